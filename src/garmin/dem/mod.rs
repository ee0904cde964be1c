//! The DEM subfile, which holds the terrain of one map tile at several levels.
//!
//! The file has a header, then for each level a block table and the blocks' bit streams, and last
//! a record for each level. The header points to the level records. Each of those describes its
//! grid and points to its table, which gives every block's base, span and stream.
//!
//! [`records`] declares these fields, [`index`] reads them, and [`writer`] writes them.

mod index;
mod records;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use index::{DemIndex, LevelIndex};

use super::{CodedBlock, FormatError, Layout};

/// The largest DEM subfile, which is mkgmap's limit. Garmin's own is not known.
pub(crate) const MAX_DEM_BYTES: usize = 256 << 20;

/// The unit of a DEM's heights.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DemUnit {
    /// Metres.
    #[default]
    Metres,
    /// International feet.
    Feet,
}

/// One level of a DEM.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DemLevel {
    /// Where its samples lie.
    pub layout: Layout,
    /// Its blocks, in rows from the north-west.
    pub blocks: Vec<CodedBlock>,
}

impl DemLevel {
    /// The lowest and highest known height.
    pub fn height_range(&self) -> Option<(i16, i16)> {
        let ranges = self.blocks.iter().filter_map(CodedBlock::height_range);
        ranges.reduce(|(lowest, highest), (low, high)| (lowest.min(low), highest.max(high)))
    }
}

/// A Garmin DEM subfile, with its blocks still coded.
///
/// ```
/// use mortile::garmin::{self, Dem, DemUnit};
/// use mortile::{Area, Database, DemOptions, Output};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// # let inputs = ["data/sample.osm", "data/sample.asc"];
/// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
/// let file = folder.path().join("63240001.DEM");
/// let database = Database::open(&path)?;
/// database.export_dem(Area::All, &DemOptions::default(), &Output::new(&file))?;
///
/// let dem = Dem::from_bytes(&std::fs::read(&file)?)?;
/// assert_eq!(dem.unit, DemUnit::Metres);
///
/// let finest = &dem.levels[0];
/// let (_, summit_m) = finest.height_range().ok_or("no heights")?;
/// let mut heights = Vec::new();
/// for block in garmin::decode(&finest.blocks) {
///     heights.extend_from_slice(block?.heights());
/// }
/// assert_eq!(heights.iter().max(), Some(&summit_m));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Dem {
    /// The unit of its heights.
    pub unit: DemUnit,
    /// Its levels, finest first.
    pub levels: Vec<DemLevel>,
}

impl Dem {
    /// Reads a subfile. Locked and lossy ones are refused.
    pub fn from_bytes(data: &[u8]) -> Result<Self, FormatError> {
        Ok(DemIndex::read(data)?.to_dem())
    }

    /// Writes the subfile, dated `created` seconds after 1970 in UTC. One over 256 MiB is refused.
    pub fn to_bytes(&self, created: i64) -> Result<Vec<u8>, FormatError> {
        writer::write(self, created)
    }
}
