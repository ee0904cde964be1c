//! Reading lists of points, as plain lines or as CSV, and writing them again with their heights.
//!
//! Without a heading, each line is `LAT,LON`. With one, the list is a table as a spreadsheet or a
//! GIS saves it, and the heading says which [`columns`] hold the coordinates.

mod columns;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::path::Path;

use csv::StringRecord;

use self::columns::{Columns, cells, reader};
use crate::disk::text::{self, SavedAs};
use crate::error::{At, Parsed, Result};
use crate::nds::Position;

/// Reads a list with one `LAT,LON` a line, or a table whose heading names the columns, as `lon,lat`,
/// `X,Y` and `name,Latitude,Longitude` do.
///
/// It may have blank lines and `# ` comments. `name` stands for the list in messages.
///
/// ```
/// use mortile::Position;
///
/// let list = "lat,lon\n42.5917,1.4436  # Coma Pedrosa\n";
/// let table = "X,Y,name\n1.4436,42.5917,Coma Pedrosa\n";
///
/// for text in [list, table] {
///     let points = mortile::read_points(text.as_bytes(), "peaks.csv")?;
///     assert_eq!(points, [Position::new(42.5917, 1.4436)]);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_points(source: impl Read, name: impl AsRef<Path>) -> Result<Vec<Position>> {
    let name = name.as_ref();
    PointList::read(source, name)?.into_whole_points().at(name)
}

/// What [`read_points`] reads, with its text. A row of a table may lack its point.
///
/// ```
/// use mortile::PointList;
///
/// let list = PointList::read("name;lat;lon\nMill;42,5;1,5\nLost;;\n".as_bytes(), "mills.csv")?;
///
/// assert_eq!(list.points().flatten().count(), 1);
/// assert_eq!(
///     list.with_heights(&[Some(1234.5), None]),
///     b"name;lat;lon;height\nMill;42,5;1,5;1234,5\nLost;;;\n"
/// );
/// # Ok::<(), mortile::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PointList {
    text: String,
    /// Where the heading ends, and what the new column is called.
    heading: Option<(RowEnd, &'static str)>,
    rows: Vec<Row>,
    has_decimal_commas: bool,
    encoding: SavedAs,
}

#[derive(Debug, Clone)]
struct Row {
    point: Option<Position>,
    end: RowEnd,
}

/// Where a further cell goes.
#[derive(Debug, Clone, Copy)]
struct RowEnd {
    /// The offset in the text.
    at: usize,
    separator: char,
    /// How many cells the row has fewer than the heading.
    lacking: usize,
}

impl PointList {
    /// Reads a list. `name` stands for it in messages.
    pub fn read(source: impl Read, name: impl AsRef<Path>) -> Result<Self> {
        let name = name.as_ref();
        let (text, encoding) = text::read_with_encoding(source).at(name)?;
        let list = Self::parse(&text).at(name)?;
        Ok(Self { encoding, ..list })
    }

    /// The point of each row, or `None` if its coordinates are empty.
    pub fn points(&self) -> impl Iterator<Item = Option<Position>> {
        self.rows.iter().map(|row| row.point)
    }

    /// The text with a further column `height`, from a height for each row. One that is not known
    /// is left empty. If a column has that name already, the new one is `terrain_height`.
    ///
    /// It keeps its encoding, except that UTF-16 becomes UTF-8 with a byte-order mark.
    pub fn with_heights(&self, heights_m: &[Option<f64>]) -> Vec<u8> {
        let in_words = |height_m: &Option<f64>| match height_m {
            // Adding zero turns −0 into 0.
            Some(height_m) => format!("{:.1}", (height_m * 10.0).round() / 10.0 + 0.0),
            None => String::new(),
        };
        let decimal_mark = if self.has_decimal_commas { "," } else { "." };
        let cells = heights_m
            .iter()
            .map(|height| in_words(height).replace('.', decimal_mark));

        let heading = self.heading.map(|(end, name)| (end, name.to_owned()));
        let mut text = String::new();
        let mut copied = 0;
        for (end, cell) in heading
            .into_iter()
            .chain(self.rows.iter().map(|row| row.end).zip(cells))
        {
            text += &self.text[copied..end.at];
            text.extend(std::iter::repeat_n(end.separator, end.lacking + 1));
            text += &cell;
            copied = end.at;
        }

        text += &self.text[copied..];
        if !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
        self.encoding.encode(&text)
    }

