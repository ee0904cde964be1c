//! Deduplication: drops results that are one thing with a better result, although no row says so.
//!
//! It goes by name, kind and distance. Each constant is the distance within which two results of a
//! kind count as one.

use rustc_hash::FxHashMap;

use super::{Hit, Match};
use crate::blocks::names::{NameKind, words};

/// A building and the shops in it share an address.
const ADDRESS_M: f64 = 150.0;
/// Separate extracts know one street by different ways.
const STREET_M: f64 = 2_000.0;
/// A place may be mapped both as a node and as an area.
const PLACE_M: f64 = 5_000.0;
const ISLAND_OR_RIVER_M: f64 = 30_000.0;
/// Counties reuse the numbers of lesser roads.
const ROAD_NUMBER_M: f64 = 50_000.0;

/// The results so far, by what a duplicate would share with them.
#[derive(Default)]
pub(super) struct Deduplicator {
    by_name: FxHashMap<String, Vec<Hit>>,
    by_road_number: FxHashMap<String, Vec<Hit>>,
    addresses: Vec<Hit>,
}

impl Deduplicator {
    /// Notes a result and returns true, unless it duplicates an earlier one. `road_number` is the
    /// number by which it was found, if any.
    pub fn admit(&mut self, hit: &Hit, road_number: Option<&str>) -> bool {
        let Some(name) = hit.name.as_ref().filter(|_| hit.matched != Match::Nearby) else {
            return true;
        };
        if hit.missing_number.is_some()
            && self.addresses.iter().any(|address| lies_on(address, hit))
        {
            return false;
        }

        let (earlier, is_same): (_, fn(&Hit, &Hit) -> bool) = match road_number {
            Some(number) => (
                self.by_road_number.entry(words(number).concat()),
                is_same_road,
            ),
            None => (self.by_name.entry(name.clone()), is_same_thing),
        };
        let earlier = earlier.or_default();
        if earlier.iter().any(|other| is_same(hit, other)) {
            return false;
        }

        earlier.push(hit.clone());
        if hit.kind == NameKind::Address {
            self.addresses.push(hit.clone());
        }
        true
    }
}

fn are_within(a: &Hit, b: &Hit, metres: f64) -> bool {
    a.position.distance_to(b.position) <= metres
}

/// Whether an address lies on a street. A number that one part of a street lacks may have been
/// found on another.
fn lies_on(address: &Hit, street: &Hit) -> bool {
    let names = address.name.as_ref().zip(street.name.as_ref());
    let has_its_name = names.is_some_and(|(address, street)| address.starts_with(street));
    has_its_name && (address.town == street.town || are_within(address, street, PLACE_M))
}

fn is_same_road(a: &Hit, b: &Hit) -> bool {
    let is_national = matches!(a.category.as_str(), "motorway" | "trunk" | "primary");
    (is_national && a.country_code == b.country_code) || are_within(a, b, ROAD_NUMBER_M)
}

fn is_same_thing(a: &Hit, b: &Hit) -> bool {
    if a.kind == NameKind::Street && b.kind == NameKind::Street {
        return a.town == b.town && are_within(a, b, STREET_M);
    }

    let reach_m = match (a.kind, a.category.as_str()) {
        (NameKind::Place | NameKind::Area, "country") => f64::INFINITY,
        (NameKind::Place, "island" | "postcode") | (NameKind::Line, "river") => ISLAND_OR_RIVER_M,
        (NameKind::Place, "city" | "town" | "village") => PLACE_M,
        (NameKind::Address, _) => ADDRESS_M,
        _ => return false,
    };
    a.category == b.category && are_within(a, b, reach_m)
}
