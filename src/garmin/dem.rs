//! The DEM subfile: a header, then for each level its block table and streams, then the level records.

use std::ops::Range;

use super::bytes::{Bytes, push, set};
use super::{CodedBlock, FormatError, Layout};

const SIGNATURE: &[u8; 10] = b"GARMIN DEM";
const HEADER_SIZE: usize = 0x29;
const LEVEL_RECORD_SIZE: usize = 60;
/// A map has at most 16 levels, since their numbers have four bits.
const MAX_LEVELS: usize = 16;
/// mkgmap's limit. Garmin's own is not known.
pub(crate) const MAX_DEM_BYTES: usize = 256 << 20;

/// The unit of a DEM's heights.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DemUnit {
    /// Metres.
    #[default]
    Metres,
    /// International feet.
    Feet,
}

/// One level of a DEM.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DemLevel {
    /// Where its samples lie.
    pub layout: Layout,
    /// Its blocks, in rows from the north-west.
    pub blocks: Vec<CodedBlock>,
}

impl DemLevel {
    /// The lowest and highest known height.
    pub fn height_range(&self) -> Option<(i16, i16)> {
        self.blocks
            .iter()
            .filter_map(CodedBlock::height_range)
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }
}

/// A Garmin DEM subfile, with its blocks still coded.
///
/// ```no_run
/// let dem = mortile::garmin::Dem::from_bytes(&std::fs::read("63240001.DEM")?)?;
/// for block in mortile::garmin::decode(&dem.levels[0].blocks) {
///     println!("{:?}", block?.heights().iter().max());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Dem {
    /// The unit of its heights.
    pub unit: DemUnit,
    /// Its levels, finest first.
    pub levels: Vec<DemLevel>,
}

impl Dem {
    /// Reads a subfile. Locked and lossy ones are refused.
    pub fn from_bytes(data: &[u8]) -> Result<Self, FormatError> {
        let index = DemIndex::read(data)?;
        let level = |level: &LevelIndex| {
            let blocks = (0..level.records.len())
                .map(|block| level.block(data, block))
                .collect::<Result<_, _>>()?;
            Ok(DemLevel {
                layout: level.layout,
                blocks,
            })
        };
        Ok(Self {
            unit: index.unit,
            levels: index
                .levels
                .iter()
                .map(level)
                .collect::<Result<_, FormatError>>()?,
        })
    }

    /// Writes the subfile, dated `created` seconds after 1970 in UTC. One over 256 MiB is refused.
    pub fn to_bytes(&self, created: i64) -> Result<Vec<u8>, FormatError> {
        if self.levels.len() > MAX_LEVELS {
            return Err(FormatError::new(format!(
                "a DEM has at most {MAX_LEVELS} levels"
            )));
        }
        let (mut file, mut records) = (vec![0; HEADER_SIZE], Vec::new());
        for (number, level) in self.levels.iter().enumerate() {
            write_level(level, number, &mut file, &mut records)?;
        }
        if file.len() + records.len() > MAX_DEM_BYTES {
            return Err(FormatError::new(
                "the DEM would be larger than 256 MiB; choose coarser --dem-dists",
            ));
        }
        let time = jiff::Timestamp::from_second(created)
            .map_err(|_| FormatError::new("the date is out of range"))?;
        let time = jiff::tz::Offset::UTC.to_datetime(time);
        file[2..12].copy_from_slice(SIGNATURE);
        file[0x10..0x15].copy_from_slice(
            &[
                time.month(),
                time.day(),
                time.hour(),
                time.minute(),
                time.second(),
            ]
            .map(|n| n as u8),
        );
        for (offset, width, value) in [
            (0x00, 2, HEADER_SIZE),
            (0x0C, 1, 1),
            (0x0E, 2, time.year() as usize),
            (0x15, 4, usize::from(self.unit == DemUnit::Feet)),
            (0x19, 2, self.levels.len()),
            (0x1F, 2, LEVEL_RECORD_SIZE),
            (0x21, 4, file.len()),
            (0x25, 4, 1),
        ] {
            set(&mut file, offset, width, value as i64);
        }
        file.append(&mut records);
        Ok(file)
    }
}

