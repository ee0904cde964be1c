//! One read-only query, within limits on its memory and on its result.

use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Statement};
use serde_json::{Value, json};

use crate::error::{At, Result};
use crate::serve::reply::{Answer, Failure, Reply};
use crate::serve::request::Request;

/// The result is cut off after so many rows, or once their text has so many bytes.
const MAX_ROWS: usize = 1000;
const MAX_RESULT_BYTES: usize = 8 << 20;

/// Together these bound the memory of a row.
const LIMITS: [(Limit, i32); 3] = [
    (Limit::SQLITE_LIMIT_SQL_LENGTH, 20_000),
    (Limit::SQLITE_LIMIT_LENGTH, 4 << 20),
    (Limit::SQLITE_LIMIT_COLUMN, 64),
];

pub(in crate::serve) fn sql(request: &Request<'_>) -> Answer {
    let database = &request.database;
    let query =
        str::from_utf8(request.body).map_err(|_| Failure::invalid("the query is not UTF-8"))?;

    let set_limits = |connection: &Connection| -> Result<()> {
        let set = |(limit, value): (Limit, i32)| connection.set_limit(limit, value).map(drop);
        LIMITS.into_iter().try_for_each(set).at(database.path())
    };
    Reply::json(&database.sql_after(set_limits, query, first_rows)?)
}

fn first_rows(statement: &mut Statement<'_>) -> rusqlite::Result<Value> {
    let columns = json!(statement.column_names());
    let count = statement.column_count();
    let mut rows = Vec::new();
    let mut bytes = 0;

    let mut cursor = statement.query([])?;
    while let Some(row) = cursor.next()? {
        let cells: Vec<ValueRef<'_>> = (0..count)
            .map(|index| row.get_ref(index))
            .collect::<Result<_, _>>()?;
        bytes += cells
            .iter()
            .map(|cell| cell.as_str().map_or(0, str::len))
            .sum::<usize>();

        if rows.len() == MAX_ROWS || bytes > MAX_RESULT_BYTES {
            return Ok(json!({"columns": columns, "rows": rows, "is_cut": true}));
        }
        rows.push(Value::from_iter(cells.into_iter().map(cell_json)));
    }
    Ok(json!({"columns": columns, "rows": rows, "is_cut": false}))
}

/// JavaScript would round a large integer such as a Morton code, so that becomes text.
fn cell_json(cell: ValueRef<'_>) -> Value {
    const LARGEST_EXACT: u64 = 1 << 53;

    match cell {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) if number.unsigned_abs() > LARGEST_EXACT => {
            number.to_string().into()
        }
        ValueRef::Integer(number) => number.into(),
        ValueRef::Real(number) => number.into(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
        ValueRef::Blob(bytes) => format!("BLOB of {} bytes", bytes.len()).into(),
    }
}
