//! Masking by water: cutting lakes and the sea out of the ground, and out of contours.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::geometry::clip::crop_rings;
use crate::geometry::grid::Point;
use crate::geometry::ring::{Ring, envelope, line_outside, subtract, unite};
use crate::geometry::stitch::stitch;

/// A line is looked at in stretches of so many segments, so that little water lies in the box of each.
const STRETCH_SEGMENTS: usize = 24;
/// Terrain is never exact along a coast, so the contour at 0 m is left out this near to the sea.
const COAST_M: f64 = 300.0;

/// The rings of some water in an R-tree. Outer rings run anticlockwise, and may overlap.
#[derive(Default)]
pub(super) struct WaterMask {
    rings: Vec<Ring>,
    index: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl WaterMask {
    pub fn new(rings: Vec<Ring>) -> Self {
        let entries = rings.iter().enumerate().map(|(number, ring)| {
            let (low, high) = envelope(ring).unwrap_or_default();
            GeomWithData::new(rectangle(low, high).into(), number)
        });
        let index = RTree::bulk_load(entries.collect());
        Self { rings, index }
    }

    /// The mask of the union of some areas, each of valid rings.
    pub fn united(waters: &[&[Ring]]) -> Self {
        Self::new(cascaded_union(waters))
    }

    /// The water in the box around some points, which is grown by a margin.
    fn around<'a>(&self, points: impl IntoIterator<Item = &'a Point>, margin: i32) -> Vec<Ring> {
        let (low, high) = envelope(points).unwrap_or_default();
        let low = Point::new(low.x - margin, low.y - margin);
        let high = Point::new(high.x + margin, high.y + margin);

        let nearby = self
            .index
            .locate_in_envelope_intersecting(rectangle(low, high));
        crop_rings(
            nearby.map(|entry| self.rings[entry.data].clone()).collect(),
            low,
            high,
        )
    }

    /// What is left of some valid rings without the water.
    pub fn cut_out_of(&self, ground: &[Ring]) -> Vec<Ring> {
        let water = self.around(ground.iter().flatten(), 0);
        if water.is_empty() {
            return ground.to_vec();
        }
        subtract(ground, &water)
    }

    /// The parts of a line that lie on land.
    pub fn dry_parts(&self, line: Vec<Point>) -> Vec<Vec<Point>> {
        self.parts_of(line, 1, line_outside)
    }

    /// The parts of a line that have no water within about a margin.
    pub fn parts_beyond(&self, line: Vec<Point>, margin: i32) -> Vec<Vec<Point>> {
        self.parts_of(line, margin, |stretch, _| {
            let segments = stretch.windows(2);
            let far = segments.filter(|&segment| self.around(segment, margin).is_empty());
            far.map(<[Point]>::to_vec).collect()
        })
    }

    /// A line, but for what `keep` drops of each stretch that has water within a margin.
    fn parts_of(
        &self,
        line: Vec<Point>,
        margin: i32,
        keep: impl Fn(&[Point], &[Ring]) -> Vec<Vec<Point>>,
    ) -> Vec<Vec<Point>> {
        let mut parts = Vec::new();
        let mut dry_since = 0;

        for start in (0..line.len().saturating_sub(1)).step_by(STRETCH_SEGMENTS) {
            let end = (start + STRETCH_SEGMENTS).min(line.len() - 1);
            let water = self.around(&line[start..=end], margin);
            if !water.is_empty() {
                parts.push(line[dry_since..=start].to_vec());
                parts.extend(keep(&line[start..=end], &water));
                dry_since = end;
            }
        }
        if parts.is_empty() {
            return vec![line];
        }

        parts.push(line[dry_since..].to_vec());
        parts.retain(|part| part.len() > 1);
        stitch(parts)
            .into_iter()
            .map(|chain| chain.points)
            .collect()
    }
}

/// The water of a map, as far as its contours are concerned.
#[derive(Default)]
pub(super) struct Shores {
    all: WaterMask,
    sea: WaterMask,
    /// [`COAST_M`] in the steps of the rings.
    coast_steps: i32,
}

impl Shores {
    /// Each ring comes with whether it is of the sea.
    pub fn new(rings: Vec<(Ring, bool)>, metres_per_step: f64) -> Self {
        let sea = rings.iter().filter(|(_, is_sea)| *is_sea);
        Self {
            sea: WaterMask::new(sea.map(|(ring, _)| ring.clone()).collect()),
            all: WaterMask::new(rings.into_iter().map(|(ring, _)| ring).collect()),
            coast_steps: (COAST_M / metres_per_step).ceil() as i32,
        }
    }

    /// The parts of a contour that a map shows.
    pub fn contour_parts(&self, line: Vec<Point>, height: f64) -> Vec<Vec<Point>> {
        let inland = if height == 0.0 {
            self.sea.parts_beyond(line, self.coast_steps)
        } else {
            vec![line]
        };
        inland
            .into_iter()
            .flat_map(|part| self.all.dry_parts(part))
            .collect()
    }
}

fn rectangle(low: Point, high: Point) -> AABB<[f64; 2]> {
    AABB::from_corners(low.to_xy(), high.to_xy())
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
