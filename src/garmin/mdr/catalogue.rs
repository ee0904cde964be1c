//! The entries of all tiles, in the orders in which an index lists them.

use super::names::{Name, Names};
use super::{Entries, PoiEntry, group};
use crate::garmin::sort::SortTable;
use crate::garmin::vector::lbl::Label;
use crate::garmin::vector::localities::{Area, CityRecord};
use crate::garmin::vector::{Code, ElementNumber, PLACES, type_and_subtype};

/// Something of a tile that has a name. The fields are in the order in which it is sorted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Item {
    pub name: Name,
    /// The tile's number, from 1.
    pub tile: usize,
    /// Its number in the tile's table, if it has one.
    pub number: usize,
    pub label: Label,
}

#[derive(Clone, Copy)]
pub(super) struct Region {
    pub item: Item,
    pub country: Item,
}

/// What tells a city from all others, in the order in which it is sorted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FullName {
    pub city: Name,
    pub region: Name,
    pub country: Name,
}

#[derive(Clone, Copy)]
pub(super) struct City {
    pub item: Item,
    pub full_name: FullName,
    pub area: Area,
}

#[derive(Clone, Copy)]
pub(super) struct Poi {
    pub item: Item,
    pub code: Code,
    pub point: ElementNumber,
    pub location: Location,
}

#[derive(Clone, Copy)]
pub(super) enum Location {
    /// A place lies in a region or country of its tile.
    Area(Area),
    /// The index among the catalogue's cities.
    City(usize),
    Unknown,
}

/// A street in a city.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use {
    pub city: FullName,
    /// The index among the catalogue's streets.
    pub street: usize,
}

pub(super) struct Catalogue<'a> {
    pub names: Names<'a>,
    pub tile_count: usize,
    /// By tile and number.
    pub all_countries: Vec<Item>,
    pub all_regions: Vec<Region>,
    /// By name, and each once for its tile.
    pub countries: Vec<Item>,
    pub regions: Vec<Region>,
    pub cities: Vec<City>,
    pub streets: Vec<Item>,
    /// By name and tile.
    pub postcodes: Vec<Item>,
    pub pois: Vec<Poi>,
    /// The index among `cities` of each city of a tile, also of those that repeat one.
    pub all_cities: Vec<usize>,
    /// The indices of the POIs, by their type and by their group.
    pub pois_by_type: Vec<usize>,
    pub pois_by_group: Vec<usize>,
    /// The streets that have a city: by the city, by its region and by its country.
    pub by_city: Vec<Use>,
    pub by_region: Vec<Use>,
    pub by_country: Vec<Use>,
}

/// The entries of one tile, with ranks for their names.
struct Tile<'a> {
    number: usize,
    entries: &'a Entries,
    names: &'a Names<'a>,
}

impl Tile<'_> {
    fn item(&self, number: usize, label: Label) -> Item {
        Item {
            name: self.names.rank(self.entries.texts.get(label)),
            tile: self.number,
            number,
            label,
        }
    }

    fn items(&self, labels: &[Label]) -> Vec<Item> {
        let numbered = (1..).zip(labels);
        numbered
            .map(|(number, &label)| self.item(number, label))
            .collect()
    }

    fn country(&self, number: usize) -> Item {
        self.item(number, self.entries.localities.countries[number - 1])
    }

    fn region(&self, number: usize) -> Region {
        let record = self.entries.localities.regions[number - 1];
        Region {
            item: self.item(number, record.label),
            country: self.country(record.country),
        }
    }

    /// The city with a number, unless that is 0 or the city has no name.
    fn city(&self, number: usize) -> Option<City> {
        let CityRecord { label, area, .. } =
            self.entries.localities.cities[number.checked_sub(1)?];
        let item = self.item(number, label);
        let [region, country] = match area {
            Area::Country(number) => [Name::NONE, self.country(number).name],
            Area::Region(number) => {
                let Region { item, country } = self.region(number);
                [item.name, country.name]
            }
        };

        let full_name = FullName {
            city: item.name,
            region,
            country,
        };
        (item.name != Name::NONE).then_some(City {
            item,
            full_name,
            area,
        })
    }

    fn cities(&self) -> impl Iterator<Item = City> {
        (1..=self.entries.localities.cities.len()).filter_map(|number| self.city(number))
    }

    fn regions(&self) -> impl Iterator<Item = Region> {
        (1..=self.entries.localities.regions.len()).map(|number| self.region(number))
    }

    /// The POIs. `cities` are those of the catalogue.
    fn pois(&self, cities: &[City]) -> Vec<Poi> {
        let records = self.entries.localities.cities.iter();
        let mut areas: Vec<_> = records
            .filter_map(|it| Some((it.point?, it.area)))
            .collect();
        areas.sort_unstable();

        let location = |poi: &PoiEntry| {
            if PLACES.contains(&poi.code) {
                let index = areas.binary_search_by_key(&poi.point, |&(point, _)| point);
                return Some(Location::Area(areas[index.ok()?].1));
            }
            Some(Location::City(index_of(cities, &self.city(poi.city)?)))
        };
        let poi = |poi: &PoiEntry| Poi {
            item: self.item(0, poi.label),
            code: poi.code,
            point: poi.point,
            location: location(poi).unwrap_or(Location::Unknown),
        };
        self.entries.pois.iter().map(poi).collect()
    }

    /// Each street with its city, if it has one.
    fn streets(&self) -> impl Iterator<Item = (Item, Option<City>)> {
        let streets = self.entries.streets.iter();
        let streets = streets.map(|street| (self.item(0, street.label), self.city(street.city)));
        streets.filter(|(item, _)| item.name != Name::NONE)
    }
}

