//! Sampling the terrain at the pixels of a picture or a web tile, whose columns are meridians and
//! whose rows are parallels.

use std::ops::Range;

use rayon::prelude::*;

use crate::blocks::elevation::{Interpolation, Terrain};
use crate::error::Result;
use crate::nds::{Level, Rect, UNITS_PER_DEGREE, units};
use crate::store::{BuildingBlock, Database};

/// The coarsest level whose samples are at most this many pixels apart is read.
const MAX_PIXELS_PER_SAMPLE: f64 = 1.5;
/// The rows of pixels that one task resamples.
const BAND_ROWS: usize = 128;

/// The places of some pixels.
pub(super) struct HeightGrid {
    pub rect: Rect,
    /// The longitude of each column, from the west.
    pub lons: Vec<f64>,
    /// The latitude of each row, from the north.
    pub lats: Vec<f64>,
    pub degrees_per_pixel: f64,
}

impl HeightGrid {
    /// The heights row by row, with NaN for unknown ones, if the box has any terrain.
    pub fn sample(&self, database: &Database) -> Result<Option<Vec<f32>>> {
        let Some(finest) = database.finest_terrain(self.rect)? else {
            return Ok(None);
        };
        let max_distance = MAX_PIXELS_PER_SAMPLE * self.degrees_per_pixel * UNITS_PER_DEGREE;
        let mut coarsest_first = finest.up_to_overview().rev();
        let level = coarsest_first
            .find(|level| level.sample_distance() as f64 <= max_distance)
            .unwrap_or(finest);

        let [columns, rows] = self.near_terrain(database)?;
        let on_lattice =
            |degrees: &f64| degrees * UNITS_PER_DEGREE / level.sample_distance() as f64;
        let xs: Vec<f64> = self.lons[columns.clone()].iter().map(on_lattice).collect();
        let ys: Vec<f64> = self.lats[rows.clone()].iter().map(on_lattice).collect();
        if xs.is_empty() {
            return Ok(None);
        }

        let terrain = Terrain::of(database);
        let bands: Vec<Vec<f32>> = ys
            .par_chunks(BAND_ROWS)
            .map(|band| terrain.resample(level, &xs, band, Interpolation::Bicubic))
            .collect::<Result<_>>()?;

        let mut heights_m = vec![f32::NAN; self.lons.len() * self.lats.len()];
        let sampled_rows = bands.iter().flat_map(|band| band.chunks(xs.len()));
        for (row, sampled) in heights_m
            .chunks_mut(self.lons.len())
            .skip(rows.start)
            .zip(sampled_rows)
        {
            row[columns.clone()].copy_from_slice(sampled);
        }
        Ok(Some(heights_m))
    }

    /// The columns and the rows that may have heights. A tile of the whole world would else take
    /// every sample of the coarsest level.
    fn near_terrain(&self, database: &Database) -> Result<[Range<usize>; 2]> {
        let mut extents = database.extents(BuildingBlock::Elevation)?;
        for extent in &mut extents {
            *extent = extent.grown(Level::OVERVIEW.tile_size());
        }

        let span = |places: &[f64], line_at: &dyn Fn(i64) -> Rect| {
            let is_near = |&place: &f64| {
                extents
                    .iter()
                    .any(|extent| extent.intersects(line_at(units(place))))
            };
            let end = places.iter().rposition(is_near).map_or(0, |last| last + 1);
            places.iter().position(is_near).unwrap_or(0)..end
        };
        let meridian = |x: i64| Rect {
            west: x,
            east: x,
            ..self.rect
        };
        let parallel = |y: i64| Rect {
            south: y,
            north: y,
            ..self.rect
        };
        Ok([span(&self.lons, &meridian), span(&self.lats, &parallel)])
    }
}
