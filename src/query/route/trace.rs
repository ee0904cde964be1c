//! Path unpacking: from the directed links that a search has found to the links of the full tiles,
//! with their shapes, their heights and the other roads at each junction.
//!
//! Shortcut unpacking has no table to go by: a merged link of an upper level is walked anew on
//! level 13, and the walk may fail. The parts of a long path are traced side by side, on all cores.

use std::sync::Arc;

use rayon::prelude::*;

use super::LocalTime;
use super::a_star::Part;
use super::network::{DirectedLinkId, Network};
use super::profile::{Corner, Cost, Measures, Profile, Transition};
use super::tile::LinkId;
use super::turns::WayChange;
use crate::blocks::elevation::Sampler;
use crate::blocks::routing::{
    DirectedLink, Direction, Graph, GraphTile, Landmark, Link, Node, Road, Station, UPPER_LEVELS,
    UpperLevel, bearing, heights_along, positions, stations, turn_angle,
};
use crate::cache::Cache;
use crate::error::Result;
use crate::nds::{Level, Position, TileId};

/// Less of a link than this is not travelled at all.
const NEGLIGIBLE_M: f64 = 0.01;
/// A path of so few links is traced sooner than other threads would wake.
const MAX_SERIAL_LINKS: u64 = 500;

/// No real link merges so many, and a damaged one must not keep us walking.
const MAX_MERGED_LINKS: u32 = 1 << 20;

/// The size of a private cache for the tiles along a long route, which it passes once.
const OWN_CACHE_BYTES: u64 = 5 << 20;

/// A directed link as seen from the node that it leaves, with its road and its bearing.
#[derive(Clone)]
pub(super) struct OutgoingLink {
    pub road: Arc<Road>,
    link: LinkId,
    pub direction: Direction,
    /// In degrees clockwise from north.
    pub bearing: f64,
}

impl OutgoingLink {
    pub fn is_same(&self, other: &Self) -> bool {
        self.link == other.link && self.direction == other.direction
    }
}

/// What a route travels of one link.
pub(super) struct Stretch {
    /// The link as it leaves its tail, in the direction of travel.
    pub out: OutgoingLink,
    /// The link as it leaves its head, against the direction of travel.
    pub back: OutgoingLink,
    /// Every link at the node where the stretch starts. There are none if it starts between nodes.
    pub outgoing: Vec<OutgoingLink>,
    /// The node where it starts, unless that is between nodes.
    pub node: Option<Node>,
    /// When the route gets onto it, if the route has a time of departure.
    pub time: Option<LocalTime>,
    /// The index of its leg, which is the number of via points that come before it.
    pub leg: usize,
    pub length_m: f64,
    /// The cost of the stretch, with that of the turn onto it.
    pub cost: Cost,
    /// The points of its shape, at least two, measured from its start.
    pub stations: Vec<Station>,
}

impl Stretch {
    pub fn road(&self) -> &Road {
        &self.out.road
    }

    /// Its turn lanes, as `turn:lanes` has them. The text is empty if none are tagged.
    pub fn lanes(&self) -> &str {
        let signage = self.road().signage.as_ref();
        signage.map_or("", |signage| &signage.lanes[self.out.direction as usize])
    }

    pub fn landmark(&self) -> Option<&Landmark> {
        self.node.as_ref()?.landmark.as_deref()
    }

    pub fn start(&self) -> Position {
        self.stations[0].position
    }

    pub fn end(&self) -> Position {
        self.stations[self.stations.len() - 1].position
    }

    /// The degrees by which a route turns clockwise from this stretch into an outgoing link.
    pub fn angle_to(&self, link: &OutgoingLink) -> f64 {
        turn_angle(self.back.bearing, link.bearing)
    }

    /// The move onto the next stretch, as restrictions see it.
    pub fn change_to(&self, next: &Self) -> WayChange {
        WayChange {
            from_way: self.road().way,
            to_way: next.road().way,
            from_direction: self.out.direction,
            to_direction: next.out.direction,
            is_u_turn: next.out.is_same(&self.back),
        }
    }

