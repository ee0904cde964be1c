//! Where the samples of a DEM level lie, and how they are cut into blocks.

use std::ops::Range;

use super::{FormatError, Size};

const BLOCK: usize = 64;
/// 0.1°. From this distance on, a grid starts at the map's own corner.
const UNALIGNED_DISTANCE: i64 = 1_193_047;

/// The grid of one DEM level, in units of 360° / 2³².
///
/// ```
/// let layout = mortile::garmin::Layout::covering([16_776_192, 505_937_920, 21_495_808, 507_511_808], 9942)?;
/// assert_eq!((layout.west, layout.north, layout.column_distance), (16_771_968, 507_520_944, 9936));
/// assert_eq!((layout.columns, layout.rows), (477, 161));
/// # Ok::<(), mortile::garmin::FormatError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Layout {
    /// The x of the first column.
    pub west: i64,
    /// The y of the first row.
    pub north: i64,
    /// The distance between columns.
    pub column_distance: i64,
    /// The distance between rows.
    pub row_distance: i64,
    /// Samples from west to east.
    pub columns: usize,
    /// Samples from north to south.
    pub rows: usize,
    #[serde(skip)]
    pub(super) block_columns: usize,
    #[serde(skip)]
    pub(super) block_rows: usize,
}

impl Layout {
    /// The grid that mkgmap writes for a map with the bounds `[west, south, east, north]`.
    ///
    /// The distance is rounded to a multiple of 16.
    pub fn covering(
        [west, south, east, north]: [i64; 4],
        distance: u32,
    ) -> Result<Self, FormatError> {
        let d = (i64::from(distance) + 8) / 16 * 16;
        if !(16..=1 << 30).contains(&d) {
            return Err(FormatError::new(format!(
                "a DEM distance lies between 8 and 1073741824, not at {distance}"
            )));
        }
        if west > east
            || south > north
            || [west, south, east, north]
                .iter()
                .any(|edge| edge.unsigned_abs() > 1 << 33)
        {
            return Err(FormatError::new("the bounds are not a box on Earth"));
        }
        let aligned = (west.div_euclid(d) * d, (north.div_euclid(d) + 1) * d);
        let (first_x, first_y) = if d < UNALIGNED_DISTANCE {
            aligned
        } else {
            (west, north)
        };
        // The first column is stored in 32 bits, so at 180°W it cannot lie further out.
        let first_x = if first_x < i32::MIN.into() {
            west
        } else {
            first_x
        };
        // MapSource crashes when the grid stops short of the map, so run to the first sample at or past the edge.
        let count = |length: i64| ((length + d - 1) / d + 1) as usize;
        Ok(Self::new(
            first_x,
            first_y,
            d,
            count(east - first_x),
            count(first_y - south),
        ))
    }

    /// A grid in blocks of 64, where a remainder of fewer than 32 samples joins the block before it.
    pub(crate) fn new(west: i64, north: i64, distance: i64, columns: usize, rows: usize) -> Self {
        let blocks = |samples: usize| ((samples + BLOCK / 2) / BLOCK).max(1);
        let (block_columns, block_rows) = (blocks(columns), blocks(rows));
        Self {
            west,
            north,
            column_distance: distance,
            row_distance: distance,
            columns,
            rows,
            block_columns,
            block_rows,
        }
    }

    /// The x of the last column.
    pub const fn east(&self) -> i64 {
        self.west + (self.columns as i64 - 1) * self.column_distance
    }

    /// The y of the last row.
    pub const fn south(&self) -> i64 {
        self.north - (self.rows as i64 - 1) * self.row_distance
    }

    /// The number of blocks from west to east and from north to south.
    pub const fn blocks(&self) -> (usize, usize) {
        (self.block_columns, self.block_rows)
    }

    /// The columns of samples in a column of blocks.
    pub fn columns_of(&self, block_column: usize) -> Range<usize> {
        samples_of(block_column, self.block_columns, self.columns)
    }

    /// The rows of samples in a row of blocks.
    pub fn rows_of(&self, block_row: usize) -> Range<usize> {
        samples_of(block_row, self.block_rows, self.rows)
    }

    /// The size of a block.
    pub fn block_size(&self, block_column: usize, block_row: usize) -> Result<Size, FormatError> {
        Size::new(
            self.columns_of(block_column).len(),
            self.rows_of(block_row).len(),
        )
    }
}

fn samples_of(block: usize, blocks: usize, samples: usize) -> Range<usize> {
    block * BLOCK..if block + 1 == blocks {
        samples
    } else {
        (block + 1) * BLOCK
    }
}
