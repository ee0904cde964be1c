//! Removing the zero-width bridges that Sutherland–Hodgman clipping leaves along a tile's edges.
//!
//! A ring that leaves the tile twice comes back from the clipper as one, joined by stretches that
//! run forth and back along the edge. Two such stretches cancel, since an area is what an odd
//! number of rings enclose. So all that runs along the edge is dropped, which leaves *arcs* through
//! the tile. Going round the tile, the edge between two ends of arcs is inside and outside the area
//! by turns, and the inside stretches join the arcs into new rings.

use super::{Ring, edges};
use crate::geometry::grid::{Grid, Point};

/// Removes the bridges from rings whose points are offsets from a tile's anchor. Where arcs meet on
/// the edge, the rings stay as they are.
pub(crate) fn without_bridges(rings: Vec<Ring>, grid: Grid) -> Vec<Ring> {
    let rim = Rim { grid };
    let is_on_rim = |point: &Point| point.x.abs().max(point.y.abs()) == grid.half_tile();
    if !rings.iter().any(|ring| ring.iter().any(is_on_rim)) {
        return rings;
    }

    let has_rim = |ring: &Ring| edges(ring).any(|edge| grid.share_tile_edge(edge.start, edge.end));
    let mut arcs = Vec::new();
    for ring in rings.iter().filter(|ring| has_rim(ring)) {
        rim.add_arcs(ring, &mut arcs);
    }
    let Some(mut joined) = rim.join(&arcs, rim.covers_start(&rings)) else {
        return rings;
    };

    joined.extend(rings.into_iter().filter(|ring| !has_rim(ring)));
    joined
}

/// The perimeter of a tile. A *place* on it counts the steps anticlockwise from the south-west
/// corner.
struct Rim {
    grid: Grid,
}

/// One end of an arc. Ends `2i` and `2i + 1` are the start and the finish of arc `i`.
#[derive(Clone, Copy)]
struct End {
    index: usize,
    place: i32,
}

/// The way along the rim from one end to the next.
#[derive(Clone, Copy)]
struct Stretch {
    from_place: i32,
    /// Its place may be a whole turn more, so that the stretch runs straight there.
    to: End,
}

impl Rim {
    /// The length of one side of the tile, in steps.
    const fn side(&self) -> i32 {
        2 * self.grid.half_tile()
    }

    const fn place(&self, Point { x, y }: Point) -> i32 {
        let half = self.grid.half_tile();
        if y == -half {
            half + x
        } else if x == half {
            3 * half + y
        } else if y == half {
            5 * half - x
        } else {
            7 * half - y
        }
    }

    /// The corner at so many sides from the start.
    const fn corner(&self, sides: i32) -> Point {
        let half = self.grid.half_tile();
        match sides.rem_euclid(4) {
            0 => Point::new(-half, -half),
            1 => Point::new(half, -half),
            2 => Point::new(half, half),
            _ => Point::new(-half, half),
        }
    }

    /// Whether an odd number of the rings run along the last step before the start.
    fn covers_start(&self, rings: &[Ring]) -> bool {
        let start = self.corner(0);
        let all_edges = rings.iter().flat_map(|ring| edges(ring));
        let on_west = all_edges.filter(|edge| edge.start.x == start.x && edge.end.x == start.x);
        let touching = on_west.filter(|edge| (edge.start == start) != (edge.end == start));
        touching.count() % 2 == 1
    }

    /// Adds the parts of a ring that remain when its edges along the rim are dropped.
    fn add_arcs(&self, ring: &Ring, arcs: &mut Vec<Vec<Point>>) {
        let is_on_rim = |a: &Point, b: &Point| self.grid.share_tile_edge(*a, *b);
        let first = edges(ring).position(|edge| is_on_rim(&edge.start, &edge.end));

        let (before, after) = ring.split_at(first.map_or(0, |edge| edge + 1));
        let turned = [after, before].concat();
        let parts = turned.chunk_by(|a, b| !is_on_rim(a, b));
        arcs.extend(parts.filter(|part| part.len() > 1).map(<[Point]>::to_vec));
    }

