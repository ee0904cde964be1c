//! What the names block knows around a tile: the addresses of its POIs and places, the towns of its
//! streets, and the houses along them.

mod reader;

use std::sync::Arc;

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::job::Job;
use crate::blocks::SourceId;
use crate::blocks::names::{LocaleRules, words};
use crate::error::Result;
use crate::garmin::routing::offset_m;
use crate::garmin::vector::{Address, City, Conventions};
use crate::geometry::Xy;
use crate::nds::Rect;
use crate::store::BuildingBlock;

/// A house lies on no street that is further away.
pub(super) const HOUSE_REACH_M: f64 = 150.0;
/// A road or place lies in the town of something within this.
const TOWN_REACH_M: f64 = 2000.0;
/// Every city needs a country.
const UNKNOWN_COUNTRY: &str = "Unknown";

/// A point in a [`Plane`] whose city and postcode are known.
type Anchor = GeomWithData<Xy, Address>;

/// An equirectangular projection from map units to metres, which is true in the middle of a tile.
#[derive(Clone, Copy, Default)]
pub(super) struct Plane([f64; 2]);

impl Plane {
    /// The plane that is true at a point.
    pub fn at([x, y]: Xy) -> Self {
        Self(offset_m([x, y - 0.5], [x + 1.0, y + 0.5]))
    }

    pub fn project(self, units: Xy) -> Xy {
        [0, 1].map(|axis| units[axis] * self.0[axis])
    }
}

/// One number of a house. A house with several is listed once for each.
#[derive(Clone)]
pub(super) struct House {
    /// In map units.
    pub place: Xy,
    pub number: u32,
    /// Its city and postcode.
    pub address: Arc<Address>,
}

/// All streets of one name.
#[derive(Default)]
pub(super) struct Street {
    pub houses: Vec<House>,
    /// The numbers that there are in each city, rising.
    numbers: FxHashMap<Option<Arc<City>>, Vec<u32>>,
    /// The middle of each of their parts, and their houses.
    anchors: RTree<GeomWithData<Xy, Arc<Address>>>,
}

#[derive(Default)]
pub(super) struct Gazetteer {
    pub plane: Plane,
    addresses: FxHashMap<SourceId, Address>,
    /// By [`street_key`].
    pub streets: FxHashMap<String, Street>,
    /// Everything but houses that lies in a town.
    anchors: RTree<Anchor>,
    /// How addresses are written in the country that has the most names here.
    pub conventions: Conventions,
}

/// One form for all spellings of a street's name: its folded words, each as short as the rules can
/// make it.
pub(super) fn street_key(name: &str) -> String {
    let shortest = |word: String| {
        let forms = LocaleRules::get()
            .equivalents(&word)
            .into_iter()
            .chain([word]);
        forms.min_by(|a, b| (a.len(), a).cmp(&(b.len(), b)))
    };
    words(name).into_iter().filter_map(shortest).collect()
}

impl Gazetteer {
    /// Reads what lies in and around a box. Only a routable map needs streets and houses.
    pub fn read(job: &Job<'_>, rect: Rect) -> Result<Self> {
        if job.options.overlay || !job.database.has(BuildingBlock::Names) {
            return Ok(Self::default());
        }
        reader::read(job, rect)
    }

    /// The address of a POI or another named point.
    pub fn address_of(&self, source: SourceId) -> Address {
        self.addresses.get(&source).cloned().unwrap_or_default()
    }

    /// The address of a place, which always has a city, if only for its country.
    pub fn address_of_place(&self, source: SourceId, place: Xy) -> Address {
        let own = self.addresses.get(&source).and_then(|it| it.city.clone());
        let city = own.or_else(|| self.nearest(place).city).unwrap_or_else(|| {
            Arc::new(City {
                country: UNKNOWN_COUNTRY.into(),
                ..City::default()
            })
        });
        Address {
            city: Some(city),
            ..Address::default()
        }
    }

    /// The city and postcode of a street at a point: those of its nearest house or part.
    pub fn address_of_street(&self, key: &str, place: Xy) -> Address {
        let anchors = self.streets.get(key).into_iter().flat_map(|street| {
            (street.anchors).nearest_neighbor_iter_with_distance_2(self.plane.project(place))
        });
        let near = anchors.take_while(|&(_, square)| square <= TOWN_REACH_M.powi(2));
        completed(near.map(|(anchor, _)| &*anchor.data)).unwrap_or_else(|| self.nearest(place))
    }

    /// The city and postcode of the nearest thing that lies in a town.
    fn nearest(&self, place: Xy) -> Address {
        let mut anchors =
            (self.anchors).nearest_neighbor_iter_with_distance_2(self.plane.project(place));
        let near = anchors
            .next()
            .filter(|&(_, square)| square <= TOWN_REACH_M.powi(2));
        near.map(|(anchor, _)| anchor.data.clone())
            .unwrap_or_default()
    }
}

/// The first of some addresses. If it lacks a postcode, it gets the first that its city has among
/// them.
pub(super) fn completed<'a>(mut addresses: impl Iterator<Item = &'a Address>) -> Option<Address> {
    /// Where few have a postcode, looking further would only take long.
    const MAX_OTHERS: usize = 20;

    let first = addresses.next()?;
    let mut all = [first].into_iter().chain(addresses.take(MAX_OTHERS));
    let whole = all.find(|other| other.city == first.city && !other.postcode.is_empty());
    Some(whole.unwrap_or(first).clone())
}

impl Street {
    pub fn numbers_in(&self, city: &Option<Arc<City>>) -> &[u32] {
        self.numbers.get(city).map_or(&[], Vec::as_slice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_a_street_share_a_key() {
        assert_eq!(
            street_key("St. Wolfgangstrasse"),
            street_key("Sankt Wolfgangstraße")
        );
        assert_eq!(street_key("N 3rd St"), street_key("North 3rd Street"));
        assert_ne!(
            street_key("North 3rd Street"),
            street_key("South 3rd Street")
        );
    }
}
