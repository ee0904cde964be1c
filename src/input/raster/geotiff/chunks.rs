//! The strips or tiles of a TIFF: decompressing them, undoing their predictor, and turning them into floats.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use tiff::tags::{ByteOrder, Tag};

use super::{PICTURE, Tags};
use crate::disk::{Scratch, Spool, Storage};
use crate::error::{At, Error, Parsed, Result, TRUNCATED};
use crate::input::raster::plain::{Encoding, Plain};
use crate::input::raster::{Cells, ChunkCache};

/// A strip with more cells than this is not cached; the whole raster is unpacked to disk instead.
const MAX_CHUNK_CELLS: usize = 1 << 24;
/// Wider strips would be decoded again for every window across them.
const MAX_STRIP_COLUMNS: usize = 8192;

#[derive(Clone, Copy, PartialEq)]
enum Compression {
    None,
    Lzw,
    Deflate,
    Zstd,
}

/// How the cells are stored.
pub(super) struct Coding {
    pub columns: usize,
    pub rows: usize,
    chunk_columns: usize,
    chunk_rows: usize,
    /// The offset and length of each chunk. A sparse file has empty ones.
    places: Vec<(u64, u64)>,
    compression: Compression,
    predictor: usize,
    big_endian: bool,
    bytes: usize,
    /// TIFF's SampleFormat: 1 unsigned, 2 signed, 3 floating point.
    format: usize,
}

impl Coding {
    pub fn read(tags: &mut Tags<impl Read + Seek>, file_length: u64) -> Parsed<Self> {
        let (bands, colours) = (
            tags.integer(Tag::SamplesPerPixel, 1)?,
            tags.integer(Tag::PhotometricInterpretation, 1)?,
        );
        if bands > 1 || colours > 1 {
            let kind = if bands > 1 {
                format!("with {bands} bands (RGB or the like)")
            } else {
                "with a palette".into()
            };
            return Err(format!("{PICTURE} {kind}, not a raster of heights"));
        }
        let compression = match tags.integer(Tag::Compression, 1)? {
            1 => Compression::None,
            5 => Compression::Lzw,
            8 | 32946 => Compression::Deflate,
            50000 => Compression::Zstd,
            code => {
                return Err(format!(
                    "TIFF compression {code} is not supported; use `gdal_translate -co COMPRESS=DEFLATE`"
                ));
            }
        };
        let (bits, format) = (
            tags.integer(Tag::BitsPerSample, 1)?,
            tags.integer(Tag::SampleFormat, 1)?,
        );
        if !matches!((format, bits), (1 | 2, 8 | 16 | 32 | 64) | (3, 32 | 64)) {
            return Err(format!(
                "samples of {bits} bits in this form are not supported; use `gdal_translate -ot Float32`"
            ));
        }
        let (columns, rows) = (
            tags.integer(Tag::ImageWidth, 0)?,
            tags.integer(Tag::ImageLength, 0)?,
        );
        let (chunk_columns, chunk_rows, offsets, lengths) = match tags.integer(Tag::TileWidth, 0)? {
            0 => (
                columns,
                tags.integer(Tag::RowsPerStrip, rows)?.min(rows),
                Tag::StripOffsets,
                Tag::StripByteCounts,
            ),
            width => (
                width,
                tags.integer(Tag::TileLength, 0)?,
                Tag::TileOffsets,
                Tag::TileByteCounts,
            ),
        };
        let places: Vec<(u64, u64)> = tags
            .integers(offsets)?
            .into_iter()
            .zip(tags.integers(lengths)?)
            .collect();
        if chunk_columns == 0
            || chunk_rows == 0
            || places.len() != columns.div_ceil(chunk_columns) * rows.div_ceil(chunk_rows)
        {
            return Err("the TIFF's table of strips or tiles is damaged".into());
        }
        if places
            .iter()
            .any(|&(offset, length)| offset.saturating_add(length) > file_length)
        {
            return Err(TRUNCATED.into());
        }
        if chunk_columns != columns && chunk_columns * chunk_rows > MAX_CHUNK_CELLS {
            return Err("its tiles are larger than the limit of 4096 × 4096 cells".into());
        }
        let predictor = if compression == Compression::None {
            1
        } else {
            tags.integer(Tag::Predictor, 1)?
        };
        let big_endian = tags.0.byte_order() == ByteOrder::BigEndian;
        Ok(Self {
            columns,
            rows,
            chunk_columns,
            chunk_rows,
            places,
            compression,
            predictor,
            big_endian,
            bytes: bits / 8,
            format,
        })
    }

