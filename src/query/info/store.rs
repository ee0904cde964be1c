//! Describing a region or a root.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::error::{At, Result};
use crate::nds::{Bounds, Level};
use crate::store::root::{self, Listing};
use crate::store::{BuildingBlock, Catalog, Region, Source};

/// One update region of one product.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RegionInfo {
    /// The product's name.
    pub product: String,
    /// The region's name.
    pub region: String,
    /// The format of the file.
    pub format: u32,
    /// 1 after a build; each patch raises it.
    pub version: u32,
    /// The content digest.
    pub digest: String,
    /// What the region is meant to cover.
    pub bounds: Bounds,
    /// The time of its newest OpenStreetMap data, as in `2024-03-01T21:21:02Z`.
    pub data_time: Option<String>,
    /// The address at which the changes of its sources are published, if they name just one.
    pub replication_url: Option<String>,
    /// The number of the last change there that it is known to include.
    pub replication_sequence: Option<i64>,
    /// The size of the file.
    pub bytes: u64,
    /// The blocks that are not empty.
    pub blocks: Vec<BlockInfo>,
    /// What it was built from.
    pub sources: Vec<Source>,
}

/// The size of one block.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BlockInfo {
    /// The block.
    pub block: BuildingBlock,
    /// Its tiles or rows.
    pub count: u64,
    /// Its levels, finest first, if it is tiled.
    pub levels: Vec<LevelInfo>,
}

/// The size of one level of a block.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LevelInfo {
    /// The level.
    pub level: Level,
    /// Its tiles.
    pub tiles: u64,
    /// The size of their BLOBs.
    pub bytes: u64,
}

/// A product of a root.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ProductInfo {
    /// Its name.
    pub product: String,
    /// Its regions.
    pub regions: Vec<ListedRegion>,
}

/// A region as its root lists it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ListedRegion {
    /// Its name.
    pub region: String,
    /// Its file.
    pub path: PathBuf,
    /// The format of its file.
    pub format: u32,
    /// Its version.
    pub version: u32,
    /// Its blocks.
    pub blocks: Vec<BuildingBlock>,
    /// A box that all its tiles touch.
    pub bounds: Bounds,
}

pub(super) fn region_info(region: &Region) -> Result<RegionInfo> {
    let mut blocks = Vec::new();
    for block in region.blocks()? {
        blocks.push(block_info(region, block)?);
    }

    let sources = region.sources()?;
    let urls = BTreeSet::from_iter(
        sources
            .iter()
            .filter_map(|source| source.replication_url.as_ref()),
    );
    // The numbers of different servers cannot be compared.
    let of_one_server = sources.iter().filter(|_| urls.len() <= 1);

    let metadata = region.metadata.clone();
    Ok(RegionInfo {
        product: metadata.product,
        region: metadata.name,
        format: region.format.0,
        version: metadata.version,
        digest: metadata.digest,
        bounds: metadata.bounds,
        data_time: Source::newest_time(&sources).map(str::to_owned),
        replication_url: of_one_server
            .clone()
            .find_map(|source| source.replication_url.clone()),
        replication_sequence: of_one_server
            .filter_map(|source| source.replication_sequence)
            .max(),
        bytes: region.path.metadata().at(&region.path)?.len(),
        blocks,
        sources,
    })
}

fn block_info(region: &Region, block: BuildingBlock) -> Result<BlockInfo> {
    let declaration = region.catalog.declaration(block);
    if declaration.tiling().is_none() {
        let sql = format!(
            "SELECT count(*) FROM {}",
            declaration.table_to_count(region.format)
        );
        return Ok(BlockInfo {
            block,
            count: region.query_one(&sql, [], |row| row.get(0))?,
            levels: Vec::new(),
        });
    }

    let mut levels = Vec::new();
    for level in Level::MAX.up_to_overview() {
        levels.push(level_info(region, block, level)?);
    }
    levels.retain(|level| level.tiles > 0);

    Ok(BlockInfo {
        block,
        count: levels.iter().map(|level| level.tiles).sum(),
        levels,
    })
}

fn level_info(region: &Region, block: BuildingBlock, level: Level) -> Result<LevelInfo> {
    let sql = format!(
        "SELECT count(*) AS tiles, ifnull(sum(length(data)), 0) AS bytes
         FROM {} WHERE tile_id BETWEEN ? AND ?",
        region.catalog.declaration(block).table,
    );
    let ids = level.ids();

    region.query_one(&sql, [ids.start().get(), ids.end().get()], |row| {
        Ok(LevelInfo {
            level,
            tiles: row.get("tiles")?,
            bytes: row.get("bytes")?,
        })
    })
}

/// The products of a root. No region is opened.
pub(super) fn products_of(root: &Path, catalog: &Catalog) -> Result<Vec<ProductInfo>> {
    let listings = root::read(root, catalog)?;

    let by_product = listings.chunk_by(|a, b| a.product == b.product);
    let products = by_product.map(|listings| ProductInfo {
        product: listings[0].product.clone(),
        regions: listings.iter().map(listed_region).collect(),
    });
    Ok(products.collect())
}

fn listed_region(listing: &Listing) -> ListedRegion {
    ListedRegion {
        region: listing.name.clone(),
        path: listing.path.clone(),
        format: listing.format.0,
        version: listing.version,
        blocks: listing.blocks.clone(),
        bounds: listing.extent,
    }
}
