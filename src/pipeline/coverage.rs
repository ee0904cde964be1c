//! Sets of one-degree squares, for warnings that name the HGT tiles which a region lacks.

use std::collections::BTreeSet;

use crate::blocks::elevation::hgt_name;
use crate::nds::{Position, Rect, degrees};

/// Squares of one degree.
#[derive(Default)]
pub(super) struct Squares {
    /// The latitude and longitude of each south-west corner.
    corners: BTreeSet<[i32; 2]>,
}

impl Squares {
    /// The squares that a box touches.
    pub fn under(rect: Rect) -> Self {
        let mut squares = Self::default();
        squares.add_under(rect);
        squares
    }

    pub fn add(&mut self, position: Position) {
        let corner = [position.lat, position.lon].map(|angle| angle.floor() as i32);
        self.corners.insert(corner);
    }

    pub fn is_empty(&self) -> bool {
        self.corners.is_empty()
    }

    /// Adds the squares that a box touches.
    pub fn add_under(&mut self, rect: Rect) {
        // Degrees are floored to units, which puts a whole degree just outside its square.
        let [west, south] = [rect.west, rect.south].map(|edge| degrees(edge + 1).floor() as i32);
        let [east, north] = [rect.east, rect.north].map(|edge| degrees(edge - 1).floor() as i32);
        for lat in south..=north.max(south) {
            self.corners
                .extend((west..=east.max(west)).map(|lon| [lat, lon]));
        }
    }

    /// The names of the squares' HGT tiles.
    pub fn file_names(&self) -> Vec<String> {
        self.corners
            .iter()
            .map(|&[lat, lon]| hgt_name(lon, lat))
            .collect()
    }
}
