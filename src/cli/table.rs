//! Rows as aligned columns, or as CSV.
//!
//! A column is as wide as its widest cell.

use std::io;

use super::Stdout;
use super::common::on_one_line;

/// A wider cell sticks out of its column, so that one long value does not pad every row.
const MAX_COLUMN_WIDTH: usize = 200;
const COLUMN_GAP: &str = "  ";

/// Prints rows with their columns aligned: to the right if all below the first row are numbers.
pub fn print(out: Stdout<'_>, rows: &[Vec<String>]) -> io::Result<()> {
    let printable = |row: &Vec<String>| row.iter().map(|cell| on_one_line(cell)).collect();
    let rows: Vec<Vec<String>> = rows.iter().map(printable).collect();

    let column_count = rows.first().map_or(0, Vec::len);
    let columns: Vec<Column> = (0..column_count)
        .map(|index| Column::fit(&rows, index))
        .collect();

    for row in &rows {
        let cells: Vec<String> = columns
            .iter()
            .zip(row)
            .map(|(column, cell)| column.pad(cell))
            .collect();
        writeln!(out, "{}", cells.join(COLUMN_GAP).trim_end())?;
    }
    Ok(())
}

struct Column {
    width: usize,
    alignment: Alignment,
}

enum Alignment {
    Left,
    Right,
}

impl Column {
    /// The column that suits the cell at `index` of every row.
    fn fit(rows: &[Vec<String>], index: usize) -> Self {
        let cells = || rows.iter().filter_map(|row| row.get(index));
        let widest = cells().map(|cell| cell.chars().count()).max().unwrap_or(0);

        let is_number_or_empty = |cell: &String| cell.is_empty() || cell.parse::<f64>().is_ok();
        let alignment = if rows.len() > 1 && cells().skip(1).all(is_number_or_empty) {
            Alignment::Right
        } else {
            Alignment::Left
        };

        Self {
            width: widest.min(MAX_COLUMN_WIDTH),
            alignment,
        }
    }

    /// Fills a cell up to the column's width.
    fn pad(&self, cell: &str) -> String {
        let padding = " ".repeat(self.width.saturating_sub(cell.chars().count()));
        match self.alignment {
            Alignment::Left => format!("{cell}{padding}"),
            Alignment::Right => format!("{padding}{cell}"),
        }
    }
}

/// Prints rows as CSV, as they come.
pub fn print_csv(out: Stdout<'_>, rows: impl IntoIterator<Item = Vec<String>>) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for row in rows {
        writer.write_record(row).map_err(io_cause)?;
    }
    writer.flush()
}

/// Keeps the kind of an I/O error, by which a closed pipe is known.
fn io_cause(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        _ => io::ErrorKind::Other.into(),
    }
}
