//! Grouping the addresses of a street, so that what they share is stored once.

use std::collections::BTreeMap;

use super::{box_around, most_central};
use crate::blocks::names::{EntryId, NameKind};
use crate::nds::Coord;
use crate::pipeline::names::entry::{Entry, Listing};
use crate::pipeline::names::gazetteer::Gazetteer;
use crate::pipeline::names::house::House;
use crate::pipeline::names::postal::Postal;
use crate::pipeline::names::row::NameRow;

/// What a street is listed as if only its addresses tell of it.
const UNMAPPED_STREET: Listing<'static> = Listing {
    kind: NameKind::Address,
    class: "street",
    importance: 12,
};

/// The houses that share a street, a tile, a locality and a postcode.
pub(in crate::pipeline::names) struct AddressGroup<'a> {
    /// The entry for what the houses share. It has the lowest of their IDs, and the position of the
    /// most central.
    pub part: Entry<'a>,
    pub addresses: Vec<NameRow<'a>>,
}

/// Groups houses that lie in one tile. If `houses` has one house of a street in that tile, it must
/// have them all.
pub(in crate::pipeline::names) fn group_addresses<'a>(
    mut houses: Vec<House<'a>>,
    gazetteer: &'a Gazetteer,
) -> Vec<AddressGroup<'a>> {
    houses.sort_by_key(|house| (house.source, house.coord));
    houses.dedup_by_key(|house| house.source);
    let vicinity = gazetteer.vicinity(box_around(houses.iter().map(|house| house.coord)));

    let mut groups = BTreeMap::new();
    for house in houses {
        let id = EntryId::part(house.source);
        let mut part = Entry::bare(id, UNMAPPED_STREET, house.postal.street, house.coord);
        part.postal = Postal {
            street: "",
            number: "",
            ..house.postal
        };
        let locality = gazetteer.locate_in(&vicinity, &mut part, "");

        let shared = (locality.id, part.postal.postcode, part.name);
        let group = groups.entry(shared).or_insert_with(|| AddressGroup {
            part,
            addresses: Vec::new(),
        });
        group.addresses.push(NameRow {
            id: EntryId::address(house.source),
            coord: house.coord,
            entry: group.part.id,
            number: house.postal.number,
            extras: house.extras,
        });
    }

    let mut groups: Vec<AddressGroup<'a>> = groups.into_values().collect();
    for group in &mut groups {
        let coords: Vec<Coord> = group
            .addresses
            .iter()
            .map(|address| address.coord)
            .collect();
        group.part.coord = coords[most_central(&coords)];
    }
    groups
}
