//! Writing a Garmin DEM subfile.
//!
//! Each level's block table and streams are appended in turn. The level records point to those, so
//! they follow at the end, and the header that points to the records is filled in last.

use super::records::{BlockRecord, FieldWidths, SIGNATURE, header, level};
use super::{Dem, DemLevel, DemUnit, MAX_DEM_BYTES};
use crate::garmin::layout::BLOCK_SIDE;
use crate::garmin::{CodedBlock, FormatError, MAX_LEVELS, subfile};

/// The size of a block record whose offset, base, span and flags are each at their widest.
const MAX_BLOCK_RECORD_BYTES: usize = 4 + 2 + 2 + 1;

/// How and where the blocks of a level have been written.
struct WrittenBlocks {
    widths: FieldWidths,
    table_offset: usize,
    streams_offset: usize,
}

/// The whole subfile, dated `created` seconds after 1970 in UTC.
pub(super) fn write(dem: &Dem, created: i64) -> Result<Vec<u8>, FormatError> {
    if dem.levels.len() > MAX_LEVELS {
        let cause = format!("a DEM has at most {MAX_LEVELS} levels");
        return Err(FormatError::new(cause));
    }

    let mut file = Vec::with_capacity(max_file_bytes(dem));
    file.resize(header::SIZE, 0);

    let mut level_records = Vec::new();
    for (number, level) in dem.levels.iter().enumerate() {
        if !blocks_fit_layout(level) {
            let cause = format!("the blocks of level {number} do not fit its layout");
            return Err(FormatError::new(cause));
        }
        let written = append_blocks(&mut file, &level.blocks);
        level_records.extend(level_record(number, level, &written)?);
    }

    let level_records_offset = file.len();
    if level_records_offset + level_records.len() > MAX_DEM_BYTES {
        return Err(FormatError::new(
            "the DEM would be larger than 256 MiB; choose coarser `DemOptions::distances`",
        ));
    }
    file.append(&mut level_records);

    file[..header::SIZE].copy_from_slice(&file_header(dem, level_records_offset, created)?);
    Ok(file)
}

/// An upper bound on the size of the file, so that its buffer is allocated only once.
fn max_file_bytes(dem: &Dem) -> usize {
    let blocks = dem.levels.iter().flat_map(|level| &level.blocks);
    let block_bytes: usize = blocks
        .map(|block| MAX_BLOCK_RECORD_BYTES + block.stream.len())
        .sum();
    header::SIZE + block_bytes + dem.levels.len() * level::SIZE
}

/// Whether a level has as many blocks as its layout demands, each of the right size.
fn blocks_fit_layout(level: &DemLevel) -> bool {
    let DemLevel { layout, blocks } = level;
    let fits = |index: usize| layout.size_of_nth_block(index) == Ok(blocks[index].size);

    blocks.len() == layout.block_count() && (0..blocks.len()).all(fits)
}

/// Appends the block table of a level, and then its streams.
fn append_blocks(file: &mut Vec<u8>, blocks: &[CodedBlock]) -> WrittenBlocks {
    let widths = FieldWidths::narrowest(blocks);

    let table_offset = file.len();
    let mut stream_bytes = 0;
    for block in blocks {
        let has_stream = !block.stream.is_empty();
        let record = BlockRecord {
            stream_offset: if has_stream { stream_bytes } else { 0 },
            base: block.base,
            span: block.span,
            flags: block.flags,
        };
        record.append_to(file, widths);
        stream_bytes += block.stream.len();
    }

    let streams_offset = file.len();
    for block in blocks {
        file.extend_from_slice(&block.stream);
    }

    WrittenBlocks {
        widths,
        table_offset,
        streams_offset,
    }
}

fn level_record(
    number: usize,
    dem_level: &DemLevel,
    written: &WrittenBlocks,
) -> Result<[u8; level::SIZE], FormatError> {
    let layout = &dem_level.layout;
    let last_block = layout.size_of_nth_block(layout.block_count() - 1)?;
    let (lowest, highest) = dem_level.height_range().unwrap_or((0, 0));

    let mut record = [0; level::SIZE];
    level::LAYER.write(&mut record, level::TERRAIN);
    level::NUMBER.write(&mut record, number);
    level::BLOCK_HEIGHT.write(&mut record, BLOCK_SIDE);
    level::BLOCK_WIDTH.write(&mut record, BLOCK_SIDE);
    level::LAST_HEIGHT_MINUS_1.write(&mut record, last_block.height() - 1);
    level::LAST_WIDTH_MINUS_1.write(&mut record, last_block.width() - 1);
    level::TOLERANCE.write(&mut record, level::LOSSLESS);
    level::BLOCK_COLUMNS_MINUS_1.write(&mut record, layout.block_columns - 1);
    level::BLOCK_ROWS_MINUS_1.write(&mut record, layout.block_rows - 1);
    level::BLOCK_FIELD_WIDTHS.write(&mut record, written.widths.to_bits());
    level::BLOCK_RECORD_SIZE.write(&mut record, written.widths.total());
    level::TABLE_OFFSET.write(&mut record, written.table_offset);
    level::STREAMS_OFFSET.write(&mut record, written.streams_offset);
    level::WEST.write(&mut record, layout.west);
    level::NORTH.write(&mut record, layout.north);
    level::ROW_DISTANCE.write(&mut record, layout.row_distance);
    level::COLUMN_DISTANCE.write(&mut record, layout.column_distance);
    level::LOWEST_HEIGHT.write(&mut record, lowest.into());
    level::HIGHEST_HEIGHT.write(&mut record, highest.into());
    Ok(record)
}

fn file_header(
    dem: &Dem,
    level_records_offset: usize,
    created: i64,
) -> Result<[u8; header::SIZE], FormatError> {
    let flags = match dem.unit {
        DemUnit::Metres => 0,
        DemUnit::Feet => header::IN_FEET,
    };

    let mut record = [0; header::SIZE];
    subfile::write_header(&mut record, SIGNATURE, created)?;
    header::FLAGS.write(&mut record, flags);
    header::LEVEL_COUNT.write(&mut record, dem.levels.len());
    header::LEVEL_RECORD_SIZE.write(&mut record, level::SIZE);
    header::LEVEL_RECORDS_OFFSET.write(&mut record, level_records_offset);
    header::USUALLY_ONE.write(&mut record, 1);
    Ok(record)
}