    fn corner_to(&self, next: &Self, profile: Profile) -> Corner {
        let outgoing = next
            .outgoing
            .iter()
            .filter(|link| profile.traveller.uses(&link.road));

        Corner::classify(Transition {
            from_way: self.road().way,
            to_way: next.road().way,
            degree: outgoing.count(),
            angle: self.angle_to(&next.out),
            is_u_turn: next.out.is_same(&self.back),
        })
    }
}

/// The stretches of all legs of a route. `None` if a merged link does not fit level 13, as may
/// happen where regions from different data meet.
pub(super) fn trace(network: &Network<'_>, legs: &[Vec<Part>]) -> Result<Option<Vec<Stretch>>> {
    // A long route would only churn the shared cache, and fill memory with tiles that it has left.
    let own_cache = network.has_spread().then(|| Cache::new(OWN_CACHE_BYTES));
    let graph = if let Some(cache) = &own_cache {
        network.loader.graph.with_cache(cache)
    } else {
        network.loader.graph
    };

    let mut stretches = Vec::new();
    for (leg, parts) in legs.iter().enumerate() {
        let tracer = Tracer {
            network,
            graph: &graph,
            leg,
        };
        // Links that follow each other share the terrain around them.
        let new_sampler = || network.loader.terrain.as_ref().map(Sampler::new);
        let traced: Result<Option<Vec<Vec<Stretch>>>> =
            if link_count(network, parts) > MAX_SERIAL_LINKS {
                let trace_part = |sampler: &mut _, &part: &Part| tracer.trace(part, sampler);
                parts.par_iter().map_init(new_sampler, trace_part).collect()
            } else {
                let mut sampler = new_sampler();
                let trace_part = |&part: &Part| tracer.trace(part, &mut sampler);
                parts.iter().map(trace_part).collect()
            };
        let Some(traced) = traced? else {
            return Ok(None);
        };

        // An end that lies on a junction adds a stretch of no length.
        let mut own: Vec<Stretch> = traced.into_iter().flatten().collect();
        let has_length = |stretch: &Stretch| stretch.length_m >= NEGLIGIBLE_M;
        if own.iter().any(has_length) {
            own.retain(has_length);
        } else {
            own.truncate(1);
        }
        stretches.extend(own);
    }

    // A route that starts at a barrier does not pass it.
    if let Some(first) = stretches.first_mut() {
        first.node = None;
    }
    add_turns_and_times(&mut stretches, network.profile, network.depart);
    Ok(Some(stretches))
}

/// How many links of level 13 a path has.
fn link_count(network: &Network<'_>, parts: &[Part]) -> u64 {
    let links_in = |part: &Part| match network.merged(part.link) {
        Some(_) => network.attributes(part.link).id.count.into(),
        None => 1,
    };
    parts.iter().map(links_in).sum()
}

/// Adds the cost of each turn to the stretch that follows it, and notes when each is reached.
fn add_turns_and_times(stretches: &mut [Stretch], profile: Profile, depart: Option<LocalTime>) {
    let mut elapsed_s = 0.0;
    for index in 0..stretches.len() {
        let time = depart.map(|depart| depart.after(elapsed_s));
        stretches[index].time = time;

        if let [.., before, after] = &mut stretches[..=index] {
            let zones = |stretch: &Stretch| {
                let zones = profile
                    .traveller
                    .zones(stretch.road(), stretch.out.direction, time);
                zones.unwrap_or_default()
            };
            let turn = profile.turn_cost(
                before.corner_to(after, profile),
                zones(before),
                zones(after),
            );
            after.cost.seconds += turn.seconds;
            after.cost.value += turn.value;
        }
        elapsed_s += stretches[index].cost.seconds;
    }
}

/// A node's ID, and its home tile at level 13.
#[derive(Clone, Copy)]
struct NodeAt {
    id: i64,
    home: TileId,
}

