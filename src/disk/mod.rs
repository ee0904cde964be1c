//! Files on disk: atomic outputs, scratch space, the external merge sort, and readers for text
//! files and Garmin maps.

#[cfg(any(feature = "build", feature = "export"))]
mod external_sort;
pub(crate) mod garmin_map;
mod listing;
mod lock;
mod output;
mod positioned;
#[cfg(any(feature = "build", feature = "export"))]
mod record_file;
mod rename;
#[cfg(any(feature = "build", feature = "export"))]
mod scratch;
mod signature;
#[cfg(any(feature = "build", feature = "export"))]
mod spool;
#[cfg(any(feature = "build", feature = "export"))]
mod storage;
#[cfg(any(feature = "build", feature = "export"))]
pub(crate) mod text;
#[cfg(any(feature = "build", feature = "export"))]
pub(crate) mod toml_file;
#[cfg(any(feature = "build", feature = "export"))]
pub(crate) mod usage;
mod write_behind;

#[cfg(any(feature = "build", feature = "export"))]
pub(crate) use external_sort::{ExternalSorter, Records};
pub(crate) use listing::{file_name, file_stem, files_under};
pub(crate) use lock::lock_for_update;
pub use output::{Output, discard_unfinished_outputs};
pub(crate) use output::{Pending, directory_of, ensure_writable};
#[cfg(any(feature = "build", feature = "export"))]
pub(crate) use record_file::RecordFile;
#[cfg(any(feature = "build", feature = "export"))]
pub(crate) use scratch::{Extent, Scratch};
pub(crate) use signature::{EMPTY, HEAD_BYTES, Signature};
#[cfg(any(feature = "build", feature = "export"))]
pub(crate) use spool::Spool;
#[cfg(any(feature = "build", feature = "export"))]
pub(crate) use storage::{Reader as StorageReader, Storage};
pub(crate) use write_behind::WriteBehind;
