//! Read-only tables whose rows come from a Rust function.
//!
//! A [`Definition`] names a table, its columns and the function. While SQLite prepares a query, it
//! asks the [`Table`] which constraints it can use ([`plan`]). It then opens a [`Cursor`] for each
//! mention of the table. For every scan, the cursor turns the values of those constraints into
//! [`Arguments`], calls the function, and hands out its rows one by one.

mod arguments;
mod plan;
#[cfg(test)]
mod tests;

use std::ffi::c_int;
use std::hash::BuildHasher;
use std::sync::Arc;

use rusqlite::types::Value;
use rusqlite::vtab::{self, Context, Filters, IndexInfo, VTab, VTabConnection, VTabCursor};
use rusqlite::{Connection, ffi};
use rustc_hash::FxBuildHasher;

pub(super) use self::arguments::Arguments;
use crate::error::{Error, ErrorKind};
use crate::store::Database;
use crate::store::content::Row;

/// What an SQL function returns. A failure reaches SQLite as a message, so any error does.
pub(super) type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The rows of one scan, which may be computed as they are asked for.
pub(super) type Rows = Box<dyn Iterator<Item = Outcome<Row>>>;

/// In a table that is read by key range, so many leading columns tell its rows apart.
const IDENTIFYING_COLUMNS: usize = 3;

/// What a table's function is told about the query.
#[derive(Clone, Copy)]
pub(super) enum Input {
    /// The table is called like a function, with up to so many arguments.
    Arguments(usize),
    /// The table is used like any other. The function gets the least and the greatest value that
    /// the first column is asked for.
    KeyRange,
}

