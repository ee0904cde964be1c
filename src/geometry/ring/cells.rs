//! Point-in-polygon tests by a uniform grid. A cell that no edge comes near lies wholly inside or
//! outside, which is looked up. Only points in the other cells are tested against the edges.

use super::{Ring, RingIndex, edges, envelope};
use crate::geometry::grid::Point;

const MAX_CELLS_A_SIDE: usize = 128;

/// An area, ready for testing very many points. It is what an odd number of its rings enclose.
pub(crate) struct AreaIndex {
    rings: RingIndex,
    grid: CellGrid,
    /// For each cell whether it is inside, unless an edge may cross it.
    verdicts: Vec<Option<bool>>,
}

/// Square cells over a box, in rows from its south-west corner.
struct CellGrid {
    low: Point,
    high: Point,
    /// A cell is 2 to this power steps wide.
    cell_bits: u32,
    side: usize,
}

impl AreaIndex {
    pub fn new(rings: &[Ring]) -> Self {
        let index = RingIndex::new(rings);
        let grid = CellGrid::around(rings);
        let mut verdicts = vec![Some(false); grid.side * grid.side];

        for edge in rings.iter().flat_map(|ring| edges(ring)) {
            let [west, south] = grid.cell(edge.start.south_west(edge.end));
            let [east, north] = grid.cell(edge.start.north_east(edge.end));
            for row in south..=north {
                verdicts[row * grid.side..][west..=east].fill(None);
            }
        }

        // Free cells that follow each other in a row are all on one side.
        for (row, cells) in verdicts.chunks_mut(grid.side).enumerate() {
            let mut column = 0;
            for run in cells.chunk_by_mut(|a, b| a == b) {
                if run[0].is_some() {
                    run.fill(Some(index.winding(grid.corner(column, row)) % 2 != 0));
                }
                column += run.len();
            }
        }
        Self {
            rings: index,
            grid,
            verdicts,
        }
    }

    pub fn holds(&self, point: Point) -> bool {
        let CellGrid {
            low, high, side, ..
        } = self.grid;
        if point.north_east(low).south_west(high) != point {
            return false;
        }

        let [column, row] = self.grid.cell(point);
        self.verdicts[row * side + column].unwrap_or_else(|| self.rings.winding(point) % 2 != 0)
    }
}

impl CellGrid {
    /// A grid with a few cells for each edge.
    fn around(rings: &[Ring]) -> Self {
        let (low, high) = envelope(rings.iter().flatten()).unwrap_or_default();
        let span = high.x.abs_diff(low.x).max(high.y.abs_diff(low.y));
        let edge_count: usize = rings.iter().map(Vec::len).sum();
        let most_cells = (4 * edge_count.isqrt()).clamp(2, MAX_CELLS_A_SIDE);

        let cell_bits = u32::BITS - (span / most_cells as u32).leading_zeros();
        Self {
            low,
            high,
            cell_bits,
            side: (span >> cell_bits) as usize + 1,
        }
    }

    /// The column and the row of a point in the box.
    fn cell(&self, point: Point) -> [usize; 2] {
        let offsets = [point.x.abs_diff(self.low.x), point.y.abs_diff(self.low.y)];
        offsets.map(|steps| (steps >> self.cell_bits) as usize)
    }

    fn corner(&self, column: usize, row: usize) -> Point {
        let [east, north] = [column, row].map(|cells| (cells as u32) << self.cell_bits);
        Point::new(
            self.low.x.saturating_add_unsigned(east),
            self.low.y.saturating_add_unsigned(north),
        )
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::ring::encloses;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn every_point_gets_the_verdict_of_a_plain_ray(radii in prop::collection::vec(12..20, 0..60)) {
            let vertex = |(index, &radius): (usize, &i32)| {
                let (sin, cos) = (index as f64 * 0.2).sin_cos();
                Point::new((f64::from(radius) * cos) as i32, (f64::from(radius) * sin) as i32)
            };
            let rings = [Ring::from_iter(radii.iter().enumerate().map(vertex))];

            let index = AreaIndex::new(&rings);

            for point in (-22..22).flat_map(|x| (-22..22).map(move |y| Point::new(x, y))) {
                prop_assert_eq!(index.holds(point), encloses(&rings, point));
            }
        }
    }
}
