//! Splitting ways into links at their junctions, measuring each link's climb, and clipping it to
//! its tiles.

use std::sync::Arc;

use super::delay::delay_ds;
use super::tags::Control;
use crate::blocks::elevation::Sampler;
use crate::blocks::routing::{GeoPiece, Link, Mode, Road, climb, heights_along, positions};
use crate::error::Result;
use crate::geometry::clip::clip_line;
use crate::geometry::grid::{Grid, Point};
use crate::nds::{Level, Position, TileId};

/// A node of a [run](super::runs), with what decides whether a link ends there.
#[derive(Clone, Copy)]
pub(super) struct RunNode {
    pub id: i64,
    pub point: Point,
    /// A link must end here.
    pub is_junction: bool,
    /// It has a barrier, a landmark or a restriction.
    pub has_attributes: bool,
}

/// A link with its whole shape, before that is clipped to tiles.
#[derive(Clone)]
pub(super) struct Draft {
    pub link: Link,
    /// On the grid of the link's level.
    pub points: Vec<Point>,
    /// Its climbs were measured on [cut terrain](super::cut_terrain) that does not cover it.
    pub leaves_cut: bool,
}

/// Splits a run of a way's nodes at its junctions, and adds the links to `drafts`. `first` is the
/// run's place in the way.
pub(super) fn split(
    road: &Arc<Road>,
    first: u32,
    nodes: &[RunNode],
    control_at: impl Fn(&RunNode) -> Result<Control>,
    drafts: &mut Vec<Draft>,
) -> Result<()> {
    let ends_link = |&index: &usize| nodes[index].is_junction || index + 1 == nodes.len();

    let is_driven = (road.is_open_to(Mode::Car) || road.regulation.is_some()) && !road.is_ferry();

    let mut start = 0;
    for end in (1..nodes.len()).filter(ends_link) {
        let mut points: Vec<Point> = nodes[start..=end].iter().map(|node| node.point).collect();
        points.dedup();
        Grid::DETAIL.unwrap(&mut points);

        // A node that a way lists twice in a row makes no link.
        if points.len() > 1 || nodes[start].id != nodes[end].id {
            let [tail, head] = [control_at(&nodes[start])?, control_at(&nodes[end])?];
            let meets_signal = [head.signals[0], tail.signals[1]];
            let delay_ds = is_driven.then(|| delay_ds(&points, road.speed, meets_signal));

            let link = Link {
                road: road.clone(),
                first_node: first + start as u32,
                count: (end - start) as u32,
                last_way: road.way,
                ends: [tail.node, head.node],
                length_cm: (100.0 * length_m(&points)).round() as u32,
                climb_dm: [0; 2],
                delay_ds: delay_ds.unwrap_or_default(),
                chain: None,
                headings: None,
                piece_count: 0,
                pieces: Vec::new(),
            };
            drafts.push(Draft {
                link,
                points,
                leaves_cut: false,
            });
        }
        start = end;
    }
    Ok(())
}

/// The length of a line on the grid of level 13.
pub(super) fn length_m(points: &[Point]) -> f64 {
    let position = |point: Point| Grid::DETAIL.position(point);
    let segment_m = |pair: &[Point]| position(pair[0]).distance_to(position(pair[1]));
    points.windows(2).map(segment_m).sum()
}

impl Draft {
    /// Sets the ascent and descent of a link of level 13.
    ///
    /// Returns the places at which the terrain has no height.
    pub fn measure_climb(&mut self, terrain: &mut Sampler<'_>) -> Result<Vec<Position>> {
        // Readers see the shape with its cut vertices, and must arrive at the same numbers.
        let mut shape: Vec<Position> = Vec::with_capacity(self.points.len());
        for (tile, piece) in clip_line(&self.points, Grid::DETAIL) {
            shape.extend(positions(tile, &piece).skip(usize::from(!shape.is_empty())));
        }
        let stations = heights_along(&self.link, &shape, terrain)?;
        self.link.climb_dm = climb(&stations);

        // A ferry, bridge or tunnel takes its heights from its ends, wherever it runs between them.
        let road = &self.link.road;
        if road.is_structure() || road.is_ferry() {
            return Ok(Vec::new());
        }
        let unknown = stations.iter().filter(|station| station.height.is_none());
        Ok(unknown.map(|station| station.position).collect())
    }

    /// Hands the link to the tiles of both its ends, and to each tile that its geo line runs
    /// through.
    pub fn distribute(self, level: Level, emit: &mut impl FnMut(TileId, Link)) {
        let Self {
            mut link, points, ..
        } = self;
        let mut pieces = clip_line(&points, Grid::of(level));

        // Nearly every link lies in one tile, and needs no copies.
        if let [(tile, points)] = pieces.as_mut_slice()
            && link.ends.iter().all(|node| node.tile(level) == *tile)
        {
            link.piece_count = 1;
            link.pieces = vec![GeoPiece {
                sequence: 0,
                points: std::mem::take(points),
            }];
            return emit(*tile, link);
        }

        let mut shares: Vec<(TileId, Option<GeoPiece>)> = Vec::new();
        for (sequence, (tile, points)) in (0..).zip(pieces) {
            shares.push((tile, Some(GeoPiece { sequence, points })));
        }
        link.piece_count = shares.len() as u32;

        for node in &link.ends {
            shares.push((node.tile(level), None));
        }
        shares.sort_by_key(|&(tile, _)| tile);

        for of_tile in shares.chunk_by_mut(|(a, _), (b, _)| a == b) {
            let (tile, _) = of_tile[0];
            let pieces = of_tile.iter_mut().filter_map(|(_, piece)| piece.take());
            let copy = Link {
                pieces: pieces.collect(),
                ..link.clone()
            };
            emit(tile, copy);
        }
    }
}
