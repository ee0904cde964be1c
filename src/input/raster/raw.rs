//! Raw rasters: cells that lie uncompressed, row after row, so that each row of a window is one
//! read.
//!
//! HGT files are raw. Formats that cannot be read by window are first written out in this form.

use std::ops::Range;
use std::path::PathBuf;

use bytemuck::cast_slice_mut;

use super::{Cells, TakeRow};
use crate::disk::Storage;
use crate::error::{At, Result};
use crate::simd::vectorised;

/// How one cell is stored.
#[derive(Clone, Copy)]
pub(super) enum Encoding {
    BigEndianI16,
    NativeF32,
}

impl Encoding {
    const fn cell_bytes(self) -> u64 {
        match self {
            Self::BigEndianI16 => 2,
            Self::NativeF32 => 4,
        }
    }
}

/// The cells of a raw raster, in a file or in scratch space.
pub(super) struct RawCells {
    pub label: PathBuf,
    pub storage: Storage,
    pub encoding: Encoding,
    /// The cells in a whole row.
    pub columns: usize,
}

impl Cells for RawCells {
    fn read(
        &self,
        columns: Range<usize>,
        rows: Range<usize>,
        take: &mut TakeRow<'_>,
    ) -> Result<()> {
        let label = &self.label;
        let file = self.storage.open().at(label)?;
        let mut values = vec![0.0_f32; columns.len()];
        let mut stored = vec![0_i16; columns.len()];

        for row in rows {
            let first_cell = row * self.columns + columns.start;
            let offset = first_cell as u64 * self.encoding.cell_bytes();

            match self.encoding {
                Encoding::NativeF32 => {
                    let bytes = cast_slice_mut(&mut values);
                    file.read_at(bytes, offset).at(label)?;
                }
                Encoding::BigEndianI16 => {
                    let bytes = cast_slice_mut(&mut stored);
                    file.read_at(bytes, offset).at(label)?;
                    widen(&stored, &mut values);
                }
            }
            take(row, columns.start, &mut values);
        }
        Ok(())
    }
}

vectorised! {
    /// Turns big-endian integers into floats.
    fn widen(stored: &[i16], values: &mut [f32]) {
        for (value, &big_endian) in values.iter_mut().zip(stored) {
            *value = i16::from_be(big_endian).into();
        }
    }
}
