//! Gathering the addresses of one street name.

use std::collections::BTreeMap;

use super::{most_central, tile_of};
use crate::blocks::SourceId;
use crate::blocks::names::{Entry, EntryId, Gazetteer, Listing, NameKind, Postal};
use crate::nds::Coord;

/// What a street is listed as if only its addresses tell of it.
const UNMAPPED_STREET: Listing<'static> = Listing {
    kind: NameKind::Address,
    class: "street",
    importance: 12,
};

/// Anything with a house number.
pub(crate) struct House<'a> {
    pub source: SourceId,
    pub postal: Postal<'a>,
    pub coord: Coord,
}

/// The houses that share a street, a tile, a locality and a postcode.
pub(super) struct Terrace<'a> {
    /// What they share. It has the ID of the oldest, and the place of the most central.
    pub part: Entry<'a>,
    pub town: Option<String>,
    pub houses: Vec<House<'a>>,
}

pub(super) fn terraces<'a>(
    mut houses: Vec<House<'a>>,
    gazetteer: &'a Gazetteer,
) -> Vec<Terrace<'a>> {
    houses.sort_by_key(|house| (house.source, house.coord));
    houses.dedup_by_key(|house| house.source);

    let mut terraces = BTreeMap::new();
    for house in houses {
        let id = EntryId::part(house.source);
        let mut part = Entry::bare(id, UNMAPPED_STREET, house.postal.street, house.coord);
        part.postal = Postal {
            street: "",
            number: "",
            ..house.postal
        };
        let locality = gazetteer.locate(&mut part, "");

        let shared = (tile_of(house.coord), locality.id, part.postal.postcode);
        let terrace = terraces.entry(shared).or_insert_with(|| Terrace {
            part,
            town: locality.town.clone(),
            houses: Vec::new(),
        });
        terrace.houses.push(house);
    }

    let mut terraces: Vec<Terrace<'a>> = terraces.into_values().collect();
    for terrace in &mut terraces {
        let coords: Vec<Coord> = terrace.houses.iter().map(|house| house.coord).collect();
        terrace.part.coord = coords[most_central(&coords)];
    }
    terraces
}