impl<'a> Catalogue<'a> {
    pub fn new(entries: &[&'a Entries], sort: &SortTable) -> Self {
        let names = Names::new(entries.iter().flat_map(|it| all_texts(it)), sort);
        let tile = |(number, &entries)| Tile {
            number,
            entries,
            names: &names,
        };
        let tiles: Vec<Tile<'_>> = (1..).zip(entries).map(tile).collect();
        let tiles = || tiles.iter();

        let all_countries = tiles().flat_map(|tile| tile.items(&tile.entries.localities.countries));
        let all_countries: Vec<Item> = all_countries.collect();
        let all_regions: Vec<Region> = tiles().flat_map(Tile::regions).collect();
        let postcodes = tiles().flat_map(|tile| tile.items(&tile.entries.localities.postcodes));
        let mut postcodes: Vec<Item> = postcodes.collect();
        postcodes.sort_unstable();

        let cities = once_each(tiles().flat_map(Tile::cities), City::key);
        let all_cities = tiles()
            .flat_map(Tile::cities)
            .map(|city| index_of(&cities, &city));
        let all_cities = all_cities.collect();

        let mut pois: Vec<Poi> = tiles().flat_map(|tile| tile.pois(&cities)).collect();
        pois.sort_by_key(|poi| poi.item.key());
        let mut pois_by_type: Vec<usize> = (0..pois.len()).collect();
        let mut pois_by_group = pois_by_type.clone();
        pois_by_type.sort_by_key(|&index| pois[index].code);
        pois_by_group.sort_by_key(|&index| group(pois[index].code));

        let streets = once_each(
            tiles().flat_map(Tile::streets).map(|(item, _)| item),
            Item::key,
        );
        let uses = tiles().flat_map(Tile::streets).filter_map(|(item, city)| {
            Some(Use {
                city: city?.full_name,
                street: streets.partition_point(|street| street.key() < item.key()),
            })
        });
        let by_city = once_each(uses, |&it| it);

        Self {
            tile_count: entries.len(),
            countries: once_each(all_countries.iter().copied(), Item::key),
            regions: once_each(all_regions.iter().copied(), |region| region.item.key()),
            by_region: by_area(&by_city, |city| city.region),
            by_country: by_area(&by_city, |city| city.country),
            all_countries,
            all_regions,
            cities,
            streets,
            postcodes,
            pois,
            all_cities,
            pois_by_type,
            pois_by_group,
            by_city,
            names,
        }
    }
}

impl Item {
    const fn key(&self) -> (Name, usize) {
        (self.name, self.tile)
    }
}

impl City {
    const fn key(&self) -> (FullName, usize) {
        (self.full_name, self.item.tile)
    }
}

impl Poi {
    /// What tells its type from the others of its group.
    pub const fn type_in_group(&self) -> u8 {
        let [kind, subtype] = type_and_subtype(self.code);
        match group(self.code) {
            Some(1) => kind,
            _ => subtype,
        }
    }
}

fn all_texts(entries: &Entries) -> impl Iterator<Item = &[u8]> {
    let localities = &entries.localities;
    let labels = (localities.countries.iter().copied())
        .chain(localities.regions.iter().map(|region| region.label))
        .chain(entries.pois.iter().map(|poi| poi.label))
        .chain(localities.cities.iter().map(|city| city.label))
        .chain(entries.streets.iter().map(|street| street.label))
        .chain(localities.postcodes.iter().copied());
    labels.map(|label| entries.texts.get(label))
}

/// Sorts items by a key, and keeps the first of those that share one.
pub(super) fn once_each<T, K: Ord>(
    items: impl Iterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_by_key(&key);
    items.dedup_by_key(|item| key(item));
    items
}

/// The index among the catalogue's cities of the one that stands for a city of a tile.
fn index_of(cities: &[City], city: &City) -> usize {
    cities.partition_point(|other| other.key() < city.key())
}

/// Those uses whose city has some area, by that area and then by street. No street follows itself.
fn by_area(uses: &[Use], area: impl Fn(FullName) -> Name) -> Vec<Use> {
    let mut uses: Vec<Use> = uses.to_vec();
    uses.retain(|it| area(it.city) != Name::NONE);
    uses.sort_by_key(|it| (area(it.city), it.street));
    uses.dedup_by_key(|it| it.street);
    uses
}
