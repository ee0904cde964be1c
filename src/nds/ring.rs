//! Closed rings of grid points, and making them valid. A ring does not repeat its first point.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::IntOverlayOptions;
use i_overlay::core::simplify::Simplify;
use i_overlay::i_float::int::point::IntPoint;

use super::grid::Point;

pub(crate) type Ring = Vec<Point>;

/// Twice the area of a ring, positive if it runs anticlockwise.
pub(crate) fn double_area(ring: &[Point]) -> i64 {
    let Some(&origin) = ring.first() else {
        return 0;
    };
    ring.windows(2).fold(0, |sum: i64, pair| {
        sum.wrapping_add(turn(origin, pair[0], pair[1]))
    })
}

/// Positive if `a`, `b`, `c` turn left, and zero if they are in line.
fn turn(a: Point, b: Point, c: Point) -> i64 {
    let from_a = |p: Point| {
        (
            i64::from(p.x) - i64::from(a.x),
            i64::from(p.y) - i64::from(a.y),
        )
    };
    let ((bx, by), (cx, cy)) = (from_a(b), from_a(c));
    bx * cy - by * cx
}

/// The valid polygons that cover what an odd number of `rings` enclose.
///
/// Each outer ring runs anticlockwise and is followed by its holes, which run clockwise.
pub(crate) fn make_valid(mut rings: Vec<Ring>) -> Vec<Ring> {
    for ring in &mut rings {
        ring.dedup();
        if ring.len() > 1 && ring.first() == ring.last() {
            ring.pop();
        }
    }
    rings.retain(|ring| ring.len() >= 3);
    match rings.as_mut_slice() {
        [] => return rings,
        // Nearly every area is one simple ring, and proving that is much cheaper than an overlay.
        [ring] if is_simple(ring) => {
            if double_area(ring) < 0 {
                ring.reverse();
            }
            return rings;
        }
        _ => {}
    }
    let contours: Vec<Vec<IntPoint<i32>>> = rings
        .iter()
        .map(|ring| ring.iter().map(|p| IntPoint::new(p.x, p.y)).collect())
        .collect();
    let shapes = contours
        .as_slice()
        .simplify(FillRule::EvenOdd, IntOverlayOptions::ogc());
    shapes
        .into_iter()
        .flatten()
        .map(|ring| ring.into_iter().map(|p| Point::new(p.x, p.y)).collect())
        .collect()
}

/// Whether a ring neither crosses nor touches itself. A ring too tangled to check quickly counts as not simple.
pub(crate) fn is_simple(ring: &[Point]) -> bool {
    let n = ring.len();
    let vertex = |i: usize| ring[if i < n { i } else { i - n }];
    if n < 3 || (0..n).any(|i| folds_back(vertex(i), vertex(i + 1), vertex(i + 2))) {
        return false;
    }
    let apart = |i: usize, j: usize| {
        matches!(i.abs_diff(j), gap if gap == 1 || gap == n - 1)
            || !segments_meet(vertex(i), vertex(i + 1), vertex(j), vertex(j + 1))
    };
    if n <= 12 {
        return (2..n).all(|i| (0..i - 1).all(|j| apart(i, j)));
    }
    // Sweep from the west, and compare only the segments whose spans of x overlap.
    let mut spans: Vec<(i32, i32, u32)> = (0..n)
        .map(|i| {
            (
                vertex(i).x.min(vertex(i + 1).x),
                vertex(i).x.max(vertex(i + 1).x),
                i as u32,
            )
        })
        .collect();
    spans.sort_unstable_by_key(|span| span.0);
    let mut budget = 100 * n;
    spans.iter().enumerate().all(|(rank, &(_, east, i))| {
        spans[rank + 1..]
            .iter()
            .take_while(|span| span.0 <= east)
            .all(|&(_, _, j)| {
                budget = budget.saturating_sub(1);
                budget > 0 && apart(i as usize, j as usize)
            })
    })
}

fn folds_back(a: Point, b: Point, c: Point) -> bool {
    turn(a, b, c) == 0 && (a.cmp(&b) != b.cmp(&c) || a == b)
}

fn segments_meet(a: Point, b: Point, c: Point, d: Point) -> bool {
    a.y.min(b.y) <= c.y.max(d.y)
        && c.y.min(d.y) <= a.y.max(b.y)
        && a.x.min(b.x) <= c.x.max(d.x)
        && c.x.min(d.x) <= a.x.max(b.x)
        && turn(a, b, c).signum() * turn(a, b, d).signum() <= 0
        && turn(c, d, a).signum() * turn(c, d, b).signum() <= 0
}

