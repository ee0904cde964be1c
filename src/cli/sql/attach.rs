//! `mortile sql --attach`: an SQLite file becomes a read-only schema, and CSV a temporary table.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use mortile::rusqlite::{Connection, params_from_iter};

use super::csv_table::CsvTable;
use crate::cli::Outcome;

const SQLITE_SIGNATURE: &[u8] = b"SQLite format 3\0";

/// Lets a connection read a file.
pub fn attach(connection: &Connection, path: &Path) -> mortile::Result<()> {
    let named = |cause| mortile::Error::Invalid(format!("{}: {cause}", path.display()));
    attach_as(connection, path, &name_of(path)).map_err(named)
}

fn attach_as(connection: &Connection, path: &Path, name: &str) -> Outcome {
    let mut file = BufReader::new(File::open(path)?);

    if file.fill_buf()?.starts_with(SQLITE_SIGNATURE) {
        connection.execute("ATTACH ? AS ?", [&read_only_uri(path)?, name])?;
        Ok(())
    } else {
        let table = CsvTable::parse(&mortile::read_text(file, path)?)?;
        copy(connection, name, table)
    }
}

/// A file's name without its ending, as SQL takes it without quotes: `my huts.csv` is `my_huts`.
fn name_of(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    stem.replace(|letter: char| !letter.is_alphanumeric(), "_")
}

fn read_only_uri(path: &Path) -> Outcome<String> {
    let path = std::path::absolute(path)?;
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    let escaped: String = bytes.map(|byte| format!("%{byte:02X}")).collect();
    Ok(format!("file:{escaped}?mode=ro"))
}

fn copy(connection: &Connection, name: &str, table: CsvTable) -> Outcome {
    let name = quoted(name);
    if connection.prepare(&format!("SELECT * FROM {name}")).is_ok() {
        return Err(format!("there is a table {name} already; rename the file").into());
    }

    let columns: Vec<String> = table
        .columns
        .iter()
        .map(|column| format!("{} {}", quoted(&column.name), column.affinity))
        .collect();
    connection.execute_batch(&format!(
        "CREATE TEMP TABLE {name} ({}); BEGIN",
        columns.join(", ")
    ))?;

    let places = vec!["?"; columns.len()].join(", ");
    let mut insert = connection.prepare(&format!("INSERT INTO temp.{name} VALUES ({places})"))?;
    for row in table.rows {
        insert.execute(params_from_iter(row))?;
    }
    Ok(connection.execute_batch("COMMIT")?)
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
