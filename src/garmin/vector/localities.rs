//! The LBL's tables of countries, regions, cities and postcodes, to which POIs and roads refer by
//! number. Each is sorted by name, and counts from 1.
//!
//! A city is either a place on the map, and then names that point, or else has a label.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lbl::{Label, Labels, header};
use super::{Address, City, ElementNumber, limits};
use crate::garmin::FormatError;
use crate::garmin::bytes::{Bytes, Reader, Table, Writer, width_of};
use crate::garmin::sort::SortTable;

/// The bits of a city's last field.
const IS_COUNTRY: usize = 0x4000;
const IS_POINT: usize = 0x8000;

/// The records of the four tables.
#[derive(Debug, Default)]
pub(in crate::garmin) struct Localities {
    pub countries: Vec<Label>,
    pub regions: Vec<RegionRecord>,
    pub cities: Vec<CityRecord>,
    pub postcodes: Vec<Label>,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::garmin) struct RegionRecord {
    pub label: Label,
    pub country: usize,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::garmin) struct CityRecord {
    /// A city that is a point has that point's label, which is not read.
    pub label: Label,
    pub point: Option<ElementNumber>,
    pub area: Area,
}

/// What a city lies in, by its number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::garmin) enum Area {
    Country(usize),
    Region(usize),
}

impl Area {
    /// Its field in an LBL or an MDR.
    pub const fn field(self) -> usize {
        match self {
            Self::Country(number) => IS_COUNTRY | number,
            Self::Region(number) => number,
        }
    }
}

/// A city's name, region and country.
type Names<'a> = [&'a str; 3];

fn names_of(city: &City) -> Names<'_> {
    [&city.name, &city.region, &city.country]
}

/// A place on the finest level, which gets a city of its own.
pub(super) struct Place<'a> {
    pub name: &'a str,
    /// A city in the same region and country.
    pub within: &'a City,
    pub point: ElementNumber,
}

/// The tables of a tile that is being written, and the number of each city and postcode.
pub(in crate::garmin) struct Numbering<'a> {
    pub localities: Localities,
    cities: FxHashMap<Names<'a>, usize>,
    postcodes: FxHashMap<&'a str, usize>,
}

