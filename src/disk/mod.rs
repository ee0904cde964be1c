//! Files that are safe to write, and space for what does not fit in memory.

mod listing;
mod output;
mod positioned;
mod scratch;
mod spool;
mod storage;

pub(crate) use listing::files_under;
pub use output::{Output, discard_unfinished_outputs};
pub(crate) use output::{Pending, directory_of};
pub(crate) use scratch::{Extent, Scratch};
pub(crate) use spool::Spool;
pub(crate) use storage::{Reader as StorageReader, Storage};
