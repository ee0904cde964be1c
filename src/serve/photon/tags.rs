//! From a category to an OSM tag, and Photon's filters on such tags.

use std::collections::HashMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::serve::reply::Failure;

const USUAL_KEY: &str = "amenity";
const LAYERS: [&str; 9] = [
    "house", "street", "locality", "district", "city", "county", "state", "country", "other",
];

/// The file `data/osm_tags.toml`.
#[derive(Deserialize)]
struct File {
    class: HashMap<String, [String; 2]>,
    key: HashMap<String, String>,
}

/// The key and the value of each category that the file lists.
static TAGS: LazyLock<HashMap<String, [String; 2]>> = LazyLock::new(|| {
    let file: File = toml::from_str(include_str!("../../../data/osm_tags.toml"))
        .expect("a test reads this file");
    let mut tags = file.class;
    for (key, values) in file.key {
        tags.extend(
            values
                .split_whitespace()
                .map(|value| (value.to_owned(), [key.clone(), value.to_owned()])),
        );
    }
    tags
});

pub(super) fn tag_of(category: &str) -> [&str; 2] {
    match TAGS.get(category) {
        Some([key, value]) => [key, value],
        None => [USUAL_KEY, category],
    }
}

/// What Photon calls the type of a result, or its layer.
pub(super) fn layer_of(category: &str) -> &str {
    match tag_of(category) {
        ["boundary", _] if category == "region" => "state",
        ["boundary", _] if category == "municipality" => "city",
        ["boundary", _] => "district",
        ["place", "city" | "town" | "village"] => "city",
        ["place", "suburb" | "hamlet"] => "district",
        ["place", "neighbourhood" | "locality"] => "locality",
        ["place", "county" | "state" | "country"] => category,
        ["place", "house"] | ["highway", "bus_stop" | "rest_area" | "services"] => "house",
        ["highway", _] => "street",
        [
            "place" | "natural" | "landuse" | "waterway" | "route" | "aerialway",
            _,
        ] => "other",
        _ => "house",
    }
}

/// The parameters `osm_tag` and `layer`.
pub(super) struct Filter<'a> {
    wanted: Vec<Pattern<'a>>,
    unwanted: Vec<Pattern<'a>>,
    layers: Vec<&'a str>,
}

/// A key and a value, either of which may be empty for any.
#[derive(Clone, Copy)]
struct Pattern<'a> {
    key: &'a str,
    value: &'a str,
    /// It fits the other values of the key.
    is_inverted: bool,
}

impl Pattern<'_> {
    fn fits(self, category: &str) -> bool {
        let [key, value] = tag_of(category);
        // The key of a category that is not listed is a guess, and does not speak against its value.
        let has_key = self.key.is_empty()
            || self.key == key
            || (!TAGS.contains_key(category) && self.value == value);
        has_key && (self.value.is_empty() || (self.value == value) != self.is_inverted)
    }
}

impl<'a> Filter<'a> {
    pub fn new(
        tags: impl Iterator<Item = &'a str>,
        layers: impl Iterator<Item = &'a str>,
    ) -> Result<Self, Failure> {
        let mut filter = Self {
            wanted: Vec::new(),
            unwanted: Vec::new(),
            layers: layers.collect(),
        };
        if let Some(unknown) = filter.layers.iter().find(|layer| !LAYERS.contains(layer)) {
            return Err(Failure::invalid(format!(
                "layer is one of {}, not \"{unknown}\"",
                LAYERS.join(", ")
            )));
        }

        for tag in tags {
            let (key, value) = tag.split_once(':').unwrap_or((tag, ""));
            let [negates_key, negates_value] = [key, value].map(|part| part.starts_with('!'));
            let [key, value] = [key, value].map(|part| part.trim_start_matches('!'));
            if key.is_empty() && value.is_empty() {
                return Err(Failure::invalid(format!(
                    "osm_tag is like key, key:value or :value, not \"{tag}\""
                )));
            }

            let excludes = negates_key || (negates_value && key.is_empty());
            let pattern = Pattern {
                key,
                value,
                is_inverted: negates_value && !excludes,
            };
            let list = if excludes {
                &mut filter.unwanted
            } else {
                &mut filter.wanted
            };
            list.push(pattern);
        }
        Ok(filter)
    }

    pub const fn is_empty(&self) -> bool {
        self.wanted.is_empty() && self.unwanted.is_empty() && self.layers.is_empty()
    }

    pub fn admits(&self, category: &str) -> bool {
        let fits = |pattern: &Pattern<'_>| pattern.fits(category);
        (self.wanted.is_empty() || self.wanted.iter().any(fits))
            && !self.unwanted.iter().any(fits)
            && (self.layers.is_empty() || self.layers.contains(&layer_of(category)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admitted(tags: &str) -> String {
        let filter = Filter::new(tags.split(' '), [].into_iter()).unwrap();
        let mut categories = vec!["museum", "hotel", "cafe", "minor", "fudge"];
        categories.retain(|category| filter.admits(category));
        categories.join(" ")
    }

    #[test]
    fn what_only_the_search_index_knows_has_its_layer() {
        let classes = ["region", "municipality", "district", "street", "address"];
        assert_eq!(
            classes.map(layer_of),
            ["state", "city", "district", "street", "house"]
        );
    }

    #[test]
    fn each_form_of_photons_manual_is_understood() {
        assert_eq!(admitted("tourism:museum"), "museum");
        assert_eq!(admitted("!tourism:museum"), "hotel cafe minor fudge");
        assert_eq!(admitted("tourism"), "museum hotel");
        assert_eq!(admitted(":unclassified"), "minor");
        assert_eq!(admitted("!tourism"), "cafe minor fudge");
        assert_eq!(admitted(":!cafe"), "museum hotel minor fudge");
        assert_eq!(admitted("tourism:!museum"), "hotel");
        assert_eq!(admitted("tourism highway !:hotel"), "museum minor");
        assert_eq!(admitted("shop:fudge shop:museum"), "fudge");
    }
}
