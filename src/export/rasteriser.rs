//! Filling paths by signed-area accumulation, as FreeType and stb_truetype do.
//!
//! Each edge adds, to the pixels that it crosses, the area that it sweeps on its right. A running sum
//! along each row then gives the winding number, with exact fractions at the edges. So edges need no
//! sorting, which is most of what `tiny-skia` spends on a forest of 100,000 points.
//!
//! Where two shapes of one path share a pixel, their areas add up. That hides the seams between
//! tiles, and makes edges that coincide a little bolder.

use tiny_skia::{BYTES_PER_PIXEL, Path, PathSegment, Pixmap, Point};

/// A picture is filled in bands of about so many pixels, which bounds the memory.
const PIXELS_PER_BAND: usize = 1 << 21;
/// The pixels of a row are swept in spans. One that no edge touches has one coverage throughout.
const SPAN: usize = 8;
/// How far a line may stray from the curve that it stands for, in pixels.
const FLATNESS: f32 = 0.1;

/// The accumulation buffer for one band of a picture. It is all zero between paths.
pub(super) struct Rasteriser {
    width: usize,
    /// The length of a row of `cells`: whole spans, with room for one cell beyond the picture.
    stride: usize,
    /// The change in coverage from each pixel's left neighbour.
    cells: Vec<f32>,
    is_touched: Vec<bool>,
}

impl Rasteriser {
    pub fn new(pixmap: &Pixmap) -> Self {
        let width = pixmap.width() as usize;
        let stride = (width + 1).next_multiple_of(SPAN);
        let rows = (PIXELS_PER_BAND / width).clamp(1, pixmap.height() as usize);

        Self {
            width,
            stride,
            cells: vec![0.0; rows * stride],
            is_touched: vec![false; rows * stride / SPAN],
        }
    }

    /// Fills a path, so many times as large, by the non-zero rule. The pixmap must be opaque.
    pub fn fill(&mut self, pixmap: &mut Pixmap, path: &Path, scale: f32, rgba: [u8; 4]) {
        let bounds = path.bounds();
        let band_rows = self.cells.len() / self.stride;
        let first_row = (bounds.top() * scale) as usize;
        let end_row = ((bounds.bottom() * scale + 1.0) as usize).min(pixmap.height() as usize);
        let first_span = (bounds.left() * scale) as usize / SPAN;
        let end_span = ((bounds.right() * scale + 2.0) as usize)
            .min(self.stride)
            .div_ceil(SPAN);

        let (pixels, _) = pixmap.data_mut().as_chunks_mut::<BYTES_PER_PIXEL>();
        for top in (first_row..end_row).step_by(band_rows) {
            let rows = band_rows.min(end_row - top);
            let height = rows as f32;
            let place =
                |point: Point| Point::from_xy(point.x * scale, point.y * scale - top as f32);
            flatten(path, place, |from, to| self.add_edge(from, to, height));

            let band = pixels[top * self.width..].chunks_mut(self.width);
            for (row, line) in band.take(rows).enumerate() {
                self.sweep(row, first_span..end_span, line, rgba);
            }
        }
    }

    fn add_edge(&mut self, from: Point, to: Point, rows: f32) {
        let (upper, lower, sign) = if from.y < to.y {
            (from, to, 1.0)
        } else {
            (to, from, -1.0)
        };
        let [mut y, bottom] = [upper.y.max(0.0), lower.y.min(rows)];
        if y >= bottom {
            return;
        }

        let slope = (lower.x - upper.x) / (lower.y - upper.y);
        let mut x = upper.x + slope * (y - upper.y);
        // Rounding must not lead out of the path's bounds, where nothing is swept.
        let [least_x, most_x] = [from.x.min(to.x), from.x.max(to.x)];
        // x86-64 converts between floats and signed integers far more quickly.
        let mut row = y as i32;
        while y < bottom {
            let next_y = bottom.min((row + 1) as f32);
            let next_x = upper.x + slope * (next_y - upper.y);
            let [left, right] = [x.min(next_x).max(least_x), x.max(next_x).min(most_x)];
            self.add_in_row(row as usize, left, right, sign * (next_y - y));
            (x, y, row) = (next_x, next_y, row + 1);
        }
    }

