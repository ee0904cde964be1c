//! Heights between the points of a lattice.
//!
//! A place is unknown exactly when its nearest point is. Next to a void, where the cubic kernel lacks a point, the
//! known ones among the nearest four decide. So voids neither grow nor leak into their rims.

use std::str::FromStr;

use super::field::{Field, count_unknown};
use crate::error::Error;
use crate::simd::vectorised;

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

/// Four neighbouring points along one axis, and their weights.
#[derive(Clone, Copy)]
struct Taps {
    first: i64,
    weights: [f32; 4],
}

impl Taps {
    fn at(place: f64, method: Interpolation) -> Self {
        let (before, t) = split(place);
        let weights = match method {
            Interpolation::Bilinear => [0.0, 1.0 - t, t, 0.0],
            _ => [
                ((-0.5 * t + 1.0) * t - 0.5) * t,
                (1.5 * t - 2.5) * t * t + 1.0,
                ((-1.5 * t + 2.0) * t + 0.5) * t,
                (0.5 * t - 0.5) * t * t,
            ],
        };
        Self {
            first: before - 1,
            weights,
        }
    }

    #[inline(always)]
    fn apply(&self, [a, b, c, d]: [f32; 4]) -> f32 {
        (a * self.weights[0] + b * self.weights[1]) + (c * self.weights[2] + d * self.weights[3])
    }
}

/// The lattice point at or before a place, and how far past it the place is.
fn split(place: f64) -> (i64, f32) {
    let before = place as i64 - i64::from(place < (place as i64) as f64);
    (before, (place - before as f64) as f32)
}

impl Field {
    /// The height at one place, by Catmull-Rom.
    pub fn interpolate(&self, x: f64, y: f64) -> f32 {
        let (across, up) = (
            Taps::at(x, Interpolation::Bicubic),
            Taps::at(y, Interpolation::Bicubic),
        );
        let row =
            |j: i64| across.apply([0, 1, 2, 3].map(|i| self.get(across.first + i, up.first + j)));
        let height = up.apply([0, 1, 2, 3].map(row));
        if height.is_nan() {
            self.at_rim(x, y)
        } else {
            height
        }
    }

    fn at_rim(&self, x: f64, y: f64) -> f32 {
        let ((west, tx), (south, ty)) = (split(x), split(y));
        if self
            .get(west + i64::from(tx >= 0.5), south + i64::from(ty >= 0.5))
            .is_nan()
        {
            return f32::NAN;
        }
        let corners = [
            (0, 0, (1.0 - tx) * (1.0 - ty)),
            (1, 0, tx * (1.0 - ty)),
            (0, 1, (1.0 - tx) * ty),
            (1, 1, tx * ty),
        ];
        let (sum, weight) = weighted_sum(
            corners
                .into_iter()
                .map(|(i, j, weight)| (self.get(west + i, south + j), weight)),
        );
        (sum / weight) as f32
    }

    /// The mean over a box around a place, with each point standing for its cell. At least half must be known.
    pub fn average(&self, [x, y]: [f64; 2], [width, height]: [f64; 2]) -> f32 {
        let shares = |centre: f64, size: f64, limits: &std::ops::Range<i64>| {
            let (low, high) = (centre - size / 2.0 + 0.5, centre + size / 2.0 + 0.5);
            let cells = split(low).0.max(limits.start)..(split(high).0 + 1).min(limits.end);
            cells.map(move |i| (i, (high.min(i as f64 + 1.0) - low.max(i as f64)) as f32))
        };
        let row = |(j, up): (i64, f32)| {
            shares(x, width, &self.window.x).map(move |(i, across)| (self.get(i, j), across * up))
        };
        let (sum, weight) = weighted_sum(shares(y, height, &self.window.y).flat_map(row));
        if 2.0 * weight >= width * height {
            (sum / weight) as f32
        } else {
            f32::NAN
        }
    }

