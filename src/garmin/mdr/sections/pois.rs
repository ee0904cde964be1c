//! The sections that list POIs: by name, by type and by group.

use super::super::catalogue::{Catalogue, Location, Poi};
use super::super::group;
use super::super::prefixes::poi_samples;
use super::Source;
use super::table::{LABEL, Section, marked, marked_width, number_width, with_mark};
use crate::garmin::bytes::width_of;
use crate::garmin::sort::SortTable;
use crate::garmin::vector::type_and_subtype;

pub(super) fn by_name(source: Source<'_>) -> Section {
    let Catalogue { pois, cities, .. } = source.catalogue;
    let city = marked_width(cities).max(2);

    let row = |poi: &Poi| {
        let location = match poi.location {
            Location::Area(area) => area.field(),
            Location::City(index) => with_mark(index + 1, city, true),
            Location::Unknown => 0,
        };
        let item = poi.item;
        let string = source.offset(item);
        [item.tile, poi.point.field(), item.label, location, string]
    };

    let flags = 0x11 | (city - 2) << 2 | source.either(0x80, 2);
    let widths = [source.tile, 3, LABEL, city, source.string];
    Section::of(flags, widths, pois.iter().map(row))
}

pub(super) fn samples(catalogue: &Catalogue<'_>, sort: &SortTable) -> Section {
    let rows = poi_samples(catalogue, sort);
    Section::of(0x40A, [4, number_width(&catalogue.pois)], rows)
}

pub(super) fn by_type(catalogue: &Catalogue<'_>) -> Section {
    let pois = &catalogue.pois;
    let width = marked_width(pois);
    let marks = marked(&catalogue.pois_by_type, |&index| pois[index].item.name);

    let rows = marks.map(|(index, is_new)| [with_mark(index + 1, width, is_new)]);
    Section::of(width - 1, [width], rows)
}

pub(super) fn by_group(catalogue: &Catalogue<'_>) -> Section {
    let pois = &catalogue.pois;
    let width = marked_width(pois);
    let key = |&index: &usize| {
        let poi = &pois[index];
        (group(poi.code), poi.type_in_group(), poi.item.name)
    };

    let row = |(&index, is_new): (&usize, bool)| {
        let record = with_mark(index + 1, width, is_new);
        [pois[index].type_in_group().into(), record]
    };
    let rows = marked(&catalogue.pois_by_group, key).map(row);
    Section::of(0, [1, width], rows)
}

/// Each key of the POIs in some order, with the number of the first record that has it.
fn starts<K: PartialEq>(pois: &[Poi], order: &[usize], key: impl Fn(&Poi) -> K) -> Vec<(K, usize)> {
    let keys = order.iter().map(|&index| key(&pois[index]));
    let mut starts: Vec<(K, usize)> = keys.zip(1..).collect();
    starts.dedup_by(|next, first| next.0 == first.0);
    starts
}

/// Each type and subtype, with its first record among the POIs by type.
fn first_of_each_type(catalogue: &Catalogue<'_>) -> Vec<([usize; 2], usize)> {
    let type_of = |poi: &Poi| type_and_subtype(poi.code).map(usize::from);
    starts(&catalogue.pois, &catalogue.pois_by_type, type_of)
}

pub(super) fn types(catalogue: &Catalogue<'_>) -> Section {
    let types = first_of_each_type(catalogue).into_iter();
    let rows = types.map(|([kind, subtype], _)| [kind, 0, subtype]);
    Section::of(0, [1; 3], rows)
}

pub(super) fn starts_of_types(catalogue: &Catalogue<'_>) -> Section {
    let types = first_of_each_type(catalogue).into_iter();
    let rows = types.map(|([kind, subtype], first)| [0x4000 + (kind << 5) + subtype, first]);

    // mkgmap has no room for this number if there are just 255 POIs.
    let end = catalogue.pois.len() + 1;
    let width = width_of(end);
    Section::of(3 + width, [2, width], rows.chain([[0xFFFF, end]]))
}

pub(super) fn starts_of_groups(catalogue: &Catalogue<'_>) -> Section {
    let group_of = |poi: &Poi| usize::from(group(poi.code).unwrap_or(0));
    let groups = starts(&catalogue.pois, &catalogue.pois_by_group, group_of);

    let rows = groups.into_iter().map(<[usize; 2]>::from);
    Section::of(0, [1, number_width(&catalogue.pois)], rows)
}