/// The width in bytes of each field of a block record.
#[derive(Clone, Copy)]
struct Fields {
    offset: usize,
    base: usize,
    span: usize,
    flags: usize,
}

impl Fields {
    fn narrowest(blocks: &[CodedBlock]) -> Self {
        let stream_bytes: usize = blocks.iter().map(|block| block.stream.len()).sum();
        Self {
            offset: (stream_bytes.max(1).ilog2() as usize / 8 + 1).min(4),
            base: 1 + usize::from(blocks.iter().any(|block| i8::try_from(block.base).is_err())),
            span: 1 + usize::from(blocks.iter().any(|block| block.span > 255)),
            flags: usize::from(blocks.iter().any(|block| block.flags != 0)),
        }
    }

    const fn from_bits(bits: usize) -> Self {
        Self {
            offset: (bits & 3) + 1,
            base: (bits >> 2 & 1) + 1,
            span: (bits >> 3 & 1) + 1,
            flags: bits >> 4 & 1,
        }
    }

    const fn bits(self) -> usize {
        (self.offset - 1) | (self.base - 1) << 2 | (self.span - 1) << 3 | self.flags << 4
    }

    const fn size(self) -> usize {
        self.offset + self.base + self.span + self.flags
    }
}

fn write_level(
    level: &DemLevel,
    number: usize,
    file: &mut Vec<u8>,
    records: &mut Vec<u8>,
) -> Result<(), FormatError> {
    let (layout, (columns, rows)) = (&level.layout, level.layout.blocks());
    let fits = |(i, block): (usize, &CodedBlock)| {
        layout.block_size(i % columns, i / columns) == Ok(block.size)
    };
    if level.blocks.len() != columns * rows || !level.blocks.iter().enumerate().all(fits) {
        return Err(FormatError::new(format!(
            "the blocks of level {number} do not fit its layout"
        )));
    }
    let (fields, table, mut offset) = (Fields::narrowest(&level.blocks), file.len(), 0);
    for block in &level.blocks {
        push(
            file,
            fields.offset,
            if block.stream.is_empty() { 0 } else { offset },
        );
        push(file, fields.base, block.base.into());
        push(file, fields.span, block.span.into());
        push(file, fields.flags, block.flags.into());
        offset += block.stream.len() as i64;
    }
    let streams = file.len();
    file.reserve(offset as usize + MAX_LEVELS * LEVEL_RECORD_SIZE);
    level
        .blocks
        .iter()
        .for_each(|block| file.extend_from_slice(&block.stream));

    let (last, (lowest, highest)) = (
        layout.block_size(columns - 1, rows - 1)?,
        level.height_range().unwrap_or((0, 0)),
    );
    let counts = [
        (1, 0),
        (1, number),
        (4, 64),
        (4, 64),
        (4, last.height() - 1),
        (4, last.width() - 1),
        (2, 0),
    ];
    let places = [
        (4, columns - 1),
        (4, rows - 1),
        (2, fields.bits()),
        (2, fields.size()),
        (4, table),
        (4, streams),
    ];
    counts
        .into_iter()
        .chain(places)
        .for_each(|(width, value)| push(records, width, value as i64));
    [
        layout.west,
        layout.north,
        layout.row_distance,
        layout.column_distance,
    ]
    .into_iter()
    .for_each(|v| push(records, 4, v));
    [lowest, highest]
        .into_iter()
        .for_each(|height| push(records, 2, height.into()));
    Ok(())
}

/// Where the blocks of a subfile lie, so that they can be read one at a time.
pub(crate) struct DemIndex {
    pub unit: DemUnit,
    pub levels: Vec<LevelIndex>,
}

pub(crate) struct LevelIndex {
    pub layout: Layout,
    /// The lowest and highest height that the level declares. Garmin's readers clamp to them.
    pub height_range: (i16, i16),
    records: Vec<BlockRecord>,
}

struct BlockRecord {
    stream: Range<usize>,
    base: i16,
    span: u16,
    flags: u8,
}

