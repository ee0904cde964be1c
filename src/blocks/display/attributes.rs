//! The tags that a feature keeps beside its class and name, and what the usual ones mean.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, Value, ValueRef};
use serde::{Serialize, Serializer};

use crate::geometry::HeightUnit;

/// From the deepest trench to the highest peak. A height beyond these is a slip of the mapper's.
const HEIGHTS_ON_EARTH_M: RangeInclusive<f64> = -11_000.0..=8_900.0;

/// The tags that the rules keep of a map feature or a POI, in the order of their keys.
///
/// `data/rules.toml` lists them. Names in other languages are always among them, under keys such as
/// `name:en`. A feature of a layer that is stored as it is has all its columns here.
///
/// ```
/// use mortile::{Database, Level, Position, TileId};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// # mortile::build(&["data/sample.osm"], &mortile::Output::new(&path), &Default::default())?;
/// let tile = TileId::at(Position::new(0.012, 0.012), Level::new(12)?);
/// let features = Database::open(&path)?.features(tile)?;
///
/// let tunnel = features.iter().find(|feature| feature.attributes.is_tunnel()).unwrap();
/// assert_eq!(tunnel.attributes.get("ref"), Some("A 1"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Attributes(Vec<(String, String)>);

impl Attributes {
    /// The names and types of the columns that SQL and the exports have for attributes.
    pub(crate) const COLUMNS: [(&'static str, &'static str); 8] = [
        ("tunnel", "BOOLEAN"),
        ("bridge", "BOOLEAN"),
        ("layer", "SMALLINT"),
        ("ref", "TEXT"),
        ("sac_scale", "TEXT"),
        ("tracktype", "TEXT"),
        ("ele", "REAL"),
        ("attributes", "TEXT"),
    ];

    pub(crate) fn new(pairs: &[(&str, &str)]) -> Self {
        let owned = |&(key, value): &(&str, &str)| (key.to_owned(), value.to_owned());
        Self(pairs.iter().map(owned).collect())
    }

    /// The value of a tag, as the source has it.
    pub fn get(&self, key: &str) -> Option<&str> {
        let (_, value) = self.iter().find(|&(own, _)| own == key)?;
        Some(value)
    }

    /// Every key with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> + Clone {
        self.0
            .iter()
            .map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// Whether the feature runs through a tunnel of any kind, such as a culvert.
    pub fn is_tunnel(&self) -> bool {
        self.get("tunnel").is_some_and(is_affirmative)
    }

    /// Whether the feature runs over a bridge of any kind, such as a viaduct.
    pub fn is_bridge(&self) -> bool {
        self.get("bridge").is_some_and(is_affirmative)
    }

    /// Of two features that cross, the one with the higher layer lies above. The default is 0.
    pub fn layer(&self) -> i8 {
        let layer = self.get("layer").and_then(|text| text.trim().parse().ok());
        layer.unwrap_or(0)
    }

    /// The height that the tag `ele` gives, in metres, if there is such a height on Earth.
    pub fn height_m(&self) -> Option<f64> {
        parse_height_m(self.get("ele")?).filter(|height_m| HEIGHTS_ON_EARTH_M.contains(height_m))
    }

    /// Leaves out the names in other languages.
    pub(crate) fn without_names(mut self) -> Self {
        self.0
            .retain(|(key, _)| !key.starts_with("name:") && key != "int_name");
        self
    }

    /// A tag as the value of a column.
    pub(crate) fn column(&self, key: &str) -> Value {
        self.get(key).map(str::to_owned).into()
    }

    /// All tags as a JSON object, or NULL if there are none.
    pub(crate) fn json_column(&self) -> Value {
        let all = || serde_json::Value::from_iter(self.iter()).to_string();
        (!self.0.is_empty()).then(all).into()
    }

    /// The values for [`Attributes::COLUMNS`].
    pub(crate) fn to_columns(&self) -> [Value; 8] {
        [
            self.is_tunnel().into(),
            self.is_bridge().into(),
            self.layer().into(),
            self.column("ref"),
            self.column("sac_scale"),
            self.column("tracktype"),
            self.height_m().into(),
            self.json_column(),
        ]
    }
}

/// They are written as an object.
impl Serialize for Attributes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

/// They are read from a JSON object of texts, or from NULL.
impl FromSql for Attributes {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let json = value.as_str_or_null()?.unwrap_or("{}");
        let pairs: BTreeMap<String, String> =
            serde_json::from_str(json).map_err(|cause| FromSqlError::Other(cause.into()))?;
        Ok(Self(pairs.into_iter().collect()))
    }
}

/// Whether a value says yes. Columns of GIS files say no in more ways than OSM does.
fn is_affirmative(value: &str) -> bool {
    let denials = ["no", "n", "false", "f", "0", ""];
    !denials
        .iter()
        .any(|denial| value.eq_ignore_ascii_case(denial))
}

/// A height as mappers write it: perhaps with a unit, or with a comma of either kind.
fn parse_height_m(text: &str) -> Option<f64> {
    let is_numeric = |letter: char| letter.is_ascii_digit() || matches!(letter, '.' | ',' | '-');
    let text = text.trim();
    let (number, unit) = text.split_at(
        text.find(|letter| !is_numeric(letter))
            .unwrap_or(text.len()),
    );

    let number: f64 = match number.split_once(',') {
        Some((thousands, rest)) if rest.len() >= 3 => format!("{thousands}{rest}").parse(),
        _ => number.replace(',', ".").parse(),
    }
    .ok()?;

    match unit.trim() {
        "ft" | "feet" | "'" => Some(number * HeightUnit::Foot.metres()),
        unit if unit.is_empty() || unit.starts_with('m') => Some(number),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heights_are_read_as_mappers_write_them() {
        for text in ["3048", "3048.0 m", "3048,0", "3,048m", "10000 ft"] {
            assert_eq!(parse_height_m(text), Some(3048.0), "{text}");
        }
        for text in ["", "high", "3 048", "3048;3050"] {
            assert_eq!(parse_height_m(text), None, "{text}");
        }
    }
}
