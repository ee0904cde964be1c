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
    /// The bits per sample: 8, 16, 32 or 64, or in a mask 1.
    bits: usize,
    format: SampleFormat,
    byte_order: ByteOrder,
    predictor: Predictor,
    pub(super) band: Band,
}

/// One of the bands whose cells are interleaved in a row.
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
pub(crate) enum SampleFormat {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, PartialEq)]
enum Predictor {
    None,
    /// Horizontal differencing: each cell, taken as an integer, is the difference from the cell
    /// before.
    Horizontal,
    /// The row has the highest byte of every cell first, then the next highest, and so on. Each
    /// byte is the difference from the byte before.
    FloatingPoint,
}

impl Samples {
    /// Whole bytes of one band, without a predictor.
    pub fn plain(format: SampleFormat, bits: usize, byte_order: ByteOrder) -> Parsed<Self> {
        match (format, bits) {
            (SampleFormat::Unsigned | SampleFormat::Signed, 8 | 16) | (_, 32 | 64) => Ok(Self {
                bits,
                format,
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
        let format = match tags.integer_or(Tag::SampleFormat, FORMAT_UNSIGNED)? {
            FORMAT_UNSIGNED => SampleFormat::Unsigned,
            FORMAT_SIGNED => SampleFormat::Signed,
            FORMAT_FLOAT => SampleFormat::Float,
            _ => return Err(unsupported(bits)),
        };
        if bits == 1 && band.count == 1 {
            let bytes = Self::plain(format, 8, tags.byte_order())?;
            return Ok(Self { bits, ..bytes });
        }

        // A predictor is a part of compressing, so without that its tag means nothing.
        let predictor = if compression == Compression::None {
            Predictor::None
        } else {
            match tags.integer_or(Tag::Predictor, PREDICTOR_NONE)? {
                PREDICTOR_HORIZONTAL => Predictor::Horizontal,
                PREDICTOR_FLOATING_POINT => Predictor::FloatingPoint,
                PREDICTOR_NONE => Predictor::None,
                other => return Err(format!("its predictor {other} is not supported")),
            }
        };

        Ok(Self {
            predictor,
            band,
            ..Self::plain(format, bits, tags.byte_order())?
        })
    }

    /// The size of a cell, which is 0 for single bits.
    pub const fn cell_bytes(self) -> usize {
        self.bits / 8
    }

    /// The size of a row of `columns` cells, with all their bands.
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

        let bytes = self.deinterleave(bytes);
        if self.predictor == Predictor::FloatingPoint {
            for index in 1..bytes.len() {
                bytes[index] = bytes[index].wrapping_add(bytes[index - 1]);
            }
        }

        self.decode_band(bytes, values);
    }

    /// Decodes the cells of one band. With their size as a constant, joining a cell's bytes needs
    /// no loop.
    fn decode_band(self, bytes: &[u8], values: &mut [f32]) {
        match self.cell_bytes() {
            1 => self.decode_cells::<1>(bytes, values),
            2 => self.decode_cells::<2>(bytes, values),
            4 => self.decode_cells::<4>(bytes, values),
            _ => self.decode_cells::<8>(bytes, values),
        }
    }

    /// The value of a cell whose bytes were read as little-endian, as libtiff hands them to LERC
    /// whatever the file's byte order is.
    pub(super) fn of_little_endian(self, misread: f64) -> f32 {
        if self.byte_order == ByteOrder::LittleEndian {
            return misread as f32;
        }

        let bits = match (self.format, self.bits) {
            (SampleFormat::Float, 32) => (misread as f32).to_bits().into(),
            (SampleFormat::Float, _) => misread.to_bits(),
            _ => (misread as i64).cast_unsigned(),
        };
        let mut value = [0.0];
        self.decode_band(&bits.to_le_bytes()[..self.cell_bytes()], &mut value);
        value[0]
    }

    /// Moves the bytes of the band to the start of a row. Predictors work within each band, so
    /// those bytes are what a row of that band alone would have.
    fn deinterleave(self, bytes: &mut [u8]) -> &mut [u8] {
        let Band { index, count } = self.band;
        let own_bytes = bytes.len() / count;
        let unit_bytes = match self.predictor {
            Predictor::FloatingPoint => 1,
            Predictor::None | Predictor::Horizontal => self.cell_bytes(),
        };

        if count > 1 {
            for to in (0..own_bytes).step_by(unit_bytes) {
                let from = to * count + index * unit_bytes;
                bytes.copy_within(from..from + unit_bytes, to);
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

        match self.format {
            SampleFormat::Unsigned => ((bits << spare_bits) >> spare_bits) as f32,
            SampleFormat::Signed => ((bits << spare_bits) as i64 >> spare_bits) as f32,
            SampleFormat::Float if BYTES == size_of::<f32>() => f32::from_bits(bits as u32),
            SampleFormat::Float => f64::from_bits(bits) as f32,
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
