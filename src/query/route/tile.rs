//! A routing tile as a search needs it: the links that one profile can use, with their costs, and
//! without shapes or names. That is about 80 bytes a link.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::profile::{Measures, Profile};
use crate::blocks::routing::{Direction, Flags, Heading, Link, Message, Node, Record};
use crate::blocks::routing::{Restriction, RoadClass};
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
    pub count: u32,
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
    /// The link's index in the full tile.
    pub source: u32,
    pub class: RoadClass,
    pub flags: Flags,
}

/// What only a link of the upper levels needs.
#[derive(Clone, Copy)]
pub(super) struct Merged {
    pub last_way: i64,
    pub length_cm: u32,
}

/// One direction of a link.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    /// The index of the junction at which it ends.
    pub head: u32,
    /// Infinite if it is closed.
    pub cost: f32,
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
    pub has_restrictions: bool,
    /// This is its home, and it has only one link.
    pub is_dead_end: bool,
    /// It lies on 180° or −180°.
    pub is_on_antimeridian: bool,
}

pub(super) struct SearchTile {
    pub id: TileId,
    /// The links' climbs were measured on terrain.
    pub has_heights: bool,
    /// In the order of the full tile's links.
    pub segments: Vec<Segment>,
    /// One for each segment, or none at level 13.
    pub merged: Vec<Merged>,
    /// Each segment forward, and then backward.
    pub edges: Vec<Edge>,
    /// How each edge sets out. There are none if the profile does not mind.
    pub headings: Vec<Option<Heading>>,
    /// In the order of their IDs.
    pub junctions: Vec<Junction>,
    /// The indices of the edges, in the order of the junctions that they leave.
    exits: Vec<u32>,
    /// Those that bind the mode, by the ID of their junction.
    restrictions: FxHashMap<i64, Vec<Arc<Restriction>>>,
}

impl SearchTile {
    /// `climbs_dm` has a climb for each link, unless the stored ones are to be taken.
    pub fn new(message: &Message<'_>, profile: Profile, climbs_dm: &[[u32; 2]]) -> Self {
        let is_used = |&index: &usize| profile.uses(&message.roads[message.links[index].road]);
        let used: Vec<usize> = (0..message.links.len()).filter(is_used).collect();

        let mut tile = Self {
            id: message.id,
            has_heights: message.has_heights,
            segments: Vec::with_capacity(used.len()),
            merged: Vec::new(),
            edges: Vec::with_capacity(2 * used.len()),
            headings: Vec::new(),
            junctions: Vec::new(),
            exits: vec![0; 2 * used.len()],
            restrictions: FxHashMap::default(),
        };
        if profile.minds_angles() {
            tile.headings.reserve_exact(2 * used.len());
        }
        let junction_of_node = tile.add_junctions(message, &used, profile);

        let centre = Position::from(message.id.anchor());
        let step_m = Grid::of(message.id.level()).step_m(centre.lat);
        for index in used {
            let link = &message.links[index];
            let road = &message.roads[link.road];
            let measures = Measures {
                length_cm: link.length_cm,
                climb_dm: climbs_dm.get(index).copied().unwrap_or(link.climb_dm),
            };

            tile.add_segment(message, link, index);
            for direction in Direction::BOTH {
                let [tail, head] = [direction, direction.reversed()].map(|it| *it.of(&link.ends));
                let mut edge = Edge {
                    head: junction_of_node[head],
                    cost: f32::INFINITY,
                };
                if profile.is_open(road, direction) {
                    edge.cost = profile.along(road, measures, direction).cost as f32;
                }
                if profile.minds_angles() {
                    tile.headings
                        .push(message.heading(index, direction, step_m));
                }
                tile.add_edge(junction_of_node[tail], edge);
            }
        }
        tile
    }

    /// Adds the ends of some links, and returns the junction's index for each of the message's
    /// nodes. Each junction's exits start where they will end, and grow downwards.
    fn add_junctions(
        &mut self,
        message: &Message<'_>,
        used: &[usize],
        profile: Profile,
    ) -> Vec<u32> {
        let mut degrees = vec![0; message.nodes.len()];
        for &index in used {
            for end in message.links[index].ends {
                degrees[end] += 1;
            }
        }

        let ids = message.nodes.iter().map(|node| node.id);
        let mut ends: Vec<(i64, usize)> = ids.zip(0..).filter(|&(_, it)| degrees[it] > 0).collect();
        ends.sort_unstable_by_key(|&(id, _)| id);
        self.junctions.reserve_exact(ends.len());

        let mut junction_of_node = vec![0; message.nodes.len()];
        let mut exit_count = 0;
        for (_, index) in ends {
            // Regions from different data may have one node in two places.
            let node = &message.nodes[index];
            if self.junctions.last().is_none_or(|last| last.id != node.id) {
                self.add_junction(node, profile);
            }

            let last = self.junctions.len() - 1;
            let junction = &mut self.junctions[last];
            exit_count += degrees[index];
            junction.first_exit = exit_count;
            junction.is_dead_end &= degrees[index] == 1;
            junction_of_node[index] = last as u32;
        }
        junction_of_node
    }

    fn add_junction(&mut self, node: &Node, profile: Profile) {
        let mut has_restrictions = false;
        for restriction in &node.restrictions {
            if restriction.modes.has(profile.mode) {
                self.restrictions
                    .entry(node.id)
                    .or_default()
                    .push(restriction.clone());
                has_restrictions = true;
            }
        }

        let home = node.tile(Level::DETAIL);
        let is_on_antimeridian = node.point.x.abs() >= Grid::DETAIL.world() / 2 - 1;
        self.junctions.push(Junction {
            id: node.id,
            place: Place::of(node.position()),
            home,
            first_exit: 0,
            is_blocked: node.blocked.has(profile.mode),
            has_restrictions,
            is_dead_end: home == self.id && !is_on_antimeridian,
            is_on_antimeridian,
        });
    }

    fn add_segment(&mut self, message: &Message<'_>, link: &Record, index: usize) {
        let road = &message.roads[link.road];
        self.segments.push(Segment {
            id: LinkId {
                way: road.way,
                first_node: link.first_node,
                count: link.count,
            },
            source: index as u32,
            class: road.class,
            flags: road.flags,
        });

        if self.id.level() != Level::DETAIL {
            self.merged.push(Merged {
                last_way: link.last_way,
                length_cm: link.length_cm,
            });
        }
    }

    fn add_edge(&mut self, tail: u32, edge: Edge) {
        let first_exit = &mut self.junctions[tail as usize].first_exit;
        *first_exit -= 1;
        self.exits[*first_exit as usize] = self.edges.len() as u32;
        self.edges.push(edge);
    }

    /// The index of a junction.
    pub fn find(&self, id: i64) -> Option<usize> {
        self.junctions
            .binary_search_by_key(&id, |junction| junction.id)
            .ok()
    }

    /// The edges that leave the junction with an index, open or not. Only its home has all of them.
    pub fn exits(&self, junction: usize) -> &[u32] {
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
