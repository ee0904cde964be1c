//! Reads rasters of heights from the pyramid of stored tiles.
//!
//! Tiles are decoded many at a time, and cached. Where regions share a tile, each sample comes from
//! the best copy that knows it.
//!
//! At each place the finest tile counts. Levels finer than the *base level* exist only where a fine
//! raster lay, so their gaps are interpolated from the next coarser level. A gap in the base level
//! is a real void.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::thread;

use rustc_hash::FxHashMap;

use super::field::paste_tile;
use super::{ELEVATION, Field, Interpolation, TILE_SAMPLES, Tiles, Window};
use crate::cache::{Cache, Weigh};
use crate::error::Result;
use crate::garmin::{self, Block, CodedBlock, Size, UNKNOWN};
use crate::nds::{Level, Position, Rect, TileId, WORLD};
use crate::store::{CacheShare, Database, damaged_tile};

/// Reading ahead takes all tiles that share an ancestor so many levels up, which are 8 × 8.
const READ_AHEAD_LEVELS: u32 = 3;
const READ_AHEAD_BYTES: usize = size_of::<i16>() * (TILE_SAMPLES << READ_AHEAD_LEVELS).pow(2);

/// Finer tiles are so small that a road would touch few of those that are prefetched.
const MAX_PREFETCHED_LEVEL: Level = Level::DETAIL;

/// The heights of a tile, in rows from the north-west.
type Heights = Arc<Vec<i16>>;

impl Weigh for Heights {
    fn bytes(&self) -> usize {
        size_of_val(self.as_slice())
    }
}

/// Decoded tiles, and `None` for those that are known not to be stored.
pub(crate) type TerrainCache = Cache<TileId, Option<Heights>>;

/// The terrain of a database, or of a build in progress. Threads may share it.
pub(crate) struct Terrain<'a> {
    tiles: &'a dyn Tiles,
    cache: &'a TerrainCache,
    /// The database whose cache is filled ahead of need.
    reads_ahead_in: Option<&'a Database>,
}

impl<'a> Terrain<'a> {
    /// A reader that shares the database's cache.
    pub fn of(database: &'a Database) -> Self {
        Self::from_tiles(database, database.cache(CacheShare::Terrain))
    }

    /// A reader for one of many points that come singly and in any order, as the rows of SQL do.
    /// While its cache has room, it decodes the tiles around each one that it lacks.
    pub fn reading_ahead(database: &'a Database) -> Self {
        Self {
            reads_ahead_in: Some(database),
            ..Self::of(database)
        }
    }

    /// A reader of tiles that are in no database yet.
    pub fn from_tiles(tiles: &'a dyn Tiles, cache: &'a TerrainCache) -> Self {
        Self {
            tiles,
            cache,
            reads_ahead_in: None,
        }
    }

    /// A reader of the same tiles through another cache.
    pub(super) fn with_cache(&self, cache: &'a TerrainCache) -> Self {
        Self::from_tiles(self.tiles, cache)
    }

    /// Tiles of one level as they are stored. Only one that regions disagree on is coded anew.
    pub fn merged(&self, tiles: &[TileId]) -> Result<Vec<Option<CodedBlock>>> {
        let mut blocks: FxHashMap<TileId, CodedBlock> = FxHashMap::default();

        for (tile, block) in self.tiles.coded(tiles)? {
            let copies_differ = blocks.get(&tile).is_some_and(|other| *other != block);
            if copies_differ && let Some(recoded) = self.recoded(tile)? {
                blocks.insert(tile, recoded);
            } else {
                blocks.insert(tile, block);
            }
        }

        Ok(tiles.iter().map(|tile| blocks.remove(tile)).collect())
    }

    /// The merged heights of a tile, coded as one block.
    fn recoded(&self, tile: TileId) -> Result<Option<CodedBlock>> {
        let Some(heights) = self.decoded_tile(tile)? else {
            return Ok(None);
        };

        let block = Block::cut(Size::STANDARD, &heights, TILE_SAMPLES);
        Ok(garmin::encode(&[block]).pop())
    }

    /// The heights of one tile, or `None` if it is not stored.
    pub(super) fn decoded_tile(&self, tile: TileId) -> Result<Option<Heights>> {
        if let Some(cached) = self.cache.get(&tile) {
            return Ok(cached);
        }
        if let Some(database) = self.reads_ahead_in {
            self.read_ahead(database, tile);
        }
        Ok(self.decoded(&[tile])?.pop().flatten())
    }

