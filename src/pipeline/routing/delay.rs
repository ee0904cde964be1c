//! The time that a car loses to bends and traffic lights.
//!
//! A bend is taken at the speed at which the lateral acceleration is still comfortable. Its radius
//! is that of an arc which makes a vertex's turn over the road around that vertex, so it depends
//! little on how finely the road is drawn.

use crate::geometry::grid::{Grid, Point};

/// What a traffic light adds in free-flowing traffic. A large junction has several.
const SIGNAL_S: f64 = 2.5;
/// What drivers accept in a bend, in m/s².
const LATERAL_ACCELERATION: f64 = 3.0;
/// A vertex between long segments stands for a bend that reaches at most this far to each side.
const BEND_REACH_M: f64 = 25.0;
/// No bend is taken more slowly, in m/s.
const SLOWEST: f64 = 3.0;

/// The tenths of a second that are lost along a line of level 13, forward and backward.
/// `meets_signal` says in which directions the line ends at a traffic light.
pub(super) fn delay_ds(points: &[Point], speed_kmh: [u8; 2], meets_signal: [bool; 2]) -> [u32; 2] {
    let speeds = speed_kmh.map(|kmh| f64::from(kmh.max(1)) / 3.6);
    let mut delays_s = meets_signal.map(|meets| if meets { SIGNAL_S } else { 0.0 });

    for (length_m, bend_speed) in bends(points) {
        for (delay_s, speed) in delays_s.iter_mut().zip(speeds) {
            *delay_s += (length_m / bend_speed - length_m / speed).max(0.0);
        }
    }
    delays_s.map(|seconds| (10.0 * seconds).round() as u32)
}

/// The length of the bend at each inner vertex, and the most m/s that it allows.
fn bends(points: &[Point]) -> impl Iterator<Item = (f64, f64)> {
    let (step_east_m, step_north_m) = Grid::DETAIL.step_m(Grid::DETAIL.position(points[0]).lat);
    let segment = move |from: Point, to: Point| {
        let east_m = (f64::from(to.x) - f64::from(from.x)) * step_east_m;
        let north_m = (f64::from(to.y) - f64::from(from.y)) * step_north_m;
        (east_m, north_m)
    };
    let reach_m = |(east_m, north_m): (f64, f64)| {
        ((east_m * east_m + north_m * north_m).sqrt() / 2.0).min(BEND_REACH_M)
    };

    points.array_windows().map(move |&[before, vertex, after]| {
        let (inward, outward) = (segment(before, vertex), segment(vertex, after));
        let cross = inward.0 * outward.1 - inward.1 * outward.0;
        let dot = inward.0 * outward.0 + inward.1 * outward.1;

        // Delays are stored, and `libm` gives the same bits on every platform.
        let radians = libm::atan2(cross.abs(), dot);
        let length_m = reach_m(inward) + reach_m(outward);
        let radius_m = length_m / radians;
        (
            length_m,
            (LATERAL_ACCELERATION * radius_m).sqrt().max(SLOWEST),
        )
    })
}
