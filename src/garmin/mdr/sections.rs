//! The sections of an index, as tables of numbers. Their flags are mkgmap's, and mostly of unknown
//! meaning.
//!
//! A *mark* is a bit that says that a record names something else than the one before. A column of
//! width 0 is one that the audience does not get, as a device gets no offsets of strings.

use super::catalogue::{Catalogue, City, Item, Location, Poi, Region, Use, once_each};
use super::names::Name;
use super::prefixes::{PrefixLists, poi_samples};
use super::{Audience, group};
use crate::garmin::bytes::{Writer, width_of};
use crate::garmin::sort::SortTable;
use crate::garmin::vector::type_and_subtype;

/// The width of a pointer into a tile's LBL.
const LABEL: usize = 3;

#[derive(Default)]
pub(super) struct Section {
    pub bytes: Vec<u8>,
    pub record_size: usize,
    pub flags: usize,
}

impl Section {
    /// A table with columns of these widths.
    pub fn of<const N: usize>(
        flags: usize,
        widths: [usize; N],
        rows: impl IntoIterator<Item = [usize; N]>,
    ) -> Self {
        let mut bytes = Vec::new();
        let mut table = Writer::new(&mut bytes);
        for (width, value) in rows.into_iter().flat_map(|row| widths.into_iter().zip(row)) {
            table.unsigned(width, value);
        }

        Self {
            bytes,
            record_size: widths.iter().sum(),
            flags,
        }
    }

    fn of_bytes(bytes: &[u8]) -> Self {
        Self {
            bytes: bytes.to_vec(),
            ..Self::default()
        }
    }
}

/// Each item, and whether its key differs from that of the one before.
fn marked<T, K: PartialEq>(items: &[T], key: impl Fn(&T) -> K) -> impl Iterator<Item = (&T, bool)> {
    let is_new = move |index: usize| index == 0 || key(&items[index - 1]) != key(&items[index]);
    (0..items.len()).map(move |index| (&items[index], is_new(index)))
}

/// A field of some width, with a mark in its top bit.
fn with_mark(value: usize, width: usize, is_marked: bool) -> usize {
    value | usize::from(is_marked) << (8 * width - 1)
}

/// The number of the first record with a key, or 0. The records must be sorted by that key.
fn first<T, K: Ord>(records: &[T], key: impl Fn(&T) -> K, wanted: K) -> usize {
    let index = records.partition_point(|record| key(record) < wanted);
    let exists = records
        .get(index)
        .is_some_and(|record| key(record) == wanted);
    if exists { index + 1 } else { 0 }
}

/// The width of a record's number in a section.
const fn number_width<T>(records: &[T]) -> usize {
    width_of(records.len())
}

/// The same with room for a mark.
const fn marked_width<T>(records: &[T]) -> usize {
    width_of(2 * records.len())
}

/// Makes the sections of one index.
pub(super) struct Sections<'a> {
    catalogue: &'a Catalogue<'a>,
    audience: Audience,
    sort: &'a SortTable,
    /// The widths of a tile's number and of a string's offset.
    tile: usize,
    string: usize,
    prefixes: PrefixLists,
    /// The indices of the POIs, by their type.
    pois_by_type: Vec<usize>,
    /// The indices of the cities: by their country, each full name once; and by their region.
    cities_by_country: Vec<usize>,
    cities_by_region: Vec<usize>,
    /// The first region of each name, and the indices of those by their country.
    region_names: Vec<Region>,
    regions_by_country: Vec<usize>,
}

impl<'a> Sections<'a> {
    pub fn new(catalogue: &'a Catalogue<'a>, audience: Audience, sort: &'a SortTable) -> Self {
        let Catalogue { pois, cities, .. } = catalogue;
        let full_name = |index: usize| cities[index].full_name;

        let mut pois_by_type: Vec<usize> = (0..pois.len()).collect();
        pois_by_type.sort_by_key(|&index| pois[index].code);
        let mut cities_by_region = catalogue.all_cities.clone();
        cities_by_region.retain(|&index| full_name(index).region != Name::NONE);
        cities_by_region.sort_by_key(|&index| (full_name(index).region, index));
        let region_names = once_each(catalogue.regions.iter().copied(), |region| region.item.name);
        let mut regions_by_country: Vec<usize> = (0..region_names.len()).collect();
        regions_by_country.sort_by_key(|&index| region_names[index].country.name);

        Self {
            catalogue,
            audience,
            sort,
            tile: width_of(catalogue.tile_count),
            string: match audience {
                Audience::Device => 0,
                Audience::Pc => number_width(&catalogue.names.strings).max(3),
            },
            prefixes: PrefixLists::new(catalogue, sort),
            pois_by_type,
            cities_by_country: once_each(0..cities.len(), |&it| {
                (full_name(it).country, full_name(it))
            }),
            cities_by_region,
            region_names,
            regions_by_country,
        }
    }

