//! The SQLite files: regions, roots and patches, as raw BLOBs and rows.

pub(crate) mod content;
mod database;
pub(crate) mod file;
mod metadata;
pub(crate) mod patch;
mod region;
pub(crate) mod root;
mod writer;

pub use database::Database;
pub(crate) use metadata::Metadata;
pub use metadata::{BuildingBlock, Source};
pub(crate) use region::Region;
pub(crate) use writer::{Batch, Writer};
