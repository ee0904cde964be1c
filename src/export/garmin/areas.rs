//! Splitting polygons recursively, since a Garmin polygon is one ring of few vertices and has no
//! holes.
//!
//! A polygon that has holes is halved through the middle one, which leaves a notch in each half.
//! One that is too large is halved in its middle. That goes on until every piece fits.

use super::sheet::element;
use crate::garmin::vector::{Code, Element, Shape, limits};
use crate::geometry::clip::{Edge, halve_rings};
use crate::geometry::grid::Point;
use crate::geometry::ring::{Ring, envelope, make_valid, polygons};

/// A grid line can pass through a box only if the box is at least this many steps wide.
const LEAST_SIDE_TO_CUT: i32 = 2;

/// The box around some rings.
#[derive(Clone, Copy)]
struct BoundingBox {
    low: Point,
    high: Point,
}

impl BoundingBox {
    fn around(rings: &[Ring]) -> Self {
        let (low, high) = envelope(rings.iter().flatten()).unwrap_or_default();
        Self { low, high }
    }

    const fn width(self) -> i32 {
        self.high.x - self.low.x
    }

    const fn height(self) -> i32 {
        self.high.y - self.low.y
    }

    /// The line through its middle that halves `whole` best, if any passes through it.
    fn cut(self, whole: Self) -> Option<Edge> {
        let meridian = Edge::Meridian(self.low.x.midpoint(self.high.x));
        let parallel = Edge::Parallel(self.low.y.midpoint(self.high.y));

        let is_wide = self.width() >= LEAST_SIDE_TO_CUT;
        let is_tall = self.height() >= LEAST_SIDE_TO_CUT;
        match (is_wide, is_tall) {
            (true, true) if whole.width() >= whole.height() => Some(meridian),
            (_, true) => Some(parallel),
            (true, false) => Some(meridian),
            (false, false) => None,
        }
    }
}

/// Adds the elements for some valid rings.
pub(super) fn add_area(elements: &mut Vec<Element>, code: Code, label: &str, rings: &[Ring]) {
    for polygon in polygons(rings) {
        match next_cut(polygon) {
            None => elements.push(element(Shape::Polygon, code, label, &polygon[0])),
            Some(edge) => {
                for half in halve_rings(polygon.to_vec(), edge) {
                    add_area(elements, code, label, &make_valid(half));
                }
            }
        }
    }
}

/// Where to cut a polygon, unless its outer ring can stand for it.
fn next_cut(polygon: &[Ring]) -> Option<Edge> {
    let (outer, holes) = polygon.split_at(1);
    let whole = BoundingBox::around(outer);

    // A hole of one step cannot be cut through, and is filled.
    let boxes = holes.chunks(1).map(BoundingBox::around);
    let mut cuts: Vec<Edge> = boxes.filter_map(|hole| hole.cut(whole)).collect();
    if !cuts.is_empty() {
        let median = cuts.len() / 2;
        return Some(*cuts.select_nth_unstable(median).1);
    }

    let is_too_large =
        outer[0].len() > limits::VERTICES || whole.width().max(whole.height()) > limits::EXTENT;
    whole.cut(whole).filter(|_| is_too_large)
}
