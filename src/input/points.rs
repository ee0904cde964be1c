//! Lists of points.
//!
//! Without a heading, each line is `LAT,LON`. With one, the list is a table as a spreadsheet or a
//! GIS saves it, and the heading says which columns hold the coordinates.

use std::io::Read;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord, Trim};

use super::text::read_text;
use crate::error::{At, Parsed, Result};
use crate::nds::Position;

/// Those that are tried on a heading. A blank comes last, since names may hold one.
const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];

/// What a column may be called. An earlier group counts before a later one.
const LATITUDE_NAMES: [&[&str]; 2] = [&["lat", "latitude", "latitud", "breite"], &["y", "ycoord"]];
const LONGITUDE_NAMES: [&[&str]; 2] = [
    &["lon", "long", "lng", "longitude", "longitud", "länge"],
    &["x", "xcoord"],
];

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
    parse(&read_text(source, name)?).at(name)
}

fn parse(text: &str) -> Parsed<Vec<Position>> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut lines = (1..).zip(text.split('\n'));
    let Some((number, first)) = lines.find(|(_, line)| !content(line).is_empty()) else {
        return Ok(Vec::new());
    };

    let columns = Columns::named_in(first).map_err(|cause| on_line(number, cause))?;
    match columns {
        Some(columns) if !columns.are_those_of_a_list() => columns.read_table(&text, number),
        Some(_) => read_list(lines),
        None if starts_with_latitude(first) => read_list(lines),
        None => read_list([(number, first)].into_iter().chain(lines)),
    }
}

fn read_list<'a>(lines: impl Iterator<Item = (usize, &'a str)>) -> Parsed<Vec<Position>> {
    let mut points = Vec::new();
    for (number, line) in lines {
        let line = content(line);
        if !line.is_empty() {
            points.push(line.parse().map_err(|cause| on_line(number, cause))?);
        }
    }
    Ok(points)
}

