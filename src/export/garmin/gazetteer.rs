//! What the names block knows around a tile: the addresses of its POIs and places, the towns of its
//! streets, and the houses along them.

use std::collections::BTreeMap;
use std::sync::Arc;

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::job::Job;
use super::label;
use crate::blocks::SourceId;
use crate::blocks::names::{LocaleRules, Locality, NameKind, house_number_keys, words};
use crate::error::Result;
use crate::garmin::routing::{limits, offset_m};
use crate::garmin::tre::MAP_UNIT;
use crate::garmin::vector::{Address, City, Conventions};
use crate::geometry::Xy;
use crate::nds::{Coord, Position, Rect};
use crate::query::Candidate;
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

/// One form for all spellings of a street's name: its folded words, each as short as the rules can make it.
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

        let middle = Coord::new(
            rect.west.midpoint(rect.east),
            rect.south.midpoint(rect.north),
        );
        let around = |metres: f64| rect.grown(Rect::around(middle.into(), metres).width() / 2);
        let mut reader = Reader {
            job,
            gazetteer: Self {
                plane: Plane::at(in_map_units(middle)),
                ..Self::default()
            },
            anchors: Vec::new(),
            street_anchors: FxHashMap::default(),
            cities: FxHashMap::default(),
            names_by_country: BTreeMap::new(),
        };

        let with_houses = job.options.routable.then(|| around(HOUSE_REACH_M));
        let add = |candidate: Candidate| reader.add(candidate);
        (job.database).for_each_entry(around(TOWN_REACH_M), with_houses, add)?;
        Ok(reader.finish())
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

/// The first of some addresses. If it lacks a postcode, it gets the first that its city has among them.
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

fn in_map_units(coord: Coord) -> Xy {
    [coord.x(), coord.y()].map(|units| f64::from(units) / MAP_UNIT as f64)
}

/// Sorts entries into a gazetteer.
struct Reader<'a> {
    job: &'a Job<'a>,
    gazetteer: Gazetteer,
    anchors: Vec<Anchor>,
    street_anchors: FxHashMap<String, Vec<GeomWithData<Xy, Arc<Address>>>>,
    /// By a locality's town, region and country.
    cities: FxHashMap<[Option<String>; 4], Option<Arc<City>>>,
    names_by_country: BTreeMap<String, usize>,
}