    /// The heights of tiles of one level, with `None` for those that are not stored.
    ///
    /// All that the cache lacks are decoded in one go.
    pub fn decoded(&self, tiles: &[TileId]) -> Result<Vec<Option<Heights>>> {
        let mut cached = Vec::with_capacity(tiles.len());
        let mut missing = Vec::new();
        for &tile in tiles {
            let entry = self.cache.get(&tile);
            if entry.is_none() {
                missing.push(tile);
            }
            cached.push(entry);
        }

        missing.sort_unstable();
        let fresh = self.fetch_and_decode(&missing)?;
        for tile in missing {
            self.cache.insert(tile, fresh.get(&tile).cloned());
        }

        let heights = tiles.iter().zip(cached).map(|(tile, entry)| match entry {
            Some(cached) => cached,
            None => fresh.get(tile).cloned(),
        });
        Ok(heights.collect())
    }

    /// Brings the tiles under some small boxes into the cache, which is many times quicker than one
    /// by one. What goes wrong is left for whoever asks for a height there.
    pub fn prefetch(&self, boxes: impl Iterator<Item = Rect>) {
        let finest_tiles = |rect: Rect| {
            let level = self.finest_possible(rect).ok()?;
            (level <= MAX_PREFETCHED_LEVEL).then(|| rect.tiles(level))
        };
        let mut tiles: Vec<TileId> = boxes.filter_map(finest_tiles).flatten().collect();
        tiles.sort_unstable();
        tiles.dedup();

        for of_level in tiles.chunk_by(|a, b| a.level() == b.level()) {
            let _ = self.decoded(of_level);
        }
    }

    /// Brings the square of tiles around one into the cache, if that has room. In vector lanes, 32
    /// tiles take as long as about three that are decoded alone.
    fn read_ahead(&self, database: &Database, tile: TileId) {
        database.widen_cache(CacheShare::Terrain);
        if !self.cache.has_room_for(READ_AHEAD_BYTES) {
            return;
        }

        let level = tile.level();
        let square = (0..READ_AHEAD_LEVELS).fold(tile, |tile, _| tile.parent().unwrap_or(tile));
        let samples = Window::within(square.rect().owned(), level);
        let tiles: Vec<TileId> = tiles_under(level, &samples).map(|(tile, _)| tile).collect();
        let (south, north) = tiles.split_at(tiles.len() / 2);

        // A damaged tile is an error only for those who need it. Rayon's pool is not used, since
        // the host of the extension may have forked.
        thread::scope(|scope| {
            let _ = thread::Builder::new().spawn_scoped(scope, || self.decoded(north));
            let _ = self.decoded(south);
        });
    }

    /// Decodes every copy of some tiles, and merges the copies of each.
    fn fetch_and_decode(&self, tiles: &[TileId]) -> Result<FxHashMap<TileId, Heights>> {
        let copies = self.tiles.coded(tiles)?;
        let (ids, coded): (Vec<TileId>, Vec<CodedBlock>) = copies.into_iter().unzip();

        let mut merged: FxHashMap<TileId, Heights> = FxHashMap::default();
        for (tile, block) in ids.into_iter().zip(garmin::decode(&coded)) {
            let block =
                block.map_err(|cause| damaged_tile(self.tiles.path(), &ELEVATION, tile, cause))?;

            let mut heights = block.into_heights();
            if let Some(better) = merged.get(&tile) {
                overwrite_with_known(&mut heights, better);
            }
            merged.insert(tile, Arc::new(heights));
        }
        Ok(merged)
    }

    /// A window of a level's samples. What a fine level lacks comes from the next coarser.
    pub fn window(&self, level: Level, window: Window) -> Result<Field> {
        let mut field = self.stored_window(level, window)?;
        if level <= Level::OVERVIEW || field.is_complete() {
            return Ok(field);
        }

        let near = field.window.rect(level).grown(level.tile_size());
        let base = self.tiles.base_level(near)?;
        if base.is_some_and(|base| level > base) {
            let coarser = self.interpolated_from_coarser(level, field.window.clone())?;
            field.complete_from(&coarser);
        }
        Ok(field)
    }

