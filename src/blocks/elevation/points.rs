//! Heights at scattered points: at one, or at many in any order.
//!
//! Nearly all the time goes into decoding tiles, which is ten times as fast for many at once. So
//! points are sorted by Morton code and cut into batches, and each batch first has its tiles decoded.

use rayon::prelude::*;

use super::field::paste_tile;
use super::reader::{TerrainCache, tiles_under};
use super::{Field, Sampler, Terrain, Window};
use crate::error::Result;
use crate::nds::{Level, Position, Rect, TileId, UNITS_PER_DEGREE};

/// A batch has the points of so many tiles at most. With those around them, they take about 3 MB.
const TILES_PER_BATCH: usize = 256;
/// Many points in few tiles still make work for several threads.
const POINTS_PER_BATCH: usize = 8192;
/// Enough for a batch, even if each of its tiles needs all eight neighbours.
const BATCH_CACHE_BYTES: u64 = 24 << 20;

/// The height at one point.
pub(crate) fn height(terrain: &Terrain<'_>, point: Position) -> Result<Option<f64>> {
    let Some((tile, heights)) = terrain.finest_tile(point)? else {
        return Ok(None);
    };

    let (x, y) = on_lattice(point, tile.level());
    let mut around = Field::unknown(Window::around([x], [y]));
    for (id, place) in tiles_under(tile.level(), &around.window) {
        if id == tile {
            paste_tile(&heights, &place, &mut around);
        } else if let Some(heights) = terrain.decoded_tile(id)? {
            paste_tile(&heights, &place, &mut around);
        }
    }

    if around.is_complete() {
        Ok(Some(around.interpolate(x, y).into()))
    } else {
        // What fills a gap depends on a wider window, and must be the same on every way here.
        Sampler::new(terrain).height(point)
    }
}

/// The height at each point.
pub(crate) fn heights(terrain: &Terrain<'_>, points: &[Position]) -> Result<Vec<Option<f64>>> {
    let tiles = points.iter().map(|&point| TileId::at(point, Level::MAX));
    let mut order: Vec<(TileId, usize)> = tiles.zip(0..).collect();
    order.sort_unstable();
    let sorted: Vec<Position> = order.iter().map(|&(_, index)| points[index]).collect();

    let Some(extent) = extent_of(&sorted) else {
        return Ok(Vec::new());
    };
    let batches = batches_of(&sorted, terrain.finest_possible(extent)?);
    let found: Vec<Vec<Option<f64>>> = batches
        .par_iter()
        .map(|batch| heights_of_batch(terrain, batch))
        .collect::<Result<_>>()?;

    let mut heights = vec![None; points.len()];
    for ((_, index), height) in order.into_iter().zip(found.into_iter().flatten()) {
        heights[index] = height;
    }
    Ok(heights)
}

/// Cuts sorted points into batches, by the tiles of a level that they lie in.
fn batches_of(sorted: &[Position], level: Level) -> Vec<&[Position]> {
    let share_a_tile = |&a: &Position, &b: &Position| TileId::at(a, level) == TileId::at(b, level);
    let counts: Vec<usize> = sorted.chunk_by(share_a_tile).map(<[_]>::len).collect();

    let mut batches = Vec::new();
    let mut rest = sorted;
    for counts in counts.chunks(TILES_PER_BATCH) {
        let (points, later) = rest.split_at(counts.iter().sum());
        batches.extend(points.chunks(POINTS_PER_BATCH));
        rest = later;
    }
    batches
}

fn heights_of_batch(terrain: &Terrain<'_>, points: &[Position]) -> Result<Vec<Option<f64>>> {
    // Once the shared cache is full, it drops a new tile sooner than a batch can use it.
    let own = TerrainCache::new(BATCH_CACHE_BYTES);
    decode_tiles_around(terrain, points, &own)?;

    let terrain = terrain.with_cache(&own);
    points
        .iter()
        .map(|&point| height(&terrain, point))
        .collect()
}

/// Puts the tiles that some points need into a cache, from the finest level that each has.
fn decode_tiles_around(
    terrain: &Terrain<'_>,
    points: &[Position],
    cache: &TerrainCache,
) -> Result<()> {
    let Some(extent) = extent_of(points) else {
        return Ok(());
    };

    let mut uncovered = points.to_vec();
    for level in terrain.finest_possible(extent)?.up_to_overview() {
        let windows = uncovered.iter().map(|&point| {
            let (x, y) = on_lattice(point, level);
            Window::around([x], [y])
        });
        let needed = windows.flat_map(|window| tiles_under(level, &window));
        let mut tiles: Vec<TileId> = needed.map(|(tile, _)| tile).collect();
        tiles.sort_unstable();
        tiles.dedup();

        for (&tile, heights) in tiles.iter().zip(terrain.decoded(&tiles)?) {
            cache.insert(tile, heights);
        }
        uncovered.retain(|&point| cache.get(&TileId::at(point, level)).flatten().is_none());
    }
    Ok(())
}

fn extent_of(points: &[Position]) -> Option<Rect> {
    points
        .iter()
        .map(|&point| Rect::at(point.into()))
        .reduce(Rect::union)
}

/// Where a point lies on the lattice of a level, in samples east and north.
pub(super) fn on_lattice(point: Position, level: Level) -> (f64, f64) {
    let samples_per_degree = UNITS_PER_DEGREE / level.sample_distance() as f64;
    (
        point.lon * samples_per_degree,
        point.lat * samples_per_degree,
    )
}
