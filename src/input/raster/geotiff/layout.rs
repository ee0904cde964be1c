//! How a TIFF's cells are cut into chunks, and where in the file each chunk lies.
//!
//! A chunk is a tile, or a strip of whole rows, which counts here as a tile as wide as the raster.
//! Chunks are numbered row after row. Those at the right edge are padded to the full width.

use std::io::{Read, Seek};
use std::ops::Range;

use tiff::tags::Tag;

use super::samples::Band;
use super::tags::Tags;
use crate::error::{Parsed, TRUNCATED};

/// The most cells of a chunk that is decoded into memory. Larger tiles are refused, and larger
/// strips are unpacked to disk.
pub(super) const MAX_CHUNK_CELLS: usize = 4096 * 4096;

pub(super) struct Layout {
    pub columns: usize,
    pub rows: usize,
    pub chunk_columns: usize,
    pub chunk_rows: usize,
    /// Where each chunk lies in the file.
    pub byte_ranges: Vec<ByteRange>,
}

/// The bytes of a chunk in the file.
#[derive(Clone, Copy)]
pub(super) struct ByteRange {
    pub offset: u64,
    pub length: u64,
}

impl ByteRange {
    /// Whether the chunk is missing. A sparse file leaves out the chunks that have no data.
    pub const fn is_absent(self) -> bool {
        self.length == 0
    }

    const fn end(self) -> u64 {
        self.offset.saturating_add(self.length)
    }
}

impl Layout {
    /// Reads the layout from the tags. `plane` says which part of the chunks to take, if each band
    /// has chunks of its own.
    pub fn read(tags: &mut Tags<impl Read + Seek>, file_bytes: u64, plane: Band) -> Parsed<Self> {
        let columns = tags.integer_or(Tag::ImageWidth, 0)?;
        let rows = tags.integer_or(Tag::ImageLength, 0)?;
        let tile_columns = tags.integer_or(Tag::TileWidth, 0)?;

        let mut layout = if tile_columns == 0 {
            Self {
                columns,
                rows,
                chunk_columns: columns,
                chunk_rows: tags.integer_or(Tag::RowsPerStrip, rows)?.min(rows),
                byte_ranges: read_byte_ranges(tags, Tag::StripOffsets, Tag::StripByteCounts)?,
            }
        } else {
            Self {
                columns,
                rows,
                chunk_columns: tile_columns,
                chunk_rows: tags.integer_or(Tag::TileLength, 0)?,
                byte_ranges: read_byte_ranges(tags, Tag::TileOffsets, Tag::TileByteCounts)?,
            }
        };

        let per_plane = layout.byte_ranges.len() / plane.count;
        layout.byte_ranges = layout.byte_ranges[plane.index * per_plane..][..per_plane].to_vec();

        layout.check(file_bytes)?;
        Ok(layout)
    }

    /// Checks that every chunk lies within the file, and that tiles are within the limit.
    fn check(&self, file_bytes: u64) -> Parsed<()> {
        let has_cells = self.chunk_columns > 0 && self.chunk_rows > 0;
        if !has_cells || self.byte_ranges.len() != self.chunks_across() * self.chunks_down() {
            return Err("the TIFF's table of strips or tiles is damaged".into());
        }
        if self
            .byte_ranges
            .iter()
            .any(|byte_range| byte_range.end() > file_bytes)
        {
            return Err(TRUNCATED.into());
        }
        if !self.has_strips() && self.chunk_cells() > MAX_CHUNK_CELLS {
            return Err("its tiles are larger than the limit of 4096 × 4096 cells".into());
        }
        Ok(())
    }

    pub const fn has_strips(&self) -> bool {
        self.chunk_columns == self.columns
    }

    pub const fn chunk_cells(&self) -> usize {
        self.chunk_columns * self.chunk_rows
    }

    const fn chunks_across(&self) -> usize {
        self.columns.div_ceil(self.chunk_columns)
    }

    const fn chunks_down(&self) -> usize {
        self.rows.div_ceil(self.chunk_rows)
    }

    /// The rows of the raster that a chunk holds. The last chunks may have fewer than the others.
    pub fn rows_of(&self, chunk: usize) -> Range<usize> {
        let first = chunk / self.chunks_across() * self.chunk_rows;
        first..self.rows.min(first + self.chunk_rows)
    }

    /// How many cells come before a cell of the raster within its chunk.
    pub const fn index_in_chunk(&self, column: usize, row: usize) -> usize {
        row % self.chunk_rows * self.chunk_columns + column % self.chunk_columns
    }

    /// Cuts a window along the borders of the chunks.
    pub fn pieces(&self, columns: Range<usize>, rows: Range<usize>) -> impl Iterator<Item = Piece> {
        split(rows, self.chunk_rows).flat_map(move |(down, rows)| {
            split(columns.clone(), self.chunk_columns).map(move |(across, columns)| Piece {
                chunk: down * self.chunks_across() + across,
                columns,
                rows: rows.clone(),
            })
        })
    }
}

/// The part of a window that lies in one chunk, in the columns and rows of the whole raster.
pub(super) struct Piece {
    pub chunk: usize,
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

/// Cuts a range at the multiples of `size`. Each part comes with the number of its stretch.
fn split(range: Range<usize>, size: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    let stretches = range.start / size..range.end.div_ceil(size);
    stretches.map(move |stretch| {
        let start = range.start.max(stretch * size);
        let end = range.end.min((stretch + 1) * size);
        (stretch, start..end)
    })
}

fn read_byte_ranges(
    tags: &mut Tags<impl Read + Seek>,
    offsets_tag: Tag,
    lengths_tag: Tag,
) -> Parsed<Vec<ByteRange>> {
    let offsets = tags.integers(offsets_tag)?;
    let lengths = tags.integers(lengths_tag)?;

    let pairs = offsets.into_iter().zip(lengths);
    let byte_ranges = pairs.map(|(offset, length)| ByteRange { offset, length });
    Ok(byte_ranges.collect())
}
