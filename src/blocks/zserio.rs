//! The byte-aligned part of zserio's wire format, in which `schema/*.zs` describe the vector tiles.
//!
//! Variable-length integers are big-endian. Each byte starts with a bit that announces another, except the ninth; in
//! a signed one, the sign comes before that. A `varsize` is written like a `varuint`, which is right below 2²⁸.

use rustc_hash::FxHashMap;

use crate::error::Parsed;
use crate::nds::grid::Point;

pub(crate) const DAMAGED: &str = "the data is damaged";

#[derive(Default)]
pub(crate) struct Writer(pub Vec<u8>);

impl Writer {
    pub fn byte(&mut self, value: u8) {
        self.0.push(value);
    }

    pub fn unsigned(&mut self, value: u64) {
        self.variable(value, 0, 7);
    }

    #[inline]
    pub fn signed(&mut self, value: i64) {
        self.variable(value.unsigned_abs(), u8::from(value < 0) << 7, 6);
    }

    #[inline]
    fn variable(&mut self, magnitude: u64, sign: u8, first_bits: u32) {
        let more = 1 << first_bits;
        if magnitude < u64::from(more) {
            return self.0.push(sign | magnitude as u8);
        } else if magnitude < u64::from(more) << 7 {
            return self.0.extend_from_slice(&[
                sign | more | (magnitude >> 7) as u8,
                magnitude as u8 & 0x7F,
            ]);
        }
        let tail = (magnitude.ilog2() + 1 - first_bits).div_ceil(7).min(8);
        let last_bits = if tail == 8 { 8 } else { 7 };
        let group = |place: u32| (magnitude >> last_bits >> (7 * place)) as u8;
        self.0.push(sign | more | group(tail - 1));
        self.0
            .extend((0..tail - 1).rev().map(|place| 0x80 | group(place)));
        self.0.push((magnitude % (1 << last_bits)) as u8);
    }

    pub fn size(&mut self, value: usize) {
        self.unsigned(value as u64);
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.size(bytes.len());
        self.0.extend_from_slice(bytes);
    }

    pub fn string(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    pub fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.size(items.len());
        items.iter().for_each(|item| write(self, item));
    }

    /// Writes a number as its step from the one before.
    pub fn step(&mut self, value: i64, previous: &mut i64) {
        self.signed(value.wrapping_sub(std::mem::replace(previous, value)));
    }

    #[inline]
    pub fn point(&mut self, point: Point, previous: &mut Point) {
        self.signed(point.x.wrapping_sub(previous.x).into());
        self.signed(point.y.wrapping_sub(previous.y).into());
        *previous = point;
    }

    pub fn points(&mut self, points: &[Point], previous: &mut Point) {
        self.list(points, |writer, &point| writer.point(point, previous));
    }

    pub fn pairs(&mut self, pairs: &[(String, String)]) {
        self.list(pairs, |writer, pair| {
            [&pair.0, &pair.1]
                .into_iter()
                .for_each(|text| writer.string(text))
        });
    }
}

