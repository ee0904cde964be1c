//! Four-point subdivision of a field of heights, which halves the spacing of its lattice. Contours
//! that are traced on the result bend smoothly, and still cannot cross.
//!
//! A new sample is the cubic interpolation of the four on its row or column. It is kept between the
//! two nearest, so that no ripple rises on a lake or the sea.

use crate::blocks::elevation::{Field, Window};
use crate::simd::vectorised;

/// The window on the coarser lattice that one on the finer is made from.
pub(super) const fn source_of(fine: &Window) -> Window {
    Window {
        x: (fine.x.start >> 1) - 1..(fine.x.end >> 1) + 3,
        y: (fine.y.start >> 1) - 1..(fine.y.end >> 1) + 3,
    }
}

/// The heights in a window of the finer lattice. `coarse` must cover its [`source_of`].
pub(super) fn refine(coarse: &Field, window: Window) -> Field {
    let source = source_of(&window);
    let wide = widen(coarse, &source, &window);

    let mut field = Field::unknown(window.clone());
    for y in window.y {
        let rows = [-1, 0, 1, 2].map(|offset| wide.row(&window.x, (y >> 1) + offset));
        let row = field.row_mut(&window.x, y);
        if y & 1 == 0 {
            row.copy_from_slice(rows[1]);
        } else {
            interpolate(row, rows);
        }
    }
    field
}

/// The rows of the source with the columns of the finer window.
fn widen(coarse: &Field, source: &Window, fine: &Window) -> Field {
    let mut wide = Field::unknown(Window {
        x: fine.x.clone(),
        y: source.y.clone(),
    });
    let mut middles = vec![0.0; source.width() - 3];

    for y in source.y.clone() {
        let row = coarse.row(&source.x, y);
        interpolate(&mut middles, [0, 1, 2, 3].map(|offset| &row[offset..]));

        let samples = row[1..]
            .iter()
            .zip(&middles)
            .flat_map(|(&own, &middle)| [own, middle]);
        let skipped = (fine.x.start & 1) as usize;
        for (height, sample) in wide
            .row_mut(&fine.x, y)
            .iter_mut()
            .zip(samples.skip(skipped))
        {
            *height = sample;
        }
    }
    wide
}

vectorised! {
    /// Fills a line with the heights halfway between the middle two of four. It is linear where an
    /// outer one is unknown.
    fn interpolate(line: &mut [f32], lines: [&[f32]; 4]) {
        let [first, second, third, fourth] = lines;
        let inner = second.iter().zip(third);
        let outer = first.iter().zip(fourth);

        for (height, ((&near, &other), (&before, &after))) in line.iter_mut().zip(inner.zip(outer)) {
            let bulge = (near + other - before - after) / 16.0;
            let room = (near - other).abs() / 2.0;
            let bulge = if bulge.is_nan() { 0.0 } else { bulge.min(room).max(-room) };
            *height = (near + other) / 2.0 + bulge;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rising_parabola_is_interpolated_exactly() {
        let height = |x: f32, y: f32| (x + 20.0).powi(2) + 3.0 * y;
        let fine = Window { x: -7..6, y: -3..4 };
        let mut coarse = Field::unknown(source_of(&fine));
        for y in coarse.window.y.clone() {
            for x in coarse.window.x.clone() {
                let index = coarse.index(x, y);
                coarse.values[index] = height(x as f32, y as f32);
            }
        }

        let field = refine(&coarse, fine.clone());

        for y in fine.y {
            for x in fine.x.clone() {
                assert_eq!(
                    field.get(x, y),
                    height(x as f32 / 2.0, y as f32 / 2.0),
                    "{x},{y}"
                );
            }
        }
    }
}
