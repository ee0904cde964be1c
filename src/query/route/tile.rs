//! A routing tile as a search needs it: an adjacency array (compressed sparse row) of the links
//! that one profile can use, with their costs, and without shapes or names. That is about 100 bytes
//! a link.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::access::Zones;
use super::profile::Profile;
use super::totals::Totals;
use crate::blocks::routing::{
    Direction, Heading, Link, Measures, Message, Node, Record, Regulation, Restriction, RoadClass,
};
use crate::geometry::grid::Grid;
use crate::nds::{Level, Position, TileId};

/// The least radius of curvature of WGS 84. No path on the ellipsoid is shorter than its chord on
/// this sphere.
const LEAST_RADIUS_M: f32 = 6_335_000.0;
/// More than the rounding of two [`UnitVector`]s can add to their distance.
const ROUNDING_M: f32 = 2.0;

/// A position as a point on the unit sphere (an n-vector), for distances without trigonometry.
#[derive(Clone, Copy)]
pub(super) struct UnitVector([f32; 3]);

impl UnitVector {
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
pub(super) struct LinkAttributes {
    pub id: LinkId,
    /// The link's index in the full tile.
    pub source: u32,
    pub class: RoadClass,
    /// Its zones forward and backward, at no particular time.
    pub zones: [Zones; 2],
}

/// Where a directed link leads, and what it costs to travel.
#[derive(Clone, Copy)]
pub(super) struct DirectedLinkCost {
    /// The index of the junction at which it ends.
    pub head: u32,
    /// Those of the whole link, unless it is closed in this direction.
    pub totals: Totals,
}

/// A node at an end of the tile's links, which may lie in another tile.
pub(super) struct Junction {
    pub id: i64,
    /// Its index among the nodes of the tile's message.
    pub node: u32,
    pub vector: UnitVector,
    /// Its home tile at level 13: the one that it lies in, which has all its links.
    pub home: TileId,
    /// Where its outgoing links start in the tile's list.
    first_outgoing: u32,
    /// How many of this tile's links meet there that are ever open to the mode.
    pub degree: u8,
    /// A barrier keeps the mode from passing.
    pub is_blocked: bool,
    /// It has a regulation, or turn restrictions for the mode.
    pub has_rules: bool,
    /// It lies on 180° or −180°.
    pub is_on_antimeridian: bool,
}

impl Junction {
    /// Whether angles may matter there, as far as a tile can tell. They do not at a dead end or a mere
    /// joint.
    pub fn may_have_turns(&self, tile: TileId) -> bool {
        self.degree > 2 || self.home != tile || self.is_on_antimeridian
    }
}

/// The part of the road graph in one tile, for one profile. Threads share it through the cache.
pub(super) struct SearchTile {
    pub id: TileId,
    /// How many nodes the tile's message has.
    pub node_count: usize,
    /// The links that the profile can use, in the order of the full tile's.
    pub links: Vec<LinkAttributes>,
    /// The way at the end of each link of an upper level. Such a *merged link* is a shortcut for a
    /// run of links of level 13, where this is empty.
    pub last_ways: Vec<i64>,
    /// Two for each link: forward, and then backward.
    pub directed_links: Vec<DirectedLinkCost>,
    /// The heading in which each directed link sets out. It is empty if the profile ignores angles,
    /// and may have none at junctions without turns.
    pub headings: Vec<Option<Heading>>,
    /// The junctions, in the order of their IDs.
    pub junctions: Vec<Junction>,
    /// The indices of the directed links, in the order of the junctions that they leave.
    outgoing: Vec<u32>,
    /// The rules of the junctions that have any, by their ID.
    rules: FxHashMap<i64, JunctionRules>,
    /// The regulations of the [timed](Zones::TIMED) links, by their index.
    pub timed: FxHashMap<u32, Arc<Regulation>>,
}

/// What has to be judged each time that a search passes a junction.
pub(super) struct JunctionRules {
    pub regulation: Option<Arc<Regulation>>,
    /// The turn restrictions that bind the mode.
    pub restrictions: Vec<Arc<Restriction>>,
}

impl SearchTile {
    /// `measures` has an entry for each link of the message.
    pub fn new(message: &Message<'_>, profile: Profile, measures: &[Measures]) -> Self {
        let zones_of = |road| Direction::BOTH.map(|side| profile.traveller.zones(road, side, None));
        let road_zones: Vec<[Option<Zones>; 2]> = message.roads.iter().map(zones_of).collect();
        let is_used = |&index: &usize| road_zones[message.links[index].road] != [None; 2];
        let used: Vec<usize> = (0..message.links.len()).filter(is_used).collect();

        let mut tile = Self {
            id: message.id,
            node_count: message.nodes.len(),
            links: Vec::with_capacity(used.len()),
            last_ways: Vec::new(),
            directed_links: Vec::with_capacity(2 * used.len()),
            headings: Vec::new(),
            junctions: Vec::new(),
            outgoing: vec![0; 2 * used.len()],
            rules: FxHashMap::default(),
            timed: FxHashMap::default(),
        };
        if profile.minds_angles() {
            tile.headings.reserve_exact(2 * used.len());
        }
        let junction_of_node = tile.add_junctions(message, &used, profile);

        let centre = Position::from(message.id.anchor());
        let step_m = Grid::of(message.id.level()).step_m(centre.lat);
        let mut points = Vec::new();
        for index in used {
            let link = &message.links[index];
            let road = &message.roads[link.road];
            let zones = road_zones[link.road];
            tile.add_link(message, link, index, zones.map(Option::unwrap_or_default));
            if profile.minds_angles() {
                let junctions = link
                    .ends
                    .map(|end| &tile.junctions[junction_of_node[end] as usize]);
                let has_turns = junctions.iter().any(|end| end.may_have_turns(message.id));
                let headings = has_turns.then(|| message.headings(index, step_m, &mut points));
                tile.headings.extend(headings.unwrap_or_default());
            }

            for direction in Direction::BOTH {
                let [tail, head] =
                    [direction, direction.reversed()].map(|travel| *travel.of(&link.ends));
                let totals = match direction.of(&zones) {
                    Some(_) => profile.link_totals(road, measures[index], direction),
                    None => Totals::CLOSED,
                };
                let directed_link = DirectedLinkCost {
                    head: junction_of_node[head],
                    totals,
                };

                tile.add_directed_link(junction_of_node[tail], directed_link);
            }
        }
        tile
    }

