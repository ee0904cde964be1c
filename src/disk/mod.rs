//! Files that are safe to write, and space for what does not fit in memory.

mod listing;
mod lock;
mod output;
mod positioned;
mod rename;
mod scratch;
mod shelf;
mod spool;
mod storage;
mod write_behind;

pub(crate) use listing::files_under;
pub(crate) use lock::lock_for_update;
pub use output::{Output, discard_unfinished_outputs};
pub(crate) use output::{Pending, directory_of};
pub(crate) use scratch::{Extent, Scratch};
pub(crate) use shelf::Shelf;
pub(crate) use spool::Spool;
pub(crate) use storage::{Reader as StorageReader, Storage};
pub(crate) use write_behind::WriteBehind;
