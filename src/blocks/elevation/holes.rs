//! Finding small holes in a field, and filling them smoothly from their rims.

use std::ops::Range;

use super::field::count_unknown;
use super::{Field, Window};
use crate::blocks::groups::Groups;
use crate::nds::{Level, degrees, metres_per_degree};

/// "About 2 km", with room for the samples on the rim.
const MAX_METRES: f64 = 2200.0;
/// Towards the poles, 2 km are ever more columns.
const MAX_COLUMNS: i64 = 1024;

/// The most columns and rows that a hole may span at the latitude of a row.
pub(super) fn largest(level: Level, row: i64) -> (i64, i64) {
    let spacing = degrees(level.sample_distance());
    let (east, north) = metres_per_degree((row as f64 * spacing).clamp(-89.9, 89.9));
    (
        ((MAX_METRES / (east * spacing)) as i64).min(MAX_COLUMNS),
        (MAX_METRES / (north * spacing)) as i64,
    )
}

/// Connected unknown samples.
pub(super) struct Hole {
    /// The row and the columns of each stretch, from the south-west.
    pub runs: Vec<(i64, Range<i64>)>,
    pub window: Window,
}

/// The holes that are small enough to fill, as far as the field shows them.
pub(super) fn find_small(field: &Field, level: Level) -> Vec<Hole> {
    let mut runs: Vec<(i64, Range<i64>)> = Vec::new();
    let mut groups = Groups::default();
    let mut below = 0;
    for y in field
        .window
        .y
        .clone()
        .filter(|&y| count_unknown(field.row(&field.window.x, y)) > 0)
    {
        let mut x = field.window.x.start;
        for stretch in field
            .row(&field.window.x, y)
            .chunk_by(|a, b| a.is_nan() == b.is_nan())
        {
            let columns = x..x + stretch.len() as i64;
            x = columns.end;
            if stretch[0].is_nan() {
                below += runs[below..]
                    .iter()
                    .take_while(|(row, run)| (*row, run.end) <= (y - 1, columns.start))
                    .count();
                let touching = runs[below..]
                    .iter()
                    .take_while(|(row, run)| *row == y - 1 && run.start < columns.end);
                let (count, new) = (touching.count(), groups.add());
                (below..below + count).for_each(|other| groups.join(new, other));
                runs.push((y, columns));
            }
        }
    }
    let hole = |members: Vec<usize>| {
        let runs: Vec<_> = members
            .into_iter()
            .map(|index| runs[index].clone())
            .collect();
        let window = runs
            .iter()
            .map(|(y, x)| Window {
                x: x.clone(),
                y: *y..y + 1,
            })
            .reduce(|a, b| a.union(&b))?;
        // The row nearest a pole allows the most columns, so a part of a small hole is nearly always small too.
        let (columns, rows) = largest(level, window.y.start.abs().max(window.y.end.abs()));
        (window.width() as i64 <= columns && window.height() as i64 <= rows)
            .then_some(Hole { runs, window })
    };
    groups.into_lists().into_iter().filter_map(hole).collect()
}

impl Hole {
    /// Whether the field shows its whole rim.
    pub fn is_enclosed(&self, field: &Field) -> bool {
        field.window.union(&self.window.grown(1, 1)) == field.window
    }

    /// Stretches a membrane over an enclosed hole: Laplace's equation, by successive over-relaxation.
    pub fn fill(&self, field: &mut Field) {
        let cells: Vec<usize> = self
            .runs
            .iter()
            .flat_map(|(y, x)| x.clone().map(|x| field.index(x, *y)))
            .collect();
        let (width, values) = (field.window.width(), &mut field.values);
        let neighbours = |i: usize| [i - 1, i + 1, i - width, i + width];
        let rim: Vec<f32> = cells
            .iter()
            .flat_map(|&i| neighbours(i))
            .map(|i| values[i])
            .filter(|v| !v.is_nan())
            .collect();
        let mean = (rim.iter().copied().map(f64::from).sum::<f64>() / rim.len() as f64) as f32;
        cells.iter().for_each(|&i| values[i] = mean);
        let side = self
            .window
            .width()
            .min(self.window.height())
            .min(cells.len().isqrt())
            + 1;
        let relaxation = (2.0 / (1.0 + std::f32::consts::PI / side as f32)).max(1.0);
        for _ in 0..3 * side + 10 {
            for &i in &cells {
                let [west, east, south, north] = neighbours(i).map(|i| values[i]);
                values[i] += relaxation * (0.25 * (west + (east + south + north)) - values[i]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hole_in_a_slope_is_filled_with_the_slope_and_a_large_one_is_left() {
        let slope = |x: i64, y: i64| (5 * x - 3 * y) as f32;
        let is_void = |x: i64, y: i64| {
            (x - 15).pow(2) + (y - 20).pow(2) < 100 || ((40..75).contains(&x) && y == 9)
        };
        let values = (0..40)
            .flat_map(|y| (0..80).map(move |x| if is_void(x, y) { f32::NAN } else { slope(x, y) }));
        let mut field = Field {
            window: Window { x: 0..80, y: 0..40 },
            values: values.collect(),
        };
        let holes = find_small(&field, Level::of(12));
        assert_eq!(
            holes
                .iter()
                .map(|hole| hole.window.clone())
                .collect::<Vec<_>>(),
            [Window {
                x: 6..25,
                y: 11..30
            }]
        );
        holes[0].fill(&mut field);
        assert!((6..25).all(|x| (field.get(x, 20) - slope(x, 20)).abs() < 0.05));
    }
}
