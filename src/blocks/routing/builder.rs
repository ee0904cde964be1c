//! From ways to links, and from a link to what each tile holds of it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::reader::positions;
use super::{Direction, Flags, GeoPiece, Link, Node, Road, climb, heights_along};
use crate::blocks::elevation::Terrain;
use crate::error::Result;
use crate::nds::clip::clip_line;
use crate::nds::grid::{Grid, Point};
use crate::nds::{Level, Position, TileId};

/// A node of a way.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub id: i64,
    pub point: Point,
    /// A link must end here.
    pub is_junction: bool,
}

/// A link with its whole shape, before that is cut.
#[derive(Clone)]
pub(crate) struct Draft {
    pub link: Link,
    /// On the grid of the link's level.
    pub points: Vec<Point>,
}

/// Splits a run of a way's nodes at its junctions. `first` is the run's place in the way.
pub(crate) fn split(
    road: &Arc<Road>,
    first: u32,
    stops: &[Stop],
    node: impl Fn(&Stop) -> Node,
) -> Vec<Draft> {
    let (mut drafts, mut start) = (Vec::new(), 0);
    for end in (1..stops.len()).filter(|&end| stops[end].is_junction || end + 1 == stops.len()) {
        let mut points: Vec<Point> = stops[start..=end].iter().map(|stop| stop.point).collect();
        points.dedup();
        Grid::DETAIL.unwrap(&mut points);
        let link = Link {
            road: road.clone(),
            first_node: first + start as u32,
            count: (end - start) as u32,
            last_way: road.way,
            ends: [node(&stops[start]), node(&stops[end])],
            length_cm: (100.0 * length(&points)).round() as u32,
            climb_dm: [0; 2],
            chain: None,
            piece_count: 0,
            pieces: Vec::new(),
        };
        // A node that a way lists twice in a row makes no link.
        if points.len() > 1 || stops[start].id != stops[end].id {
            drafts.push(Draft { link, points });
        }
        start = end;
    }
    drafts
}

fn length(points: &[Point]) -> f64 {
    points
        .windows(2)
        .map(|pair| {
            Grid::DETAIL
                .position(pair[0])
                .distance_to(Grid::DETAIL.position(pair[1]))
        })
        .sum()
}

impl Draft {
    /// Sets the ascent and descent of a link of level 13.
    ///
    /// Returns the places at which the terrain has no height.
    pub fn measure_climb(&mut self, terrain: &Terrain<'_>) -> Result<Vec<Position>> {
        // Readers see the shape with its cut vertices, and must arrive at the same numbers.
        let mut shape: Vec<Position> = Vec::new();
        for (tile, piece) in clip_line(&self.points, Grid::DETAIL) {
            shape.extend(positions(tile, &piece).skip(usize::from(!shape.is_empty())));
        }
        let stations = heights_along(&self.link, &shape, terrain)?;
        self.link.climb_dm = climb(&stations);

        // A ferry, bridge or tunnel takes its heights from its ends, wherever it runs between them.
        let road = &self.link.road;
        if road.is_structure() || road.flags.contains(Flags::FERRY) {
            return Ok(Vec::new());
        }
        let unknown = stations.iter().filter(|station| station.height.is_none());
        Ok(unknown.map(|station| station.position).collect())
    }

    /// Hands the link to the tiles of both its ends, and to each tile that its geo line runs through.
    pub fn distribute(self, level: Level, emit: &mut impl FnMut(TileId, Link)) {
        let Self { mut link, points } = self;
        let mut tiles: Vec<(TileId, Option<GeoPiece>)> = (0..)
            .zip(clip_line(&points, Grid::of(level)))
            .map(|(sequence, (tile, points))| (tile, Some(GeoPiece { sequence, points })))
            .collect();
        link.piece_count = tiles.len() as u32;
        tiles.extend(
            link.ends
                .iter()
                .map(|node| (TileId::at(Grid::DETAIL.coord(node.point), level), None)),
        );
        tiles.sort_by_key(|entry| entry.0);
        for group in tiles.chunk_by_mut(|a, b| a.0 == b.0) {
            emit(
                group[0].0,
                Link {
                    pieces: group
                        .iter_mut()
                        .filter_map(|entry| entry.1.take())
                        .collect(),
                    ..link.clone()
                },
            );
        }
    }
}

/// For each node, the links that leave it: their index and direction.
pub(super) fn incidence<'a>(
    drafts: impl IntoIterator<Item = &'a Draft>,
) -> FxHashMap<i64, Vec<(usize, Direction)>> {
    let mut arcs = FxHashMap::<i64, Vec<_>>::default();
    for (index, draft) in drafts.into_iter().enumerate() {
        for direction in Direction::BOTH {
            arcs.entry(direction.of(&draft.link.ends).id)
                .or_default()
                .push((index, direction));
        }
    }
    arcs
}
