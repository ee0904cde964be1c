//! The tiles that one route has reached, as a graph.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::profile::Profile;
use super::tile::{Edge, Junction, SearchTile, Segment};
use crate::blocks::elevation::Terrain;
use crate::blocks::routing::{Direction, Exit, Graph, Heading, Link, Restriction, RoutingTile};
use crate::blocks::routing::{climb, heights_along};
use crate::error::Result;
use crate::nds::{Level, Position, TileId};
use crate::store::{BuildingBlock, Database};

/// About 90 MB.
const CACHED_LINKS: u64 = 1_000_000;
const CACHED_TILES: usize = 4096;

/// A link in one direction, as one of the reached tiles lists it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Leg {
    /// The tile's place in the order in which they were reached.
    pub slot: u32,
    /// [`Exit::index`] in that tile.
    pub edge: u32,
}

impl Leg {
    const fn new(slot: u32, exit: Exit) -> Self {
        let edge = exit.index() as u32;
        Self { slot, edge }
    }

    pub const fn direction(self) -> Direction {
        Direction::BOTH[self.edge as usize % 2]
    }

    pub const fn reversed(self) -> Self {
        let edge = self.edge ^ 1;
        Self { edge, ..self }
    }
}

type Key = (TileId, Profile);

#[derive(Clone)]
struct SegmentCount;

impl quick_cache::Weighter<Key, Arc<SearchTile>> for SegmentCount {
    fn weight(&self, _: &Key, tile: &Arc<SearchTile>) -> u64 {
        tile.segments.len() as u64 + 1
    }
}

/// Keeps tiles from one route to the next.
struct Cache(quick_cache::sync::Cache<Key, Arc<SearchTile>, SegmentCount>);

impl Default for Cache {
    fn default() -> Self {
        Self(quick_cache::sync::Cache::with_weighter(
            CACHED_TILES,
            CACHED_LINKS,
            SegmentCount,
        ))
    }
}

pub(super) struct Network<'a> {
    pub profile: Profile,
    pub graph: Graph<'a>,
    pub terrain: Option<Terrain<'a>>,
    /// The terrain is not the one that the links were measured on.
    terrain_is_foreign: bool,
    cache: Arc<Cache>,
    tiles: Vec<Arc<SearchTile>>,
    slots: FxHashMap<TileId, u32>,
}

impl<'a> Network<'a> {
    pub fn new(database: &'a Database, profile: Profile) -> Result<Self> {
        let terrain_products = database.products(BuildingBlock::Elevation)?;
        Ok(Self {
            profile,
            graph: Graph::of(database),
            terrain: (!terrain_products.is_empty()).then(|| Terrain::of(database)),
            terrain_is_foreign: terrain_products != database.products(BuildingBlock::Routing)?,
            cache: database.cache(),
            tiles: Vec::new(),
            slots: FxHashMap::default(),
        })
    }

    /// The slot of a tile, which is loaded if it has none yet.
    fn load(&mut self, id: TileId) -> Result<u32> {
        if let Some(&slot) = self.slots.get(&id) {
            return Ok(slot);
        }

        let slot = self.tiles.len() as u32;
        self.tiles.push(self.fetch(id)?);
        self.slots.insert(id, slot);
        Ok(slot)
    }

    fn fetch(&self, id: TileId) -> Result<Arc<SearchTile>> {
        self.cache.0.get_or_insert_with(&(id, self.profile), || {
            self.graph.glance(id, |full| {
                let climb_dm = |link: &Link| self.climb_dm(link, full);
                SearchTile::new(full, self.profile, climb_dm).map(Arc::new)
            })
        })
    }

    /// A link's climb on the terrain that the database has now, as far as the profile minds.
    pub fn climb_dm(&self, link: &Link, tile: &RoutingTile) -> Result<[u32; 2]> {
        let is_stale = self.terrain_is_foreign || !tile.has_heights;
        match &self.terrain {
            Some(terrain) if is_stale && self.profile.minds_climb() => {
                let (shape, _is_whole) = self.graph.shape(link, tile.id)?;
                Ok(climb(&heights_along(link, &shape, terrain)?))
            }
            _ => Ok(link.climb_dm),
        }
    }

