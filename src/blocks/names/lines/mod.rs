//! From the ways and addresses of one name to streets and rivers.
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

pub(crate) use self::houses::{House, terraces};
use self::ways::Way;
use super::{Entry, EntryId, Gazetteer, Listing, NameKind};
use crate::blocks::zserio::{Reader, Writer};
use crate::error::Parsed;
use crate::nds::{Coord, Level, Position, Rect, TileId};

/// A house and a way of one name can belong together only in tiles within this reach.
const HOUSE_REACH_M: f64 = 2000.0;
/// Within one locality too, a whole has an entry in each tile of 5 km, to be found near a point.
const STRETCH_LEVEL: Level = Level::of(12);

/// One of the things that are merged by name.
pub(crate) enum Namesake<'a> {
    Way(Way<'a>),
    /// What the houses of a terrace share.
    Terrace(Entry<'a>),
}

impl<'a> Namesake<'a> {
    pub const fn way(entry: Entry<'a>, ends: [Coord; 2]) -> Self {
        Self::Way(Way { entry, ends })
    }

    const fn entry(&self) -> &Entry<'a> {
        match self {
            Self::Way(way) => &way.entry,
            Self::Terrace(part) => part,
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
            Self::Terrace(entry)
        })
    }
}

/// Merges what has the same name. All that has a name must be among `namesakes`.
pub(crate) fn merge_lines<'a>(
    namesakes: Vec<Namesake<'a>>,
    gazetteer: &'a Gazetteer,
) -> Vec<Entry<'a>> {
    #[derive(Default)]
    struct OfName<'a> {
        ways: Vec<Way<'a>>,
        terraces: Vec<Entry<'a>>,
    }

    let mut by_name: FxHashMap<&str, OfName<'_>> = FxHashMap::default();
    for namesake in namesakes {
        let of_name = by_name.entry(namesake.entry().name).or_default();
        match namesake {
            Namesake::Way(way) => of_name.ways.push(way),
            Namesake::Terrace(part) => of_name.terraces.push(part),
        }
    }

    let merge = |OfName { ways, terraces }| merge_name(ways, terraces, gazetteer);
    by_name.into_values().flat_map(merge).collect()
}

/// The wholes and parts of one name.
fn merge_name<'a>(
    mut ways: Vec<Way<'a>>,
    mut terraces: Vec<Entry<'a>>,
    gazetteer: &'a Gazetteer,
) -> Vec<Entry<'a>> {
    ways.sort_by_cached_key(|way| (way.entry.id, way.entry.coord));
    terraces.sort_by_cached_key(|part| (part.locality, part.postal.postcode));
    let towns = locate_ways(&mut ways, &terraces, gazetteer);
    let groups = ways::connected(&ways, &towns);
    let wholes: Vec<Entry<'a>> = groups.iter().map(|it| ways::whole(&ways, it)).collect();

    // For each whole, where it has an entry so far.
    let stretch = |entry: &Entry<'_>| (entry.locality, TileId::at(entry.coord, STRETCH_LEVEL));
    let mut covered: BTreeSet<_> = wholes
        .iter()
        .map(|whole| (whole.id, stretch(whole)))
        .collect();

    let mut roads = Nearby::default();
    for (group, whole) in groups.iter().zip(&wholes) {
        if whole.listing.kind == NameKind::Street {
            for &way in group {
                roads.add(ways[way].entry.coord, whole);
            }
        }
    }
    for part in &mut terraces {
        join_street(part, &roads);
        covered.extend(part.whole.map(|whole| (whole, stretch(part))));
    }

    let mut entries = terraces;
    for (group, whole) in groups.iter().zip(&wholes) {
        for way in group.iter().map(|&way| &ways[way].entry) {
            if covered.insert((whole.id, stretch(way))) {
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

/// Makes a terrace a part of the nearest street of its name, if there is one.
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
    terraces: &[Entry<'a>],
    gazetteer: &'a Gazetteer,
) -> Vec<Option<String>> {
    let mut neighbours = Nearby::default();
    for terrace in terraces {
        neighbours.add(terrace.coord, terrace);
    }

    let mut towns = Vec::new();
    for Way { entry, .. } in ways {
        let terrace = neighbours.nearest(entry.coord).map(|&(_, terrace)| terrace);
        let locality = gazetteer.locate(entry, terrace.map_or("", |it| it.postal.town));

        if entry.postal.postcode.is_empty()
            && let Some(terrace) = terrace
            && terrace
                .locality
                .and_then(|id| gazetteer.locality(id))
                .is_some_and(|it| it.town == locality.town)
        {
            entry.postal.postcode = terrace.postal.postcode;
        }
        towns.push(locality.town.clone());
    }
    towns
}

/// Things at points, by tile.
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

    /// The nearest in the tiles within [`HOUSE_REACH_M`].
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
