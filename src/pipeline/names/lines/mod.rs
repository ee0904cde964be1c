//! Merging the ways and addresses of one name into streets and rivers, by single-linkage
//! clustering.
//!
//! Ways that come close to each other are one *whole*, which has a row in the view `name`. It also
//! gets a *part* for every other locality that it runs through, so that a query may name any of
//! them. Addresses are gathered in parts as well: one for each tile, locality and postcode, which
//! holds all that they share.

mod houses;
mod proximity;
mod ways;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

pub(super) use houses::group_addresses;

use self::ways::Way;
use super::gazetteer::Gazetteer;
use super::{Entry, Listing};
use crate::blocks::names::{EntryId, NameKind};
use crate::error::Parsed;
use crate::nds::{Coord, Level, Position, Rect, TileId};
use crate::zserio::{Reader, Writer};

/// A house and a way of one name can belong together only in tiles within this reach.
const HOUSE_REACH_M: f64 = 2000.0;
/// Within one locality too, a whole has an entry in each tile of 5 km, to be found near a point.
const PART_LEVEL: Level = Level::of(12);

/// A piece of a street or river, to be merged with the others of its name.
pub(super) enum Fragment<'a> {
    Way(Way<'a>),
    /// What the houses of an address group share.
    AddressGroup(Entry<'a>),
}

impl<'a> Fragment<'a> {
    pub const fn way(entry: Entry<'a>, ends: [Coord; 2]) -> Self {
        Self::Way(Way { entry, ends })
    }

    const fn entry(&self) -> &Entry<'a> {
        match self {
            Self::Way(way) => &way.entry,
            Self::AddressGroup(part) => part,
        }
    }

    /// Writes it on its own, for a build to sort.
    pub fn write_record(&self, writer: &mut Writer) {
        self.entry().write_record(writer);
        writer.byte(matches!(self, Self::Way(_)).into());
        if let Self::Way(way) = self {
            writer.plain(way.ends.map(Coord::morton));
        }
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        let entry = Entry::read_record(reader)?;
        let is_way = reader.byte()? != 0;

        Ok(if is_way {
            Self::way(entry, reader.plain::<[i64; 2]>()?.map(Coord::from_morton))
        } else {
            Self::AddressGroup(entry)
        })
    }
}

/// Merges the fragments of each name. If `fragments` has one fragment of a name, it must have them
/// all.
pub(super) fn merge_lines<'a>(
    fragments: Vec<Fragment<'a>>,
    gazetteer: &'a Gazetteer,
) -> Vec<Entry<'a>> {
    #[derive(Default)]
    struct OfName<'a> {
        ways: Vec<Way<'a>>,
        address_groups: Vec<Entry<'a>>,
    }

    let mut by_name: FxHashMap<&str, OfName<'_>> = FxHashMap::default();
    for fragment in fragments {
        let of_name = by_name.entry(fragment.entry().name).or_default();
        match fragment {
            Fragment::Way(way) => of_name.ways.push(way),
            Fragment::AddressGroup(part) => of_name.address_groups.push(part),
        }
    }

    let merge = |OfName {
                     ways,
                     address_groups,
                 }| merge_name(ways, address_groups, gazetteer);
    by_name.into_values().flat_map(merge).collect()
}

/// The wholes and parts of one name.
fn merge_name<'a>(
    mut ways: Vec<Way<'a>>,
    mut address_groups: Vec<Entry<'a>>,
    gazetteer: &'a Gazetteer,
) -> Vec<Entry<'a>> {
    ways.sort_by_cached_key(|way| (way.entry.id, way.entry.coord));
    address_groups.sort_by_cached_key(|part| (part.locality, part.postal.postcode));
    let towns = locate_ways(&mut ways, &address_groups, gazetteer);
    let groups = ways::connected(&ways, &towns);
    let wholes: Vec<Entry<'a>> = groups
        .iter()
        .map(|group| ways::whole(&ways, group))
        .collect();

    // For each whole, where it has an entry so far.
    let cell_of = |entry: &Entry<'_>| (entry.locality, TileId::at(entry.coord, PART_LEVEL));
    let mut covered: BTreeSet<_> = wholes
        .iter()
        .map(|whole| (whole.id, cell_of(whole)))
        .collect();

    let mut roads = Nearby::default();
    for (group, whole) in groups.iter().zip(&wholes) {
        if whole.listing.kind == NameKind::Street {
            for &way in group {
                roads.add(ways[way].entry.coord, whole);
            }
        }
    }
    for part in &mut address_groups {
        join_street(part, &roads);
        covered.extend(part.whole.map(|whole| (whole, cell_of(part))));
    }

    let mut entries = address_groups;
    for (group, whole) in groups.iter().zip(&wholes) {
        for way in group.iter().map(|&way| &ways[way].entry) {
            if covered.insert((whole.id, cell_of(way))) {
                entries.push(Entry {
                    id: EntryId::part(way.id.source().at(way.coord)),
                    whole: Some(whole.id),
                    phonetics: Vec::new(),
                    ..way.clone()
                });
            }
        }
    }
    entries.extend(wholes);
    entries
}

