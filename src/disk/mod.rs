//! Files that are safe to write, and space for what does not fit in memory.

mod listing;
mod lock;
mod output;
mod positioned;
mod rename;
mod scratch;
mod spool;
mod storage;

pub(crate) use listing::files_under;
pub(crate) use lock::lock_for_update;
pub use output::{Output, discard_unfinished_outputs};
pub(crate) use output::{Pending, directory_of};
pub(crate) use scratch::{Extent, Scratch, release_pages};
pub(crate) use spool::Spool;
pub(crate) use storage::{Reader as StorageReader, Storage};
