//! Closed rings of grid points: their areas, their insides, and making them valid.
//!
//! A ring does not repeat its first point. An area is what an odd number of its rings enclose.
//! Every decision rests on the sign of a cross product in integers, and so is exact.

mod bridges;
mod cells;
mod index;
mod label;
mod nesting;
mod overlay;
mod segment;
mod validity;

pub(crate) use bridges::without_bridges;
pub(crate) use cells::AreaIndex;
pub(crate) use index::RingIndex;
pub(crate) use label::label_point;
pub(crate) use overlay::{intersect, line_outside, line_within, subtract, unite};
pub(crate) use segment::Segment;
pub(crate) use validity::{are_tangled, is_simple, make_valid};

use self::segment::orientation;
use super::grid::Point;

/// The vertices of a closed ring, in order.
pub(crate) type Ring = Vec<Point>;

/// Twice the area of a ring by the shoelace formula, positive if it runs anticlockwise.
pub(crate) fn double_area(ring: &[Point]) -> i64 {
    let Some(&origin) = ring.first() else {
        return 0;
    };

    // The ring is a fan of triangles from its first point.
    let triangles = ring
        .windows(2)
        .map(|pair| orientation(origin, pair[0], pair[1]));
    triangles.fold(0, i64::wrapping_add)
}

/// Valid rings as polygons. A hole runs clockwise, and belongs to the outer ring before it.
pub(crate) fn polygons(rings: &[Ring]) -> impl Iterator<Item = &[Ring]> {
    rings.chunk_by(|_, next| double_area(next) < 0)
}

/// Whether an odd number of `rings` enclose a point: ray casting with the even-odd rule.
pub(crate) fn encloses(rings: &[Ring], point: Point) -> bool {
    // A ray from the point to the east crosses an edge that has the point on its left as it runs
    // north, or on its right as it runs south.
    let crosses_ray = |edge: &Segment| {
        let runs_north = edge.end.y > edge.start.y;
        edge.crosses_parallel(point.y) && (edge.side(point) > 0) == runs_north
    };

    let crossings = |ring: &Ring| edges(ring).filter(crosses_ray).count();
    rings.iter().map(crossings).sum::<usize>() % 2 == 1
}

/// The south-west and north-east corners of the box around some points.
pub(crate) fn envelope<'a>(points: impl IntoIterator<Item = &'a Point>) -> Option<(Point, Point)> {
    let mut points = points.into_iter();
    let first = *points.next()?;

    // A fold runs through nested iterators faster than a loop does.
    Some(points.fold((first, first), |(low, high), &point| {
        (low.south_west(point), high.north_east(point))
    }))
}

/// The edges of a ring, including the one that closes it.
fn edges(ring: &[Point]) -> impl Iterator<Item = Segment> {
    let ends = ring.iter().cycle().skip(1);
    let pairs = ring.iter().zip(ends);
    pairs.map(|(&start, &end)| Segment { start, end })
}
