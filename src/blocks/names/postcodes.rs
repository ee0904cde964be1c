//! From everything that has a postcode to one entry for each.
//!
//! Countries share their numbers, so the samples of one code are sorted into tiles, and those in
//! tiles that touch are one postcode. It lies at its most central sample.

use std::collections::BTreeMap;

use super::lines::most_central;
use super::{Entry, EntryId, Listing, NameKind, Postal};
use crate::blocks::SourceId;
use crate::blocks::groups::Groups;
use crate::nds::{Coord, Level, TileId};

/// Its tiles are 5 km high.
const LEVEL: Level = Level::of(12);

const POSTCODE: Listing<'static> = Listing {
    kind: NameKind::Place,
    class: "postcode",
    importance: 30,
};

/// A sample of an object's postcode, if it has one.
pub(crate) fn postcode_sample<'a>(
    source: SourceId,
    postal: &Postal<'a>,
    coord: Coord,
) -> Option<Entry<'a>> {
    if postal.postcode.is_empty() || postal.postcode.contains([';', ',', ':']) {
        return None;
    }

    let mut sample = Entry::bare(EntryId::group(source), POSTCODE, postal.postcode, coord);
    sample.postal.town = postal.town;
    sample.postal.country_code = postal.country_code;
    Some(sample)
}

/// Merges the samples of each postcode. All those of a code must be among them.
pub(crate) fn merge_postcodes(mut samples: Vec<Entry<'_>>) -> Vec<Entry<'_>> {
    samples.sort_by_key(|sample| (sample.name, sample.id, sample.coord, sample.postal.town));

    let mut postcodes = Vec::new();
    for namesakes in samples.chunk_by(|a, b| a.name == b.name) {
        for cluster in clusters(namesakes) {
            let coords: Vec<Coord> = cluster.iter().map(|&it| namesakes[it].coord).collect();
            let central = &namesakes[cluster[most_central(&coords)]];
            postcodes.push(Entry {
                id: namesakes[cluster[0]].id,
                ..central.clone()
            });
        }
    }
    postcodes
}

fn clusters(samples: &[Entry<'_>]) -> Vec<Vec<usize>> {
    let mut groups = Groups::default();
    let mut first_in_tile = BTreeMap::new();
    for sample in samples {
        let item = groups.add();
        let first = first_in_tile
            .entry(TileId::at(sample.coord, LEVEL))
            .or_insert(item);
        groups.join(item, *first);
    }

    for (tile, &item) in &first_in_tile {
        for neighbour in tile.neighbours() {
            if let Some(&other) = first_in_tile.get(&neighbour) {
                groups.join(item, other);
            }
        }
    }
    groups.into_lists()
}
