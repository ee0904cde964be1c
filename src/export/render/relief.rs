//! Shaded relief: hypsometric tints, and Lambertian hillshading that exaggerates slopes at small
//! scales.
//!
//! Both come from one field of heights for the whole picture, so tiles leave no seams. The tint
//! blends the two [`TINTS`] around a pixel's height. The shade takes the slope from the four
//! neighbouring pixels, and lightens or darkens by how much more or less light that slope catches
//! than flat ground.

use std::array;
use std::f32::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

use rayon::prelude::*;
use tiny_skia::BYTES_PER_PIXEL;

use super::view::View;
use crate::error::Result;
use crate::export::canvas::Canvas;
use crate::export::height_grid::HeightGrid;
use crate::export::style::{Rgb, TINTS};
use crate::store::Database;

/// Pixels coarser than this smooth slopes away, so slopes are exaggerated: by how many times
/// coarser the pixels are, to the power of [`EXAGGERATION_EXPONENT`].
const TRUE_SLOPE_PIXEL_M: f32 = 30.0;
const EXAGGERATION_EXPONENT: f32 = 0.35;

/// How far light moves a colour towards white.
const HIGHLIGHT_STRENGTH: f32 = 0.9;
/// How much of each channel a shadow takes. It takes least of the blue, and so is a little blue.
const SHADOW_STRENGTH: Rgb = [0.46, 0.43, 0.35];

/// The height at each pixel and at one more all around, in rows from the north.
pub(super) struct Relief {
    heights_m: Vec<f32>,
    /// The picture's width.
    width: usize,
    metres_per_pixel: f32,
}

impl Relief {
    /// Samples the terrain, if the view has any.
    pub fn sample(database: &Database, view: &View) -> Result<Option<Self>> {
        let density = f64::from(view.density);
        let [xs, ys] =
            [view.width, view.height].map(|pixels| centres_with_border(pixels * view.density));
        let grid = HeightGrid {
            rect: view.rect,
            lons: xs
                .map(|x| view.west() + x / density * view.lon_per_pixel)
                .collect(),
            lats: ys.map(|y| view.lat_at(y / density)).collect(),
            degrees_per_pixel: view.lat_per_pixel / density,
        };

        Ok(grid.sample(database)?.map(|heights_m| Self {
            heights_m,
            width: (view.width * view.density) as usize,
            metres_per_pixel: view.metres_per_pixel() / view.density as f32,
        }))
    }

    /// Gives the ground the colour of its height.
    pub fn tint(&self, canvas: &mut Canvas) {
        const LOWEST_M: i16 = -500;
        const HIGHEST_M: i16 = 9000;
        static BY_METRE: LazyLock<Vec<Rgb>> = LazyLock::new(|| {
            (LOWEST_M..=HIGHEST_M)
                .map(|metres| tint_at(metres.into()))
                .collect()
        });

        let by_metre = BY_METRE.as_slice();
        self.repaint(canvas, |index, _| {
            let above_lowest = (self.heights_m[index] - f32::from(LOWEST_M) + 0.5) as u16;
            by_metre[usize::from(above_lowest).min(by_metre.len() - 1)]
        });
    }

    /// Lights what has been drawn so far from the north-west, 45° up.
    pub fn shade(&self, canvas: &mut Canvas) {
        let coarseness = (self.metres_per_pixel / TRUE_SLOPE_PIXEL_M).max(1.0);
        let exaggeration = coarseness.powf(EXAGGERATION_EXPONENT);
        // A rise is measured between the neighbours on either side, which are two pixels apart.
        let slope_per_metre = exaggeration / (2.0 * self.metres_per_pixel);

        self.repaint(canvas, |index, colour| {
            let eastward_slope = self.rise_m(index, 1) * slope_per_metre;
            let southward_slope = self.rise_m(index, self.stride()) * slope_per_metre;
            lit(colour, extra_light(eastward_slope, southward_slope))
        });
    }

