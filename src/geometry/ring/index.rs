//! Point-in-polygon tests by the winding number, with the edges indexed in horizontal bands
//! (slabs).
//!
//! The edges are sorted into bands from south to north. A ray from a point to the east can only
//! cross the edges of the point's own band.
//!
//! A tall edge is listed in many bands. The bands are as high as the mean edge, so the lists have
//! only a few entries for each edge, whatever the shape.

use super::{Ring, Segment, edges, envelope};
use crate::geometry::grid::Point;

/// The edges of some rings, ready for testing many points against them.
pub(crate) struct RingIndex {
    south: i64,
    band_height: i64,
    bands: Vec<Vec<Segment>>,
}

impl RingIndex {
    pub fn new<'a>(rings: impl IntoIterator<Item = &'a Ring, IntoIter: Clone>) -> Self {
        let rings = rings.into_iter();
        let (low, high) = envelope(rings.clone().flatten()).unwrap_or_default();
        let mut edge_count = 0;
        let mut total_height = 0;
        for edge in rings.clone().flat_map(|ring| edges(ring)) {
            edge_count += 1;
            total_height += i64::from(edge.start.y.abs_diff(edge.end.y));
        }

        // Rings may also lie far apart, with nothing between them.
        let height = i64::from(high.y.abs_diff(low.y));
        let band_height = total_height.max(height) / edge_count.max(1) + 1;
        let mut index = Self {
            south: low.y.into(),
            band_height,
            bands: vec![Vec::new(); (height / band_height) as usize + 1],
        };
        for edge in rings.flat_map(|ring| edges(ring)) {
            let first = index.band_of(edge.start.y.min(edge.end.y));
            let last = index.band_of(edge.start.y.max(edge.end.y));
            for band in &mut index.bands[first..=last] {
                band.push(edge);
            }
        }
        index
    }

    /// How many anticlockwise rings enclose a point, less the clockwise ones.
    pub fn winding(&self, point: Point) -> i32 {
        let crossing = |edge: &Segment| {
            let runs_north = edge.end.y > edge.start.y;
            let is_crossed = edge.crosses_parallel(point.y) && (edge.side(point) > 0) == runs_north;
            i32::from(is_crossed) * if runs_north { 1 } else { -1 }
        };
        self.bands[self.band_of(point.y)].iter().map(crossing).sum()
    }

    fn band_of(&self, y: i32) -> usize {
        let band = (i64::from(y) - self.south).max(0) / self.band_height;
        (band as usize).min(self.bands.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::ring::encloses;

    fn point() -> impl Strategy<Value = Point> {
        (-99..99, -99..99).prop_map(|(x, y)| Point::new(x, y))
    }

    #[test]
    fn tall_teeth_of_a_comb_are_not_listed_over_and_over() {
        let tooth = |x: i32| Point::new(x, x % 2 * 1_000_000);
        let comb = [Vec::from_iter((0..50_000).map(tooth))];

        let index = RingIndex::new(&comb);

        let entries: usize = index.bands.iter().map(Vec::len).sum();
        assert!(entries <= 3 * comb[0].len(), "{entries}");
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn winding_is_odd_where_a_plain_ray_says_inside(
            ring in prop::collection::vec(point(), 3..99),
            point in point(),
        ) {
            let rings = [ring];

            let winding = RingIndex::new(&rings).winding(point);

            prop_assert_eq!(winding % 2 != 0, encloses(&rings, point));
        }
    }
}
