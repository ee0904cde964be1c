//! From one level to the next coarser: low-pass filter, then keep every other sample.

use super::{Field, Window};
use crate::simd::vectorised;

/// How far the filter reaches.
pub(super) const REACH: i64 = 3;

/// The half-band filter [−1 0 9 16 9 0 −1] / 32. Near a void it narrows, so that voids keep their size.
#[inline(always)]
fn low_pass(far_before: f32, before: f32, centre: f32, after: f32, far_after: f32) -> f32 {
    let wide =
        centre * 0.5 + (before + after) * (9.0 / 32.0) - (far_before + far_after) * (1.0 / 32.0);
    let narrow = centre * 0.5 + (before + after) * 0.25;
    let fallback = if narrow.is_nan() { centre } else { narrow };
    if wide.is_nan() { fallback } else { wide }
}

vectorised! {
    /// The coarser level's samples for a `part` with even edges. The field must extend [`REACH`] beyond it.
    pub(super) fn halve(field: &Field, part: &Window) -> Field {
        let window = Window { x: part.x.start / 2..part.x.end / 2, y: part.y.start / 2..part.y.end / 2 };
        let (width, columns) = (window.width(), part.grown(REACH, 0).x);
        let (mut values, mut line) = (vec![0.0; window.area()], vec![0.0; 2 * width + 6]);
        let (mut between, mut centres) = (vec![0.0; width + 3], vec![0.0; width + 3]);
        for (values, y) in values.chunks_exact_mut(width).zip(window.y.clone()) {
            let [a, b, c, d, e] = [-3, -1, 0, 1, 3].map(|offset| &field.row(&columns, 2 * y + offset)[..line.len()]);
            for (i, value) in line.iter_mut().enumerate() {
                *value = low_pass(a[i], b[i], c[i], d[i], e[i]);
            }
            for ((between, centre), pair) in between.iter_mut().zip(&mut centres).zip(line.chunks_exact(2)) {
                (*between, *centre) = (pair[0], pair[1]);
            }
            let [a, b, c, d, e] = [&between[..], &between[1..], &centres[1..], &between[2..], &between[3..]].map(|row| &row[..width]);
            for (i, value) in values[..width].iter_mut().enumerate() {
                *value = low_pass(a[i], b[i], c[i], d[i], e[i]);
            }
        }
        Field { window, values }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slope_stays_in_place_and_the_finest_ripple_vanishes() {
        let height = |x: i32, y: i32| (10 * x + y + if (x + y) % 2 == 0 { 50 } else { -50 }) as f32;
        let values = (-3..7)
            .flat_map(|y| (-3..7).map(move |x| height(x, y)))
            .collect();
        let field = Field {
            window: Window { x: -3..7, y: -3..7 },
            values,
        };
        assert_eq!(
            halve(&field, &Window { x: 0..4, y: 0..4 }).values,
            [0.0, 20.0, 2.0, 22.0]
        );
    }
}
