//! The SQLite files: regions, roots and patches, as raw BLOBs and rows.
//!
//! The store does not know what a BLOB or a row means. The migrations tell it which columns a
//! table has in each [`Format`], and each building block tells it the rest in a [`Declaration`].
//! Both come in a [`Catalog`].

mod block;
mod catalog;
pub(crate) mod compression;
pub(crate) mod content;
mod database;
pub(crate) mod digest;
mod draft;
pub(crate) mod file;
pub(crate) mod format;
pub(crate) mod inspection;
mod metadata;
pub(crate) mod patch;
mod pool;
mod region;
mod replace;
pub(crate) mod root;
pub(crate) mod schema;
mod tile_index;
mod writer;

pub use block::BuildingBlock;
pub(crate) use block::{ChangedKeys, Content, Declaration, Indexes, RowMerge, Rows, Tiling};
pub(crate) use catalog::Catalog;
pub(crate) use database::CacheShare;
pub use database::{Database, DatabaseOptions};
pub(crate) use draft::{Closed, Draft};
pub(crate) use format::Format;
pub use metadata::Source;
pub(crate) use metadata::{METADATA_TABLES, Metadata};
pub(crate) use region::{Region, damaged_tile};
pub(crate) use replace::Claim;
pub use tile_index::UpdateOptions;
pub(crate) use tile_index::{DEFAULT_MEMORY_BYTES, IndexFile, IndexJob, Indexing, TileIndex};
pub(crate) use writer::{Batch, Writer};