    /// The heights at every pair of `xs` and `ys`, row by row. The field must cover the window around them.
    pub fn resample(&self, xs: &[f64], ys: &[f64], method: Interpolation) -> Vec<f32> {
        let taps = |places: &[f64], origin: i64| -> Vec<Taps> {
            places
                .iter()
                .map(|&place| Taps::at(place, method))
                .map(|taps| Taps {
                    first: taps.first - origin,
                    ..taps
                })
                .collect()
        };
        let (columns, rows) = (taps(xs, self.window.x.start), taps(ys, self.window.y.start));
        let mut heights = convolve(&self.values, self.window.width(), &columns, &rows);
        for (row, &y) in heights
            .chunks_exact_mut(xs.len().max(1))
            .zip(ys)
            .filter(|(row, _)| count_unknown(row) > 0)
        {
            for (height, &x) in row.iter_mut().zip(xs).filter(|(height, _)| height.is_nan()) {
                *height = self.at_rim(x, y);
            }
        }
        heights
    }
}

/// The sum of the known heights times their weights, and the sum of those weights.
fn weighted_sum(terms: impl Iterator<Item = (f32, f32)>) -> (f64, f64) {
    let known = terms.filter(|(height, _)| !height.is_nan());
    known.fold((0.0, 0.0), |(sum, total), (height, weight)| {
        (sum + f64::from(height * weight), total + f64::from(weight))
    })
}

vectorised! {
    /// Filters along rows and then across them. Only the last four filtered rows are kept, so they stay in the cache.
    fn convolve(values: &[f32], width: usize, columns: &[Taps], rows: &[Taps]) -> Vec<f32> {
        let mut heights = Vec::with_capacity(columns.len() * rows.len());
        let mut recent: [(i64, Vec<f32>); 4] = std::array::from_fn(|_| (-1, vec![0.0; columns.len()]));
        for taps in rows {
            for row in taps.first..taps.first + 4 {
                let (held, filtered) = &mut recent[row as usize % 4];
                if std::mem::replace(held, row) != row {
                    let source = &values[row as usize * width..][..width];
                    for (value, taps) in filtered.iter_mut().zip(columns) {
                        let points = &source[taps.first as usize..][..4];
                        *value = taps.apply([points[0], points[1], points[2], points[3]]);
                    }
                }
            }
            let [a, b, c, d] = [0, 1, 2, 3].map(|j| &recent[(taps.first + j) as usize % 4].1[..columns.len()]);
            let start = heights.len();
            heights.resize(start + columns.len(), 0.0);
            for (i, height) in heights[start..][..columns.len()].iter_mut().enumerate() {
                *height = taps.apply([a[i], b[i], c[i], d[i]]);
            }
        }
        heights
    }
}

#[cfg(test)]
mod tests {
    use super::super::Window;
    use super::*;

    fn field(height: impl Fn(f64, f64) -> f64) -> Field {
        let values = (-4..6)
            .flat_map(|y| (-4..6).map(move |x| (x, y)))
            .map(|(x, y)| height(x.into(), y.into()) as f32);
        Field {
            window: Window { x: -4..6, y: -4..6 },
            values: values.collect(),
        }
    }

    #[test]
    fn catmull_rom_reproduces_a_parabola() {
        let surface = |x: f64, y: f64| 3.0 * x * x - x * y + 7.0;
        let (field, xs, ys) = (field(surface), [-1.3, 0.0, 2.75], [-2.5, 0.1]);
        for (index, height) in field
            .resample(&xs, &ys, Interpolation::Bicubic)
            .into_iter()
            .enumerate()
        {
            let (x, y) = (xs[index % 3], ys[index / 3]);
            assert!((f64::from(height) - surface(x, y)).abs() < 1e-4);
            assert_eq!(height, field.interpolate(x, y));
        }
    }

    #[test]
    fn void_neither_grows_nor_enters_its_rim() {
        let field = field(|x, y| {
            if (x, y) == (0.0, 0.0) {
                f64::NAN
            } else {
                500.0
            }
        });
        let heights = field.resample(&[-0.6, -0.4, 0.4, 0.6, 1.5], &[0.0], Interpolation::Bicubic);
        assert_eq!(
            format!("{heights:.2?}"),
            "[500.00, NaN, NaN, 500.00, 500.00]"
        );
        assert_eq!(field.average([0.0, 0.0], [3.0, 3.0]), 500.0);
    }
}
