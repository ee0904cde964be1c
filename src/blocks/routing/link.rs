//! Nodes, and the links between them. `schema/routing.zs` has the stored form.

use std::sync::Arc;

use super::{Heading, Marks, Mode, Modes, Regulation, Road, Terms, Validity};
use crate::geometry::grid::{Grid, Point};
use crate::nds::{Level, Position, TileId};

/// Which way a link is travelled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Forward, Self::Backward];

    pub const fn reversed(self) -> Self {
        match self {
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
        }
    }

    /// The item of a forward and backward pair that goes with this direction.
    pub const fn of<T>(self, pair: &[T; 2]) -> &T {
        &pair[self as usize]
    }
}

/// An end of a link: a junction, a dead end or a barrier.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Node {
    pub id: i64,
    /// On the grid of level 13, from longitude 0 and the equator.
    pub point: Point,
    /// Who cannot pass while no condition holds, with an ordinary car.
    pub blocked: Modes,
    pub marks: Marks,
    pub regulation: Option<Arc<Regulation>>,
    pub landmark: Option<Arc<Landmark>>,
    pub restrictions: Vec<Arc<Restriction>>,
}

impl Node {
    /// A node that holds up nobody.
    pub fn plain(id: i64, point: Point) -> Self {
        Self {
            id,
            point,
            blocked: Modes::default(),
            marks: Marks::empty(),
            regulation: None,
            landmark: None,
            restrictions: Vec::new(),
        }
    }

    /// The terms of a node without a [`Regulation`].
    pub fn plain_terms(&self) -> Terms {
        Terms::plain(Modes::those(|mode| !self.blocked.has(mode)), false)
    }

    /// Whether a barrier stops a mode, whatever its vehicle and the time.
    pub fn always_blocks(&self, mode: Mode) -> bool {
        self.regulation.is_none() && self.blocked.has(mode)
    }

    /// Whether it lies on 180° or −180°, where OSM cuts every road.
    pub const fn is_on_antimeridian(&self) -> bool {
        self.point.x.abs() >= Grid::DETAIL.world() / 2 - 1
    }

    pub fn position(&self) -> Position {
        Grid::DETAIL.position(self.point)
    }

    /// The node's *home* at a level: the one tile that has all its links.
    pub fn tile(&self, level: Level) -> TileId {
        TileId::at(Grid::DETAIL.coord(self.point), level)
    }
}

/// What turn-by-turn instructions can mention of a node.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Landmark {
    MiniRoundabout,
    /// A motorway exit, with its number.
    Exit(String),
}

/// A turn restriction: a sequence of ways that may not be followed, or that must be. With more than
/// two ways it is a via-way restriction.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Restriction {
    pub modes: Modes,
    /// Whoever comes by the first way must follow the others. Otherwise they must not.
    pub only: bool,
    /// The IDs of the ways, at least two.
    pub ways: Vec<i64>,
    /// How the first way and the last are travelled, if either runs on through the junction.
    pub directions: Option<[Direction; 2]>,
    /// When it is in force, unless it always is.
    pub validity: Option<Validity>,
}

impl Restriction {
    /// Whether it is in force while no condition holds.
    pub fn is_usual(&self) -> bool {
        let validity = self.validity.as_ref();
        validity.is_none_or(|validity| validity.is_in_force(0))
    }
}

/// The whole bridge or tunnel that a link is part of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Chain {
    /// On the grid of level 13, from longitude 0 and the equator.
    pub ends: [Point; 2],
    /// The length of the chain before the link.
    pub before_cm: u32,
    pub total_cm: u32,
}

/// A stretch of a link's shape that lies in one tile.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct GeoPiece {
    /// Its place among all the link's pieces.
    pub sequence: u32,
    /// At least two offsets from the tile's anchor.
    pub points: Vec<Point>,
}

/// A link as one tile knows it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Link {
    pub road: Arc<Road>,
    /// Where in its way it starts, counting nodes.
    pub first_node: u32,
    /// At level 13 the number of its segments, and above that of the links that it merges.
    pub count: u32,
    /// The way at its end, which only for a merged link differs from that of its road.
    pub last_way: i64,
    pub ends: [Node; 2],
    pub length_cm: u32,
    /// The ascent forward, and the ascent backward, which is the descent forward.
    pub climb_dm: [u32; 2],
    /// The tenths of a second that a car loses to bends and traffic lights, forward and backward.
    pub delay_ds: [u32; 2],
    pub chain: Option<Chain>,
    /// The heading in which it leaves each end. Only the upper levels store this, since their
    /// shapes are too coarse to tell.
    pub headings: Option<[Heading; 2]>,
    /// How many pieces its shape has in all tiles together.
    pub piece_count: u32,
    pub pieces: Vec<GeoPiece>,
}

/// What identifies a link of one level in every tile and region. It comes from the source, not from
/// any numbering.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LinkKey {
    way: i64,
    first_node: u32,
    count: u32,
    ends: [i64; 2],
}

impl Link {
    pub fn key(&self) -> LinkKey {
        LinkKey {
            way: self.road.way,
            first_node: self.first_node,
            count: self.count,
            ends: [self.ends[0].id, self.ends[1].id],
        }
    }

    pub fn length_m(&self) -> f64 {
        f64::from(self.length_cm) / 100.0
    }

    /// The node at which travel in a direction starts.
    pub const fn tail(&self, direction: Direction) -> &Node {
        direction.of(&self.ends)
    }

    /// The node at which travel in a direction ends.
    pub const fn head(&self, direction: Direction) -> &Node {
        self.tail(direction.reversed())
    }

    /// The way by which travel in a direction starts.
    pub fn way_at(&self, direction: Direction) -> i64 {
        match direction {
            Direction::Forward => self.road.way,
            Direction::Backward => self.last_way,
        }
    }
}
