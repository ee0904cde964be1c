//! The building blocks. Each has its model, its BLOB or rows, its builder, and a reader that merges regions.

mod coordinates;
pub(crate) mod display;
pub(crate) mod elevation;
mod groups;
pub(crate) mod names;
pub(crate) mod poi;
pub(crate) mod routing;
mod source_id;
pub(crate) mod zserio;

pub use source_id::SourceId;

use crate::error::{At, Parsed, Result};
use crate::nds::TileId;
use crate::store::content::decompress;
use crate::store::{BuildingBlock, Database};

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
        if let Some(frame) = region.blob(block, tile)? {
            let decoded = decompress(&frame).and_then(|message| decode(&message));
            copies.push(
                decoded
                    .map_err(|cause| format!("{} {tile}: {cause}", block.table().name))
                    .at(&region.path)?,
            );
        }
    }
    Ok(copies)
}
