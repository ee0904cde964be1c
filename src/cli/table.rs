//! Rows as aligned columns, or as CSV.
//!
//! A column is as wide as its widest cell. Widths are counted as a terminal shows them, by
//! `unicode-width`: a CJK character takes two places, and a combining mark none.

use std::io;

use unicode_width::UnicodeWidthStr;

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
        let widest = cells().map(|cell| cell.width()).max().unwrap_or(0);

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

    /// Fills a cell up to the column's width. `format!` would count characters, not their widths.
    fn pad(&self, cell: &str) -> String {
        let padding = " ".repeat(self.width.saturating_sub(cell.width()));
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

#[cfg(test)]
mod tests {
    use super::*;

    fn printed_lines(rows: &[[&str; 2]]) -> Vec<String> {
        let owned = |row: &[&str; 2]| row.map(String::from).to_vec();
        let rows: Vec<Vec<String>> = rows.iter().map(owned).collect();

        let mut out = Vec::new();
        print(&mut out, &rows).unwrap();

        let text = String::from_utf8(out).unwrap();
        text.lines().map(String::from).collect()
    }

    #[test]
    fn wide_characters_take_two_places() {
        let rows = [["東京都", "city"], ["Nara", "town"]];

        let lines = printed_lines(&rows);

        assert_eq!(lines, ["東京都  city", "Nara    town"]);
    }

    #[test]
    fn combining_marks_take_no_place() {
        let rows = [["Julia\u{300}", "town"], ["Ordino", "town"]];

        let lines = printed_lines(&rows);

        assert_eq!(lines, ["Julia\u{300}   town", "Ordino  town"]);
    }

    #[test]
    fn numbers_align_to_the_right_of_a_wide_heading() {
        let rows = [["name", "標高"], ["Fuji", "3776"], ["Tenpo", "5"]];

        let lines = printed_lines(&rows);

        assert_eq!(lines, ["name   標高", "Fuji   3776", "Tenpo     5"]);
    }

    #[test]
    fn very_long_cell_sticks_out_of_its_column() {
        let long = "x".repeat(300);
        let rows = [[long.as_str(), "a"], ["y", "b"]];

        let lines = printed_lines(&rows);

        assert_eq!(lines, [format!("{long}  a"), format!("{:200}  b", "y")]);
    }
}
