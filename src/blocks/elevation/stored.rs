//! Fetching coded tiles from the regions of a database.
//!
//! Several regions may hold the same tile. All copies are returned, those from regions with finer
//! terrain first, and the reader merges them.

use std::cmp::Reverse;
use std::path::Path;

use rusqlite::{Connection, OptionalExtension, Row};

use crate::error::{At, Result};
use crate::garmin::{CodedBlock, Size};
use crate::nds::{Level, Rect, TileId};
use crate::store::{BuildingBlock, Database};

const SELECT_TILE: &str = "SELECT base, span, flags, data FROM elevation_tile WHERE tile_id = ?";

/// Where coded tiles come from: a database, or a build in progress.
pub(crate) trait Tiles: Sync {
    /// The file to name in messages.
    fn path(&self) -> &Path;

    /// The level that has no gaps but real voids, if there is any terrain near `rect`.
    fn base_level(&self, rect: Rect) -> Result<Option<Level>>;

    /// A level beyond which no tile near `rect` is stored. It spares looking for each.
    fn finest_possible(&self, _rect: Rect) -> Result<Level> {
        Ok(Level::MAX)
    }

    /// Every copy of some tiles of one level, the best first.
    fn coded(&self, tiles: &[TileId]) -> Result<Vec<(TileId, CodedBlock)>>;
}

impl Tiles for Database {
    fn path(&self) -> &Path {
        Self::path(self)
    }

    fn base_level(&self, rect: Rect) -> Result<Option<Level>> {
        let mut levels = Vec::new();
        for region in self.regions(BuildingBlock::Elevation, rect)? {
            levels.push(region?.metadata.terrain_level);
        }
        Ok(levels.into_iter().flatten().min())
    }

    fn finest_possible(&self, rect: Rect) -> Result<Level> {
        let mut finest = None;
        for region in self.regions(BuildingBlock::Elevation, rect)? {
            finest = finest.max(region?.finest_level(BuildingBlock::Elevation)?);
        }
        Ok(finest.unwrap_or(Level::OVERVIEW))
    }

    fn coded(&self, tiles: &[TileId]) -> Result<Vec<(TileId, CodedBlock)>> {
        // A reader asks for no tiles if it has them all, and must still notice that it is
        // cancelled.
        self.cancel_token().check()?;

        let Some(rect) = tiles.iter().map(|tile| tile.rect()).reduce(Rect::union) else {
            return Ok(Vec::new());
        };

        let mut by_region = Vec::new();
        for region in self.regions(BuildingBlock::Elevation, rect)? {
            let region = region?;
            let blocks = region.with(|connection| read_blocks(connection, tiles));
            by_region.push((region.metadata.terrain_level, blocks.at(&region.path)?));
        }

        by_region.sort_by_key(|&(terrain_level, _)| Reverse(terrain_level));
        let copies = by_region.into_iter().flat_map(|(_, blocks)| blocks);
        Ok(copies.collect())
    }
}

/// Reads the coded blocks that one region has of some tiles.
pub(crate) fn read_blocks(
    connection: &Connection,
    tiles: &[TileId],
) -> rusqlite::Result<Vec<(TileId, CodedBlock)>> {
    // One transaction spares each look-up its own lock.
    let _reading = connection.unchecked_transaction()?;
    let mut query = connection.prepare_cached(SELECT_TILE)?;

    let mut blocks = Vec::new();
    for &tile in tiles {
        if let Some(block) = query.query_row([tile.get()], to_block).optional()? {
            blocks.push((tile, block));
        }
    }
    Ok(blocks)
}

/// A row of [`SELECT_TILE`] as a block.
fn to_block(row: &Row<'_>) -> rusqlite::Result<CodedBlock> {
    Ok(CodedBlock {
        size: Size::STANDARD,
        base: row.get(0)?,
        span: row.get(1)?,
        flags: row.get(2)?,
        stream: row.get(3)?,
    })
}

impl Database {
    /// The finest level that has an elevation tile in `rect`.
    pub(crate) fn finest_terrain(&self, rect: Rect) -> Result<Option<Level>> {
        for level in Level::MAX.up_to_overview() {
            let near = rect.grown(level.tile_size());
            for region in self.regions(BuildingBlock::Elevation, near)? {
                let first_tile = region?.tile_ids(BuildingBlock::Elevation, level, rect, 1)?;
                if !first_tile.is_empty() {
                    return Ok(Some(level));
                }
            }
        }
        Ok(None)
    }
}
