//! Clipping lines and polygons to tiles, by recursive bisection with Sutherland–Hodgman. That
//! algorithm leaves zero-width bridges along the cut, which [`clip_area`] removes afterwards.
//!
//! Both are cut by halving along the tile tree, in integers. Each cut vertex is computed once and
//! handed to both sides, so pieces meet exactly, and an area over n tiles costs about log n passes.

#[cfg(test)]
mod tests;

use super::grid::{Grid, Point};
use super::ring::{Ring, double_area, envelope, make_valid, without_bridges};
use crate::nds::TileId;

/// Most pieces of lines have fewer points than this.
const USUAL_PIECE_POINTS: usize = 64;
/// Most rings cross an edge no more often than this.
const USUAL_CUTS: usize = 4;

/// A line to cut along, such as a tile edge that is extended without end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Edge {
    Meridian(i32),
    Parallel(i32),
}

impl Edge {
    /// Of the edges that pass strictly between two corners, the highest in the tile tree.
    fn between(low: Point, high: Point, grid: Grid) -> Option<Self> {
        let meridian = roundest_edge(low.x, high.x, grid);
        let parallel = roundest_edge(low.y, high.y, grid);

        match (meridian, parallel) {
            (Some(x), Some(y)) if y.trailing_zeros() > x.trailing_zeros() => {
                Some(Self::Parallel(y))
            }
            (Some(x), _) => Some(Self::Meridian(x)),
            (None, Some(y)) => Some(Self::Parallel(y)),
            (None, None) => None,
        }
    }

    /// Which side of the edge a point is on: −1 west or south, 1 east or north, and 0 on the edge.
    fn side(self, point: Point) -> i32 {
        match self {
            Self::Meridian(x) => point.x.cmp(&x) as i32,
            Self::Parallel(y) => point.y.cmp(&y) as i32,
        }
    }

    /// Where a segment crosses the edge, to the nearest step and whichever way the segment runs.
    fn crossing(self, a: Point, b: Point) -> Point {
        let mirrored = |point: Point| Point::new(point.y, point.x);
        match self {
            Self::Meridian(x) => meridian_crossing(x, a, b),
            Self::Parallel(y) => mirrored(meridian_crossing(y, mirrored(a), mirrored(b))),
        }
    }
}

/// Along one axis, the tile edge strictly between `low` and `high` that ends in the most zero bits.
fn roundest_edge(low: i32, high: i32, grid: Grid) -> Option<i32> {
    let first_tile = low >> grid.tile_bits();
    let last_tile = (high - 1) >> grid.tile_bits();
    if first_tile >= last_tile {
        return None;
    }
    if first_tile < 0 && last_tile >= 0 {
        return Some(0);
    }

    // The tiles part in the tree at the highest bit in which their numbers differ.
    let bit = (first_tile ^ last_tile).ilog2();
    let tile_after_edge = (last_tile >> bit) << bit;
    Some(tile_after_edge << grid.tile_bits())
}

/// The point nearest to where a segment crosses the meridian at `x`.
fn meridian_crossing(x: i32, a: Point, b: Point) -> Point {
    // Always measuring from the west end gives the same rounding in both directions.
    let west = a.min(b);
    let east = a.max(b);
    let run = i64::from(east.x) - i64::from(west.x);
    let rise = i64::from(east.y) - i64::from(west.y);

    let run_to_edge = i64::from(x) - i64::from(west.x);
    let rise_to_edge = (rise * run_to_edge + run / 2).div_euclid(run);
    Point::new(x, (i64::from(west.y) + rise_to_edge) as i32)
}

/// A tile by its column and row, before the column is wrapped around the world.
#[derive(Clone, Copy, PartialEq)]
struct Cell {
    column: i32,
    row: i32,
}

impl Cell {
    /// The cell that owns an uncut shape with this south-west corner.
    fn owning(corner: Point, grid: Grid) -> Self {
        // No tile lies beyond the north pole, so the top row owns that edge as well.
        let north_pole = grid.world() / 4;
        Self {
            column: corner.x >> grid.tile_bits(),
            row: corner.y.min(north_pole - 1) >> grid.tile_bits(),
        }
    }

    fn tile(self, grid: Grid) -> TileId {
        TileId::from_cell(self.column.into(), self.row.into(), grid.level)
    }

    /// A point as its offset from the tile's anchor.
    fn offset(self, point: Point, grid: Grid) -> Point {
        let centre = |index: i32| (index << grid.tile_bits()) + grid.half_tile();
        Point::new(point.x - centre(self.column), point.y - centre(self.row))
    }
}

/// Cuts a line into pieces, in order along it. Their points are offsets from the tile's anchor.
pub(crate) fn clip_line(points: &[Point], grid: Grid) -> Vec<(TileId, Vec<Point>)> {
    let (low, high) = envelope(points).unwrap_or_default();
    if low == high {
        return Vec::new();
    }

    // Nearly every line lies in one tile.
    let cell = Cell::owning(low, grid);
    if cell == Cell::owning(high, grid) {
        let mut piece = Vec::from_iter(points.iter().map(|&point| cell.offset(point, grid)));
        piece.dedup();
        return vec![(cell.tile(grid), piece)];
    }

    let mut pieces: Vec<(TileId, Vec<Point>)> = Vec::new();
    let mut current_cell: Option<Cell> = None;

    let mut add_segment = |cell: Cell, start: Point, end: Point| {
        if current_cell != Some(cell) {
            let mut piece = Vec::with_capacity(points.len().min(USUAL_PIECE_POINTS));
            piece.push(cell.offset(start, grid));
            pieces.push((cell.tile(grid), piece));
            current_cell = Some(cell);
        }
        if let Some((_, piece)) = pieces.last_mut() {
            piece.push(cell.offset(end, grid));
        }
    };

    for pair in points.windows(2) {
        halve_segment(pair[0], pair[1], grid, &mut add_segment);
    }
    pieces
}

