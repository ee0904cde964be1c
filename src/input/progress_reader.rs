//! Counting the bytes that are read, to tell how far a reader has come.

use std::io::{self, Read, Seek, SeekFrom};

use crate::disk::StorageReader;
use crate::progress::WeakPhase;

/// A reader that advances a phase of progress by one step for each byte.
pub(super) struct ProgressReader<'a> {
    pub reader: StorageReader<'a>,
    pub phase: WeakPhase,
}

impl Read for ProgressReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.reader.read(buffer)?;
        self.phase
            .proceed(length as u64)
            .map_err(io::Error::other)?;
        Ok(length)
    }
}

impl Seek for ProgressReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.reader.seek(to)
    }
}
