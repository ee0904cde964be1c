//! Clustering everything that has a postcode into one entry for each: connected components on a
//! grid of tiles.
//!
//! Countries share their numbers, so the samples of one code are sorted into tiles, and those in
//! tiles that touch are one postcode. It lies at its most central sample.

use std::collections::BTreeMap;

use super::lines::most_central;
use super::{Entry, Listing, Postal};
use crate::blocks::SourceId;
use crate::blocks::names::{EntryId, NameKind};
use crate::nds::{Coord, Level, TileId};
use crate::union_find::UnionFind;

/// The level on whose tiles samples are clustered. They are 5 km high.
const LEVEL: Level = Level::of(12);

const POSTCODE: Listing<'static> = Listing {
    kind: NameKind::Place,
    class: "postcode",
    importance: 30,
};

/// A sample of an object's postcode, if it has one.
pub(super) fn postcode_sample<'a>(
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

/// Merges the samples of each postcode. If `samples` has one sample of a code, it must have them
/// all.
pub(super) fn merge_postcodes(mut samples: Vec<Entry<'_>>) -> Vec<Entry<'_>> {
    samples.sort_by_key(|sample| (sample.name, sample.id, sample.coord, sample.postal.town));

    let mut postcodes = Vec::new();
    for of_code in samples.chunk_by(|a, b| a.name == b.name) {
        for cluster in clusters(of_code) {
            let coords: Vec<Coord> = cluster.iter().map(|&index| of_code[index].coord).collect();
            let central = &of_code[cluster[most_central(&coords)]];
            postcodes.push(Entry {
                id: of_code[cluster[0]].id,
                ..central.clone()
            });
        }
    }
    postcodes
}

/// The indices of the samples, in groups whose tiles touch.
fn clusters(samples: &[Entry<'_>]) -> Vec<Vec<usize>> {
    let mut sets = UnionFind::default();
    let mut first_in_tile = BTreeMap::new();
    for sample in samples {
        let item = sets.add();
        let first = first_in_tile
            .entry(TileId::at(sample.coord, LEVEL))
            .or_insert(item);
        sets.union(item, *first);
    }

    for (tile, &item) in &first_in_tile {
        for neighbour in tile.neighbours() {
            if let Some(&other) = first_in_tile.get(&neighbour) {
                sets.union(item, other);
            }
        }
    }
    sets.into_sets()
}
