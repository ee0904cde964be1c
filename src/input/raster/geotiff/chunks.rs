//! Reading a window of a TIFF from its chunks, which are strips or tiles.
//!
//! Uncompressed cells are read straight from the file. A compressed chunk is decoded whole, and
//! kept in the cache for the next window. Compressed strips that are too wide or too large for that
//! are decoded once, a row at a time, into scratch space.
//!
//! The `tiff` crate decodes chunks too. Three things rule out its version 0.11.3:
//!
//! - It gives no less than a whole chunk, so a raster that is one strip must fit in memory.
//! - It stops with "no lzw end code found" on a real lidar raster that GDAL reads without a
//!   warning: tile 43 of `utm14_dem_2016_hydro_50.tif` in the test corpus.
//! - It changes the cells of a file marked WhiteIsZero, which GDAL reads as they are. A float of
//!   2,797 m becomes −2,796 m, and signed integers are refused.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tiff::tags::Tag;

use super::compression::{Compression, has_lerc};
use super::layout::{Layout, MAX_CHUNK_CELLS, Piece};
use super::lerc;
use super::samples::{Band, Samples};
use super::tags::Tags;
use crate::disk::{Scratch, Spool, Storage};
use crate::error::{At, Error, Parsed, Result};
use crate::input::Item;
use crate::input::raster::cache::{ChunkCache, ChunkKey};
use crate::input::raster::placement::check_size;
use crate::input::raster::raw::{Encoding, RawCells};
use crate::input::raster::{Cells, TakeRow};

/// The widest compressed strips that go through the cache. Wider strips would be decoded again for
/// every window across them.
const MAX_STRIP_COLUMNS: usize = 8192;
const BUFFER_BYTES: usize = 64 << 10;

/// How the cells of a TIFF are stored: their chunks, sample format and compression.
pub(super) struct Coding {
    pub layout: Layout,
    pub samples: Samples,
    compression: Compression,
    has_lerc: bool,
    /// What a chunk that a sparse file leaves out is full of. NaN makes it a void.
    pub absent: f32,
}

impl Coding {
    pub fn read(tags: &mut Tags<impl Read + Seek>, file_bytes: u64, band: Band) -> Parsed<Self> {
        const PIXEL_INTERLEAVED: usize = 1;

        // Other values would turn the picture over, or the bits of each byte.
        tags.require_default(Tag::Orientation, 1)?;
        tags.require_default(Tag::FillOrder, 1)?;

        let arrangement = tags.integer_or(Tag::PlanarConfiguration, PIXEL_INTERLEAVED)?;
        let (in_row, plane) = if arrangement == PIXEL_INTERLEAVED {
            (band, Band::ONLY)
        } else {
            (Band::ONLY, band)
        };

        let compression = Compression::read(tags)?;
        let coding = Self {
            layout: Layout::read(tags, file_bytes, plane)?,
            samples: Samples::read(tags, compression, in_row)?,
            compression,
            has_lerc: has_lerc(tags)?,
            absent: f32::NAN,
        };

        if coding.has_lerc && coding.layout.chunk_cells() > MAX_CHUNK_CELLS {
            return Err("its LERC strips are larger than the limit of 4096 × 4096 cells".into());
        }
        Ok(coding)
    }

    /// Whether any cell can be read from the file by itself.
    fn is_raw(&self) -> bool {
        self.compression == Compression::None && !self.has_lerc && self.samples.cell_bytes() > 0
    }

    /// Whether the chunks are compressed strips that do not suit the cache.
    fn needs_unpacking(&self) -> bool {
        let layout = &self.layout;
        if self.is_raw() || !layout.has_strips() {
            return false;
        }

        let is_too_large = layout.chunk_cells() > MAX_CHUNK_CELLS;
        let is_too_wide = layout.columns > MAX_STRIP_COLUMNS;
        // Unpacking would write out all that a sparse file leaves out.
        let is_sparse = layout
            .byte_ranges
            .iter()
            .any(|byte_range| byte_range.is_absent());
        is_too_large || (is_too_wide && !is_sparse)
    }
}

/// The cells of one TIFF.
pub(super) struct Chunks {
    label: PathBuf,
    storage: Storage,
    coding: Coding,
    cache: Arc<ChunkCache>,
    number_in_cache: usize,
}

impl Chunks {
    pub fn new(storage: &Storage, label: &Path, coding: Coding, cache: &Arc<ChunkCache>) -> Self {
        Self {
            label: label.to_owned(),
            storage: storage.clone(),
            coding,
            cache: cache.clone(),
            number_in_cache: cache.new_raster_number(),
        }
    }

    /// The cells in a form that can be read by window: as they are, or unpacked to scratch space.
    pub fn into_cells(self, scratch: &Arc<Scratch>, item: &Item) -> Result<Box<dyn Cells>> {
        let layout = &self.coding.layout;
        check_size(layout.columns, layout.rows).at(&self.label)?;
        if !self.coding.needs_unpacking() {
            return Ok(Box::new(self));
        }

        let mut spool = Spool::new(scratch);
        for (strip, byte_range) in layout.byte_ranges.iter().enumerate() {
            let packed_bytes_per_row =
                byte_range.length / layout.rows_of(strip).len().max(1) as u64;
            self.decode_rows(strip, |row| {
                item.note_read(packed_bytes_per_row)?;
                spool.push(bytemuck::cast_slice(row))
            })?;
        }

        Ok(Box::new(RawCells {
            label: self.label,
            storage: spool.close()?.into(),
            encoding: Encoding::NativeF32,
            columns: layout.columns,
        }))
    }