fn on_line(number: usize, cause: impl std::fmt::Display) -> String {
    format!("line {number}: {cause}")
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

/// The layout of a table.
struct Columns {
    separator: u8,
    count: usize,
    lat: usize,
    lon: usize,
}

impl Columns {
    /// The layout that a line gives, if it is a heading with both coordinates.
    fn named_in(line: &str) -> Parsed<Option<Self>> {
        for separator in SEPARATORS {
            let Some(Ok(heading)) = records(content(line), separator).next() else {
                continue;
            };
            let names: Vec<String> = cells(&heading, separator).map(str::to_lowercase).collect();

            if let Some(lat) = find_column(&names, LATITUDE_NAMES)?
                && let Some(lon) = find_column(&names, LONGITUDE_NAMES)?
                && lat != lon
            {
                return Ok(Some(Self {
                    separator,
                    count: names.len(),
                    lat,
                    lon,
                }));
            }
        }
        Ok(None)
    }

    fn are_those_of_a_list(&self) -> bool {
        self.count == 2 && self.lat == 0 && self.separator != b';'
    }

    /// The points below the heading, which is on the line with this number.
    fn read_table(&self, text: &str, heading_number: usize) -> Parsed<Vec<Position>> {
        let body = text.splitn(heading_number + 1, '\n').nth(heading_number);

        let mut points = Vec::new();
        for record in records(body.unwrap_or_default(), self.separator) {
            let record = record.map_err(|error| error.to_string())?;
            let row: Vec<&str> = cells(&record, self.separator).collect();
            let line_in_body = record.position().map_or(0, |start| start.line() as usize);

            match self.point(&row) {
                Ok(point) => points.push(point),
                Err(_) if content(&row.concat()).is_empty() => {}
                Err(cause) => return Err(on_line(heading_number + line_in_body, cause)),
            }
        }
        Ok(points)
    }

    fn point(&self, row: &[&str]) -> Parsed<Position> {
        let has_comment = row.iter().any(|cell| without_comment(cell) != *cell);
        let has_surplus = row.iter().skip(self.count).any(|cell| !cell.is_empty());
        if has_surplus && !has_comment {
            return Err("it has more cells than the heading; are there decimal commas?".into());
        }

        // Within one cell, a comma can only be a decimal one.
        let number = |index: usize| {
            let cell = row.get(index).copied().unwrap_or_default();
            without_comment(cell).trim().replace(',', ".")
        };
        let lat_lon = format!("{};{}", number(self.lat), number(self.lon));
        lat_lon
            .parse::<Position>()
            .map_err(|cause| cause.to_string())
    }
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = csv::Result<StringRecord>> {
    ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(text.as_bytes())
        .into_records()
}

/// The cells of a record. A run of blanks is one separator.
fn cells(record: &StringRecord, separator: u8) -> impl Iterator<Item = &str> {
    let is_cell = move |cell: &&str| separator != b' ' || !cell.is_empty();
    record.iter().filter(is_cell)
}

/// The column that has one of these names, or else has it as a word, as `stop_lat` does.
fn find_column(columns: &[String], groups: [&[&str]; 2]) -> Parsed<Option<usize>> {
    for names in groups {
        let is_name = |text: &str| names.contains(&text);
        if let Some(index) = columns.iter().position(|column| is_name(column)) {
            return Ok(Some(index));
        }

        let has_word = |column: &String| column.split(|c: char| !c.is_alphabetic()).any(is_name);
        let first = columns.iter().position(has_word);
        let last = columns.iter().rposition(has_word);
        match first.zip(last) {
            Some((first, last)) if first == last => return Ok(Some(first)),
            Some((first, last)) => {
                return Err(format!(
                    "both {} and {} may be meant; name one of them {}",
                    columns[first], columns[last], names[0],
                ));
            }
            None => {}
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn heading_says_where_the_coordinates_are() {
        for text in [
            "42.5,1.5",
            "latlon\n42.5 1.5",
            "lon,lat\r\n1.5,42.5  # a peak, high\r\n",
            "X,Y,\n1.5,42.5,\n,,\n",
            "# Peaks\n\nname,lat,lon\n# none yet\nPeak #1,42.5,1.5",
            "\"name\",\"Longitude (°)\",\"Latitude (°)\"\n\"Peak,\nhigh\",1.5,42.5",
            "Name;Länge;Breite\nGipfel;1,5;42,5",
            "x\ty\tlat\tlon\n376000\t4706000\t42.5\t1.5",
            "id  POINT_X  POINT_Y\n7   1.5      42.5",
            "lat_error,lon,lat\n0.1,1.5,42.5",
        ] {
            assert_eq!(parse(text), Ok(vec![Position::new(42.5, 1.5)]), "{text}");
        }
    }

    #[test]
    fn spreadsheet_error_is_no_comment() {
        assert_eq!(
            parse("# Peaks\n1,2,\n,\n"),
            Ok(vec![Position::new(1.0, 2.0)])
        );
        assert!(parse("#N/A,2\n").is_err());
        assert!(parse("lon,lat\n#N/A,2\n").is_err());
    }

    #[test]
    fn bad_point_is_reported_with_its_line() {
        for (text, line, phrase) in [
            ("lat,lon\r\n1.5,2\r\n\r\n42,5;1,5\r\n", 4, "decimal commas"),
            ("\nlon,lat\n1.5,2\n1,5,42,5\n", 4, "decimal commas"),
            ("X,Y\n376000,4706000\n", 2, "not between -90 and 90"),
            ("name,lat,lon\nPeak,,\n", 2, "is not LAT,LON"),
            (
                "from_lat,from_lon,to_lat,to_lon\n",
                1,
                "name one of them lat",
            ),
        ] {
            let cause = parse(text).unwrap_err();

            assert!(cause.starts_with(&format!("line {line}:")), "{cause}");
            assert!(cause.contains(phrase), "{cause}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn table_is_read_exactly(lat in -90.0..90.0, lon in -180.0..180.0, name in "[ -!#-~]{0,9}") {
            let text = format!("name,lon,lat\n\"{name}\",{lon},{lat}\n");

            prop_assert_eq!(parse(&text), Ok(vec![Position::new(lat, lon)]));
        }

        #[test]
        fn no_more_points_come_than_there_are_lines(text in "(lon,lat\n)?[-0-9.,;\"# \n]{0,40}") {
            let points = parse(&text).unwrap_or_default();

            prop_assert!(points.len() <= text.lines().count());
        }
    }
}
