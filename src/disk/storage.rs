//! Bytes that can be read at any offset: a file, or what was unpacked from one.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::Spool;

/// A file is opened anew for each use, so a mosaic of thousands holds none open.
pub(crate) enum Storage {
    File(PathBuf),
    Spool(Spool),
}

impl Storage {
    pub fn file(path: &Path) -> Self {
        Self::File(path.to_owned())
    }

    pub fn open(&self) -> io::Result<Reader<'_>> {
        let (length, source) = match self {
            Self::File(path) => {
                let file = File::open(path)?;
                (file.metadata()?.len(), Source::File(file))
            }
            Self::Spool(spool) => (spool.len(), Source::Spool(spool)),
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

pub(crate) struct Reader<'a> {
    source: Source<'a>,
    pub length: u64,
    position: u64,
}

impl Reader<'_> {
    pub fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        match &self.source {
            Source::File(file) => read_at(file, bytes, offset),
            Source::Spool(spool) => spool.read_at(bytes, offset),
        }
    }

    /// Reads a stretch, after checking that it exists.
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
        let count = self
            .length
            .saturating_sub(self.position)
            .min(bytes.len() as u64) as usize;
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

/// Fills `bytes` from an offset. Many threads may do so at once.
#[cfg(unix)]
pub(crate) fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(windows)]
pub(crate) fn read_at(file: &File, mut bytes: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        match std::os::windows::fs::FileExt::seek_read(file, bytes, offset)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            read => (bytes, offset) = (&mut bytes[read..], offset + read as u64),
        }
    }
    Ok(())
}
