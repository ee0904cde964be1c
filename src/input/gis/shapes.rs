//! A geometry of any type as lists of points, lines and polygons, and its conversion to WGS 84.

use std::iter;

use super::too_many_points;
use crate::error::Parsed;
use crate::geometry::{MAX_POINTS, Xy};
use crate::input::crs::Crs;
use crate::nds::Position;

/// Rounding in a projection can carry a point a hair past the edge of the world. One that is within
/// this many degrees of the edge, about a centimetre, is put on it.
const EDGE_TOLERANCE_DEGREES: f64 = 1e-7;

/// The simple parts of a geometry of any type.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Shapes {
    pub points: Vec<Xy>,
    pub lines: Vec<Vec<Xy>>,
    /// The height of each point of all the lines, one line after another. Only GeoJSON's are read.
    pub line_heights: Vec<Option<f32>>,
    /// Each polygon is an outer ring and then its holes.
    pub polygons: Vec<Vec<Vec<Xy>>>,
}

impl Shapes {
    /// Every list of positions: the lone points, each line, and each ring.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Vec<Xy>> {
        let rings = self.polygons.iter().flatten();
        iter::once(&self.points).chain(&self.lines).chain(rings)
    }

    fn parts_mut(&mut self) -> impl Iterator<Item = &mut Vec<Xy>> {
        let rings = self.polygons.iter_mut().flatten();
        iter::once(&mut self.points)
            .chain(&mut self.lines)
            .chain(rings)
    }

    /// Converts from `crs` to WGS 84, and checks that the result is on Earth.
    pub(super) fn unproject(&mut self, crs: &Crs) -> Parsed<()> {
        let point_count: usize = self.parts().map(Vec::len).sum();
        if point_count > MAX_POINTS {
            return Err(too_many_points());
        }

        for part in self.parts_mut() {
            crs.unproject(part)?;

            for [lon, lat] in part {
                *lon = snapped_to_edge(*lon, 180.0);
                *lat = snapped_to_edge(*lat, 90.0);
                Position::checked(*lat, *lon).map_err(|cause| {
                    format!("{cause}; if it is not in {crs}, use `BuildOptions::crs`")
                })?;
            }
        }
        Ok(())
    }
}

/// `edge` or `-edge` if `degrees` is all but that, and else `degrees`.
fn snapped_to_edge(degrees: f64, edge: f64) -> f64 {
    if (degrees.abs() - edge).abs() < EDGE_TOLERANCE_DEGREES {
        edge.copysign(degrees)
    } else {
        degrees
    }
}