    /// One band of bytes is a hillshade or another grey picture, unless a unit or scale says otherwise.
    pub fn refuse_pictures(&self, declares_heights: bool) -> Parsed<()> {
        if self.bytes == 1 && !declares_heights {
            return Err(format!(
                "{PICTURE} of 8 bits, such as a hillshade, not a raster of heights"
            ));
        }
        Ok(())
    }

    /// Turns one stored row into floats.
    fn decode_row(&self, bytes: &mut [u8], values: &mut [f32]) {
        let (width, count) = (self.bytes, values.len());
        if self.predictor == 3 {
            (1..bytes.len()).for_each(|i| bytes[i] = bytes[i].wrapping_add(bytes[i - 1]));
        }
        let (mut previous, unused) = (0_u64, 64 - 8 * width);
        for (index, value) in values.iter_mut().enumerate() {
            let join = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
            let cell = &bytes[index * width..][..width];
            let mut bits = match (self.predictor, self.big_endian) {
                // The floating-point predictor stores all the highest bytes first.
                (3, _) => bytes[index..].iter().step_by(count).fold(0, join),
                (_, true) => cell.iter().fold(0, join),
                (_, false) => cell.iter().rev().fold(0, join),
            };
            if self.predictor == 2 {
                bits = bits.wrapping_add(previous);
                previous = bits;
            }
            *value = match (self.format, width) {
                (3, 4) => f32::from_bits(bits as u32),
                (3, _) => f64::from_bits(bits) as f32,
                (2, _) => ((bits << unused) as i64 >> unused) as f32,
                _ => (bits << unused >> unused) as f32,
            };
        }
    }
}

pub(super) struct Chunks {
    pub label: PathBuf,
    pub storage: Storage,
    pub coding: Coding,
    pub cache: Arc<ChunkCache>,
    /// The raster's number in the cache.
    pub number: usize,
}

impl Chunks {
    pub fn into_cells(self, scratch: &Arc<Scratch>) -> Result<Box<dyn Cells>> {
        let Coding {
            columns,
            rows,
            chunk_columns,
            chunk_rows,
            compression,
            ..
        } = self.coding;
        crate::input::raster::Placement {
            columns,
            rows,
            origin: [0.0; 2],
            step: [1.0; 2],
        }
        .check()
        .at(&self.label)?;
        let unwieldy = chunk_columns == columns
            && (columns > MAX_STRIP_COLUMNS || columns * chunk_rows > MAX_CHUNK_CELLS);
        let is_sparse = self.coding.places.iter().any(|place| place.1 == 0)
            && columns * chunk_rows <= MAX_CHUNK_CELLS;
        if !unwieldy || is_sparse || compression == Compression::None {
            return Ok(Box::new(self));
        }
        let mut spool = Spool::new(scratch);
        for index in 0..self.coding.places.len() {
            self.decode(index, &mut |values| {
                spool.push(bytemuck::cast_slice(values))
            })?;
        }
        let storage = Storage::Spool(spool.close()?);
        Ok(Box::new(Plain {
            label: self.label,
            storage,
            encoding: Encoding::NativeF32,
            columns,
        }))
    }