    /// Adds the piece of an edge that runs through one row, over a signed share of its height.
    #[inline(always)]
    fn add_in_row(&mut self, row: usize, left: f32, right: f32, rise: f32) {
        let width = self.width as i32 as f32;
        if left >= width {
            return;
        }
        if right <= 0.0 {
            return self.add_in_pixel(row, 0, 0.0, rise);
        }

        let mut column = (left as i32).max(0);
        if left >= 0.0 && right <= (column + 1) as f32 {
            return self.add_in_pixel(row, column, left.midpoint(right) - column as f32, rise);
        }

        let rise_per_pixel = rise / (right - left);
        let mut x = left.max(0.0);
        self.add_in_pixel(row, column, 0.0, (x - left) * rise_per_pixel);
        while x < right.min(width) {
            let next_x = right.min((column + 1) as f32);
            let middle = (x + next_x) / 2.0 - column as f32;
            self.add_in_pixel(row, column, middle, (next_x - x) * rise_per_pixel);
            (x, column) = (next_x, column + 1);
        }
    }

    /// `middle` is how far into the pixel the edge lies on average. What is right of it is covered.
    #[inline(always)]
    fn add_in_pixel(&mut self, row: usize, column: i32, middle: f32, rise: f32) {
        let cell = row * self.stride + column as usize;
        self.cells[cell] += rise * (1.0 - middle);
        self.cells[cell + 1] += rise * middle;
        self.is_touched[cell / SPAN] = true;
        self.is_touched[(cell + 1) / SPAN] = true;
    }

    /// Paints some spans of one row, and clears their cells.
    fn sweep(
        &mut self,
        row: usize,
        spans: std::ops::Range<usize>,
        line: &mut [[u8; 4]],
        rgba: [u8; 4],
    ) {
        let opacity = f32::from(rgba[3]) * 256.0 / 255.0;
        let alpha_of = |winding: f32| (winding.abs().min(1.0) * opacity + 0.5) as u32;

        let mut winding = 0.0;
        let mut alpha = 0;
        for span in spans {
            let index = row * self.stride / SPAN + span;
            let is_touched = std::mem::take(&mut self.is_touched[index]);
            if !is_touched && alpha == 0 {
                continue;
            }

            let pixels =
                &mut line[(span * SPAN).min(self.width)..((span + 1) * SPAN).min(self.width)];
            if is_touched {
                let cells = &mut self.cells[index * SPAN..][..SPAN];
                for (pixel, change) in pixels.iter_mut().zip(&*cells) {
                    winding += change;
                    alpha = alpha_of(winding);
                    blend(pixel, rgba, alpha);
                }
                cells.fill(0.0);
            } else {
                pixels
                    .iter_mut()
                    .for_each(|pixel| blend(pixel, rgba, alpha));
            }
        }
    }
}

/// Lays a colour over an opaque pixel, with an alpha out of 256. It works on two channels at once.
#[inline(always)]
fn blend(pixel: &mut [u8; 4], [red, green, blue, _]: [u8; 4], alpha: u32) {
    const EVEN: u32 = 0x00FF_00FF;
    const HALVES: u32 = 0x0080_0080;

    let [under, over] = [*pixel, [red, green, blue, u8::MAX]].map(u32::from_le_bytes);
    let mix =
        |under: u32, over: u32| (under & EVEN) * (256 - alpha) + (over & EVEN) * alpha + HALVES;
    *pixel = ((mix(under, over) >> 8) & EVEN | mix(under >> 8, over >> 8) & !EVEN).to_le_bytes();
}

