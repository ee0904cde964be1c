//! Void filling by Laplace interpolation, for the small holes that connected-component labelling
//! finds. Larger ones stay unknown.
//!
//! The unknown samples of each row form *runs*. Runs that touch in neighbouring rows are joined by
//! union-find, and each group is a hole. A hole is filled with the surface that a membrane would
//! take if it were stretched over the rim.

use std::f32::consts::PI;
use std::ops::Range;

use crate::blocks::elevation::{Field, Window, count_unknown};
use crate::nds::{Level, degrees, metres_per_degree};
use crate::union_find::UnionFind;

/// The widest hole that is filled: about 2 km, with room for the samples on the rim.
const MAX_SPAN_M: f64 = 2200.0;
/// Towards the poles, 2 km are ever more columns.
const MAX_COLUMNS: i64 = 1024;
/// At the poles themselves, a degree of longitude has no length.
const MAX_LATITUDE: f64 = 89.9;

/// Over-relaxation settles in a number of sweeps that is proportional to the hole's width.
const SWEEPS_PER_SAMPLE: usize = 3;
const MIN_SWEEPS: usize = 10;

/// The most that a hole may span and still be filled.
pub(super) struct SizeLimit {
    pub columns: i64,
    pub rows: i64,
}

impl SizeLimit {
    /// The limit at the latitude of a row of a level's lattice.
    pub fn at(level: Level, y: i64) -> Self {
        let spacing = degrees(level.sample_distance());
        let lat = (y as f64 * spacing).clamp(-MAX_LATITUDE, MAX_LATITUDE);
        let (east_m, north_m) = metres_per_degree(lat);

        let columns = (MAX_SPAN_M / (east_m * spacing)) as i64;
        let rows = (MAX_SPAN_M / (north_m * spacing)) as i64;
        Self {
            columns: columns.min(MAX_COLUMNS),
            rows,
        }
    }
}

/// Unknown samples side by side in one row.
#[derive(Clone)]
struct Run {
    x: Range<i64>,
    y: i64,
}

impl Run {
    fn window(&self) -> Window {
        Window {
            x: self.x.clone(),
            y: self.y..self.y + 1,
        }
    }
}

/// Connected unknown samples.
pub(super) struct Hole {
    /// At least one, in order from the south-west.
    runs: Vec<Run>,
    pub window: Window,
}

/// The holes that are small enough to fill, as far as the field shows them.
pub(super) fn find_small(field: &Field, level: Level) -> Vec<Hole> {
    let runs = find_runs(field);
    let hole_of = |group: Vec<usize>| {
        let members = group.into_iter().map(|index| runs[index].clone());
        Hole::new(members.collect())
    };

    let holes = group_touching(&runs).into_iter().filter_map(hole_of);
    holes.filter(|hole| hole.is_small(level)).collect()
}

/// All runs of a field, in order from the south-west.
fn find_runs(field: &Field) -> Vec<Run> {
    let mut runs = Vec::new();

    for y in field.window.y.clone() {
        let row = field.row(&field.window.x, y);
        if count_unknown(row) == 0 {
            continue;
        }

        let mut start = field.window.x.start;
        for stretch in row.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
            let end = start + stretch.len() as i64;
            if stretch[0].is_nan() {
                runs.push(Run { x: start..end, y });
            }
            start = end;
        }
    }
    runs
}

/// The indices of the runs, in groups that are connected by sides and not merely by corners.
fn group_touching(runs: &[Run]) -> Vec<Vec<usize>> {
    let mut sets = UnionFind::default();
    // The runs before this one lie too far south or west to touch the current run or a later one.
    let mut first_candidate = 0;

    for run in runs {
        let index = sets.add();
        let row_below = run.y - 1;

        let is_passed = |other: &Run| (other.y, other.x.end) <= (row_below, run.x.start);
        while is_passed(&runs[first_candidate]) {
            first_candidate += 1;
        }

        for (other_index, other) in (first_candidate..).zip(&runs[first_candidate..index]) {
            if other.y != row_below || other.x.start >= run.x.end {
                break;
            }
            sets.union(index, other_index);
        }
    }
    sets.into_sets()
}

