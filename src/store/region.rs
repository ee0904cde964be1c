//! Reading one region file.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, Params};

use super::compression::Compression;
use super::file::{Kind, allow_views};
use super::{BuildingBlock, Format, Metadata, Source};
use crate::error::{At, Error, Result};
use crate::lock::locked;
use crate::nds::{Level, Rect, TileId};

/// The tiles in a box are looked up as at most so many ranges of IDs.
const MAX_ID_RANGES: u64 = 16;

/// An open region. Updates replace the file, so this sees one version for as long as it lives.
pub(crate) struct Region {
    pub path: PathBuf,
    pub format: Format,
    pub metadata: Metadata,
    connection: Mutex<Connection>,
}

impl Region {
    pub fn open(path: &Path) -> Result<Self> {
        let connection = Kind::Region.open(path)?;

        Ok(Self {
            path: path.to_owned(),
            format: Format::of(&connection).at(path)?,
            metadata: Metadata::read(&connection).at(path)?,
            connection: Mutex::new(connection),
        })
    }

    /// Lends the connection, to one thread at a time.
    pub fn with<T>(&self, work: impl FnOnce(&Connection) -> T) -> T {
        work(&locked(&self.connection))
    }

    /// Lets queries read the file's views, unless one is forged.
    pub fn allow_views(&self) -> Result<()> {
        self.with(|connection| {
            let views = DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW;
            if connection.db_config(views).at(&self.path)? {
                return Ok(());
            }
            allow_views(connection, &self.path)
        })
    }

    /// Runs a query, and reads each of its rows with `read`.
    pub fn query<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let rows: rusqlite::Result<Vec<T>> = self.with(|connection| {
            let mut query = connection.prepare_cached(sql)?;
            query.query_map(parameters, read)?.collect()
        });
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
        for &block in BuildingBlock::ALL {
            let table = block.table_in(self.format);
            let sql = format!("SELECT EXISTS (SELECT 1 FROM {table})");
            if self.query_one(&sql, [], |row| row.get(0))? {
                blocks.push(block);
            }
        }
        Ok(blocks)
    }

    pub fn sources(&self) -> Result<Vec<Source>> {
        self.with(Source::read_all).at(&self.path)
    }

    /// The uncompressed data of a tile, if it is stored.
    pub fn tile_data(&self, block: BuildingBlock, tile: TileId) -> Result<Option<Vec<u8>>> {
        let sql = format!("SELECT data FROM {} WHERE tile_id = ?", block.table());
        let Some(stored) = self.query(&sql, [tile.get()], |row| row.get(0))?.pop() else {
            return Ok(None);
        };

        let compression = block
            .tiling()
            .map_or(Compression::None, |tiling| tiling.compression);
        match compression.unpack(stored) {
            Ok(data) => Ok(Some(data)),
            Err(cause) => Err(damaged_tile(&self.path, block, tile, cause)),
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
        let table = block.table();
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

    /// Up to `limit` stored tiles of a level that own a point of `rect`, in ID order.
    pub fn tile_ids(
        &self,
        block: BuildingBlock,
        level: Level,
        rect: Rect,
        limit: usize,
    ) -> Result<Vec<TileId>> {
        let table = block.table();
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

/// The error for a tile that cannot be decoded.
pub(crate) fn damaged_tile(
    path: &Path,
    block: BuildingBlock,
    tile: TileId,
    cause: impl std::fmt::Display,
) -> Error {
    Error::damaged(path, format!("{} {tile}: {cause}", block.table()))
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