impl NodeAt {
    /// The node at which travel along a link starts.
    fn of(link: &Link, direction: Direction) -> Self {
        let node = link.tail(direction);
        Self {
            id: node.id,
            home: node.tile(Level::DETAIL),
        }
    }
}

/// A directed link together with the full tile that holds it.
#[derive(Clone)]
struct DirectedLinkRef {
    tile: Arc<GraphTile>,
    directed: DirectedLink,
}

impl DirectedLinkRef {
    fn link(&self) -> &Link {
        self.tile.link(self.directed.link)
    }

    fn head(&self) -> NodeAt {
        NodeAt::of(self.link(), self.directed.direction.reversed())
    }

    fn reverses(&self, other: &Self) -> bool {
        self.directed.direction != other.directed.direction
            && self.link().key() == other.link().key()
    }
}

/// Turns the parts of one leg into stretches. Threads share it.
struct Tracer<'a> {
    network: &'a Network<'a>,
    graph: &'a Graph<'a>,
    leg: usize,
}

impl Tracer<'_> {
    /// The stretches of one part: one on level 13, and several for a merged link.
    fn trace(&self, part: Part, sampler: &mut Option<Sampler<'_>>) -> Result<Option<Vec<Stretch>>> {
        let id = self.network.tile(part.link.slot).id;
        let link_refs = match UPPER_LEVELS.iter().find(|upper| upper.level == id.level()) {
            Some(&upper) => self.unpack(part.link, upper)?,
            None => Some(vec![DirectedLinkRef {
                tile: self.graph.tile(id)?,
                directed: DirectedLink {
                    link: self.network.attributes(part.link).source,
                    direction: part.link.direction(),
                },
            }]),
        };

        let stretches = |link_refs: Vec<DirectedLinkRef>| {
            link_refs
                .iter()
                .map(|link_ref| self.stretch(link_ref, part, sampler))
                .collect()
        };
        link_refs.map(stretches).transpose()
    }

    /// The directed links of level 13 that leave a node.
    fn links_leaving(&self, node: NodeAt) -> Result<Vec<DirectedLinkRef>> {
        let tile = self.graph.tile(node.home)?;
        let with_tile = |directed: DirectedLink| DirectedLinkRef {
            tile: tile.clone(),
            directed,
        };
        Ok(tile.outgoing_links(node.id).map(with_tile).collect())
    }

    /// Unpacks a shortcut, by walking level 13 along the merged link. At each node within it, one
    /// road of its level goes on. `None` if no walk has the link's end and length.
    fn unpack(
        &self,
        merged: DirectedLinkId,
        upper: UpperLevel,
    ) -> Result<Option<Vec<DirectedLinkRef>>> {
        let network = self.network;
        let tail = network.head(merged.reversed());
        let start = NodeAt {
            id: tail.id,
            home: tail.home,
        };
        let count = network.attributes(merged).id.count.min(MAX_MERGED_LINKS);
        let merged_cm = network.merged(merged).map(|link| u64::from(link.length_cm));

        let is_usable = |link_ref: &DirectedLinkRef| {
            let road = &link_ref.link().road;
            upper.holds(road)
                && network
                    .profile
                    .traveller
                    .is_open(road, link_ref.directed.direction)
        };

        for mut last in self.links_leaving(start)? {
            if !is_usable(&last) || last.link().road.way != network.first_way(merged) {
                continue;
            }

            let mut run = vec![last.clone()];
            for _next in 1..count {
                let mut onward = self.links_leaving(last.head())?.into_iter();
                let Some(next) = onward.find(|next| is_usable(next) && !next.reverses(&last))
                else {
                    break;
                };
                run.push(next.clone());
                last = next;
            }

            let length_cm: u64 = run
                .iter()
                .map(|step| u64::from(step.link().length_cm))
                .sum();
            if last.head().id == network.head(merged).id && Some(length_cm) == merged_cm {
                return Ok(Some(run));
            }
        }
        Ok(None)
    }

    fn stretch(
        &self,
        link_ref: &DirectedLinkRef,
        part: Part,
        sampler: &mut Option<Sampler<'_>>,
    ) -> Result<Stretch> {
        let network = self.network;
        let link = link_ref.link();
        let direction = link_ref.directed.direction;
        let shape = self.shape(link_ref)?;

        let stations = match sampler {
            Some(sampler) => heights_along(link, &shape, sampler)?,
            None => stations(&shape, f64::INFINITY),
        };
        let measures = Measures {
            length_cm: link.length_cm,
            climb_dm: network.loader.climb_dm(link, &link_ref.tile.tile)?,
            delay_ds: link.delay_ds,
        };
        let whole = network.profile.link_cost(&link.road, measures, direction);
        let fraction = part.to - part.from;

        let mut outgoing = Vec::new();
        let mut node = None;
        if part.from == 0.0 {
            outgoing = self.outgoing_at(NodeAt::of(link, direction))?;
            node = Some(link.tail(direction).clone());
        }

        Ok(Stretch {
            out: outgoing_link(link, direction, &shape),
            back: outgoing_link(link, direction.reversed(), &shape),
            outgoing,
            node,
            time: None,
            leg: self.leg,
            length_m: link.length_m() * fraction,
            cost: Cost {
                seconds: whole.seconds * fraction,
                value: whole.value * fraction,
            },
            stations: travelled(stations, direction, part),
        })
    }

    /// The whole shape of a link, from its first node.
    fn shape(&self, link_ref: &DirectedLinkRef) -> Result<Vec<Position>> {
        let (shape, _is_whole) = self.graph.shape(link_ref.link(), link_ref.tile.tile.id)?;
        Ok(shape)
    }

    /// The links that leave a node, with their bearings.
    fn outgoing_at(&self, node: NodeAt) -> Result<Vec<OutgoingLink>> {
        let mut outgoing = Vec::new();
        for link_ref in self.links_leaving(node)? {
            let link = link_ref.link();
            let direction = link_ref.directed.direction;

            // The whole shape would take every tile that the link crosses.
            let sequence = *direction.of(&[0, link.piece_count.saturating_sub(1)]);
            let start = match link.pieces.iter().find(|piece| piece.sequence == sequence) {
                Some(piece) => positions(node.home, &piece.points).collect(),
                None => self.shape(&link_ref)?,
            };
            outgoing.push(outgoing_link(link, direction, &start));
        }
        Ok(outgoing)
    }
}

