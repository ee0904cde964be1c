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

pub(crate) use catalog::CATALOG;
#[cfg(test)]
pub(crate) use catalog::REGION_MIGRATIONS;
pub use files::{add_to_root, apply, diff, remove_from_root};
pub use source_id::SourceId;
pub(crate) use tags::Tags;

use crate::error::{Parsed, Result};
use crate::nds::{Coord, Level, Rect, TileId};
use crate::store::{BuildingBlock, Database, damaged_tile};

/// Decodes a vector tile from each region that has it.
pub(crate) fn decode_copies<T>(
    database: &Database,
    block: BuildingBlock,
    tile: TileId,
    decode: impl Fn(&[u8]) -> Parsed<T>,
) -> Result<Vec<T>> {
    let mut copies = Vec::new();
    for region in database.regions(block, tile.rect())? {
        let region = region?;
        if let Some(message) = region.tile_data(block, tile)? {
            let damaged =
                |cause| damaged_tile(&region.path, database.declaration(block), tile, cause);
            copies.push(decode(&message).map_err(damaged)?);
        }
    }
    Ok(copies)
}

/// The up to four tiles that have a point inside them or on their edge.
fn tiles_touching(point: Coord, level: Level) -> impl Iterator<Item = TileId> {
    let surroundings = Rect::at(point).grown(1);
    surroundings.tiles(level)
}
