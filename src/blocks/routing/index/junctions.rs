//! The graph that the index is made of: a vertex for each junction, and an edge for each link, with
//! the least that it may cost in each mode.
//!
//! A bound must never exceed a route's cost, so whatever is in doubt is left open. The edges wait as
//! variable-length integers, which take a third of the memory.

use std::ops::Range;

use rayon::prelude::*;

use super::UNREACHABLE;
use super::rows::{read_weights, write_weights};
use super::turn_charges::LinkEnds;
use crate::blocks::routing::{Climbs, Direction, Graph, LinkCost, Measures, Message, Mode, Record};
use crate::error::{Parsed, Result};
use crate::geometry::grid::Point;
use crate::nds::TileId;
use crate::progress::Phase;
use crate::store::Database;
use crate::zserio::{Reader, Writer};

/// Nodes on 180° and −180° are one junction if they are within about 2 m. This is a generous
/// 5 m, in steps of their grid.
const TWIN_STEPS: u32 = 64;

/// So many tiles are read side by side.
const BATCH_TILES: usize = 128;

/// The road network of a whole database.
#[derive(Default)]
pub(super) struct Junctions {
    tiles: Vec<Tile>,
    /// The vertex of each node of each tile's message, end to end.
    vertices: Vec<u32>,
    /// The pairs of vertices that are one junction on both sides of the antimeridian.
    twins: Vec<[u32; 2]>,
}

struct Tile {
    id: TileId,
    /// Where its nodes lie among the vertices of the whole graph.
    vertices: Range<usize>,
    edges: Edges,
}

/// The encoded edges of a tile, in one column for each thing that is read on its own.
struct Edges {
    /// These are indices among the tile's nodes.
    ends: Box<[u8]>,
    /// Forward and backward, for each [`Mode`].
    costs: [Box<[u8]>; Mode::ALL.len()],
}

/// What one tile adds to the graph. A link that crosses tiles is an edge in each.
struct Contribution {
    id: TileId,
    node_ids: Vec<i64>,
    points: Vec<Point>,
    /// The indices of the nodes on the antimeridian.
    on_antimeridian: Vec<usize>,
    link_count: usize,
    edges: Edges,
}

impl Junctions {
    /// Reads tiles, with a step of the phase for each. It returns the graph and the place of each
    /// vertex, or `None` as soon as there are more than `max_links`.
    pub fn read(
        database: &Database,
        ids: &[TileId],
        max_links: u64,
        phase: &Phase,
    ) -> Result<Option<(Self, Vec<Point>)>> {
        let graph = Graph::of(database);
        let climbs = Climbs::of(database)?;

        let read_tile = |&id: &TileId| {
            phase.proceed(1)?;
            graph.with_message(id, |message| {
                Ok(Contribution::of(
                    message,
                    &climbs.measures(message, Mode::Foot)?,
                ))
            })
        };

        let mut collector = Collector::default();
        for batch in ids.chunks(BATCH_TILES) {
            for tile in batch
                .par_iter()
                .map(read_tile)
                .collect::<Result<Vec<_>>>()?
            {
                collector.add(tile);
            }
            if collector.link_count > max_links {
                return Ok(None);
            }
        }
        Ok(Some(collector.finish()))
    }

    /// Each tile, with the vertices of its message's nodes.
    pub fn tiles(&self) -> impl Iterator<Item = (TileId, &[u32])> {
        let tiles = self.tiles.iter();
        tiles.map(|tile| (tile.id, &self.vertices[tile.vertices.clone()]))
    }

    /// The two vertices of each edge.
    pub fn ends(&self) -> impl Iterator<Item = [u32; 2]> + Clone {
        let links = self.tiles.iter().flat_map(|tile| {
            let vertices = &self.vertices[tile.vertices.clone()];
            let mut previous = 0;
            decoded(&tile.edges.ends, move |reader| {
                let start = reader.step(&mut previous)?;
                let end = reader.step(&mut previous)?;
                Ok([vertices[start as usize], vertices[end as usize]])
            })
        });
        links.chain(self.twins.iter().copied())
    }

    /// The costs of each edge forward and backward. Twins cost nothing.
    pub fn costs(&self, mode: Mode) -> impl Iterator<Item = [u32; 2]> {
        let columns = self
            .tiles
            .iter()
            .map(move |tile| &tile.edges.costs[mode as usize]);
        let links = columns.flat_map(|column| decoded(column, read_weights));
        links.chain(self.twins.iter().map(|_| [0; 2]))
    }
}