    /// Adds the ends of some links, and returns the junction's index for each of the message's
    /// nodes. As in a counting sort, each junction's `first_outgoing` starts at the end of its
    /// range, and moves down as links are added.
    fn add_junctions(
        &mut self,
        message: &Message<'_>,
        used: &[usize],
        profile: Profile,
    ) -> Vec<u32> {
        let mut degrees = vec![0_u8; message.nodes.len()];
        for link in &message.links {
            if message.roads[link.road].may_serve(profile.mode()) {
                for end in link.ends {
                    degrees[end] = degrees[end].saturating_add(1);
                }
            }
        }

        let mut used_counts = vec![0; message.nodes.len()];
        for &index in used {
            for end in message.links[index].ends {
                used_counts[end] += 1;
            }
        }

        let ids = message.nodes.iter().map(|node| node.id);
        let mut ends: Vec<(i64, usize)> = ids
            .zip(0..)
            .filter(|&(_, node)| used_counts[node] > 0)
            .collect();
        ends.sort_unstable_by_key(|&(id, _)| id);
        self.junctions.reserve_exact(ends.len());

        let mut junction_of_node = vec![0; message.nodes.len()];
        let mut outgoing_count = 0;
        for (_, index) in ends {
            // Regions from different data may have one node in two places.
            let node = &message.nodes[index];
            if self.junctions.last().is_none_or(|last| last.id != node.id) {
                self.add_junction(node, index, profile);
            }

            let last = self.junctions.len() - 1;
            outgoing_count += used_counts[index];
            let junction = &mut self.junctions[last];
            junction.first_outgoing = outgoing_count;
            junction.degree = junction.degree.saturating_add(degrees[index]);
            junction_of_node[index] = last as u32;
        }
        junction_of_node
    }

    fn add_junction(&mut self, node: &Node, index: usize, profile: Profile) {
        let binding = (node.restrictions.iter()).filter(|rule| rule.modes.has(profile.mode()));
        let rules = JunctionRules {
            regulation: node.regulation.clone(),
            restrictions: binding.cloned().collect(),
        };
        let has_rules = rules.regulation.is_some() || !rules.restrictions.is_empty();
        if has_rules {
            self.rules.insert(node.id, rules);
        }

        self.junctions.push(Junction {
            id: node.id,
            node: index as u32,
            vector: UnitVector::of(node.position()),
            home: node.tile(Level::DETAIL),
            first_outgoing: 0,
            degree: 0,
            is_blocked: profile.traveller.is_blocked_at(node),
            has_rules,
            is_on_antimeridian: node.is_on_antimeridian(),
        });
    }

    fn add_link(&mut self, message: &Message<'_>, link: &Record, index: usize, zones: [Zones; 2]) {
        let road = &message.roads[link.road];
        if let Some(regulation) = &road.regulation
            && (zones[0] | zones[1]).contains(Zones::TIMED)
        {
            self.timed
                .insert(self.links.len() as u32, regulation.clone());
        }

        self.links.push(LinkAttributes {
            id: LinkId {
                way: road.way,
                first_node: link.first_node,
                count: link.count,
            },
            source: index as u32,
            class: road.class,
            zones,
        });

        if self.id.level() != Level::DETAIL {
            self.last_ways.push(link.last_way);
        }
    }

    fn add_directed_link(&mut self, tail: u32, directed_link: DirectedLinkCost) {
        let first_outgoing = &mut self.junctions[tail as usize].first_outgoing;
        *first_outgoing -= 1;
        self.outgoing[*first_outgoing as usize] = self.directed_links.len() as u32;
        self.directed_links.push(directed_link);
    }

    /// The index of the junction with a node ID.
    pub fn find(&self, id: i64) -> Option<usize> {
        self.junctions
            .binary_search_by_key(&id, |junction| junction.id)
            .ok()
    }

    /// The indices of the directed links that leave a junction, open or not. Only its home tile has
    /// all of them.
    pub fn outgoing(&self, junction: usize) -> &[u32] {
        let start = self.junctions[junction].first_outgoing as usize;
        let next = self.junctions.get(junction + 1);
        let end = next.map_or(self.outgoing.len(), |next| next.first_outgoing as usize);
        &self.outgoing[start..end]
    }

    pub fn rules(&self, junction: &Junction) -> Option<&JunctionRules> {
        junction.has_rules.then(|| &self.rules[&junction.id])
    }
}
