//! A raster of heights in memory: a rectangle of a lattice.
//!
//! Unknown heights (nodata) are NaN, so they can never pass for numbers. The codec has them
//! otherwise: as whole metres in rows from the north, with [`UNKNOWN`] for a void.
//! [`to_block_heights`] and [`paste_tile`] convert.

use std::ops::Range;

use super::{TILE_SAMPLES, Window};
use crate::garmin::UNKNOWN;
use crate::simd::vectorised;

/// Heights in metres, in rows from the south-west.
pub(crate) struct Field {
    pub window: Window,
    pub values: Vec<f32>,
}

impl Field {
    /// A field in which no height is known yet.
    pub fn unknown(window: Window) -> Self {
        Self {
            values: vec![f32::NAN; window.area()],
            window,
        }
    }

    /// Where in `values` a point of the window is.
    pub fn index(&self, x: i64, y: i64) -> usize {
        let column = (x - self.window.x.start) as usize;
        let row = (y - self.window.y.start) as usize;
        row * self.window.width() + column
    }

    /// The height at a point, which is NaN outside the window.
    pub fn get(&self, x: i64, y: i64) -> f32 {
        if self.window.contains(x, y) {
            self.values[self.index(x, y)]
        } else {
            f32::NAN
        }
    }

    /// The columns `x` of row `y`, all of which must lie in the window.
    pub fn row(&self, x: &Range<i64>, y: i64) -> &[f32] {
        let first = self.index(x.start, y);
        &self.values[first..][..(x.end - x.start) as usize]
    }

    pub fn row_mut(&mut self, x: &Range<i64>, y: i64) -> &mut [f32] {
        let first = self.index(x.start, y);
        &mut self.values[first..][..(x.end - x.start) as usize]
    }

    /// Whether every height is known.
    pub fn is_complete(&self) -> bool {
        count_unknown(&self.values) == 0
    }

    /// Takes heights from `other` where this has none.
    pub fn complete_from(&mut self, other: &Self) {
        let Some(shared) = self.window.intersection(&other.window) else {
            return;
        };

        for y in shared.y {
            fill_unknown(self.row_mut(&shared.x, y), other.row(&shared.x, y));
        }
    }

    /// The same heights in another window, which may be larger or smaller.
    pub fn fitted_to(self, window: &Window) -> Self {
        if self.window == *window {
            return self;
        }

        let mut fitted = Self::unknown(window.clone());
        fitted.complete_from(&self);
        fitted
    }

    /// A field with `height(x, y)` at every point.
    #[cfg(test)]
    pub fn from_fn(window: Window, height: impl Fn(i64, i64) -> f32) -> Self {
        let values = window.points().map(|(x, y)| height(x, y)).collect();
        Self { window, values }
    }
}

vectorised! {
    /// Counts the NaNs. That vectorises, unlike a search that stops at the first.
    pub(crate) fn count_unknown(values: &[f32]) -> u32 {
        values
            .iter()
            .fold(0, |count: u32, value| count.wrapping_add(value.is_nan().into()))
    }
}

vectorised! {
    /// Replaces each NaN with the value at the same place in `others`.
    pub(crate) fn fill_unknown(values: &mut [f32], others: &[f32]) {
        for (value, &other) in values.iter_mut().zip(others) {
            // Adding zero makes the compiler store every value. It would otherwise store through a
            // mask, which AMD's processors do very slowly.
            *value = if value.is_nan() { other } else { *value + 0.0 };
        }
    }
}

vectorised! {
    /// A part of a field, times `scale`, as Garmin has it: whole numbers in rows from the
    /// north-west.
    pub(crate) fn to_block_heights(field: &Field, part: &Window, scale: f32) -> Vec<i16> {
        let mut heights = vec![0; part.area()];
        let from_north = part.y.clone().rev();

        for (row, y) in heights.chunks_exact_mut(part.width()).zip(from_north) {
            for (height, &value) in row.iter_mut().zip(field.row(&part.x, y)) {
                let rounded = round_to_i16(value * scale);
                *height = if value.is_nan() { UNKNOWN } else { rounded };
            }
        }
        heights
    }
}

/// The nearest whole number that a block can hold, by steps that vectorise.
#[inline(always)]
fn round_to_i16(value: f32) -> i16 {
    /// The range is symmetric, because −32,768 is [`UNKNOWN`].
    const LIMIT: f32 = i16::MAX as f32;
    /// Adding 1.5 · 2²³ leaves the nearest whole number in the low bits of the float.
    const ROUNDER: f32 = 12_582_912.0;

    (value.clamp(-LIMIT, LIMIT) + ROUNDER).to_bits() as i16
}

vectorised! {
    /// Copies a tile's `heights`, in rows from the north-west, to where `tile` overlaps the field.
    pub(super) fn paste_tile(heights: &[i16], tile: &Window, field: &mut Field) {
        let Some(shared) = tile.intersection(&field.window) else {
            return;
        };
        let first_column = (shared.x.start - tile.x.start) as usize;

        for y in shared.y {
            let row = (tile.y.end - 1 - y) as usize;
            let source = &heights[row * TILE_SAMPLES + first_column..];
            for (value, &height) in field.row_mut(&shared.x, y).iter_mut().zip(source) {
                *value = if height == UNKNOWN { f32::NAN } else { height.into() };
            }
        }
    }
}
