//! The checks of a region: first the file as a whole, and then each building block.

use super::{Findings, check_integrity};
use crate::error::{At, Result};
use crate::nds::TileId;
use crate::store::digest::Digest;
use crate::store::file::{Kind, allow_views};
use crate::store::inspection::{Problem, StoredTiles};
use crate::store::{BuildingBlock, Content, Database, Metadata, Region, Source, Tiling};

pub(super) fn check(findings: &mut Findings<'_>) -> Result<()> {
    let file = findings.file;

    let connection = Kind::Region.open(file)?;
    findings.attempt("SQLite", |findings| check_integrity(&connection, findings));
    findings.attempt("schema", |_| allow_views(&Kind::Region.open(file)?, file));
    findings.attempt("source", |_| Source::read_all(&connection).at(file));

    // Without its row in the table `region`, there is nothing to hold the content against.
    let Some(region) = findings.attempt("region", |_| Region::open(file)) else {
        return Ok(());
    };
    findings.attempt("region", |findings| check_digest(&region, findings));

    for &block in BuildingBlock::ALL {
        let problems = findings.attempt(block.table(), |_| check_block(&region, block));
        for problem in problems.unwrap_or_default() {
            findings.add(problem.place, problem.cause);
        }
    }
    Ok(())
}

fn check_digest(region: &Region, findings: &mut Findings<'_>) -> Result<()> {
    let digest = region.with(|connection| Digest::of(connection, &region.path))?;
    if digest.to_string() != region.metadata.digest {
        findings.add("region", "the content does not match the content digest");
    }
    Ok(())
}

fn check_block(region: &Region, block: BuildingBlock) -> Result<Vec<Problem>> {
    match &block.declaration().content {
        Content::Tiles(tiling) => check_tiles(region, block, tiling),
        Content::Rows(rows) => (rows.verify)(region),
    }
}

/// Checks the ID and version of each tile, and has the block check the tiles that pass.
fn check_tiles(region: &Region, block: BuildingBlock, tiling: &Tiling) -> Result<Vec<Problem>> {
    let sql = format!(
        "SELECT tile_id, version FROM {} ORDER BY tile_id",
        block.table()
    );
    let rows = region.query(&sql, [], |row| {
        Ok(TileRow {
            id: row.get("tile_id")?,
            version: row.get("version")?,
        })
    })?;

    let mut problems = Vec::new();
    let mut ids = Vec::new();
    for row in rows {
        match row.check(tiling, &region.metadata) {
            Ok(tile) => ids.push(tile),
            Err(cause) => problems.push(Problem::new(block.table(), row.id, cause)),
        }
    }

    let tiles = StoredTiles {
        database: &Database::open(&region.path)?,
        block,
        ids,
        is_cut: region.metadata.is_cut,
    };
    problems.extend((tiling.verify)(&tiles));
    Ok(problems)
}

/// The columns that every table of tiles has, unchecked.
struct TileRow {
    id: i64,
    version: i64,
}

impl TileRow {
    /// The tile, or what is wrong with the row.
    fn check(&self, tiling: &Tiling, region: &Metadata) -> Result<TileId, &'static str> {
        let Ok(tile) = TileId::new(self.id) else {
            return Err("this is not a valid tile ID");
        };

        if i64::from(tile.get()) != self.id {
            Err("the ID is not in its signed form")
        } else if !(tiling.has_level)(tile.level()) {
            Err("the block has no such level")
        } else if !tile.rect().intersects(region.extent.into()) {
            Err("the tile lies outside the region")
        } else if !(1..=region.version.into()).contains(&self.version) {
            Err("its version is not one that the region has had")
        } else {
            Ok(tile)
        }
    }
}
