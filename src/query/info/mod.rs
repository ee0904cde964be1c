//! What a file holds.

mod garmin;
mod store;

use std::path::Path;

use serde::Serialize;

pub use self::garmin::{DemInfo, DemLevelInfo, MapTileInfo, VectorInfo, VectorLevelInfo};
pub use self::store::{BlockInfo, LevelInfo, ListedRegion, ProductInfo, RegionInfo};
use crate::error::{At, Error, ErrorKind, Result};
use crate::input::format::Format;
use crate::input::garmin_map::{GarminMap, read_limited};
use crate::store::Region;
pub use crate::store::Source;
use crate::store::file::Kind;
use crate::store::patch::Patch;
pub use crate::store::patch::{ChangeCount, PatchInfo};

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

/// The kinds of file that [`info`] and [`crate::verify`] take.
pub(crate) enum Subject {
    Store(Kind),
    Dem,
    /// A Garmin map: a container, a TDB, or a folder.
    Map,
}

impl Subject {
    pub fn of(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Ok(Self::Map);
        }

        match Format::of(path) {
            Ok(Format::Sqlite) => Kind::of(path).map(Self::Store),
            Ok(Format::GarminDem) => Ok(Self::Dem),
            Ok(Format::GarminImg | Format::GarminTdb) => Ok(Self::Map),
            Err(error) if error.kind() == ErrorKind::Io => Err(error),
            Ok(_) | Err(_) => {
                let cause = if path.metadata().at(path)?.len() == 0 {
                    "the file is empty"
                } else {
                    "this is not a mortile database, root or patch, nor a Garmin DEM or map"
                };
                Err(Error::input(path, cause))
            }
        }
    }
}

/// Describes a region database, a root, a patch, a Garmin DEM or a Garmin map.
pub fn info(path: impl AsRef<Path>) -> Result<Info> {
    let path = path.as_ref();

    Ok(match Subject::of(path)? {
        Subject::Store(Kind::Region) => Info::Region(store::region_info(&Region::open(path)?)?),
        Subject::Store(Kind::Root) => Info::Root {
            products: store::products_of(path)?,
        },
        Subject::Store(Kind::Patch) => Info::Patch(Patch::open(path)?.info()?),
        Subject::Dem => Info::Dem(garmin::dem_info(&read_limited(path)?, path)?),
        Subject::Map => Info::GarminMap {
            tiles: garmin::tiles_of(&GarminMap::open(path)?)?,
        },
    })
}
