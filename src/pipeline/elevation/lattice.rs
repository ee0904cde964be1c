//! The lattice that a raster's cell centres lie on, extended without end.
//!
//! The files of a tiled product each state their own origin and cell size, with small errors.
//! Rounding these gives all of them one lattice, on which each file is just a window.

use crate::blocks::elevation::{Window, Xy};
use crate::input::crs::Crs;
use crate::input::raster::Raster;
use crate::nds::{Rect, units};

/// A cell size this near to 1/n of a unit, relatively, is a rounded spelling of 1/n.
const WHOLE_FRACTION_TOLERANCE: f64 = 1e-8;
/// Cell sizes that differ by less than this, relatively, are the same.
const SAME_STEP_TOLERANCE: f64 = 1e-10;
/// An origin is rounded to one of this many places within a cell.
const PHASES: f64 = 1024.0;

/// One direction of a lattice. Point `i` lies at the coordinate `(i + phase) · step`.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    /// Always positive, whichever way the raster runs.
    pub step: f64,
    phase: f64,
}

impl Axis {
    /// The axis through a cell's centre.
    fn through(centre: f64, step: f64) -> Self {
        let mut cells_per_unit = 1.0 / step.abs();
        let whole = cells_per_unit.round();
        if (cells_per_unit / whole - 1.0).abs() < WHOLE_FRACTION_TOLERANCE {
            cells_per_unit = whole;
        }

        let step = 1.0 / cells_per_unit;
        let phase = (centre / step * PHASES).round().rem_euclid(PHASES) / PHASES;
        Self { step, phase }
    }

    /// Where a coordinate lies, in steps from point 0.
    pub fn place(self, coordinate: f64) -> f64 {
        coordinate / self.step - self.phase
    }

    pub fn coordinate(self, point: i64) -> f64 {
        (point as f64 + self.phase) * self.step
    }

    fn matches(self, other: Self) -> bool {
        let same_step = (self.step / other.step - 1.0).abs() < SAME_STEP_TOLERANCE;
        same_step && self.phase == other.phase
    }
}

/// Evenly spaced points in some coordinate system, with x growing east and y north.
#[derive(Clone, Copy)]
pub(super) struct Lattice<'a> {
    pub crs: &'a Crs,
    pub x: Axis,
    pub y: Axis,
}

impl<'a> Lattice<'a> {
    pub fn of(raster: &'a Raster) -> Self {
        let [origin_x, origin_y] = raster.placement.origin;
        let [step_x, step_y] = raster.placement.step;
        Self {
            crs: &raster.crs,
            x: Axis::through(origin_x, step_x),
            y: Axis::through(origin_y, step_y),
        }
    }

    /// What all lattices with the same points share, for looking them up.
    pub fn phases(&self) -> [u64; 2] {
        [self.x.phase, self.y.phase].map(f64::to_bits)
    }

    /// Whether both have the same points.
    pub fn matches(&self, other: &Self) -> bool {
        self.crs == other.crs && self.x.matches(other.x) && self.y.matches(other.y)
    }

    /// Where a point of the coordinate system lies on the lattice.
    pub fn place(&self, [x, y]: [f64; 2]) -> Xy {
        Xy {
            x: self.x.place(x),
            y: self.y.place(y),
        }
    }

    /// The box around a window and the cells next to it, if the lattice is in degrees.
    pub fn ground_under(&self, window: &Window) -> Rect {
        Rect {
            west: units(self.x.coordinate(window.x.start - 1)),
            south: units(self.y.coordinate(window.y.start - 1)),
            east: units(self.x.coordinate(window.x.end)),
            north: units(self.y.coordinate(window.y.end)),
        }
    }

    /// The columns around the world, if the lattice is in WGS 84 degrees or meets itself there.
    pub fn period(&self) -> Option<i64> {
        let columns = self.crs.turn()? / self.x.step;
        let meets_itself = (columns - columns.round()).abs() < 0.01;
        (self.crs.is_wgs84() || meets_itself).then_some(columns.round() as i64)
    }
}

/// The window that a raster's cells take up on its own lattice.
pub(super) fn cells_of(raster: &Raster) -> Window {
    let columns = raster.placement.columns as i64;
    let rows = raster.placement.rows as i64;
    let first_cell = Lattice::of(raster).place(raster.placement.origin);

    let west = first_cell.x.round() as i64;
    let first_row = first_cell.y.round() as i64;
    let south = if runs_from_north(raster) {
        first_row + 1 - rows
    } else {
        first_row
    };

    Window {
        x: west..west + columns,
        y: south..south + rows,
    }
}

/// Whether a raster's first row is its northernmost.
pub(super) fn runs_from_north(raster: &Raster) -> bool {
    let [_, step_y] = raster.placement.step;
    step_y < 0.0
}
