//! The overview map, which PC programs show when zoomed out, and through which they find the tiles.

use rayon::prelude::*;

use super::job::Job;
use super::label;
use super::sheet::{Sheet, element};
use super::tile::{MadeTile, add_background, store, widened};
use crate::disk::Scratch;
use crate::error::{Error, Result};
use crate::export::dem::{MadeDem, OVERVIEW_DISTANCE};
use crate::export::survey::Survey;
use crate::garmin::tre::TILE_OUTLINE;
use crate::garmin::vector::{Element, MapLevel, Purpose, Shape};
use crate::nds::Rect;

/// Its levels, the finest first.
const BITS: [u8; 5] = [17, 16, 15, 14, 13];
/// The distance of its DEM is doubled until that has no more samples than this.
const MAX_DEM_SAMPLES: f64 = 16e6;

impl Job<'_> {
    /// There must be tiles, in the order of their numbers.
    pub fn make_overview(&self, tiles: &[MadeTile], scratch: &Scratch) -> Result<MadeTile> {
        let all_bounds = tiles.iter().map(|tile| tile.bounds);
        let rect = all_bounds.reduce(Rect::around_both).unwrap_or(Rect::WORLD);

        let level = |bits: u8| self.overview_level(rect, bits, tiles);
        let levels: Vec<MapLevel> = BITS.into_par_iter().map(level).collect::<Result<_>>()?;

        // There is only one overview, so one that is too full loses its finest levels.
        for finest in 0..levels.len() {
            if let Some(subfiles) =
                self.write_vectors(Purpose::Overview, rect, &levels[finest..])?
            {
                return store(rect, subfiles, self.overview_dem(rect, tiles)?, scratch);
            }
        }
        Err(Error::invalid(
            "the overview holds more than a Garmin tile can; raise some `bits` with --style",
        ))
    }

    fn overview_level(&self, rect: Rect, bits: u8, tiles: &[MadeTile]) -> Result<MapLevel> {
        let mut elements: Vec<Element> = Vec::new();
        if self.options.overlay {
            add_background(&mut elements, rect, bits);
        }

        for (tile, number) in tiles.iter().zip(self.identity.tile_numbers()) {
            let label = label::of_tile(&self.identity.product.name, number);
            let outline = Sheet::new(tile.rect, bits, None).border();
            elements.push(element(
                Shape::Polygon,
                TILE_OUTLINE.into(),
                &label,
                &outline,
            ));

            if !self.options.overlay {
                add_background(&mut elements, tile.rect, bits);
                elements.extend(self.feature_elements(&self.sheet(tile.rect, bits))?);
            }
        }
        Ok(MapLevel { bits, elements })
    }

    /// One level, with heights up to one sample beyond the tiles that have a DEM.
    fn overview_dem(&self, rect: Rect, tiles: &[MadeTile]) -> Result<Option<MadeDem>> {
        let area = rect.width() as f64 * rect.height() as f64;
        let mut usual_distance = OVERVIEW_DISTANCE;
        while area / f64::from(usual_distance).powi(2) > MAX_DEM_SAMPLES {
            usual_distance *= 2;
        }
        let distance = self.dem.overview_distance.unwrap_or(usual_distance);

        let with_dem = tiles.iter().filter(|tile| !tile.dem_distances.is_empty());
        let around: Vec<Rect> = with_dem
            .map(|it| it.bounds.grown(distance.into()))
            .collect();
        if around.is_empty() || distance == 0 {
            return Ok(None);
        }

        let survey = Survey::of(self.database, widened(rect))?;
        MadeDem::sample(&survey, &[distance], &around, &self.dem).map(Some)
    }
}
