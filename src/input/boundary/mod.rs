//! The outline of a region, from an Osmosis `.poly` file or GeoJSON.
//!
//! A boundary is the edges of all its rings, in an R-tree. Outer rings are made to run
//! anticlockwise and holes clockwise, so a point is inside where the winding number is positive,
//! and polygons may overlap. Going east along a parallel, that number rises at each edge that runs
//! south and falls at each that runs north.
//!
//! A ring that crosses 180° stays in one piece, with x running on past the edge of the world. So
//! each question is also asked one turn of the world to the west and to the east.

mod poly;
mod ring;

use std::ops::Range;
use std::path::Path;

use rstar::primitives::Line;
use rstar::{AABB, RTree};

use self::ring::{Ring, Role};
use super::gis::{Xy, geojson};
use super::{MAX_POINTS, text};
use crate::error::{At, Parsed, Result};
use crate::nds::{Bounds, Rect, WORLD};

/// What is added to x for this turn around the world and those next to it.
const TURNS: [i64; 3] = [-WORLD, 0, WORLD];

/// No edge lies this far east or west, since a longitude and its turn are each 360° at most.
const BEYOND_ALL_EDGES: f64 = 4.0 * WORLD as f64;

/// One or more polygons with holes, for `--poly` and `--dem-poly`.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("town.poly");
/// std::fs::write(&path, "town\n1\n-0.01 -0.01\n0.02 -0.01\n0.02 0.01\nEND\nEND\n")?;
///
/// let town = mortile::Boundary::read(&path)?;
/// assert!((town.bounds().east() - 0.02).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Boundary {
    /// In units, each with the inside on its left.
    edges: RTree<Line<Xy>>,
    /// The same, as the corners of each ring.
    rings: Vec<Vec<Xy>>,
    /// The box around the outer rings.
    rect: Rect,
}

/// Where a box lies, in relation to a boundary.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Inside,
    Outside,
    /// An edge of the boundary meets it.
    Across,
}

impl Boundary {
    /// Reads a file in the Osmosis polygon format, or GeoJSON with polygons.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&text::read_file(path)?).at(path)
    }

    /// The box around it.
    pub fn bounds(&self) -> Bounds {
        self.rect.into()
    }

    /// Like [`Boundary::read`], from text.
    pub(crate) fn parse(text: &str) -> Parsed<Self> {
        let rings = if text.trim_start().starts_with('{') {
            geojson_rings(text)?
        } else {
            poly::parse(text)?
        };
        Self::from_rings(rings)
    }

    fn from_rings(rings: Vec<Ring>) -> Parsed<Self> {
        let mut edges = Vec::new();
        let mut oriented = Vec::new();
        let mut rect: Option<Rect> = None;

        for ring in rings {
            let corners = ring.oriented_corners();
            edges.extend(ring::edges(&corners).map(|(from, to)| Line::new(from, to)));

            let is_polygon = ring.role == Role::Outer && corners.len() >= 3;
            if is_polygon {
                let own = rect_around(&corners);
                rect = Some(rect.unwrap_or(own).union(own));
            }
            oriented.push(corners);
        }

        if edges.len() > MAX_POINTS {
            return Err(format!("it has more than the limit of {MAX_POINTS} points"));
        }
        Ok(Self {
            rect: rect.ok_or("it holds no polygon")?,
            edges: RTree::bulk_load(edges),
            rings: oriented,
        })
    }

    /// The box around it, in units.
    pub(crate) const fn rect(&self) -> Rect {
        self.rect
    }

    /// The corners of each ring in units, on this turn around the world and those next to it.
    pub(crate) fn rings(&self) -> impl Iterator<Item = impl Iterator<Item = [i64; 2]>> {
        self.rings.iter().flat_map(|ring| {
            TURNS.map(|turn| ring.iter().map(move |&[x, y]| [x as i64 + turn, y as i64]))
        })
    }

    /// Whether the boundary and a box share a point.
    pub(crate) fn touches(&self, rect: Rect) -> bool {
        self.side_of(rect) != Side::Outside
    }

    pub(crate) fn side_of(&self, rect: Rect) -> Side {
        if !self.rect.intersects(rect) {
            return Side::Outside;
        }
        if TURNS.iter().any(|&turn| self.has_edge_in(rect, turn)) {
            return Side::Across;
        }

        // A box that no edge meets is all inside or all outside, so one corner decides.
        let spans = self.spans(rect.south);
        if spans.iter().any(|span| span.contains(&rect.west)) {
            Side::Inside
        } else {
            Side::Outside
        }
    }

    /// Whether an edge meets a box that is moved east by `turn`.
    fn has_edge_in(&self, rect: Rect, turn: i64) -> bool {
        let west = (rect.west + turn) as f64;
        let east = (rect.east + turn) as f64;
        let south = rect.south as f64;
        let north = rect.north as f64;
        let corners = [[west, south], [east, south], [east, north], [west, north]];

        // An edge whose own box overlaps this one misses it only if all corners lie to one side.
        let mut nearby = self.edges.locate_in_envelope_intersecting(rect.envelope());
        nearby.any(|edge| passes_between(edge, corners))
    }

    /// The stretches of x that lie inside at one y, on this turn around the world and those next to
    /// it.
    pub(crate) fn spans(&self, y: i64) -> Vec<Range<i64>> {
        let crossings = self.crossings(y as f64);

        let mut spans = Vec::new();
        let mut winding_number = 0;
        for [crossing, next] in crossings.array_windows() {
            winding_number += crossing.winding_step;
            if winding_number > 0 {
                spans.push(crossing.x..next.x);
            }
        }
        spans
    }

    /// Where the edges cross the parallel at `y`, from west to east.
    fn crossings(&self, y: f64) -> Vec<Crossing> {
        let parallel = AABB::from_corners([-BEYOND_ALL_EDGES, y], [BEYOND_ALL_EDGES, y]);

        let mut crossings = Vec::new();
        for edge in self.edges.locate_in_envelope_intersecting(parallel) {
            let [from_x, from_y] = edge.from;
            let [to_x, to_y] = edge.to;

            // A corner on the parallel counts as south of it, so a ring crosses there only once.
            let winding_step = match (from_y > y, to_y > y) {
                (true, false) => 1,
                (false, true) => -1,
                _ => continue,
            };
            let x = (from_x + (to_x - from_x) * (y - from_y) / (to_y - from_y)) as i64;

            for turn in TURNS {
                let x = x + turn;
                crossings.push(Crossing { x, winding_step });
            }
        }

        crossings.sort_unstable();
        crossings
    }
}