    /// A window of a level's samples, from that level's tiles alone.
    fn stored_window(&self, level: Level, window: Window) -> Result<Field> {
        // A tile's ID does not tell on which turn around the world the window meets it.
        let (tiles, tile_windows): (Vec<_>, Vec<_>) = tiles_under(level, &window).unzip();

        let mut field = Field::unknown(window);
        for (heights, tile_window) in self.decoded(&tiles)?.into_iter().zip(&tile_windows) {
            if let Some(heights) = heights {
                paste_tile(&heights, tile_window, &mut field);
            }
        }
        Ok(field)
    }

    /// A window of a level's samples, from the level above it.
    fn interpolated_from_coarser(&self, level: Level, window: Window) -> Result<Field> {
        let on_coarser_lattice = |sample: i64| sample as f64 / 2.0;
        let xs: Vec<f64> = window.x.clone().map(on_coarser_lattice).collect();
        let ys: Vec<f64> = window.y.clone().map(on_coarser_lattice).collect();

        let values = self.resample(level.coarser(), &xs, &ys, Interpolation::Bicubic)?;
        Ok(Field { window, values })
    }

    /// The heights at every pair of places on a level's lattice, row by row.
    pub fn resample(
        &self,
        level: Level,
        xs: &[f64],
        ys: &[f64],
        method: Interpolation,
    ) -> Result<Vec<f32>> {
        let around = Window::around(xs.iter().copied(), ys.iter().copied());

        // The stored samples themselves need no interpolation.
        if around.area() > 0
            && let Some(x) = as_consecutive_points(xs)
            && let Some(y) = as_consecutive_points(ys)
        {
            return Ok(self.window(level, Window { x, y })?.values);
        }

        Ok(self.window(level, around)?.resample(xs, ys, method))
    }

    /// A level beyond which no tile near `rect` is stored.
    pub(super) fn finest_possible(&self, rect: Rect) -> Result<Level> {
        self.tiles.finest_possible(rect)
    }

    /// The level of the finest stored tile at a point.
    pub fn finest_level(&self, point: Position) -> Result<Option<Level>> {
        Ok(self.finest_tile(point)?.map(|(tile, _)| tile.level()))
    }

    /// The finest stored tile at a point, and its heights.
    pub(super) fn finest_tile(&self, point: Position) -> Result<Option<(TileId, Heights)>> {
        let around = TileId::at(point, Level::OVERVIEW).rect();
        for level in self.tiles.finest_possible(around)?.up_to_overview() {
            let tile = TileId::at(point, level);
            let Some(heights) = self.decoded_tile(tile)? else {
                continue;
            };

            // A coarser tile that merely overhangs the terrain says nothing about this place.
            let base = self.tiles.base_level(tile.rect())?;
            return Ok(base
                .is_some_and(|base| level >= base)
                .then_some((tile, heights)));
        }
        Ok(None)
    }
}

/// Takes every height that a better copy of the tile knows.
fn overwrite_with_known(heights: &mut [i16], better: &[i16]) {
    for (height, &better) in heights.iter_mut().zip(better) {
        if better != UNKNOWN {
            *height = better;
        }
    }
}

/// The tiles that hold a window's samples, each with the place of its own.
pub(super) fn tiles_under(
    level: Level,
    window: &Window,
) -> impl Iterator<Item = (TileId, Window)> + use<> {
    let rows_to_pole = (WORLD / 4) >> level.size_bits();
    let is_on_earth = move |row: &i64| (-rows_to_pole..rows_to_pole).contains(row);
    let columns = tiles_along(&window.x);

    tiles_along(&window.y)
        .filter(is_on_earth)
        .flat_map(move |row| {
            columns.clone().map(move |column| {
                (
                    TileId::from_cell(column, row, level),
                    Window::of_cell(column, row),
                )
            })
        })
}

/// The columns or rows of the tiles that hold some columns or rows of samples.
fn tiles_along(samples: &Range<i64>) -> RangeInclusive<i64> {
    let side = TILE_SAMPLES as i64;
    samples.start.div_euclid(side)..=(samples.end - 1).div_euclid(side)
}

/// Places as a range of lattice points, if they are whole numbers that count up by one.
fn as_consecutive_points(places: &[f64]) -> Option<Range<i64>> {
    let first = *places.first()? as i64;
    let mut pairs = places.iter().zip(first..);

    let are_consecutive = pairs.all(|(&place, point)| place == point as f64);
    are_consecutive.then(|| first..first + places.len() as i64)
}