/// The bytes of a message, consumed from the front.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub fn byte(&mut self) -> Parsed<u8> {
        self.0
            .split_off_first()
            .copied()
            .ok_or_else(|| DAMAGED.into())
    }

    pub fn unsigned(&mut self) -> Parsed<u64> {
        let first = self.byte()?;
        self.variable(first, 0x80)
    }

    #[inline]
    pub fn signed(&mut self) -> Parsed<i64> {
        let first = self.byte()?;
        let magnitude = self.variable(first, 0x40)? as i64;
        Ok(if first < 0x80 { magnitude } else { -magnitude })
    }

    #[inline]
    fn variable(&mut self, first: u8, more: u8) -> Parsed<u64> {
        let mut value = u64::from(first & (more - 1));
        if first & more == 0 {
            return Ok(value);
        }
        for _ in 0..7 {
            let byte = self.byte()?;
            value = value << 7 | u64::from(byte & 0x7F);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Ok(value << 8 | u64::from(self.byte()?))
    }

    pub fn u32(&mut self) -> Parsed<u32> {
        self.unsigned()?.try_into().map_err(|_| DAMAGED.into())
    }

    /// The length of a list. Every item has at least one byte, so no more can follow than there are bytes.
    pub fn length(&mut self) -> Parsed<usize> {
        let length = self.unsigned()?;
        if length <= self.0.len() as u64 {
            Ok(length as usize)
        } else {
            Err(DAMAGED.into())
        }
    }

    pub fn bytes(&mut self) -> Parsed<&'a [u8]> {
        let length = self.length()?;
        self.0.split_off(..length).ok_or_else(|| DAMAGED.into())
    }

    pub fn string(&mut self) -> Parsed<&'a str> {
        str::from_utf8(self.bytes()?).map_err(|_| "a string is not UTF-8".into())
    }

    pub fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let length = self.length()?;
        let mut items = Vec::with_capacity(length.min(4096));
        for _ in 0..length {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// Reads an index, and returns that item.
    pub fn item_of<'b, T>(&mut self, items: &'b [T]) -> Parsed<&'b T> {
        items
            .get(self.unsigned()? as usize)
            .ok_or_else(|| DAMAGED.into())
    }

    pub fn step(&mut self, previous: &mut i64) -> Parsed<i64> {
        *previous = previous.wrapping_add(self.signed()?);
        Ok(*previous)
    }

    /// No sound point comes near 2³⁰, and below that sums of two cannot overflow.
    #[inline]
    pub fn point(&mut self, previous: &mut Point) -> Parsed<Point> {
        let (x, y) = (
            self.signed()?.wrapping_add(previous.x.into()),
            self.signed()?.wrapping_add(previous.y.into()),
        );
        if x.unsigned_abs().max(y.unsigned_abs()) >= 1 << 30 {
            return Err(DAMAGED.into());
        }
        *previous = Point::new(x as i32, y as i32);
        Ok(*previous)
    }

    pub fn points(&mut self, previous: &mut Point) -> Parsed<Vec<Point>> {
        self.list(|reader| reader.point(previous))
    }

    pub fn pairs(&mut self) -> Parsed<Vec<(String, String)>> {
        self.list(|reader| Ok((reader.string()?.to_owned(), reader.string()?.to_owned())))
    }

    /// Reads items until the bytes are used up.
    pub fn all<T>(mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        std::iter::from_fn(|| (!self.0.is_empty()).then(|| read(&mut self))).collect()
    }

    pub fn finish(self) -> Parsed<()> {
        if self.0.is_empty() {
            Ok(())
        } else {
            Err("bytes are left over at the end of the data".into())
        }
    }
}

/// A tile's own strings, in the order of first use. The first is always empty.
pub(crate) struct Strings<'a> {
    list: Vec<&'a str>,
    indices: FxHashMap<&'a str, usize>,
}

impl<'a> Strings<'a> {
    pub fn new() -> Self {
        Self {
            list: vec![""],
            indices: FxHashMap::from_iter([("", 0)]),
        }
    }

    pub fn index(&mut self, text: &'a str) -> usize {
        *self.indices.entry(text).or_insert_with(|| {
            self.list.push(text);
            self.list.len() - 1
        })
    }

    pub fn write(&self, writer: &mut Writer) {
        writer.list(&self.list, |writer, text| writer.string(text));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The bytes are those that zserio's Python runtime writes.
    #[test]
    fn integers_are_big_endian_with_a_sign_bit() {
        let mut writer = Writer::default();
        writer.unsigned(300);
        writer.signed(-8192);
        writer.unsigned(1 << 56);
        assert_eq!(
            writer.0,
            b"\x82\x2C\xC0\xC0\x00\x80\xC0\x80\x80\x80\x80\x80\x80\x00"
        );
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn integers_of_every_length_read_back(value: i64, shift in 1..64) {
            let mut writer = Writer::default();
            writer.signed(value >> shift);
            writer.unsigned(value as u64 >> (shift - 1));
            let mut reader = Reader(&writer.0);
            prop_assert_eq!((reader.signed(), reader.unsigned()), (Ok(value >> shift), Ok(value as u64 >> (shift - 1))));
            prop_assert_eq!(reader.finish(), Ok(()));
        }
    }
}
