//! Reading a Garmin DEM subfile.
//!
//! The header, level records and block tables are read and checked first, into an index that
//! borrows each block's stream from the file. Nothing is copied until all of that has proved sound.

use std::ops::RangeInclusive;

use super::records::{BlockRecord, FieldWidths, SIGNATURE, header, level};
use super::{Dem, DemLevel, DemUnit, MAX_DEM_BYTES};
use crate::garmin::bytes::Bytes;
use crate::garmin::layout::{BLOCK_SIDE, TWICE_ROUND_THE_EARTH};
use crate::garmin::{CodedBlock, FormatError, Layout, MAX_LEVELS, Size, subfile};

/// Blocks may share a stream, but a small file must not expand into a huge one. So the streams of a
/// level may add up to this many times the size of the file.
const MAX_EXPANSION: usize = 64;

/// What a subfile says about its levels, and where their blocks lie in it.
pub(crate) struct DemIndex<'a> {
    unit: DemUnit,
    pub levels: Vec<LevelIndex<'a>>,
}

/// One level of a DEM, with blocks whose streams still lie in the file.
pub(crate) struct LevelIndex<'a> {
    pub layout: Layout,
    /// The heights that the level declares to hold. Garmin's readers clamp to them.
    pub declared_heights: RangeInclusive<i16>,
    blocks: Vec<IndexedBlock<'a>>,
}

struct IndexedBlock<'a> {
    size: Size,
    record: BlockRecord,
    stream: &'a [u8],
}

impl<'a> DemIndex<'a> {
    /// Whether a file that starts with these bytes is a DEM.
    pub fn is_dem(data: &[u8]) -> bool {
        subfile::has_signature(data, SIGNATURE)
    }

    /// Indexes a subfile. Locked and lossy ones are refused.
    pub fn read(data: &'a [u8]) -> Result<Self, FormatError> {
        let file = DemFile::open(data)?;

        let mut levels = Vec::new();
        for number in 0..file.level_count {
            let record = file.level_record(number)?;
            if level::LAYER.read(record)? == level::TERRAIN {
                levels.push(file.index_level(record)?);
            }
            if levels.len() > MAX_LEVELS {
                let cause = format!("the DEM has more than {MAX_LEVELS} levels");
                return Err(FormatError::new(cause));
            }
        }

        Ok(Self {
            unit: file.unit,
            levels,
        })
    }

    /// Copies all blocks out of the file.
    pub(super) fn to_dem(&self) -> Dem {
        let levels = self.levels.iter().map(|level| DemLevel {
            layout: level.layout,
            blocks: level.to_blocks(),
        });
        Dem {
            unit: self.unit,
            levels: levels.collect(),
        }
    }
}

impl LevelIndex<'_> {
    /// Copies the level's blocks out of the file, in rows from the north-west.
    pub fn to_blocks(&self) -> Vec<CodedBlock> {
        let blocks = self.blocks.iter().map(|block| CodedBlock {
            size: block.size,
            base: block.record.base,
            span: block.record.span,
            flags: block.record.flags,
            stream: block.stream.to_vec(),
        });
        blocks.collect()
    }
}

/// The bytes of a subfile, with what its header says.
struct DemFile<'a> {
    bytes: Bytes<'a>,
    unit: DemUnit,
    level_count: usize,
    level_record_size: usize,
    level_records_offset: usize,
}

impl<'a> DemFile<'a> {
    fn open(data: &'a [u8]) -> Result<Self, FormatError> {
        let bytes = Bytes::new(data, "DEM");
        subfile::check_header(bytes, SIGNATURE)?;

        let unit = match header::FLAGS.read(bytes)? & header::IN_FEET {
            0 => DemUnit::Metres,
            _ => DemUnit::Feet,
        };
        Ok(Self {
            bytes,
            unit,
            level_count: header::LEVEL_COUNT.read(bytes)?,
            level_record_size: header::LEVEL_RECORD_SIZE.read(bytes)?,
            level_records_offset: header::LEVEL_RECORDS_OFFSET.read(bytes)?,
        })
    }

    fn level_record_offset(&self, number: usize) -> usize {
        self.level_records_offset + number * self.level_record_size
    }