impl<'a> Numbering<'a> {
    /// Lists the places, and all other cities and the postcodes that the addresses have.
    pub(super) fn new(
        places: &[Place<'a>],
        addresses: &[&'a Address],
        labels: &mut Labels<'a>,
        sort: &SortTable,
    ) -> Self {
        let mut cities = all_cities(places, addresses);
        let mut key = |text: &'a str| labels.key(text, sort);

        let mut countries = distinct(cities.iter().map(|&([.., country], _)| country));
        countries.sort_by_cached_key(|&country| key(country));
        let country_numbers = numbers_of(countries.iter().copied());

        let regions = cities
            .iter()
            .map(|&([_, region, country], _)| (region, country));
        let mut regions = distinct(regions.filter(|(region, _)| !region.is_empty()));
        regions.sort_by_cached_key(|&(region, country)| (key(region), country_numbers[country]));
        let region_numbers = numbers_of(regions.iter().copied());

        let area_of = |[_, region, country]: Names<'a>| match region {
            "" => Area::Country(country_numbers[country]),
            _ => Area::Region(region_numbers[&(region, country)]),
        };
        cities.sort_by_cached_key(|&(names, _)| (key(names[0]), area_of(names)));

        let postcodes = addresses.iter().map(|address| address.postcode.as_str());
        let mut postcodes = distinct(postcodes.filter(|postcode| !postcode.is_empty()));
        postcodes.sort_by_cached_key(|&postcode| key(postcode));

        let mut localities = Localities::default();
        for country in countries {
            localities.countries.push(labels.pointer_to(country));
        }
        for (region, country) in regions {
            localities.regions.push(RegionRecord {
                label: labels.pointer_to(region),
                country: country_numbers[country],
            });
        }
        for &(names, point) in &cities {
            localities.cities.push(CityRecord {
                label: labels.pointer_to(names[0]),
                point,
                area: area_of(names),
            });
        }
        for postcode in &postcodes {
            localities.postcodes.push(labels.pointer_to(postcode));
        }

        Self {
            localities,
            cities: numbers_of(cities.iter().map(|&(names, _)| names)),
            postcodes: numbers_of(postcodes.into_iter()),
        }
    }

    /// The number of an address's city, or 0.
    pub fn city(&self, address: &Address) -> usize {
        let city = address.city.as_deref();
        city.map_or(0, |city| self.cities[&names_of(city)])
    }

    /// The number of an address's postcode, or 0.
    pub fn postcode(&self, address: &Address) -> usize {
        let number = self.postcodes.get(address.postcode.as_str());
        number.copied().unwrap_or(0)
    }
}

/// A city for each place, and one for each town of an address that is no place here.
fn all_cities<'a>(
    places: &[Place<'a>],
    addresses: &[&'a Address],
) -> Vec<(Names<'a>, Option<ElementNumber>)> {
    let mut cities = Vec::new();
    for place in places {
        let [_, region, country] = names_of(place.within);
        cities.push(([place.name, region, country], Some(place.point)));
    }

    let mut known: FxHashSet<Names<'a>> = cities.iter().map(|&(names, _)| names).collect();
    for city in addresses.iter().filter_map(|it| it.city.as_deref()) {
        if known.insert(names_of(city)) {
            cities.push((names_of(city), None));
        }
    }
    cities
}

fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

/// The number of the first record of each item.
fn numbers_of<T: Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> FxHashMap<T, usize> {
    let mut numbers = FxHashMap::default();
    for (number, item) in (1..).zip(items) {
        numbers.entry(item).or_insert(number);
    }
    numbers
}

impl Localities {
    pub const fn keep_the_limits(&self) -> bool {
        self.countries.len() <= limits::AREAS
            && self.regions.len() <= limits::AREAS
            && self.cities.len() <= limits::CITIES
            && self.postcodes.len() <= limits::CITIES
    }

    /// The bytes that a city's number takes in a record.
    pub const fn city_width(&self) -> usize {
        width_of(self.cities.len())
    }

    /// The bytes that a postcode's number takes in a record.
    pub const fn postcode_width(&self) -> usize {
        width_of(self.postcodes.len())
    }

    /// The tables of countries, regions, cities and postcodes.
    pub(super) fn to_bytes(&self) -> [Vec<u8>; 4] {
        let mut tables: [Vec<u8>; 4] = Default::default();
        let [mut countries, mut regions, mut cities, mut postcodes] =
            tables.each_mut().map(Writer::new);

        for &label in &self.countries {
            countries.unsigned(3, label);
        }
        for region in &self.regions {
            regions.unsigned(2, region.country);
            regions.unsigned(3, region.label);
        }
        for city in &self.cities {
            cities.unsigned(3, city.point.map_or(city.label, ElementNumber::field));
            cities.unsigned(2, city.area.field() | city.point.map_or(0, |_| IS_POINT));
        }
        for &label in &self.postcodes {
            postcodes.unsigned(3, label);
        }
        tables
    }

    pub(super) fn read(lbl: Bytes<'_>) -> Result<Self, FormatError> {
        let label = |record: &mut Reader<'_>| record.unsigned(3);
        let region = |record: &mut Reader<'_>| {
            Ok(RegionRecord {
                country: record.unsigned(2)?,
                label: record.unsigned(3)?,
            })
        };

        Ok(Self {
            countries: read_table(lbl, header::COUNTRIES, label)?,
            regions: read_table(lbl, header::REGIONS, region)?,
            cities: read_table(lbl, header::CITIES, read_city)?,
            postcodes: read_table(lbl, header::POSTCODES, label)?,
        })
    }
}

fn read_city(record: &mut Reader<'_>) -> Result<CityRecord, FormatError> {
    let name = record.unsigned(3)?;
    let area = record.unsigned(2)?;
    let number = area & !(IS_COUNTRY | IS_POINT);
    let is_point = area & IS_POINT != 0;

    Ok(CityRecord {
        label: if is_point { 0 } else { name },
        point: is_point.then(|| ElementNumber::from_field(name)),
        area: match area & IS_COUNTRY {
            0 => Area::Region(number),
            _ => Area::Country(number),
        },
    })
}

fn read_table<T>(
    lbl: Bytes<'_>,
    table: Table,
    read: impl Fn(&mut Reader<'_>) -> Result<T, FormatError>,
) -> Result<Vec<T>, FormatError> {
    let records = table.read(lbl)?;
    records
        .map(|record| read(&mut Reader::new(record)))
        .collect()
}
