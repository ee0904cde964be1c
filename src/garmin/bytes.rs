//! Checked little-endian access to a Garmin file.
//!
//! A record with fixed offsets is declared as a table of [`Unsigned`] and [`Signed`] fields, which
//! serves both to read and to write it. A record whose fields vary in length is taken in order,
//! with a [`Reader`] or a [`Writer`].
//!
//! Reading past the end is an error. Writing keeps as many low bytes of a value as the field has.

use std::ops::Range;

use super::FormatError;

/// The bytes of a file or of a part of it.
#[derive(Clone, Copy)]
pub(super) struct Bytes<'a> {
    pub data: &'a [u8],
    /// What to call the file when the bytes run out.
    format: &'static str,
}

impl<'a> Bytes<'a> {
    pub fn new(data: &'a [u8], format: &'static str) -> Self {
        Self { data, format }
    }

    /// The name of the file's format, such as "DEM".
    pub fn format(self) -> &'static str {
        self.format
    }

    /// Everything from `offset` on.
    pub fn skip(self, offset: usize) -> Result<Self, FormatError> {
        let data = self.data.get(offset..).ok_or_else(|| self.too_short())?;
        Ok(Self { data, ..self })
    }

    /// The `length` bytes at `offset`.
    pub fn part(self, offset: usize, length: usize) -> Result<Self, FormatError> {
        let rest = self.skip(offset)?.data;
        let data = rest.get(..length).ok_or_else(|| self.too_short())?;
        Ok(Self { data, ..self })
    }

    /// The bytes as a table of records of `size` bytes. An incomplete last one is left out.
    pub fn records(self, size: usize) -> impl Iterator<Item = Self> {
        let records = self.data.chunks_exact(size);
        records.map(move |data| Self { data, ..self })
    }

    /// All the bytes, at most 4, as one unsigned number.
    pub fn to_unsigned(self) -> usize {
        let highest_first = self.data.iter().rev();
        highest_first.fold(0, |value, &byte| value << 8 | usize::from(byte))
    }

    /// All the bytes, 1 to 4, as one signed number.
    fn to_signed(self) -> i64 {
        let unused_bits = 64 - 8 * self.data.len();
        (self.to_unsigned() as i64) << unused_bits >> unused_bits
    }

    fn too_short(self) -> FormatError {
        FormatError::new(format!("the {} is damaged or ends too early", self.format))
    }
}

/// An unsigned field at a fixed offset in a record.
#[derive(Clone, Copy)]
pub(super) struct Unsigned {
    pub offset: usize,
    width: usize,
}

pub(super) const fn u8_at(offset: usize) -> Unsigned {
    Unsigned { offset, width: 1 }
}

pub(super) const fn u16_at(offset: usize) -> Unsigned {
    Unsigned { offset, width: 2 }
}

pub(super) const fn u24_at(offset: usize) -> Unsigned {
    Unsigned { offset, width: 3 }
}

pub(super) const fn u32_at(offset: usize) -> Unsigned {
    Unsigned { offset, width: 4 }
}

impl Unsigned {
    pub fn read(self, record: Bytes<'_>) -> Result<usize, FormatError> {
        Ok(record.part(self.offset, self.width)?.to_unsigned())
    }

    pub fn write(self, record: &mut [u8], value: usize) {
        record[self.offset..][..self.width].copy_from_slice(&value.to_le_bytes()[..self.width]);
    }
}

/// A signed field at a fixed offset in a record.
#[derive(Clone, Copy)]
pub(super) struct Signed {
    offset: usize,
    width: usize,
}

pub(super) const fn i16_at(offset: usize) -> Signed {
    Signed { offset, width: 2 }
}

pub(super) const fn i24_at(offset: usize) -> Signed {
    Signed { offset, width: 3 }
}

pub(super) const fn i32_at(offset: usize) -> Signed {
    Signed { offset, width: 4 }
}

impl Signed {
    pub fn read(self, record: Bytes<'_>) -> Result<i64, FormatError> {
        Ok(record.part(self.offset, self.width)?.to_signed())
    }

    pub fn write(self, record: &mut [u8], value: i64) {
        record[self.offset..][..self.width].copy_from_slice(&value.to_le_bytes()[..self.width]);
    }
}

/// The place of a part of a subfile: its offset, and then its size.
#[derive(Clone, Copy)]
pub(super) struct Span {
    offset: Unsigned,
    size: Unsigned,
}

pub(super) const fn span_at(offset: usize) -> Span {
    Span {
        offset: u32_at(offset),
        size: u32_at(offset + 4),
    }
}

impl Span {
    /// The bytes of the part that this field points to.
    pub fn read(self, file: Bytes<'_>) -> Result<Bytes<'_>, FormatError> {
        file.part(self.offset.read(file)?, self.size.read(file)?)
    }

    pub fn write(self, file: &mut [u8], part: Range<usize>) {
        self.offset.write(file, part.start);
        self.size.write(file, part.len());
    }
}

/// The place of a table in a subfile: its offset and size, and then the size of its records.
#[derive(Clone, Copy)]
pub(super) struct Table {
    pub span: Span,
    pub record_size: Unsigned,
    /// The record size in the files that we write. A reader takes it from the file.
    written_record_size: usize,
}

pub(super) const fn table_at(offset: usize, written_record_size: usize) -> Table {
    Table {
        span: span_at(offset),
        record_size: u16_at(offset + 8),
        written_record_size,
    }
}

impl Table {
    pub fn write(self, file: &mut [u8], part: Range<usize>) {
        self.span.write(file, part);
        self.record_size.write(file, self.written_record_size);
    }

