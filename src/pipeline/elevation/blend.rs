//! Feathering: blending a fine patch into the coarser terrain under it, with weights from a
//! distance transform and a summed-area table.
//!
//! Two sources differ by some metres, and a step between them shows as a frame in relief shading.
//! So across a strip inside the patch's edge, its weight rises from nothing to all.
//!
//! Two measures give the weight, and the greater counts. One is the distance to the nearest sample
//! that the patch lacks. The other is how much of the square around a sample it has, which along a
//! straight edge comes to the same. It keeps a stray void from dulling all the ground around it.

use crate::blocks::elevation::{Field, Window};

/// The heights in a window: those of `patch`, blended with those `under` it.
///
/// The patch's field must reach `strip` samples past the window on every side.
pub(super) fn blend(patch: &Field, mut under: Field, strip: i64) -> Field {
    let distances = distances_to_void(patch);
    let counts = SummedAreaTable::of(patch);
    let square_area = (2 * strip + 1).pow(2) as f32;

    for ((x, y), height) in under.window.points().zip(&mut under.values) {
        let index = patch.index(x, y);
        let own = patch.values[index];
        if own.is_nan() {
            continue;
        }

        let square = Window {
            x: x - strip..x + strip + 1,
            y: y - strip..y + strip + 1,
        };
        let by_share = 2.0 * counts.within(&square) as f32 / square_area - 1.0;
        let by_distance = distances[index] as f32 / (strip + 1) as f32;
        let weight = by_share.max(by_distance);

        *height = if weight >= 1.0 || height.is_nan() {
            own
        } else {
            *height + weight * (own - *height)
        };
    }
    under
}

/// For each sample, how many steps lead to the nearest unknown one. This is the chessboard distance
/// transform, in which a diagonal step counts as one.
///
/// One sweep carries the distances from the south and west, and another from the north and east.
fn distances_to_void(field: &Field) -> Vec<u32> {
    const FAR: u32 = u32::MAX / 2;

    let width = field.window.width();
    let start = |height: &f32| if height.is_nan() { 0 } else { FAR };
    let mut distances: Vec<u32> = field.values.iter().map(start).collect();

    for _ in 0..2 {
        for index in 0..distances.len() {
            let column = index % width;
            let mut nearest = if column > 0 {
                distances[index - 1]
            } else {
                FAR
            };

            if let Some(below) = index.checked_sub(width) {
                let first = below - usize::from(column > 0);
                let last = below + usize::from(column + 1 < width);
                nearest = distances[first..=last]
                    .iter()
                    .copied()
                    .fold(nearest, u32::min);
            }
            distances[index] = distances[index].min(nearest + 1);
        }
        // Turned about, the second sweep runs as the first does.
        distances.reverse();
    }
    distances
}

/// A summed-area table: for each corner between samples, how many known ones lie to its south-west.
struct SummedAreaTable {
    corners: Window,
    counts: Vec<u32>,
}

impl SummedAreaTable {
    fn of(field: &Field) -> Self {
        let mut corners = field.window.clone();
        corners.x.end += 1;
        corners.y.end += 1;

        let mut counts = vec![0; corners.width()];
        for row in field.values.chunks(field.window.width()) {
            let mut in_row = 0;
            counts.push(0);
            for height in row {
                in_row += u32::from(!height.is_nan());
                counts.push(in_row + counts[counts.len() - corners.width()]);
            }
        }
        Self { corners, counts }
    }

    /// How many samples in a window are known.
    fn within(&self, Window { x, y }: &Window) -> u32 {
        let at = |x: i64, y: i64| {
            let column = (x - self.corners.x.start) as usize;
            let row = (y - self.corners.y.start) as usize;
            self.counts[row * self.corners.width() + column]
        };
        at(x.end, y.end) + at(x.start, y.start) - at(x.start, y.end) - at(x.end, y.start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROW: Window = Window { x: -1..6, y: 0..1 };

    fn blended_row(patch_height: impl Fn(i64, i64) -> f32) -> Vec<f32> {
        let patch = Field::from_fn(ROW.grown(3, 3), patch_height);
        blend(&patch, Field::from_fn(ROW, |_, _| 100.0), 3).values
    }

    #[test]
    fn edge_becomes_a_ramp_inside_the_patch() {
        let heights = blended_row(|x, _| if x < 0 { f32::NAN } else { 0.0 });

        let rounded: Vec<f32> = heights.into_iter().map(f32::round).collect();
        assert_eq!(rounded, [100.0, 75.0, 50.0, 25.0, 0.0, 0.0, 0.0]);
    }

    #[test]
    fn stray_void_leaves_its_neighbours_nearly_alone() {
        let heights = blended_row(|x, y| if [x, y] == [2, 1] { f32::NAN } else { 0.0 });

        assert!(heights.iter().all(|&height| height < 5.0), "{heights:?}");
    }
}