    fn level_record(&self, number: usize) -> Result<Bytes<'a>, FormatError> {
        let offset = self.level_record_offset(number);
        self.bytes.part(offset, self.level_record_size)
    }

    /// Follows a level record to its block table, and that to the streams.
    fn index_level(&self, record: Bytes<'_>) -> Result<LevelIndex<'a>, FormatError> {
        check_coding(record)?;
        let layout = read_layout(record)?;
        let table = self.read_block_table(record, &layout)?;
        let streams = self.find_streams(&table, level::STREAMS_OFFSET.read(record)?)?;

        let mut blocks = Vec::with_capacity(table.len());
        for (record, stream) in table.into_iter().zip(streams) {
            blocks.push(IndexedBlock {
                size: layout.size_of_nth_block(blocks.len())?,
                record,
                stream,
            });
        }

        let lowest = level::LOWEST_HEIGHT.read(record)? as i16;
        let highest = level::HIGHEST_HEIGHT.read(record)? as i16;
        Ok(LevelIndex {
            layout,
            declared_heights: lowest..=highest,
            blocks,
        })
    }

    /// The block table that a level record points to.
    fn read_block_table(
        &self,
        record: Bytes<'_>,
        layout: &Layout,
    ) -> Result<Vec<BlockRecord>, FormatError> {
        let widths = FieldWidths::from_bits(level::BLOCK_FIELD_WIDTHS.read(record)?);
        let row_size = level::BLOCK_RECORD_SIZE.read(record)?;
        if row_size < widths.total() {
            return Err(damaged_level_record());
        }

        let table_offset = level::TABLE_OFFSET.read(record)?;
        let table_size = layout.block_count().saturating_mul(row_size);
        let rows = self.bytes.part(table_offset, table_size)?.records(row_size);
        rows.map(|row| BlockRecord::read(row, widths)).collect()
    }

    /// The stream of each block in a table.
    ///
    /// A stream has no stored length. It ends where the next one starts, or else where the next
    /// part of the file does.
    fn find_streams(
        &self,
        table: &[BlockRecord],
        streams_offset: usize,
    ) -> Result<Vec<&'a [u8]>, FormatError> {
        let start_of = |block: &BlockRecord| streams_offset + block.stream_offset;

        let mut boundaries = self.part_boundaries()?;
        let with_stream = table.iter().filter(|block| block.has_stream());
        boundaries.extend(with_stream.map(start_of));
        boundaries.sort_unstable();

        let mut streams = Vec::with_capacity(table.len());
        for block in table {
            let stream = if block.has_stream() {
                self.up_to_next_boundary(start_of(block), &boundaries)?
            } else {
                &[]
            };
            streams.push(stream);
        }

        let file_bytes = self.bytes.data.len();
        let allowed_bytes = MAX_DEM_BYTES.min(MAX_EXPANSION * file_bytes);
        let stream_bytes: usize = streams.iter().map(|stream| stream.len()).sum();
        if stream_bytes > allowed_bytes.max(file_bytes) {
            return Err(FormatError::new("the block table of the DEM is damaged"));
        }
        Ok(streams)
    }

    /// The offsets of what can follow a level's streams: a block table of any layer, the level
    /// records, or the end of the file.
    fn part_boundaries(&self) -> Result<Vec<usize>, FormatError> {
        let mut boundaries = vec![self.level_records_offset, self.bytes.data.len()];
        for number in 0..self.level_count {
            let record = self.bytes.skip(self.level_record_offset(number))?;
            boundaries.push(level::TABLE_OFFSET.read(record)?);
        }
        Ok(boundaries)
    }

    /// The bytes from `start` to the first of the sorted `boundaries` after it.
    fn up_to_next_boundary(
        &self,
        start: usize,
        boundaries: &[usize],
    ) -> Result<&'a [u8], FormatError> {
        // The end of the file is a boundary, so one follows any byte that exists.
        self.bytes.part(start, 1)?;
        let end = boundaries[boundaries.partition_point(|&boundary| boundary <= start)];
        Ok(&self.bytes.data[start..end])
    }
}

/// Refuses a level that is coded in a way that the codec does not know.
fn check_coding(record: Bytes<'_>) -> Result<(), FormatError> {
    if level::TOLERANCE.read(record)? != level::LOSSLESS {
        return Err(FormatError::new(
            "the DEM is lossy (it has an error tolerance), which mortile cannot read",
        ));
    }

    let block_height = level::BLOCK_HEIGHT.read(record)?;
    let block_width = level::BLOCK_WIDTH.read(record)?;
    if block_height != BLOCK_SIDE || block_width != BLOCK_SIDE {
        return Err(FormatError::new("the DEM's blocks are not 64 × 64"));
    }
    Ok(())
}

/// The grid that a level record describes.
fn read_layout(record: Bytes<'_>) -> Result<Layout, FormatError> {
    let last_height = level::LAST_HEIGHT_MINUS_1.read(record)? + 1;
    let last_width = level::LAST_WIDTH_MINUS_1.read(record)? + 1;
    let block_columns = level::BLOCK_COLUMNS_MINUS_1.read(record)? + 1;
    let block_rows = level::BLOCK_ROWS_MINUS_1.read(record)? + 1;
    let last_block = Size::new(last_width, last_height)?;

    let layout = Layout {
        west: level::WEST.read(record)?,
        north: level::NORTH.read(record)?,
        row_distance: level::ROW_DISTANCE.read(record)?,
        column_distance: level::COLUMN_DISTANCE.read(record)?,
        columns: (block_columns - 1) * BLOCK_SIDE + last_block.width(),
        rows: (block_rows - 1) * BLOCK_SIDE + last_block.height(),
        block_columns,
        block_rows,
    };

    if !fits_on_earth(layout.columns, layout.column_distance)
        || !fits_on_earth(layout.rows, layout.row_distance)
    {
        return Err(damaged_level_record());
    }
    Ok(layout)
}

/// Whether a line of samples, `distance` apart, has a length that a map can have.
fn fits_on_earth(samples: usize, distance: i64) -> bool {
    let steps = samples as i64 - 1;
    distance > 0 && steps <= TWICE_ROUND_THE_EARTH / distance
}

fn damaged_level_record() -> FormatError {
    FormatError::new("a level record of the DEM is damaged")
}
