//! Resampling: bicubic interpolation (Catmull-Rom, as a separable convolution), bilinear
//! interpolation, and averaging over a box. Results are clamped, and voids keep their size.
//!
//! A *place* is a position in lattice steps: 2.5 lies halfway between points 2 and 3. Its height is
//! a weighted sum of the 4 × 4 points around it, taken along the rows first and then across them.
//! The sum is kept within the range of those points, or else the sea would dip beside a cliff.
//!
//! A place is unknown exactly when its nearest point is. Next to a void, where the cubic kernel
//! lacks a point, the known ones among the nearest four decide. So voids neither grow nor leak into
//! their rims.

use std::array;
use std::ops::Range;
use std::str::FromStr;

use super::field::{Field, count_unknown};
use super::limits::{Limits, highest, lowest};
use crate::error::Error;
use crate::simd::vectorised;

/// A place on a lattice, or a size, in lattice steps.
#[derive(Clone, Copy)]
pub(crate) struct Xy {
    pub x: f64,
    pub y: f64,
}

/// The points that the kernel reads along one axis: two on each side of a place.
const TAPS: usize = 4;

/// How heights between stored samples are computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Interpolation {
    /// Bicubic for distances under three times that of the source, and bilinear for coarser ones.
    #[default]
    Auto,
    /// Catmull-Rom, from the nearest 16 samples.
    Bicubic,
    /// From the nearest 4 samples.
    Bilinear,
}

impl FromStr for Interpolation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "bicubic" => Ok(Self::Bicubic),
            "bilinear" => Ok(Self::Bilinear),
            _ => Err(Error::invalid(format!(
                "\"{text}\" is not one of auto, bicubic and bilinear"
            ))),
        }
    }
}

impl Field {
    /// The height at one place, by Catmull-Rom.
    pub fn interpolate(&self, x: f64, y: f64) -> f32 {
        let across = Taps::at(x, Interpolation::Bicubic);
        let up = Taps::at(y, Interpolation::Bicubic);

        let rows = self.samples_at(across.points(), up.points());
        let limits = Limits {
            lowest: lowest(rows.map(lowest)),
            highest: highest(rows.map(highest)),
        };
        let height = limits.clamp(up.apply(rows.map(|row| across.apply(row))));

        if height.is_nan() {
            self.at_rim(x, y)
        } else {
            height
        }
    }

    /// The samples in some neighbouring columns and rows.
    fn samples_at(&self, columns: [i64; TAPS], rows: [i64; TAPS]) -> [[f32; TAPS]; TAPS] {
        let [west, .., east] = columns;
        let [south, .., north] = rows;
        if !self.window.contains(west, south) || !self.window.contains(east, north) {
            return rows.map(|row| columns.map(|column| self.get(column, row)));
        }

        let mut samples = [[0.0; TAPS]; TAPS];
        for (samples, row) in samples.iter_mut().zip(rows) {
            samples.copy_from_slice(&self.values[self.index(west, row)..][..TAPS]);
        }
        samples
    }

    /// The heights at every pair of `xs` and `ys`, row by row.
    ///
    /// The field must cover [`Window::around`](super::Window::around) them.
    pub fn resample(&self, xs: &[f64], ys: &[f64], method: Interpolation) -> Vec<f32> {
        let columns = Taps::at_each(xs, self.window.x.start, method);
        let rows = Taps::at_each(ys, self.window.y.start, method);
        let mut heights = convolve(&self.values, self.window.width(), &columns, &rows);

        // A single unknown point among the 16 has made a height NaN. Take a second look at those.
        for (row, &y) in heights.chunks_exact_mut(xs.len().max(1)).zip(ys) {
            if count_unknown(row) == 0 {
                continue;
            }
            for (height, &x) in row.iter_mut().zip(xs) {
                if height.is_nan() {
                    *height = self.at_rim(x, y);
                }
            }
        }
        heights
    }

    /// The height in or next to a void: bilinear, from those of the nearest four that are known.
    fn at_rim(&self, x: f64, y: f64) -> f32 {
        let x = Place::new(x);
        let y = Place::new(y);
        if self.get(x.nearest(), y.nearest()).is_nan() {
            return f32::NAN;
        }

        let mut mean = WeightedMean::default();
        for (row, row_weight) in y.linear_weights() {
            for (column, column_weight) in x.linear_weights() {
                mean.add(self.get(column, row), column_weight * row_weight);
            }
        }
        mean.value()
    }

    /// The mean over a box, with each point standing for its cell. At least half must be known.
    pub fn average(&self, centre: Xy, size: Xy) -> f32 {
        let mut mean = WeightedMean::default();
        for (row, row_share) in shares(centre.y, size.y, &self.window.y) {
            for (column, column_share) in shares(centre.x, size.x, &self.window.x) {
                mean.add(self.get(column, row), column_share * row_share);
            }
        }

        if 2.0 * mean.weight >= size.x * size.y {
            mean.value()
        } else {
            f32::NAN
        }
    }
}

