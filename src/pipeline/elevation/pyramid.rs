//! Decimation by two, from one level of the pyramid to the next coarser: a half-band low-pass
//! filter, of whose output every other sample is kept.
//!
//! The filter is separable, and only the samples that are kept are computed. Each kept row is
//! filtered from south to north first. It is then dealt into its even and odd columns, so that
//! filtering from west to east also reads plain slices, and vectorises.

use crate::blocks::elevation::{Field, Limits, Window};
use crate::simd::vectorised;

/// How many samples the filter reaches to each side.
pub(super) const REACH: i64 = 3;

vectorised! {
    /// The coarser level's samples for a `part` with even edges. The field must extend [`REACH`]
    /// beyond it.
    pub(super) fn halve(field: &Field, part: &Window) -> Field {
        let window = Window {
            x: part.x.start / 2..part.x.end / 2,
            y: part.y.start / 2..part.y.end / 2,
        };
        let width = window.width();
        let columns = part.grown(REACH, 0).x;

        let pairs = width + REACH as usize;
        let mut values = vec![0.0; window.area()];
        let mut line = vec![0.0; 2 * pairs];
        let mut odd = vec![0.0; pairs];
        let mut even = vec![0.0; pairs];

        for (row, y) in values.chunks_exact_mut(width).zip(window.y.clone()) {
            let south_to_north = Taps {
                far_before: field.row(&columns, 2 * y - 3),
                before: field.row(&columns, 2 * y - 1),
                centre: field.row(&columns, 2 * y),
                after: field.row(&columns, 2 * y + 1),
                far_after: field.row(&columns, 2 * y + 3),
            };
            south_to_north.filter_into(&mut line);

            // The line starts at column −3 of the part: `odd` is −3, −1, 1, … and `even` −2, 0, ….
            for ((odd, even), pair) in odd.iter_mut().zip(&mut even).zip(line.chunks_exact(2)) {
                *odd = pair[0];
                *even = pair[1];
            }

            let west_to_east = Taps {
                far_before: &odd,
                before: &odd[1..],
                centre: &even[1..],
                after: &odd[2..],
                far_after: &odd[3..],
            };
            west_to_east.filter_into(row);
        }

        Field { window, values }
    }
}

/// What the filter reads for a row of results: the samples at −3, −1, 0, 1 and 3 from each.
struct Taps<'a> {
    far_before: &'a [f32],
    before: &'a [f32],
    centre: &'a [f32],
    after: &'a [f32],
    far_after: &'a [f32],
}

impl Taps<'_> {
    #[inline(always)]
    fn filter_into(self, results: &mut [f32]) {
        // With all slices of one length, the loop needs no bounds checks.
        let count = results.len();
        let far_before = &self.far_before[..count];
        let before = &self.before[..count];
        let centre = &self.centre[..count];
        let after = &self.after[..count];
        let far_after = &self.far_after[..count];

        for (i, result) in results.iter_mut().enumerate() {
            *result = low_pass(far_before[i], before[i], centre[i], after[i], far_after[i]);
        }
    }
}

/// The half-band filter [−1 0 9 16 9 0 −1] / 32.
///
/// Near a void it narrows to [1 2 1] / 4, and then to the centre alone, so voids keep their size.
/// Its negative taps would dig a trench at the foot of a cliff, so it is kept within its inputs.
#[inline(always)]
fn low_pass(far_before: f32, before: f32, centre: f32, after: f32, far_after: f32) -> f32 {
    let near = before + after;
    let far = far_before + far_after;

    let wide = centre * 0.5 + near * (9.0 / 32.0) - far * (1.0 / 32.0);
    let narrow = centre * 0.5 + near * 0.25;

    let fallback = if narrow.is_nan() { centre } else { narrow };
    let limits = Limits::of([far_before, before, after, far_after]).and(centre);
    if wide.is_nan() {
        fallback
    } else {
        limits.clamp(wide)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slope_stays_in_place_and_the_finest_ripple_vanishes() {
        let part = Window { x: 0..4, y: 0..4 };
        let field = Field::from_fn(part.grown(REACH, REACH), |x, y| {
            let ripple = if (x + y) % 2 == 0 { 50 } else { -50 };
            (10 * x + y + ripple) as f32
        });

        let half = halve(&field, &part);

        assert_eq!(half.values, [0.0, 20.0, 2.0, 22.0]);
    }

    #[test]
    fn sea_beside_a_cliff_stays_at_sea_level() {
        let part = Window { x: 0..8, y: 0..2 };
        let cliff = |x, _| if x < 2 { 400.0 } else { 0.0 };

        let half = halve(&Field::from_fn(part.grown(REACH, REACH), cliff), &part);

        assert_eq!(half.values, [400.0, 100.0, 0.0, 0.0]);
    }
}
