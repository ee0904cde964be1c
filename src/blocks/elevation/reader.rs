//! Heights from stored tiles. At each place the finest tile counts, and where regions share one, a known sample does.

use std::cmp::Reverse;
use std::path::Path;
use std::sync::Arc;

use rusqlite::OptionalExtension;
use rustc_hash::FxHashMap;

use super::{Field, Interpolation, TILE_SAMPLES, Window};
use crate::error::{At, Error, Result};
use crate::garmin::{self, Block, CodedBlock, Size, UNKNOWN};
use crate::nds::{Level, Position, Rect, TileId, UNITS_PER_DEGREE, WORLD};
use crate::simd::vectorised;
use crate::store::{BuildingBlock, Database};

/// Where coded tiles come from: a database, or a build in progress.
pub(crate) trait Tiles: Sync {
    fn path(&self) -> &Path;

    /// The level that has no gaps but real voids, if there is any terrain near `rect`.
    fn base_level(&self, rect: Rect) -> Result<Option<Level>>;

    /// Every copy of some tiles of one level, the best first.
    fn coded(&self, tiles: &[TileId]) -> Result<Vec<(TileId, CodedBlock)>>;
}

/// A row of `elevation_tile` as a block.
fn read_block(row: &rusqlite::Row<'_>, first: usize) -> rusqlite::Result<CodedBlock> {
    let (base, span, flags, stream) = (
        row.get(first)?,
        row.get(first + 1)?,
        row.get(first + 2)?,
        row.get(first + 3)?,
    );
    Ok(CodedBlock {
        size: Size::STANDARD,
        base,
        span,
        flags,
        stream,
    })
}

impl Tiles for Database {
    fn path(&self) -> &Path {
        Self::path(self)
    }

    fn base_level(&self, rect: Rect) -> Result<Option<Level>> {
        let levels = self
            .regions(BuildingBlock::Elevation, rect)?
            .map(|region| Ok(region?.metadata.terrain_level));
        Ok(levels
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .min())
    }

    fn coded(&self, tiles: &[TileId]) -> Result<Vec<(TileId, CodedBlock)>> {
        let Some(rect) = tiles.iter().map(|tile| tile.rect()).reduce(Rect::union) else {
            return Ok(Vec::new());
        };
        let mut found = Vec::new();
        for region in self.regions(BuildingBlock::Elevation, rect)? {
            let region = region?;
            let read = |connection: &rusqlite::Connection| {
                // One transaction spares each look-up its own lock.
                let _reading = connection.unchecked_transaction()?;
                let mut query = connection.prepare_cached(
                    "SELECT base, span, flags, data FROM elevation_tile WHERE tile_id = ?",
                )?;
                for &tile in tiles {
                    let block = query
                        .query_row([tile.get()], |row| read_block(row, 0))
                        .optional()?;
                    found.extend(
                        block.map(|block| (Reverse(region.metadata.terrain_level), tile, block)),
                    );
                }
                Ok::<_, rusqlite::Error>(())
            };
            region.with(read).at(&region.path)?;
        }
        found.sort_by_key(|copy| copy.0);
        Ok(found
            .into_iter()
            .map(|(_, tile, block)| (tile, block))
            .collect())
    }
}

/// The heights of a tile in rows from the north-west, or `None` if it is not stored.
type Decoded = Option<Arc<Vec<i16>>>;

struct Cache(quick_cache::sync::Cache<TileId, Decoded>);

impl Default for Cache {
    /// Up to 16 MiB.
    fn default() -> Self {
        Self(quick_cache::sync::Cache::new(2048))
    }
}

pub(crate) struct Terrain<'a> {
    tiles: &'a dyn Tiles,
    cache: Arc<Cache>,
}

impl<'a> Terrain<'a> {
    pub fn of(database: &'a Database) -> Self {
        Self {
            tiles: database,
            cache: database.cache(),
        }
    }

    pub fn from_tiles(tiles: &'a dyn Tiles) -> Self {
        Self {
            tiles,
            cache: Arc::default(),
        }
    }

