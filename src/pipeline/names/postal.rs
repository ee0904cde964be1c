//! Postal addresses, as the `addr:` tags state them.

use crate::blocks::Tags;
use crate::error::Parsed;
use crate::zserio::{Reader, Writer};

/// The keys that may hold a postcode, in the order of preference.
const POSTCODE_KEYS: [&str; 3] = ["addr:postcode", "postal_code", "tiger:zip_left"];

/// The `addr:` tags of an object. What it lacks is empty.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::pipeline) struct Postal<'a> {
    pub street: &'a str,
    pub number: &'a str,
    pub postcode: &'a str,
    pub suburb: &'a str,
    pub town: &'a str,
    pub region: &'a str,
    pub country_code: &'a str,
}

impl<'a> Postal<'a> {
    pub fn of(tags: Tags<'a>) -> Self {
        let is_postal = |key: &str| key.starts_with("addr:") || POSTCODE_KEYS.contains(&key);
        if !tags.0.iter().any(|&(key, _)| is_postal(key)) {
            return Self::default();
        }

        let first = |keys: &[&str]| {
            let found = keys.iter().find_map(|key| tags.get(key));
            found.unwrap_or_default().trim()
        };

        Self {
            street: first(&["addr:street", "addr:place"]),
            number: first(&["addr:housenumber"]),
            postcode: first(&POSTCODE_KEYS),
            suburb: first(&["addr:suburb"]),
            town: first(&["addr:city"]),
            region: first(&["addr:state", "addr:province"]),
            country_code: first(&["addr:country"]),
        }
    }

    pub(super) fn write_record(&self, writer: &mut Writer) {
        writer.string(self.street);
        writer.string(self.number);
        writer.string(self.postcode);
        writer.string(self.suburb);
        writer.string(self.town);
        writer.string(self.region);
        writer.string(self.country_code);
    }

    pub(super) fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        Ok(Self {
            street: reader.string()?,
            number: reader.string()?,
            postcode: reader.string()?,
            suburb: reader.string()?,
            town: reader.string()?,
            region: reader.string()?,
            country_code: reader.string()?,
        })
    }
}
