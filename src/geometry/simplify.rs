//! Douglas–Peucker line simplification. It does not preserve topology, so the result may cross
//! itself. It compares squared distances, since the `hypot` in the one of `geo` is slow.
//!
//! A stretch of a line is replaced by its chord, unless some point strays too far from that. Then
//! the stretch is split at its furthest point, and both parts are treated likewise. The parts wait
//! on a stack, so no line is long enough to overflow the call stack.

use super::grid::Point;

/// Most lines keep fewer points than this.
const USUAL_POINTS_KEPT: usize = 32;
const USUAL_DEPTH: usize = 16;

/// The points to keep so that a line strays by no more than `tolerance` steps.
pub(crate) fn simplify(points: &[Point], tolerance: f64) -> Vec<Point> {
    if points.len() <= 2 {
        return points.to_vec();
    }

    let mut kept = Vec::with_capacity(points.len().min(USUAL_POINTS_KEPT));
    kept.push(points[0]);

    let mut start = 0;
    // The ends of the stretches that are still to be looked at, the nearest last.
    let mut ends = Vec::with_capacity(USUAL_DEPTH);
    ends.push(points.len() - 1);
    while let Some(&end) = ends.last() {
        if let Some(index) = furthest_stray(&points[start..=end], tolerance) {
            ends.push(start + index);
        } else {
            kept.push(points[end]);
            start = end;
            ends.pop();
        }
    }
    kept
}

/// Simplifies a ring to within `tolerance` steps, and keeps each point for which `is_fixed` holds.
pub(crate) fn simplify_ring(
    ring: &[Point],
    tolerance: f64,
    is_fixed: impl Fn(&Point) -> bool,
) -> Vec<Point> {
    let start = ring.iter().position(&is_fixed).unwrap_or(0);
    let (before, after) = ring.split_at(start);
    let closed: Vec<Point> = after
        .iter()
        .chain(before)
        .chain(after.first())
        .copied()
        .collect();

    let mut kept = Vec::new();
    let mut first = 0;
    for last in 1..closed.len() {
        if is_fixed(&closed[last]) || last == closed.len() - 1 {
            kept.extend(&simplify(&closed[first..=last], tolerance)[1..]);
            first = last;
        }
    }
    kept
}

/// The index of the point that is furthest from a stretch's chord, if that is beyond `tolerance`.
fn furthest_stray(stretch: &[Point], tolerance: f64) -> Option<usize> {
    let [first, between @ .., last] = stretch else {
        return None;
    };
    let chord = Vector::between(*first, *last);
    // The chord of a closed ring has no length.
    let inverse_length_squared = 1.0 / chord.dot(chord).max(1.0);

    let mut furthest = None;
    let mut furthest_squared = tolerance * tolerance;
    for (index, &point) in (1..).zip(between) {
        let to_point = Vector::between(*first, point);
        let along_chord = (to_point.dot(chord) * inverse_length_squared).clamp(0.0, 1.0);
        let off_chord = Vector {
            x: to_point.x - along_chord * chord.x,
            y: to_point.y - along_chord * chord.y,
        };

        let distance_squared = off_chord.dot(off_chord);
        if distance_squared > furthest_squared {
            furthest = Some(index);
            furthest_squared = distance_squared;
        }
    }
    furthest
}

#[derive(Clone, Copy)]
struct Vector {
    x: f64,
    y: f64,
}

impl Vector {
    fn between(from: Point, to: Point) -> Self {
        Self {
            x: f64::from(to.x) - f64::from(from.x),
            y: f64::from(to.y) - f64::from(from.y),
        }
    }

    fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }
}

#[cfg(test)]
mod tests {
    use geo::Simplify;
    use proptest::prelude::*;

    use super::*;

    const TOLERANCE: f64 = 200_000.0;

    fn lines() -> impl Strategy<Value = Vec<Point>> {
        let point = (0..1_000_000, 0..1_000_000).prop_map(|(x, y)| Point::new(x, y));
        prop::collection::vec(point, 2..40)
    }

    fn simplified_by_geo(points: &[Point]) -> Vec<Point> {
        let coord = |point: &Point| (f64::from(point.x), f64::from(point.y));
        let line: geo::LineString = points.iter().map(coord).collect();

        let kept = line.simplify_idx(TOLERANCE);
        kept.into_iter().map(|index| points[index]).collect()
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn result_is_that_of_geo(line in lines()) {
            prop_assert_eq!(simplify(&line, TOLERANCE), simplified_by_geo(&line));
        }
    }
}