    /// Tiles of one level as they are stored. Only one that regions disagree on is coded anew.
    pub fn merged(&self, tiles: &[TileId]) -> Result<Vec<Option<CodedBlock>>> {
        let mut found: FxHashMap<TileId, CodedBlock> = FxHashMap::default();
        for (tile, block) in self.tiles.coded(tiles)? {
            if found
                .insert(tile, block.clone())
                .is_some_and(|other| other != block)
            {
                let heights = self.decoded(&[tile])?.into_iter().flatten();
                let blocks: Vec<Block> = heights
                    .map(|heights| Block::cut(Size::STANDARD, &heights, TILE_SAMPLES))
                    .collect();
                found.extend(
                    garmin::encode(&blocks)
                        .into_iter()
                        .map(|block| (tile, block)),
                );
            }
        }
        Ok(tiles.iter().map(|tile| found.remove(tile)).collect())
    }

    /// Decodes tiles of one level, all that the cache lacks in one go.
    pub fn decoded(&self, tiles: &[TileId]) -> Result<Vec<Decoded>> {
        let cached: Vec<Option<Decoded>> =
            tiles.iter().map(|tile| self.cache.0.get(tile)).collect();
        let mut missing: Vec<TileId> = tiles
            .iter()
            .zip(&cached)
            .filter(|(_, hit)| hit.is_none())
            .map(|(&tile, _)| tile)
            .collect();
        missing.sort_unstable();
        let (ids, coded): (Vec<TileId>, Vec<CodedBlock>) =
            self.tiles.coded(&missing)?.into_iter().unzip();
        let mut fresh: FxHashMap<TileId, Arc<Vec<i16>>> = FxHashMap::default();
        for (tile, block) in ids.into_iter().zip(garmin::decode(&coded)) {
            let damaged =
                |cause| Error::input(self.tiles.path(), format!("elevation_tile {tile}: {cause}"));
            let mut heights = block.map_err(damaged)?.into_heights();
            if let Some(better) = fresh.get(&tile) {
                heights
                    .iter_mut()
                    .zip(better.iter())
                    .filter(|(_, better)| **better != UNKNOWN)
                    .for_each(|(a, b)| *a = *b);
            }
            fresh.insert(tile, Arc::new(heights));
        }
        missing
            .into_iter()
            .for_each(|tile| self.cache.0.insert(tile, fresh.get(&tile).cloned()));
        Ok(tiles
            .iter()
            .zip(cached)
            .map(|(tile, hit)| hit.unwrap_or_else(|| fresh.get(tile).cloned()))
            .collect())
    }

    /// A window of a level's samples. What a fine level lacks is interpolated from the next coarser.
    pub fn window(&self, level: Level, window: Window) -> Result<Field> {
        let (side, pole) = (TILE_SAMPLES as i64, (WORLD / 4) >> level.size_bits());
        let cells = |samples: &std::ops::Range<i64>| {
            samples.start.div_euclid(side)..=(samples.end - 1).div_euclid(side)
        };
        let rows = cells(&window.y).filter(|row| (-pole..pole).contains(row));
        let cells: Vec<(i64, i64)> = rows
            .flat_map(|row| cells(&window.x).map(move |column| (column, row)))
            .collect();
        let tiles: Vec<TileId> = cells
            .iter()
            .map(|&(column, row)| TileId::from_cell(column, row, level))
            .collect();
        let mut field = Field::unknown(window);
        for (cell, heights) in cells.into_iter().zip(self.decoded(&tiles)?) {
            heights.inspect(|heights| paste(heights, &Window::of_cell(cell), &mut field));
        }
        let near = field.window.rect(level).grown(level.tile_size());
        if level > Level::OVERVIEW
            && !field.is_complete()
            && self
                .tiles
                .base_level(near)?
                .is_some_and(|base| level > base)
        {
            let halves = |samples: &std::ops::Range<i64>| -> Vec<f64> {
                samples.clone().map(|i| i as f64 / 2.0).collect()
            };
            let values = self.resample(
                level.coarser(),
                &halves(&field.window.x),
                &halves(&field.window.y),
                Interpolation::Bicubic,
            )?;
            field.complete_from(&Field {
                window: field.window.clone(),
                values,
            });
        }
        Ok(field)
    }

