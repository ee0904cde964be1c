//! The sections that list postcodes, cities, regions and countries.

use super::super::catalogue::{Catalogue, City, Item, Region, once_each};
use super::super::names::Name;
use super::Source;
use super::table::{LABEL, Section, first, marked, number_width, with_mark};
use crate::garmin::bytes::width_of;

pub(super) struct Areas<'a> {
    source: Source<'a>,
    /// The indices of the cities: by their country, each full name once; and by their region.
    pub cities_by_country: Vec<usize>,
    pub cities_by_region: Vec<usize>,
    /// The first region of each name, and the indices of those by their country.
    pub region_names: Vec<Region>,
    pub regions_by_country: Vec<usize>,
}

impl<'a> Areas<'a> {
    pub fn new(source: Source<'a>) -> Self {
        let catalogue = source.catalogue;
        let full_name = |index: usize| catalogue.cities[index].full_name;
        let by_country = |&index: &usize| (full_name(index).country, full_name(index));

        let mut cities_by_region = catalogue.all_cities.clone();
        cities_by_region.retain(|&index| full_name(index).region != Name::NONE);
        cities_by_region.sort_by_key(|&index| (full_name(index).region, index));

        let region_names = once_each(catalogue.regions.iter().copied(), |region| region.item.name);
        let mut regions_by_country: Vec<usize> = (0..region_names.len()).collect();
        regions_by_country.sort_by_key(|&index| region_names[index].country.name);

        Self {
            source,
            cities_by_country: once_each(0..catalogue.cities.len(), by_country),
            cities_by_region,
            region_names,
            regions_by_country,
        }
    }

    pub fn postcodes(&self) -> Section {
        let source = self.source;
        let postcodes = &source.catalogue.postcodes;
        let number = number_width(postcodes);

        let flags = (number - 1) | source.either(0, 4);
        let row = |&item: &Item| [item.tile, item.number, source.offset(item)];
        let widths = [source.tile, number, source.string];
        Section::of(flags, widths, postcodes.iter().map(row))
    }

    pub fn cities(&self) -> Section {
        let source = self.source;
        let cities = &source.catalogue.cities;
        let streets = &source.catalogue.by_city;
        let highest = cities.iter().map(|city| city.item.number).max();
        let number = width_of(highest.unwrap_or(0) + 1);
        let has_streets = usize::from(!streets.is_empty());

        let row = |(city, is_new): (&City, bool)| {
            let Item { tile, number, .. } = city.item;
            let label = with_mark(city.item.label, LABEL, is_new);
            let string = source.offset(city.item);
            let street = first(streets, |it| it.city, city.full_name);
            [tile, number, label, city.area.field(), string, street]
        };

        let flags = (number - 1) | (has_streets * 0x100) | source.either(0x50, 0x1C);
        let area = source.either(0, 2);
        let street = has_streets * number_width(streets);
        let widths = [source.tile, number, LABEL, area, source.string, street];
        let rows = marked(cities, |city| city.full_name).map(row);
        Section::of(flags, widths, rows)
    }

    pub fn regions_by_tile(&self) -> Section {
        let source = self.source;
        let regions = source.catalogue.all_regions.iter();

        let rows = regions.map(|&Region { item, country }| {
            [item.tile, item.number, country.number, source.offset(item)]
        });
        Section::of(0, [source.tile, 2, 2, source.string], rows)
    }

    pub fn countries_by_tile(&self) -> Section {
        let source = self.source;
        let countries = source.catalogue.all_countries.iter();

        let rows = countries.map(|&item| [item.tile, item.number, source.offset(item)]);
        Section::of(0, [source.tile, 2, source.string], rows)
    }

    pub fn regions(&self) -> Section {
        let regions = marked(&self.source.catalogue.regions, |region| region.item.name);

        let rows = regions.map(|(&Region { item, country }, is_new)| {
            let label = with_mark(item.label, LABEL, is_new);
            [item.tile, item.number, country.number, label]
        });
        Section::of(0, [self.source.tile, 2, 2, LABEL], rows)
    }

    pub fn countries(&self) -> Section {
        let countries = marked(&self.source.catalogue.countries, |country| country.name);

        let rows = countries.map(|(item, is_new)| {
            let label = with_mark(item.label, LABEL, is_new);
            [item.tile, item.number, label]
        });
        Section::of(0, [self.source.tile, 2, LABEL], rows)
    }

    /// For each name of a region, where its regions, streets and cities start.
    pub fn starts_of_regions(&self) -> Section {
        let Catalogue {
            regions,
            cities,
            by_region: streets,
            ..
        } = self.source.catalogue;
        let region_of_city = |&index: &usize| cities[index].full_name.region;

        let row = |&Region { item, .. }| {
            [
                first(regions, |region| region.item.name, item.name),
                self.source.offset(item),
                first(streets, |it| it.city.region, item.name),
                first(&self.cities_by_region, region_of_city, item.name),
            ]
        };
        let widths = [
            number_width(regions),
            self.source.string,
            number_width(streets),
            number_width(&self.cities_by_region),
        ];
        Section::of(7, widths, self.region_names.iter().map(row))
    }

    /// For each name of a country, where its countries, streets, cities, regions and prefixes
    /// start. `prefixes` has the last of these.
    pub fn starts_of_countries(&self, prefixes: &[(Name, usize)]) -> Section {
        let source = self.source;
        let Catalogue {
            countries,
            cities,
            by_country: streets,
            ..
        } = source.catalogue;
        let country_of_city = |&index: &usize| cities[index].full_name.country;
        let country_of_region = |&index: &usize| self.region_names[index].country.name;

        let row = |item: Item| {
            let prefix = prefixes.iter().find(|&&(country, _)| country == item.name);
            [
                first(countries, |country| country.name, item.name),
                source.offset(item),
                first(streets, |it| it.city.country, item.name),
                first(&self.cities_by_country, country_of_city, item.name),
                first(&self.regions_by_country, country_of_region, item.name),
                prefix.map_or(0, |&(_, record)| record),
            ]
        };
        let prefix_width = width_of(prefixes.last().map_or(0, |&(_, record)| record));
        let widths = [
            number_width(countries),
            source.string,
            number_width(streets),
            number_width(cities),
            source.either(0, number_width(&self.regions_by_country)),
            source.either(prefix_width, 0),
        ];

        let flags = source.either(6 | prefix_width << 4, 15);
        let names = once_each(countries.iter().copied(), |item| item.name);
        Section::of(flags, widths, names.into_iter().map(row))
    }
}
