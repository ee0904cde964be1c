//! Reading one region file.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use rusqlite::{Connection, Params};

use super::compression::Compression;
use super::file::{Kind, Views, allow_views, set_views};
use super::pool::Pool;
use super::{BuildingBlock, Catalog, Declaration, Format, Metadata, Source};
use crate::error::{At, Error, Result};
use crate::lock::locked;
use crate::nds::{Level, Rect, TileId};

/// The tiles in a box are looked up as at most so many ranges of IDs.
const MAX_ID_RANGES: u64 = 16;

/// An open region, which threads share. Updates replace the file, so this sees one version for as
/// long as it lives.
pub(crate) struct Region {
    pub path: PathBuf,
    pub format: Format,
    pub metadata: Metadata,
    pub catalog: &'static Catalog,
    /// Its number among the regions of its database, which keeps their cache keys apart.
    pub member: usize,
    pool: Pool,
    /// The file's views have been checked, and queries may read them.
    allows_views: AtomicBool,
    /// What [`Region::finest_level`] has found for each block.
    finest_levels: Mutex<BTreeMap<BuildingBlock, Option<Level>>>,
}

impl Region {
    pub fn open(path: &Path, catalog: &'static Catalog) -> Result<Self> {
        let pool = Pool::open(Kind::Region, path, catalog)?;
        Ok(Self {
            path: path.to_owned(),
            format: pool.with(Format::of).at(path)?,
            metadata: pool.with(Metadata::read).at(path)?,
            catalog,
            member: 0,
            pool,
            allows_views: AtomicBool::new(false),
            finest_levels: Mutex::default(),
        })
    }

    /// Lends a connection to some work, which must not ask this region for another.
    pub fn with<T>(&self, work: impl FnOnce(&Connection) -> T) -> T {
        self.pool.with(|connection| {
            if self.allows_views.load(Ordering::Acquire) {
                // If this fails, so does the query that reads a view.
                let _ = set_views(connection, Views::Allowed);
            }
            work(connection)
        })
    }

    /// Frees SQLite's cache of the file's pages, except in connections that are at work.
    pub fn release_pages(&self) {
        self.pool.release_pages();
    }

    /// A new connection that may read views, unless the file has been replaced or removed.
    pub fn connect(&self) -> Result<Option<Connection>> {
        let Some(connection) = self.pool.connect() else {
            return Ok(None);
        };
        allow_views(&connection, &self.path, self.catalog)?;
        Ok(Some(connection))
    }

    /// Lets queries read the file's views, unless one is forged.
    pub fn allow_views(&self) -> Result<()> {
        if !self.allows_views.load(Ordering::Acquire) {
            self.with(|connection| allow_views(connection, &self.path, self.catalog))?;
            self.allows_views.store(true, Ordering::Release);
        }
        Ok(())
    }

