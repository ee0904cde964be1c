//! Reading one region file.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rusqlite::{Connection, OptionalExtension, Params};

use super::file::Kind;
use super::{BuildingBlock, Metadata, Source};
use crate::error::{At, Result};
use crate::nds::{Level, Rect, TileId};

/// An open region. Updates replace the file, so this sees one version for as long as it lives.
pub(crate) struct Region {
    pub path: PathBuf,
    pub metadata: Metadata,
    connection: Mutex<Connection>,
}

impl Region {
    pub fn open(path: &Path) -> Result<Self> {
        let connection = Kind::Region.open(path)?;
        let metadata = Metadata::read(&connection).at(path)?;
        Ok(Self {
            path: path.to_owned(),
            metadata,
            connection: Mutex::new(connection),
        })
    }

    /// Lends the connection, to one thread at a time.
    pub fn with<T>(&self, work: impl FnOnce(&Connection) -> T) -> T {
        work(
            &self
                .connection
                .lock()
                .unwrap_or_else(PoisonError::into_inner),
        )
    }

    pub fn query<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let rows: rusqlite::Result<Vec<T>> = self.with(|db| {
            db.prepare_cached(sql)?
                .query_map(parameters, read)?
                .collect()
        });
        rows.at(&self.path)
    }

    /// The blocks that are not empty.
    pub fn blocks(&self) -> Result<Vec<BuildingBlock>> {
        let mut blocks = Vec::new();
        for block in BuildingBlock::ALL {
            blocks.extend(self.query(
                &format!("SELECT 1 FROM {} LIMIT 1", block.table().name),
                [],
                |_| Ok(block),
            )?);
        }
        Ok(blocks)
    }

    pub fn sources(&self) -> Result<Vec<Source>> {
        self.with(Source::read_all).at(&self.path)
    }

    /// The stored data of a tile.
    pub fn blob(&self, block: BuildingBlock, tile: TileId) -> Result<Option<Vec<u8>>> {
        let sql = format!("SELECT data FROM {} WHERE tile_id = ?", block.table().name);
        self.with(|db| {
            db.prepare_cached(&sql)?
                .query_row([tile.get()], |row| row.get(0))
                .optional()
        })
        .at(&self.path)
    }

    /// Up to `limit` stored tiles of a level that own a point of `rect`, in ID order.
    pub fn tile_ids(
        &self,
        block: BuildingBlock,
        level: Level,
        rect: Rect,
        limit: usize,
    ) -> Result<Vec<TileId>> {
        let sql = format!(
            "SELECT tile_id FROM {} WHERE tile_id BETWEEN ? AND ?",
            block.table().name
        );
        let find = |db: &Connection| {
            let (mut query, mut found) = (db.prepare_cached(&sql)?, Vec::new());
            for range in id_ranges(rect, level) {
                for tile in
                    query.query_map([range.start().get(), range.end().get()], |row| row.get(0))?
                {
                    let tile: TileId = tile?;
                    found.extend(tile.rect().owned().intersects(rect).then_some(tile));
                    if found.len() >= limit {
                        return Ok(found);
                    }
                }
            }
            Ok::<_, rusqlite::Error>(found)
        };
        self.with(find).at(&self.path)
    }
}

/// A few ranges of IDs, in order, that hold all tiles of a level in a box and not many more.
fn id_ranges(rect: Rect, level: Level) -> Vec<RangeInclusive<TileId>> {
    let coarse = (0..=level.get())
        .rev()
        .map(Level::of)
        .find(|&coarse| rect.tile_count(coarse) <= 16);
    let mut ranges: Vec<_> = rect
        .tiles(coarse.unwrap_or(level))
        .filter_map(|tile| tile.descendants(level))
        .collect();
    ranges.sort_unstable_by_key(|range| *range.start());
    ranges
}
