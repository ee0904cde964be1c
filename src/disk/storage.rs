//! Random access to bytes that lie in a file, or that were unpacked from one into scratch space.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::positioned::read_at;
use super::{Output, Spool};
use crate::error::{At, Result};

/// Where the bytes are.
///
/// A file is opened anew for each use, so a mosaic of thousands holds none open.
#[derive(Clone)]
pub(crate) enum Storage {
    File(PathBuf),
    Spool(Arc<Spool>),
}

impl From<Spool> for Storage {
    fn from(closed: Spool) -> Self {
        Self::Spool(Arc::new(closed))
    }
}

impl Storage {
    pub fn file(path: &Path) -> Self {
        Self::File(path.to_owned())
    }

    /// Calls `read` with the path of a file that has the bytes, for readers that need one.
    pub fn with_path<T>(&self, read: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        let owner = match self {
            Self::File(path) => return read(path),
            Self::Spool(spool) => spool.owner(),
        };

        // An output that is never committed leaves nothing behind, even after Ctrl-C.
        let copy = Output::replacing(owner).begin()?;
        let mut file = File::options()
            .write(true)
            .open(copy.temporary())
            .at(owner)?;
        io::copy(&mut self.open().at(owner)?, &mut file).at(owner)?;
        read(copy.temporary())
    }

    /// A reader at the first byte.
    pub fn open(&self) -> io::Result<Reader<'_>> {
        let source = match self {
            Self::File(path) => Source::File(File::open(path)?),
            Self::Spool(spool) => Source::Spool(spool),
        };
        let length = match &source {
            Source::File(file) => file.metadata()?.len(),
            Source::Spool(spool) => spool.len(),
        };

        Ok(Reader {
            source,
            length,
            position: 0,
        })
    }
}

enum Source<'a> {
    File(File),
    Spool(&'a Spool),
}

/// An open [`Storage`], to be read at offsets or as a stream.
pub(crate) struct Reader<'a> {
    source: Source<'a>,
    pub length: u64,
    /// Where [`Read`] goes on. Reads at an offset do not move it.
    position: u64,
}

impl Reader<'_> {
    /// Fills `bytes` from an offset.
    pub fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        match &self.source {
            Source::File(file) => read_at(file, bytes, offset),
            Source::Spool(spool) => spool.read_at(bytes, offset),
        }
    }

    /// Reads a range of bytes, after checking that it exists.
    pub fn slice(&self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        if offset.saturating_add(length) > self.length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }

        let mut bytes = vec![0; length as usize];
        self.read_at(&mut bytes, offset)?;
        Ok(bytes)
    }
}

impl Read for Reader<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let remaining = self.length.saturating_sub(self.position);
        let count = remaining.min(bytes.len() as u64) as usize;

        if count > 0 {
            self.read_at(&mut bytes[..count], self.position)?;
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Reader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::UnexpectedEof)?;
        Ok(self.position)
    }
}
