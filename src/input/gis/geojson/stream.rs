//! Walking a GeoJSON text with only one feature in memory.
//!
//! serde drives the walk. [`Document`] takes the members of the outermost object as they come. It
//! keeps all but `features`, whose elements [`Features`] hands over and forgets.

use std::fmt;
use std::io::Read;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::json::{Counter, Json};
use crate::error::{Parsed, TRUNCATED};

type Visit<'a> = &'a mut dyn FnMut(&Json) -> Parsed<()>;

/// Visits each feature of a collection, or the lone feature or geometry. Returns the outermost
/// object without its `features`.
pub(super) fn scan(text: impl Read, visit: Visit<'_>) -> Parsed<Json> {
    let mut parser = serde_json::Deserializer::from_reader(text);
    let members = parser.deserialize_map(Document { visit });
    let members = Json::Object(members.map_err(explain)?);
    parser.end().map_err(explain)?;

    if members["type"].as_str() != Some("FeatureCollection") {
        visit(&members)?;
    }
    Ok(members)
}

/// The cause of a failure, for the user.
fn explain(error: serde_json::Error) -> String {
    if error.is_eof() {
        return TRUNCATED.to_owned();
    }

    // serde_json keeps its error codes private, so only the wording tells these apart.
    let cause = error.to_string();
    if cause.starts_with("invalid unicode") {
        format!("GeoJSON must be UTF-8 or UTF-16: {cause}")
    } else if cause.starts_with("recursion") {
        "the GeoJSON nests deeper than the limit of 128".to_owned()
    } else {
        format!("the GeoJSON is not valid: {cause}")
    }
}

/// Reads the outermost object.
struct Document<'a> {
    visit: Visit<'a>,
}

impl<'de> Visitor<'de> for Document<'_> {
    type Value = Vec<(String, Json)>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Self::Value, A::Error> {
        let counter = Counter::default();
        let mut kept = Vec::new();
        while let Some(key) = members.next_key::<String>()? {
            if key == "features" {
                members.next_value_seed(Features { visit: self.visit })?;
            } else {
                kept.push((key, members.next_value_seed(&counter)?));
            }
        }
        Ok(kept)
    }
}

/// Reads the array of features.
struct Features<'a> {
    visit: Visit<'a>,
}

impl<'de> DeserializeSeed<'de> for Features<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Features<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an array of features")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut features: A) -> Result<(), A::Error> {
        while let Some(feature) = features.next_element_seed(&Counter::default())? {
            (self.visit)(&feature).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}
