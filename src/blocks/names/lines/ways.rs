//! Joining the ways of one name.

use std::collections::{BTreeMap, BTreeSet};

use super::{box_around, most_central};
use crate::blocks::groups::Groups;
use crate::blocks::names::other_names::items;
use crate::blocks::names::{Entry, NameKind};
use crate::nds::{Coord, Rect};

/// Ways of one name and kind are one whole if they come this close, in units: about 300 m.
const GAP: i64 = 32_000;
/// Within one town they may be further apart: about 3 km.
const GAP_IN_TOWN: i64 = 320_000;
/// A river also runs through lakes and abroad: about 20 km.
const GAP_OF_RIVER: i64 = 2_100_000;
/// The importance from which a line counts as a river, and no brook that every village has.
const RIVER_IMPORTANCE: u8 = 22;

pub(crate) struct Way<'a> {
    /// It lies at the way's middle.
    pub entry: Entry<'a>,
    pub ends: [Coord; 2],
}

impl Way<'_> {
    fn rect(&self) -> Rect {
        box_around([self.entry.coord, self.ends[0], self.ends[1]])
    }

    fn is_river(&self) -> bool {
        let listing = self.entry.listing;
        listing.kind == NameKind::Line && listing.importance >= RIVER_IMPORTANCE
    }
}

/// The indices of the ways of each whole, in order.
///
/// It sweeps from south to north, and keeps the ways that are still in reach.
pub(super) fn connected(ways: &[Way<'_>], towns: &[Option<String>]) -> Vec<Vec<usize>> {
    let rects: Vec<Rect> = ways.iter().map(Way::rect).collect();
    let widest_gap = if ways.iter().any(Way::is_river) {
        GAP_OF_RIVER
    } else {
        GAP_IN_TOWN
    };
    let gap = |a: usize, b: usize| {
        if ways[a].is_river() && ways[b].is_river() {
            GAP_OF_RIVER
        } else if towns[a].is_some() && towns[a] == towns[b] {
            GAP_IN_TOWN
        } else {
            GAP
        }
    };
    let belong_together = |a: usize, b: usize| {
        rects[a].grown(widest_gap).intersects(rects[b])
            && ways[a].entry.listing.kind == ways[b].entry.listing.kind
            && rects[a].grown(gap(a, b)).intersects(rects[b])
    };

    let mut groups = Groups::default();
    let mut northwards: Vec<usize> = ways.iter().map(|_| groups.add()).collect();
    northwards.sort_by_key(|&way| rects[way].south);

    let mut in_reach: Vec<usize> = Vec::new();
    for way in northwards {
        in_reach.retain(|&other| rects[other].north + widest_gap >= rects[way].south);
        for &other in &in_reach {
            if belong_together(way, other) {
                groups.join(way, other);
            }
        }
        in_reach.push(way);
    }
    groups.into_lists()
}

/// A whole takes its key from its first way, its place from its most central, and its class from
/// its greatest.
pub(super) fn whole<'a>(ways: &[Way<'a>], group: &[usize]) -> Entry<'a> {
    let entries: Vec<&Entry<'a>> = group.iter().map(|&way| &ways[way].entry).collect();
    let coords: Vec<Coord> = entries.iter().map(|entry| entry.coord).collect();

    let mut whole = entries[most_central(&coords)].clone();
    whole.id = entries[0].id;
    whole.listing = entries[0].listing;

    let mut others: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for entry in &entries {
        if entry.listing.importance > whole.listing.importance {
            whole.listing = entry.listing;
        }
        for (label, list) in &entry.others {
            others.entry(label).or_default().extend(items(list));
        }
        whole.phonetics.extend_from_slice(&entry.phonetics);
    }

    let joined = |(label, names): (&str, BTreeSet<&str>)| {
        (label.to_owned(), Vec::from_iter(names).join(";"))
    };
    whole.others = others.into_iter().map(joined).collect();
    whole.phonetics.sort();
    whole
        .phonetics
        .dedup_by(|(language, _), (earlier, _)| language == earlier);
    whole
}
