//! What changes in one tile of a map: it gains a DEM, and its TRE is adjusted to suit.
//!
//! A detail tile gets a DEM level for each map level. An overview gets one coarse level, with
//! heights only around the detail tiles of its product, or everywhere if it comes without any.

use crate::disk::garmin_map::{GarminMap, MapTile, Role};
use crate::disk::{Extent, Scratch};
use crate::error::{Error, Result};
use crate::export::coverage::TerrainCoverage;
use crate::export::dem::{DemOptions, DemReport, EncodedDem, OVERVIEW_DISTANCE};
use crate::garmin::tre::Tre;
use crate::nds::Rect;
use crate::store::Database;
use crate::verify::uncovered_backgrounds;

/// The new subfiles of a tile, in scratch space.
pub(super) struct Change<'a> {
    pub tile: &'a MapTile,
    /// The bounds in the new TRE.
    pub bounds: Rect,
    pub tre: Extent,
    pub dem: Extent,
    pub report: DemReport,
    /// Whether any height comes from the database.
    pub has_terrain: bool,
}

impl<'a> Change<'a> {
    /// Makes the new subfiles of a tile, unless all its heights would be unknown.
    pub fn make(
        database: &Database,
        map: &GarminMap,
        tile: &'a MapTile,
        options: &DemOptions,
        scratch: &Scratch,
    ) -> Result<Option<Self>> {
        let tre = tre_for_dem(tile);
        let bounds = Rect::from_edges(tre.bounds);
        let coverage = TerrainCoverage::of(database, bounds)?;
        let is_filled_anyway = options.missing_height.is_some();
        if !coverage.has_heights() && !is_filled_anyway {
            return Ok(None);
        }

        let mut dem = encode(&coverage, map, tile, options)?;

        // On a coarse level, the background may be rounded to well outside the tile.
        if let Ok(Some(census)) = map.census(tile) {
            let uncovered = uncovered_backgrounds(&census, &dem.bytes).into_iter();
            if let Some(beyond) = uncovered.map(|(_, rect)| rect).reduce(Rect::around_both) {
                let wider = TerrainCoverage::of(database, bounds.around_both(beyond))?;
                dem = encode(&wider, map, tile, options)?;
            }
        }
        if !dem.has_terrain && !dem.has_missing_height {
            return Ok(None);
        }

        let mut tre_bytes = map.read(tile, "TRE")?;
        tre.write(&mut tre_bytes);
        Ok(Some(Self {
            tile,
            bounds,
            tre: scratch.append(&tre_bytes)?,
            dem: scratch.append(&dem.bytes)?,
            report: dem.report,
            has_terrain: dem.has_terrain,
        }))
    }
}

/// The header that a tile's TRE needs once the tile has a DEM.
fn tre_for_dem(tile: &MapTile) -> Tre {
    let mut tre = tile.tre.clone();

    // Without the flag, MapSource crashes in its profile view when a DEM has unknown heights.
    if tile.role == Role::Detail {
        tre.has_detail_flag = true;
    }

    // mkgmap widens a tile with a DEM by some metres. One that has a DEM is widened already.
    if !tile.has_dem() {
        tre.bounds = Tre::widened(tre.bounds);
    }
    tre
}

fn encode(
    coverage: &TerrainCoverage<'_>,
    map: &GarminMap,
    tile: &MapTile,
    options: &DemOptions,
) -> Result<EncodedDem> {
    let dem = match tile.role {
        Role::Detail => EncodedDem::for_map_levels(coverage, tile.tre.resolutions.len(), options),
        Role::Overview => overview_dem(coverage, map, tile, options),
    };

    match dem {
        // A map has many tiles, so the message must say which DEM cannot be made.
        Err(Error::Invalid(cause)) => Err(Error::input(&map.label(tile, "DEM"), cause)),
        other => other,
    }
}

/// A DEM of one level, with heights up to one sample beyond the overview's detail tiles.
fn overview_dem(
    coverage: &TerrainCoverage<'_>,
    map: &GarminMap,
    overview: &MapTile,
    options: &DemOptions,
) -> Result<EncodedDem> {
    let distance = options.overview_distance.unwrap_or(OVERVIEW_DISTANCE);

    let is_of_same_product = |tile: &MapTile| tile.tdb == overview.tdb;
    let around_details: Vec<Rect> = map
        .tiles
        .iter()
        .filter(|tile| tile.role == Role::Detail && is_of_same_product(tile))
        .map(|tile| Rect::from_edges(tile.tre.bounds).grown(distance.into()))
        .collect();

    EncodedDem::sample(coverage, &[distance], &around_details, options)
}