impl Hole {
    fn new(runs: Vec<Run>) -> Option<Self> {
        let window = runs.iter().map(Run::window).reduce(|a, b| a.union(&b))?;
        Some(Self { runs, window })
    }

    fn is_small(&self, level: Level) -> bool {
        // The row nearest a pole allows the most columns, so a part of a small hole is nearly
        // always small too.
        let limit = SizeLimit::at(level, self.window.rows_from_equator());
        self.window.width() as i64 <= limit.columns && self.window.height() as i64 <= limit.rows
    }

    /// Whether its first sample lies in a window. Of windows that do not overlap, one has it.
    pub fn starts_in(&self, window: &Window) -> bool {
        let first = &self.runs[0];
        window.contains(first.x.start, first.y)
    }

    /// Whether the field shows its whole rim.
    pub fn is_enclosed(&self, field: &Field) -> bool {
        let with_rim = self.window.grown(1, 1);
        field.window.union(&with_rim) == field.window
    }

    /// Stretches a membrane over an enclosed hole.
    ///
    /// This solves Laplace's equation by successive over-relaxation: each sweep moves every sample
    /// to the mean of its four neighbours, and somewhat beyond.
    pub fn fill(&self, field: &mut Field) {
        let cells = self.indices_in(field);
        let stride = field.window.width();
        let values = field.values.as_mut_slice();

        let first_guess = mean_of_rim(values, stride, &cells);
        for &cell in &cells {
            values[cell] = first_guess;
        }

        // A thin or winding hole settles as quickly as a much smaller square one.
        let shorter_side = self.window.width().min(self.window.height());
        let side = shorter_side.min(cells.len().isqrt()) + 1;
        // The best factor for a square is 2 / (1 + sin(π / side)).
        let relaxation = (2.0 / (1.0 + PI / side as f32)).max(1.0);

        for _ in 0..SWEEPS_PER_SAMPLE * side + MIN_SWEEPS {
            for &cell in &cells {
                let [west, east, south, north] = neighbours(values, stride, cell);
                // The west one has only just been written, so it is added last.
                let mean = 0.25 * (west + (east + south + north));
                values[cell] += relaxation * (mean - values[cell]);
            }
        }
    }

    /// Where its samples are among the values of a field.
    fn indices_in(&self, field: &Field) -> Vec<usize> {
        self.runs
            .iter()
            .flat_map(|run| run.x.clone().map(|x| field.index(x, run.y)))
            .collect()
    }
}

/// The values west, east, south and north of a cell, in rows that are `stride` apart.
#[inline(always)]
fn neighbours(values: &[f32], stride: usize, cell: usize) -> [f32; 4] {
    [
        values[cell - 1],
        values[cell + 1],
        values[cell - stride],
        values[cell + stride],
    ]
}

/// The mean of the known neighbours of some cells.
fn mean_of_rim(values: &[f32], stride: usize, cells: &[usize]) -> f32 {
    let rim: Vec<f32> = cells
        .iter()
        .flat_map(|&cell| neighbours(values, stride, cell))
        .filter(|value| !value.is_nan())
        .collect();

    let sum: f64 = rim.iter().copied().map(f64::from).sum();
    (sum / rim.len() as f64) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hole_in_a_slope_is_filled_with_the_slope_and_a_large_one_is_left() {
        let slope = |x: i64, y: i64| (5 * x - 3 * y) as f32;
        let mut field = Field::from_fn(Window { x: 0..80, y: 0..40 }, |x, y| {
            let in_pond = (x - 15).pow(2) + (y - 20).pow(2) < 100;
            let in_long_ditch = (40..75).contains(&x) && y == 9;
            if in_pond || in_long_ditch {
                f32::NAN
            } else {
                slope(x, y)
            }
        });

        let holes = find_small(&field, Level::of(12));
        holes[0].fill(&mut field);

        assert_eq!(holes.len(), 1);
        assert_eq!(holes[0].window.x, 6..25);
        assert_eq!(holes[0].window.y, 11..30);
        assert!((6..25).all(|x| (field.get(x, 20) - slope(x, 20)).abs() < 0.05));
    }
}
