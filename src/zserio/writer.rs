//! Writing a zserio message: variable-length integers, delta-encoded points and a string table.

use bytemuck::Pod;
use rustc_hash::FxHashMap;

use super::{GROUP_BITS, MAX_TAIL_BYTES, MORE, SIGN, SIGNED_FIRST_BITS, UNSIGNED_FIRST_BITS};
use crate::geometry::grid::Point;

/// The bytes of a message so far.
#[derive(Default)]
pub(crate) struct Writer(pub Vec<u8>);

impl Writer {
    pub fn byte(&mut self, value: u8) {
        self.0.push(value);
    }

    #[inline]
    pub fn unsigned(&mut self, value: u64) {
        self.variable(value, 0, UNSIGNED_FIRST_BITS);
    }

    #[inline]
    pub fn signed(&mut self, value: i64) {
        let sign = if value < 0 { SIGN } else { 0 };
        self.variable(value.unsigned_abs(), sign, SIGNED_FIRST_BITS);
    }

    /// Writes a variable-length integer whose first byte has `first_bits` of the value.
    #[inline(always)]
    fn variable(&mut self, magnitude: u64, sign: u8, first_bits: u32) {
        if magnitude >> first_bits == 0 {
            self.byte(sign | magnitude as u8);
        } else {
            self.several_bytes(magnitude, sign, first_bits);
        }
    }

    /// Lengths are hard to predict, so the bytes are made in one word, without a branch for each.
    fn several_bytes(&mut self, magnitude: u64, sign: u8, first_bits: u32) {
        let tail_bytes = (magnitude.ilog2() + 1 - first_bits).div_ceil(GROUP_BITS);
        let first_flags = u64::from(sign | 1 << first_bits) << (u64::BITS - u8::BITS);
        let later_flags = u64::from_be_bytes([0, MORE, MORE, MORE, MORE, MORE, MORE, MORE]);

        if tail_bytes >= MAX_TAIL_BYTES {
            let word = first_flags | later_flags | spread(magnitude >> u8::BITS);
            self.0.extend(word.to_be_bytes());
            return self.byte(magnitude as u8);
        }

        let unused_bits = u64::BITS - u8::BITS * (1 + tail_bytes);
        let before_last = u64::MAX << (unused_bits + u8::BITS);
        let word = first_flags | later_flags & before_last | spread(magnitude) << unused_bits;

        let end = self.0.len() + 1 + tail_bytes as usize;
        self.0.extend(word.to_be_bytes());
        self.0.truncate(end);
    }

    /// Writes a length or an index.
    pub fn size(&mut self, value: usize) {
        self.unsigned(value as u64);
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.size(bytes.len());
        self.0.extend_from_slice(bytes);
    }

    /// Writes a value as it lies in memory. That is only for scratch space.
    pub fn plain<T: Pod>(&mut self, value: T) {
        self.0.extend_from_slice(bytemuck::bytes_of(&value));
    }

    pub fn string(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    /// Writes the length of a list, and then each item with `write`.
    pub fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.size(items.len());
        for item in items {
            write(self, item);
        }
    }

    /// Delta-encodes a number: writes its difference from `previous`, which it then replaces.
    pub fn step(&mut self, value: i64, previous: &mut i64) {
        self.signed(value.wrapping_sub(*previous));
        *previous = value;
    }

    /// Delta-encodes a point: writes its difference from `previous`, which it then replaces.
    #[inline]
    pub fn point(&mut self, point: Point, previous: &mut Point) {
        self.signed(point.x.wrapping_sub(previous.x).into());
        self.signed(point.y.wrapping_sub(previous.y).into());
        *previous = point;
    }

    pub fn points(&mut self, points: &[Point], previous: &mut Point) {
        self.list(points, |writer, &point| writer.point(point, previous));
    }

    /// Writes a list of keys with their values.
    pub fn pairs(&mut self, pairs: &[(String, String)]) {
        self.list(pairs, |writer, (key, value)| {
            writer.string(key);
            writer.string(value);
        });
    }
}

/// Moves each group of 7 bits into a byte of its own, by halves.
const fn spread(value: u64) -> u64 {
    let halves = value & 0x0FFF_FFFF | (value & 0x00FF_FFFF_F000_0000) << 4;
    let quarters = halves & 0x0000_3FFF_0000_3FFF | (halves & 0x0FFF_C000_0FFF_C000) << 2;
    quarters & 0x007F_007F_007F_007F | (quarters & 0x3F80_3F80_3F80_3F80) << 1
}

/// A tile's string table, which interns its strings in the order of first use. The first is always
/// empty.
pub(crate) struct Strings<'a> {
    list: Vec<&'a str>,
    indices: FxHashMap<&'a str, usize>,
}

impl<'a> Strings<'a> {
    pub fn new() -> Self {
        Self {
            list: vec![""],
            indices: FxHashMap::default(),
        }
    }

    /// The index of a string, which is added if it is new.
    pub fn index(&mut self, text: &'a str) -> usize {
        if text.is_empty() {
            return 0;
        }
        *self.indices.entry(text).or_insert_with(|| {
            self.list.push(text);
            self.list.len() - 1
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = &'a str> {
        self.list.iter().copied()
    }

    pub fn write(&self, writer: &mut Writer) {
        writer.list(&self.list, |writer, text| writer.string(text));
    }
}