/// Along one axis, each cell within `limits` that a stretch covers, and how much of it.
fn shares(centre: f64, length: f64, limits: &Range<i64>) -> impl Iterator<Item = (i64, f32)> {
    // After a shift by half a step, the cell of point i runs from i to i + 1.
    let low = centre - length / 2.0 + 0.5;
    let high = centre + length / 2.0 + 0.5;
    let start = Place::new(low).before.max(limits.start);
    let end = (Place::new(high).before + 1).min(limits.end);

    (start..end).map(move |cell| {
        let covered = high.min(cell as f64 + 1.0) - low.max(cell as f64);
        (cell, covered as f32)
    })
}

/// A mean that leaves out unknown heights.
#[derive(Default)]
struct WeightedMean {
    sum: f64,
    /// The weight of the known heights.
    weight: f64,
}

impl WeightedMean {
    fn add(&mut self, height: f32, weight: f32) {
        if !height.is_nan() {
            self.sum += f64::from(height * weight);
            self.weight += f64::from(weight);
        }
    }

    fn value(&self) -> f32 {
        (self.sum / self.weight) as f32
    }
}

/// A place along one axis, in its whole and fractional parts.
#[derive(Clone, Copy)]
struct Place {
    /// The lattice point at or before it.
    before: i64,
    /// How far past that point it is.
    fraction: f32,
}

impl Place {
    fn new(place: f64) -> Self {
        // `floor` is a library call on baseline x86-64.
        let truncated = place as i64;
        let rounded_up = place < truncated as f64;
        let before = truncated - i64::from(rounded_up);

        Self {
            before,
            fraction: (place - before as f64) as f32,
        }
    }

    fn nearest(self) -> i64 {
        if self.fraction >= 0.5 {
            self.before + 1
        } else {
            self.before
        }
    }

    /// The points on either side, each with its weight in a linear interpolation.
    fn linear_weights(self) -> [(i64, f32); 2] {
        [
            (self.before, 1.0 - self.fraction),
            (self.before + 1, self.fraction),
        ]
    }
}

/// Four neighbouring points along one axis, and their weights.
#[derive(Clone, Copy)]
struct Taps {
    first: i64,
    weights: [f32; TAPS],
}

impl Taps {
    fn at(place: f64, method: Interpolation) -> Self {
        let place = Place::new(place);
        let t = place.fraction;

        let weights = match method {
            Interpolation::Bilinear => [0.0, 1.0 - t, t, 0.0],
            // The four Catmull-Rom polynomials, in Horner's form.
            Interpolation::Auto | Interpolation::Bicubic => [
                ((-0.5 * t + 1.0) * t - 0.5) * t,
                (1.5 * t - 2.5) * t * t + 1.0,
                ((-1.5 * t + 2.0) * t + 0.5) * t,
                (0.5 * t - 0.5) * t * t,
            ],
        };
        Self {
            first: place.before - 1,
            weights,
        }
    }

    /// The taps for each place, with their points counted from `origin`.
    fn at_each(places: &[f64], origin: i64, method: Interpolation) -> Vec<Self> {
        let from_origin = |&place: &f64| {
            let mut taps = Self::at(place, method);
            taps.first -= origin;
            taps
        };
        places.iter().map(from_origin).collect()
    }

    /// The weighted sum of the heights at the four points.
    #[inline(always)]
    fn apply(&self, heights: [f32; TAPS]) -> f32 {
        weighted_sum(heights, self.weights)
    }

    #[inline(always)]
    fn points(&self) -> [i64; TAPS] {
        array::from_fn(|tap| self.first + tap as i64)
    }
}

/// A row of a field, filtered from west to east.
struct FilteredRow {
    /// Which row this holds, counted from the field's first.
    row: Option<usize>,
    /// This and the two below have one entry for each column of the result.
    values: Vec<f32>,
    lowest: Vec<f32>,
    highest: Vec<f32>,
}

vectorised! {
    /// Filters `values`, which has rows of `width`, along its rows and then across them.
    ///
    /// Only the last four filtered rows are kept, so they stay in the cache. Row r has slot r % 4.
    fn convolve(values: &[f32], width: usize, columns: &[Taps], rows: &[Taps]) -> Vec<f32> {
        let count = columns.len();
        let mut heights = Vec::with_capacity(count * rows.len());
        let mut filter = RowFilter::new(columns);
        let mut recent: [FilteredRow; TAPS] = array::from_fn(|_| FilteredRow {
            row: None,
            values: vec![0.0; count],
            lowest: vec![0.0; count],
            highest: vec![0.0; count],
        });

        for taps in rows {
            let first = taps.first as usize;
            for row in first..first + TAPS {
                let slot = &mut recent[row % TAPS];
                if slot.row != Some(row) {
                    slot.row = Some(row);
                    filter.apply(&values[row * width..][..width], slot);
                }
            }

            let start = heights.len();
            heights.resize(start + count, 0.0);
            let filtered = array::from_fn(|tap| &recent[(first + tap) % TAPS]);
            filter_across(filtered, taps, &mut heights[start..]);
        }
        heights
    }
}

