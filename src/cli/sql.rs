//! `mortile sql`

use std::io;

use mortile::rusqlite::types::ValueRef;
use mortile::rusqlite::{self, Row};
use serde_json::Value;

use super::common::{DatabaseArgs, text_or_stdin};
use super::{Outcome, Stdout, table};

/// Run a read-only SQL query, with functions for tiles and their contents
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mortile sql sample.sqlite \"SELECT block, level, count(*) FROM tile GROUP BY 1, 2\""
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The query [default: standard input]
    query: Option<String>,
    /// How to print the rows. BLOBs are shown in hexadecimal
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let (database, query) = (self.database.open()?, text_or_stdin(self.query)?);
        let mut failure = None;
        let printed = database.sql(&query, |statement| {
            let columns: Vec<String> = statement
                .column_names()
                .into_iter()
                .map(String::from)
                .collect();
            let rows = statement
                .query_map([], cells)?
                .map_while(|row| row.map_err(|error| failure = Some(error)).ok());
            let printed = print(out, self.format, columns, rows);
            failure.take().map_or(Ok(printed), Err)
        })?;
        Ok(printed?)
    }
}

fn cells(row: &Row<'_>) -> rusqlite::Result<Vec<Value>> {
    let cell = |value: ValueRef<'_>| match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => number.into(),
        ValueRef::Real(number) => number.into(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
        ValueRef::Blob(bytes) => bytes
            .iter()
            .map(|byte| format!("{byte:02X}"))
            .collect::<String>()
            .into(),
    };
    (0..row.as_ref().column_count())
        .map(|index| row.get_ref(index).map(cell))
        .collect()
}

fn texts(row: Vec<Value>) -> Vec<String> {
    let text = |cell: Value| match cell {
        Value::Null => String::new(),
        Value::String(text) => text,
        number => number.to_string(),
    };
    row.into_iter().map(text).collect()
}

fn print(
    out: Stdout<'_>,
    format: Format,
    mut columns: Vec<String>,
    mut rows: impl Iterator<Item = Vec<Value>>,
) -> io::Result<()> {
    match format {
        // Columns are aligned a page at a time, so that a long result streams.
        Format::Table => {
            let mut page = vec![columns];
            loop {
                page.extend(rows.by_ref().take(10_000).map(texts));
                table::print(out, &page)?;
                if page.len() < 10_000 {
                    return Ok(());
                }
                page.clear();
            }
        }
        Format::Csv => {
            let mut writer = csv::Writer::from_writer(out);
            // Keep the kind of an I/O error, by which a closed pipe is known.
            let cause = |error: csv::Error| {
                if let csv::ErrorKind::Io(error) = error.into_kind() {
                    error
                } else {
                    io::ErrorKind::Other.into()
                }
            };
            [columns]
                .into_iter()
                .chain(rows.map(texts))
                .try_for_each(|row| writer.write_record(row))
                .map_err(cause)?;
            writer.flush()
        }
        Format::Json => {
            for index in 0..columns.len() {
                if columns[..index].contains(&columns[index]) {
                    columns[index] += &format!(":{}", index + 1);
                }
            }
            write!(out, "[")?;
            for (index, row) in rows.enumerate() {
                write!(
                    out,
                    "{}\n  {}",
                    if index > 0 { "," } else { "" },
                    Value::from_iter(columns.iter().cloned().zip(row))
                )?;
            }
            writeln!(out, "\n]")
        }
    }
}
