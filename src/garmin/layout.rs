//! Where the samples of a DEM level lie, and how they are cut into blocks.
//!
//! A grid starts at a multiple of its distance, just outside the map's north-west corner, and runs
//! until it has reached the other two edges. Blocks are 64 samples a side, except that those of the
//! last row and column take what remains.

use std::ops::{Range, RangeInclusive};

use super::{FormatError, Size};

/// The samples along each side of a full block.
pub(super) const BLOCK_SIDE: usize = 64;
/// No coordinate or extent of a grid is larger, not even of one that crosses 180°.
pub(super) const TWICE_ROUND_THE_EARTH: i64 = 1 << 33;

/// mkgmap rounds every distance to a multiple of this.
const DISTANCE_STEP: i64 = 16;
/// The distances that a grid's samples may have: from one step to 90°.
const DISTANCES: RangeInclusive<i64> = DISTANCE_STEP..=1 << 30;
/// 0.1°. From this distance on, a grid starts at the map's own corner.
const UNALIGNED_DISTANCE: i64 = 1_193_047;

/// The grid of one DEM level, in units of 360° / 2³².
///
/// ```
/// let bounds = [16_776_192, 505_937_920, 21_495_808, 507_511_808];
/// let layout = mortile::garmin::Layout::covering(bounds, 9942)?;
///
/// assert_eq!(layout.column_distance, 9936);
/// assert_eq!((layout.west, layout.north), (16_771_968, 507_520_944));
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
    pub fn covering(bounds: [i64; 4], distance: u32) -> Result<Self, FormatError> {
        let distance = rounded_distance(distance)?;

        let [west, south, east, north] = bounds;
        let on_earth = -TWICE_ROUND_THE_EARTH..=TWICE_ROUND_THE_EARTH;
        if west > east || south > north || !bounds.iter().all(|edge| on_earth.contains(edge)) {
            return Err(FormatError::new("the bounds are not a box on Earth"));
        }

        let first_x = first_column_x(west, distance);
        let first_y = first_row_y(north, distance);
        let columns = samples_to_cover(east - first_x, distance);
        let rows = samples_to_cover(first_y - south, distance);
        Ok(Self::new(first_x, first_y, distance, columns, rows))
    }

    /// A grid whose first sample lies at `west` and `north`.
    pub(crate) fn new(west: i64, north: i64, distance: i64, columns: usize, rows: usize) -> Self {
        Self {
            west,
            north,
            column_distance: distance,
            row_distance: distance,
            columns,
            rows,
            block_columns: blocks_for(columns),
            block_rows: blocks_for(rows),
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
        let width = self.columns_of(block_column).len();
        let height = self.rows_of(block_row).len();
        Size::new(width, height)
    }

    /// The number of blocks. It saturates, since a damaged file can claim any number.
    pub(super) fn block_count(&self) -> usize {
        self.block_columns.saturating_mul(self.block_rows)
    }

    /// The size of the block with this index, counting in rows from the north-west.
    pub(super) fn size_of_nth_block(&self, index: usize) -> Result<Size, FormatError> {
        self.block_size(index % self.block_columns, index / self.block_columns)
    }
}

/// The nearest distance that a grid can have. A tie goes to the larger.
fn rounded_distance(distance: u32) -> Result<i64, FormatError> {
    let rounded = (i64::from(distance) + DISTANCE_STEP / 2) / DISTANCE_STEP * DISTANCE_STEP;
    if !DISTANCES.contains(&rounded) {
        return Err(FormatError::new(format!(
            "a DEM distance lies between 8 and 1073741824, not at {distance}"
        )));
    }
    Ok(rounded)
}

/// Where a grid starts for a map with this west edge: at or west of it.
fn first_column_x(west: i64, distance: i64) -> i64 {
    let aligned = west.div_euclid(distance) * distance;
    // The first column is stored in 32 bits, so at 180°W it cannot lie further out.
    if distance < UNALIGNED_DISTANCE && aligned >= i32::MIN.into() {
        aligned
    } else {
        west
    }
}

/// Where a grid starts for a map with this north edge: strictly north of it, if it is aligned.
fn first_row_y(north: i64, distance: i64) -> i64 {
    if distance < UNALIGNED_DISTANCE {
        (north.div_euclid(distance) + 1) * distance
    } else {
        north
    }
}

/// The number of samples up to the first at or past the end of `length`.
///
/// MapSource crashes when the grid stops short of the map.
fn samples_to_cover(length: i64, distance: i64) -> usize {
    let steps = (length + distance - 1) / distance;
    steps as usize + 1
}

/// The number of blocks along a side. A remainder of under half a block joins the block before it.
fn blocks_for(samples: usize) -> usize {
    ((samples + BLOCK_SIDE / 2) / BLOCK_SIDE).max(1)
}

/// The samples of one block, along a side that has so many blocks and samples in all.
fn samples_of(block: usize, blocks: usize, samples: usize) -> Range<usize> {
    let start = block * BLOCK_SIDE;
    let is_last = block + 1 == blocks;
    let end = if is_last { samples } else { start + BLOCK_SIDE };
    start..end
}