/// Makes an address group a part of the nearest street of its name, if there is one.
fn join_street<'a>(part: &mut Entry<'a>, roads: &Nearby<&Entry<'a>>) {
    let Some(&(on_road, whole)) = roads.nearest(part.coord) else {
        return;
    };

    part.whole = Some(whole.id);
    part.others = whole.others.clone();
    part.listing = Listing {
        kind: NameKind::Address,
        ..whole.listing
    };

    // A cut must keep the part with its addresses.
    if tile_of(on_road) == tile_of(part.coord) {
        part.coord = on_road;
    }
}

/// Gives each way its locality and postcode, with the help of the houses along it. Returns their
/// towns.
fn locate_ways<'a>(
    ways: &mut [Way<'a>],
    address_groups: &[Entry<'a>],
    gazetteer: &'a Gazetteer,
) -> Vec<Option<String>> {
    let mut neighbours = Nearby::default();
    for address_group in address_groups {
        neighbours.add(address_group.coord, address_group);
    }

    let mut towns = Vec::new();
    for Way { entry, .. } in ways {
        let address_group = neighbours
            .nearest(entry.coord)
            .map(|&(_, address_group)| address_group);
        let locality = gazetteer.locate(entry, address_group.map_or("", |part| part.postal.town));

        if entry.postal.postcode.is_empty()
            && let Some(address_group) = address_group
            && address_group
                .locality
                .and_then(|id| gazetteer.locality(id))
                .is_some_and(|of_houses| of_houses.town == locality.town)
        {
            entry.postal.postcode = address_group.postal.postcode;
        }
        towns.push(locality.town.clone());
    }
    towns
}

/// A grid index of things at points, by their tile of level 13.
struct Nearby<T>(FxHashMap<TileId, Vec<(Coord, T)>>);

impl<T> Default for Nearby<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T> Nearby<T> {
    fn add(&mut self, coord: Coord, thing: T) {
        self.0
            .entry(tile_of(coord))
            .or_default()
            .push((coord, thing));
    }

    /// The thing that is nearest to a point, in the tiles within [`HOUSE_REACH_M`] of it.
    fn nearest(&self, coord: Coord) -> Option<&(Coord, T)> {
        if self.0.is_empty() {
            return None;
        }

        let tiles = Rect::around(coord.into(), HOUSE_REACH_M).tiles(Level::DETAIL);
        let around = tiles.filter_map(|tile| self.0.get(&tile)).flatten();
        around.min_by_key(|(other, _)| squared_distance_m(coord, *other))
    }
}

fn tile_of(coord: Coord) -> TileId {
    TileId::at(coord, Level::DETAIL)
}

fn squared_distance_m(a: Coord, b: Coord) -> u64 {
    let (east_m, north_m) = Position::from(a).offset_to(b.into());
    (east_m * east_m + north_m * north_m) as u64
}

fn box_around(coords: impl IntoIterator<Item = Coord>) -> Rect {
    let points = coords.into_iter().map(Rect::at);
    points.reduce(Rect::union).unwrap_or(Rect::WORLD)
}

/// The index of the point that is nearest to the middle of the box around all.
pub(super) fn most_central(coords: &[Coord]) -> usize {
    let all = box_around(coords.iter().copied());
    let middle = Coord::new(all.west.midpoint(all.east), all.south.midpoint(all.north));

    let nearest = (0..coords.len()).min_by_key(|&index| squared_distance_m(middle, coords[index]));
    nearest.unwrap_or(0)
}
