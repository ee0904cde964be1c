//! Gathering the addresses of a street.

use std::collections::BTreeMap;

use super::{box_around, most_central};
use crate::blocks::SourceId;
use crate::blocks::names::{Entry, EntryId, Gazetteer, Listing, NameKind, NameRow, Postal};
use crate::blocks::zserio::{Reader, Writer};
use crate::error::Parsed;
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

impl<'a> House<'a> {
    /// Writes it on its own, for a build to sort.
    pub fn write_record(&self, writer: &mut Writer) {
        writer.plain(self.source.0);
        self.postal.write_record(writer);
        writer.plain(self.coord.morton());
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        Ok(Self {
            source: SourceId(reader.plain()?),
            postal: Postal::read_record(reader)?,
            coord: Coord::from_morton(reader.plain()?),
        })
    }
}

/// The houses that share a street, a tile, a locality and a postcode.
pub(crate) struct Terrace<'a> {
    /// What they share. It has the ID of the oldest, and the place of the most central.
    pub part: Entry<'a>,
    pub addresses: Vec<NameRow<'a>>,
}

/// Gathers houses that lie in one tile. All that it has of their streets must be among them.
pub(crate) fn terraces<'a>(
    mut houses: Vec<House<'a>>,
    gazetteer: &'a Gazetteer,
) -> Vec<Terrace<'a>> {
    houses.sort_by_key(|house| (house.source, house.coord));
    houses.dedup_by_key(|house| house.source);
    let vicinity = gazetteer.vicinity(box_around(houses.iter().map(|house| house.coord)));

    let mut terraces = BTreeMap::new();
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
        let terrace = terraces.entry(shared).or_insert_with(|| Terrace {
            part,
            addresses: Vec::new(),
        });
        terrace.addresses.push(NameRow {
            id: EntryId::address(house.source),
            coord: house.coord,
            entry: terrace.part.id,
            number: house.postal.number,
        });
    }

    let mut terraces: Vec<Terrace<'a>> = terraces.into_values().collect();
    for terrace in &mut terraces {
        let coords: Vec<Coord> = terrace.addresses.iter().map(|it| it.coord).collect();
        terrace.part.coord = coords[most_central(&coords)];
    }
    terraces
}
