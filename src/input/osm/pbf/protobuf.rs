//! The part of the protocol buffer wire format that OSM PBF uses.
//!
//! A message is a series of fields. Each starts with a key, which tells its number and how to find
//! its end. Integers are *varints*: seven bits a byte, the lowest first, with the top bit set on
//! all bytes but the last.

use super::DAMAGED;
use crate::error::Parsed;

const BITS_PER_BYTE: usize = 7;
const MORE_BYTES_FOLLOW: u8 = 0x80;
const MAX_VARINT_BYTES: usize = 10;

/// The low bits of a key hold the wire type, and the rest the field's number.
const WIRE_TYPE_BITS: u32 = 3;
const VARINT: u64 = 0;
const FIXED_64: u64 = 1;
const LENGTH_PREFIXED: u64 = 2;
const FIXED_32: u64 = 5;

/// The bytes of a message, of a packed list or of one value, consumed from the front.
#[derive(Clone, Copy, Default)]
pub(super) struct Wire<'a> {
    rest: &'a [u8],
}

pub(super) struct Field<'a> {
    pub number: u64,
    pub value: Wire<'a>,
}

impl<'a> Wire<'a> {
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    /// All that has not been consumed.
    pub const fn bytes(self) -> &'a [u8] {
        self.rest
    }

    pub const fn is_empty(self) -> bool {
        self.rest.is_empty()
    }

    /// Reads a `uint64`.
    #[inline]
    pub fn unsigned(&mut self) -> Parsed<u64> {
        let mut value = 0;
        for (index, &byte) in self.rest.iter().take(MAX_VARINT_BYTES).enumerate() {
            value |= u64::from(byte & !MORE_BYTES_FOLLOW) << (BITS_PER_BYTE * index);
            if is_last_byte(byte) {
                self.rest = &self.rest[index + 1..];
                return Ok(value);
            }
        }
        Err(DAMAGED.into())
    }

    /// Reads an `int64`.
    pub fn twos_complement(&mut self) -> Parsed<i64> {
        Ok(self.unsigned()?.cast_signed())
    }

    /// Reads an `sint64`, whose zigzag codes stand for 0, −1, 1, −2, 2 and so on.
    #[inline]
    pub fn signed(&mut self) -> Parsed<i64> {
        let code = self.unsigned()?;
        let half = (code >> 1).cast_signed();
        Ok(if code & 1 == 0 { half } else { !half })
    }

    /// The next field of a message, or `None` at its end.
    #[inline]
    pub fn field(&mut self) -> Parsed<Option<Field<'a>>> {
        if self.is_empty() {
            return Ok(None);
        }

        let key = self.unsigned()?;
        let length = self.value_length(key % (1 << WIRE_TYPE_BITS))?;
        let (value, rest) = self.rest.split_at_checked(length).ok_or(DAMAGED)?;
        self.rest = rest;

        Ok(Some(Field {
            number: key >> WIRE_TYPE_BITS,
            value: Self::new(value),
        }))
    }

    /// The length of the value that follows a key. If it has a prefix, that is consumed.
    #[inline]
    fn value_length(&mut self, wire_type: u64) -> Parsed<usize> {
        match wire_type {
            VARINT => {
                let last = self.rest.iter().position(|&byte| is_last_byte(byte));
                Ok(last.ok_or(DAMAGED)? + 1)
            }
            FIXED_64 => Ok(size_of::<u64>()),
            FIXED_32 => Ok(size_of::<u32>()),
            LENGTH_PREFIXED => Ok(self.unsigned()? as usize),
            _ => Err(DAMAGED.into()),
        }
    }

    /// The values of some fields, for a message that repeats none of them. Absent ones are empty.
    #[inline]
    pub fn fields<const N: usize>(mut self, numbers: [u64; N]) -> Parsed<[Self; N]> {
        let mut values = [Self::default(); N];
        while let Some(field) = self.field()? {
            if let Some(place) = numbers.iter().position(|&number| number == field.number) {
                values[place] = field.value;
            }
        }
        Ok(values)
    }

    /// The values of some fields, which may be repeated integers. Absent ones are empty.
    ///
    /// A list is nearly always one packed field. But it may come in several, or as one field for
    /// each entry. Joined end to end in `buffer`, those are the packed list.
    #[inline]
    pub fn lists<const N: usize>(
        self,
        numbers: [u64; N],
        buffer: &'a mut Vec<u8>,
    ) -> Parsed<[Self; N]> {
        let mut values = [Self::default(); N];
        let mut rest = self;
        while let Some(field) = rest.field()? {
            if let Some(place) = numbers.iter().position(|&number| number == field.number) {
                if !values[place].is_empty() {
                    return self.joined(numbers, buffer);
                }
                values[place] = field.value;
            }
        }
        Ok(values)
    }

    /// Joins all values of each of these fields end to end in `buffer`, and returns them.
    #[cold]
    fn joined<const N: usize>(
        self,
        numbers: [u64; N],
        buffer: &'a mut Vec<u8>,
    ) -> Parsed<[Self; N]> {
        let mut places = [const { 0..0 }; N];
        for (place, number) in places.iter_mut().zip(numbers) {
            let start = buffer.len();
            let mut rest = self;
            while let Some(field) = rest.field()? {
                if field.number == number {
                    buffer.extend(field.value.bytes());
                }
            }
            *place = start..buffer.len();
        }

        let buffer: &'a [u8] = buffer;
        Ok(places.map(|place| Self::new(&buffer[place])))
    }
}

const fn is_last_byte(byte: u8) -> bool {
    byte & MORE_BYTES_FOLLOW == 0
}

/// A delta-coded packed list, in which each entry is the difference from the number before.
pub(super) struct Deltas<'a> {
    differences: Wire<'a>,
    sum: i64,
}

impl<'a> Deltas<'a> {
    pub const fn new(differences: Wire<'a>) -> Self {
        Self {
            differences,
            sum: 0,
        }
    }

    pub const fn is_empty(&self) -> bool {
        self.differences.is_empty()
    }

    /// The next number.
    #[inline]
    pub fn read(&mut self) -> Parsed<i64> {
        self.sum = self.sum.wrapping_add(self.differences.signed()?);
        Ok(self.sum)
    }
}
