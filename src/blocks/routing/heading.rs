//! The direction in which a link leaves a node.
//!
//! It is taken towards the point some metres along the link, so that neither a kink at the junction
//! nor a bend further on decides.

use super::{Direction, Link};
use crate::nds::grid::{Grid, Point};
use crate::nds::{Position, degrees, metres_per_degree};

/// How far along the link that point lies.
const REACH_M: f64 = 20.0;
const DEGREES_PER_STEP: f64 = 360.0 / 256.0;

/// A compass direction, in 256ths of a turn clockwise from north.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Heading(pub u8);

impl Heading {
    pub fn from_degrees(bearing: f64) -> Self {
        Self((bearing / DEGREES_PER_STEP + 256.5) as u32 as u8)
    }

    /// Like [`turn_angle`], for someone who comes in by the arm with this heading.
    pub fn turn_to(self, out: Self) -> f64 {
        let straight_on = self.0.wrapping_add(128);
        let steps = out.0.wrapping_sub(straight_on) as i8;
        f64::from(steps) * DEGREES_PER_STEP
    }
}

/// The degrees by which someone turns clockwise, from −180 to 180, who comes to a junction by one
/// arm and leaves by another. The bearings of both point away from the junction.
pub(crate) fn turn_angle(back: f64, out: f64) -> f64 {
    (out - back).rem_euclid(360.0) - 180.0
}

/// The degrees clockwise from north in which a line sets out.
pub(crate) fn bearing(mut line: impl Iterator<Item = Position>) -> f64 {
    let start = line.next().unwrap_or_default();
    bearing_of_offsets(line.map(|position| start.offset_to(position)))
}

/// Like [`bearing`], for grid points that are travelled in a direction. `step_m` is the size
/// of the grid there, east and north.
pub(crate) fn bearing_along(points: &[Point], direction: Direction, step_m: (f64, f64)) -> f64 {
    let last = points.len() - 1;
    let point = |index: usize| *direction.of(&[points[index], points[last - index]]);

    let start = point(0);
    bearing_of_offsets((1..=last).map(point).map(|point| {
        let east_m = (f64::from(point.x) - f64::from(start.x)) * step_m.0;
        let north_m = (f64::from(point.y) - f64::from(start.y)) * step_m.1;
        (east_m, north_m)
    }))
}

/// `offsets` are the metres east and north of a line's further vertices from its first.
fn bearing_of_offsets(offsets: impl Iterator<Item = (f64, f64)>) -> f64 {
    let mut east_m = 0.0;
    let mut north_m = 0.0;
    let mut left_m = REACH_M;

    for (next_east_m, next_north_m) in offsets {
        let step_east_m = next_east_m - east_m;
        let step_north_m = next_north_m - north_m;
        let step_m = (step_east_m * step_east_m + step_north_m * step_north_m).sqrt();

        let share = (left_m / step_m).min(1.0);
        east_m += step_east_m * share;
        north_m += step_north_m * share;
        left_m -= step_m;
        if left_m <= 0.0 {
            break;
        }
    }

    // Headings are stored, and `libm` gives the same bits on every platform.
    libm::atan2(east_m, north_m).to_degrees()
}

impl Grid {
    /// The metres east and north of one step of the grid at a latitude.
    pub(crate) fn step_m(self, lat: f64) -> (f64, f64) {
        let step = degrees(1 << self.shift);
        let (per_lon_m, per_lat_m) = metres_per_degree(lat);
        (step * per_lon_m, step * per_lat_m)
    }
}

impl Link {
    /// How travel in a direction sets out, if this copy of the link can tell, as that in the node's
    /// home tile can. `step_m` is [`Grid::step_m`] of the tile.
    pub fn heading(&self, direction: Direction, step_m: (f64, f64)) -> Option<Heading> {
        if let Some(headings) = &self.headings {
            return Some(*direction.of(headings));
        }

        let sequence = *direction.of(&[0, self.piece_count.checked_sub(1)?]);
        let piece = self.pieces.iter().find(|it| it.sequence == sequence)?;
        let bearing = bearing_along(&piece.points, direction, step_m);
        Some(Heading::from_degrees(bearing))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coming_from_the_south_east_is_a_right_turn() {
        let south = Heading::from_degrees(180.0);

        assert_eq!(south.turn_to(Heading::from_degrees(90.0)), 90.0);
        assert_eq!(south.turn_to(Heading::from_degrees(-45.0)), -45.0);
        assert_eq!(turn_angle(180.0, 90.0), 90.0);
    }

    #[test]
    fn bend_beyond_the_reach_does_not_count() {
        let east_then_north = [(20.0, 0.0), (20.0, 500.0)];

        assert_eq!(bearing_of_offsets(east_then_north.into_iter()), 90.0);
    }
}
