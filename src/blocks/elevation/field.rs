//! A rectangle of heights on a lattice. Unknown heights are NaN, so they can never pass for numbers.

use std::ops::Range;

use super::TILE_SAMPLES;
use crate::garmin::UNKNOWN;
use crate::nds::{Level, Rect, TileId};
use crate::simd::vectorised;

/// A rectangle of lattice points. On a level's lattice, point (x, y) lies x and y sample distances from 0°, 0°.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Window {
    pub x: Range<i64>,
    pub y: Range<i64>,
}

impl Window {
    /// The samples of a level that lie in a box.
    pub fn within(rect: Rect, level: Level) -> Self {
        let d = level.sample_distance();
        let indices = |low: i64, high: i64| (low + d - 1).div_euclid(d)..high.div_euclid(d) + 1;
        Self {
            x: indices(rect.west, rect.east),
            y: indices(rect.south, rect.north),
        }
    }

    pub fn of_cell((column, row): (i64, i64)) -> Self {
        let side = TILE_SAMPLES as i64;
        Self {
            x: column * side..(column + 1) * side,
            y: row * side..(row + 1) * side,
        }
    }

    pub fn of_tile(tile: TileId) -> Self {
        Self::of_cell(tile.cell())
    }

    /// The points that a cubic kernel needs at all of these places.
    pub fn around(xs: impl IntoIterator<Item = f64>, ys: impl IntoIterator<Item = f64>) -> Self {
        fn taps(places: impl IntoIterator<Item = f64>) -> Range<i64> {
            let (low, high) = places
                .into_iter()
                .fold((f64::MAX, f64::MIN), |(low, high), at| {
                    (low.min(at), high.max(at))
                });
            if low > high {
                0..0
            } else {
                low.max(-1e15).floor() as i64 - 1..high.min(1e15).floor() as i64 + 3
            }
        }
        Self {
            x: taps(xs),
            y: taps(ys),
        }
    }

    /// The box from the first sample to the last, on a level's lattice.
    pub const fn rect(&self, level: Level) -> Rect {
        let d = level.sample_distance();
        Rect {
            west: self.x.start * d,
            south: self.y.start * d,
            east: (self.x.end - 1) * d,
            north: (self.y.end - 1) * d,
        }
    }

    pub fn width(&self) -> usize {
        (self.x.end - self.x.start).max(0) as usize
    }

    pub fn height(&self) -> usize {
        (self.y.end - self.y.start).max(0) as usize
    }

    pub fn area(&self) -> usize {
        self.width().saturating_mul(self.height())
    }

    pub const fn grown(&self, x: i64, y: i64) -> Self {
        Self {
            x: self.x.start - x..self.x.end + x,
            y: self.y.start - y..self.y.end + y,
        }
    }

    pub const fn moved(&self, x: i64) -> Self {
        Self {
            x: self.x.start + x..self.x.end + x,
            y: self.y.start..self.y.end,
        }
    }

    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let shared = |a: &Range<i64>, b: &Range<i64>| a.start.max(b.start)..a.end.min(b.end);
        Some(Self {
            x: shared(&self.x, &other.x),
            y: shared(&self.y, &other.y),
        })
        .filter(|shared| shared.area() > 0)
    }

    pub fn union(&self, other: &Self) -> Self {
        let both = |a: &Range<i64>, b: &Range<i64>| a.start.min(b.start)..a.end.max(b.end);
        Self {
            x: both(&self.x, &other.x),
            y: both(&self.y, &other.y),
        }
    }
}

/// Heights in metres, in rows from the south-west.
pub(crate) struct Field {
    pub window: Window,
    pub values: Vec<f32>,
}

impl Field {
    pub fn unknown(window: Window) -> Self {
        Self {
            values: vec![f32::NAN; window.area()],
            window,
        }
    }

    pub fn index(&self, x: i64, y: i64) -> usize {
        (y - self.window.y.start) as usize * self.window.width()
            + (x - self.window.x.start) as usize
    }

    /// NaN outside the window.
    pub fn get(&self, x: i64, y: i64) -> f32 {
        if self.window.x.contains(&x) && self.window.y.contains(&y) {
            self.values[self.index(x, y)]
        } else {
            f32::NAN
        }
    }

    pub fn row(&self, x: &Range<i64>, y: i64) -> &[f32] {
        &self.values[self.index(x.start, y)..][..(x.end - x.start) as usize]
    }

    pub fn row_mut(&mut self, x: &Range<i64>, y: i64) -> &mut [f32] {
        let first = self.index(x.start, y);
        &mut self.values[first..][..(x.end - x.start) as usize]
    }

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
}

vectorised! {
    pub(super) fn count_unknown(values: &[f32]) -> u32 {
        values.iter().fold(0, |count: u32, value| count.wrapping_add(value.is_nan().into()))
    }
}

vectorised! {
    pub(super) fn fill_unknown(values: &mut [f32], others: &[f32]) {
        for (value, &other) in values.iter_mut().zip(others) {
            *value = if value.is_nan() { other } else { *value };
        }
    }
}

vectorised! {
    /// Rounds a part of a field, times `scale`, to whole numbers in rows from the north-west, as Garmin has them.
    pub(crate) fn to_block_heights(field: &Field, part: &Window, scale: f32) -> Vec<i16> {
        // Adding 1.5 · 2²³ leaves the nearest whole number in the low bits of the float.
        const ROUNDER: f32 = 12_582_912.0;
        let mut heights = vec![0; part.area()];
        for (heights, y) in heights.chunks_exact_mut(part.width()).zip(part.y.clone().rev()) {
            for (height, &value) in heights.iter_mut().zip(field.row(&part.x, y)) {
                let rounded = ((value * scale).clamp(-32767.0, 32767.0) + ROUNDER).to_bits() as i16;
                *height = if value.is_nan() { UNKNOWN } else { rounded };
            }
        }
        heights
    }
}
