//! The building blocks. Each has its model, its BLOB or rows, a reader that merges regions, and a
//! declaration that tells the store about it. Their builders are in `pipeline`.

mod catalog;
mod coordinates;
pub(crate) mod display;
pub(crate) mod elevation;
mod files;
pub(crate) mod names;
pub(crate) mod poi;
pub(crate) mod routing;
mod source_id;
mod tags;

use std::sync::Arc;

pub(crate) use catalog::CATALOG;
#[cfg(test)]
pub(crate) use catalog::REGION_MIGRATIONS;
pub use files::{
    add_to_root, add_to_root_with, apply, apply_with, diff, remove_from_root, remove_from_root_with,
};
pub use source_id::SourceId;
pub(crate) use tags::Tags;

use crate::error::{Parsed, Result};
use crate::nds::{Coord, Level, Rect, TileId};
use crate::store::{BuildingBlock, Database, Region, damaged_tile};

/// The message of a vector tile in each region that has it.
pub(crate) fn stored_copies(
    database: &Database,
    block: BuildingBlock,
    tile: TileId,
) -> Result<Vec<(Arc<Region>, Vec<u8>)>> {
    let mut copies = Vec::new();
    for region in database.regions(block, tile.rect())? {
        let region = region?;
        if let Some(message) = region.tile_data(block, tile)? {
            copies.push((region, message));
        }
    }
    Ok(copies)
}

/// Decodes a vector tile from each region that has it.
pub(crate) fn decode_copies<T>(
    database: &Database,
    block: BuildingBlock,
    tile: TileId,
    mut decode: impl FnMut(&[u8]) -> Parsed<T>,
) -> Result<Vec<T>> {
    let declaration = database.declaration(block);
    let decode_copy = |(region, message): (Arc<Region>, Vec<u8>)| {
        decode(&message).map_err(|cause| damaged_tile(&region.path, declaration, tile, cause))
    };

    let copies = stored_copies(database, block, tile)?;
    copies.into_iter().map(decode_copy).collect()
}

/// The up to four tiles that have a point inside them or on their edge.
fn tiles_touching(point: Coord, level: Level) -> impl Iterator<Item = TileId> {
    let surroundings = Rect::at(point).grown(1);
    surroundings.tiles(level)
}
