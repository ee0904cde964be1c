//! Projects positions onto the grid of a zoom's vector tiles.
//!
//! Points are in *steps*, of which a tile has [`EXTENT`]. They count from the world's north-western
//! corner, with y growing to the north as everywhere else here, so it is never positive.
//!
//! A northing takes a sine and a logarithm, so it is interpolated between *knots*. They lie at the
//! same latitudes for all tiles of a zoom, which therefore agree on every point.

use super::{WebTile, northing};
use crate::geometry::grid::Point;
use crate::nds::{Position, Rect, degrees};

pub(super) const EXTENT: i32 = 4096;

pub(super) struct Projection {
    steps_per_degree: f64,
    knots_per_degree: f64,
    /// The number of the first knot that is tabulated, counted from the south pole.
    first_knot: i32,
    northings: Vec<f64>,
}

impl Projection {
    /// It is quickest for the points in a box.
    pub fn new(zoom: u8, rect: Rect) -> Self {
        let mut projection = Self {
            steps_per_degree: f64::from(EXTENT << zoom) / 360.0,
            // The error shrinks with the square of the spacing. It stays under a fifth of a step.
            knots_per_degree: f64::from(8 << zoom.div_ceil(2)),
            first_knot: 0,
            northings: Vec::new(),
        };

        let [first, last] = [rect.south, rect.north].map(|y| projection.place(degrees(y)) as i32);
        projection.first_knot = first;
        projection.northings = (first..last + 2)
            .map(|knot| projection.northing_at(knot))
            .collect();
        projection
    }

    pub fn project(&self, position: Position) -> Point {
        let place = self.place(position.lat);
        let knot = place as i32;
        let [below, above] = [knot, knot + 1].map(|knot| {
            let tabulated = self.northings.get((knot - self.first_knot) as usize);
            tabulated.map_or_else(|| self.northing_at(knot), |&northing| northing)
        });
        let northing = below + (above - below) * (place - f64::from(knot));

        let [x, y] = [position.lon + 180.0, northing - 180.0];
        Point::new(self.nearest_step(x), self.nearest_step(y))
    }

    /// A latitude in knots from the south pole.
    fn place(&self, lat: f64) -> f64 {
        (lat + 90.0) * self.knots_per_degree
    }

    fn northing_at(&self, knot: i32) -> f64 {
        northing(f64::from(knot) / self.knots_per_degree - 90.0)
    }

    /// This rounds, without the call that `round` costs on x86-64.
    fn nearest_step(&self, degrees: f64) -> i32 {
        let steps = degrees * self.steps_per_degree;
        (steps + 0.5_f64.copysign(steps)) as i32
    }
}

/// The north-western corner of a tile.
pub(super) fn corner_of(tile: WebTile) -> Point {
    let [x, y] = tile.cell().map(|cell| cell as i32 * EXTENT);
    Point::new(x, -y)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn point_is_near_the_exact_one_whatever_is_tabulated(
            zoom in 0..=14_u8,
            lat in prop_oneof![-85.05..85.05, 84.0..85.05],
        ) {
            let position = Position::new(lat, 10.0);
            let boxes = [position, Position::default()].map(|around| Rect::at(around.into()));

            let [near, far] = boxes.map(|rect| Projection::new(zoom, rect).project(position));

            let share = 0.5 - f64::to_radians(lat).tan().asinh() / std::f64::consts::TAU;
            let exact = -share * f64::from(EXTENT << zoom);
            prop_assert_eq!(near, far);
            prop_assert!((f64::from(near.y) - exact).abs() < 0.7);
        }
    }
}
