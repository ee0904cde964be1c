//! Arguments that are a point or the name of one, and distances.

use std::path::Path;
use std::str::FromStr;

use mortile::{Database, Hit, Match, Position, Stop};

use super::{on_one_line, tell, warn};

/// A point, a name or an address.
#[derive(Clone)]
pub enum Place {
    Point(Position),
    Text(String),
}

impl FromStr for Place {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_half_a_point = !text.contains(char::is_alphabetic) && text.contains(['.', ',']);

        match text.parse::<Position>() {
            Ok(point) => Ok(Self::Point(point)),
            Err(_) if is_file_name(text) => Err(format!(
                "{text} is a file, not a place; `height --csv` takes a table of points, and `profile` a track"
            )),
            Err(error) if is_half_a_point || Position::pasted(text).is_some() => {
                Err(error.to_string())
            }
            Err(_) => Ok(Self::Text(text.trim().to_owned())),
        }
    }
}

/// Whether a text names a file of points, which a search would take for some place all the same.
fn is_file_name(text: &str) -> bool {
    const ENDINGS: [&str; 9] = [
        "csv", "tsv", "txt", "xlsx", "gpx", "tcx", "fit", "kml", "geojson",
    ];

    let path = Path::new(text);
    path.extension().is_some_and(|ending| {
        path.is_file()
            || ENDINGS
                .iter()
                .any(|known| ending.eq_ignore_ascii_case(known))
    })
}

impl Place {
    /// The position of the place. Text is geocoded, and the user is told what it was taken for.
    /// `near` picks among namesakes.
    pub fn resolve(
        &self,
        database: &Database,
        near: Option<Position>,
    ) -> mortile::Result<Position> {
        match self {
            Self::Point(point) => Ok(*point),
            Self::Text(text) => Ok(Self::locate(text, database, near)?.position),
        }
    }

    /// The same as a stop of a route, which is at a place's entrance or on its street.
    pub fn stop(&self, database: &Database, near: Option<Position>) -> mortile::Result<Stop> {
        match self {
            Self::Point(point) => Ok((*point).into()),
            Self::Text(text) => Ok((&Self::locate(text, database, near)?).into()),
        }
    }

    fn locate(text: &str, database: &Database, near: Option<Position>) -> mortile::Result<Hit> {
        let hit = database.locate(text, near)?;
        let how = match hit.matched {
            Match::Exact => String::new(),
            other => format!("; match: {}", other.name().replace('_', " ")),
        };
        let Hit {
            label,
            category,
            position,
            ..
        } = &hit;
        tell(on_one_line(&format!(
            "\"{text}\" is {label} ({category} at {position}{how})"
        )));

        warn_of_missing_number(&hit);
        Ok(hit)
    }
}

pub fn warn_of_missing_number(hit: &Hit) {
    if let Some(number) = &hit.missing_number {
        let label = &hit.label;
        warn(on_one_line(&format!(
            "no house number {number} is known in {label}; this is the street"
        )));
    }
}

/// Parses a distance in metres, or with `m` or `km`.
pub fn parse_distance(text: &str) -> Result<f64, String> {
    let lower = text.trim().to_ascii_lowercase();
    let (number, metres) = match lower.strip_suffix("km") {
        Some(number) => (number, 1000.0),
        None => (lower.strip_suffix('m').unwrap_or(&lower), 1.0),
    };

    let number: Result<f64, _> = number.trim().parse();
    number
        .map(|number| number * metres)
        .map_err(|_| "write a distance as 500, 500m or 2.5km".into())
}