fn outgoing_link(link: &Link, direction: Direction, shape: &[Position]) -> OutgoingLink {
    let forward = shape.iter().copied();
    OutgoingLink {
        road: link.road.clone(),
        link: LinkId::of(link),
        direction,
        bearing: match direction {
            Direction::Forward => bearing(forward),
            Direction::Backward => bearing(forward.rev()),
        },
    }
}

/// The stations of a link that a part covers, in the order of travel and measured from its start.
fn travelled(mut stations: Vec<Station>, direction: Direction, part: Part) -> Vec<Station> {
    let length_m = stations.last().map_or(0.0, |last| last.along);
    if direction == Direction::Backward {
        stations.reverse();
        for station in &mut stations {
            station.along = length_m - station.along;
        }
    }

    let first = station_at(&stations, part.from * length_m);
    let last = station_at(&stations, part.to * length_m);
    stations.retain(|station| {
        first.along + NEGLIGIBLE_M < station.along && station.along < last.along - NEGLIGIBLE_M
    });
    stations.insert(0, first);
    stations.push(last);

    for station in &mut stations {
        station.along -= first.along;
    }
    stations
}

/// The station at a distance along a line, by linear interpolation.
fn station_at(stations: &[Station], along: f64) -> Station {
    let next = stations.partition_point(|station| station.along < along);
    let next = next.clamp(1, stations.len() - 1);
    let before = stations[next - 1];
    let after = stations[next];

    let fraction = (along - before.along) / (after.along - before.along).max(1e-9);
    let heights = before.height.zip(after.height);
    Station {
        position: before.position.towards(after.position, fraction),
        along,
        height: heights.map(|(from_m, to_m)| from_m + (to_m - from_m) * fraction),
    }
}