/// Interpolates rows at the same columns.
///
/// Each column reads at a place of its own, which does not vectorise. So its four points are first
/// copied side by side, with one instruction, and then all columns are treated alike.
struct RowFilter {
    /// This and the lists below have one entry for each column of the result.
    firsts: Vec<u32>,
    weights: [Vec<f32>; TAPS],
    points: Vec<[f32; TAPS]>,
}

impl RowFilter {
    fn new(columns: &[Taps]) -> Self {
        Self {
            firsts: columns.iter().map(|taps| taps.first as u32).collect(),
            weights: array::from_fn(|tap| columns.iter().map(|taps| taps.weights[tap]).collect()),
            points: vec![[0.0; TAPS]; columns.len()],
        }
    }

    #[inline(always)]
    fn apply(&mut self, row: &[f32], filtered: &mut FilteredRow) {
        for (points, &first) in self.points.iter_mut().zip(&self.firsts) {
            points.copy_from_slice(&row[first as usize..first as usize + TAPS]);
        }

        // With all slices of one length, the loop needs no bounds checks.
        let count = self.points.len();
        let [a, b, c, d] = self.weights.each_ref().map(|weights| &weights[..count]);
        let values = &mut filtered.values[..count];
        let lows = &mut filtered.lowest[..count];
        let highs = &mut filtered.highest[..count];

        for i in 0..count {
            let points = self.points[i];
            values[i] = weighted_sum(points, [a[i], b[i], c[i], d[i]]);
            lows[i] = lowest(points);
            highs[i] = highest(points);
        }
    }
}

#[inline(always)]
fn weighted_sum([a, b, c, d]: [f32; TAPS], weights: [f32; TAPS]) -> f32 {
    (a * weights[0] + b * weights[1]) + (c * weights[2] + d * weights[3])
}

/// Interpolates between four filtered rows.
#[inline(always)]
fn filter_across(rows: [&FilteredRow; TAPS], taps: &Taps, results: &mut [f32]) {
    // With all slices of one length, the loop needs no bounds checks.
    let count = results.len();
    let values = rows.map(|row| &row.values[..count]);
    let lows = rows.map(|row| &row.lowest[..count]);
    let highs = rows.map(|row| &row.highest[..count]);

    for (i, result) in results.iter_mut().enumerate() {
        let column = |[a, b, c, d]: [&[f32]; TAPS]| [a[i], b[i], c[i], d[i]];
        let limits = Limits {
            lowest: lowest(column(lows)),
            highest: highest(column(highs)),
        };
        *result = limits.clamp(taps.apply(column(values)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::elevation::Window;

    const WINDOW: Window = Window { x: -4..6, y: -4..6 };

    #[test]
    fn catmull_rom_reproduces_a_parabola() {
        let surface = |x: f64, y: f64| 3.0 * x * x - x * y + 7.0;
        let field = Field::from_fn(WINDOW, |x, y| surface(x as f64, y as f64) as f32);
        let xs = [-1.3, 0.0, 2.75];
        let ys = [-2.5, 0.1];

        let heights = field.resample(&xs, &ys, Interpolation::Bicubic);

        for (index, height) in heights.into_iter().enumerate() {
            let x = xs[index % xs.len()];
            let y = ys[index / xs.len()];
            assert!((f64::from(height) - surface(x, y)).abs() < 1e-4);
            assert_eq!(height, field.interpolate(x, y));
        }
    }

    #[test]
    fn cliff_gets_neither_trench_nor_rampart() {
        let field = Field::from_fn(WINDOW, |x, _| if x < 1 { 400.0 } else { 0.0 });

        let heights = field.resample(&[-0.3, 0.5, 1.3], &[0.5], Interpolation::Bicubic);

        assert_eq!(heights, [400.0, 200.0, 0.0]);
        assert_eq!(field.interpolate(1.3, 0.5), 0.0);
    }

    #[test]
    fn void_neither_grows_nor_enters_its_rim() {
        let height = |x, y| if x == 0 && y == 0 { f32::NAN } else { 500.0 };
        let field = Field::from_fn(WINDOW, height);
        let xs = [-0.6, -0.4, 0.4, 0.6, 1.5];

        let heights = field.resample(&xs, &[0.0], Interpolation::Bicubic);
        let mean = field.average(Xy { x: 0.0, y: 0.0 }, Xy { x: 3.0, y: 3.0 });

        let printed = format!("{heights:.2?}");
        assert_eq!(printed, "[500.00, NaN, NaN, 500.00, 500.00]");
        assert_eq!(mean, 500.0);
    }
}
