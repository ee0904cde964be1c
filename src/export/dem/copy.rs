//! A DEM of stored BLOBs, copied as they are.
//!
//! An elevation tile is one Garmin block. So a tile's descendants at one level, in rows from the
//! north, already form a level of a DEM. Those that are not stored become blocks without heights.

use super::{DemOptions, EncodedDem, SampleCounts};
use crate::blocks::elevation::{TILE_SAMPLES, Terrain};
use crate::error::{At, Error, Result};
use crate::export::check_size;
use crate::export::coverage::TerrainCoverage;
use crate::garmin::{self, Block, CodedBlock, Dem, DemLevel, DemUnit, Layout, Size, UNKNOWN};
use crate::nds::{Level, TileId};
use crate::store::Database;

/// The DEM of one level whose blocks are the descendants of `tile`.
pub(super) fn stored_tiles(
    database: &Database,
    tile: TileId,
    options: &DemOptions,
) -> Result<EncodedDem> {
    let rect = tile.rect().owned();
    let coverage = TerrainCoverage::of(database, rect)?;
    let level = choose_level(&coverage, tile, options)?;
    let tiles_across = 1 << (level.get() - tile.level().get());
    let samples_across = tiles_across * TILE_SAMPLES;
    let sample_count = samples_across * samples_across;
    check_size(sample_count as u64, "choose a smaller tile")?;

    let terrain = Terrain::of(database);
    let absent = block_without_heights();
    let tiles_from_south: Vec<TileId> = rect.tiles(level).collect();
    let mut blocks = Vec::new();
    let mut counts = SampleCounts::default();
    for row in tiles_from_south.chunks(tiles_across).rev() {
        let stored = terrain.merged(row)?.into_iter();
        let coded: Vec<CodedBlock> = stored
            .map(|block| block.unwrap_or_else(|| absent.clone()))
            .collect();
        counts += check_blocks(database, row, &coded)?;
        blocks.extend(coded);
    }

    // A tile does not own its north edge, so its first row of samples lies one step below that.
    let distance = level.sample_distance();
    let north = tile.rect().north - distance;
    let layout = Layout::new(rect.west, north, distance, samples_across, samples_across);
    let dem = Dem {
        unit: DemUnit::Metres,
        levels: vec![DemLevel { layout, blocks }],
    };
    EncodedDem::serialise(&dem, options.date()?, &coverage, counts)
}

/// The stored level to copy: the one with the given distance, or else the dominant one.
fn choose_level(
    coverage: &TerrainCoverage<'_>,
    tile: TileId,
    options: &DemOptions,
) -> Result<Level> {
    let Some(finest) = coverage.finest.filter(|&finest| finest >= tile.level()) else {
        let cause = format!("it has no elevation tile in or under tile {tile}");
        return Err(Error::input(coverage.database.path(), cause));
    };

    let cannot_copy = || {
        Error::invalid(
            "`Area::Tile` copies BLOBs as they are, so its only DEM option is the distance of one \
             stored level; use `Area::Bounds`",
        )
    };
    if options.alters_heights() {
        return Err(cannot_copy());
    }

    match options.distances[..] {
        [] => Ok(coverage.dominant_level()?.max(tile.level())),
        [distance] => finest
            .up_to_overview()
            .filter(|&level| level >= tile.level())
            .find(|level| level.sample_distance() == i64::from(distance))
            .ok_or_else(cannot_copy),
        _ => Err(cannot_copy()),
    }
}

fn block_without_heights() -> CodedBlock {
    // With a stride of 0, the one row stands for all.
    let block = Block::cut(Size::STANDARD, &[UNKNOWN; TILE_SAMPLES], 0);
    garmin::encode(&[block]).remove(0)
}

/// Decodes the blocks of some tiles and counts their samples. A damaged BLOB must not pass into
/// the export unseen.
fn check_blocks(
    database: &Database,
    tiles: &[TileId],
    coded: &[CodedBlock],
) -> Result<SampleCounts> {
    let mut counts = SampleCounts::default();
    for (tile, decoded) in tiles.iter().zip(garmin::decode(coded)) {
        let block = decoded
            .map_err(|cause| format!("elevation_tile {tile}: {cause}"))
            .at(database.path())?;

        let heights = block.heights();
        let unknown = heights.iter().filter(|&&height| height == UNKNOWN).count();
        counts.known += (heights.len() - unknown) as u64;
        counts.unknown += unknown as u64;
    }
    Ok(counts)
}
