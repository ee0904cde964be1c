//! Writing and reading one stream of bits, the most significant of each byte first.

use super::model::Code;
use crate::garmin::FormatError;

/// The bits of a [`window`] that are sure to be filled: a word, less the 7 that may precede the
/// position in its byte.
pub(super) const WINDOW_BITS: i32 = 57;

/// This many zeros complete the last byte of a stream, and never make a byte of their own.
pub(super) const PADDING_BITS: i32 = 7;

#[derive(Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    /// The bit buffer. Its lowest `pending_bits` bits are not in `bytes` yet.
    pending: u128,
    pending_bits: i32,
}

impl BitWriter {
    /// Bits are gathered up to this number, which leaves room for the longest code.
    const DRAIN_AT_BITS: i32 = 32;

    pub fn put(&mut self, code: Code) {
        self.pending = self.pending << code.length | code.value as u128;
        self.pending_bits += code.length;
        if self.pending_bits >= Self::DRAIN_AT_BITS {
            self.drain();
        }
    }

    /// The stream, padded with zeros to whole bytes.
    pub fn finish(mut self) -> Vec<u8> {
        self.put(Code {
            length: PADDING_BITS,
            value: 0,
        });
        self.drain();
        self.bytes
    }

    /// Writes out the whole bytes among the pending bits.
    fn drain(&mut self) {
        while self.pending_bits >= 8 {
            self.pending_bits -= 8;
            self.bytes.push((self.pending >> self.pending_bits) as u8);
        }
    }
}

pub(super) struct BitReader<'a> {
    stream: &'a [u8],
    /// The bits read so far.
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        Self {
            stream,
            position: 0,
        }
    }

    /// The next `count` bits as a number.
    pub fn take(&mut self, count: i32) -> Result<i32, FormatError> {
        // Two shifts, since one by 64 is not allowed and `count` may be 0.
        let value = window(self.stream, self.position) >> 1 >> (63 - count);
        self.skip(count as usize)?;
        Ok(value as i32)
    }

    /// Counts the zeros before the next one-bit, and skips that too.
    pub fn zeros(&mut self) -> Result<i32, FormatError> {
        let zeros = window(self.stream, self.position).leading_zeros() as i32;
        self.skip(zeros as usize + 1)?;
        if zeros >= WINDOW_BITS {
            return Err(FormatError::new("a code is longer than the format allows"));
        }
        Ok(zeros)
    }

    fn skip(&mut self, count: usize) -> Result<(), FormatError> {
        self.position += count;
        if self.position > 8 * self.stream.len() {
            return Err(FormatError::new("the bit stream ends too early"));
        }
        Ok(())
    }
}

/// At least [`WINDOW_BITS`] bits from a bit position, at the top of a word. Zeros follow the end of
/// the stream.
#[inline(always)]
pub(super) fn window(stream: &[u8], position: usize) -> u64 {
    let rest = stream.get(position / 8..).unwrap_or_default();
    let word = match rest.first_chunk() {
        Some(&bytes) => u64::from_be_bytes(bytes),
        None => padded_word(rest),
    };
    word << (position % 8)
}

/// Puts fewer than 8 bytes at the top of a word, with zeros below them.
#[inline(always)]
fn padded_word(bytes: &[u8]) -> u64 {
    let mut word = 0;
    for (&byte, place) in bytes.iter().zip((0..8).rev()) {
        word |= u64::from(byte) << (8 * place);
    }
    word
}