    /// Appends records to a file, and points this field to them.
    pub fn append(self, file: &mut Vec<u8>, records: &[u8]) {
        let place = append(file, records);
        self.write(file, place);
    }

    /// The records that this field points to.
    pub fn read(self, file: Bytes<'_>) -> Result<impl Iterator<Item = Bytes<'_>>, FormatError> {
        let record_size = self.record_size.read(file)?.max(1);
        Ok(self.span.read(file)?.records(record_size))
    }
}

/// The fewest bytes that hold a number, and at least one.
pub(super) const fn width_of(number: usize) -> usize {
    (number | 1).ilog2() as usize / 8 + 1
}

/// Appends bytes to a file, and returns where they lie.
pub(super) fn append(file: &mut Vec<u8>, bytes: &[u8]) -> Range<usize> {
    let start = file.len();
    file.extend(bytes);
    start..file.len()
}

/// A table of pointers, of three bytes each.
pub(super) fn pointer_table(pointers: &[usize]) -> Vec<u8> {
    let mut table = Vec::new();
    for &pointer in pointers {
        Writer::new(&mut table).unsigned(3, pointer);
    }
    table
}

/// Reads fields one after the other.
pub(super) struct Reader<'a> {
    rest: Bytes<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: Bytes<'a>) -> Self {
        Self { rest: bytes }
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.data.is_empty()
    }

    /// How many bytes are still to be read.
    pub const fn remaining(&self) -> usize {
        self.rest.data.len()
    }

    pub fn bytes(&mut self, length: usize) -> Result<Bytes<'a>, FormatError> {
        let field = self.rest.part(0, length)?;
        self.rest = self.rest.skip(length)?;
        Ok(field)
    }

    /// Reads an unsigned field of 1 to 4 bytes. One of no bytes reads as 0.
    pub fn unsigned(&mut self, width: usize) -> Result<usize, FormatError> {
        Ok(self.bytes(width)?.to_unsigned())
    }

    /// Reads a signed field of 1 to 4 bytes.
    pub fn signed(&mut self, width: usize) -> Result<i64, FormatError> {
        Ok(self.bytes(width)?.to_signed())
    }

    pub fn u8(&mut self) -> Result<u8, FormatError> {
        Ok(self.unsigned(1)? as u8)
    }

    pub fn u16(&mut self) -> Result<u16, FormatError> {
        Ok(self.unsigned(2)? as u16)
    }

    pub fn u32(&mut self) -> Result<u32, FormatError> {
        Ok(self.unsigned(4)? as u32)
    }

    pub fn i32(&mut self) -> Result<i32, FormatError> {
        Ok(self.signed(4)? as i32)
    }

    /// Reads a size of one or two bytes, as [`Writer::size`] writes it. Its lowest set bit tells
    /// which. A longer form is not known.
    pub fn size(&mut self) -> Result<usize, FormatError> {
        let first = self.unsigned(1)?;
        match first.trailing_zeros() {
            0 => Ok(first >> 1),
            1 => Ok((first | self.unsigned(1)? << 8) >> 2),
            _ => Err(self.rest.too_short()),
        }
    }

    /// The bytes up to the next zero, which is skipped.
    pub fn text(&mut self) -> Result<Vec<u8>, FormatError> {
        let length = self.rest.data.iter().take_while(|&&byte| byte != 0).count();
        let text = self.bytes(length)?;
        let _zero = self.u8()?;
        Ok(text.data.to_vec())
    }
}

/// Appends fields one after the other.
pub(super) struct Writer<'a> {
    data: &'a mut Vec<u8>,
}

impl<'a> Writer<'a> {
    pub fn new(data: &'a mut Vec<u8>) -> Self {
        Self { data }
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.data.extend_from_slice(bytes);
    }

    pub fn unsigned(&mut self, width: usize, value: usize) {
        self.bytes(&value.to_le_bytes()[..width]);
    }

    pub fn signed(&mut self, width: usize, value: i64) {
        self.bytes(&value.to_le_bytes()[..width]);
    }

    pub fn u8(&mut self, value: u8) {
        self.data.push(value);
    }

    pub fn u16(&mut self, value: u16) {
        self.bytes(&value.to_le_bytes());
    }

    pub fn u32(&mut self, value: u32) {
        self.bytes(&value.to_le_bytes());
    }

    pub fn i32(&mut self, value: i32) {
        self.bytes(&value.to_le_bytes());
    }

    /// Appends a size in one byte if it is below `least_long`, and else in two.
    pub fn size(&mut self, size: usize, least_long: usize) {
        if size < least_long {
            self.unsigned(1, 2 * size + 1);
        } else {
            self.unsigned(2, 4 * size + 2);
        }
    }

    /// Appends the bytes and a zero.
    pub fn text(&mut self, text: &[u8]) {
        self.bytes(text);
        self.u8(0);
    }
}
