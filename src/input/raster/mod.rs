//! Elevation rasters of every format, read a window at a time as metres.
//!
//! The module for a format turns a file into a [`Description`]: what the file says about itself,
//! and [`Cells`] that give its stored values. [`resolve`] adds what the files beside it and the
//! build's options say, and finds where it lies on the ground. The result is a [`Raster`], which
//! many threads can read at once. No raster has to fit in memory.

pub(crate) mod ascii;
mod auxiliary;
pub(crate) mod bil;
mod cache;
mod directory;
mod footprint;
mod garmin;
pub(crate) mod geoid;
mod geotiff;
pub(crate) mod hgt;
mod mask;
mod metres;
mod placement;
pub(super) mod products;
mod raw;
mod resolve;
mod sources;
pub(crate) mod xyz;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};

pub(crate) use directory::{Directory, is_garmin_folder, is_named_like_a_raster};
pub(crate) use metres::Seen;
pub use metres::UnitOrigin;
pub(crate) use placement::Placement;
pub(crate) use resolve::{Given, GivenUse};
pub(crate) use sources::{Found, Opener, bytes_to_convert};

use self::metres::{Conversion, Scaling, to_metres};
use super::crs::{Crs, Vertical, VerticalDatum, on_nearest_turn};
use crate::error::{At, Parsed, Result};
use crate::geometry::HeightUnit;
use crate::lock::locked;
use crate::nds::Rect;

/// An open elevation raster. Threads may share it, and read windows at the same time.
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
    /// The finer side of a cell, as an arc on the ground in degrees of latitude.
    pub spacing: f64,
    /// Which of the build's options apply to it.
    pub given_use: GivenUse,
    /// What the user should know of how it is read.
    pub remarks: Vec<String>,
    cells: Box<dyn Cells>,
    conversion: Conversion,
    seen: Mutex<Seen>,
}

impl Raster {
    /// Hands over a window in metres, with NaN for voids. `take` gets parts of rows: the row, the
    /// first column and the heights. What a sparse file lacks is left out.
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

    /// The height of the cell at a longitude and latitude. It does not count as [`Seen`].
    pub fn height_at(&self, mut point: [f64; 2]) -> Result<Option<f32>> {
        let projected = self.crs.project(std::slice::from_mut(&mut point));
        projected.at(&self.label)?;
        let [middle_x, _] = self.placement.point(0.5, 0.5);
        let point = on_nearest_turn(point, middle_x, self.crs.turn());
        let Some([column, row]) = self.placement.cell_at(point) else {
            return Ok(None);
        };

        let mut height = [f32::NAN];
        let mut keep = |_, _, values: &mut [f32]| height.copy_from_slice(values);
        self.cells
            .read(column..column + 1, row..row + 1, &mut keep)?;

        to_metres(&mut height, self.conversion, &mut self.seen());
        Ok(Some(height[0]).filter(|metres| !metres.is_nan()))
    }

    /// Whether two rasters have the same resolution, to within 1%.
    pub fn is_as_fine_as(&self, other: &Self) -> bool {
        (self.spacing - other.spacing).abs() <= 0.01 * self.spacing.max(other.spacing)
    }

    /// The part of the smaller footprint that lies in the other.
    pub fn shared_ground(&self, other: &Self) -> f64 {
        let area = |rect: Rect| rect.shared_area(rect);
        let smaller = area(self.footprint).min(area(other.footprint));
        self.footprint.shared_area(other.footprint) / smaller
    }

    /// The statistics of the heights that have been read so far.
    pub fn seen(&self) -> Seen {
        *self.lock_seen()
    }

    fn lock_seen(&self) -> MutexGuard<'_, Seen> {
        locked(&self.seen)
    }
}

/// A raster as its format's reader gives it: the metadata in the file, and its stored values.
struct Description {
    placement: Placement,
    /// An error here is not yet fatal, because `BuildOptions::crs` may stand in.
    crs: Parsed<Option<Crs>>,
    vertical: Vertical,
    /// A unit in words, which counts before that of the vertical system.
    unit_name: Option<String>,
    scaling: Scaling,
    /// The stored value that marks a void.
    nodata: Option<f32>,
    /// What had to be guessed or mended.
    remarks: Vec<String>,
    cells: Box<dyn Cells>,
}

impl Description {
    /// Cells of which nothing is known but where they lie.
    fn of(placement: Placement, cells: Box<dyn Cells>) -> Self {
        Self {
            placement,
            crs: Ok(None),
            vertical: Vertical::default(),
            unit_name: None,
            scaling: Scaling::NONE,
            nodata: None,
            remarks: Vec::new(),
            cells,
        }
    }
}

/// What to make of one band of 8 bits whose file has no unit or scale.
#[derive(Clone, Copy, PartialEq)]
enum Bytes {
    /// That is most often a hillshade or a mask.
    ArePicture,
    /// Its `.aux.xml` file gives a unit or a scale, or the user has named the file and a unit.
    AreHeights,
}

/// The stored values of a raster, which threads may read at the same time.
trait Cells: Send + Sync {
    /// Hands over parts of rows that together make up a window. What a sparse file lacks is left
    /// out.
    fn read(&self, columns: Range<usize>, rows: Range<usize>, take: &mut TakeRow<'_>)
    -> Result<()>;
}

/// Receives a part of a row: the row, the first column, and the values, which it may overwrite.
type TakeRow<'a> = dyn FnMut(usize, usize, &mut [f32]) + 'a;
