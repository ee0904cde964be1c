//! An edge-preserving, separable smoothing filter, which undoes the rounding to whole metres.
//!
//! On a gentle slope the stored heights form terraces, whose edges follow the lattice. So each
//! height becomes a weighted mean of those around it, along the rows and then along the columns.
//! A neighbour that is unknown or much higher or lower is left out, so steep ground keeps its
//! shape, and a lake stays flat up to its shore. No height moves by more than rounding could have.

use crate::blocks::elevation::{Field, Window};
use crate::simd::vectorised;

/// The field must reach so many samples past the window.
pub(super) const RADIUS: i64 = 3;
/// The weights of the neighbours at a distance of 1, 2 and 3. The rest is the height's own.
const WEIGHTS: [f32; RADIUS as usize] = [3.0 / 16.0, 2.0 / 16.0, 1.0 / 16.0];
/// A greater difference is no terrace.
const MAX_DIFFERENCE_M: f32 = 1.5;
/// Two neighbours that both lie higher or both lower count for this much, since they may show a
/// real knoll or hollow. It is what brings the lengths on flat land nearest to those of the source.
const KNOLL_SHARE: f32 = 0.8;
const ROUNDING_M: f32 = 0.5;

vectorised! {
    /// Whether all heights are the same, as at sea, or all unknown.
    pub(super) fn is_flat(heights: &[f32]) -> bool {
        let first = heights[0].to_bits();
        heights.iter().fold(0, |differing, height| differing | (height.to_bits() ^ first)) == 0
    }
}

/// The smoothed heights in a window. `stored` must reach [`RADIUS`] samples past it.
pub(super) fn smooth(stored: &Field, window: Window) -> Field {
    let along_rows = blur(stored, window.grown(0, RADIUS), [1, 0]);
    let mut field = blur(&along_rows, window.clone(), [0, 1]);

    for y in window.y {
        let row = field.row_mut(&window.x, y);
        for (height, &stored) in row.iter_mut().zip(stored.row(&window.x, y)) {
            *height = stored + (*height - stored).clamp(-ROUNDING_M, ROUNDING_M);
        }
    }
    field
}

/// One pass, with neighbours that lie so many columns and rows apart.
fn blur(source: &Field, window: Window, [columns, rows]: [i64; 2]) -> Field {
    let mut field = Field::unknown(window.clone());

    for y in window.y.clone() {
        let own = source.row(&window.x, y);
        let blurred = field.row_mut(&window.x, y);
        blurred.copy_from_slice(own);

        for (distance, weight) in (1..).zip(WEIGHTS) {
            let [before, after] = [-distance, distance].map(|offset| {
                let moved = window.moved_east(offset * columns);
                source.row(&moved.x, y + offset * rows)
            });
            add_differences(blurred, own, [before, after], weight);
        }
    }
    field
}

vectorised! {
    /// Adds a share of the differences to two opposite neighbours, if both count. One alone would
    /// tilt the ground.
    fn add_differences(blurred: &mut [f32], own: &[f32], neighbours: [&[f32]; 2], weight: f32) {
        let pairs = neighbours[0].iter().zip(neighbours[1]);
        for ((height, &own), (&before, &after)) in blurred.iter_mut().zip(own).zip(pairs) {
            let [before, after] = [before - own, after - own];
            let is_gentle = (before.abs() <= MAX_DIFFERENCE_M) & (after.abs() <= MAX_DIFFERENCE_M);
            let weight = if before * after > 0.0 { KNOLL_SHARE * weight } else { weight };
            *height += if is_gentle { weight * (before + after) } else { 0.0 };
        }
    }
}