    /// The section with a number, if the audience gets it.
    pub fn numbered(&self, number: u8) -> Option<Section> {
        use Audience::{Device, Pc};
        let catalogue = self.catalogue;

        Some(match (number, self.audience) {
            (4, _) => self.poi_types(),
            (5, _) => self.cities(),
            (6, _) => self.postcodes(),
            (7, _) => self.streets(self.either(0x66, 0x63), &catalogue.streets),
            (9, _) => self.poi_groups(),
            (10, _) => self.pois_by_group(),
            (11, _) => self.pois(),
            (12, _) => self.poi_samples(),
            (13, Pc) => self.regions_by_tile(),
            (14, Pc) => self.countries_by_tile(),
            (15, Pc) => Section::of_bytes(&catalogue.names.strings),
            (17, Device) => Section::of_bytes(&self.prefixes.bytes),
            (18, Device) => self.starts_of_types(),
            (19, Device) => self.pois_by_type(),
            (20, _) => self.uses(self.either(0x0E, 0x8800), &catalogue.by_city, |it| it.city),
            (21, Pc) => self.uses(0x1_1800, &catalogue.by_region, |_| ()),
            (22, _) => self.uses(
                self.either(0xC_000E, 0x1_1000),
                &catalogue.by_country,
                |_| (),
            ),
            (23, Pc) => self.regions(),
            (24, _) => self.countries(),
            (25, _) => numbers(&self.cities_by_country, &catalogue.cities),
            (26, Pc) => numbers(&self.regions_by_country, &self.region_names),
            (27, Pc) => numbers(&self.cities_by_region, &catalogue.cities),
            (28, Pc) => self.region_names(),
            (29, _) => self.country_names(),
            _ => return None,
        })
    }

    const fn either(&self, for_device: usize, for_pc: usize) -> usize {
        match self.audience {
            Audience::Device => for_device,
            Audience::Pc => for_pc,
        }
    }

    fn offset(&self, item: Item) -> usize {
        self.catalogue.names.offset(item.name)
    }

    fn poi(&self, index: usize) -> &Poi {
        &self.catalogue.pois[index]
    }

    fn cities(&self) -> Section {
        let Catalogue {
            cities, by_city, ..
        } = self.catalogue;
        let highest = cities.iter().map(|city| city.item.number).max();
        let number = width_of(highest.unwrap_or(0) + 1);
        let has_streets = usize::from(!by_city.is_empty());

        let flags = (number - 1) | (has_streets * 0x100) | self.either(0x50, 0x1C);
        let area = self.either(0, 2);
        let street = has_streets * number_width(by_city);
        let row = |(city, is_new): (&City, bool)| {
            let item = city.item;
            let label = with_mark(item.label, LABEL, is_new);
            let street = first(by_city, |it| it.city, city.full_name);
            [
                item.tile,
                item.number,
                label,
                city.area.field(),
                self.offset(item),
                street,
            ]
        };
        let rows = marked(cities, |city| city.full_name).map(row);
        Section::of(
            flags,
            [self.tile, number, LABEL, area, self.string, street],
            rows,
        )
    }

    fn postcodes(&self) -> Section {
        let postcodes = &self.catalogue.postcodes;
        let number = number_width(postcodes);

        let rows = postcodes
            .iter()
            .map(|&item| [item.tile, item.number, self.offset(item)]);
        Section::of(
            (number - 1) | self.either(0, 4),
            [self.tile, number, self.string],
            rows,
        )
    }

    fn streets(&self, flags: usize, streets: &[Item]) -> Section {
        let names = &self.catalogue.names;
        let marks = marked(streets, |street| names.likeness(street.name));
        self.street_records(flags, marks.map(|(&street, is_new)| (street, [is_new; 2])))
    }

    /// Each street comes with the mark for its label, and the one for its name alone.
    fn street_records(
        &self,
        flags: usize,
        streets: impl Iterator<Item = (Item, [bool; 2])>,
    ) -> Section {
        let row = |(item, [is_new, has_new_name]): (Item, [bool; 2])| {
            let label = with_mark(item.label, LABEL, is_new);
            [item.tile, label, self.offset(item), 0, has_new_name.into()]
        };
        Section::of(
            flags,
            [self.tile, LABEL, self.string, 1, 1],
            streets.map(row),
        )
    }

