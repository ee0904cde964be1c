//! SQLite virtual tables and table-valued functions: read-only tables whose rows come from a Rust
//! function.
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
use std::sync::Arc;

use rusqlite::types::Value;
use rusqlite::vtab::{
    self, Context, Filters, IndexInfo, VTab, VTabConfig, VTabConnection, VTabCursor,
};
use rusqlite::{Connection, ffi};

pub(super) use self::arguments::Arguments;

use super::binding::{Binding, Body, Trust, guarded};
use crate::store::content::{Row, owned_value};

/// What an SQL function returns. A failure reaches SQLite as a message, so any error does.
pub(super) type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The rows of one scan, which may be computed as they are asked for.
pub(super) type Rows = Box<dyn Iterator<Item = Outcome<Row>>>;

/// A [`Row`] of values of any types that SQLite can hold.
macro_rules! row {
    ($($value:expr),* $(,)?) => { vec![$($value.into()),*] };
}
pub(super) use row;

/// One row for each item, made when SQLite asks for it.
pub(super) fn rows_of<T: 'static>(
    items: impl IntoIterator<Item = T, IntoIter: 'static>,
    to_row: impl Fn(T) -> Row + 'static,
) -> Rows {
    Box::new(items.into_iter().map(to_row).map(Ok))
}

/// What a table's function is told about the query.
#[derive(Clone, Copy)]
pub(super) enum Input {
    /// The table is called like a function, with up to so many arguments.
    Arguments(usize),
    /// The table is used like any other. The function gets the least and the greatest value that
    /// the first column is asked for.
    KeyRange(Key),
}

/// What tells the rows of a table apart. SQLite scans once for each branch of an OR, and merges the
/// results by it.
#[derive(Clone, Copy)]
pub(super) enum Key {
    /// The first column, for which `rowid` is another name.
    Rowid,
    /// So many leading columns. The table has no `rowid`.
    Columns(usize),
}

/// All that sets one virtual table apart from another.
pub(super) struct Definition {
    pub name: &'static str,
    pub columns: Columns,
    pub input: Input,
    pub rows: Body<Rows>,
}

impl Definition {
    /// Makes the table known on a connection.
    pub fn register(self, connection: &Connection, binding: &Binding) -> rusqlite::Result<()> {
        let binding = binding.clone();
        let source = Source {
            name: self.name,
            columns: self.columns.to_list(),
            input: self.input,
            trust: self.rows.trust(&binding),
            function: Box::new(move |arguments| self.rows.call(arguments, || binding.database())),
        };
        source.register(connection)
    }
}

/// The columns of a table.
#[derive(Clone, Copy)]
pub(super) enum Columns {
    /// The names of the columns, parted by commas.
    Named(&'static str),
    /// A list of names and types that an export shares, between some leading and some trailing names
    /// with their commas.
    Typed(
        &'static str,
        &'static [(&'static str, &'static str)],
        &'static str,
    ),
}

impl Columns {
    fn to_list(self) -> String {
        match self {
            Self::Named(names) => names.to_owned(),
            Self::Typed(leading, shared, trailing) => {
                let names: Vec<&str> = shared.iter().map(|&(name, _)| name).collect();
                leading.to_owned() + &names.join(", ") + trailing
            }
        }
    }
}

/// Makes a table known that is read by key range, and whose columns are only known at run time.
pub(super) fn register_keyed(
    connection: &Connection,
    name: &'static str,
    columns: &str,
    key: Key,
    rows: impl Fn(Arguments<'_>) -> Outcome<Rows> + Send + Sync + 'static,
) -> rusqlite::Result<()> {
    let source = Source {
        name,
        columns: columns.to_owned(),
        input: Input::KeyRange(key),
        trust: Trust::Usual,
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
    trust: Trust,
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
        let columns = &self.columns;
        match self.input {
            Input::Arguments(count) => {
                let hidden: String = (1..=count)
                    .map(|number| format!(", argument{number} HIDDEN"))
                    .collect();
                format!("CREATE TABLE x({columns}{hidden})")
            }
            Input::KeyRange(Key::Rowid) => format!("CREATE TABLE x({columns})"),
            Input::KeyRange(Key::Columns(count)) => {
                let names = columns
                    .split(',')
                    .filter_map(|column| column.split_whitespace().next());
                let key = names.take(count).collect::<Vec<_>>().join(", ");
                format!("CREATE TABLE x({columns}, PRIMARY KEY ({key})) WITHOUT ROWID")
            }
        }
    }

    /// The function's rows, or none if an argument is NULL.
    fn rows(&self, arguments: &[Value]) -> rusqlite::Result<Rows> {
        if arguments.contains(&Value::Null) {
            return Ok(no_rows());
        }
        guarded(self.name, || (self.function)(Arguments(arguments)))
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
        connection: &mut VTabConnection,
        source: Option<&Arc<Source>>,
        _module_arguments: &[&[u8]],
    ) -> rusqlite::Result<(String, Self)> {
        let source = source.ok_or(rusqlite::Error::InvalidQuery)?;
        match source.trust {
            Trust::Innocuous => connection.config(VTabConfig::Innocuous)?,
            Trust::Usual => {}
            Trust::DirectOnly => connection.config(VTabConfig::DirectOnly)?,
        }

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

// SAFETY: the struct is `repr(C)` and starts with SQLite's own cursor, which is all that the trait
// asks.
unsafe impl VTabCursor for Cursor {
    /// Starts a scan, and moves to its first row.
    fn filter(
        &mut self,
        _plan_number: c_int,
        plan: Option<&str>,
        values: &Filters<'_>,
    ) -> rusqlite::Result<()> {
        let input = self.source.input;
        let values: Vec<Value> = values.iter().map(owned_value).collect::<Result<_, _>>()?;
        let arguments = plan::arguments(input, plan.unwrap_or_default(), values.into_iter());

        self.remaining = self.source.rows(&arguments)?;
        self.next()
    }

    fn next(&mut self) -> rusqlite::Result<()> {
        self.row = guarded(self.source.name, || self.remaining.next().transpose())?;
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
        Ok(match (self.source.input, self.row.as_deref()) {
            (Input::KeyRange(_), Some(&[Value::Integer(key), ..])) => key,
            _ => self.row_number,
        })
    }
}
