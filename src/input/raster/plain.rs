//! Cells that lie uncompressed, row after row.

use std::ops::Range;
use std::path::PathBuf;

use super::Cells;
use crate::disk::Storage;
use crate::error::{At, Result};
use crate::simd::vectorised;

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    BigEndianI16,
    NativeF32,
}

pub(super) struct Plain {
    pub label: PathBuf,
    pub storage: Storage,
    pub encoding: Encoding,
    pub columns: usize,
}

impl Cells for Plain {
    fn read(
        &self,
        columns: Range<usize>,
        rows: Range<usize>,
        take: &mut dyn FnMut(usize, usize, &mut [f32]),
    ) -> Result<()> {
        let file = self.storage.open().at(&self.label)?;
        let (mut values, mut shorts) = (vec![0.0_f32; columns.len()], vec![0_i16; columns.len()]);
        for row in rows {
            let first = (row * self.columns + columns.start) as u64;
            match self.encoding {
                Encoding::NativeF32 => file
                    .read_at(bytemuck::cast_slice_mut(&mut values), 4 * first)
                    .at(&self.label)?,
                Encoding::BigEndianI16 => {
                    file.read_at(bytemuck::cast_slice_mut(&mut shorts), 2 * first)
                        .at(&self.label)?;
                    widen(&shorts, &mut values);
                }
            }
            take(row, columns.start, &mut values);
        }
        Ok(())
    }
}

vectorised! {
    fn widen(shorts: &[i16], values: &mut [f32]) {
        for (value, &short) in values.iter_mut().zip(shorts) {
            *value = i16::from_be(short).into();
        }
    }
}