    /// A list of streets. A record is marked where the name changes, and where its `group` does.
    fn uses<K: PartialEq>(&self, flags: usize, uses: &[Use], group: impl Fn(&Use) -> K) -> Section {
        let Catalogue { names, streets, .. } = self.catalogue;
        let new_names = marked(uses, |it| names.likeness(streets[it.street].name));
        let marks = new_names.zip(marked(uses, group));
        let marks = marks.map(|((it, has_new_name), (_, has_new_group))| {
            (it.street, [has_new_name || has_new_group, has_new_name])
        });

        match self.audience {
            Audience::Device => {
                self.street_records(flags, marks.map(|(index, marks)| (streets[index], marks)))
            }
            Audience::Pc => {
                let rows =
                    marks.map(|(index, [is_new, _])| [2 * (index + 1) + usize::from(is_new)]);
                Section::of(flags, [marked_width(streets)], rows)
            }
        }
    }

    fn pois(&self) -> Section {
        let Catalogue { pois, cities, .. } = self.catalogue;
        let city = marked_width(cities).max(2);

        let row = |poi: &Poi| {
            let location = match poi.location {
                Location::Area(area) => area.field(),
                Location::City(index) => with_mark(index + 1, city, true),
                Location::Unknown => 0,
            };
            let item = poi.item;
            [
                item.tile,
                poi.point.field(),
                item.label,
                location,
                self.offset(item),
            ]
        };
        let flags = 0x11 | (city - 2) << 2 | self.either(0x80, 2);
        Section::of(
            flags,
            [self.tile, 3, LABEL, city, self.string],
            pois.iter().map(row),
        )
    }

    fn poi_samples(&self) -> Section {
        let rows = poi_samples(self.catalogue, self.sort);
        Section::of(0x40A, [4, number_width(&self.catalogue.pois)], rows)
    }

    /// The type and subtype of each kind of POI, with its first record among the POIs by type.
    fn first_of_each_type(&self) -> impl Iterator<Item = ([usize; 2], usize)> {
        let marks = marked(&self.pois_by_type, |&index| self.poi(index).code).zip(1..);
        let firsts = marks.filter(|&((_, is_new), _)| is_new);
        firsts.map(|((&index, _), record)| {
            (
                type_and_subtype(self.poi(index).code).map(usize::from),
                record,
            )
        })
    }

    fn poi_types(&self) -> Section {
        let rows = self
            .first_of_each_type()
            .map(|([kind, subtype], _)| [kind, 0, subtype]);
        Section::of(0, [1; 3], rows)
    }

    fn starts_of_types(&self) -> Section {
        // mkgmap has no room for the last record's number if there are just 255 POIs.
        let record = width_of(self.pois_by_type.len() + 1);
        let row = |([kind, subtype], record): ([usize; 2], usize)| {
            [0x4000 + (kind << 5) + subtype, record]
        };

        let end = [0xFFFF, self.pois_by_type.len() + 1];
        Section::of(
            3 + record,
            [2, record],
            self.first_of_each_type().map(row).chain([end]),
        )
    }

    fn pois_by_type(&self) -> Section {
        let width = marked_width(&self.pois_by_type);
        let marks = marked(&self.pois_by_type, |&index| self.poi(index).item.name);

        let rows = marks.map(|(index, is_new)| [with_mark(index + 1, width, is_new)]);
        Section::of(width - 1, [width], rows)
    }

    fn poi_groups(&self) -> Section {
        let by_group = &self.catalogue.pois_by_group;
        let group_of = |&index: &usize| usize::from(group(self.poi(index).code).unwrap_or(0));

        let firsts = marked(by_group, group_of)
            .zip(1..)
            .filter(|&((_, is_new), _)| is_new);
        let rows = firsts.map(|((index, _), record)| [group_of(index), record]);
        Section::of(0, [1, number_width(by_group)], rows)
    }

    fn pois_by_group(&self) -> Section {
        let by_group = &self.catalogue.pois_by_group;
        let width = marked_width(by_group);
        let key = |&index: &usize| {
            let poi = self.poi(index);
            (group(poi.code), poi.type_in_group(), poi.item.name)
        };

        let row = |(&index, is_new): (&usize, bool)| {
            [
                self.poi(index).type_in_group().into(),
                with_mark(index + 1, width, is_new),
            ]
        };
        Section::of(0, [1, width], marked(by_group, key).map(row))
    }

    fn regions_by_tile(&self) -> Section {
        let row =
            |&Region { item, country }| [item.tile, item.number, country.number, self.offset(item)];
        Section::of(
            0,
            [self.tile, 2, 2, self.string],
            self.catalogue.all_regions.iter().map(row),
        )
    }

    fn countries_by_tile(&self) -> Section {
        let row = |&item: &Item| [item.tile, item.number, self.offset(item)];
        Section::of(
            0,
            [self.tile, 2, self.string],
            self.catalogue.all_countries.iter().map(row),
        )
    }