/// Whether an odd number of `rings` enclose a point.
pub(crate) fn encloses(rings: &[Ring], point: Point) -> bool {
    let crossings = |ring: &Ring| {
        let edges = ring.iter().zip(ring.iter().cycle().skip(1));
        edges
            .filter(|&(&a, &b)| {
                (a.y > point.y) != (b.y > point.y) && (turn(a, b, point) > 0) == (b.y > a.y)
            })
            .count()
    };
    rings.iter().map(crossings).sum::<usize>() % 2 == 1
}

/// The south-west and north-east corners of the box around some points.
pub(crate) fn envelope<'a>(points: impl IntoIterator<Item = &'a Point>) -> Option<(Point, Point)> {
    let mut points = points.into_iter();
    let first = *points.next()?;
    Some(points.fold((first, first), |(low, high), p| {
        (
            Point::new(low.x.min(p.x), low.y.min(p.y)),
            Point::new(high.x.max(p.x), high.y.max(p.y)),
        )
    }))
}

/// A point inside an area: its centroid, or if that lies outside, the middle of the widest stretch level with it.
pub(crate) fn label_point(rings: &[Ring]) -> Option<Point> {
    let outer = rings
        .iter()
        .max_by_key(|ring| double_area(ring).unsigned_abs())?;
    let (origin, mut sums) = (*outer.first()?, [0.0; 3]);
    for pair in outer.windows(2) {
        let weight = turn(origin, pair[0], pair[1]) as f64;
        let third = |of: fn(Point) -> i32| {
            (f64::from(of(origin)) + f64::from(of(pair[0])) + f64::from(of(pair[1]))) / 3.0
        };
        sums = [
            sums[0] + weight * third(|p| p.x),
            sums[1] + weight * third(|p| p.y),
            sums[2] + weight,
        ];
    }
    let ((low, high), mean) = (envelope(outer)?, |sum: f64| (sum / sums[2]).round() as i32);
    let centroid = Point::new(
        mean(sums[0]).clamp(low.x, high.x),
        mean(sums[1]).clamp(low.y, high.y),
    );
    if encloses(rings, centroid) {
        return Some(centroid);
    }
    let edges = rings
        .iter()
        .flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    let crossing = |(a, b): (&Point, &Point)| {
        f64::from(a.x) + f64::from(b.x - a.x) * f64::from(centroid.y - a.y) / f64::from(b.y - a.y)
    };
    let mut xs: Vec<i32> = edges
        .filter(|(a, b)| (a.y > centroid.y) != (b.y > centroid.y))
        .map(|edge| crossing(edge) as i32)
        .collect();
    xs.sort_unstable();
    let widest = xs.chunks_exact(2).max_by_key(|pair| pair[1] - pair[0]);
    Some(widest.map_or(origin, |pair| {
        Point::new(pair[0].midpoint(pair[1]), centroid.y)
    }))
}

/// Whether closed rings cross, or run partly along each other or themselves. Sharing vertices and whole edges is fine.
pub(crate) fn are_tangled(rings: &[Ring]) -> bool {
    let has_spike = |ring: &Ring| ring.windows(3).any(|p| folds_back(p[0], p[1], p[2]));
    let ordered = |pair: &[Point]| (pair[0].min(pair[1]), pair[0].max(pair[1]));
    let mut edges: Vec<(Point, Point)> = rings
        .iter()
        .flat_map(|ring| ring.windows(2).map(ordered))
        .collect();
    edges.sort_unstable();
    edges.dedup();
    let clash =
        |(a, b): (Point, Point), (c, d): (Point, Point)| match (a == c || b == d, b == c || a == d)
        {
            (true, _) => turn(a, b, c) == 0 && turn(a, b, d) == 0,
            (_, joined) => !joined && segments_meet(a, b, c, d),
        };
    // This only feeds a count, so a pathological outline is not searched to the end.
    let later = |rank: usize| {
        let east = edges[rank].1.x;
        edges[rank + 1..]
            .iter()
            .take(500)
            .take_while(move |edge| edge.0.x <= east)
    };
    rings.iter().any(has_spike)
        || (0..edges.len()).any(|rank| later(rank).any(|&other| clash(edges[rank], other)))
}
