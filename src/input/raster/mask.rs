//! Nodata masks, which mark a raster's voids in a second raster or in an alpha band.

use std::ops::Range;

use super::{Cells, TakeRow};
use crate::error::Result;

pub(super) struct Masked {
    pub values: Box<dyn Cells>,
    /// A raster of the same size as the values. It is 0, or absent, at each void.
    pub mask: Box<dyn Cells>,
}

impl Cells for Masked {
    fn read(
        &self,
        columns: Range<usize>,
        rows: Range<usize>,
        take: &mut TakeRow<'_>,
    ) -> Result<()> {
        let index = |row, column| (row - rows.start) * columns.len() + (column - columns.start);

        let mut known = vec![false; columns.len() * rows.len()];
        let mut note_known = |row: usize, column: usize, marks: &mut [f32]| {
            for (is_known, mark) in known[index(row, column)..].iter_mut().zip(marks) {
                *is_known = *mark > 0.0;
            }
        };
        self.mask
            .read(columns.clone(), rows.clone(), &mut note_known)?;

        let mut take_known = |row: usize, column: usize, values: &mut [f32]| {
            for (value, &is_known) in values.iter_mut().zip(&known[index(row, column)..]) {
                *value = if is_known { *value } else { f32::NAN };
            }
            take(row, column, values);
        };
        self.values
            .read(columns.clone(), rows.clone(), &mut take_known)
    }
}
