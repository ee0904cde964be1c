//! The overview map, which PC programs show when zoomed out, and through which they find the tiles.

use rayon::prelude::*;

use super::features::features_on;
use super::gazetteer::Gazetteer;
use super::job::Job;
use super::label;
use super::sheet::{Sheet, element};
use super::tile::{Content, EncodedTile, add_background, store, widened, write_vectors};
use crate::disk::Scratch;
use crate::error::{Error, Result};
use crate::export::coverage::TerrainCoverage;
use crate::export::dem::{EncodedDem, OVERVIEW_DISTANCE};
use crate::garmin::tre::TILE_OUTLINE;
use crate::garmin::vector::{Element, MapLevel, Purpose, Shape};
use crate::nds::Rect;

/// The resolution of each level of the overview, in bits, the finest first.
const BITS: [u8; 5] = [17, 16, 15, 14, 13];
/// The sample distance of the overview's DEM is doubled until it has no more samples than this.
const MAX_DEM_SAMPLES: f64 = 16e6;

/// Makes the overview of the detail tiles. There must be at least one, and they must be in the
/// order of their numbers.
pub(super) fn make_overview(
    job: &Job<'_>,
    tiles: &[EncodedTile],
    scratch: &Scratch,
) -> Result<EncodedTile> {
    let all_bounds = tiles.iter().map(|tile| tile.bounds);
    let all_bounds = all_bounds.reduce(Rect::around_both).unwrap_or(Rect::WORLD);

    // The background is rounded outward to each level's grid. MapSource can crash if it then reaches
    // past the DEM, so the bounds lie on the coarsest grid.
    let rect = all_bounds.rounded_out(1 << (u32::BITS - u32::from(BITS[BITS.len() - 1])));

    let level = |bits: u8| overview_level(job, rect, bits, tiles);
    let mut content = Content {
        levels: BITS.into_par_iter().map(level).collect::<Result<_>>()?,
        ..Content::default()
    };

    // There is only one overview, so one that is too full loses its finest levels.
    while !content.levels.is_empty() {
        if let Some(subfiles) = write_vectors(job, Purpose::Overview, rect, &content)? {
            return store(rect, subfiles, overview_dem(job, rect, tiles)?, scratch);
        }
        content.levels.remove(0);
    }
    Err(Error::invalid(
        "the overview holds more than a Garmin tile can; raise some `bits` with `GarminOptions::style`",
    ))
}

fn overview_level(job: &Job<'_>, rect: Rect, bits: u8, tiles: &[EncodedTile]) -> Result<MapLevel> {
    let mut elements: Vec<Element> = Vec::new();
    if job.options.overlay {
        add_background(&mut elements, rect, bits);
    }

    for (tile, number) in tiles.iter().zip(job.identity.tile_numbers()) {
        let label = label::of_tile(&job.identity.product.name, number);
        let outline = Sheet::new(tile.rect, bits, None).border();
        elements.push(element(
            Shape::Polygon,
            TILE_OUTLINE.into(),
            &label,
            &outline,
        ));

        if !job.options.overlay {
            add_background(&mut elements, tile.rect, bits);
            let sheet = job.sheet(tile.rect, bits);
            elements.extend(features_on(job, &sheet, &Gazetteer::default())?.elements);
        }
    }
    Ok(MapLevel { bits, elements })
}

/// The overview's DEM. It has one level, with heights up to one sample beyond the tiles that have a
/// DEM.
fn overview_dem(job: &Job<'_>, rect: Rect, tiles: &[EncodedTile]) -> Result<Option<EncodedDem>> {
    let area = rect.width() as f64 * rect.height() as f64;
    let mut usual_distance = OVERVIEW_DISTANCE;
    while area / f64::from(usual_distance).powi(2) > MAX_DEM_SAMPLES {
        usual_distance *= 2;
    }
    let distance = job.dem.overview_distance.unwrap_or(usual_distance);

    let with_dem = tiles.iter().filter(|tile| !tile.dem_distances.is_empty());
    let around: Vec<Rect> = with_dem
        .map(|tile| tile.bounds.grown(distance.into()))
        .collect();
    if around.is_empty() || distance == 0 {
        return Ok(None);
    }

    let coverage = TerrainCoverage::of(job.database, widened(rect))?;
    EncodedDem::sample(&coverage, &[distance], &around, &job.dem).map(Some)
}
