//! Clustering the ways of one name into *wholes*, each of which is one street or river.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::proximity::join_within;
use super::{box_around, most_central};
use crate::blocks::names::{NameKind, items};
use crate::nds::{Coord, Rect};
use crate::pipeline::names::entry::Entry;
use crate::union_find::UnionFind;

/// Ways of one name and kind are one whole if they come this close, in units: about 300 m.
const GAP: i64 = 32_000;
/// Within one town they may be further apart: about 3 km.
const GAP_IN_TOWN: i64 = 320_000;
/// A river also runs through lakes and abroad: about 20 km.
const GAP_OF_RIVER: i64 = 2_100_000;
/// The importance from which a line counts as a river, and no brook that every village has.
const RIVER_IMPORTANCE: u8 = 22;

pub(in crate::pipeline::names) struct Way<'a> {
    /// The way's entry, which lies at its middle.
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

/// A set of ways that are joined if they come within its gap of each other. A way is in up to three
/// scopes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scope<'a> {
    Kind(NameKind),
    Town(NameKind, &'a str),
    Rivers,
}

impl Scope<'_> {
    const fn gap(self) -> i64 {
        match self {
            Self::Kind(_) => GAP,
            Self::Town(..) => GAP_IN_TOWN,
            Self::Rivers => GAP_OF_RIVER,
        }
    }
}

/// The indices of the ways of each whole, in order.
pub(super) fn connected(ways: &[Way<'_>], towns: &[Option<String>]) -> Vec<Vec<usize>> {
    let mut sets = UnionFind::default();
    let mut scopes: FxHashMap<Scope<'_>, Vec<(usize, Rect)>> = FxHashMap::default();

    for (way, town) in ways.iter().zip(towns) {
        let member = (sets.add(), way.rect());
        let kind = way.entry.listing.kind;
        let mut enter = |scope| scopes.entry(scope).or_default().push(member);

        enter(Scope::Kind(kind));
        if let Some(town) = town {
            enter(Scope::Town(kind, town));
        }
        if way.is_river() {
            enter(Scope::Rivers);
        }
    }

    for (scope, members) in scopes {
        join_within(scope.gap(), &members, &mut sets);
    }
    sets.into_sets()
}

/// The entry for a group of ways. It takes its key from the first way, its position from the most
/// central, and its class from the most important.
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