/// Cuts a segment until each part lies in one cell, and emits the parts in order.
fn halve_segment(a: Point, b: Point, grid: Grid, emit: &mut impl FnMut(Cell, Point, Point)) {
    let low = a.south_west(b);
    let high = a.north_east(b);

    if let Some(edge) = Edge::between(low, high, grid) {
        let cut = edge.crossing(a, b);
        halve_segment(a, cut, grid, emit);
        halve_segment(cut, b, grid, emit);
    } else if a != b {
        emit(Cell::owning(low, grid), a, b);
    }
}

/// Cuts the area that an odd number of `rings` enclose into valid pieces, as offsets from the
/// tile's anchor.
///
/// Parts whose box, given by its south-west and north-east corners, is not `wanted` are dropped
/// early.
pub(crate) fn clip_area(
    rings: Vec<Ring>,
    grid: Grid,
    wanted: &impl Fn(Point, Point) -> bool,
    emit: &mut impl FnMut(TileId, Vec<Ring>),
) {
    split_area(rings, grid, wanted, &mut |tile, rings| {
        let rings = make_valid(without_bridges(rings, grid));
        if !rings.is_empty() {
            emit(tile, rings);
        }
    });
}

/// What [`clip_area`] makes of a simple ring, if that lies within one tile and off its edges.
pub(crate) fn place_simple_ring(ring: &[Point], grid: Grid) -> Option<(TileId, Ring)> {
    let (low, high) = envelope(ring)?;
    let cell = Cell::owning(Point::new(low.x - 1, low.y - 1), grid);
    if cell != Cell::owning(high, grid) || high.y >= grid.world() / 4 {
        return None;
    }

    let mut offsets = Ring::from_iter(ring.iter().map(|&point| cell.offset(point, grid)));
    if double_area(&offsets) < 0 {
        offsets.reverse();
    }
    Some((cell.tile(grid), offsets))
}

/// Cuts rings into one piece for each tile, as offsets from the tile's anchor, and drops the parts
/// whose box is not `wanted`. The pieces are not made valid. Around every point they wind as often
/// as the whole rings do.
pub(crate) fn split_area(
    mut rings: Vec<Ring>,
    grid: Grid,
    wanted: &impl Fn(Point, Point) -> bool,
    emit: &mut impl FnMut(TileId, Vec<Ring>),
) {
    let Some((low, high)) = envelope(rings.iter().flatten()) else {
        return;
    };
    let is_flat = low.x == high.x || low.y == high.y;
    if is_flat || !wanted(low, high) {
        return;
    }

    if let Some(edge) = Edge::between(low, high, grid) {
        for half in halve_rings(rings, edge) {
            split_area(half, grid, wanted, emit);
        }
        return;
    }

    let cell = Cell::owning(low, grid);
    for ring in &mut rings {
        for point in ring {
            *point = cell.offset(*point, grid);
        }
    }
    emit(cell.tile(grid), rings);
}

/// The parts of rings in a box. They are not made valid.
pub(crate) fn crop_rings(rings: Vec<Ring>, low: Point, high: Point) -> Vec<Ring> {
    let [_, rings] = halve_rings(rings, Edge::Meridian(low.x));
    let [rings, _] = halve_rings(rings, Edge::Meridian(high.x));
    let [_, rings] = halve_rings(rings, Edge::Parallel(low.y));
    let [rings, _] = halve_rings(rings, Edge::Parallel(high.y));
    rings
}

/// The rings west or south of an edge, and those east or north of it.
pub(crate) fn halve_rings(rings: Vec<Ring>, edge: Edge) -> [Vec<Ring>; 2] {
    let leaves_edge = |ring: &Ring| ring.iter().any(|&point| edge.side(point) != 0);
    let mut low_rings = Vec::new();
    let mut high_rings = Vec::new();

    for ring in rings {
        // Most rings of an area lie on one side, and need no copy.
        let Some((least, most)) = envelope(&ring) else {
            continue;
        };
        if edge.side(most) < 0 {
            low_rings.push(ring);
            continue;
        }
        if edge.side(least) > 0 {
            high_rings.push(ring);
            continue;
        }

        let [low, high] = halve_ring(&ring, edge);
        if leaves_edge(&low) {
            low_rings.push(low);
        }
        if leaves_edge(&high) {
            high_rings.push(high);
        }
    }
    [low_rings, high_rings]
}

/// Sutherland–Hodgman clipping of a ring against one edge, for both sides at once.
///
/// It leaves bridges of no width along the edge, which cancel out in [`without_bridges`]; that is
/// also what turns a cut hole into a notch.
fn halve_ring(ring: &[Point], edge: Edge) -> [Ring; 2] {
    let mut low = Ring::with_capacity(ring.len() + USUAL_CUTS);
    let mut high = Ring::with_capacity(ring.len() + USUAL_CUTS);
    let Some(mut previous) = ring.last().copied() else {
        return [low, high];
    };

    for &point in ring {
        let side = edge.side(point);
        let changes_side = side * edge.side(previous) < 0;
        if changes_side {
            let cut = edge.crossing(previous, point);
            low.push(cut);
            high.push(cut);
        }

        if side <= 0 {
            low.push(point);
        }
        if side >= 0 {
            high.push(point);
        }
        previous = point;
    }
    [low, high]
}
