//! Streaming a GeoJSON text, with only one feature in memory.
//!
//! serde drives the walk. [`Document`] takes the members of the outermost object as they come. It
//! keeps all but `features`, whose elements [`Features`] hands over and forgets.

use std::fmt;
use std::io::{self, BufReader, Read};

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::json::{Counter, Json};
use crate::error::{Parsed, TRUNCATED};

type Visit<'a> = &'a mut dyn FnMut(Part<'_>) -> Parsed<()>;

/// A piece of a text.
pub(super) enum Part<'a> {
    /// A feature, or a bare geometry.
    Feature(&'a Json),
    /// The end of an outermost object, with its members other than `features`.
    End(&'a Json),
}

/// RFC 8142 puts this before each text of a sequence. Most writers use line ends alone.
pub(crate) const RECORD_SEPARATOR: u8 = 0x1E;

/// Visits each feature of a collection, or the lone feature or geometry, and likewise for each
/// further text of a sequence.
pub(super) fn scan(text: impl Read, visit: Visit<'_>) -> Parsed<()> {
    let text = BufReader::new(WithoutSeparators(text));
    let mut parser = serde_json::Deserializer::from_reader(text);

    loop {
        let members = parser.deserialize_map(Document { visit });
        let members = Json::Object(members.map_err(explain)?);
        if members["type"].as_str() != Some("FeatureCollection") {
            visit(Part::Feature(&members))?;
        }
        visit(Part::End(&members))?;

        match parser.end() {
            Ok(()) => return Ok(()),
            Err(error) if error.is_io() => return Err(explain(error)),
            Err(_more_follows) => {}
        }
    }
}

/// A text with blanks for its record separators, which JSON allows nowhere else.
struct WithoutSeparators<R>(R);

impl<R: Read> Read for WithoutSeparators<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(bytes)?;
        for byte in &mut bytes[..count] {
            *byte = if *byte == RECORD_SEPARATOR {
                b' '
            } else {
                *byte
            };
        }
        Ok(count)
    }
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
                let value = counter.member(&key, &mut members)?;
                kept.push((key, value));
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
            (self.visit)(Part::Feature(&feature)).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}
