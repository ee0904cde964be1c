//! Turning the bytes of one row of a TIFF into floats.
//!
//! Each cell's bytes are joined into an integer, the predictor is undone, and the bits are read as
//! the kind of number that the file declares. A predictor stores differences along the row, which
//! compress better than the values do.

use std::io::{Read, Seek};

use tiff::tags::{ByteOrder, Tag};

use super::compression::Compression;
use super::tags::Tags;
use crate::error::Parsed;

// The values of the tag SampleFormat.
const FORMAT_UNSIGNED: usize = 1;
const FORMAT_SIGNED: usize = 2;
const FORMAT_FLOAT: usize = 3;

// The values of the tag Predictor.
const PREDICTOR_NONE: usize = 1;
const PREDICTOR_HORIZONTAL: usize = 2;
const PREDICTOR_FLOATING_POINT: usize = 3;

/// How the cells of a row are stored, once it is decompressed.
#[derive(Clone, Copy)]
pub(crate) struct Samples {
    /// 8, 16, 32 or 64, or in a mask 1.
    bits: usize,
    number: Number,
    byte_order: ByteOrder,
    predictor: Predictor,
    pub(super) band: Band,
}

/// One of the bands whose cells take turns in a row.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub index: usize,
    pub count: usize,
}

impl Band {
    pub const ONLY: Self = Self { index: 0, count: 1 };
}

/// What the bits of a cell mean.
#[derive(Clone, Copy)]
pub(crate) enum Number {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, PartialEq)]
enum Predictor {
    None,
    /// Each cell, taken as an integer, is the difference from the cell before.
    Horizontal,
    /// The row has the highest byte of every cell first, then the next highest, and so on. Each
    /// byte is the difference from the byte before.
    FloatingPoint,
}

impl Samples {
    /// Whole bytes of one band, without a predictor.
    pub fn plain(number: Number, bits: usize, byte_order: ByteOrder) -> Parsed<Self> {
        match (number, bits) {
            (Number::Unsigned | Number::Signed, 8 | 16) | (_, 32 | 64) => Ok(Self {
                bits,
                number,
                byte_order,
                predictor: Predictor::None,
                band: Band::ONLY,
            }),
            _ => Err(unsupported(bits)),
        }
    }

    pub(super) fn read(
        tags: &mut Tags<impl Read + Seek>,
        compression: Compression,
        band: Band,
    ) -> Parsed<Self> {
        let bits = tags.integer_or(Tag::BitsPerSample, 1)?;
        let number = match tags.integer_or(Tag::SampleFormat, FORMAT_UNSIGNED)? {
            FORMAT_UNSIGNED => Number::Unsigned,
            FORMAT_SIGNED => Number::Signed,
            FORMAT_FLOAT => Number::Float,
            _ => return Err(unsupported(bits)),
        };
        if bits == 1 && band.count == 1 {
            let bytes = Self::plain(number, 8, tags.byte_order())?;
            return Ok(Self { bits, ..bytes });
        }

        // A predictor is a part of compressing, so without that its tag means nothing.
        let predictor = if compression == Compression::None {
            Predictor::None
        } else {
            match tags.integer_or(Tag::Predictor, PREDICTOR_NONE)? {
                PREDICTOR_HORIZONTAL => Predictor::Horizontal,
                PREDICTOR_FLOATING_POINT => Predictor::FloatingPoint,
                _ => Predictor::None,
            }
        };

        Ok(Self {
            predictor,
            band,
            ..Self::plain(number, bits, tags.byte_order())?
        })
    }

    /// It is 0 for single bits.
    pub const fn cell_bytes(self) -> usize {
        self.bits / 8
    }

    /// The size of so many columns, with all their bands.
    pub const fn row_bytes(self, columns: usize) -> usize {
        (columns * self.band.count * self.bits).div_ceil(8)
    }

    /// Turns one stored row into floats. It may overwrite `bytes`.
    pub fn decode_row(self, bytes: &mut [u8], values: &mut [f32]) {
        if self.bits == 1 {
            for (column, value) in values.iter_mut().enumerate() {
                *value = ((bytes[column / 8] >> (7 - column % 8)) & 1).into();
            }
            return;
        }

        let bytes = self.own_band(bytes);
        if self.predictor == Predictor::FloatingPoint {
            for index in 1..bytes.len() {
                bytes[index] = bytes[index].wrapping_add(bytes[index - 1]);
            }
        }

        // With the size as a constant, joining a cell's bytes needs no loop.
        match self.cell_bytes() {
            1 => self.decode_cells::<1>(bytes, values),
            2 => self.decode_cells::<2>(bytes, values),
            4 => self.decode_cells::<4>(bytes, values),
            _ => self.decode_cells::<8>(bytes, values),
        }
    }

    /// Moves the bytes of the band to the start of a row. Predictors work within each band, so
    /// those bytes are what a row of that band alone would have.
    fn own_band(self, bytes: &mut [u8]) -> &mut [u8] {
        let Band { index, count } = self.band;
        let own_bytes = bytes.len() / count;
        let turn = match self.predictor {
            Predictor::FloatingPoint => 1,
            Predictor::None | Predictor::Horizontal => self.cell_bytes(),
        };

        if count > 1 {
            for to in (0..own_bytes).step_by(turn) {
                let from = to * count + index * turn;
                bytes.copy_within(from..from + turn, to);
            }
        }
        &mut bytes[..own_bytes]
    }

    fn decode_cells<const BYTES: usize>(self, bytes: &[u8], values: &mut [f32]) {
        let (cells, _) = bytes.as_chunks::<BYTES>();

        match self.predictor {
            Predictor::None => {
                for (value, cell) in values.iter_mut().zip(cells) {
                    *value = self.to_float::<BYTES>(self.bits_of(cell));
                }
            }
            Predictor::Horizontal => {
                let mut sum = 0_u64;
                for (value, cell) in values.iter_mut().zip(cells) {
                    sum = sum.wrapping_add(self.bits_of(cell));
                    *value = self.to_float::<BYTES>(sum);
                }
            }
            Predictor::FloatingPoint => {
                let columns = values.len();
                for (column, value) in values.iter_mut().enumerate() {
                    let scattered = (0..BYTES).map(|byte| bytes[byte * columns + column]);
                    *value = self.to_float::<BYTES>(join(scattered));
                }
            }
        }
    }

    /// The bytes of a cell as an integer.
    fn bits_of<const BYTES: usize>(self, cell: &[u8; BYTES]) -> u64 {
        match self.byte_order {
            ByteOrder::BigEndian => join(cell.iter().copied()),
            ByteOrder::LittleEndian => join(cell.iter().copied().rev()),
        }
    }

    /// The number in the lowest `BYTES` of `bits`. Higher ones may hold the carry of a sum.
    fn to_float<const BYTES: usize>(self, bits: u64) -> f32 {
        let spare_bits = 64 - 8 * BYTES;

        match self.number {
            Number::Unsigned => ((bits << spare_bits) >> spare_bits) as f32,
            Number::Signed => ((bits << spare_bits) as i64 >> spare_bits) as f32,
            Number::Float if BYTES == size_of::<f32>() => f32::from_bits(bits as u32),
            Number::Float => f64::from_bits(bits) as f32,
        }
    }
}

fn unsupported(bits: usize) -> String {
    format!(
        "samples of {bits} bits in this form are not supported; use `gdal_translate -ot Float32`"
    )
}

/// The integer made of some bytes, the highest first.
fn join(bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(0, |bits, byte| (bits << 8) | u64::from(byte))
}