/// All that sets one virtual table apart from another.
#[derive(Clone, Copy)]
pub(super) struct Definition {
    pub name: &'static str,
    /// Separated by commas.
    pub columns: Columns,
    pub input: Input,
    pub rows: fn(&Database, Arguments<'_>) -> Outcome<Rows>,
}

impl Definition {
    /// Makes the table known on a connection, where it reads from `database`.
    pub fn register(self, connection: &Connection, database: &Database) -> rusqlite::Result<()> {
        let database = database.clone();
        let source = Source {
            name: self.name,
            columns: self.columns.to_list(),
            input: self.input,
            function: Box::new(move |arguments| (self.rows)(&database, arguments)),
        };
        source.register(connection)
    }
}

/// The columns of a table.
#[derive(Clone, Copy)]
pub(super) enum Columns {
    /// Parted by commas.
    Named(&'static str),
    /// The same, followed by those of a list of names and types that an export shares.
    Typed(&'static str, &'static [(&'static str, &'static str)]),
}

impl Columns {
    fn to_list(self) -> String {
        match self {
            Self::Named(names) => names.to_owned(),
            Self::Typed(leading, shared) => {
                let names: Vec<&str> = shared.iter().map(|&(name, _)| name).collect();
                leading.to_owned() + &names.join(", ")
            }
        }
    }
}

/// Makes a table known that is read by key range, and whose columns are only known at run time.
pub(super) fn register_keyed(
    connection: &Connection,
    name: &'static str,
    columns: &str,
    rows: impl Fn(Arguments<'_>) -> Outcome<Rows> + Send + Sync + 'static,
) -> rusqlite::Result<()> {
    let source = Source {
        name,
        columns: columns.to_owned(),
        input: Input::KeyRange,
        function: Box::new(rows),
    };
    source.register(connection)
}

type RowFunction = dyn Fn(Arguments<'_>) -> Outcome<Rows> + Send + Sync;

/// A definition that is bound to its database. A table and its cursors share one.
struct Source {
    name: &'static str,
    columns: String,
    input: Input,
    function: Box<RowFunction>,
}

impl Source {
    fn register(self, connection: &Connection) -> rusqlite::Result<()> {
        let module = vtab::eponymous_only_module::<Table>();
        connection.create_module(self.name, module, Some(Arc::new(self)))
    }

    fn column_count(&self) -> usize {
        self.columns.split(',').count()
    }

    /// The statement that declares the columns. SQLite takes hidden ones for the arguments.
    fn schema(&self) -> String {
        let argument_count = match self.input {
            Input::Arguments(count) => count,
            Input::KeyRange => 0,
        };
        let hidden: String = (1..=argument_count)
            .map(|number| format!(", argument{number} HIDDEN"))
            .collect();

        format!("CREATE TABLE x({}{hidden})", self.columns)
    }

    /// The function's rows, or none if an argument is NULL.
    fn rows(&self, arguments: &[Value]) -> rusqlite::Result<Rows> {
        if arguments.contains(&Value::Null) {
            return Ok(no_rows());
        }
        (self.function)(Arguments(arguments)).map_err(|cause| self.failure(cause))
    }

    /// An error that names the table. Damage gets SQLite's code for it, so that it stays apart from
    /// a mistake in the query.
    fn failure(&self, cause: Box<dyn std::error::Error + Send + Sync>) -> rusqlite::Error {
        let message = format!("{}: {cause}", self.name);

        if cause.downcast_ref().map(Error::kind) == Some(ErrorKind::Damaged) {
            let code = ffi::Error::new(ffi::SQLITE_CORRUPT_VTAB);
            return rusqlite::Error::SqliteFailure(code, Some(message));
        }
        rusqlite::Error::ModuleError(message)
    }
}

fn no_rows() -> Rows {
    Box::new(std::iter::empty())
}

/// A table on one connection.
#[repr(C)]
struct Table {
    base: ffi::sqlite3_vtab,
    source: Arc<Source>,
}

// SAFETY: the struct is `repr(C)` and starts with SQLite's own, which is all that the trait asks.
unsafe impl<'vtab> VTab<'vtab> for Table {
    type Aux = Arc<Source>;
    type Cursor = Cursor;

    fn connect(
        _connection: &mut VTabConnection,
        source: Option<&Arc<Source>>,
        _module_arguments: &[&[u8]],
    ) -> rusqlite::Result<(String, Self)> {
        let source = source.ok_or(rusqlite::Error::InvalidQuery)?;
        let table = Self {
            base: ffi::sqlite3_vtab::default(),
            source: source.clone(),
        };
        Ok((source.schema(), table))
    }

    fn best_index(&self, info: &mut IndexInfo) -> rusqlite::Result<()> {
        plan::choose(&self.source, info)
    }

    fn open(&'vtab mut self) -> rusqlite::Result<Cursor> {
        Ok(Cursor {
            base: ffi::sqlite3_vtab_cursor::default(),
            source: self.source.clone(),
            remaining: no_rows(),
            row: None,
            row_number: 0,
        })
    }
}

/// A place among the rows of a table.
///
/// It must not borrow from its [`Table`], although rusqlite's signatures allow that. In a self-join
/// SQLite opens a second cursor while the first is in use, and `open` takes the table as `&mut`.
#[repr(C)]
struct Cursor {
    base: ffi::sqlite3_vtab_cursor,
    source: Arc<Source>,
    remaining: Rows,
    /// The current row, or `None` past the last.
    row: Option<Row>,
    /// Counts on from one scan to the next.
    row_number: i64,
}

// SAFETY: as for the table.
unsafe impl VTabCursor for Cursor {
    /// Starts a scan, and moves to its first row.
    fn filter(
        &mut self,
        _plan_number: c_int,
        plan: Option<&str>,
        values: &Filters<'_>,
    ) -> rusqlite::Result<()> {
        let input = self.source.input;
        let values = values.iter().map(Value::from);
        let arguments = plan::arguments(input, plan.unwrap_or_default(), values);

        self.remaining = self.source.rows(&arguments)?;
        self.next()
    }

    fn next(&mut self) -> rusqlite::Result<()> {
        let row = self.remaining.next().transpose();
        self.row = row.map_err(|cause| self.source.failure(cause))?;
        self.row_number += 1;
        Ok(())
    }

    fn eof(&self) -> bool {
        self.row.is_none()
    }

    /// Gives a value of the current row. The hidden columns lie past its end, and are NULL.
    fn column(&self, context: &mut Context, index: c_int) -> rusqlite::Result<()> {
        let value = self.row.as_ref().and_then(|row| row.get(index as usize));
        context.set_result(&value)
    }

    fn rowid(&self) -> rusqlite::Result<i64> {
        Ok(match self.source.input {
            Input::Arguments(_) => self.row_number,
            Input::KeyRange => stable_rowid(self.row.as_deref().unwrap_or_default()),
        })
    }
}

/// A rowid that depends on the row alone.
///
/// SQLite scans once for each branch of an OR and merges the results by rowid, so a row must have
/// the same one in each scan.
fn stable_rowid(row: &[Value]) -> i64 {
    let key: Vec<&Value> = row
        .iter()
        .take(IDENTIFYING_COLUMNS)
        .filter(|value| !matches!(value, Value::Blob(_)))
        .collect();

    // A `Value` cannot be hashed, but its debug text can.
    FxBuildHasher.hash_one(format!("{key:?}")) as i64
}
