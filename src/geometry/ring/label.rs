//! The label point of a polygon (point on surface): its centroid, or else the middle of the widest
//! span on a scan line through that.

use super::segment::orientation;
use super::{Ring, Segment, double_area, edges, encloses, envelope};
use crate::geometry::grid::Point;

/// A point inside an area: the centroid of its largest ring, or if that lies outside, the middle
/// of the widest stretch level with it.
pub(crate) fn label_point(rings: &[Ring]) -> Option<Point> {
    let size = |ring: &&Ring| double_area(ring).unsigned_abs();
    let outer = rings.iter().max_by_key(size)?;

    let centroid = centroid(outer)?;
    if encloses(rings, centroid) {
        return Some(centroid);
    }
    Some(middle_of_widest_stretch(rings, centroid.y).unwrap_or(outer[0]))
}

/// The centre of mass of a ring, unless it has no points.
fn centroid(ring: &[Point]) -> Option<Point> {
    let origin = *ring.first()?;
    let mean = |a: i32, b: i32, c: i32| (f64::from(a) + f64::from(b) + f64::from(c)) / 3.0;

    // The ring is a fan of triangles from its first point, each weighted by its signed area.
    let mut sum_x = 0.0;
    let mut sum_y = 0.0;
    let mut total_weight = 0.0;
    for pair in ring.windows(2) {
        let weight = orientation(origin, pair[0], pair[1]) as f64;
        sum_x += weight * mean(origin.x, pair[0].x, pair[1].x);
        sum_y += weight * mean(origin.y, pair[0].y, pair[1].y);
        total_weight += weight;
    }

    // If the weights all but cancel, the quotient may be anywhere.
    let (low, high) = envelope(ring)?;
    let centre = Point::nearest([sum_x / total_weight, sum_y / total_weight]);
    Some(centre.north_east(low).south_west(high))
}

/// The middle of the longest piece of the parallel at `y` that lies inside an area.
fn middle_of_widest_stretch(rings: &[Ring], y: i32) -> Option<Point> {
    let mut crossings: Vec<i32> = rings
        .iter()
        .flat_map(|ring| edges(ring))
        .filter(|edge| edge.crosses_parallel(y))
        .map(|edge| x_at(edge, y))
        .collect();
    crossings.sort_unstable();

    // From the west, the crossings lead into the area and out of it by turns.
    let (stretches, _) = crossings.as_chunks::<2>();
    let &[west, east] = stretches.iter().max_by_key(|[west, east]| east - west)?;
    Some(Point::new(west.midpoint(east), y))
}

/// Where an edge crosses the parallel at `y`.
fn x_at(Segment { start, end }: Segment, y: i32) -> i32 {
    let run = f64::from(end.x - start.x);
    let rise = f64::from(end.y - start.y);
    (f64::from(start.x) + run * f64::from(y - start.y) / rise) as i32
}
