//! Tracing: from the directed links that a search has found to their roads, their shapes, their
//! heights and the other roads at each junction.
//!
//! That takes longer than the search. So a long path decodes only an [`Excerpt`] of each tile, on all
//! cores, and a link that has been traced is cached, since routes share their main roads.

use std::sync::Arc;

use super::LocalTime;
use super::a_star::Part;
use super::network::{DirectedLinkId, Network};
use super::tile::LinkId;
use super::totals::Totals;
use crate::blocks::elevation::Sampler;
use crate::blocks::routing::{
    Direction, Excerpt, Graph, Landmark, Link, Node, Road, Station, WayChange, bearing,
    heights_along, positions, stations, turn_angle,
};
use crate::cache::{Cache, Weigh};
use crate::error::{Error, Result};
use crate::in_order::map_together;
use crate::nds::{Level, Position, TileId};
use crate::store::CacheShare;

/// A point of a shape that is nearer than this to the end of a part is left out.
const NEGLIGIBLE_M: f64 = 0.01;
/// Links in so few tiles are traced on one thread and in whole tiles, which snapping often has
/// decoded already.
const MAX_LOCAL_TILES: usize = 8;
/// Through how many tiles a thread traces a long path in one go. Fewer would decode the terrain
/// less well, and more would leave cores idle at the end.
const BATCH_TILES: usize = 10;
/// About how much memory a stretch takes beside its stations, with its share of the roads.
const BYTES_PER_STRETCH: usize = 700;

/// What the shape of a route is to have.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Detail {
    Vertices,
    /// Heights too, at the vertices and between them, if there is terrain.
    Heights,
}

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
#[derive(Clone)]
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
    /// Those of the stretch, with the turn onto it.
    pub totals: Totals,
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

    /// What a part covers of this stretch, which is a whole link.
    fn cut_to(&self, part: Part) -> Self {
        let mut stretch = self.clone();
        if part.from > 0.0 {
            stretch.outgoing.clear();
            stretch.node = None;
        }
        if part.from > 0.0 || part.to < 1.0 {
            stretch.stations = between(&self.stations, part.from, part.to);
        }
        stretch
    }
}

impl Weigh for Arc<Stretch> {
    fn bytes(&self) -> usize {
        BYTES_PER_STRETCH + size_of_val(self.stations.as_slice())
    }
}

/// The stretches of all legs of a route, as yet without times.
pub(super) fn trace(
    network: &Network<'_>,
    legs: &[Vec<Part>],
    detail: Detail,
) -> Result<Vec<Stretch>> {
    let mut stretches = Vec::with_capacity(legs.iter().map(Vec::len).sum());
    let mut before = Totals::default();

    for (leg, parts) in legs.iter().enumerate() {
        let parts = travelled(parts, before);
        for (&part, whole) in parts.iter().zip(whole_links(network, &parts, detail)?) {
            stretches.push(Stretch {
                leg,
                totals: part.totals - before,
                ..whole.cut_to(part)
            });
            before = part.totals;
        }
    }

    // A route that starts at a barrier does not pass it.
    if let Some(first) = stretches.first_mut() {
        first.node = None;
    }
    Ok(stretches)
}

/// The parts of a leg that have a length, or else its first. An end that lies on a junction adds
/// one without. `before` is the totals at the start of the leg.
fn travelled(parts: &[Part], before: Totals) -> Vec<Part> {
    let mut length_cm = before.length_cm;
    let mut travelled = parts.to_vec();
    travelled.retain(|part| std::mem::replace(&mut length_cm, part.totals.length_cm) < length_cm);
    if travelled.is_empty() {
        travelled.extend(parts.first());
    }

    if let (Some(last), Some(arrival)) = (travelled.last_mut(), parts.last()) {
        last.totals = arrival.totals;
    }
    travelled
}

/// The whole link of each part, from the cache or else from its tile.
fn whole_links(network: &Network<'_>, parts: &[Part], detail: Detail) -> Result<Vec<Arc<Stretch>>> {
    let cache: &Cache<_, Arc<Stretch>> =
        network.loader.graph.database.cache(CacheShare::TracedLinks);
    let key = |link: DirectedLinkId| {
        let source = network.attributes(link).source;
        (network.tile(link.slot).id, source, link.direction(), detail)
    };

    let links = parts.iter().map(|part| part.link);
    let cached: Vec<Option<Arc<Stretch>>> =
        links.clone().map(|link| cache.get(&key(link))).collect();
    let missing = links.zip(&cached).filter(|(_, cached)| cached.is_none());
    let missing: Vec<DirectedLinkId> = missing.map(|(link, _)| link).collect();

    let traced = trace_links(network, &missing, detail)?;
    for (&link, stretch) in missing.iter().zip(&traced) {
        cache.insert(key(link), stretch.clone());
    }

    let mut traced = traced.into_iter();
    Ok(cached
        .into_iter()
        .filter_map(|cached| cached.or_else(|| traced.next()))
        .collect())
}

