//! Where a raster's cells lie in its coordinate system: a regular grid along the system's axes.

use crate::error::Parsed;

/// The most cells along a side. The whole world at 1″ has 1,296,000.
const MAX_SIDE: usize = 4_000_000;
/// How many cells a raster may lie from its system's origin. An `f64` still places it to a
/// thousandth of a cell there.
const MAX_CELLS_FROM_ORIGIN: f64 = 1e12;

/// The size and position of a grid. Pairs are `[x, y]`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Placement {
    pub columns: usize,
    pub rows: usize,
    /// The centre of the first cell.
    pub origin: [f64; 2],
    /// From one column and from one row to the next. The latter is negative when rows run from the
    /// north.
    pub step: [f64; 2],
}

impl Placement {
    /// Refuses numbers that later arithmetic cannot work with.
    pub(super) fn check(self) -> Parsed<()> {
        check_size(self.columns, self.rows)?;

        let [origin_x, origin_y] = self.origin;
        let [step_x, step_y] = self.step;
        if step_x < 0.0 || !is_usable_axis(origin_x, step_x) || !is_usable_axis(origin_y, step_y) {
            return Err("its origin or cell size is not a usable number".into());
        }
        Ok(())
    }

    /// The point a fraction of the way across and down the raster, from outer edge to outer edge.
    pub(super) fn point(self, across: f64, down: f64) -> [f64; 2] {
        // The outer edge lies half a cell before the origin.
        let column = across * self.columns as f64 - 0.5;
        let row = down * self.rows as f64 - 0.5;

        let [origin_x, origin_y] = self.origin;
        let [step_x, step_y] = self.step;
        [origin_x + column * step_x, origin_y + row * step_y]
    }

    /// Whether a point lies strictly between the outer edges.
    pub(super) fn contains(self, [x, y]: [f64; 2]) -> bool {
        let [first_x, first_y] = self.point(0.0, 0.0);
        let [last_x, last_y] = self.point(1.0, 1.0);

        is_between(x, first_x, last_x) && is_between(y, first_y, last_y)
    }
}

/// Refuses a raster that is empty or past the limit.
pub(super) fn check_size(columns: usize, rows: usize) -> Parsed<()> {
    let allowed = 1..=MAX_SIDE;
    if !allowed.contains(&columns) || !allowed.contains(&rows) {
        return Err(format!(
            "it has {columns} × {rows} cells, but the limit is 1 to {MAX_SIDE} a side"
        ));
    }
    Ok(())
}

fn is_usable_axis(origin: f64, step: f64) -> bool {
    step.is_normal() && (origin / step).abs() < MAX_CELLS_FROM_ORIGIN
}

/// Whether a value lies strictly between two ends, in whichever order those are.
fn is_between(value: f64, one_end: f64, other_end: f64) -> bool {
    (value - one_end) * (value - other_end) < 0.0
}