fn decoded(
    column: &[u8],
    mut read: impl FnMut(&mut Reader<'_>) -> Parsed<[u32; 2]> + Clone,
) -> impl Iterator<Item = [u32; 2]> + Clone {
    let mut reader = Reader(column);
    std::iter::from_fn(move || {
        let pair = (reader.remaining() > 0).then(|| read(&mut reader))?;
        Some(pair.expect("the edges were encoded in memory"))
    })
}

/// The graph while it is read. Each tile has a *copy* of each of its nodes, and those are numbered.
#[derive(Default)]
struct Collector {
    graph: Junctions,
    link_count: u64,
    /// The node's ID for each copy, in two halves that take no padding, and the copy's number.
    copies: Vec<([u32; 2], u32)>,
    points: Vec<Point>,
    on_antimeridian: Vec<usize>,
}

impl Collector {
    fn add(&mut self, tile: Contribution) {
        let first_copy = self.points.len();
        self.graph.tiles.push(Tile {
            id: tile.id,
            vertices: first_copy..first_copy + tile.points.len(),
            edges: tile.edges,
        });

        let halves = tile.node_ids.into_iter().map(bytemuck::cast);
        self.copies.extend(halves.zip(first_copy as u32..));
        self.points.extend(tile.points);
        self.on_antimeridian
            .extend(tile.on_antimeridian.iter().map(|index| first_copy + index));
        self.link_count += tile.link_count as u64;
    }

    /// Gives all copies of a node one vertex. Vertices are numbered tile by tile, so that neighbours
    /// lie near each other in memory.
    fn finish(self) -> (Junctions, Vec<Point>) {
        let mut points = self.points;
        let mut vertices = first_copies(self.copies);

        // Each entry becomes a vertex in its turn, and by then that of its first copy is known.
        let mut count = 0;
        for copy in 0..vertices.len() {
            let first_copy = vertices[copy] as usize;
            if first_copy == copy {
                vertices[copy] = count as u32;
                points[count] = points[copy];
                count += 1;
            } else {
                vertices[copy] = vertices[first_copy];
            }
        }
        points.truncate(count);

        let with_y = |&copy: &usize| (points[vertices[copy] as usize].y, vertices[copy]);
        let graph = Junctions {
            twins: twins(self.on_antimeridian.iter().map(with_y).collect()),
            vertices,
            ..self.graph
        };
        (graph, points)
    }
}

/// For each copy, the number of the first that has the same ID.
fn first_copies(mut copies: Vec<([u32; 2], u32)>) -> Vec<u32> {
    copies.par_sort_unstable();

    let mut firsts = vec![0; copies.len()];
    for same in copies.chunk_by(|(a, _), (b, _)| a == b) {
        let (_, first) = same[0];
        for &(_, copy) in same {
            firsts[copy as usize] = first;
        }
    }
    firsts
}

/// Pairs the vertices on the antimeridian that lie together. Each comes after its latitude.
fn twins(mut vertices: Vec<(i32, u32)>) -> Vec<[u32; 2]> {
    vertices.sort_unstable();

    let pair = |&[(south, a), (north, b)]: &[(i32, u32); 2]| {
        (south.abs_diff(north) <= TWIN_STEPS).then_some([a, b])
    };
    vertices.array_windows().filter_map(pair).collect()
}

impl Contribution {
    fn of(message: &Message<'_>, measures: &[Measures]) -> Self {
        let link_ends = LinkEnds::of(message);
        let edges = Edges {
            ends: encode_ends(message),
            costs: Mode::ALL.map(|mode| encode_costs(message, measures, &link_ends, mode)),
        };

        let nodes = &message.nodes;
        let is_on_antimeridian = |&index: &usize| nodes[index].is_on_antimeridian();
        Self {
            id: message.id,
            node_ids: nodes.iter().map(|node| node.id).collect(),
            points: nodes.iter().map(|node| node.point).collect(),
            on_antimeridian: (0..nodes.len()).filter(is_on_antimeridian).collect(),
            link_count: message.links.len(),
            edges,
        }
    }
}

fn encode_ends(message: &Message<'_>) -> Box<[u8]> {
    let mut writer = Writer::default();
    let mut previous = 0;
    for end in message.links.iter().flat_map(|link| link.ends) {
        writer.step(end as i64, &mut previous);
    }
    writer.0.as_slice().into()
}

fn encode_costs(
    message: &Message<'_>,
    measures: &[Measures],
    link_ends: &LinkEnds<'_>,
    mode: Mode,
) -> Box<[u8]> {
    let mut writer = Writer::default();
    for (index, [start, end]) in link_ends.charges(mode).into_iter().enumerate() {
        let turns = [start.leaving + end.arriving, end.leaving + start.arriving];
        let costs = Direction::BOTH.map(|side| {
            let least = bound(message, &message.links[index], measures[index], mode, side);
            least.saturating_add(*side.of(&turns))
        });
        write_weights(&mut writer, costs);
    }
    writer.0.as_slice().into()
}

/// The least that a link may cost in a direction. No best path leads to a barrier, where it could
/// only turn back, but one may lead away from it.
fn bound(
    message: &Message<'_>,
    link: &Record,
    measures: Measures,
    mode: Mode,
    direction: Direction,
) -> u32 {
    let road = &message.roads[link.road];
    let head = &message.nodes[*direction.reversed().of(&link.ends)];

    if road.may_admit(mode, direction) && !head.always_blocks(mode) {
        LinkCost::of(mode, road, measures, direction).cost
    } else {
        UNREACHABLE
    }
}