impl Reader<'_> {
    fn add(&mut self, Candidate { entry, context }: Candidate) -> Result<()> {
        let place = in_map_units(entry.coord);
        let point = self.gazetteer.plane.project(place);
        let address = Address {
            city: self.city_of(&context.locality, entry.coord.into())?,
            postcode: self.text(entry.postcode.as_deref()),
            ..Address::default()
        };

        if entry.is_address() {
            let street = street_key(entry.street.as_deref().unwrap_or_default());
            self.add_house(
                street,
                place,
                entry.number.as_deref().unwrap_or_default(),
                address,
            );
            return Ok(());
        }
        if let Some(code) = &context.locality.country_code {
            *self.names_by_country.entry(code.clone()).or_default() += 1;
        }
        if context.locality.town.is_some() {
            self.anchors.push(Anchor::new(point, address.clone()));
        }

        if entry.is_street() {
            let street = street_key(entry.name.as_deref().unwrap_or_default());
            let anchors = self.street_anchors.entry(street).or_default();
            anchors.push(GeomWithData::new(point, Arc::new(address)));
        } else if entry.kind != NameKind::Line {
            let whole = Address {
                number: self.text(entry.number.as_deref()),
                street: self.text(entry.street.as_deref()),
                ..address
            };
            self.gazetteer
                .addresses
                .entry(entry.id.source())
                .or_insert(whole);
        }
        Ok(())
    }

    fn add_house(&mut self, street: String, place: Xy, number: &str, address: Address) {
        if street.is_empty() {
            return;
        }
        let address = Arc::new(address);
        let anchor = GeomWithData::new(self.gazetteer.plane.project(place), address.clone());
        self.street_anchors
            .entry(street.clone())
            .or_default()
            .push(anchor);

        let street = self.gazetteer.streets.entry(street).or_default();
        for number in plain_numbers(number) {
            street
                .numbers
                .entry(address.city.clone())
                .or_default()
                .push(number);
            street.houses.push(House {
                place,
                number,
                address: address.clone(),
            });
        }
    }

    fn text(&self, text: Option<&str>) -> String {
        label::of_text(text.unwrap_or_default(), &self.job.naming)
    }

    fn city_of(&mut self, locality: &Locality, near: Position) -> Result<Option<Arc<City>>> {
        let Locality {
            town,
            region,
            country,
            country_code,
            ..
        } = locality;
        let key = [town, region, country, country_code].map(Clone::clone);
        if let Some(city) = self.cities.get(&key) {
            return Ok(city.clone());
        }

        let mut city = None;
        if key.iter().any(Option::is_some) {
            let country = self.area_name(country.as_deref(), near)?;
            city = Some(Arc::new(City {
                name: self.area_name(town.as_deref(), near)?,
                region: self.area_name(region.as_deref(), near)?,
                country: self.country_label(country, country_code.as_deref()),
            }));
        }
        self.cities.insert(key, city.clone());
        Ok(city)
    }

    /// What the map calls a town, region or country. A locality has only its local name, so the others
    /// are looked up.
    fn area_name(&self, local: Option<&str>, near: Position) -> Result<String> {
        let naming = &self.job.naming;
        let Some(local) = local.filter(|local| naming.may_prefer_another_to(local)) else {
            return Ok(self.text(local));
        };

        let area = self.job.database.areas_named(local, near, None)?.next();
        let others = area.into_iter().flat_map(|hit| hit.other_names);
        let as_tag = |key: String| {
            if key.contains("name") {
                key
            } else {
                format!("name:{key}")
            }
        };
        let tags: Vec<(String, String)> = others.map(|(key, name)| (as_tag(key), name)).collect();

        let tags = tags.iter().map(|(key, name)| (key.as_str(), name.as_str()));
        Ok(label::of_name(&naming.pick(local, tags)))
    }

    /// A country's name and its code of three letters. An extract may give only the one of two.
    fn country_label(&self, name: String, code: Option<&str>) -> String {
        match code.and_then(rust_iso3166::from_alpha2) {
            Some(iso) if name.is_empty() => {
                label::of_country(&self.text(Some(iso.name)), iso.alpha3)
            }
            Some(iso) => label::of_country(&name, iso.alpha3),
            None if name.is_empty() => UNKNOWN_COUNTRY.into(),
            None => name,
        }
    }

    fn finish(self) -> Gazetteer {
        let mut gazetteer = self.gazetteer;
        gazetteer.anchors = RTree::bulk_load(self.anchors);
        for (key, anchors) in self.street_anchors {
            let street = gazetteer.streets.entry(key).or_default();
            street.anchors = RTree::bulk_load(anchors);
            for numbers in street.numbers.values_mut() {
                numbers.sort_unstable();
                numbers.dedup();
            }
        }

        if let Some((code, _)) = self.names_by_country.iter().max_by_key(|&(_, count)| count) {
            let form = LocaleRules::get().address_form(Some(code), &[]);
            let conventions = &mut gazetteer.conventions;
            conventions.set(
                Conventions::STREET_BEFORE_NUMBER,
                form.street.starts_with("{street}"),
            );
            conventions.set(
                Conventions::POSTCODE_BEFORE_CITY,
                form.place.starts_with("{postcode}"),
            );
        }
        gazetteer
    }
}

/// The numbers that a house answers to on a device, which knows no letters: 12a is 12, and 12-16 is 12,
/// 14 and 16.
fn plain_numbers(text: &str) -> Vec<u32> {
    let leading_number = |key: String| {
        let digits = key.split(|letter: char| !letter.is_ascii_digit()).next()?;
        digits.parse().ok()
    };

    let mut numbers: Vec<u32> = house_number_keys(text)
        .into_iter()
        .filter_map(leading_number)
        .collect();
    numbers.retain(|number| (1..=limits::HOUSE_NUMBER).contains(number));
    numbers.sort_unstable();
    numbers.dedup();
    numbers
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

    #[test]
    fn house_answers_to_the_plain_numbers_of_its_list_or_range() {
        assert_eq!(plain_numbers("12a"), [12]);
        assert_eq!(plain_numbers("12-16"), [12, 14, 16]);
        assert_eq!(plain_numbers("3;1b"), [1, 3]);
        assert_eq!(plain_numbers("A1;0;100000"), [0; 0]);
    }
}