    /// The rings that arcs make with the rim, unless two ends meet.
    fn join(&self, arcs: &[Vec<Point>], covers_start: bool) -> Option<Vec<Ring>> {
        if arcs.is_empty() {
            let whole_tile = || (0..4).map(|sides| self.corner(sides)).collect();
            return Some(Vec::from_iter(covers_start.then(whole_tile)));
        }
        let stretches = self.inside_stretches(arcs, covers_start)?;

        let mut rings = Vec::new();
        let mut is_used = vec![false; arcs.len()];
        for first_arc in 0..arcs.len() {
            let mut ring = Ring::new();
            let mut entry = 2 * first_arc;
            while !std::mem::replace(&mut is_used[entry / 2], true) {
                let arc = &arcs[entry / 2];
                match entry % 2 {
                    0 => ring.extend(arc),
                    _ => ring.extend(arc.iter().rev()),
                }

                let stretch = stretches[entry ^ 1]?;
                self.add_corners(stretch.from_place, stretch.to.place, &mut ring);
                entry = stretch.to.index;
            }
            if !ring.is_empty() {
                rings.push(ring);
            }
        }
        Some(rings)
    }

    /// For each end, the stretch from it that is inside the area.
    fn inside_stretches(
        &self,
        arcs: &[Vec<Point>],
        covers_start: bool,
    ) -> Option<Vec<Option<Stretch>>> {
        let points = arcs.iter().flat_map(|arc| [arc[0], arc[arc.len() - 1]]);
        let places = points.map(|point| self.place(point)).enumerate();
        let mut ends: Vec<End> = places.map(|(index, place)| End { index, place }).collect();

        ends.sort_unstable_by_key(|end| end.place);
        if !ends.is_sorted_by(|a, b| a.place < b.place) {
            return None;
        }
        if covers_start {
            ends[0].place += 4 * self.side();
            ends.rotate_left(1);
        }

        let mut stretches = vec![None; ends.len()];
        for &[a, b] in ends.as_chunks().0 {
            for (from, to) in [(a, b), (b, a)] {
                let from_place = from.place;
                stretches[from.index] = Some(Stretch { from_place, to });
            }
        }
        Some(stretches)
    }

    /// Adds the corners that lie strictly between two places, in order.
    fn add_corners(&self, from: i32, to: i32, ring: &mut Ring) {
        let first = from.min(to) / self.side() + 1;
        let last = (from.max(to) - 1) / self.side();

        let corners = (first..=last).map(|sides| self.corner(sides));
        if from < to {
            ring.extend(corners);
        } else {
            ring.extend(corners.rev());
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::clip::crop_rings;
    use crate::geometry::ring::encloses;
    use crate::nds::Level;

    const GRID: Grid = Grid::of(Level::OVERVIEW);
    const HALF: i32 = GRID.half_tile();

    /// Many lie on the tile's edges and corners.
    fn vertex() -> impl Strategy<Value = Point> {
        (-6..=6, -6..=6).prop_map(|(x, y)| Point::new(x * HALF / 4, y * HALF / 4))
    }

    proptest! {
        #![proptest_config(crate::seeded(2048))]

        #[test]
        fn the_same_points_are_enclosed(
            rings in prop::collection::vec(prop::collection::vec(vertex(), 3..9), 1..3),
            probes in prop::collection::vec((1 - HALF..HALF, 1 - HALF..HALF), 40),
        ) {
            let cropped = crop_rings(rings, Point::new(-HALF, -HALF), Point::new(HALF, HALF));

            let joined = without_bridges(cropped.clone(), GRID);

            for probe in probes.into_iter().map(|(x, y)| Point::new(x, y)) {
                let mut all_edges = cropped.iter().flat_map(|ring| edges(ring));
                let is_on_ring = all_edges.any(|edge| edge.side(probe) == 0);
                prop_assert!(is_on_ring || encloses(&joined, probe) == encloses(&cropped, probe));
            }
        }
    }

    #[test]
    fn horseshoe_that_dips_into_the_tile_twice_becomes_two_rings() {
        let at = |x, depth: i32| Point::new(x, HALF - depth);
        let west_arm = [at(0, 0), at(0, 9), at(1, 9), at(1, 0)];
        let east_arm = [at(5, 0), at(5, 9), at(6, 9), at(6, 0)];

        let mut rings = without_bridges(vec![[west_arm, east_arm].concat()], GRID);

        rings.sort();
        assert_eq!(rings, [west_arm, east_arm]);
    }
}