    /// The rise from one pixel to the next on the steeper slopes: four in five are gentler.
    pub fn steep_rise_m(&self) -> f32 {
        /// Only one pixel in so many is looked at. It is a prime, so that they form no columns.
        const SPACING: usize = 97;

        let inner = self.stride()..self.heights_m.len() - self.stride();
        let rise_m = |index| {
            self.rise_m(index, 1)
                .hypot(self.rise_m(index, self.stride()))
                / 2.0
        };
        let mut rises_m: Vec<f32> = inner.step_by(SPACING).map(rise_m).collect();

        rises_m.retain(|&rise_m| rise_m > 0.0);
        rises_m.sort_by(f32::total_cmp);
        rises_m.get(rises_m.len() * 4 / 5).copied().unwrap_or(0.0)
    }

    /// The number of heights in a row.
    fn stride(&self) -> usize {
        self.width + 2
    }

    /// The rise from the height `step` before `index` to the one `step` after it. The height at
    /// `index` stands in for either if that is unknown.
    fn rise_m(&self, index: usize, step: usize) -> f32 {
        let height_at = |neighbour: usize| {
            let height_m = self.heights_m[neighbour];
            if height_m.is_nan() {
                self.heights_m[index]
            } else {
                height_m
            }
        };
        height_at(index + step) - height_at(index - step)
    }

    /// Changes the colour of each pixel that has a height. `change` gets the index of that height.
    fn repaint(&self, canvas: &mut Canvas, change: impl Fn(usize, Rgb) -> Rgb + Sync) {
        let bytes = canvas.pixmap.data_mut();
        let rows = bytes.par_chunks_exact_mut(BYTES_PER_PIXEL * self.width);

        let wanted_rows = rows.enumerate().filter(|_| !canvas.cancel.is_cancelled());
        wanted_rows.for_each(|(y, row)| {
            // The heights have a border of one.
            let first_index = (y + 1) * self.stride() + 1;
            let (pixels, _) = row.as_chunks_mut::<BYTES_PER_PIXEL>();

            for (index, [channels @ .., _alpha]) in (first_index..).zip(pixels) {
                if !self.heights_m[index].is_nan() {
                    let colour = change(index, channels.map(f32::from));
                    // This rounds, without the call that `round` costs on x86-64.
                    *channels = colour.map(|channel| (channel + 0.5) as u8);
                }
            }
        });
    }
}

/// The centres of `count` pixels, and of one more at each end.
fn centres_with_border(count: u32) -> impl Iterator<Item = f64> {
    (0..count + 2).map(|pixel| f64::from(pixel) - 0.5)
}

/// The colour of the ground at a height.
fn tint_at(height_m: f32) -> Rgb {
    let tints_below = TINTS.partition_point(|tint| tint.height_m < height_m);
    let upper_index = tints_below.clamp(1, TINTS.len() - 1);
    let lower = &TINTS[upper_index - 1];
    let upper = &TINTS[upper_index];

    let share = (height_m - lower.height_m) / (upper.height_m - lower.height_m);
    let share = share.clamp(0.0, 1.0);
    array::from_fn(|channel| {
        lower.colour[channel] + (upper.colour[channel] - lower.colour[channel]) * share
    })
}

/// How much more light a slope catches than flat ground, as a share of that. In shadow it is
/// negative.
///
/// By Lambert's law, the light is the cosine between the ground's normal and the sun.
fn extra_light(eastward_slope: f32, southward_slope: f32) -> f32 {
    let towards_sun = 1.0 + FRAC_1_SQRT_2 * (eastward_slope + southward_slope);
    let normal_squared = 1.0 + eastward_slope * eastward_slope + southward_slope * southward_slope;
    towards_sun / normal_squared.sqrt() - 1.0
}

/// A colour in more or less light than flat ground gets.
fn lit(colour: Rgb, extra_light: f32) -> Rgb {
    array::from_fn(|channel| {
        let value = colour[channel];
        if extra_light > 0.0 {
            value + (255.0 - value) * extra_light * HIGHLIGHT_STRENGTH
        } else {
            value * (1.0 + extra_light * SHADOW_STRENGTH[channel])
        }
    })
}
