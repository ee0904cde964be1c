//! One ring of a boundary, and its conversion from degrees to units.

use crate::geometry::Xy;
use crate::nds::UNITS_PER_DEGREE;

/// An edge that spans more longitude than this is taken to go the short way, across 180°.
const MAX_STEP_DEGREES: f64 = 270.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Outer,
    Hole,
}

/// A ring as a file gives it: in degrees, in either direction, and closed or not.
pub(crate) struct Ring {
    pub role: Role,
    pub points: Vec<Xy>,
}

impl Ring {
    /// The corners in units, anticlockwise for an outer ring and clockwise for a hole.
    pub fn oriented_corners(&self) -> Vec<Xy> {
        let mut corners = continuous_units(&self.points);

        let should_be_anticlockwise = self.role == Role::Outer;
        if is_anticlockwise(&corners) != should_be_anticlockwise {
            corners.reverse();
        }
        corners
    }
}

/// Each corner with the next, and the last with the first.
pub(super) fn edges(corners: &[Xy]) -> impl Iterator<Item = (Xy, Xy)> {
    let following = corners.iter().cycle().skip(1);
    corners.iter().copied().zip(following.copied())
}

/// Whether a ring runs anticlockwise, by the sign of its area in the shoelace formula.
fn is_anticlockwise(corners: &[Xy]) -> bool {
    let twice_area: f64 = edges(corners)
        .map(|([from_x, from_y], [to_x, to_y])| (from_x - to_x) * (from_y + to_y))
        .sum();
    twice_area > 0.0
}

/// Converts degrees to NDS units. Where the ring crosses 180°, x runs on past the edge of the
/// world, by one turn at most.
fn continuous_units(points: &[Xy]) -> Vec<Xy> {
    let mut corners = Vec::with_capacity(points.len());
    let mut turns = 0.0_f64;
    let mut previous_lon = points.first().map_or(0.0, |&[lon, _]| lon);

    for &[lon, lat] in points {
        if crosses_180_degrees(previous_lon, lon) {
            // A leap to the west is a step to the east, into the next turn.
            let leap = lon - previous_lon;
            turns = (turns - leap.signum()).clamp(-1.0, 1.0);
        }
        previous_lon = lon;

        let x = ((lon + 360.0 * turns) * UNITS_PER_DEGREE).floor();
        let y = (lat * UNITS_PER_DEGREE).floor();
        corners.push([x, y]);
    }
    corners
}

fn crosses_180_degrees(from_lon: f64, to_lon: f64) -> bool {
    // An edge from -180° to 180° goes the long way, as in a box around the whole world.
    let joins_edges_of_world = from_lon.abs() == 180.0 && to_lon.abs() == 180.0;
    (to_lon - from_lon).abs() > MAX_STEP_DEGREES && !joins_edges_of_world
}
