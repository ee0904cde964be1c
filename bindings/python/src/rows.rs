//! The rows of an SQL query, as an iterator.
//!
//! The library lends a statement only for the length of a call. So a thread makes that call, and sends
//! the rows through a short queue. It ends with the rows, or when the iterator is dropped.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Mutex, PoisonError};

use mortile::rusqlite::types::Value;
use mortile::rusqlite::{self, Statement, params_from_iter};
use mortile::{CancelToken, Error, SqlRows};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMapping, PyString, PyTuple};

use crate::arguments::sql_value;
use crate::errors::OrRaise;
use crate::interrupts::{new_thread, receive, with_live_pool};
use crate::results::Object;

const QUEUED_ROWS: usize = 256;

/// The first message has the names of the columns, and each further one a row.
type Message = mortile::Result<Vec<Value>>;

/// An iterator over the rows of a query, each a tuple.
#[pyclass(frozen, module = "mortile")]
pub struct Rows {
    /// The names of the columns.
    #[pyo3(get)]
    columns: Py<PyTuple>,
    queue: Queue,
}

impl Rows {
    /// Starts a query. A mistake in it is raised at once.
    pub fn start(
        py: Python<'_>,
        database: &mortile::Database,
        query: String,
        parameters: Parameters,
    ) -> PyResult<Self> {
        let token = CancelToken::new();
        let database = database.cancellable(&token);
        let (sender, receiver) = mpsc::sync_channel(QUEUED_ROWS);

        new_thread().spawn(move || {
            let send_all = |statement: &mut Statement<'_>| send(statement, &parameters, &sender);
            let run = || with_live_pool(|| database.sql(&query, send_all));

            // A queue that merely closed would pass for the end of the rows.
            let bug = |_| Err(Error::Invalid("the query has met a bug in mortile".into()));
            if let Err(error) = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(bug) {
                let _ = sender.send(Err(error));
            }
        })?;

        let queue = Queue {
            receiver: Mutex::new(receiver),
            token,
        };
        let columns = queue.next(py)?.unwrap_or_else(|| PyTuple::empty(py));
        Ok(Self {
            columns: columns.unbind(),
            queue,
        })
    }
}

#[pymethods]
impl Rows {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        self.queue.next(py)
    }
}

/// The values for the placeholders of a query.
pub enum Parameters {
    Positional(Vec<Value>),
    /// The names lack the `:`, `@` or `$` that they have in the query.
    Named(Vec<(String, Value)>),
}

impl Parameters {
    pub fn of(given: Option<&Object<'_>>) -> PyResult<Self> {
        let Some(given) = given else {
            return Ok(Self::Positional(Vec::new()));
        };

        if let Ok(mapping) = given.cast::<PyMapping>() {
            let items: Vec<(String, Object<'_>)> = mapping.items()?.extract()?;
            let named = items
                .into_iter()
                .map(|(name, value)| Ok((name, sql_value(&value)?)));
            return named.collect::<PyResult<_>>().map(Self::Named);
        }
        if given.is_instance_of::<PyString>() || given.is_instance_of::<PyBytes>() {
            return Err(PyTypeError::new_err(
                "parameters are a sequence or a mapping; write [value]",
            ));
        }
        let values = given.try_iter()?.map(|value| sql_value(&value?));
        values.collect::<PyResult<_>>().map(Self::Positional)
    }

    /// The values in the order of a statement's placeholders.
    fn in_order(&self, statement: &Statement<'_>) -> rusqlite::Result<Vec<&Value>> {
        let named = match self {
            Self::Positional(values) => return Ok(values.iter().collect()),
            Self::Named(named) => named,
        };

        let value_at = |index: usize| {
            let placeholder = statement.parameter_name(index).unwrap_or("?");
            let found = named.iter().find(|(name, _)| *name == placeholder[1..]);
            let missing = || {
                let cause = format!("no value is given for the parameter {placeholder}");
                rusqlite::Error::ToSqlConversionFailure(cause.into())
            };
            found.map(|(_, value)| value).ok_or_else(missing)
        };
        (1..=statement.parameter_count()).map(value_at).collect()
    }
}

/// Sends the names of the columns and then the rows, for as long as somebody listens.
fn send(
    statement: &mut Statement<'_>,
    parameters: &Parameters,
    sender: &SyncSender<Message>,
) -> rusqlite::Result<()> {
    let names = statement.column_names().into_iter();
    let heading = names.map(|name| Value::Text(name.into())).collect();

    let parameters = params_from_iter(parameters.in_order(statement)?);
    let rows = statement.query_map(parameters, SqlRows::values_of)?;
    for row in [Ok(heading)].into_iter().chain(rows) {
        if sender.send(Ok(row?)).is_err() {
            break;
        }
    }
    Ok(())
}

/// The receiving end. Threads may share it.
struct Queue {
    receiver: Mutex<Receiver<Message>>,
    token: CancelToken,
}

impl Queue {
    /// The next message. Ctrl-C ends the query.
    fn next<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        let message = self.receive(py).inspect_err(|_| self.token.cancel())?;
        let Some(values) = message.transpose().or_raise()? else {
            return Ok(None);
        };

        let objects = values.into_iter().map(|value| to_object(py, value));
        PyTuple::new(py, objects.collect::<PyResult<Vec<_>>>()?).map(Some)
    }

    fn receive(&self, py: Python<'_>) -> PyResult<Option<Message>> {
        py.check_signals()?;

        // Getting the GIL back can take milliseconds, so it is kept if a row is waiting.
        let waiting = self
            .receiver
            .try_lock()
            .ok()
            .and_then(|receiver| receiver.try_recv().ok());
        match waiting {
            Some(message) => Ok(Some(message)),
            None => {
                py.detach(|| receive(&self.receiver.lock().unwrap_or_else(PoisonError::into_inner)))
            }
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.token.cancel();
    }
}

fn to_object(py: Python<'_>, value: Value) -> PyResult<Object<'_>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Integer(number) => number.into_bound_py_any(py),
        Value::Real(number) => number.into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::Blob(bytes) => bytes.into_bound_py_any(py),
    }
}