    fn regions(&self) -> Section {
        let row = |(&Region { item, country }, is_new)| {
            [
                item.tile,
                item.number,
                country.number,
                with_mark(item.label, LABEL, is_new),
            ]
        };
        let rows = marked(&self.catalogue.regions, |region| region.item.name).map(row);
        Section::of(0, [self.tile, 2, 2, LABEL], rows)
    }

    fn countries(&self) -> Section {
        let row = |(item, is_new): (&Item, bool)| {
            [item.tile, item.number, with_mark(item.label, LABEL, is_new)]
        };
        let rows = marked(&self.catalogue.countries, |country| country.name).map(row);
        Section::of(0, [self.tile, 2, LABEL], rows)
    }

    /// For each name of a region, where its regions, streets and cities start.
    fn region_names(&self) -> Section {
        let Catalogue {
            regions,
            cities,
            by_region,
            ..
        } = self.catalogue;
        let by_city = &self.cities_by_region;

        let row = |&Region { item, .. }| {
            [
                first(regions, |region| region.item.name, item.name),
                self.offset(item),
                first(by_region, |it| it.city.region, item.name),
                first(by_city, |&index| cities[index].full_name.region, item.name),
            ]
        };
        let widths = [
            number_width(regions),
            self.string,
            number_width(by_region),
            number_width(by_city),
        ];
        Section::of(7, widths, self.region_names.iter().map(row))
    }

    /// For each name of a country, where its countries, streets, cities, regions and prefixes start.
    fn country_names(&self) -> Section {
        let Catalogue {
            countries,
            cities,
            by_country,
            ..
        } = self.catalogue;
        let prefixes = &self.prefixes.countries;
        let prefix_width = width_of(prefixes.last().map_or(0, |&(_, record)| record));

        let row = |item: Item| {
            let name = item.name;
            let region_country = |&index: &usize| self.region_names[index].country.name;
            let prefix = prefixes.iter().find(|&&(country, _)| country == name);
            [
                first(countries, |country| country.name, name),
                self.offset(item),
                first(by_country, |it| it.city.country, name),
                first(
                    &self.cities_by_country,
                    |&index| cities[index].full_name.country,
                    name,
                ),
                first(&self.regions_by_country, region_country, name),
                prefix.map_or(0, |&(_, record)| record),
            ]
        };
        let widths = [
            number_width(countries),
            self.string,
            number_width(by_country),
            number_width(cities),
            self.either(0, number_width(&self.regions_by_country)),
            self.either(prefix_width, 0),
        ];
        let rows = once_each(countries.iter().copied(), |item| item.name);
        Section::of(
            self.either(6 | prefix_width << 4, 15),
            widths,
            rows.into_iter().map(row),
        )
    }
}

/// A section that lists some records of another.
fn numbers<T>(indices: &[usize], records: &[T]) -> Section {
    Section::of(
        0,
        [number_width(records)],
        indices.iter().map(|index| [index + 1]),
    )
}

/// For each tile, the lists of its own records that a PC's index has.
pub(super) fn lists_of_tiles(catalogue: &Catalogue<'_>) -> Vec<Vec<u8>> {
    const HEAD_SIZE: usize = 70;

    let Catalogue { pois, streets, .. } = catalogue;
    let of_uses = |uses: &[Use]| uses.iter().map(|it| streets[it.street].tile).collect();
    let tiles_of_records: [Vec<usize>; 9] = [
        pois.iter().map(|poi| poi.item.tile).collect(),
        (catalogue
            .pois_by_group
            .iter()
            .map(|&index| pois[index].item.tile))
        .collect(),
        streets.iter().map(|street| street.tile).collect(),
        catalogue.cities.iter().map(|city| city.item.tile).collect(),
        catalogue.postcodes.iter().map(|item| item.tile).collect(),
        of_uses(&catalogue.by_city),
        of_uses(&catalogue.by_region),
        of_uses(&catalogue.by_country),
        Vec::new(),
    ];

    let mut heads = vec![(HEAD_SIZE as u16).to_le_bytes().to_vec(); catalogue.tile_count];
    let mut bodies = vec![Vec::new(); catalogue.tile_count];
    for (list, tiles) in tiles_of_records.iter().enumerate() {
        let width = number_width(tiles);
        let starts: Vec<usize> = bodies.iter().map(Vec::len).collect();
        for (record, tile) in (1..).zip(tiles) {
            Writer::new(&mut bodies[tile - 1]).unsigned(width, record);
        }

        // The second list is as long as the first, and has no count.
        for ((head, body), start) in heads.iter_mut().zip(&bodies).zip(starts) {
            let mut head = Writer::new(head);
            head.unsigned(4, HEAD_SIZE + start);
            head.unsigned(if list == 1 { 0 } else { 4 }, (body.len() - start) / width);
        }
    }
    let lists = heads.into_iter().zip(bodies);
    lists.map(|(head, body)| [head, body].concat()).collect()
}
