//! The checks of a region: first the file as a whole, and then each building block.

use rayon::prelude::*;

use super::{Findings, check_indexes, check_integrity};
use crate::error::{At, Result};
use crate::nds::TileId;
use crate::progress::Meter;
use crate::store::digest::Digest;
use crate::store::file::{Kind, allow_views};
use crate::store::inspection::{Problem, StoredTiles};
use crate::store::{
    BuildingBlock, Catalog, Content, Database, DatabaseOptions, Metadata, Region, Source, Tiling,
};

/// The progress meter's effort for each of the two checks of the whole file: pages and digest.
const WHOLE_FILE_EFFORT: f64 = 1.0;

/// Checks a region. The checks that need no other's result run side by side, each on a connection
/// of its own. Their faults are listed in a fixed order.
pub(super) fn check(
    findings: &mut Findings<'_>,
    catalog: &'static Catalog,
    meter: &Meter,
) -> Result<()> {
    let file = findings.file;
    let connection = Kind::Region.open(file, catalog)?;
    meter.cancel_token().interrupts(&connection);

    let mut of_pages = Vec::new();
    let mut of_content = Vec::new();
    let (_, outcome) = rayon::join(
        || {
            let _phase = meter.phase("checking pages", WHOLE_FILE_EFFORT, None);
            let connection = connection;
            let mut findings = Findings::new(file, &mut of_pages);
            findings.attempt("SQLite", |findings| check_integrity(&connection, findings));
        },
        || check_content(&mut Findings::new(file, &mut of_content), catalog, meter),
    );

    findings.faults.append(&mut of_pages);
    findings.faults.append(&mut of_content);
    check_indexes(findings, catalog);
    outcome
}

/// What [`check`] spends of a meter's effort.
pub(super) fn effort() -> f64 {
    2.0 * WHOLE_FILE_EFFORT
        + BuildingBlock::ALL
            .iter()
            .copied()
            .map(block_effort)
            .sum::<f64>()
}

/// The progress meter's effort for a block, in proportion to the time that its check takes on a
/// country.
const fn block_effort(block: BuildingBlock) -> f64 {
    match block {
        BuildingBlock::Display | BuildingBlock::Routing | BuildingBlock::Names => 2.0,
        _ => 0.1,
    }
}

/// Checks the sources, the schema, the content digest and every building block.
fn check_content(
    findings: &mut Findings<'_>,
    catalog: &'static Catalog,
    meter: &Meter,
) -> Result<()> {
    let file = findings.file;
    let connection = Kind::Region.open(file, catalog)?;
    findings.attempt("source", |_| Source::read_all(&connection).at(file));
    findings.attempt("schema", |_| allow_views(&connection, file, catalog));

    // Without its row in the table `region`, there is nothing to hold the content against.
    let Some(region) = findings.attempt("region", |_| Region::open(file, catalog)) else {
        return Ok(());
    };

    let check_one =
        |&block: &BuildingBlock| check_block(&Region::open(file, catalog)?, block, meter);
    let (digest, of_blocks): (_, Vec<_>) = rayon::join(
        || {
            region
                .with(|connection| Digest::of(connection, file, catalog, meter, WHOLE_FILE_EFFORT))
        },
        || {
            BuildingBlock::ALL
                .par_iter()
                .rev()
                .with_max_len(1)
                .map(check_one)
                .collect()
        },
    );

    let digest = findings.attempt("region", |_| digest);
    if digest.is_some_and(|digest| digest.to_string() != region.metadata.digest) {
        findings.add("region", "the content does not match the content digest");
    }
    for (&block, problems) in BuildingBlock::ALL.iter().zip(of_blocks.into_iter().rev()) {
        for problem in findings
            .attempt(catalog.declaration(block).table, |_| problems)
            .unwrap_or_default()
        {
            findings.add(problem.place, problem.cause);
        }
    }
    Ok(())
}

fn check_block(region: &Region, block: BuildingBlock, meter: &Meter) -> Result<Vec<Problem>> {
    match &region.catalog.declaration(block).content {
        Content::Tiles(tiling) => check_tiles(region, block, tiling, meter),
        Content::Rows(rows) => {
            let _phase = meter.phase("checking rows", block_effort(block), None);
            region.with(|connection| meter.cancel_token().interrupts(connection));
            (rows.verify)(region)
        }
    }
}

/// Checks the ID and version of each tile, and has the block check the tiles that pass.
fn check_tiles(
    region: &Region,
    block: BuildingBlock,
    tiling: &Tiling,
    meter: &Meter,
) -> Result<Vec<Problem>> {
    let table = region.catalog.declaration(block).table;
    let sql = format!("SELECT tile_id, version FROM {table} ORDER BY tile_id");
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
            Err(cause) => problems.push(Problem::new(table, row.id, cause)),
        }
    }

    let tiles = StoredTiles {
        database: &Database::new(&region.path, &DatabaseOptions::default(), region.catalog)?,
        block,
        phase: meter.phase(
            "checking tiles",
            block_effort(block),
            Some(ids.len() as u64),
        ),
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