    /// The heights at every pair of places on a level's lattice, row by row.
    pub fn resample(
        &self,
        level: Level,
        xs: &[f64],
        ys: &[f64],
        method: Interpolation,
    ) -> Result<Vec<f32>> {
        let is_lattice = |places: &[f64]| {
            places
                .iter()
                .zip(places[0] as i64..)
                .all(|(&place, index)| place == index as f64)
        };
        let window = Window::around(xs.iter().copied(), ys.iter().copied());
        if window.area() > 0 && is_lattice(xs) && is_lattice(ys) {
            let exact = |places: &[f64]| places[0] as i64..places[0] as i64 + places.len() as i64;
            return Ok(self
                .window(
                    level,
                    Window {
                        x: exact(xs),
                        y: exact(ys),
                    },
                )?
                .values);
        }
        Ok(self.window(level, window)?.resample(xs, ys, method))
    }

    /// The finest stored tile at a point.
    fn finest_tile(&self, point: Position) -> Result<Option<TileId>> {
        for tile in Level::MAX
            .up_to_overview()
            .map(|level| TileId::at(point, level))
        {
            let decoded = self.cache.0.get(&tile).map_or_else(
                || Ok::<_, Error>(self.decoded(&[tile])?.pop().flatten()),
                Ok,
            )?;
            if decoded.is_some() {
                // A coarser tile that merely overhangs the terrain says nothing about this place.
                return Ok(self
                    .tiles
                    .base_level(tile.rect())?
                    .filter(|&base| tile.level() >= base)
                    .map(|_| tile));
            }
        }
        Ok(None)
    }

    /// The height at each point. Points that follow each other within a tile share the work.
    pub fn heights(&self, points: &[Position]) -> Result<Vec<Option<f64>>> {
        let mut heights = Vec::with_capacity(points.len());
        for group in points.chunk_by(|&a, &b| {
            TileId::at(a, Level::MAX) == TileId::at(b, Level::MAX) && (a.lon - b.lon).abs() < 1.0
        }) {
            let Some(tile) = self.finest_tile(group[0])? else {
                heights.extend(group.iter().map(|_| None));
                continue;
            };
            let scale = UNITS_PER_DEGREE / tile.level().sample_distance() as f64;
            let window = Window::around(
                group.iter().map(|p| p.lon * scale),
                group.iter().map(|p| p.lat * scale),
            );
            let field = self.window(tile.level(), window)?;
            let height = |point: &Position| {
                f64::from(field.interpolate(point.lon * scale, point.lat * scale))
            };
            heights.extend(
                group
                    .iter()
                    .map(height)
                    .map(|height| Some(height).filter(|height| !height.is_nan())),
            );
        }
        Ok(heights)
    }
}

vectorised! {
    /// Copies what a tile and a field share.
    fn paste(heights: &[i16], tile: &Window, field: &mut Field) {
        let Some(shared) = tile.intersection(&field.window) else { return };
        for y in shared.y {
            let first = (tile.y.end - 1 - y) as usize * TILE_SAMPLES + (shared.x.start - tile.x.start) as usize;
            for (value, &height) in field.row_mut(&shared.x, y).iter_mut().zip(&heights[first..]) {
                *value = if height == UNKNOWN { f32::NAN } else { height.into() };
            }
        }
    }
}

impl Database {
    /// The finest level that has an elevation tile in `rect`.
    pub(crate) fn finest_terrain(&self, rect: Rect) -> Result<Option<Level>> {
        for level in Level::MAX.up_to_overview() {
            for region in self.regions(BuildingBlock::Elevation, rect.grown(level.tile_size()))? {
                if !region?
                    .tile_ids(BuildingBlock::Elevation, level, rect, 1)?
                    .is_empty()
                {
                    return Ok(Some(level));
                }
            }
        }
        Ok(None)
    }
}
