//! What a file holds.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::error::{At, Error, Result};
use crate::garmin::{Dem, DemLevel, DemUnit, Layout};
use crate::input::format::Format;
use crate::input::garmin_map::{GarminMap, MapTile, Role, read_limited};
use crate::nds::{Bounds, Level, Rect};
pub use crate::store::Source;
use crate::store::file::Kind;
use crate::store::patch::Patch;
pub use crate::store::patch::{ChangeCount, PatchInfo};
use crate::store::{BuildingBlock, Metadata, Region, root};

/// A description of a file.
#[derive(Debug, Clone, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Info {
    /// A region database.
    Region(RegionInfo),
    /// A root.
    #[non_exhaustive]
    Root {
        /// Its products.
        products: Vec<ProductInfo>,
    },
    /// A patch.
    Patch(PatchInfo),
    /// A Garmin DEM subfile.
    Dem(DemInfo),
    /// A Garmin map.
    #[non_exhaustive]
    GarminMap {
        /// Its tiles.
        tiles: Vec<MapTileInfo>,
    },
}

/// One update region of one product.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RegionInfo {
    /// The product's name.
    pub product: String,
    /// The region's name.
    pub region: String,
    /// 1 after a build; each patch raises it.
    pub version: u32,
    /// The content digest.
    pub digest: String,
    /// What the region is meant to cover.
    pub bounds: Bounds,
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
    /// Its version.
    pub version: u32,
    /// Its blocks.
    pub blocks: Vec<BuildingBlock>,
    /// A box that all its tiles touch.
    pub bounds: Bounds,
}

/// A Garmin DEM.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DemInfo {
    /// The unit of its heights.
    pub unit: DemUnit,
    /// Its levels.
    pub levels: Vec<DemLevelInfo>,
}

/// One level of a Garmin DEM.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DemLevelInfo {
    /// Its grid, in units.
    #[serde(flatten)]
    pub layout: Layout,
    /// The box from its first sample to its last.
    pub bounds: Bounds,
    /// Its lowest and highest known height.
    pub heights: Option<(i16, i16)>,
    /// The size of its bit streams.
    pub bytes: u64,
}

/// One tile of a Garmin map.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct MapTileInfo {
    /// Its name, which is usually its number.
    pub name: String,
    /// The file that holds its TRE.
    pub file: PathBuf,
    /// It is the overview map, and not a detail tile.
    pub is_overview: bool,
    /// Its bounds.
    pub bounds: Bounds,
    /// The bits of resolution of its map levels.
    pub map_levels: Vec<u8>,
    /// The type and size of each subfile.
    pub subfiles: Vec<(String, u64)>,
    /// Its DEM.
    pub dem: Option<DemInfo>,
}

/// The kinds of file that [`info`] and [`crate::verify`] take.
pub(crate) enum Subject {
    Store(Kind),
    Dem,
    Map,
}

impl Subject {
    pub fn of(path: &Path) -> Result<Self> {
        match if path.is_dir() {
            Ok(Format::GarminTdb)
        } else {
            Format::of(path)
        } {
            Ok(Format::Sqlite) => Kind::of(path).map(Self::Store),
            Ok(Format::GarminDem) => Ok(Self::Dem),
            Ok(Format::GarminImg | Format::GarminTdb) => Ok(Self::Map),
            Err(error @ Error::Io { .. }) => Err(error),
            _ if path.metadata().at(path)?.len() == 0 => {
                Err(Error::input(path, "the file is empty"))
            }
            _ => Err(Error::input(
                path,
                "this is not a mortile database, root or patch, nor a Garmin DEM or map",
            )),
        }
    }
}

