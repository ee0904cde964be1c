//! The sections of an index, by their numbers. Their flags are mkgmap's, and mostly of unknown
//! meaning.

mod areas;
mod pois;
mod streets;
mod table;
mod tile_lists;

pub(super) use table::Section;
pub(super) use tile_lists::lists_of_tiles;

use self::areas::Areas;
use self::table::{number_width, numbers};
use super::Audience;
use super::catalogue::{Catalogue, Item};
use super::prefixes::PrefixLists;
use crate::garmin::bytes::width_of;
use crate::garmin::sort::SortTable;

/// What all sections of an index are made from.
#[derive(Clone, Copy)]
struct Source<'a> {
    catalogue: &'a Catalogue<'a>,
    audience: Audience,
    /// The widths of a tile's number and of a string's offset.
    tile: usize,
    string: usize,
}

impl Source<'_> {
    const fn either(self, for_device: usize, for_pc: usize) -> usize {
        match self.audience {
            Audience::Device => for_device,
            Audience::Pc => for_pc,
        }
    }

    /// Where an item's name starts among the strings.
    fn offset(self, item: Item) -> usize {
        self.catalogue.names.offset(item.name)
    }
}

/// The sections that an audience gets, each after its number, in the order in which mkgmap writes
/// them. The list of tiles is not among them.
pub(super) fn all(
    catalogue: &Catalogue<'_>,
    audience: Audience,
    sort: &SortTable,
) -> Vec<(u8, Section)> {
    let source = Source {
        catalogue,
        audience,
        tile: width_of(catalogue.tile_count),
        string: match audience {
            Audience::Device => 0,
            Audience::Pc => number_width(&catalogue.names.strings).max(3),
        },
    };
    let areas = Areas::new(source);
    let prefixes = PrefixLists::new(catalogue, sort);

    let mut sections = vec![
        (4, pois::types(catalogue)),
        (11, pois::by_name(source)),
        (19, pois::by_type(catalogue)),
        (18, pois::starts_of_types(catalogue)),
        (10, pois::by_group(catalogue)),
        (7, streets::by_name(source)),
        (5, areas.cities()),
        (6, areas.postcodes()),
        (20, streets::by_city(source)),
        (21, streets::by_region(source)),
        (22, streets::by_country(source)),
        (17, Section::of_bytes(&prefixes.bytes)),
        (9, pois::starts_of_groups(catalogue)),
        (12, pois::samples(catalogue, sort)),
        (13, areas.regions_by_tile()),
        (14, areas.countries_by_tile()),
        (15, Section::of_bytes(&catalogue.names.strings)),
        (23, areas.regions()),
        (24, areas.countries()),
        (25, numbers(&areas.cities_by_country, &catalogue.cities)),
        (26, numbers(&areas.regions_by_country, &areas.region_names)),
        (27, numbers(&areas.cities_by_region, &catalogue.cities)),
        (28, areas.starts_of_regions()),
        (29, areas.starts_of_countries(&prefixes.countries)),
    ];

    let left_out: &[u8] = match audience {
        Audience::Device => &[13, 14, 15, 21, 23, 26, 27, 28],
        Audience::Pc => &[17, 18, 19],
    };
    sections.retain(|(number, _)| !left_out.contains(number));
    sections
}
