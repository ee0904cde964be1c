//! Ring nesting: telling outer rings from holes by containment. It needs no overlay, but works only
//! for rings that do not touch.
//!
//! Such a ring lies wholly inside or outside any other, so one vertex tells. A ring inside an even
//! number of others is an outer one, and else a hole in the innermost of them.

use std::{mem, slice};

use super::validity::are_apart;
use super::{Ring, double_area, encloses, envelope};

/// With more rings, comparing all pairs may take longer than an overlay.
const MAX_RINGS: usize = 100;

/// For each ring, the indices of those around it.
pub(super) struct Nesting(Vec<Vec<usize>>);

impl Nesting {
    /// Finds which ring lies in which. It is `None` if the rings cross or touch themselves or each
    /// other, or are too many.
    pub fn of(rings: &[Ring]) -> Option<Self> {
        if rings.len() > MAX_RINGS || !are_apart(rings) {
            return None;
        }

        let boxes: Vec<_> = rings.iter().map(envelope).collect::<Option<_>>()?;
        let lies_in = |inner: usize, outer: usize| {
            let point = rings[inner][0];
            let (low, high) = boxes[outer];
            let is_in_box = low.south_west(point) == low && high.north_east(point) == high;
            inner != outer && is_in_box && encloses(slice::from_ref(&rings[outer]), point)
        };

        let around = |inner| {
            (0..rings.len())
                .filter(|&outer| lies_in(inner, outer))
                .collect()
        };
        Some(Self((0..rings.len()).map(around).collect()))
    }

    fn is_outer(&self, ring: usize) -> bool {
        self.0[ring].len().is_multiple_of(2)
    }

    /// Whether the outer rings run anticlockwise, and the holes clockwise.
    pub fn fits_directions(&self, rings: &[Ring]) -> bool {
        (0..rings.len()).all(|index| (double_area(&rings[index]) > 0) == self.is_outer(index))
    }

    /// Each outer ring anticlockwise, followed by its holes, clockwise.
    pub fn arrange(&self, mut rings: Vec<Ring>) -> Vec<Ring> {
        let outer_of = |ring: usize| {
            let innermost = self.0[ring]
                .iter()
                .max_by_key(|&&around| self.0[around].len());
            match innermost {
                Some(&outer) if !self.is_outer(ring) => outer,
                _ => ring,
            }
        };
        let mut order: Vec<usize> = (0..rings.len()).collect();
        order.sort_by_key(|&ring| (outer_of(ring), !self.is_outer(ring)));

        let take_directed = |index: usize| {
            let mut ring = mem::take(&mut rings[index]);
            if (double_area(&ring) > 0) != self.is_outer(index) {
                ring.reverse();
            }
            ring
        };
        order.into_iter().map(take_directed).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::grid::Point;

    fn square(west: i32, side: i32) -> Ring {
        let corners = [(0, 0), (side, 0), (side, side), (0, side)];
        corners.map(|(x, y)| Point::new(west + x, west + y)).into()
    }

    #[test]
    fn island_in_a_lake_is_a_polygon_of_its_own() {
        let [pond, land, island, lake] = [(3, 2), (0, 8), (2, 4), (1, 6)];
        let rings = [pond, land, island, lake].map(|(west, side)| square(west, side));

        let arranged = Nesting::of(&rings).unwrap().arrange(rings.into());

        let areas = Vec::from_iter(arranged.iter().map(|ring| double_area(ring) / 2));
        assert_eq!(areas, [64, -36, 16, -4]);
    }

    #[test]
    fn rings_that_touch_at_a_corner_are_left_to_the_overlay() {
        assert!(Nesting::of(&[square(0, 2), square(2, 2)]).is_none());
    }
}
