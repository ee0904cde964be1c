//! Splitting polygons recursively, since a Garmin polygon is one ring of few vertices and has no
//! holes.
//!
//! A polygon that has holes is halved through the middle one, which leaves a notch in each half.
//! One that is too large is halved in its middle. That goes on until every piece fits.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::sheet::element;
use crate::garmin::vector::{Element, Shape, limits};
use crate::geometry::clip::{Edge, crop_rings, halve_rings};
use crate::geometry::grid::Point;
use crate::geometry::ring::{Ring, envelope, make_valid, polygons, subtract, unite};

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

    fn envelope(self) -> AABB<[f64; 2]> {
        let [low, high] = [self.low, self.high].map(|point| [point.x, point.y].map(f64::from));
        AABB::from_corners(low, high)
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
pub(super) fn add_area(elements: &mut Vec<Element>, code: u16, label: &str, rings: &[Ring]) {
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

/// The water that is subtracted from the ground: the rings of its union, in an R-tree.
pub(super) struct WaterMask {
    rings: Vec<Ring>,
    index: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl WaterMask {
    /// The mask of some areas, each of valid rings.
    pub fn new(waters: &[&[Ring]]) -> Self {
        let rings = cascaded_union(waters);
        let entries = rings.chunks(1).enumerate().map(|(number, ring)| {
            GeomWithData::new(BoundingBox::around(ring).envelope().into(), number)
        });
        let index = RTree::bulk_load(entries.collect());
        Self { rings, index }
    }

    /// What is left of some valid rings without the water.
    pub fn cut_out_of(&self, ground: &[Ring]) -> Vec<Ring> {
        let bbox = BoundingBox::around(ground);
        let nearby = self.index.locate_in_envelope_intersecting(bbox.envelope());
        let water = nearby.map(|entry| self.rings[entry.data].clone()).collect();

        let water = crop_rings(water, bbox.low, bbox.high);
        if water.is_empty() {
            return ground.to_vec();
        }
        subtract(ground, &water)
    }
}

/// The union of some areas, by halves. One overlay of them all would find where every two cross,
/// though most such points lie within a third.
fn cascaded_union(areas: &[&[Ring]]) -> Vec<Ring> {
    match areas {
        [] => Vec::new(),
        [only] => only.to_vec(),
        _ => {
            let (first, second) = areas.split_at(areas.len() / 2);
            unite(&[cascaded_union(first), cascaded_union(second)].concat())
        }
    }
}
