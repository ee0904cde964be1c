//! Sorting the entries of the names block into a [`Gazetteer`], with the labels that the map gives
//! them.

use std::collections::BTreeMap;
use std::sync::Arc;

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::super::job::Job;
use super::super::label;
use super::{
    Anchor, Gazetteer, HOUSE_REACH_M, House, Plane, TOWN_REACH_M, UNKNOWN_COUNTRY, street_key,
};
use crate::blocks::names::{LocaleRules, Locality, NameKind, house_number_keys};
use crate::error::Result;
use crate::garmin::routing::limits;
use crate::garmin::tre::MAP_UNIT;
use crate::garmin::vector::{Address, City, Conventions};
use crate::geometry::Xy;
use crate::nds::{Coord, Position, Rect};
use crate::query::Candidate;

pub(super) fn read(job: &Job<'_>, rect: Rect) -> Result<Gazetteer> {
    let middle = Coord::new(
        rect.west.midpoint(rect.east),
        rect.south.midpoint(rect.north),
    );
    let around = |metres: f64| rect.grown(Rect::around(middle.into(), metres).width() / 2);
    let mut reader = Reader {
        job,
        gazetteer: Gazetteer {
            plane: Plane::at(in_map_units(middle)),
            ..Gazetteer::default()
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

fn in_map_units(coord: Coord) -> Xy {
    [coord.x(), coord.y()].map(|units| f64::from(units) / MAP_UNIT as f64)
}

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
            let number = entry.number.as_deref().unwrap_or_default();
            self.add_house(street, place, number, address);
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
            let addresses = &mut self.gazetteer.addresses;
            addresses.entry(entry.id.source()).or_insert(whole);
        }
        Ok(())
    }

    fn add_house(&mut self, street: String, place: Xy, number: &str, address: Address) {
        if street.is_empty() {
            return;
        }
        let address = Arc::new(address);
        let anchor = GeomWithData::new(self.gazetteer.plane.project(place), address.clone());
        let anchors = self.street_anchors.entry(street.clone()).or_default();
        anchors.push(anchor);

        let street = self.gazetteer.streets.entry(street).or_default();
        for number in plain_numbers(number) {
            let known = street.numbers.entry(address.city.clone()).or_default();
            known.push(number);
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

    /// What the map calls a town, region or country. A locality has only its local name, so the
    /// others are looked up.
    fn area_name(&self, local: Option<&str>, near: Position) -> Result<String> {
        let naming = &self.job.naming;
        let Some(local) = local.filter(|local| naming.may_prefer_another_to(local)) else {
            return Ok(self.text(local));
        };

        let area = self.job.database.areas_named(local, near, None)?.next();
        let others = area.iter().flat_map(|hit| &hit.other_names);
        Ok(label::of_name(&naming.pick_translated(local, others)))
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

/// The numbers that a house answers to on a device, which knows no letters: 12a is 12, and 12-16 is
/// 12, 14 and 16.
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
    fn house_answers_to_the_plain_numbers_of_its_list_or_range() {
        assert_eq!(plain_numbers("12a"), [12]);
        assert_eq!(plain_numbers("12-16"), [12, 14, 16]);
        assert_eq!(plain_numbers("3;1b"), [1, 3]);
        assert_eq!(plain_numbers("A1;0;100000"), [0; 0]);
    }
}
