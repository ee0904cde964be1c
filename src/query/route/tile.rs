//! A routing tile as a search needs it: the links that one profile can use, with their costs, and
//! without shapes or names. That is about 90 bytes a link.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::profile::Profile;
use crate::blocks::routing::{Direction, Exit, Flags, Heading, Link, Node, Restriction, RoadClass};
use crate::blocks::routing::{RoutingTile, departures};
use crate::error::Result;
use crate::nds::grid::Grid;
use crate::nds::{Level, Position, TileId};

/// The least radius of curvature of WGS 84. No path on the ellipsoid is shorter than its chord on
/// this sphere.
const LEAST_RADIUS_M: f32 = 6_335_000.0;
/// More than the rounding of two [`Place`]s can add to their distance.
const ROUNDING_M: f32 = 2.0;

/// A position as a point on the unit sphere, for quick distances.
#[derive(Clone, Copy)]
pub(super) struct Place([f32; 3]);

impl Place {
    pub fn of(position: Position) -> Self {
        Self(position.unit_vector())
    }

    /// A lower bound of the distance, which is less than 1% short within a continent.
    pub fn least_distance_m(self, other: Self) -> f32 {
        let [x, y, z] = [0, 1, 2].map(|axis| self.0[axis] - other.0[axis]);
        let chord = (x * x + y * y + z * z).sqrt();
        (chord * LEAST_RADIUS_M - ROUNDING_M).max(0.0)
    }
}

/// What identifies a link among those of its level, in whichever tile.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LinkId {
    pub way: i64,
    first_node: u32,
    count: u32,
}

impl LinkId {
    pub fn of(link: &Link) -> Self {
        Self {
            way: link.road.way,
            first_node: link.first_node,
            count: link.count,
        }
    }
}

/// What both directions of a link share.
pub(super) struct Segment {
    pub id: LinkId,
    pub last_way: i64,
    /// The link's index in the full tile.
    pub source: u32,
    pub length_m: f32,
    pub class: RoadClass,
    pub flags: Flags,
}

/// One direction of a link.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    /// The index of the junction at which it ends.
    pub head: u32,
    /// Infinite if it is closed.
    pub cost: f32,
    /// How it sets out.
    pub heading: Option<Heading>,
}

/// A node at an end of the tile's links, which may lie in another tile.
pub(super) struct Junction {
    pub id: i64,
    pub place: Place,
    /// Its home at level 13.
    pub home: TileId,
    /// Where its exits start in the tile's list.
    first_exit: u32,
    pub is_blocked: bool,
    has_restrictions: bool,
    /// It lies on 180° or −180°.
    pub is_on_antimeridian: bool,
}

pub(super) struct SearchTile {
    pub id: TileId,
    /// In the order of the full tile's links.
    pub segments: Vec<Segment>,
    /// By [`Exit::index`].
    pub edges: Vec<Edge>,
    /// In the order of their IDs.
    pub junctions: Vec<Junction>,
    /// In the order of the junctions that they leave.
    exits: Vec<Exit>,
    /// Those that bind the mode, by the ID of their junction.
    restrictions: FxHashMap<i64, Vec<Arc<Restriction>>>,
}

impl SearchTile {
    /// `climb_dm` gives what [`Link::climb_dm`] should be.
    pub fn new(
        full: &RoutingTile,
        profile: Profile,
        climb_dm: impl Fn(&Link) -> Result<[u32; 2]>,
    ) -> Result<Self> {
        let numbered = (0..).zip(&full.links);
        let used: Vec<(u32, &Link)> = numbered.filter(|(_, it)| profile.uses(&it.road)).collect();

        let mut tile = Self {
            id: full.id,
            segments: Vec::with_capacity(used.len()),
            edges: Vec::with_capacity(2 * used.len()),
            junctions: Vec::new(),
            exits: Vec::with_capacity(2 * used.len()),
            restrictions: FxHashMap::default(),
        };

        let centre = Position::from(full.id.anchor());
        let step_m = Grid::of(full.id.level()).step_m(centre.lat);
        for &(source, link) in &used {
            tile.add_segment(link, source);
            tile.add_edges(link, profile, climb_dm(link)?, step_m);
        }

        let departures = departures(used.iter().map(|&(_, link)| link));
        for of_node in departures.chunk_by(|(a, _), (b, _)| a == b) {
            let (_, first) = of_node[0];
            let (_, link) = used[first.link as usize];
            let exits = of_node.iter().map(|&(_, exit)| exit);
            tile.add_junction(link.tail(first.direction), exits, profile);
        }
        tile.junctions.shrink_to_fit();
        Ok(tile)
    }

    fn add_segment(&mut self, link: &Link, source: u32) {
        self.segments.push(Segment {
            id: LinkId::of(link),
            last_way: link.last_way,
            source,
            length_m: link.length_m() as f32,
            class: link.road.class,
            flags: link.road.flags,
        });
    }

    /// Their heads are set along with the junctions.
    fn add_edges(&mut self, link: &Link, profile: Profile, climb_dm: [u32; 2], step_m: (f64, f64)) {
        for direction in Direction::BOTH {
            let cost = if profile.is_open(&link.road, direction) {
                profile.along(link, direction, climb_dm).cost as f32
            } else {
                f32::INFINITY
            };

            self.edges.push(Edge {
                head: 0,
                cost,
                heading: link.heading(direction, step_m),
            });
        }
    }

    fn add_junction(&mut self, node: &Node, exits: impl Iterator<Item = Exit>, profile: Profile) {
        let first_exit = self.exits.len() as u32;
        for exit in exits {
            self.exits.push(exit);
            self.edges[exit.reversed().index()].head = self.junctions.len() as u32;
        }

        let all = node.restrictions.iter();
        let binding: Vec<_> = all
            .filter(|it| it.modes.has(profile.mode))
            .cloned()
            .collect();
        let has_restrictions = !binding.is_empty();
        if has_restrictions {
            self.restrictions.insert(node.id, binding);
        }

        self.junctions.push(Junction {
            id: node.id,
            place: Place::of(node.position()),
            home: node.tile(Level::DETAIL),
            first_exit,
            is_blocked: node.blocked.has(profile.mode),
            has_restrictions,
            is_on_antimeridian: node.point.x.abs() >= Grid::DETAIL.world() / 2 - 1,
        });
    }

    /// The index of a junction.
    pub fn find(&self, id: i64) -> Option<usize> {
        self.junctions
            .binary_search_by_key(&id, |junction| junction.id)
            .ok()
    }

    /// The exits of the junction with an index, open or not. Only its home has all of them.
    pub fn exits(&self, junction: usize) -> &[Exit] {
        let start = self.junctions[junction].first_exit as usize;
        let next = self.junctions.get(junction + 1);
        let end = next.map_or(self.exits.len(), |next| next.first_exit as usize);
        &self.exits[start..end]
    }

    pub fn restrictions(&self, junction: &Junction) -> &[Arc<Restriction>] {
        if junction.has_restrictions {
            &self.restrictions[&junction.id]
        } else {
            &[]
        }
    }
}
