//! The tiles that one search has reached.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::blocks::routing::{Direction, Exit, Graph, GraphTile, Link, Mode, Node};
use crate::error::Result;
use crate::nds::{Level, TileId};
use crate::store::Database;

/// A link in one direction, as one of the reached tiles lists it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Leg {
    pub slot: u32,
    pub exit: Exit,
}

pub(super) struct Network<'a> {
    pub graph: Graph<'a>,
    tiles: Vec<Arc<GraphTile>>,
    slots: FxHashMap<TileId, u32>,
}

impl<'a> Network<'a> {
    pub fn new(database: &'a Database) -> Self {
        Self {
            graph: Graph::of(database),
            tiles: Vec::new(),
            slots: FxHashMap::default(),
        }
    }

    pub fn load(&mut self, id: TileId) -> Result<u32> {
        if let Some(&slot) = self.slots.get(&id) {
            return Ok(slot);
        }
        self.tiles.push(self.graph.tile(id)?);
        Ok(*self.slots.entry(id).or_insert(self.tiles.len() as u32 - 1))
    }

    pub fn tile(&self, slot: u32) -> &GraphTile {
        &self.tiles[slot as usize]
    }

    pub fn link(&self, leg: Leg) -> &Link {
        &self.tile(leg.slot).tile.links[leg.exit.link as usize]
    }

    pub fn level(&self, leg: Leg) -> Level {
        self.tile(leg.slot).tile.id.level()
    }

    pub fn is_open(&self, leg: Leg, mode: Mode) -> bool {
        leg.exit.direction.of(&self.link(leg).road.access).has(mode)
    }

    /// The node at which a leg ends.
    pub fn head(&self, leg: Leg) -> &Node {
        leg.exit.direction.reversed().of(&self.link(leg).ends)
    }

    /// Where that node is on the unit sphere.
    pub fn head_vector(&self, leg: Leg) -> [f32; 3] {
        *leg.exit
            .direction
            .reversed()
            .of(&self.tile(leg.slot).vectors[leg.exit.link as usize])
    }

    /// Whether one leg goes back along another.
    pub fn reverses(&self, first: Leg, second: Leg) -> bool {
        first.exit.direction != second.exit.direction
            && self.link(first).key() == self.link(second).key()
    }

    /// Replaces `legs` with those of a level that leave the head of `arrival`, whoever may use them.
    pub fn onward(&mut self, arrival: Leg, level: Level, legs: &mut Vec<Leg>) -> Result<()> {
        let (node, tile) = (self.head(arrival).id, self.head(arrival).tile(level));
        let slot = if self.tile(arrival.slot).tile.id == tile {
            arrival.slot
        } else {
            self.load(tile)?
        };
        legs.clear();
        legs.extend(
            self.tile(slot)
                .departures(node)
                .map(|exit| Leg { slot, exit }),
        );
        Ok(())
    }
}

impl Leg {
    pub const fn new(slot: u32, link: u32, direction: Direction) -> Self {
        Self {
            slot,
            exit: Exit { link, direction },
        }
    }

    pub const fn reversed(self) -> Self {
        Self::new(self.slot, self.exit.link, self.exit.direction.reversed())
    }
}
