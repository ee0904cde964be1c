//! The coordinate systems of a GeoJSON text.
//!
//! RFC 7946 demands WGS 84, but the older `crs` member is still written. It holds for the object that
//! has it: a geometry, a feature, or one collection of a sequence. The innermost counts.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;

use super::feature::{self, own_crs};
use super::json::Json;
use super::stream::{self, Part};
use crate::error::Parsed;
use crate::input::crs::{Choice, Crs};
use crate::input::gis::{Shapes, Xy, choose_crs};

/// Some files count longitude from 0 to 360.
const MAX_LONGITUDE: f64 = 360.0;
/// A latitude that is a little past the pole is still no sign of a projection.
const MAX_LATITUDE: f64 = 90.001;

pub(super) struct Systems<'a> {
    given: Option<&'a Crs>,
    /// The name of the system of each collection that has one, by its place in the sequence.
    of_collections: HashMap<usize, String>,
    /// The system of the features that have none.
    undeclared: Crs,
    /// The choice for each name that a feature has had so far.
    used: BTreeMap<Option<String>, Choice>,
}

impl<'a> Systems<'a> {
    /// Reads the whole text for the systems of its collections, and shows `look` the members of each.
    pub fn find(
        text: impl Read,
        given: Option<&'a Crs>,
        mut look: impl FnMut(&Json),
    ) -> Parsed<Self> {
        let mut of_collections = HashMap::new();
        let mut text_number = 0;
        let mut is_text_in_degrees = true;
        let mut is_all_in_degrees = true;

        stream::scan(text, &mut |part| {
            match part {
                Part::Feature(json) => {
                    let shapes = feature::parse(json)?.shapes;
                    is_text_in_degrees &=
                        name(own_crs(json))?.is_some() || could_be_degrees(&shapes);
                }
                Part::End(members) => {
                    look(members);
                    match name(&members["crs"])? {
                        Some(name) if members["type"].as_str() == Some("FeatureCollection") => {
                            of_collections.insert(text_number, name);
                        }
                        _ => is_all_in_degrees &= is_text_in_degrees,
                    }
                    text_number += 1;
                    is_text_in_degrees = true;
                }
            }
            Ok(())
        })?;

        // `BuildOptions::crs` is only for files that plainly ignore the standard.
        let undeclared = given.filter(|_| !is_all_in_degrees).cloned();
        Ok(Self {
            given,
            of_collections,
            undeclared: undeclared.unwrap_or(Crs::WGS84),
            used: BTreeMap::new(),
        })
    }

    /// The system of a feature in the text that comes after `text_number` others.
    pub fn of_feature(&mut self, feature: &Json, text_number: usize) -> Parsed<&Crs> {
        let name =
            name(own_crs(feature))?.or_else(|| self.of_collections.get(&text_number).cloned());

        if !self.used.contains_key(&name) {
            let choice = match &name {
                Some(name) => choose_crs(Crs::parse(name).map(Some), self.given)?,
                None => Choice::plain(self.undeclared.clone()),
            };
            self.used.insert(name.clone(), choice);
        }
        Ok(&self.used[&name].crs)
    }

    pub fn into_used(self) -> Vec<Choice> {
        self.used.into_values().collect()
    }
}

/// What a `crs` member calls its system, unless it is null.
fn name(crs: &Json) -> Parsed<Option<String>> {
    let properties = &crs["properties"];
    let names = [
        crs,
        &properties["name"],
        &properties["code"],
        &properties["urn"],
        &properties["href"],
    ];

    let as_name = |json: &Json| match json {
        Json::Text(text) => Some(text.clone()),
        Json::Integer(code) => Some(code.to_string()),
        _ => None,
    };
    match names.into_iter().find_map(as_name) {
        None if !matches!(crs, Json::Null) => Err("a crs member names no system".into()),
        name => Ok(name),
    }
}

pub(super) fn could_be_degrees(shapes: &Shapes) -> bool {
    let is_in_range = |&[x, y]: &Xy| x.abs() <= MAX_LONGITUDE && y.abs() <= MAX_LATITUDE;
    shapes.parts().flatten().all(is_in_range)
}
