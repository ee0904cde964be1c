//! What a file holds.

mod garmin;
mod store;

use std::path::Path;

use serde::Serialize;

pub use self::garmin::{DemInfo, DemLevelInfo, MapTileInfo, VectorInfo, VectorLevelInfo};
pub use self::store::{BlockInfo, LevelInfo, ListedRegion, ProductInfo, RegionInfo};
pub use crate::store::Source;
pub use crate::store::patch::{ChangeCount, PatchInfo};

use crate::blocks::CATALOG;
use crate::disk::Signature;
use crate::disk::garmin_map::{GarminMap, read_limited};
use crate::error::{Error, Result};
use crate::store::file::Kind;
use crate::store::patch::Patch;
use crate::store::{Catalog, Region};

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

/// The kinds of file that [`info`] and [`verify`](crate::verify()) take.
pub(crate) enum Subject {
    Store(Kind),
    Dem,
    /// A Garmin map: a container, a TDB, or a folder.
    Map,
}

impl Subject {
    pub fn of(path: &Path, catalog: &Catalog) -> Result<Self> {
        if path.is_dir() {
            return Ok(Self::Map);
        }

        match Signature::of(path)? {
            Some(Signature::Sqlite) => Kind::of(path, catalog).map(Self::Store),
            Some(Signature::GarminDem) => Ok(Self::Dem),
            Some(Signature::GarminImg | Signature::GarminTdb) => Ok(Self::Map),
            Some(Signature::GarminTre) | None => {
                let cause =
                    "this is not a mortile database, root or patch, nor a Garmin DEM or map";
                Err(Error::input(path, cause))
            }
        }
    }
}

/// Describes a region database, a root, a patch, a Garmin DEM or a Garmin map.
pub fn info(path: impl AsRef<Path>) -> Result<Info> {
    describe(path.as_ref(), &CATALOG)
}

/// Describes a file by the blocks and formats of a catalog.
pub(crate) fn describe(path: &Path, catalog: &'static Catalog) -> Result<Info> {
    Ok(match Subject::of(path, catalog)? {
        Subject::Store(Kind::Region) => {
            Info::Region(store::region_info(&Region::open(path, catalog)?)?)
        }
        Subject::Store(Kind::Root) => Info::Root {
            products: store::products_of(path, catalog)?,
        },
        Subject::Store(Kind::Patch) => Info::Patch(Patch::open(path, catalog)?.info()?),
        Subject::Dem => Info::Dem(garmin::dem_info(&read_limited(path)?, path)?),
        Subject::Map => Info::GarminMap {
            tiles: garmin::tiles_of(&GarminMap::open(path)?)?,
        },
    })
}
