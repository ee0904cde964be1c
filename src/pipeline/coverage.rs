//! The ground that has streets but no terrain, by the names of the HGT tiles that would cover it.

use std::collections::BTreeSet;

use super::remarks::listed;
use crate::input::raster::hgt;
use crate::nds::{Position, Rect, degrees};

/// The most tiles that a warning names.
const MAX_NAMED: usize = 24;

/// Squares of one degree.
#[derive(Default)]
pub(super) struct Squares {
    /// The latitude and longitude of each south-west corner.
    corners: BTreeSet<[i32; 2]>,
}

impl Squares {
    /// Those that a box touches.
    pub fn under(rect: Rect) -> Self {
        let [west, south, east, north] = rect.edges().map(|edge| degrees(edge).floor() as i32);

        let mut squares = Self::default();
        for lat in south..=north {
            squares.corners.extend((west..=east).map(|lon| [lat, lon]));
        }
        squares
    }

    pub fn add(&mut self, position: Position) {
        let corner = [position.lat, position.lon].map(|angle| angle.floor() as i32);
        self.corners.insert(corner);
    }

    pub fn is_empty(&self) -> bool {
        self.corners.is_empty()
    }

    pub fn tile_names(&self) -> String {
        let name = |&[lat, lon]: &[i32; 2]| hgt::name((lon + 180).rem_euclid(360) - 180, lat);
        listed(self.corners.iter().map(name), MAX_NAMED)
    }
}
