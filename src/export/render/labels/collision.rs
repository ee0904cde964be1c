//! Collision detection for labels, with an occupancy grid. Boxes are rounded to its cells.

use std::ops::Range;

use tiny_skia::{Path, PathBuilder, Rect};

use crate::export::canvas::Pixel;

const CELL_PIXELS: f32 = 2.0;

/// A box in pixels.
#[derive(Clone, Copy)]
pub(in crate::export::render) struct Footprint {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl Footprint {
    pub fn around(centre: Pixel, width: f32, height: f32) -> Self {
        Self {
            left: centre.x - width / 2.0,
            top: centre.y - height / 2.0,
            right: centre.x + width / 2.0,
            bottom: centre.y + height / 2.0,
        }
    }

    pub fn grown(self, by: f32) -> Self {
        Self {
            left: self.left - by,
            top: self.top - by,
            right: self.right + by,
            bottom: self.bottom + by,
        }
    }

    pub fn outline(self) -> Option<Path> {
        Rect::from_ltrb(self.left, self.top, self.right, self.bottom).map(PathBuilder::from_rect)
    }
}

/// Which cells of the picture are taken.
pub(in crate::export::render) struct CollisionGrid {
    columns: usize,
    rows: usize,
    is_taken: Vec<bool>,
}

impl CollisionGrid {
    pub fn new(width: u32, height: u32) -> Self {
        let [columns, rows] = [width, height].map(|pixels| (pixels as f32 / CELL_PIXELS) as usize);
        Self {
            columns,
            rows,
            is_taken: vec![false; columns * rows],
        }
    }

    /// Whether a box lies in the picture, and nothing is in it yet.
    pub fn is_free(&self, footprint: Footprint) -> bool {
        let is_in_picture = footprint.left.min(footprint.top) >= 0.0
            && footprint.right <= self.columns as f32 * CELL_PIXELS
            && footprint.bottom <= self.rows as f32 * CELL_PIXELS;

        is_in_picture
            && !self
                .cells(footprint)
                .any(|row| self.is_taken[row].contains(&true))
    }

    /// Moves a place in the picture so far from its edges, across and down.
    pub fn moved_inside(&self, place: Pixel, [across, down]: [f32; 2]) -> Pixel {
        let [width, height] = [self.columns, self.rows].map(|cells| cells as f32 * CELL_PIXELS);
        Pixel::new(
            place.x.min(width - across).max(across),
            place.y.min(height - down).max(down),
        )
    }

    pub fn take(&mut self, footprint: Footprint) {
        for row in self.cells(footprint) {
            self.is_taken[row].fill(true);
        }
    }

    /// The indices of the cells whose centres lie in a box, row by row.
    fn cells(&self, footprint: Footprint) -> impl Iterator<Item = Range<usize>> + use<> {
        let cell = |pixels: f32, count: usize| ((pixels / CELL_PIXELS).round() as usize).min(count);
        let [left, right] = [footprint.left, footprint.right].map(|x| cell(x, self.columns));
        let rows = cell(footprint.top, self.rows)..cell(footprint.bottom, self.rows);

        let columns = self.columns;
        rows.map(move |row| row * columns + left..row * columns + right)
    }
}
