//! How the elevation block is stored, merged and verified.

use super::{Terrain, Tiles};
use crate::error::Result;
use crate::garmin::{self, Block, CodedBlock};
use crate::nds::{Level, TileId};
use crate::store::compression::Compression;
use crate::store::content::Row;
use crate::store::inspection::{Problem, StoredTiles};
use crate::store::{BuildingBlock, Content, Database, Declaration, Tiling, damaged_tile};

pub(crate) const ELEVATION: Declaration = Declaration {
    block: BuildingBlock::Elevation,
    made_from: "an elevation raster",
    table: "elevation_tile",
    side_tables: &[],
    content: Content::Tiles(Tiling {
        has_level: |level| level >= Level::OVERVIEW,
        // Garmin's bit stream is compressed already, and must stay as it is.
        compression: Compression::None,
        merge,
        verify: |tiles| tiles.check_in_batches(|batch| check_batch(tiles, batch)),
        index: None,
    }),
};

/// The row of `elevation_tile` for a coded block.
pub(crate) fn tile_row(tile: TileId, block: CodedBlock) -> Row {
    vec![
        tile.get().into(),
        block.base.into(),
        block.span.into(),
        block.flags.into(),
        block.stream.into(),
    ]
}

/// Merges the regions' copies of a tile into one block, in which a known sample beats an unknown
/// one.
fn merge(database: &Database, tile: TileId) -> Result<Row> {
    let merged = Terrain::of(database).merged(&[tile])?.pop().flatten();
    match merged {
        Some(block) => Ok(tile_row(tile, block)),
        None => Err(damaged_tile(
            database.path(),
            &ELEVATION,
            tile,
            "it has vanished",
        )),
    }
}

/// Checks some tiles by decoding and encoding them again. The codec is deterministic, so a sound
/// row is just what its own heights encode to. It is fastest on many blocks at once.
fn check_batch(tiles: &StoredTiles<'_>, batch: &[TileId]) -> Result<Vec<Problem>> {
    let (ids, stored): (Vec<TileId>, Vec<CodedBlock>) =
        tiles.database.coded(batch)?.into_iter().unzip();
    let decoded = garmin::decode(&stored);

    let decodable: Vec<Block> = decoded.iter().flatten().cloned().collect();
    let mut recoded = garmin::encode(&decodable).into_iter();

    let mut problems = Vec::new();
    for ((tile, stored), decoded) in ids.into_iter().zip(stored).zip(decoded) {
        if let Err(cause) = decoded {
            problems.push(tiles.problem(tile, cause.to_string()));
        } else if recoded.next() != Some(stored) {
            let cause = "its base, span, flags and data do not fit together";
            problems.push(tiles.problem(tile, cause));
        } else if lacks_parent(tiles, tile) {
            problems.push(tiles.problem(tile, "its parent tile is missing"));
        }
    }
    Ok(problems)
}

fn lacks_parent(tiles: &StoredTiles<'_>, tile: TileId) -> bool {
    let has_parent = tile.parent().is_some_and(|parent| tiles.contains(parent));
    tile.level() > Level::OVERVIEW && !has_parent
}