fn trace_links(
    network: &Network<'_>,
    links: &[DirectedLinkId],
    detail: Detail,
) -> Result<Vec<Arc<Stretch>>> {
    let terrain = network
        .loader
        .climbs
        .terrain
        .as_ref()
        .filter(|_| detail == Detail::Heights);
    let new_tracer = |graph| Tracer {
        network,
        graph,
        sampler: terrain.map(Sampler::new),
    };

    if tiles_of(network, links).count() <= MAX_LOCAL_TILES {
        return new_tracer(network.loader.graph).trace_all(links);
    }

    let excerpt = Excerpt::at(links.iter().map(|link| network.head(link.reversed()).id));
    let graph = network.loader.graph.within(&excerpt);
    let trace_batch = |batch: &[DirectedLinkId]| {
        // Heights near a tile's edge need the terrain beyond it.
        let around = tiles_of(network, batch).map(|tile| tile.rect().grown(1));
        if let Some(terrain) = terrain {
            terrain.prefetch(around);
        }
        new_tracer(graph).trace_all(batch)
    };

    let by_tile: Vec<&[DirectedLinkId]> = in_each_tile(links).collect();
    let batches: Vec<Vec<DirectedLinkId>> =
        by_tile.chunks(BATCH_TILES).map(<[_]>::concat).collect();
    let traced = map_together(&batches, |batch| trace_batch(batch));
    Ok(traced.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

/// The tiles that some links pass through, in their order.
fn tiles_of(network: &Network<'_>, links: &[DirectedLinkId]) -> impl Iterator<Item = TileId> {
    in_each_tile(links).map(|run| network.tile(run[0].slot).id)
}

fn in_each_tile(links: &[DirectedLinkId]) -> impl Iterator<Item = &[DirectedLinkId]> {
    links.chunk_by(|a, b| a.slot == b.slot)
}

/// Traces links on one thread. Those that follow each other share the terrain around them.
struct Tracer<'a> {
    network: &'a Network<'a>,
    graph: Graph<'a>,
    sampler: Option<Sampler<'a>>,
}

impl Tracer<'_> {
    fn trace_all(mut self, links: &[DirectedLinkId]) -> Result<Vec<Arc<Stretch>>> {
        links.iter().map(|&link| self.trace(link)).collect()
    }

    fn trace(&mut self, id: DirectedLinkId) -> Result<Arc<Stretch>> {
        let network = self.network;
        let direction = id.direction();
        let tile = self.graph.tile(network.tile(id.slot).id)?;

        let is_wanted = |link: &&Link| {
            LinkId::of(link) == network.attributes(id).id
                && link.head(direction).id == network.head(id).id
        };
        let leaving = tile.outgoing_links(network.head(id.reversed()).id);
        let Some(link) = leaving
            .map(|directed| tile.link(directed.link))
            .find(is_wanted)
        else {
            let cause = format!(
                "routing_tile {} has changed while it was read",
                tile.tile.id
            );
            return Err(Error::damaged(self.graph.database.path(), cause));
        };

        let (shape, _is_whole) = self.graph.shape(link, tile.tile.id)?;
        let mut stations = match &mut self.sampler {
            Some(sampler) => heights_along(link, &shape, sampler)?,
            None => stations(&shape, f64::INFINITY),
        };
        if direction == Direction::Backward {
            reverse(&mut stations);
        }
        stations.dedup_by(|later, earlier| later.along - earlier.along < NEGLIGIBLE_M);
        stations.resize(stations.len().max(2), stations[0]);

        let tail = link.tail(direction);
        Ok(Arc::new(Stretch {
            out: outgoing_link(link, direction, shape.iter().copied()),
            back: outgoing_link(link, direction.reversed(), shape.iter().copied()),
            outgoing: self.outgoing_at(tail)?,
            node: Some(tail.clone()),
            time: None,
            leg: 0,
            totals: Totals::default(),
            stations,
        }))
    }

    /// The links that leave a node, with their bearings.
    fn outgoing_at(&self, node: &Node) -> Result<Vec<OutgoingLink>> {
        let home = node.tile(Level::DETAIL);
        let tile = self.graph.tile(home)?;

        let mut outgoing = Vec::new();
        for directed in tile.outgoing_links(node.id) {
            let link = tile.link(directed.link);
            let direction = directed.direction;

            // The whole shape would take every tile that the link crosses.
            let sequence = *direction.of(&[0, link.piece_count.saturating_sub(1)]);
            outgoing.push(
                match link.pieces.iter().find(|piece| piece.sequence == sequence) {
                    Some(piece) => outgoing_link(link, direction, positions(home, &piece.points)),
                    None => {
                        outgoing_link(link, direction, self.graph.shape(link, home)?.0.into_iter())
                    }
                },
            );
        }
        Ok(outgoing)
    }
}

fn outgoing_link(
    link: &Link,
    direction: Direction,
    forward: impl DoubleEndedIterator<Item = Position>,
) -> OutgoingLink {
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

/// Turns stations round, and measures them from their other end.
fn reverse(stations: &mut [Station]) {
    let length_m = stations.last().map_or(0.0, |last| last.along);
    stations.reverse();
    for station in stations {
        station.along = length_m - station.along;
    }
}

/// The stations between two fractions of a line's length, measured from the first.
fn between(whole: &[Station], from: f64, to: f64) -> Vec<Station> {
    let length_m = whole.last().map_or(0.0, |last| last.along);
    let first = station_at(whole, from * length_m);
    let last = station_at(whole, to * length_m);

    let mut stations = whole.to_vec();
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
