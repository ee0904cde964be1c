//! Tiling the sea by quadtree subdivision, which stops at tiles that are all sea or all land.
//!
//! The sea is where more of its rings run anticlockwise than clockwise. The rings are halved down
//! the tile tree in full detail. A tile through which no outline passes is all sea or all land, and
//! the descent ends there, so an ocean costs no more than its coasts.
//!
//! Each tile on the way gets the sea generalised for its level. The vertices on its edges stay, so
//! that it meets its neighbours.

use rayon::prelude::*;

use crate::blocks::display::{Parts, Waters};
use crate::error::Result;
use crate::geometry::clip::split_area;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, double_area, unite};
use crate::geometry::simplify::simplify;
use crate::nds::{Level, TileId};
use crate::pipeline::display::pieces::{LEAST_AREA_SQUARE_STEPS, TOLERANCE_STEPS, coarsen};

/// Hands over the sea of each tile that `keeps` accepts, from `level` down. The rings are on the
/// grid of level 13.
pub(super) fn cut_sea(
    rings: Vec<Ring>,
    level: Level,
    keeps: &(impl Fn(TileId) -> bool + Sync),
    emit: &(impl Fn(TileId, Waters) -> Result<()> + Sync),
) -> Result<()> {
    let grid = Grid {
        level,
        ..Grid::DETAIL
    };
    let mut tiles = Vec::new();
    split_area(rings, grid, &|_, _| true, &mut |tile, rings| {
        if keeps(tile) {
            tiles.push((tile, rings));
        }
    });

    tiles.into_par_iter().try_for_each(|(tile, mut rings)| {
        if !rings.iter().any(|ring| passes_through(ring, grid)) {
            let is_sea = rings.iter().map(|ring| double_area(ring)).sum::<i64>() > 0;
            return if is_sea {
                emit(tile, Waters::Open)
            } else {
                Ok(())
            };
        }

        let generalised: Parts = rings
            .iter()
            .filter_map(|ring| generalise(ring, grid))
            .collect();
        let parts = unite(&generalised);
        if !parts.is_empty() {
            emit(tile, Waters::Coastal(parts))?;
        }
        if level == Level::DETAIL {
            return Ok(());
        }

        let anchor = grid.anchor(tile);
        for point in rings.iter_mut().flatten() {
            *point = Point::new(anchor.x + point.x, anchor.y + point.y);
        }
        cut_sea(rings, Level::of(level.get() + 1), keeps, emit)
    })
}

/// Whether a ring does anything but run along the edges of its tile.
fn passes_through(ring: &Ring, grid: Grid) -> bool {
    let mut edges = ring.iter().zip(ring.iter().cycle().skip(1));
    edges.any(|(&start, &end)| !grid.share_tile_edge(start, end))
}

/// A ring on the grid of its tile's level, unless it is too small to see there.
fn generalise(ring: &Ring, detailed: Grid) -> Option<Ring> {
    let grid = Grid::of(detailed.level);
    let dropped_bits = grid.shift - detailed.shift;
    if dropped_bits == 0 {
        return Some(ring.clone());
    }

    let is_on_edge = |point: &Point| detailed.share_tile_edge(*point, *point);
    let start = ring.iter().position(is_on_edge);
    let is_too_small = double_area(ring).abs() >> (2 * dropped_bits) < 2 * LEAST_AREA_SQUARE_STEPS;
    if start.is_none() && is_too_small {
        return None;
    }

    // Each stretch from one vertex on an edge to the next is simplified on its own.
    let (before, after) = ring.split_at(start.unwrap_or(0));
    let closed = [after, before, &after[..1]].concat();
    let mut generalised = Ring::new();
    let mut first = 0;
    for last in 1..closed.len() {
        if is_on_edge(&closed[last]) || last == closed.len() - 1 {
            let stretch = coarsen(&closed[first..=last], dropped_bits);
            generalised.extend(simplify(&stretch, TOLERANCE_STEPS));
            first = last;
        }
    }
    Some(generalised)
}
