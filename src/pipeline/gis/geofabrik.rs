//! Geofabrik's free shapefiles, which are OSM data with the value of each object's main tag in the
//! column `fclass`. `data/geofabrik.toml` leads back to the tags.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

/// What the names of their layers start with, as in `gis_osm_roads_free_1`.
const PREFIX: &str = "gis_osm_";

static THEMES: LazyLock<BTreeMap<String, Theme>> = LazyLock::new(|| {
    toml::from_str(include_str!("../../../data/geofabrik.toml")).expect("a test reads the file")
});

/// What one or two layers hold, such as the roads.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Theme {
    /// The key of the tag that has the `fclass` as its value.
    key: Option<String>,
    /// The tags of each `fclass` for which that does not hold, or under "*" of every other.
    #[serde(default)]
    tags: BTreeMap<String, BTreeMap<String, String>>,
}

impl Theme {
    pub fn of_layer(name: &str) -> Option<&'static Self> {
        THEMES.get(name.strip_prefix(PREFIX)?.split('_').next()?)
    }

    /// Adds the tags that a feature's `fclass` stands for, and spells out T and F.
    pub fn restore_tags<'a>(&'a self, pairs: &mut Vec<(&'a str, &'a str)>) {
        for pair in pairs.iter_mut() {
            match pair {
                ("bridge" | "tunnel", value @ "T") => *value = "yes",
                ("bridge" | "tunnel", value @ "F") => *value = "no",
                _ => {}
            }
        }

        let Some(&(_, class)) = pairs.iter().find(|(key, _)| *key == "fclass") else {
            return;
        };
        match self.tags.get(class).or(self.tags.get("*")) {
            Some(tags) => pairs.extend(tags.iter().map(|(key, value)| (&**key, &**value))),
            None => pairs.extend(self.key.as_deref().map(|key| (key, class))),
        }
    }
}

/// Whether a file is one of those shapefiles, and so needs OSM's credit.
pub(in crate::pipeline) fn is_from_osm(file_name: &str) -> bool {
    Theme::of_layer(file_name).is_some()
}