/// A place where an edge crosses a parallel. Crossings sort from west to east.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Crossing {
    x: i64,
    /// How the winding number changes, going east.
    winding_step: i32,
}

/// Whether the endless line along an edge has corners on both sides, or one on it.
fn passes_between(edge: &Line<Xy>, corners: [Xy; 4]) -> bool {
    let [from_x, from_y] = edge.from;
    let [to_x, to_y] = edge.to;

    // The cross product is positive to the left of the edge, and negative to its right.
    let side_of = |[x, y]: Xy| (to_x - from_x) * (y - from_y) - (to_y - from_y) * (x - from_x);
    let sides = corners.map(side_of);
    sides.iter().any(|&side| side <= 0.0) && sides.iter().any(|&side| side >= 0.0)
}

fn rect_around(corners: &[Xy]) -> Rect {
    let envelope = AABB::from_points(corners);
    let [west, south] = envelope.lower();
    let [east, north] = envelope.upper();

    Rect {
        west: west as i64,
        south: south as i64,
        east: east as i64,
        north: north as i64,
    }
}

/// The rings of all polygons of all features.
fn geojson_rings(text: &str) -> Parsed<Vec<Ring>> {
    let features = geojson::parse(text)?.into_iter();

    let mut rings = Vec::new();
    for polygon in features.flat_map(|feature| feature.shapes.polygons) {
        for (index, points) in polygon.into_iter().enumerate() {
            let role = if index == 0 { Role::Outer } else { Role::Hole };
            rings.push(Ring { role, points });
        }
    }
    Ok(rings)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::nds::units;

    /// All that lies between 1° and 5° from the point where the equator meets 180°.
    const FRAME: &str = "frame\n\
        1\n 175 -5\n -175 -5\n -175 5\n 175 5\nEND\n\
        !2\n 1.79E+02 -1\n -179 -1\n -179 1\n 179 1\nEND\n\
        END\n";

    const FRAME_AS_GEOJSON: &str = r#"{"type": "Polygon", "coordinates": [
        [[175, -5], [-175, -5], [-175, 5], [175, 5], [175, -5]],
        [[179, -1], [-179, -1], [-179, 1], [179, 1], [179, -1]]]}"#;

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn frame_across_180_degrees_holds_just_the_points_in_it(
            east_of_180 in -9.0..9.0_f64,
            lat in -9.0..9.0_f64,
        ) {
            let wrapped_x = units(180.0 + east_of_180) as i32;
            let point = Rect::point(wrapped_x.into(), units(lat));
            let is_in_frame = (1.0..5.0).contains(&east_of_180.abs().max(lat.abs()));

            for text in [FRAME, FRAME_AS_GEOJSON] {
                let frame = Boundary::parse(text).unwrap();
                prop_assert_eq!(frame.touches(point), is_in_frame);
            }
        }

        #[test]
        fn cut_file_is_refused(length in 0..FRAME.trim_end().len()) {
            prop_assert!(Boundary::parse(&FRAME[..length]).is_err());
        }

        #[test]
        fn damage_is_survived(place in 0..FRAME.trim_end().len(), noise in "[ -~\n]") {
            let mut text = FRAME.to_owned();
            text.replace_range(place..=place, &noise);

            if let Ok(boundary) = Boundary::parse(&text) {
                prop_assert!(boundary.touches(boundary.rect()));
            }
        }
    }
}