    /// Runs a query, and reads each of its rows with `read`.
    pub fn query<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let rows = self.with(|connection| all_rows(connection, sql, parameters, read));
        rows.at(&self.path)
    }

    /// Runs a query that yields one row, and reads that with `read`.
    pub fn query_one<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnOnce(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<T> {
        let row =
            self.with(|connection| connection.prepare_cached(sql)?.query_row(parameters, read));
        row.at(&self.path)
    }

    /// The blocks that are not empty.
    pub fn blocks(&self) -> Result<Vec<BuildingBlock>> {
        let mut blocks = Vec::new();
        for declaration in self.catalog.declarations() {
            let table = declaration.table_in(self.format);
            let sql = format!("SELECT EXISTS (SELECT 1 FROM {table})");
            if self.query_one(&sql, [], |row| row.get(0))? {
                blocks.push(declaration.block);
            }
        }
        Ok(blocks)
    }

    pub fn sources(&self) -> Result<Vec<Source>> {
        self.with(Source::read_all).at(&self.path)
    }

    /// The options that it was built with, as the build has recorded them. Older formats have none.
    pub fn options(&self) -> Result<Option<String>> {
        self.query_one("SELECT options FROM region", [], |row| row.get(0))
    }

    /// The uncompressed data of a tile, if it is stored.
    pub fn tile_data(&self, block: BuildingBlock, tile: TileId) -> Result<Option<Vec<u8>>> {
        let declaration = self.catalog.declaration(block);
        let sql = format!("SELECT data FROM {} WHERE tile_id = ?", declaration.table);
        let Some(stored) = self.query(&sql, [tile.get()], |row| row.get(0))?.pop() else {
            return Ok(None);
        };

        let compression = declaration
            .tiling()
            .map_or(Compression::None, |tiling| tiling.compression);
        match compression.unpack(stored) {
            Ok(data) => Ok(Some(data)),
            Err(cause) => Err(damaged_tile(&self.path, declaration, tile, cause)),
        }
    }

    /// The stored tiles of a level in a box, each with the value of an SQL expression for its row.
    pub fn measure_tiles(
        &self,
        block: BuildingBlock,
        level: Level,
        rect: Rect,
        expression: &'static str,
    ) -> Result<Vec<(TileId, u32)>> {
        let table = self.catalog.declaration(block).table;
        let sql =
            format!("SELECT tile_id, {expression} FROM {table} WHERE tile_id BETWEEN ? AND ?");

        let mut found: Vec<(TileId, u32)> = Vec::new();
        for range in id_ranges(rect, level) {
            let ends = [range.start().get(), range.end().get()];
            found.append(&mut self.query(&sql, ends, |row| row.try_into())?);
        }

        found.retain(|(tile, _)| tile.rect().owned().intersects(rect));
        Ok(found)
    }

    /// The finest level on which a block has any tile.
    pub fn finest_level(&self, block: BuildingBlock) -> Result<Option<Level>> {
        if let Some(&known) = locked(&self.finest_levels).get(&block) {
            return Ok(known);
        }

        let mut finest = None;
        for level in Level::MAX.up_to_overview() {
            if !self.tile_ids(block, level, Rect::WORLD, 1)?.is_empty() {
                finest = Some(level);
                break;
            }
        }
        locked(&self.finest_levels).insert(block, finest);
        Ok(finest)
    }

    /// Up to `limit` stored tiles of a level that own a point of `rect`, in ID order.
    pub fn tile_ids(
        &self,
        block: BuildingBlock,
        level: Level,
        rect: Rect,
        limit: usize,
    ) -> Result<Vec<TileId>> {
        let table = self.catalog.declaration(block).table;
        let sql = format!("SELECT tile_id FROM {table} WHERE tile_id BETWEEN ? AND ?");

        let found: rusqlite::Result<Vec<TileId>> = self.with(|connection| {
            let mut query = connection.prepare_cached(&sql)?;
            let mut found = Vec::new();
            for range in id_ranges(rect, level) {
                let ends = [range.start().get(), range.end().get()];
                for tile in query.query_map(ends, |row| row.get::<_, TileId>(0))? {
                    let tile = tile?;
                    if tile.rect().owned().intersects(rect) {
                        found.push(tile);
                    }
                    if found.len() >= limit {
                        return Ok(found);
                    }
                }
            }
            Ok(found)
        });
        found.at(&self.path)
    }
}

/// Runs a query on a connection, and reads each of its rows with `read`.
pub(super) fn all_rows<T>(
    connection: &Connection,
    sql: &str,
    parameters: impl Params,
    read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
) -> rusqlite::Result<Vec<T>> {
    let mut query = connection.prepare_cached(sql)?;
    query.query_map(parameters, read)?.collect()
}

/// The error for a tile that cannot be decoded.
pub(crate) fn damaged_tile(
    path: &Path,
    block: &Declaration,
    tile: TileId,
    cause: impl std::fmt::Display,
) -> Error {
    Error::damaged(path, format!("{} {tile}: {cause}", block.table))
}

/// A few ranges of IDs, in order, that hold all tiles of a level in a box and not many more.
///
/// The descendants of a tile are one range, so this covers the box with a few coarser tiles.
fn id_ranges(rect: Rect, level: Level) -> Vec<RangeInclusive<TileId>> {
    let coarse = rect.level_for(MAX_ID_RANGES, level);

    let cover = rect.tiles(coarse.unwrap_or(level));
    let mut ranges: Vec<_> = cover.filter_map(|tile| tile.descendants(level)).collect();
    ranges.sort_unstable_by_key(|range| *range.start());
    ranges
}
