//! Garmin's formats, as bytes in and bytes out: the height codec and the DEM subfile.
//!
//! A Garmin map is a set of tiles. Each tile consists of subfiles, which usually lie in an IMG
//! container: the TRE gives its bounds and levels, the RGN and LBL its features and their labels,
//! the NET and NOD its roads, and the [`Dem`] its terrain. An MDR indexes the names of all tiles.
//! On a PC, a TDB file lists the tiles.
//!
//! A DEM has a grid of heights for each level, which a [`Layout`] cuts into [`Block`]s. [`encode`]
//! turns these into the [`CodedBlock`]s that the file holds, and [`decode`] turns them back.

mod bit_stream;
pub(crate) mod breaches;
mod bytes;
pub(crate) mod code_page;
mod codec;
mod dem;
pub(crate) mod img;
mod layout;
pub(crate) mod mdr;
pub(crate) mod product;
#[allow(missing_docs, reason = "its types are public only to our own tests")]
pub(crate) mod routing;
pub(crate) mod sort;
mod subfile;
pub(crate) mod tdb;
pub(crate) mod tre;
pub(crate) mod typ;
pub(crate) mod vector;

pub(crate) use codec::encode_noting_overflow;
pub use codec::{Block, CodedBlock, Size, UNKNOWN, decode, encode};
pub use dem::{Dem, DemLevel, DemUnit};
pub(crate) use dem::{DemIndex, LevelIndex, MAX_DEM_BYTES};
pub use layout::Layout;

/// A map has at most 16 levels, since their numbers have four bits.
const MAX_LEVELS: usize = 16;

/// Bytes that are not what a Garmin format demands, or data that the format cannot hold.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct FormatError(String);

impl FormatError {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self(cause.into())
    }
}
