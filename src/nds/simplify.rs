//! Douglas–Peucker. The one in `geo` took an eighth of a build, mostly in `hypot`.

use super::grid::Point;

/// The points to keep so that a line strays by no more than `tolerance` steps.
pub(crate) fn simplify(points: &[Point], tolerance: f64) -> Vec<Point> {
    let (mut kept, mut start) = (Vec::with_capacity(points.len().min(32)), 0);
    kept.extend(points.first());
    // The ends of the stretches that are still to be looked at, the nearest last.
    let mut ends = Vec::from_iter((points.len() > 1).then(|| points.len() - 1));
    while let Some(&end) = ends.last() {
        let from_start = |point: Point| {
            (
                f64::from(point.x) - f64::from(points[start].x),
                f64::from(point.y) - f64::from(points[start].y),
            )
        };
        let (dx, dy) = from_start(points[end]);
        let (inverse, mut furthest) = (
            1.0 / (dx * dx + dy * dy).max(1.0),
            (tolerance * tolerance, None),
        );
        for (index, (x, y)) in
            (start + 1..).zip(points[start + 1..end].iter().copied().map(from_start))
        {
            let t = ((x * dx + y * dy) * inverse).clamp(0.0, 1.0);
            let squared = (x - t * dx) * (x - t * dx) + (y - t * dy) * (y - t * dy);
            if squared > furthest.0 {
                furthest = (squared, Some(index));
            }
        }
        if let Some(index) = furthest.1 {
            ends.push(index);
        } else {
            kept.push(points[end]);
            start = end;
            ends.pop();
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use geo::Simplify;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn result_is_that_of_geo(points in prop::collection::vec((0..1_000_000, 0..1_000_000), 2..40)) {
            let line: geo::LineString = points.iter().map(|&(x, y)| (f64::from(x), f64::from(y))).collect();
            let points: Vec<Point> = points.into_iter().map(|(x, y)| Point::new(x, y)).collect();
            let expected: Vec<Point> = line.simplify_idx(2e5).into_iter().map(|index| points[index]).collect();
            prop_assert_eq!(simplify(&points, 2e5), expected);
        }
    }
}