impl DemIndex {
    pub fn is_dem(data: &[u8]) -> bool {
        data.get(2..12) == Some(SIGNATURE)
    }

    pub fn read(data: &[u8]) -> Result<Self, FormatError> {
        let file = Bytes { data, what: "DEM" };
        file.expect_subfile(SIGNATURE)?;
        let unit = if file.unsigned(0x15, 1)? & 1 == 1 {
            DemUnit::Feet
        } else {
            DemUnit::Metres
        };
        let (count, size, first) = (
            file.unsigned(0x19, 2)?,
            file.unsigned(0x1F, 2)?,
            file.unsigned(0x21, 4)?,
        );
        let mut levels = Vec::new();
        for number in 0..count {
            let record = file.part(first + number * size, size)?;
            // Records of other layers hold something other than heights.
            if record.unsigned(0, 1)? == 0 {
                levels.push(LevelIndex::read(file, record)?);
            }
            if levels.len() > MAX_LEVELS {
                return Err(FormatError::new(format!(
                    "the DEM has more than {MAX_LEVELS} levels"
                )));
            }
        }
        Ok(Self { unit, levels })
    }
}

impl LevelIndex {
    fn read(file: Bytes<'_>, level: Bytes<'_>) -> Result<Self, FormatError> {
        if level.unsigned(0x12, 2)? != 0 {
            return Err(FormatError::new(
                "the DEM is lossy (it has an error tolerance), which mortile cannot read",
            ));
        }
        if (level.unsigned(0x02, 4)?, level.unsigned(0x06, 4)?) != (64, 64) {
            return Err(FormatError::new("the DEM's blocks are not 64 × 64"));
        }
        let (block_columns, block_rows) =
            (level.unsigned(0x14, 4)? + 1, level.unsigned(0x18, 4)? + 1);
        let last = super::Size::new(level.unsigned(0x0E, 4)? + 1, level.unsigned(0x0A, 4)? + 1)?;
        let layout = Layout {
            west: level.signed(0x28, 4)?.into(),
            north: level.signed(0x2C, 4)?.into(),
            row_distance: level.signed(0x30, 4)?.into(),
            column_distance: level.signed(0x34, 4)?.into(),
            columns: (block_columns - 1) * 64 + last.width(),
            rows: (block_rows - 1) * 64 + last.height(),
            block_columns,
            block_rows,
        };
        let on_earth = |samples: usize, distance: i64| {
            distance > 0 && (samples as i64 - 1) <= (1 << 33) / distance
        };
        let (fields, size) = (
            Fields::from_bits(level.unsigned(0x1C, 2)?),
            level.unsigned(0x1E, 2)?,
        );
        if size < fields.size()
            || !on_earth(layout.columns, layout.column_distance)
            || !on_earth(layout.rows, layout.row_distance)
        {
            return Err(FormatError::new("a level record of the DEM is damaged"));
        }
        let table_size = block_columns
            .saturating_mul(block_rows)
            .saturating_mul(size);
        let (table, streams) = (
            file.slice(level.unsigned(0x20, 4)?, table_size)?,
            level.unsigned(0x24, 4)?,
        );
        let record = |data: &[u8]| {
            let record = Bytes { data, ..file };
            let start = streams + record.unsigned(0, fields.offset)?;
            Ok(BlockRecord {
                stream: start..start,
                base: record.signed(fields.offset, fields.base)? as i16,
                span: record.unsigned(fields.offset + fields.base, fields.span)? as u16,
                flags: record.unsigned(fields.size() - fields.flags, fields.flags)? as u8,
            })
        };
        let mut records = table
            .chunks_exact(size)
            .map(record)
            .collect::<Result<Vec<_>, FormatError>>()?;
        find_stream_ends(&mut records, file)?;
        Ok(Self {
            layout,
            height_range: (level.signed(0x38, 2)? as i16, level.signed(0x3A, 2)? as i16),
            records,
        })
    }

