//! Counting the bytes that are read, to tell how far a reader has come.

use std::io::{self, Read, Seek, SeekFrom};

use crate::disk::StorageReader;

/// A reader that tells `count` the size of each read.
pub(super) struct Counted<'a, Count> {
    pub reader: StorageReader<'a>,
    pub count: Count,
}

impl<Count: Fn(u64)> Read for Counted<'_, Count> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.reader.read(buffer)?;
        (self.count)(length as u64);
        Ok(length)
    }
}

impl<Count> Seek for Counted<'_, Count> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.reader.seek(to)
    }
}
