//! The rules of the road by country, from `data/countries.toml`: implicit speed limits, and the
//! side that traffic keeps to.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::nds::Position;

/// Speeds by the kind of road, such as `urban`.
type Speeds = BTreeMap<String, u8>;

/// The rules of all countries. Threads share the one instance.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Countries {
    in_mph: Vec<String>,
    aliases: BTreeMap<String, String>,
    drives_on_left: Vec<String>,
    left_boxes: Vec<[f64; 4]>,
    usual_speeds: Speeds,
    limits: BTreeMap<String, Speeds>,
}

impl Countries {
    pub fn get() -> &'static Self {
        static COUNTRIES: LazyLock<Countries> = LazyLock::new(|| {
            let text = include_str!("../../../data/countries.toml");
            toml::from_str(text).expect("the embedded file is valid")
        });
        &COUNTRIES
    }

    /// The country's code, from any for it or for one of its regions.
    fn country_of<'a>(&'a self, code: &'a str) -> &'a str {
        let (country, _region) = code.split_once('-').unwrap_or((code, ""));
        self.aliases.get(country).map_or(country, String::as_str)
    }

    pub fn uses_mph(&self, code: &str) -> bool {
        let country = self.country_of(code);
        self.in_mph.iter().any(|listed| listed == country)
    }

    /// The limit on a kind of road in a country or region, in the unit of that country.
    pub fn limit(&self, code: &str, kind: &str) -> Option<u8> {
        let listed = |code: &str| self.limits.get(code)?.get(kind).copied();
        listed(code).or_else(|| listed(self.country_of(code)))
    }

    /// The km/h that are usual on a kind of road, in any country.
    pub fn usual_speed(&self, kind: &str) -> Option<u8> {
        self.usual_speeds.get(kind).copied()
    }

    /// Whether traffic keeps to the left in a country, or if that is unknown, at a position.
    pub fn drives_on_left(&self, country: Option<&str>, position: Position) -> bool {
        let holds_position = |&[west, south, east, north]: &[f64; 4]| {
            (west..=east).contains(&position.lon) && (south..=north).contains(&position.lat)
        };

        match country {
            Some(code) => self.drives_on_left.iter().any(|listed| listed == code),
            None => self.left_boxes.iter().any(holds_position),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_tell_the_side_of_cities_near_their_edges() {
        for (city, lat, lon, is_left) in [
            ("Dover", 51.13, 1.31, true),
            ("Calais", 50.95, 1.86, false),
            ("Dieppe", 49.92, 1.08, false),
            ("Fukuoka", 33.59, 130.40, true),
            ("Busan", 35.18, 129.08, false),
            ("Jeju", 33.50, 126.53, false),
            ("Bangkok", 13.75, 100.50, true),
            ("Vientiane", 17.97, 102.63, false),
            ("Nairobi", -1.29, 36.82, true),
            ("Kigali", -1.94, 30.06, false),
            ("Saint-Denis", -20.88, 55.45, false),
            ("Delhi", 28.61, 77.21, true),
        ] {
            let position = Position::new(lat, lon);
            assert_eq!(
                Countries::get().drives_on_left(None, position),
                is_left,
                "{city}"
            );
        }
    }
}
