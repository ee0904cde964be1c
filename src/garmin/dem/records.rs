//! The fields of a DEM's header, level records and block records.
//!
//! Offsets that are stored in the file count from its start. Positions and distances are in units
//! of 360° / 2³².

use crate::garmin::bytes::{Bytes, Reader, Writer};
use crate::garmin::subfile::Signature;
use crate::garmin::{CodedBlock, FormatError};

pub(super) const SIGNATURE: &Signature = b"GARMIN DEM";

/// The header, after the part that all subfiles share.
pub(super) mod header {
    use crate::garmin::bytes::{Unsigned, u16_at, u32_at};

    /// The size that we write. Readers accept others.
    pub const SIZE: usize = 0x29;

    pub const FLAGS: Unsigned = u32_at(0x15);
    pub const LEVEL_COUNT: Unsigned = u16_at(0x19);
    pub const LEVEL_RECORD_SIZE: Unsigned = u16_at(0x1F);
    pub const LEVEL_RECORDS_OFFSET: Unsigned = u32_at(0x21);
    /// A field of unknown meaning, which is 1 in most files and 0 in some.
    pub const USUALLY_ONE: Unsigned = u32_at(0x25);

    /// The bit of [`FLAGS`] that says that heights are in feet, and not in metres.
    pub const IN_FEET: usize = 1;
}

/// The record of a level.
pub(super) mod level {
    use crate::garmin::bytes::{Signed, Unsigned, i16_at, i32_at, u8_at, u16_at, u32_at};

    /// The size that we write. A reader takes it from the header.
    pub const SIZE: usize = 60;

    pub const LAYER: Unsigned = u8_at(0x00);
    /// The number of the level, where 0 is the finest. A level serves the map level of the same
    /// number.
    pub const NUMBER: Unsigned = u8_at(0x01);
    pub const BLOCK_HEIGHT: Unsigned = u32_at(0x02);
    pub const BLOCK_WIDTH: Unsigned = u32_at(0x06);
    /// The last row and the last column of blocks have a size of their own.
    pub const LAST_HEIGHT_MINUS_1: Unsigned = u32_at(0x0A);
    pub const LAST_WIDTH_MINUS_1: Unsigned = u32_at(0x0E);
    /// The error that the codec may make, which JPEG-LS calls NEAR.
    pub const TOLERANCE: Unsigned = u16_at(0x12);
    pub const BLOCK_COLUMNS_MINUS_1: Unsigned = u32_at(0x14);
    pub const BLOCK_ROWS_MINUS_1: Unsigned = u32_at(0x18);
    /// The widths of the fields of the level's block records, as the bits of
    /// [`FieldWidths`](super::FieldWidths).
    pub const BLOCK_FIELD_WIDTHS: Unsigned = u16_at(0x1C);
    pub const BLOCK_RECORD_SIZE: Unsigned = u16_at(0x1E);
    pub const TABLE_OFFSET: Unsigned = u32_at(0x20);
    pub const STREAMS_OFFSET: Unsigned = u32_at(0x24);
    /// The position of the first sample.
    pub const WEST: Signed = i32_at(0x28);
    pub const NORTH: Signed = i32_at(0x2C);
    /// Distances are taken as signed, so that one of 180° or more counts as damage.
    pub const ROW_DISTANCE: Signed = i32_at(0x30);
    pub const COLUMN_DISTANCE: Signed = i32_at(0x34);
    /// The range of the known heights. Both are 0 if there is none.
    pub const LOWEST_HEIGHT: Signed = i16_at(0x38);
    pub const HIGHEST_HEIGHT: Signed = i16_at(0x3A);

    /// The [`LAYER`] of the terrain. Records of other layers hold something other than heights.
    pub const TERRAIN: usize = 0;
    /// The [`TOLERANCE`] of a level that is coded without loss.
    pub const LOSSLESS: usize = 0;
}

/// A row of a level's block table.
pub(super) struct BlockRecord {
    /// Where the block's stream starts, counted from the level's first stream.
    pub stream_offset: usize,
    pub base: i16,
    pub span: u16,
    pub flags: u8,
}

impl BlockRecord {
    pub fn read(bytes: Bytes<'_>, widths: FieldWidths) -> Result<Self, FormatError> {
        let mut record = Reader::new(bytes);
        Ok(Self {
            stream_offset: record.unsigned(widths.stream_offset)?,
            base: record.signed(widths.base)? as i16,
            span: record.unsigned(widths.span)? as u16,
            flags: record.unsigned(widths.flags)? as u8,
        })
    }

    pub fn append_to(&self, file: &mut Vec<u8>, widths: FieldWidths) {
        let mut record = Writer::new(file);
        record.unsigned(widths.stream_offset, self.stream_offset);
        record.signed(widths.base, self.base.into());
        record.unsigned(widths.span, self.span.into());
        record.unsigned(widths.flags, self.flags.into());
    }

    /// A block of span 0 has one value throughout, and needs no stream.
    pub fn has_stream(&self) -> bool {
        self.span > 0
    }
}

/// The width in bytes of each field of a [`BlockRecord`]. Each level chooses its own.
///
/// | Bits in the level record | Meaning |
/// |---|---|
/// | 0–1 | the width of the offset, less 1 |
/// | 2 | the width of the base, less 1 |
/// | 3 | the width of the span, less 1 |
/// | 4 | the width of the flags, which may be absent |
#[derive(Clone, Copy)]
pub(super) struct FieldWidths {
    stream_offset: usize,
    base: usize,
    span: usize,
    flags: usize,
}

impl FieldWidths {
    /// The narrowest fields that fit all these blocks.
    pub fn narrowest(blocks: &[CodedBlock]) -> Self {
        let stream_bytes: usize = blocks.iter().map(|block| block.stream.len()).sum();
        let has_wide_base = blocks.iter().any(|block| i8::try_from(block.base).is_err());
        let has_wide_span = blocks.iter().any(|block| u8::try_from(block.span).is_err());
        let has_flags = blocks.iter().any(|block| block.flags != 0);

        Self {
            stream_offset: match stream_bytes {
                0..=0xFF => 1,
                0x100..=0xFFFF => 2,
                0x1_0000..=0xFF_FFFF => 3,
                _ => 4,
            },
            base: if has_wide_base { 2 } else { 1 },
            span: if has_wide_span { 2 } else { 1 },
            flags: if has_flags { 1 } else { 0 },
        }
    }

    pub const fn from_bits(bits: usize) -> Self {
        Self {
            stream_offset: (bits & 0b11) + 1,
            base: (bits >> 2 & 1) + 1,
            span: (bits >> 3 & 1) + 1,
            flags: bits >> 4 & 1,
        }
    }

    pub const fn to_bits(self) -> usize {
        (self.stream_offset - 1) | (self.base - 1) << 2 | (self.span - 1) << 3 | self.flags << 4
    }

    /// The bytes that all fields take together.
    pub const fn total(self) -> usize {
        self.stream_offset + self.base + self.span + self.flags
    }
}