    /// Hands over pieces of uncompressed chunks, reading no more of the file than those.
    fn read_from_file(
        &self,
        pieces: impl Iterator<Item = Piece>,
        take: &mut TakeRow<'_>,
    ) -> Result<()> {
        let layout = &self.coding.layout;
        let samples = self.coding.samples;
        let file = self.storage.open().at(&self.label)?;

        for piece in pieces {
            let chunk_offset = layout.byte_ranges[piece.chunk].offset;
            let mut bytes = vec![0; samples.row_bytes(piece.columns.len())];
            let mut values = vec![0.0; piece.columns.len()];

            for row in piece.rows {
                let first = layout.index_in_chunk(piece.columns.start, row);
                let offset = chunk_offset + samples.row_bytes(first) as u64;
                file.read_at(&mut bytes, offset).at(&self.label)?;

                samples.decode_row(&mut bytes, &mut values);
                take(row, piece.columns.start, &mut values);
            }
        }
        Ok(())
    }

    /// Hands over pieces of compressed chunks.
    fn read_from_cache(
        &self,
        pieces: impl Iterator<Item = Piece>,
        take: &mut TakeRow<'_>,
    ) -> Result<()> {
        let layout = &self.coding.layout;

        for piece in pieces {
            let key = ChunkKey {
                raster: self.number_in_cache,
                chunk: piece.chunk,
            };
            let chunk = self.cache.get_or_decode(key, || self.decode(piece.chunk))?;

            let mut values = vec![0.0; piece.columns.len()];
            for row in piece.rows {
                let first = layout.index_in_chunk(piece.columns.start, row);
                values.copy_from_slice(&chunk[first..][..piece.columns.len()]);
                take(row, piece.columns.start, &mut values);
            }
        }
        Ok(())
    }

    /// All the values of a chunk.
    fn decode(&self, chunk: usize) -> Result<Vec<f32>> {
        let mut values = Vec::new();
        self.decode_rows(chunk, |row| {
            values.extend_from_slice(row);
            Ok(())
        })?;

        // The cache counts the length, not the capacity.
        values.shrink_to_fit();
        Ok(values)
    }

    /// Hands over the rows of a chunk as they are decompressed.
    fn decode_rows(&self, chunk: usize, mut take: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        let layout = &self.coding.layout;
        let samples = self.coding.samples;
        let damaged = |error: io::Error| {
            let cause = format!("strip or tile {chunk} is damaged ({error})");
            Error::input(&self.label, cause)
        };

        let byte_range = layout.byte_ranges[chunk];
        if byte_range.is_absent() {
            let row = vec![self.coding.absent; layout.chunk_columns];
            return layout.rows_of(chunk).try_for_each(|_| take(&row));
        }

        let mut file = self.storage.open().at(&self.label)?;
        file.seek(SeekFrom::Start(byte_range.offset))
            .at(&self.label)?;
        let packed = BufReader::with_capacity(BUFFER_BYTES, file.take(byte_range.length));
        let mut unpacked = self.coding.compression.unpack(packed).map_err(damaged)?;

        if self.coding.has_lerc {
            let columns = layout.chunk_columns;
            let values = lerc::decode(unpacked, columns, layout.chunk_rows, samples);
            let values = values.map_err(damaged)?;

            let wanted = values.get(..columns * layout.rows_of(chunk).len());
            let wanted = wanted.ok_or_else(|| damaged(io::ErrorKind::UnexpectedEof.into()))?;
            return wanted.chunks(columns).try_for_each(take);
        }

        let mut bytes = vec![0; samples.row_bytes(layout.chunk_columns)];
        let mut values = vec![0.0; layout.chunk_columns];
        for _ in layout.rows_of(chunk) {
            unpacked.read_exact(&mut bytes).map_err(damaged)?;
            samples.decode_row(&mut bytes, &mut values);
            take(&values)?;
        }
        Ok(())
    }
}

impl Cells for Chunks {
    fn read(
        &self,
        columns: Range<usize>,
        rows: Range<usize>,
        take: &mut TakeRow<'_>,
    ) -> Result<()> {
        let layout = &self.coding.layout;
        let (absent, stored): (Vec<Piece>, Vec<Piece>) = layout
            .pieces(columns, rows)
            .partition(|piece| layout.byte_ranges[piece.chunk].is_absent());

        if !self.coding.absent.is_nan() {
            for piece in absent {
                for row in piece.rows {
                    let mut values = vec![self.coding.absent; piece.columns.len()];
                    take(row, piece.columns.start, &mut values);
                }
            }
        }

        if self.coding.is_raw() {
            self.read_from_file(stored.into_iter(), take)
        } else {
            self.read_from_cache(stored.into_iter(), take)
        }
    }
}
