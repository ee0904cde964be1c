//! Finding the separator and the columns of the coordinates in the heading of a table.

use csv::{Reader, ReaderBuilder, StringRecord, Trim};

use super::{content, without_comment};
use crate::error::Parsed;
use crate::input::snake_case;
use crate::nds::Position;

/// The separators that are tried on a heading. A blank comes last, since names may hold one.
const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];

/// What a column may be called. An earlier group counts before a later one.
const LATITUDE_NAMES: [&[&str]; 2] = [&["lat", "latitude", "latitud", "breite"], &["y", "ycoord"]];
const LONGITUDE_NAMES: [&[&str]; 2] = [
    &["lon", "long", "lng", "longitude", "longitud", "länge"],
    &["x", "xcoord"],
];

/// The layout of a table.
pub(super) struct Columns {
    pub separator: u8,
    /// The names of the columns, in lower case.
    pub names: Vec<String>,
    lat: usize,
    lon: usize,
}

impl Columns {
    /// The layout that a line gives, if it is a heading with both coordinates. `stated` is the
    /// separator that the file names, if it does.
    pub fn named_in(line: &str, stated: Option<u8>) -> Parsed<Option<Self>> {
        for separator in stated.into_iter().chain(SEPARATORS) {
            let Some(Ok(heading)) = reader(content(line), separator).into_records().next() else {
                continue;
            };
            let names: Vec<String> = cells(&heading, separator).map(snake_case).collect();

            if let Some(lat) = find_column(&names, LATITUDE_NAMES)?
                && let Some(lon) = find_column(&names, LONGITUDE_NAMES)?
                && lat != lon
            {
                if let Some(name) = [&names[lat], &names[lon]]
                    .into_iter()
                    .find(|name| is_reversed(name))
                {
                    return Err(format!(
                        "the column {name} must count to the north or the east"
                    ));
                }
                return Ok(Some(Self {
                    separator,
                    names,
                    lat,
                    lon,
                }));
            }
        }
        Ok(None)
    }

    /// Whether the table is just latitude and then longitude, so that its lines read as `LAT,LON`.
    pub fn are_those_of_a_list(&self) -> bool {
        self.names.len() == 2 && self.lat == 0 && self.separator != b';'
    }

    /// The cells of a row that hold its latitude and its longitude.
    pub fn coordinates<'a>(&self, row: &[&'a str]) -> [&'a str; 2] {
        let cell =
            |index: usize| without_comment(row.get(index).copied().unwrap_or_default()).trim();
        [self.lat, self.lon].map(cell)
    }

    /// The point of a row, unless both its coordinates are empty.
    pub fn point(&self, row: &[&str]) -> Parsed<Option<Position>> {
        let has_comment = row.iter().any(|cell| without_comment(cell) != *cell);
        let has_surplus = row
            .iter()
            .skip(self.names.len())
            .any(|cell| !cell.is_empty());
        if has_surplus && !has_comment {
            return Err("it has more cells than the heading; are there decimal commas?".into());
        }

        let [lat, lon] = self.coordinates(row);
        // R writes NA for an empty cell.
        if matches!([lat, lon], ["", ""] | ["NA", "NA"]) {
            return Ok(None);
        }

        // Within one cell, a comma can only be a decimal one.
        let joined = format!("{lat};{lon}").replace(',', ".");
        match joined.parse::<Position>() {
            Ok(point) => Ok(Some(point)),
            Err(cause) if cause.to_string().contains(&joined) => Err(format!(
                "\"{lat}\" and \"{lon}\" are not a latitude and a longitude"
            )),
            Err(cause) => Err(cause.to_string()),
        }
    }
}

pub(super) fn reader(text: &str, separator: u8) -> Reader<&[u8]> {
    ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(text.as_bytes())
}

/// The cells of a record. A run of blanks is one separator.
pub(super) fn cells(record: &StringRecord, separator: u8) -> impl Iterator<Item = &str> {
    let is_cell = move |cell: &&str| separator != b' ' || !cell.is_empty();
    record.iter().filter(is_cell)
}

/// Whether the name of a column says that it counts to the west or the south.
fn is_reversed(name: &str) -> bool {
    let has_any = |marks: &[&str]| marks.iter().any(|mark| name.contains(mark));
    has_any(&["(w)", "°w", "west", "(s)", "°s", "south"]) && !has_any(&["east", "north"])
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
