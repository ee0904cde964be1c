//! Splitting a map into tiles.
//!
//! The box around the territory is halved until each part is light enough, by the size of the
//! stored tiles under it and by the samples of its DEM. Each half shrinks to the territory in it,
//! so the ground between the regions of a root gets no tiles.

use super::job::Job;
use super::territory::EDGE_STEP;
use crate::error::{Error, Result};
use crate::export::survey::Survey;
use crate::garmin::tre::MAP_UNIT;
use crate::nds::{Coord, Level, Rect};
use crate::store::BuildingBlock;

/// Where tiles meet on multiples of this, no level of 13 bits or more has a seam.
const SEAMLESS_STEP: i64 = 2048 * MAP_UNIT;
/// 11.25°. Only open sea is light enough for such a tile.
const MAX_SIDE: i64 = (1 << 19) * MAP_UNIT;
/// This leaves a wide margin to the 16 MiB of an RGN, and bounds the memory that a tile takes.
const MAX_ESTIMATED_BYTES: f64 = 5e6;
/// On the finest level of a tile's DEM.
const MAX_DEM_SAMPLES: f64 = 12e6;
/// A tile's background hides other maps, so at least this share of it is to be territory.
const LEAST_COVERED_SHARE: f64 = 0.5;
/// No device takes more.
const MAX_TILES: usize = 15_000;

/// About how many bytes the map will have around a place.
#[derive(Clone, Copy)]
struct Load {
    place: Coord,
    bytes: f64,
}

impl Job<'_> {
    /// The boxes of the tiles. Making one may still show that it is too full.
    pub fn plan_tiles(&self) -> Result<Vec<Rect>> {
        let mut tiles = Vec::new();
        self.split(Rect::WORLD, self.loads()?, &mut tiles)?;
        Ok(tiles)
    }

    fn loads(&self) -> Result<Vec<Load>> {
        let mut tiles = Vec::new();
        if let Some(contours) = &self.contours {
            tiles = contours.estimate(self.database, self.rect)?;
        }
        if !self.options.overlay {
            let block = BuildingBlock::Display;
            let sizes =
                (self.database).measure_tiles(block, Level::DETAIL, self.rect, "length(data)")?;
            tiles.extend(sizes.into_iter().map(|(tile, bytes)| (tile, bytes.into())));
        }

        let loads = tiles.into_iter().map(|(tile, bytes)| Load {
            place: tile.anchor(),
            bytes,
        });
        Ok(loads.collect())
    }

    fn split(&self, rect: Rect, mut loads: Vec<Load>, tiles: &mut Vec<Rect>) -> Result<()> {
        let Some(rect) = self.shrink(rect) else {
            return Ok(());
        };
        loads.retain(|load| rect.owned().contains(load.place));

        if let Some(halves) = self.halves_if_needed(rect, &loads)? {
            for half in halves {
                self.split(half, loads.clone(), tiles)?;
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

    /// The box around the territory in another, if there is any.
    fn shrink(&self, rect: Rect) -> Option<Rect> {
        let shrunk = self.territory.parts_in(rect).reduce(Rect::around_both)?;
        let boundary = self.options.boundary.as_ref();
        boundary
            .is_none_or(|it| it.touches(shrunk))
            .then_some(shrunk)
    }

    fn halves_if_needed(&self, rect: Rect, loads: &[Load]) -> Result<Option<[Rect; 2]>> {
        let area = |rect: Rect| rect.width() as f64 * rect.height() as f64;
        let covered_area: f64 = self.territory.parts_in(rect).map(area).sum();
        let bytes: f64 = loads.iter().map(|load| load.bytes).sum();

        // These are rough measures, which are not worth a seam.
        let is_unwieldy = rect.width().max(rect.height()) > MAX_SIDE
            || covered_area < LEAST_COVERED_SHARE * area(rect)
            || bytes > MAX_ESTIMATED_BYTES;
        if is_unwieldy && let Some(halves) = halve(rect, SEAMLESS_STEP) {
            return Ok(Some(halves));
        }

        let distances = self.dem_distances(&Survey::of(self.database, rect)?)?;
        let has_too_many_samples = distances
            .first()
            .is_some_and(|&finest| area(rect) / f64::from(finest).powi(2) > MAX_DEM_SAMPLES);
        Ok(halve_full(rect).filter(|_| has_too_many_samples))
    }
}

/// How to make a map smaller.
pub(super) const WAY_OUT: &str =
    "make several with --bbox or --poly, or choose wider --contours or coarser --dem-dists";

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
