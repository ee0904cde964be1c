//! Spooling: streams of unknown length, buffered in scratch space.
//!
//! A stream is appended to the scratch file in pieces of one size, between those of other streams.
//! So thousands of them need only one open file, and a division finds the piece for any offset.

use std::io::{self, Write};
use std::mem;
use std::path::Path;
use std::sync::Arc;

use super::Scratch;
use crate::error::{At, Result};

/// The size of every piece but the last.
const PIECE_BYTES: usize = 1 << 20;

/// A stream that is written from start to end, closed, and then read at any offset.
pub(crate) struct Spool {
    scratch: Arc<Scratch>,
    /// Where each piece is in the scratch file.
    piece_offsets: Vec<u64>,
    /// The piece that is being filled.
    buffer: Vec<u8>,
    length: u64,
}

impl Spool {
    pub fn new(scratch: &Arc<Scratch>) -> Self {
        Self {
            scratch: scratch.clone(),
            piece_offsets: Vec::new(),
            buffer: Vec::new(),
            length: 0,
        }
    }

    /// Adds bytes to the end of the stream.
    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).at(self.scratch.owner())
    }

    /// Writes out the last piece, after which the stream can be read.
    pub fn close(mut self) -> Result<Self> {
        let last_piece = mem::take(&mut self.buffer);
        let extent = self.scratch.append(&last_piece)?;
        self.piece_offsets.push(extent.offset);
        Ok(self)
    }

    /// The output that the stream serves.
    pub(super) fn owner(&self) -> &Path {
        self.scratch.owner()
    }

    pub const fn len(&self) -> u64 {
        self.length
    }

    /// Fills `bytes` from an offset in the closed stream.
    pub(super) fn read_at(&self, mut bytes: &mut [u8], mut offset: u64) -> io::Result<()> {
        if offset.saturating_add(bytes.len() as u64) > self.length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }

        while !bytes.is_empty() {
            let piece = offset as usize / PIECE_BYTES;
            let within_piece = offset as usize % PIECE_BYTES;
            let count = bytes.len().min(PIECE_BYTES - within_piece);

            let (part, rest) = bytes.split_at_mut(count);
            let file_offset = self.piece_offsets[piece] + within_piece as u64;
            self.scratch.try_read_into(part, file_offset)?;

            bytes = rest;
            offset += count as u64;
        }
        Ok(())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = bytes.len().min(PIECE_BYTES - self.buffer.len());
        self.buffer.extend_from_slice(&bytes[..count]);
        self.length += count as u64;

        if self.buffer.len() == PIECE_BYTES {
            let extent = self.scratch.try_append(&self.buffer)?;
            self.piece_offsets.push(extent.offset);
            self.buffer.clear();
        }
        Ok(count)
    }

    /// Does nothing, since only [`Spool::close`] may write a short piece.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
