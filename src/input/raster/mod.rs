//! Elevation rasters of every format, read a window at a time as metres.
//!
//! The module for a format turns a file into a [`Description`]: what the file says about itself,
//! and [`Cells`] that give its stored values. The [`Opener`] fills in what the file leaves unsaid
//! from the build's options, and finds where it lies on the ground. The result is a [`Raster`],
//! which many threads can read at once. No raster has to fit in memory.

pub(crate) mod ascii;
mod cache;
mod garmin;
pub(crate) mod geoid;
mod geotiff;
mod ground;
pub(crate) mod hgt;
mod metres;
mod placement;
mod plain;
mod sources;
mod unit;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use metres::Seen;
pub(crate) use placement::Placement;
pub(crate) use sources::Opener;
pub use unit::{HeightUnit, UnitOrigin};

use self::metres::{Conversion, Scaling, to_metres};
use super::crs::Crs;
use crate::error::{Parsed, Result};
use crate::nds::Rect;

/// An open source of heights.
pub(crate) struct Raster {
    /// The file on disk.
    pub file: PathBuf,
    /// What to call it in messages.
    pub label: PathBuf,
    /// The name of its format.
    pub format: &'static str,
    pub placement: Placement,
    pub crs: Crs,
    pub unit: (HeightUnit, UnitOrigin),
    pub datum: VerticalDatum,
    /// The box around the raster on the ground.
    pub footprint: Rect,
    /// The finer side of a cell, in degrees of latitude or their like on the ground.
    pub spacing: f64,
    cells: Box<dyn Cells>,
    conversion: Conversion,
    seen: Mutex<Seen>,
}

impl Raster {
    /// Hands over a window as [`Cells::read`] does, but in metres, with NaN for voids.
    pub fn read(
        &self,
        columns: Range<usize>,
        rows: Range<usize>,
        mut take: impl FnMut(usize, usize, &[f32]),
    ) -> Result<()> {
        // Other threads read too, so the lock is not held meanwhile.
        let mut seen = self.seen();
        self.cells.read(columns, rows, &mut |row, column, values| {
            to_metres(values, self.conversion, &mut seen);
            take(row, column, values);
        })?;

        self.lock_seen().include(seen);
        Ok(())
    }

    /// What the reads so far have met.
    pub fn seen(&self) -> Seen {
        *self.lock_seen()
    }

    fn lock_seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The surface from which a raster's heights are measured.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum VerticalDatum {
    Undeclared,
    /// Such heights need a geoid to become heights above the sea.
    Ellipsoid,
    /// A model of sea level, such as EGM96.
    Named(String),
}

/// What a file says about itself.
struct Description {
    placement: Placement,
    /// An error here is not yet fatal, because `--crs` may stand in.
    crs: Parsed<Option<Crs>>,
    unit: Option<HeightUnit>,
    scaling: Scaling,
    /// The stored value that marks a void.
    nodata: Option<f32>,
    datum: VerticalDatum,
    cells: Box<dyn Cells>,
}

/// The stored values of a raster.
trait Cells: Send + Sync {
    /// Hands over parts of rows that together make up a window. What a sparse file lacks is left
    /// out.
    fn read(&self, columns: Range<usize>, rows: Range<usize>, take: &mut TakeRow<'_>)
    -> Result<()>;
}

/// Receives a part of a row: the row, the first column, and the values, which it may overwrite.
type TakeRow<'a> = dyn FnMut(usize, usize, &mut [f32]) + 'a;