    /// The block with this index, counting in rows from the north-west, from the bytes of the whole subfile.
    pub fn block(&self, data: &[u8], index: usize) -> Result<CodedBlock, FormatError> {
        let (record, columns) = (&self.records[index], self.layout.block_columns);
        let stream = data.get(record.stream.clone()).unwrap_or_default().to_vec();
        let size = self.layout.block_size(index % columns, index / columns)?;
        Ok(CodedBlock {
            size,
            base: record.base,
            span: record.span,
            flags: record.flags,
            stream,
        })
    }
}

/// A stream has no stored length. It ends where the next one starts, or else where the next part of the file does.
fn find_stream_ends(records: &mut [BlockRecord], file: Bytes<'_>) -> Result<(), FormatError> {
    let (count, size, first) = (
        file.unsigned(0x19, 2)?,
        file.unsigned(0x1F, 2)?,
        file.unsigned(0x21, 4)?,
    );
    let mut starts: Vec<usize> = vec![first, file.data.len()];
    for number in 0..count {
        starts.push(file.unsigned(first + number * size + 0x20, 4)?);
    }
    starts.extend(
        records
            .iter()
            .filter(|record| record.span > 0)
            .map(|record| record.stream.start),
    );
    starts.sort_unstable();
    let mut total = 0;
    for record in records.iter_mut().filter(|record| record.span > 0) {
        let start = record.stream.start;
        file.slice(start, 1)?;
        record.stream.end = starts[starts.partition_point(|&other| other <= start)];
        total += record.stream.len();
    }
    // Blocks may share a stream, but a small file must not unfold into a huge one.
    if total > MAX_DEM_BYTES.min(64 * file.data.len()).max(file.data.len()) {
        return Err(FormatError::new("the block table of the DEM is damaged"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::garmin::{Block, decode, encode};

    fn dem(columns: usize, rows: usize, scale: i16) -> Dem {
        let layout = Layout::new(-4096, 8192, 1024, columns, rows);
        let block = |i: usize| {
            let size = layout
                .block_size(i % layout.block_columns, i / layout.block_columns)
                .unwrap();
            let heights =
                (0..size.width() * size.height()).map(|n| (n * i % 13) as i16 * scale - scale);
            Block::new(size, heights.collect()).unwrap()
        };
        let blocks: Vec<_> = (0..layout.block_columns * layout.block_rows)
            .map(block)
            .collect();
        Dem {
            unit: DemUnit::Feet,
            levels: vec![
                DemLevel {
                    layout,
                    blocks: encode(&blocks)
                };
                2
            ],
        }
    }

    #[test]
    fn header_holds_the_date_in_utc() {
        assert_eq!(
            dem(1, 1, 1).to_bytes(1_700_000_000).unwrap()[0x0E..0x15],
            [0xE7, 0x07, 11, 14, 22, 13, 20]
        );
    }

    #[test]
    fn lossy_level_is_refused_by_name() {
        let mut bytes = dem(1, 1, 1).to_bytes(0).unwrap();
        let last_record = bytes.len() - LEVEL_RECORD_SIZE;
        bytes[last_record + 0x12] = 1;
        assert!(
            Dem::from_bytes(&bytes)
                .unwrap_err()
                .to_string()
                .contains("lossy")
        );
    }

    proptest! {
        #![proptest_config(crate::seeded(128))]

        #[test]
        fn files_read_back_and_survive_damage(columns in 1..200_usize, rows in 1..200_usize, scale in 0..300_i16, place: usize, noise: u8) {
            let dem = dem(columns, rows, scale);
            let mut bytes = dem.to_bytes(0).unwrap();
            prop_assert_eq!(Dem::from_bytes(&bytes), Ok(dem));
            prop_assert!(Dem::from_bytes(&bytes[..place % bytes.len()]).is_err());
            let in_records = bytes.len() - 1 - place % (2 * LEVEL_RECORD_SIZE);
            bytes[in_records] = noise;
            for level in Dem::from_bytes(&bytes).iter().flat_map(|dem| &dem.levels) {
                prop_assert_eq!(decode(&level.blocks).len(), level.blocks.len());
            }
        }
    }
}