    /// Hands over the rows of a compressed chunk.
    fn decode(&self, index: usize, take: &mut dyn FnMut(&[f32]) -> Result<()>) -> Result<()> {
        let (coding, (offset, length)) = (&self.coding, self.coding.places[index]);
        let damaged = |error: io::Error| {
            Error::input(
                &self.label,
                format!("strip or tile {index} is damaged ({error})"),
            )
        };
        let mut file = self.storage.open().at(&self.label)?;
        file.seek(SeekFrom::Start(offset)).at(&self.label)?;
        let packed = BufReader::with_capacity(1 << 16, file.take(length));
        let mut data: Box<dyn Read> = match coding.compression {
            Compression::None => Box::new(packed),
            Compression::Lzw => Box::new(Lzw(
                weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8),
                packed,
            )),
            Compression::Deflate => Box::new(flate2::bufread::ZlibDecoder::new(packed)),
            Compression::Zstd => Box::new(zstd::Decoder::with_buffer(packed).map_err(damaged)?),
        };
        let first_row = index / coding.columns.div_ceil(coding.chunk_columns) * coding.chunk_rows;
        let (mut bytes, mut values) = (
            vec![0; coding.chunk_columns * coding.bytes],
            vec![0.0; coding.chunk_columns],
        );
        for _ in first_row..coding.rows.min(first_row + coding.chunk_rows) {
            data.read_exact(&mut bytes).map_err(damaged)?;
            coding.decode_row(&mut bytes, &mut values);
            take(&values)?;
        }
        Ok(())
    }

    fn cached(&self, index: usize) -> Result<Arc<Vec<f32>>> {
        self.cache.get_or_insert_with(&(self.number, index), || {
            let mut all = Vec::new();
            self.decode(index, &mut |values| {
                all.extend_from_slice(values);
                Ok(())
            })?;
            all.shrink_to_fit();
            Ok(Arc::new(all))
        })
    }
}

impl Cells for Chunks {
    fn read(
        &self,
        columns: Range<usize>,
        rows: Range<usize>,
        take: &mut dyn FnMut(usize, usize, &mut [f32]),
    ) -> Result<()> {
        let (coding, file) = (&self.coding, self.storage.open().at(&self.label)?);
        let across = coding.columns.div_ceil(coding.chunk_columns);
        for (chunk_row, rows) in split(rows, coding.chunk_rows) {
            for (chunk_column, columns) in split(columns.clone(), coding.chunk_columns) {
                let index = chunk_row * across + chunk_column;
                let (offset, 1..) = coding.places[index] else {
                    continue;
                };
                let chunk = (coding.compression != Compression::None)
                    .then(|| self.cached(index))
                    .transpose()?;
                let (mut bytes, mut values) = (
                    vec![0; columns.len() * coding.bytes],
                    vec![0.0; columns.len()],
                );
                for row in rows.clone() {
                    let first = row % coding.chunk_rows * coding.chunk_columns
                        + columns.start % coding.chunk_columns;
                    if let Some(chunk) = &chunk {
                        values.copy_from_slice(&chunk[first..][..columns.len()]);
                    } else {
                        file.read_at(&mut bytes, offset + (first * coding.bytes) as u64)
                            .at(&self.label)?;
                        coding.decode_row(&mut bytes, &mut values);
                    }
                    take(row, columns.start, &mut values);
                }
            }
        }
        Ok(())
    }
}

/// The chunks of a size that a range meets, each with its part of the range.
fn split(range: Range<usize>, size: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    (range.start / size..range.end.div_ceil(size))
        .map(move |i| (i, range.start.max(i * size)..range.end.min((i + 1) * size)))
}

struct Lzw<R>(weezl::decode::Decoder, R);

impl<R: io::BufRead> Read for Lzw<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        loop {
            let result = self.0.decode_bytes(self.1.fill_buf()?, bytes);
            self.1.consume(result.consumed_in);
            if result.consumed_out > 0
                || !matches!(
                    result.status.map_err(io::Error::other)?,
                    weezl::LzwStatus::Ok
                )
            {
                return Ok(result.consumed_out);
            }
        }
    }
}
