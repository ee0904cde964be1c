//! Height tint and hillshade. Both come from one field of heights for the whole picture, so tiles leave no seams.

use rayon::prelude::*;

use super::View;
use super::style::TINTS;
use crate::blocks::elevation::{Interpolation, Terrain};
use crate::error::Result;
use crate::export::canvas::Canvas;
use crate::nds::{Level, UNITS_PER_DEGREE};
use crate::store::Database;

/// The height at each pixel and at one more all around, in rows from the north.
pub(super) struct Relief {
    heights: Vec<f32>,
    stride: usize,
    metres_per_pixel: f32,
}

impl Relief {
    pub fn sample(database: &Database, view: &View) -> Result<Option<Self>> {
        let Some(finest) = database.finest_terrain(view.rect)? else {
            return Ok(None);
        };
        let fits = |level: &Level| {
            level.sample_distance() as f64 <= 1.5 * view.degrees_per_pixel.1 * UNITS_PER_DEGREE
        };
        let level = finest.up_to_overview().rev().find(fits).unwrap_or(finest);
        let place = |degrees: f64| degrees * UNITS_PER_DEGREE / level.sample_distance() as f64;
        let centres = |count: u32| (0..count + 2).map(|pixel| f64::from(pixel) - 0.5);
        let xs: Vec<f64> = centres(view.width)
            .map(|x| place(view.west + x * view.degrees_per_pixel.0))
            .collect();
        let ys: Vec<f64> = centres(view.height)
            .map(|y| place(view.north - y * view.degrees_per_pixel.1))
            .collect();
        let terrain = Terrain::of(database);
        let bands = ys
            .par_chunks(128)
            .map(|ys| terrain.resample(level, &xs, ys, Interpolation::Bicubic))
            .collect::<Result<Vec<_>>>()?;
        Ok(Some(Self {
            heights: bands.concat(),
            stride: xs.len(),
            metres_per_pixel: view.metres_per_pixel(),
        }))
    }

    /// Changes the colour of each pixel that has a height. `change` gets the index of that height.
    fn paint(&self, canvas: &mut Canvas, change: impl Fn(usize, [f32; 3]) -> [f32; 3] + Sync) {
        canvas
            .pixmap
            .data_mut()
            .par_chunks_exact_mut(4 * (self.stride - 2))
            .enumerate()
            .for_each(|(y, row)| {
                for (index, pixel) in ((y + 1) * self.stride + 1..)
                    .zip(row.chunks_exact_mut(4))
                    .filter(|(index, _)| !self.heights[*index].is_nan())
                {
                    let changed = change(index, [pixel[0], pixel[1], pixel[2]].map(f32::from));
                    pixel[..3].copy_from_slice(&changed.map(|part| part.round() as u8));
                }
            });
    }

    pub fn tint(&self, canvas: &mut Canvas) {
        self.paint(canvas, |index, _| {
            let above = TINTS
                .partition_point(|tint| tint.0 < self.heights[index])
                .clamp(1, TINTS.len() - 1);
            let ((low, from), (high, to)) = (TINTS[above - 1], TINTS[above]);
            let t = ((self.heights[index] - low) / (high - low)).clamp(0.0, 1.0);
            [0, 1, 2].map(|part| from[part] + (to[part] - from[part]) * t)
        });
    }

    /// Light from the north-west, 45° up. Shadows are a little blue.
    pub fn shade(&self, canvas: &mut Canvas) {
        // Coarse pixels smooth slopes away, so they are exaggerated.
        let steepen =
            (self.metres_per_pixel / 30.0).max(1.0).powf(0.35) / (2.0 * self.metres_per_pixel);
        self.paint(canvas, |index, colour| {
            let at = |other: usize| {
                Some(self.heights[other])
                    .filter(|height| !height.is_nan())
                    .unwrap_or(self.heights[index])
            };
            let (east, south) = (
                (at(index + 1) - at(index - 1)) * steepen,
                (at(index + self.stride) - at(index - self.stride)) * steepen,
            );
            let light = (1.0 + std::f32::consts::FRAC_1_SQRT_2 * (east + south))
                / (1.0 + east * east + south * south).sqrt()
                - 1.0;
            let lit = |part: usize| colour[part] + (255.0 - colour[part]) * light * 0.9;
            [0, 1, 2].map(|part| {
                if light > 0.0 {
                    lit(part)
                } else {
                    colour[part] * (1.0 + light * [0.46, 0.43, 0.35][part])
                }
            })
        });
    }
}
