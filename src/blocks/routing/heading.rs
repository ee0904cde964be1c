//! The heading, or bearing, in which a link leaves a node, and the turn angle between two links.
//!
//! It is taken towards the point some metres along the link, so that neither a kink at the junction
//! nor a bend further on decides.

use std::f32::consts::TAU;

use super::Direction;
use crate::geometry::grid::Point;
use crate::nds::Position;

/// How far along a link the point lies towards which its heading is taken.
const REACH_M: f64 = 20.0;
const STEPS_PER_TURN: f32 = 256.0;

/// A compass direction, in 256ths of a turn clockwise from north.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Heading(pub u8);

impl Heading {
    /// The heading in which a line of grid points sets out, if it is travelled in a direction.
    /// `step_m` is the size of the grid there, east and north.
    pub fn along(points: &[Point], direction: Direction, step_m: (f64, f64)) -> Self {
        let last = points.len() - 1;
        let point = |index: usize| points[*direction.of(&[index, last - index])];

        let start = point(0);
        let (east_m, north_m) = aim((1..=last).map(point).map(|point| {
            let east_m = (f64::from(point.x) - f64::from(start.x)) * step_m.0;
            let north_m = (f64::from(point.y) - f64::from(start.y)) * step_m.1;
            (east_m, north_m)
        }));

        // Headings are stored, and `libm` gives the same bits on every platform.
        let turns = libm::atan2f(east_m as f32, north_m as f32) / TAU;
        Self(((turns + 1.0) * STEPS_PER_TURN + 0.5) as u32 as u8)
    }

    /// The degrees of a turn clockwise into `out`, for someone who comes in by the link with this
    /// heading. Both headings point away from the junction.
    pub fn turn_to(self, out: Self) -> f64 {
        let straight_on = self.0.wrapping_add(128);
        let steps = out.0.wrapping_sub(straight_on) as i8;
        f64::from(steps) * 360.0 / f64::from(STEPS_PER_TURN)
    }
}

/// The degrees by which someone turns clockwise, from −180 to 180, who comes to a junction by one
/// link and leaves by another. The bearings of both point away from the junction.
pub(crate) fn turn_angle(back: f64, out: f64) -> f64 {
    (out - back).rem_euclid(360.0) - 180.0
}

/// The degrees clockwise from north in which a line sets out.
pub(crate) fn bearing(mut line: impl Iterator<Item = Position>) -> f64 {
    let start = line.next().unwrap_or_default();
    let (east_m, north_m) = aim(line.map(|position| start.offset_to(position)));
    libm::atan2(east_m, north_m).to_degrees()
}

/// The point that a line is taken to head for. It and the line's further vertices are in metres
/// east and north of the first.
fn aim(vertices: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    let mut east_m = 0.0;
    let mut north_m = 0.0;
    let mut left_m = REACH_M;

    for (next_east_m, next_north_m) in vertices {
        let step_east_m = next_east_m - east_m;
        let step_north_m = next_north_m - north_m;
        let step_m = (step_east_m * step_east_m + step_north_m * step_north_m).sqrt();
        if step_m >= left_m {
            let share = left_m / step_m;
            return (east_m + step_east_m * share, north_m + step_north_m * share);
        }

        east_m = next_east_m;
        north_m = next_north_m;
        left_m -= step_m;
    }
    (east_m, north_m)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn towards(x: i32, y: i32) -> Heading {
        let line = [Point::new(0, 0), Point::new(x, y)];
        Heading::along(&line, Direction::Forward, (1.0, 1.0))
    }

    #[test]
    fn coming_from_the_south_east_is_a_right_turn() {
        let south = towards(0, -9);

        assert_eq!(south.turn_to(towards(9, 0)), 90.0);
        assert_eq!(south.turn_to(towards(-9, 9)), -45.0);
        assert_eq!(turn_angle(180.0, 90.0), 90.0);
    }

    #[test]
    fn bend_beyond_the_reach_does_not_count() {
        let east_then_north = [(25.0, 0.0), (25.0, 500.0)];

        assert_eq!(aim(east_then_north.into_iter()), (REACH_M, 0.0));
    }
}
