//! Reading a message, which may be damaged: every length and index is checked before it is used.

use bytemuck::Pod;

use super::{
    GROUP_BITS, GROUP_MASK, MAX_TAIL_BYTES, MORE, SIGN, SIGNED_FIRST_BITS, UNSIGNED_FIRST_BITS,
};
use crate::error::Parsed;
use crate::geometry::grid::Point;

/// The message for bytes that do not decode.
pub(crate) const DAMAGED: &str = "the data is damaged";

/// That message as an error. It is made out of line, so that reading a number is small enough to
/// be inlined.
#[cold]
#[inline(never)]
pub(crate) fn damaged() -> String {
    DAMAGED.into()
}

/// The most items that a list has room for before any is read.
const MAX_RESERVED_ITEMS: usize = 4096;

/// After this many items, [`Reader::all`] estimates from their size how many more follow.
const SAMPLE_ITEMS: usize = 16;
/// The most items that there is room for on the evidence of a sample.
const MAX_EXPECTED_ITEMS: usize = 1 << 16;

/// No sound coordinate comes near this, and below it the sum of two cannot overflow.
const COORDINATE_LIMIT: u64 = 1 << 30;

/// The bytes of a message, consumed from the front.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    /// How many bytes are left.
    pub const fn remaining(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn byte(&mut self) -> Parsed<u8> {
        let first = self.0.split_off_first();
        first.copied().ok_or_else(damaged)
    }

    /// Reads a byte that must be 0 or 1.
    #[inline(always)]
    pub fn flag(&mut self) -> Parsed<bool> {
        self.item_of(&[false, true]).copied()
    }

    #[inline(always)]
    pub fn unsigned(&mut self) -> Parsed<u64> {
        let first = self.byte()?;
        self.variable(first, UNSIGNED_FIRST_BITS)
    }

    #[inline(always)]
    pub fn signed(&mut self) -> Parsed<i64> {
        let first = self.byte()?;
        let magnitude = self.variable(first, SIGNED_FIRST_BITS)? as i64;
        Ok(if first & SIGN == 0 {
            magnitude
        } else {
            -magnitude
        })
    }

    /// Reads the rest of a variable-length integer whose first byte has `first_bits` of the value.
    #[inline(always)]
    fn variable(&mut self, first: u8, first_bits: u32) -> Parsed<u64> {
        let first_more: u8 = 1 << first_bits;
        let mut value = u64::from(first & (first_more - 1));
        if first & first_more == 0 {
            return Ok(value);
        }

        for _ in 1..MAX_TAIL_BYTES {
            let byte = self.byte()?;
            value = value << GROUP_BITS | u64::from(byte & GROUP_MASK);
            if byte & MORE == 0 {
                return Ok(value);
            }
        }
        Ok(value << u8::BITS | u64::from(self.byte()?))
    }

    /// Reads a variable-length integer that must fit 32 bits.
    #[inline(always)]
    pub fn u32(&mut self) -> Parsed<u32> {
        self.unsigned()?.try_into().map_err(|_| damaged())
    }

    /// The length of a list. Every item has at least one byte, so no more can follow than there are
    /// bytes.
    #[inline(always)]
    pub fn length(&mut self) -> Parsed<usize> {
        let length = self.unsigned()?;
        if length > self.remaining() as u64 {
            return Err(damaged());
        }
        Ok(length as usize)
    }

    #[inline]
    pub fn bytes(&mut self) -> Parsed<&'a [u8]> {
        let length = self.length()?;
        self.0.split_off(..length).ok_or_else(damaged)
    }

    /// Reads what [`Writer::plain`](super::Writer::plain) has written.
    pub fn plain<T: Pod>(&mut self) -> Parsed<T> {
        let bytes = self.0.split_off(..size_of::<T>()).ok_or(DAMAGED)?;
        Ok(bytemuck::pod_read_unaligned(bytes))
    }

    #[inline]
    pub fn string(&mut self) -> Parsed<&'a str> {
        match self.bytes()? {
            // Most are empty.
            [] => Ok(""),
            bytes => str::from_utf8(bytes).map_err(|_| "a string is not UTF-8".into()),
        }
    }

    /// Reads the length of a list, and then each item with `read`.
    #[inline]
    pub fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let length = self.length()?;

        let mut items = Vec::with_capacity(length.min(MAX_RESERVED_ITEMS));
        for _ in 0..length {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// Reads an index, and returns that item.
    #[inline(always)]
    pub fn item_of<'b, T>(&mut self, items: &'b [T]) -> Parsed<&'b T> {
        let index = self.unsigned()? as usize;
        items.get(index).ok_or_else(damaged)
    }

    /// Reads a delta-encoded number: its difference from `previous`, which it then replaces.
    #[inline(always)]
    pub fn step(&mut self, previous: &mut i64) -> Parsed<i64> {
        *previous = previous.wrapping_add(self.signed()?);
        Ok(*previous)
    }

    /// Reads a delta-encoded point: its difference from `previous`, which it then replaces.
    #[inline]
    pub fn point(&mut self, previous: &mut Point) -> Parsed<Point> {
        let x = self.signed()?.wrapping_add(previous.x.into());
        let y = self.signed()?.wrapping_add(previous.y.into());

        *previous = checked_point(x, y)?;
        Ok(*previous)
    }

    pub fn points(&mut self, previous: &mut Point) -> Parsed<Vec<Point>> {
        self.list(|reader| reader.point(previous))
    }

    /// Reads a list of keys with their values.
    pub fn pairs(&mut self) -> Parsed<Vec<(String, String)>> {
        self.list(|reader| {
            let key = reader.string()?;
            let value = reader.string()?;
            Ok((key.to_owned(), value.to_owned()))
        })
    }

    /// Reads items until the bytes are used up.
    pub fn all<T>(mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let length = self.remaining();

        let mut items = Vec::new();
        while self.remaining() > 0 {
            items.push(read(&mut self)?);

            // The first few tell how many will follow, which saves moving them again and again.
            if items.len() == SAMPLE_ITEMS {
                let expected = self.remaining() * SAMPLE_ITEMS / (length - self.remaining());
                items.reserve((expected + expected / 2).min(MAX_EXPECTED_ITEMS));
            }
        }
        Ok(items)
    }

    /// Fails unless the whole message has been read.
    pub fn finish(self) -> Parsed<()> {
        if self.remaining() > 0 {
            return Err("bytes are left over at the end of the data".into());
        }
        Ok(())
    }
}

/// A point from decoded coordinates, unless they are far beyond any tile.
#[inline]
pub(crate) fn checked_point(x: i64, y: i64) -> Parsed<Point> {
    if x.unsigned_abs().max(y.unsigned_abs()) >= COORDINATE_LIMIT {
        return Err(damaged());
    }
    Ok(Point::new(x as i32, y as i32))
}
