//! Blocks of heights, and the values that stand for the heights in a coded block.
//!
//! A value is a height less the block's base, which is its lowest height. If some heights are
//! unknown, they get the value after that of the highest, and a flag says so.

use crate::garmin::FormatError;
use crate::simd::vectorised;

/// The height of a sample that has none.
pub const UNKNOWN: i16 = i16::MIN;

/// The flags of a block whose highest value means [`UNKNOWN`].
const HAS_UNKNOWN: u8 = 2;

/// The width and height of a block, each from 1 to 95 samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size {
    width: u8,
    height: u8,
}

impl Size {
    /// 64 × 64: every block but those of the last row and column, and every elevation tile.
    pub const STANDARD: Self = Self {
        width: 64,
        height: 64,
    };
    /// A full block, and the largest remainder that joins it.
    pub(super) const MAX_SIDE: usize = 95;

    /// The size with this width and height.
    pub fn new(width: usize, height: usize) -> Result<Self, FormatError> {
        let sides = 1..=Self::MAX_SIDE;
        if !sides.contains(&width) || !sides.contains(&height) {
            let cause = format!("a block has 1 to 95 samples a side, not {width} × {height}");
            return Err(FormatError::new(cause));
        }

        Ok(Self {
            width: width as u8,
            height: height as u8,
        })
    }

    /// Samples from west to east.
    pub const fn width(self) -> usize {
        self.width as usize
    }

    /// Samples from north to south.
    pub const fn height(self) -> usize {
        self.height as usize
    }

    pub(super) const fn samples(self) -> usize {
        self.width() * self.height()
    }
}

/// A block of heights, in rows from the north-west.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Block {
    size: Size,
    heights: Vec<i16>,
}

impl Block {
    /// A block from exactly as many heights as its size has room for.
    pub fn new(size: Size, heights: Vec<i16>) -> Result<Self, FormatError> {
        let count = heights.len();
        if count != size.samples() {
            let Size { width, height } = size;
            let cause = format!("{count} heights do not fill {width} × {height}");
            return Err(FormatError::new(cause));
        }
        Ok(Self { size, heights })
    }

    /// A block cut from the north-west corner of a larger grid, whose rows are `stride` apart.
    pub(crate) fn cut(size: Size, grid: &[i16], stride: usize) -> Self {
        let mut heights = Vec::with_capacity(size.samples());
        for row in 0..size.height() {
            heights.extend_from_slice(&grid[row * stride..][..size.width()]);
        }
        Self { size, heights }
    }

    /// The block's size.
    pub const fn size(&self) -> Size {
        self.size
    }

    /// The heights, with [`UNKNOWN`] where there is none.
    pub fn heights(&self) -> &[i16] {
        &self.heights
    }

    pub(crate) fn into_heights(self) -> Vec<i16> {
        self.heights
    }
}

/// A block as a DEM file or the table `elevation_tile` holds it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CodedBlock {
    /// The block's size.
    pub size: Size,
    /// The height that the value 0 stands for.
    pub base: i16,
    /// The greatest value.
    pub span: u16,
    /// For each bit set, one more of the greatest values means [`UNKNOWN`].
    pub flags: u8,
    /// The bit stream, which is empty when the span is 0.
    pub stream: Vec<u8>,
}

impl CodedBlock {
    /// The lowest and highest known height, going by the base and the span.
    pub fn height_range(&self) -> Option<(i16, i16)> {
        let known_span = self.span.checked_sub(self.unknown_values())?;
        Some((self.base, self.base.saturating_add_unsigned(known_span)))
    }

    /// The block whose heights these decoded values stand for.
    pub(super) fn with_values(&self, values: Vec<u16>) -> Result<Block, FormatError> {
        let greatest_known = i32::from(self.span) - i32::from(self.unknown_values());
        if i32::from(self.base) + greatest_known > i16::MAX.into() {
            return Err(FormatError::new("a block's heights pass 32767"));
        }

        Ok(Block {
            size: self.size,
            heights: to_heights(values, self.base, greatest_known),
        })
    }

    /// How many of the greatest values mean [`UNKNOWN`].
    fn unknown_values(&self) -> u16 {
        self.flags.count_ones() as u16
    }
}

vectorised! {
    /// Turns values into heights, in place. Those above `greatest_known` become [`UNKNOWN`].
    fn to_heights(values: Vec<u16>, base: i16, greatest_known: i32) -> Vec<i16> {
        let mut values = values;
        for value in &mut values {
            *value = if i32::from(*value) <= greatest_known {
                value.wrapping_add_signed(base)
            } else {
                UNKNOWN as u16
            };
        }
        bytemuck::cast_vec(values)
    }
}

vectorised! {
    /// The record of a block, still without its stream, and the values to encode.
    pub(super) fn to_values(block: &Block) -> (CodedBlock, Vec<u16>) {
        let record = record_of(block);

        let mut values = vec![0; block.heights.len()];
        for (value, &height) in values.iter_mut().zip(&block.heights) {
            *value = if height == UNKNOWN {
                record.span
            } else {
                height.wrapping_sub(record.base) as u16
            };
        }
        (record, values)
    }
}

/// The base, span and flags that fit a block's heights, with an empty stream.
#[inline(always)]
fn record_of(block: &Block) -> CodedBlock {
    let mut lowest = i16::MAX;
    let mut highest = UNKNOWN;
    // Subtracting one turns UNKNOWN from the least number into the greatest, without a branch.
    let mut lowest_known_minus_1 = i16::MAX;
    for &height in &block.heights {
        lowest = lowest.min(height);
        highest = highest.max(height);
        lowest_known_minus_1 = lowest_known_minus_1.min(height.wrapping_sub(1));
    }
    let has_unknown = lowest == UNKNOWN;
    let has_known = highest != UNKNOWN;

    let mut record = CodedBlock {
        size: block.size,
        base: 0,
        span: 0,
        flags: if has_unknown { HAS_UNKNOWN } else { 0 },
        stream: Vec::new(),
    };
    if has_known {
        record.base = lowest_known_minus_1 + 1;
        record.span = highest.abs_diff(record.base) + record.unknown_values();
    }
    record
}
