//! Scratch space: an append-only temporary file for intermediate results.
//!
//! The file has no name, so nothing is left behind whatever ends the process. A thread appends by
//! moving an atomic end mark and then writing to the range that it has claimed, so none waits.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::directory_of;
use super::positioned::{read_at, write_at};
use crate::error::{At, Result};

/// A file that many threads append to and read from.
pub(crate) struct Scratch {
    file: File,
    /// Where the next bytes go.
    end: AtomicU64,
    /// The output that the file serves, for messages.
    owner: PathBuf,
}

/// The place of some bytes in a [`Scratch`].
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extent {
    pub offset: u64,
    pub length: usize,
}

impl Scratch {
    /// A file in the folder of `output`.
    ///
    /// The system's temporary folder is often small, or itself in memory.
    pub fn beside(output: &Path) -> Result<Arc<Self>> {
        Self::in_folder(directory_of(output), output)
    }

    /// A file in any folder, whose errors name `output`.
    pub fn in_folder(folder: &Path, output: &Path) -> Result<Arc<Self>> {
        let file = tempfile::tempfile_in(folder).at(output)?;
        Ok(Arc::new(Self {
            file,
            end: AtomicU64::new(0),
            owner: output.to_owned(),
        }))
    }

    /// The output that the file serves.
    pub fn owner(&self) -> &Path {
        &self.owner
    }

    /// Writes bytes at the end of the file, and returns where they are.
    pub fn append(&self, bytes: &[u8]) -> Result<Extent> {
        self.try_append(bytes).at(&self.owner)
    }

    /// Appends bytes, and returns where they are. Its error names no file.
    pub(super) fn try_append(&self, bytes: &[u8]) -> io::Result<Extent> {
        let offset = self.end.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        write_at(&self.file, bytes, offset)?;
        Ok(Extent {
            offset,
            length: bytes.len(),
        })
    }

    pub fn read(&self, extent: Extent) -> Result<Vec<u8>> {
        let mut bytes = vec![0; extent.length];
        self.read_into(&mut bytes, extent.offset)?;
        Ok(bytes)
    }

    /// Fills `bytes` from an offset.
    pub fn read_into(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        self.try_read_into(bytes, offset).at(&self.owner)
    }

    /// Fills `bytes` from an offset. Its error names no file.
    pub(super) fn try_read_into(&self, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        read_at(&self.file, bytes, offset)
    }
}
