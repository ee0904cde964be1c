//! Garmin's formats, as bytes in and bytes out: the height codec and the DEM subfile.

mod bytes;
mod codec;
mod dem;
pub(crate) mod img;
mod layout;
pub(crate) mod tdb;
pub(crate) mod tre;

pub(crate) use codec::encode_noting_overflow;
pub use codec::{Block, CodedBlock, Size, UNKNOWN, decode, encode};
pub use dem::{Dem, DemLevel, DemUnit};
pub(crate) use dem::{DemIndex, MAX_DEM_BYTES};
pub use layout::Layout;

/// Bytes that are not what a Garmin format demands, or data that the format cannot hold.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct FormatError(String);

impl FormatError {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self(cause.into())
    }
}
