//! Georeferencing: a raster's geotransform, which says where its cells lie in its coordinate
//! system. The grid must run along the system's axes, so rotated rasters are refused.

use crate::error::Parsed;

/// The most cells along a side. The whole world at 1″ has 1,296,000.
pub(super) const MAX_SIDE: usize = 4_000_000;
/// How many cells a raster may lie from its system's origin. An `f64` still places it to a
/// thousandth of a cell there.
const MAX_CELLS_FROM_ORIGIN: f64 = 1e12;

pub(super) const NOT_STRAIGHT: &str =
    "the raster is rotated or placed by control points; straighten it with gdalwarp";

/// The size and position of a grid. Pairs are `[x, y]`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Placement {
    pub columns: usize,
    pub rows: usize,
    /// The centre of the first cell.
    pub origin: [f64; 2],
    /// The step from one column to the next, and from one row to the next. The latter is negative
    /// when rows run from the north.
    pub step: [f64; 2],
}

impl Placement {
    /// The grid that a world file describes. Its six numbers are the step along a row in x and y,
    /// the step down a column in x and y, and the centre of the first cell.
    pub(super) fn of_world_file(text: &str, columns: usize, rows: usize) -> Parsed<Self> {
        let words = text.split_whitespace();
        let numbers: Result<Vec<f64>, _> =
            words.map(|word| word.replace(',', ".").parse()).collect();

        match numbers.as_deref() {
            Ok(&[step_x, 0.0, 0.0, step_y, x, y]) => Ok(Self {
                columns,
                rows,
                origin: [x, y],
                step: [step_x, step_y],
            }),
            Ok([_, _, _, _, _, _]) => Err(NOT_STRAIGHT.into()),
            _ => Err("its world file is not six numbers".into()),
        }
    }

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

    /// The column and row of the cell that holds a point.
    pub(super) fn cell_at(self, point: [f64; 2]) -> Option<[usize; 2]> {
        let nearest = |axis: usize| ((point[axis] - self.origin[axis]) / self.step[axis]).round();
        let column = (nearest(0) as usize).min(self.columns - 1);
        let row = (nearest(1) as usize).min(self.rows - 1);
        self.contains(point).then_some([column, row])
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