/// Hands over a path as straight edges, with every contour closed.
fn flatten(path: &Path, place: impl Fn(Point) -> Point, mut add_edge: impl FnMut(Point, Point)) {
    let mut start = Point::zero();
    let mut last = start;

    for segment in path.segments() {
        last = match segment {
            PathSegment::MoveTo(point) => {
                add_edge(last, start);
                start = place(point);
                start
            }
            PathSegment::Close => last,
            PathSegment::LineTo(end) => {
                let end = place(end);
                add_edge(last, end);
                end
            }
            PathSegment::QuadTo(control, end) => {
                flatten_curve([last, place(control), place(end)], &mut add_edge)
            }
            PathSegment::CubicTo(first, second, end) => flatten_curve(
                [last, place(first), place(second), place(end)],
                &mut add_edge,
            ),
        };
    }
    add_edge(last, start);
}

/// Cuts a Bézier curve into as many equal steps as Wang's formula asks for, and returns its end.
fn flatten_curve<const N: usize>(
    points: [Point; N],
    add_edge: &mut impl FnMut(Point, Point),
) -> Point {
    const MAX_STEPS: u32 = 64;

    let bends = points
        .array_windows()
        .map(|&[a, b, c]| (a + c - b - b).length());
    let factor = ((N - 1) * (N - 2)) as f32 / (8.0 * FLATNESS);
    let steps = ((factor * bends.fold(0.0, f32::max)).sqrt() as u32).min(MAX_STEPS) + 1;

    let mut last = points[0];
    for step in 1..steps {
        let next = de_casteljau(points, step as f32 / steps as f32);
        add_edge(last, next);
        last = next;
    }
    add_edge(last, points[N - 1]);
    points[N - 1]
}

fn de_casteljau<const N: usize>(mut points: [Point; N], share: f32) -> Point {
    for count in (1..N).rev() {
        for index in 0..count {
            let [from, to] = [points[index], points[index + 1]];
            points[index] = Point::from_xy(
                from.x + share * (to.x - from.x),
                from.y + share * (to.y - from.y),
            );
        }
    }
    points[0]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use tiny_skia::{Color, FillRule, Paint, PathBuilder, Transform};

    use super::*;

    fn black(width: u32, height: u32) -> Pixmap {
        let mut pixmap = Pixmap::new(width, height).unwrap();
        pixmap.fill(Color::BLACK);
        pixmap
    }

    #[test]
    fn disc_across_two_bands_has_its_area() {
        let mut pixmap = black(4000, 700);
        let disc = PathBuilder::from_circle(1000.3, 170.7, 150.0).unwrap();

        Rasteriser::new(&pixmap).fill(&mut pixmap, &disc, 2.0, [255; 4]);

        let area: f64 = pixmap
            .pixels()
            .iter()
            .map(|pixel| f64::from(pixel.red()) / 255.0)
            .sum();
        assert!(
            (area / (std::f64::consts::PI * 300.0 * 300.0) - 1.0).abs() < 1e-3,
            "{area}"
        );
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn triangle_is_filled_as_tiny_skia_does(corners in prop::array::uniform6(-40.0..80.0_f32)) {
            let mut path = PathBuilder::new();
            path.move_to(corners[0], corners[1]);
            path.line_to(corners[2], corners[3]);
            path.line_to(corners[4], corners[5]);
            let path = path.finish().unwrap();
            let [mut ours, mut theirs] = [black(37, 40), black(37, 40)];
            let mut paint = Paint::default();
            paint.set_color(Color::WHITE);

            let mut rasteriser = Rasteriser::new(&ours);
            rasteriser.fill(&mut ours, &path, 1.0, [255; 4]);
            theirs.fill_path(&path, &paint, FillRule::Winding, Transform::identity(), None);

            // It takes only 4 × 4 samples of a pixel.
            for (our, their) in ours.data().iter().zip(theirs.data()) {
                prop_assert!(our.abs_diff(*their) < 80);
            }
            prop_assert!(rasteriser.cells.iter().all(|&cell| cell == 0.0));
        }
    }
}
