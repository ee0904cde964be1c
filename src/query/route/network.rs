//! The tiles that one route has reached, as a graph.
//!
//! Loading takes longer than searching. So once a search has spread, each tile that it reaches has
//! its neighbours loaded on the other cores. Whether they are ready changes nothing but the time.

use std::sync::{Arc, OnceLock, Weak};

use rustc_hash::{FxHashMap, FxHashSet};

use super::loader::Loader;
use super::profile::Profile;
use super::tile::{Edge, Junction, Merged, SearchTile, Segment};
use crate::blocks::routing::{Direction, Heading, Restriction, UPPER_LEVELS};
use crate::error::Result;
use crate::nds::{Level, Position, TileId};

/// So many tiles hold a town and its surroundings.
const LOCAL_TILES: usize = 100;

/// A link in one direction, as one of the reached tiles lists it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Leg {
    /// The tile's place in the order in which they were reached.
    pub slot: u32,
    /// The index among that tile's edges.
    pub edge: u32,
}

impl Leg {
    pub const fn direction(self) -> Direction {
        Direction::BOTH[self.edge as usize % 2]
    }

    pub const fn reversed(self) -> Self {
        let edge = self.edge ^ 1;
        Self { edge, ..self }
    }
}

/// A tile that is loaded by whichever thread gets to it first. `None` if that failed.
type Order = OnceLock<Option<Arc<SearchTile>>>;

pub(super) struct Network<'a> {
    pub loader: &'a Loader<'a>,
    pub profile: Profile,
    /// Whether neighbours on level 13 are likely to be needed. Those on level 10 always are.
    pub reads_ahead: bool,
    tiles: Vec<Arc<SearchTile>>,
    slots: FxHashMap<TileId, u32>,
    /// The tiles that are being read ahead. Dropping an order cancels it.
    orders: FxHashMap<TileId, Arc<Order>>,
    place_order: &'a (dyn Fn(TileId, Weak<Order>) + Sync),
}

impl Network<'_> {
    /// Lends a network to some work. No thread is left reading when this returns.
    pub fn with<T>(loader: &Loader<'_>, work: impl FnOnce(&mut Network<'_>) -> T) -> T {
        rayon::in_place_scope_fifo(|scope| {
            let place_order = |id: TileId, order: Weak<Order>| {
                scope.spawn_fifo(move |_| {
                    if let Some(order) = order.upgrade() {
                        order.get_or_init(|| loader.fetch(id).ok());
                    }
                });
            };

            work(&mut Network {
                loader,
                profile: loader.profile,
                reads_ahead: false,
                tiles: Vec::new(),
                slots: FxHashMap::default(),
                orders: FxHashMap::default(),
                place_order: &place_order,
            })
        })
    }

    /// The slot of a tile, which is loaded if it has none yet.
    fn load(&mut self, id: TileId) -> Result<u32> {
        if let Some(&slot) = self.slots.get(&id) {
            return Ok(slot);
        }
        let is_finest_upper = id.level() == UPPER_LEVELS[0].level;
        if is_finest_upper || (self.reads_ahead && self.has_spread()) {
            self.order_neighbours(id);
        }

        let order = self.orders.remove(&id);
        let ordered = order.and_then(|it| it.get_or_init(|| self.loader.fetch(id).ok()).clone());
        let tile = match ordered {
            Some(tile) => tile,
            None => self.loader.fetch(id)?,
        };

        let slot = self.tiles.len() as u32;
        self.tiles.push(tile);
        self.slots.insert(id, slot);
        Ok(slot)
    }

    fn order_neighbours(&mut self, id: TileId) {
        for neighbour in id.neighbours() {
            if !self.slots.contains_key(&neighbour) && !self.orders.contains_key(&neighbour) {
                let order = Arc::default();
                (self.place_order)(neighbour, Arc::downgrade(&order));
                self.orders.insert(neighbour, order);
            }
        }
    }

    /// Frees the memory of all tiles but those of some legs. Other legs are void from now on.
    pub fn keep_only(&mut self, legs: impl Iterator<Item = Leg>) {
        let kept: FxHashSet<u32> = legs.map(|leg| leg.slot).collect();
        let Some(stand_in) = kept
            .iter()
            .next()
            .map(|&it| self.tiles[it as usize].clone())
        else {
            return;
        };

        self.orders.clear();
        for (_id, slot) in self.slots.extract_if(|_, slot| !kept.contains(slot)) {
            self.tiles[slot as usize] = stand_in.clone();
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

    /// Whether the route has reached more than a town and its surroundings.
    pub fn has_spread(&self) -> bool {
        self.tiles.len() > LOCAL_TILES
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

    pub fn heading(&self, leg: Leg) -> Option<Heading> {
        *self.tile(leg.slot).headings.get(leg.edge as usize)?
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
        match (leg.direction(), self.merged(leg)) {
            (Direction::Backward, Some(merged)) => merged.last_way,
            _ => self.segment(leg).id.way,
        }
    }

    /// `None` at level 13.
    pub fn merged(&self, leg: Leg) -> Option<Merged> {
        self.tile(leg.slot)
            .merged
            .get(leg.edge as usize / 2)
            .copied()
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
        exits.extend(own.map(|&edge| Leg { slot, edge }));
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
        if let Some(heading) = self.heading(back) {
            return Ok(Some(heading));
        }
        if !self.profile.minds_angles() {
            return Ok(None);
        }

        // That end of its shape is in the junction's home.
        let mut exits = Vec::new();
        self.exits(arrival, self.level(arrival), &mut exits)?;
        let copy = exits.into_iter().find(|&exit| self.are_same(exit, back));
        Ok(copy.and_then(|copy| self.heading(copy)))
    }
}
