//! Aggregation, as in cartographic generalisation: areas that are too small to see on their own are
//! dissolved into larger ones.
//!
//! A forest of many plots must stay a forest on a coarse level. So where an area has become too
//! small to see, it is still handed to its tile, under an ID that stands for its whole class. It is
//! only snapped to the grid and not simplified, so that neighbours keep their common edges.
//!
//! The tile unites the small areas of each class. It keeps what is then large enough, and what
//! adjoins a larger area of the class and so fills a gap in it.

use std::collections::BTreeMap;
use std::mem;

use super::pieces::{LEAST_AREA_SQUARE_STEPS, TOLERANCE_STEPS};
use crate::blocks::SourceId;
use crate::blocks::display::{Parts, Piece};
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, double_area, envelope, polygons, unite};
use crate::geometry::simplify::simplify;
use crate::nds::Level;
use crate::union_find::UnionFind;

/// Two areas adjoin if their outlines pass through one cell, which is 2 to this power steps wide.
const CELL_BITS: u32 = 2;
/// Every level with small areas has this many steps from a tile's anchor to its edge.
const HALF_TILE: i32 = Grid::of(Level::OVERVIEW).half_tile();
const CELLS_A_SIDE: usize = ((2 * HALF_TILE as usize) >> CELL_BITS) + 1;
/// Small areas are grouped by cells that are 2 to this power steps wide.
const GROUP_CELL_BITS: u32 = 3;
const GROUP_CELLS_A_SIDE: usize = ((2 * HALF_TILE as usize) >> GROUP_CELL_BITS) + 1;

/// What is to be seen of the small ones among a tile's areas, as one piece for each class.
pub(super) fn merge(mut areas: Vec<Piece<'_>>) -> Vec<Piece<'_>> {
    let mut by_class: BTreeMap<&str, Parts> = BTreeMap::new();
    for small in areas.extract_if(.., |piece| piece.source.is_merged()) {
        by_class.entry(small.class).or_default().extend(small.parts);
    }

    let mut merged = Vec::new();
    for (class, mut rings) in by_class {
        // The pieces come in no fixed order.
        rings.sort_unstable();
        let peers = areas.iter().filter(|area| area.class == class);
        let outlines = OutlineBitmap::of(peers.flat_map(|area| &area.parts));

        let mut parts = Parts::new();
        for group in promising_groups(rings, &outlines) {
            parts.extend(visible(&unite(&group), &outlines));
        }
        if !parts.is_empty() {
            merged.push(Piece::derived(SourceId::derived(class), class, parts));
        }
    }
    merged
}

/// Sorts rings into connected components by the cells of a coarse grid that their boxes share, so
/// that no two groups touch. Groups that are sure to be dropped are left out, since uniting takes
/// long.
fn promising_groups(mut rings: Parts, larger: &OutlineBitmap) -> Vec<Parts> {
    const NO_RING: u32 = u32::MAX;

    let mut sets = UnionFind::default();
    let mut last_in_cell = vec![NO_RING; GROUP_CELLS_A_SIDE * GROUP_CELLS_A_SIDE];
    let line_of = |offset: i32| (offset + HALF_TILE) as usize >> GROUP_CELL_BITS;
    for ring in &rings {
        let index = sets.add();
        let (low, high) = envelope(ring).unwrap_or_default();
        for row in line_of(low.y)..=line_of(high.y) {
            for column in line_of(low.x)..=line_of(high.x) {
                let last = &mut last_in_cell[row * GROUP_CELLS_A_SIDE + column];
                let other = mem::replace(last, index as u32);
                if other != NO_RING {
                    sets.union(index, other as usize);
                }
            }
        }
    }

    let mut kept = Vec::new();
    for group in sets.into_sets() {
        let members = || group.iter().map(|&index| &rings[index]);
        let double_sum: i64 = members().map(|ring| double_area(ring).abs()).sum();

        if double_sum >= 2 * LEAST_AREA_SQUARE_STEPS || members().any(|ring| larger.touch(ring)) {
            kept.push(
                group
                    .iter()
                    .map(|&index| mem::take(&mut rings[index]))
                    .collect(),
            );
        }
    }
    kept
}

/// The polygons that are worth keeping, simplified, and without their small holes.
fn visible(united: &[Ring], larger: &OutlineBitmap) -> Parts {
    let is_large = |ring: &Ring| double_area(ring).abs() >= 2 * LEAST_AREA_SQUARE_STEPS;

    let mut kept = Parts::new();
    for polygon in polygons(united) {
        let (outer, holes) = (&polygon[0], &polygon[1..]);
        if is_large(outer) || larger.touch(outer) {
            kept.push(simplified(outer));
            kept.extend(holes.iter().filter(|hole| is_large(hole)).map(simplified));
        }
    }
    unite(&kept)
}

fn simplified(ring: &Ring) -> Ring {
    let closed: Vec<Point> = ring.iter().chain(ring.first()).copied().collect();
    let mut kept = simplify(&closed, TOLERANCE_STEPS);
    kept.pop();
    kept
}

/// The cells of a tile through which some rings pass, as one bit each.
struct OutlineBitmap(Vec<u64>);

impl OutlineBitmap {
    fn of<'a>(rings: impl Iterator<Item = &'a Ring>) -> Self {
        let mut words = vec![0; (CELLS_A_SIDE * CELLS_A_SIDE).div_ceil(64)];
        for ring in rings {
            for (start, end) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                for point in points_along(*start, *end) {
                    let cell = cell(point);
                    words[cell / 64] |= 1 << (cell % 64);
                }
            }
        }
        Self(words)
    }

    /// Whether a vertex of a ring lies in one of the cells.
    fn touch(&self, ring: &Ring) -> bool {
        let mut cells = ring.iter().copied().map(cell);
        cells.any(|cell| self.0[cell / 64] >> (cell % 64) & 1 == 1)
    }
}

/// Points from the start of an edge towards its end, about half a cell apart.
fn points_along(start: Point, end: Point) -> impl Iterator<Item = Point> {
    /// A stride is kept with so many bits after the point.
    const FRACTION_BITS: u32 = 16;

    let length = (end.x - start.x).abs().max((end.y - start.y).abs());
    let count = (length >> (CELL_BITS - 1)).max(1);
    let stride_x = ((end.x - start.x) << FRACTION_BITS) / count;
    let stride_y = ((end.y - start.y) << FRACTION_BITS) / count;

    (0..count).map(move |step| Point {
        x: start.x + ((step * stride_x) >> FRACTION_BITS),
        y: start.y + ((step * stride_y) >> FRACTION_BITS),
    })
}

/// The number of the cell in which an offset from the anchor lies.
const fn cell(offset: Point) -> usize {
    let column = (offset.x + HALF_TILE) as usize >> CELL_BITS;
    let row = (offset.y + HALF_TILE) as usize >> CELL_BITS;
    row * CELLS_A_SIDE + column
}