/// Describes a region database, a root, a patch, a Garmin DEM or a Garmin map.
pub fn info(path: impl AsRef<Path>) -> Result<Info> {
    let path = path.as_ref();
    Ok(match Subject::of(path)? {
        Subject::Store(Kind::Region) => Info::Region(region(&Region::open(path)?)?),
        Subject::Store(Kind::Patch) => Info::Patch(Patch::open(path)?.info()?),
        Subject::Store(Kind::Root) => {
            let listed = |listing: &root::Listing| {
                let root::Listing {
                    name,
                    path,
                    version,
                    blocks,
                    extent,
                    ..
                } = listing.clone();
                ListedRegion {
                    region: name,
                    path,
                    version,
                    blocks,
                    bounds: extent,
                }
            };
            let product = |all: &[root::Listing]| ProductInfo {
                product: all[0].product.clone(),
                regions: all.iter().map(listed).collect(),
            };
            Info::Root {
                products: root::read(path)?
                    .chunk_by(|a, b| a.product == b.product)
                    .map(product)
                    .collect(),
            }
        }
        Subject::Dem => Info::Dem(dem(&read_limited(path)?, path)?),
        Subject::Map => {
            let map = GarminMap::open(path)?;
            Info::GarminMap {
                tiles: map
                    .tiles
                    .iter()
                    .map(|tile| map_tile(&map, tile))
                    .collect::<Result<_>>()?,
            }
        }
    })
}

fn region(region: &Region) -> Result<RegionInfo> {
    let mut blocks = Vec::new();
    for block in region.blocks()? {
        let (table, mut levels) = (block.table().name, Vec::new());
        let sql = format!(
            "SELECT count(*), total(length(data)) FROM {table} WHERE tile_id BETWEEN ? AND ?"
        );
        for level in Level::MAX.up_to_overview().filter(|_| block.is_tiled()) {
            let size = |row: &rusqlite::Row<'_>| {
                Ok(LevelInfo {
                    level,
                    tiles: row.get(0)?,
                    bytes: row.get::<_, f64>(1)? as u64,
                })
            };
            levels.extend(region.query(
                &sql,
                [level.ids().start().get(), level.ids().end().get()],
                size,
            )?);
        }
        levels.retain(|level| level.tiles > 0);
        let count = region
            .query(&format!("SELECT count(*) FROM {table}"), [], |row| {
                row.get::<_, u64>(0)
            })?
            .iter()
            .sum();
        blocks.push(BlockInfo {
            block,
            count,
            levels,
        });
    }
    let Metadata {
        product,
        name,
        version,
        digest,
        bounds,
        ..
    } = region.metadata.clone();
    let bytes = region.path.metadata().at(&region.path)?.len();
    Ok(RegionInfo {
        product,
        region: name,
        version,
        digest,
        bounds,
        bytes,
        blocks,
        sources: region.sources()?,
    })
}

fn dem(bytes: &[u8], label: &Path) -> Result<DemInfo> {
    let dem = Dem::from_bytes(bytes).at(label)?;
    let level = |level: &DemLevel| {
        let (layout, bytes) = (
            level.layout,
            level
                .blocks
                .iter()
                .map(|block| block.stream.len() as u64)
                .sum(),
        );
        let bounds =
            Rect::from_edges([layout.west, layout.south(), layout.east(), layout.north]).into();
        DemLevelInfo {
            layout,
            bounds,
            heights: level.height_range(),
            bytes,
        }
    };
    Ok(DemInfo {
        unit: dem.unit,
        levels: dem.levels.iter().map(level).collect(),
    })
}

fn map_tile(map: &GarminMap, tile: &MapTile) -> Result<MapTileInfo> {
    Ok(MapTileInfo {
        name: tile.name.clone(),
        file: map.file_of(tile, "TRE"),
        is_overview: tile.role == Role::Overview,
        bounds: Rect::from_edges(tile.tre.bounds).into(),
        map_levels: tile.tre.resolutions.clone(),
        subfiles: tile.subfiles.clone(),
        dem: tile
            .size_of("DEM")
            .map(|_| dem(&map.read(tile, "DEM")?, &map.label(tile, "DEM")))
            .transpose()?,
    })
}