    fn parse(text: &str) -> Parsed<Self> {
        let mut list = Self {
            text: text.replace("\r\n", "\n").replace('\r', "\n"),
            heading: None,
            rows: Vec::new(),
            has_decimal_commas: false,
            encoding: SavedAs::Utf8,
        };

        // Excel takes the separator from a first line such as `sep=;`.
        let (stated, start) = match list.text.as_bytes() {
            [
                b's' | b'S',
                b'e' | b'E',
                b'p' | b'P',
                b'=',
                separator,
                b'\n',
                ..,
            ] => (Some(*separator), 6),
            _ => (None, 0),
        };
        let Some((start, first)) = lines_from(&list.text, start).next() else {
            return Ok(list);
        };

        let columns = Columns::named_in(first, stated).map_err(|cause| list.fault(start, cause))?;
        match columns {
            Some(columns) if !columns.are_those_of_a_list() => list.read_table(start, &columns)?,
            _ if columns.is_some() || starts_with_latitude(first) => {
                let body = start + first.len();
                list.heading = Some((end_of_line(start, first), "height"));
                list.read_lines(body)?;
            }
            _ => list.read_lines(start)?,
        }
        Ok(list)
    }

    /// Reads each line from an offset on as `LAT,LON`.
    fn read_lines(&mut self, start: usize) -> Parsed<()> {
        for (start, line) in lines_from(&self.text, start) {
            let point = content(line)
                .parse()
                .map_err(|cause| self.fault(start, cause))?;
            let end = end_of_line(start, line);
            self.rows.push(Row {
                point: Some(point),
                end,
            });
        }
        Ok(())
    }

    /// Reads the table whose heading starts at an offset.
    fn read_table(&mut self, start: usize, columns: &Columns) -> Parsed<()> {
        let mut reader = reader(&self.text[start..], columns.separator);
        let mut record = StringRecord::new();
        let mut width = 0;

        while reader
            .read_record(&mut record)
            .map_err(|error| error.to_string())?
        {
            let row: Vec<&str> = cells(&record, columns.separator).collect();
            let past_end = start + reader.position().byte() as usize;
            let end = RowEnd {
                at: self.text[..past_end].trim_end_matches('\n').len(),
                separator: columns.separator.into(),
                lacking: usize::saturating_sub(width, row.len()),
            };

            if self.heading.is_none() {
                let is_taken = columns.names.iter().any(|name| name == "height");
                self.heading = Some((end, if is_taken { "terrain_height" } else { "height" }));
                width = row.len();
                continue;
            }
            match columns.point(&row) {
                Ok(None) | Err(_) if content(&row.concat()).is_empty() => {}
                Ok(point) => self.rows.push(Row { point, end }),
                Err(cause) => return Err(self.fault(end.at, cause)),
            }
            self.has_decimal_commas |=
                end.separator != ',' && columns.coordinates(&row)[0].contains(',');
        }
        Ok(())
    }

    /// The points, if every row has one.
    fn into_whole_points(self) -> Parsed<Vec<Position>> {
        let whole = |row: &Row| {
            row.point
                .ok_or_else(|| self.fault(row.end.at, "its coordinates are empty"))
        };
        self.rows.iter().map(whole).collect()
    }

    /// A cause, with the number of the line at an offset.
    fn fault(&self, at: usize, cause: impl std::fmt::Display) -> String {
        let number = 1 + self.text[..at].matches('\n').count();
        format!("line {number}: {cause}")
    }
}

/// The lines from an offset on that have any content, each with its own offset.
fn lines_from(text: &str, mut start: usize) -> impl Iterator<Item = (usize, &str)> {
    let lines = text[start..].split('\n').map(move |line| {
        let own_start = start;
        start += line.len() + 1;
        (own_start, line)
    });
    lines.filter(|(_, line)| !content(line).is_empty())
}

/// The end of the content of a line that starts at an offset.
fn end_of_line(start: usize, line: &str) -> RowEnd {
    let own = content(line);
    let separator = [';', ',', '\t', '|', ' ']
        .into_iter()
        .find(|&letter| own.contains(letter));
    RowEnd {
        at: start + line.len() - line.trim_start().len() + own.len(),
        separator: separator.unwrap_or(','),
        lacking: 0,
    }
}

/// A line without its comment, and without the separator that a spreadsheet writes for each empty
/// column.
fn content(line: &str) -> &str {
    without_comment(line).trim().trim_end_matches([',', ';'])
}

/// A line up to the `#` that starts its comment.
fn without_comment(line: &str) -> &str {
    for (at, _) in line.match_indices('#') {
        // A spreadsheet's #N/A is no comment. Skipping it would give every later point the wrong
        // line.
        let is_cell_error = line[at + 1..].starts_with(|next: char| next.is_ascii_uppercase());
        if !is_cell_error {
            return &line[..at];
        }
    }
    line
}

/// Whether a heading that names no columns, such as `latlon`, at least gives their order.
fn starts_with_latitude(line: &str) -> bool {
    let unquoted = line.trim_start().trim_start_matches('"');
    unquoted.to_ascii_lowercase().starts_with("lat")
}
