//! Space on disk for intermediate results. The file has no name, so nothing is left behind whatever ends the process.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{directory_of, read_at};
use crate::error::{At, Result};

/// A file that many threads append to and read from.
pub(crate) struct Scratch {
    file: File,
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
    /// A file in the folder of `output`. The system's temporary folder is often small, or itself in memory.
    pub fn beside(output: &Path) -> Result<Arc<Self>> {
        Self::in_folder(directory_of(output), output)
    }

    pub fn in_folder(folder: &Path, output: &Path) -> Result<Arc<Self>> {
        let file = tempfile::tempfile_in(folder).at(output)?;
        Ok(Arc::new(Self {
            file,
            end: AtomicU64::new(0),
            owner: output.to_owned(),
        }))
    }

    pub fn owner(&self) -> &Path {
        &self.owner
    }

    pub fn append(&self, bytes: &[u8]) -> Result<Extent> {
        self.try_append(bytes).at(&self.owner)
    }

    fn try_append(&self, bytes: &[u8]) -> io::Result<Extent> {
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

    pub fn read_into(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        read_at(&self.file, bytes, offset).at(&self.owner)
    }

    /// Maps all that has been appended so far.
    pub fn map(&self) -> Result<memmap2::Mmap> {
        // SAFETY: the file has no name, so no other process can change it, and this one only ever appends.
        unsafe { memmap2::Mmap::map(&self.file) }.at(&self.owner)
    }
}

#[cfg(unix)]
fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(windows)]
fn write_at(file: &File, mut bytes: &[u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        let written = std::os::windows::fs::FileExt::seek_write(file, bytes, offset)?;
        (bytes, offset) = (&bytes[written..], offset + written as u64);
    }
    Ok(())
}

/// A stream of unknown length in a [`Scratch`], so that thousands of them need only one open file.
pub(crate) struct Spool {
    scratch: Arc<Scratch>,
    /// The offset of each piece. All but the last have [`Spool::PIECE`] bytes.
    pieces: Vec<u64>,
    buffer: Vec<u8>,
    length: u64,
}

impl Spool {
    const PIECE: usize = 1 << 20;

    pub fn new(scratch: &Arc<Scratch>) -> Self {
        Self {
            scratch: scratch.clone(),
            pieces: Vec::new(),
            buffer: Vec::new(),
            length: 0,
        }
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).at(&self.scratch.owner)
    }

    /// Writes out the last piece, after which the stream can be read.
    pub fn close(mut self) -> Result<Self> {
        self.pieces.push(
            self.scratch
                .append(&std::mem::take(&mut self.buffer))?
                .offset,
        );
        Ok(self)
    }

    pub const fn len(&self) -> u64 {
        self.length
    }

    pub(super) fn read_at(&self, mut bytes: &mut [u8], mut offset: u64) -> io::Result<()> {
        if offset.saturating_add(bytes.len() as u64) > self.length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        while !bytes.is_empty() {
            let (piece, within) = (offset as usize / Self::PIECE, offset as usize % Self::PIECE);
            let (part, rest) = bytes.split_at_mut(bytes.len().min(Self::PIECE - within));
            read_at(&self.scratch.file, part, self.pieces[piece] + within as u64)?;
            (offset, bytes) = (offset + part.len() as u64, rest);
        }
        Ok(())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = bytes.len().min(Self::PIECE - self.buffer.len());
        self.buffer.extend_from_slice(&bytes[..taken]);
        self.length += taken as u64;
        if self.buffer.len() == Self::PIECE {
            self.pieces
                .push(self.scratch.try_append(&self.buffer)?.offset);
            self.buffer.clear();
        }
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
