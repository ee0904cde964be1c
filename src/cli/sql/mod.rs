//! `mortile sql`
//!
//! Rows are printed as SQLite yields them, so a long result streams. Each cell first becomes a JSON
//! value, from which all three formats are made.

mod attach;
mod csv_table;

use std::path::PathBuf;
use std::{io, iter};

use mortile::Progress;
use mortile::rusqlite::types::ValueRef;
use mortile::rusqlite::{self, Connection, Row, Statement};
use serde_json::Value;

use self::attach::attach;
use super::common::{DatabaseArgs, text_or_stdin};
use super::progress::Waiting;
use super::{Outcome, Stdout, table};

/// A table's columns are aligned for this many rows at a time.
const PAGE_ROWS: usize = 10_000;
/// What starts a formula. Spreadsheets skip a tab or a carriage return before one.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Run a read-only SQL query, with functions for tiles and their contents
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
        mortile sql sample.sqlite \"SELECT block, level, count(*) FROM tile GROUP BY 1, 2\"")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The query [default: standard input]
    query: Option<String>,
    /// Let the query read this SQLite or CSV file too, under its name without the ending
    #[arg(long, value_name = "FILE")]
    attach: Vec<PathBuf>,
    /// How to print the rows. BLOBs are shown in hexadecimal
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let database = self.database.open()?;
        let query = text_or_stdin(self.query)?;

        // Only this progress line is shown, even if the query asks for routes, which have their
        // own.
        let waiting = Waiting::start("running the query");
        let print =
            |statement: &mut Statement<'_>| print_result(out, statement, self.format, waiting);
        let attach_all = |connection: &Connection| {
            self.attach
                .iter()
                .try_for_each(|path| attach(connection, path))
        };
        let printed =
            Progress::default().watch(|| database.sql_after(attach_all, &query, print))?;
        Ok(printed?)
    }
}

/// Runs a statement and prints its rows. The outer error is the query's, and the inner one the
/// output's.
fn print_result(
    out: Stdout<'_>,
    statement: &mut Statement<'_>,
    format: Format,
    waiting: Waiting,
) -> rusqlite::Result<io::Result<()>> {
    let names = statement.column_names();
    let columns: Vec<String> = names.into_iter().map(String::from).collect();

    // A query that fails midway ends the rows. Those before it are printed as a whole result.
    let mut failure = None;
    let rows = statement.query_map([], values)?.map_while(|row| match row {
        Ok(row) => Some(row),
        Err(error) => {
            failure = Some(error);
            None
        }
    });

    // Rows must not be printed over the progress line, so it ends when the first row arrives.
    let mut rows = rows.peekable();
    rows.peek();
    drop(waiting);

    let printed = match format {
        Format::Table => print_pages(out, columns, rows.map(texts)),
        Format::Csv => {
            let headings = columns.into_iter().map(Value::String).collect();
            let rows = iter::once(headings).chain(rows);
            table::print_csv(out, rows.map(without_formulas).map(texts))
        }
        Format::Json => print_objects(out, &distinct_keys(columns), rows),
    };
    match failure {
        Some(error) => Err(error),
        None => Ok(printed),
    }
}

/// The cells of a row.
fn values(row: &Row<'_>) -> rusqlite::Result<Vec<Value>> {
    let column_count = row.as_ref().column_count();
    (0..column_count)
        .map(|index| row.get_ref(index).map(json_value))
        .collect()
}

fn json_value(cell: ValueRef<'_>) -> Value {
    match cell {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => number.into(),
        ValueRef::Real(number) => number.into(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
        ValueRef::Blob(bytes) => hexadecimal(bytes).into(),
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// The cells of a row as plain text, in which NULL is empty.
fn texts(row: Vec<Value>) -> Vec<String> {
    let text = |cell: Value| match cell {
        Value::Null => String::new(),
        Value::String(text) => text,
        number => number.to_string(),
    };
    row.into_iter().map(text).collect()
}

/// Guards against CSV injection: puts an apostrophe before each text that a spreadsheet would take
/// for a formula.
fn without_formulas(mut row: Vec<Value>) -> Vec<Value> {
    for cell in &mut row {
        if let Value::String(text) = cell
            && text.starts_with(FORMULA_STARTS)
        {
            text.insert(0, '\'');
        }
    }
    row
}

/// Prints a table a page at a time. Only the first page has the headings.
fn print_pages(
    out: Stdout<'_>,
    headings: Vec<String>,
    mut rows: impl Iterator<Item = Vec<String>>,
) -> io::Result<()> {
    let mut page = vec![headings];
    loop {
        page.extend(rows.by_ref().take(PAGE_ROWS));
        table::print(out, &page)?;
        if page.len() < PAGE_ROWS {
            return Ok(());
        }
        page.clear();
    }
}

/// The names of columns as the keys of an object. A repeated name gains its column's number.
fn distinct_keys(columns: Vec<String>) -> Vec<String> {
    let mut keys = Vec::new();
    for (index, name) in columns.into_iter().enumerate() {
        if keys.contains(&name) {
            keys.push(format!("{name}:{}", index + 1));
        } else {
            keys.push(name);
        }
    }
    keys
}

/// Prints a JSON array with an object for each row, one a line.
fn print_objects(
    out: Stdout<'_>,
    keys: &[String],
    rows: impl Iterator<Item = Vec<Value>>,
) -> io::Result<()> {
    write!(out, "[")?;
    for (index, row) in rows.enumerate() {
        let separator = if index == 0 { "" } else { "," };
        let object: Value = keys.iter().cloned().zip(row).collect();
        write!(out, "{separator}\n  {object}")?;
    }
    writeln!(out, "\n]")
}
