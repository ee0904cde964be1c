//! The building blocks. Each has its model, its BLOB or rows, its builder, a reader that merges
//! regions, and a declaration that tells the store about it.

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

use crate::error::{Parsed, Result};
use crate::nds::{Coord, Level, Rect, TileId};
use crate::store::{BuildingBlock, Database, Declaration, damaged_tile};

/// Makes the list of all blocks and the `match` over them from one table. The compiler refuses a
/// `match` that leaves a block out, and so the list cannot leave one out either.
macro_rules! declare {
    ($($block:ident => $declaration:path,)*) => {
        impl BuildingBlock {
            pub(crate) const ALL: &[Self] = &[$(Self::$block),*];

            pub(crate) const fn declaration(self) -> &'static Declaration {
                match self {
                    $(Self::$block => &$declaration,)*
                }
            }
        }
    };
}

declare! {
    Elevation => elevation::ELEVATION,
    Display => display::DISPLAY,
    Routing => routing::ROUTING,
    Names => names::NAMES,
    Speech => names::SPEECH,
    Poi => poi::POI,
}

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
            let damaged = |cause| damaged_tile(&region.path, block, tile, cause);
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
