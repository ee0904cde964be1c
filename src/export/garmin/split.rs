//! Splitting a map into tiles by recursive bisection, as in a k-d tree. The sizes are estimates, so
//! a planned tile may still prove too full.
//!
//! The box around the territory is halved across its longer side until each part is small enough,
//! by the size of the stored tiles under it and by the samples of its DEM. Each half shrinks to the
//! territory in it, so the ground between the regions of a root gets no tiles.

use super::job::Job;
use super::territory::EDGE_STEP;
use crate::error::{Error, Result};
use crate::export::coverage::TerrainCoverage;
use crate::garmin::tre::MAP_UNIT;
use crate::nds::{Coord, Level, Rect, degrees, metres_per_degree};
use crate::store::BuildingBlock;

/// Where tiles meet on multiples of this, no level of 13 bits or more has a seam.
const SEAMLESS_STEP: i64 = 2048 * MAP_UNIT;
/// The longest side of a tile, 11.25°. Only open sea has so little data as to reach it.
const MAX_SIDE: i64 = (1 << 19) * MAP_UNIT;
/// The most estimated bytes in a tile. This leaves a wide margin to the 16 MiB of an RGN, and
/// bounds the memory that a tile takes.
const MAX_ESTIMATED_BYTES: f64 = 5e6;
/// The most samples on the finest level of a tile's DEM.
const MAX_DEM_SAMPLES: f64 = 12e6;
/// A tile's background hides other maps, so at least this share of it is to be territory.
const LEAST_COVERED_SHARE: f64 = 0.5;
/// The most tiles in a map. No device takes more.
const MAX_TILES: usize = 15_000;

/// About how many bytes the map will have around a place.
#[derive(Clone, Copy)]
struct SizeEstimate {
    place: Coord,
    bytes: f64,
}

/// The boxes of the tiles. Making one may still show that it is too full.
pub(super) fn plan_tiles(job: &Job<'_>) -> Result<Vec<Rect>> {
    let mut tiles = Vec::new();
    split(job, Rect::WORLD, estimates(job)?, &mut tiles)?;
    Ok(tiles)
}

/// The estimated bytes of contours, features and roads, one entry for each stored tile.
fn estimates(job: &Job<'_>) -> Result<Vec<SizeEstimate>> {
    let mut tiles = Vec::new();
    if let Some(contours) = &job.contours {
        tiles = contours.estimate(job.database, job.rect)?;
    }
    for block in [BuildingBlock::Display, BuildingBlock::Routing] {
        if job.options.blocks().contains(&block) {
            let sizes =
                (job.database).measure_tiles(block, Level::DETAIL, job.rect, "length(data)")?;
            tiles.extend(sizes.into_iter().map(|(tile, bytes)| (tile, bytes.into())));
        }
    }

    let estimates = tiles.into_iter().map(|(tile, bytes)| SizeEstimate {
        place: tile.anchor(),
        bytes,
    });
    Ok(estimates.collect())
}

/// Bisects a box until its parts are small enough, and adds those to `tiles`.
fn split(
    job: &Job<'_>,
    rect: Rect,
    mut estimates: Vec<SizeEstimate>,
    tiles: &mut Vec<Rect>,
) -> Result<()> {
    let Some(rect) = shrink(job, rect) else {
        return Ok(());
    };
    estimates.retain(|estimate| rect.owned().contains(estimate.place));

    if let Some(halves) = halves_if_needed(job, rect, &estimates)? {
        for half in halves {
            split(job, half, estimates.clone(), tiles)?;
        }
        return Ok(());
    }

    if tiles.len() == MAX_TILES {
        return Err(Error::invalid(format!(
            "the map would have more than {MAX_TILES} tiles; {WAY_OUT}"
        )));
    }
    tiles.push(rect);
    Ok(())
}

/// Shrinks a box to the territory in it, or returns `None` if there is none.
fn shrink(job: &Job<'_>, rect: Rect) -> Option<Rect> {
    let shrunk = job.territory.parts_in(rect).reduce(Rect::around_both)?;
    let boundary = job.options.boundary.as_ref();
    boundary
        .is_none_or(|boundary| boundary.touches(shrunk))
        .then_some(shrunk)
}

/// The halves of a box, if it is too large or too full for one tile and can be cut.
fn halves_if_needed(
    job: &Job<'_>,
    rect: Rect,
    estimates: &[SizeEstimate],
) -> Result<Option<[Rect; 2]>> {
    let area = |rect: Rect| rect.width() as f64 * rect.height() as f64;
    let covered_area: f64 = job.territory.parts_in(rect).map(area).sum();
    let bytes: f64 = estimates.iter().map(|estimate| estimate.bytes).sum();

    // These are rough measures, which are not worth a seam.
    let is_unwieldy = rect.width().max(rect.height()) > MAX_SIDE
        || covered_area < LEAST_COVERED_SHARE * area(rect)
        || bytes > MAX_ESTIMATED_BYTES;
    if is_unwieldy && let Some(halves) = halve(rect, SEAMLESS_STEP) {
        return Ok(Some(halves));
    }

    let distances = job.dem_distances(&TerrainCoverage::of(job.database, rect)?)?;
    let has_too_many_samples = distances
        .first()
        .is_some_and(|&finest| area(rect) / f64::from(finest).powi(2) > MAX_DEM_SAMPLES);
    let is_too_large = (job.options.tile_size_km).is_some_and(|km| longer_side_km(rect) > km);
    Ok(halve_full(rect).filter(|_| has_too_many_samples || is_too_large))
}

/// Widths are measured as on the equator.
fn longer_side_km(rect: Rect) -> f64 {
    let (degree_m, _) = metres_per_degree(0.0);
    degrees(rect.width().max(rect.height())) * degree_m / 1000.0
}

/// The advice in an error about a map that is too large.
pub(super) const WAY_OUT: &str = "make several with `Area::Bounds` or `GarminOptions::boundary`, \
    or choose wider `GarminOptions::contour_interval` or coarser `DemOptions::distances`";

/// The halves of a tile that is too full, unless it is as small as one can be.
pub(super) fn halve_full(rect: Rect) -> Option<[Rect; 2]> {
    halve(rect, SEAMLESS_STEP).or_else(|| halve(rect, EDGE_STEP))
}

/// Cuts a box across its longer side, at the multiple of `step` that is nearest to the middle.
fn halve(rect: Rect, step: i64) -> Option<[Rect; 2]> {
    let cut_between = |low: i64, high: i64| {
        let cut = (low.midpoint(high) + step / 2).div_euclid(step) * step;
        (low < cut && cut < high).then_some(cut)
    };

    if rect.width() >= rect.height() {
        let x = cut_between(rect.west, rect.east)?;
        Some([Rect { east: x, ..rect }, Rect { west: x, ..rect }])
    } else {
        let y = cut_between(rect.south, rect.north)?;
        Some([Rect { north: y, ..rect }, Rect { south: y, ..rect }])
    }
}
