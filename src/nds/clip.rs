//! Cutting lines and areas at tile edges.
//!
//! Both are cut by halving along the tile tree, in integers. Each cut vertex is computed once and handed to both
//! sides, so pieces meet exactly, and an area over n tiles costs about log n passes.

use super::TileId;
use super::grid::{Grid, Point};
use super::ring::{Ring, envelope, make_valid};

/// A tile edge, extended without end.
#[derive(Clone, Copy)]
enum Edge {
    Meridian(i32),
    Parallel(i32),
}

impl Edge {
    /// The edge that is highest in the tile tree among those that pass strictly between two corners.
    fn between(low: Point, high: Point, grid: Grid) -> Option<Self> {
        let roundest = |low: i32, high: i32| {
            let (first, last) = (low >> grid.tile_bits(), (high - 1) >> grid.tile_bits());
            (first < last).then(|| {
                let bit = ((first ^ last) as u32).ilog2();
                if bit == 31 {
                    0
                } else {
                    last >> bit << bit << grid.tile_bits()
                }
            })
        };
        match (roundest(low.x, high.x), roundest(low.y, high.y)) {
            (Some(x), Some(y)) if y.trailing_zeros() > x.trailing_zeros() => {
                Some(Self::Parallel(y))
            }
            (Some(x), _) => Some(Self::Meridian(x)),
            (None, y) => y.map(Self::Parallel),
        }
    }

    /// Negative west or south of the edge, positive east or north of it.
    fn side(self, point: Point) -> i32 {
        match self {
            Self::Meridian(x) => point.x.cmp(&x) as i32,
            Self::Parallel(y) => point.y.cmp(&y) as i32,
        }
    }

    /// Where a segment crosses the edge, to the nearest step and whichever way the segment runs.
    fn crossing(self, a: Point, b: Point) -> Point {
        let along = |at: i32, a: (i32, i32), b: (i32, i32)| {
            let ((u0, v0), (u1, v1)) = (a.min(b), a.max(b));
            let (run, rise) = (i64::from(u1) - i64::from(u0), i64::from(v1) - i64::from(v0));
            (i64::from(v0) + (rise * (i64::from(at) - i64::from(u0)) + run / 2).div_euclid(run))
                as i32
        };
        match self {
            Self::Meridian(x) => Point::new(x, along(x, (a.x, a.y), (b.x, b.y))),
            Self::Parallel(y) => Point::new(along(y, (a.y, a.x), (b.y, b.x)), y),
        }
    }
}

/// A tile by its column and row, before the column is wrapped around the world.
#[derive(Clone, Copy, PartialEq)]
struct Cell(i32, i32);

impl Cell {
    /// The cell that owns an uncut shape with this south-west corner.
    fn owning(corner: Point, grid: Grid) -> Self {
        Self(
            corner.x >> grid.tile_bits(),
            corner.y.min(grid.world() / 4 - 1) >> grid.tile_bits(),
        )
    }

    fn tile(self, grid: Grid) -> TileId {
        TileId::from_cell(self.0.into(), self.1.into(), grid.level)
    }

    fn offset(self, point: Point, grid: Grid) -> Point {
        let centre = |index: i32| (index << grid.tile_bits()) + grid.half_tile();
        Point::new(point.x - centre(self.0), point.y - centre(self.1))
    }
}

/// Cuts a line into pieces, in order along it. Their points are offsets from the tile's anchor.
pub(crate) fn clip_line(points: &[Point], grid: Grid) -> Vec<(TileId, Vec<Point>)> {
    let mut pieces: Vec<(TileId, Vec<Point>)> = Vec::new();
    let mut current: Option<Cell> = None;
    for pair in points.windows(2) {
        halve_segment(
            pair[0],
            pair[1],
            grid,
            &mut |cell, a, b| match pieces.last_mut() {
                Some((_, piece)) if current == Some(cell) => piece.push(cell.offset(b, grid)),
                _ => {
                    let mut piece = Vec::with_capacity(points.len().min(64));
                    piece.extend([cell.offset(a, grid), cell.offset(b, grid)]);
                    pieces.push((cell.tile(grid), piece));
                    current = Some(cell);
                }
            },
        );
    }
    pieces
}

fn halve_segment(a: Point, b: Point, grid: Grid, emit: &mut impl FnMut(Cell, Point, Point)) {
    let (low, high) = (
        Point::new(a.x.min(b.x), a.y.min(b.y)),
        Point::new(a.x.max(b.x), a.y.max(b.y)),
    );
    if let Some(edge) = Edge::between(low, high, grid) {
        let cut = edge.crossing(a, b);
        halve_segment(a, cut, grid, emit);
        halve_segment(cut, b, grid, emit);
    } else if a != b {
        emit(Cell::owning(low, grid), a, b);
    }
}

/// Cuts the area that an odd number of `rings` enclose into valid pieces, as offsets from the tile's anchor.
///
/// Parts whose box, given by its south-west and north-east corners, is not `wanted` are dropped early.
pub(crate) fn clip_area(
    rings: Vec<Ring>,
    grid: Grid,
    wanted: &impl Fn(Point, Point) -> bool,
    emit: &mut impl FnMut(TileId, Vec<Ring>),
) {
    let Some((low, high)) = envelope(rings.iter().flatten()) else {
        return;
    };
    if low.x == high.x || low.y == high.y || !wanted(low, high) {
        return;
    }
    if let Some(edge) = Edge::between(low, high, grid) {
        for half in halve_rings(rings, edge) {
            clip_area(half, grid, wanted, emit);
        }
        return;
    }
    let (cell, mut rings) = (Cell::owning(low, grid), rings);
    rings
        .iter_mut()
        .flatten()
        .for_each(|point| *point = cell.offset(*point, grid));
    let rings = make_valid(rings);
    if !rings.is_empty() {
        emit(cell.tile(grid), rings);
    }
}

/// Sutherland–Hodgman, for both sides at once. It leaves bridges of no width along the edge, which cancel out in
/// [`make_valid`]; that is also what turns a cut hole into a notch.
fn halve_rings(rings: Vec<Ring>, edge: Edge) -> [Vec<Ring>; 2] {
    let mut halves: [Vec<Ring>; 2] = Default::default();
    for ring in rings {
        let (mut low, mut high) = (Ring::new(), Ring::new());
        let Some(&(mut previous)) = ring.last() else {
            continue;
        };
        for point in ring {
            let side = edge.side(point);
            if side * edge.side(previous) < 0 {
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
        for (half, ring) in halves.iter_mut().zip([low, high]) {
            if ring.iter().any(|&point| edge.side(point) != 0) {
                half.push(ring);
            }
        }
    }
    halves
}

#[cfg(test)]
mod tests;