    /// The link with an index in a full tile, forward, if the profile can use it.
    pub fn leg(&mut self, tile: TileId, source: u32) -> Result<Option<Leg>> {
        let slot = self.load(tile)?;
        let segments = &self.tile(slot).segments;

        let found = segments.binary_search_by_key(&source, |segment| segment.source);
        Ok(found.ok().map(|index| Leg {
            slot,
            edge: 2 * index as u32,
        }))
    }

    pub fn tile(&self, slot: u32) -> &SearchTile {
        &self.tiles[slot as usize]
    }

    pub fn level(&self, leg: Leg) -> Level {
        self.tile(leg.slot).id.level()
    }

    pub fn edge(&self, leg: Leg) -> Edge {
        self.tile(leg.slot).edges[leg.edge as usize]
    }

    pub fn segment(&self, leg: Leg) -> &Segment {
        &self.tile(leg.slot).segments[leg.edge as usize / 2]
    }

    pub fn is_open(&self, leg: Leg) -> bool {
        self.edge(leg).cost.is_finite()
    }

    /// The junction at which a leg ends.
    pub fn head(&self, leg: Leg) -> &Junction {
        &self.tile(leg.slot).junctions[self.edge(leg).head as usize]
    }

    /// The restrictions at that junction.
    pub fn restrictions(&self, leg: Leg) -> &[Arc<Restriction>] {
        self.tile(leg.slot).restrictions(self.head(leg))
    }

    /// The way by which a leg starts.
    pub fn first_way(&self, leg: Leg) -> i64 {
        let segment = self.segment(leg);
        *leg.direction().of(&[segment.id.way, segment.last_way])
    }

    /// Whether two legs are the same, though perhaps in different tiles.
    pub fn are_same(&self, a: Leg, b: Leg) -> bool {
        if a.slot == b.slot {
            return a.edge == b.edge;
        }
        a.direction() == b.direction()
            && self.segment(a).id == self.segment(b).id
            && self.level(a) == self.level(b)
    }

    /// Replaces `exits` with the legs of a level that leave the head of `arrival`, open or not.
    pub fn exits(&mut self, arrival: Leg, level: Level, exits: &mut Vec<Leg>) -> Result<()> {
        exits.clear();
        let head = self.head(arrival);
        let id = head.id;
        let is_on_antimeridian = head.is_on_antimeridian;
        let home = head.home.ancestor(level).unwrap_or(head.home);

        if home == self.tile(arrival.slot).id {
            self.add_exits(arrival.slot, self.edge(arrival).head as usize, exits);
        } else {
            let slot = self.load(home)?;
            if let Some(junction) = self.tile(slot).find(id) {
                self.add_exits(slot, junction, exits);
            }
        }

        if is_on_antimeridian {
            self.add_exits_across(arrival, home, exits)?;
        }
        Ok(())
    }

    fn add_exits(&self, slot: u32, junction: usize, exits: &mut Vec<Leg>) {
        let own = self.tile(slot).exits(junction).iter();
        exits.extend(own.map(|&exit| Leg::new(slot, exit)));
    }

    /// OSM cuts a road at the antimeridian, with a node on each side. They are one junction.
    fn add_exits_across(&mut self, arrival: Leg, home: TileId, exits: &mut Vec<Leg>) -> Result<()> {
        let is_in_east = Position::from(home.anchor()).lon > 0.0;
        let slot = self.load(home.neighbour(if is_in_east { 1 } else { -1 }, 0))?;

        let head = self.head(arrival);
        for (index, twin) in self.tile(slot).junctions.iter().enumerate() {
            let is_across = twin.is_on_antimeridian && twin.home != head.home;
            if is_across && twin.place.least_distance_m(head.place) == 0.0 {
                self.add_exits(slot, index, exits);
            }
        }
        Ok(())
    }

    /// How a leg looks from the junction at which it ends.
    pub fn back_heading(&mut self, arrival: Leg) -> Result<Option<Heading>> {
        let back = arrival.reversed();
        if let Some(heading) = self.edge(back).heading {
            return Ok(Some(heading));
        }

        // That end of its shape is in the junction's home.
        let mut exits = Vec::new();
        self.exits(arrival, self.level(arrival), &mut exits)?;
        let copy = exits.into_iter().find(|&exit| self.are_same(exit, back));
        Ok(copy.and_then(|copy| self.edge(copy).heading))
    }
}
