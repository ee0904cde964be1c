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
pub(super) struct Samples {
    /// 1, 2, 4 or 8.
    pub cell_bytes: usize,
    number: Number,
    byte_order: ByteOrder,
    predictor: Predictor,
}

/// What the bits of a cell mean.
#[derive(Clone, Copy)]
enum Number {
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
    pub fn read(tags: &mut Tags<impl Read + Seek>, compression: Compression) -> Parsed<Self> {
        let bits = tags.integer_or(Tag::BitsPerSample, 1)?;
        let format = tags.integer_or(Tag::SampleFormat, FORMAT_UNSIGNED)?;
        let number = match (format, bits) {
            (FORMAT_UNSIGNED, 8 | 16 | 32 | 64) => Number::Unsigned,
            (FORMAT_SIGNED, 8 | 16 | 32 | 64) => Number::Signed,
            (FORMAT_FLOAT, 32 | 64) => Number::Float,
            _ => {
                return Err(format!(
                    "samples of {bits} bits in this form are not supported; \
                    use `gdal_translate -ot Float32`"
                ));
            }
        };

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
            cell_bytes: bits / 8,
            number,
            byte_order: tags.byte_order(),
            predictor,
        })
    }

    /// Turns one stored row into floats. It may overwrite `bytes`.
    pub fn decode_row(self, bytes: &mut [u8], values: &mut [f32]) {
        if self.predictor == Predictor::FloatingPoint {
            for index in 1..bytes.len() {
                bytes[index] = bytes[index].wrapping_add(bytes[index - 1]);
            }
        }

        // With the size as a constant, joining a cell's bytes needs no loop.
        match self.cell_bytes {
            1 => self.decode_cells::<1>(bytes, values),
            2 => self.decode_cells::<2>(bytes, values),
            4 => self.decode_cells::<4>(bytes, values),
            _ => self.decode_cells::<8>(bytes, values),
        }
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

/// The integer made of some bytes, the highest first.
fn join(bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(0, |bits, byte| (bits << 8) | u64::from(byte))
}
