//! Point-in-polygon tests by the winding number, for the boundary that limits a build or an export.
//!
//! A boundary is the edges of all its rings, in an R-tree. Outer rings are made to run
//! anticlockwise and holes clockwise, so a point is inside where the winding number is positive,
//! and polygons may overlap. Going east along a parallel, that number rises at each edge that runs
//! south and falls at each that runs north.
//!
//! A ring that crosses 180° stays in one piece, with x running on past the edge of the world. So
//! each question is also asked one turn of the world to the west and to the east.

mod ring;

use std::ops::Range;

use rstar::primitives::Line;
use rstar::{AABB, RTree};

pub(crate) use self::ring::{Ring, Role};
use super::{MAX_POINTS, Xy};
use crate::error::Parsed;
use crate::nds::{Bounds, Rect, WORLD};

/// What is added to x for this turn around the world and those next to it.
const TURNS: [i64; 3] = [-WORLD, 0, WORLD];

/// No edge lies this far east or west, since a longitude and its turn are each 360° at most.
const BEYOND_ALL_EDGES: f64 = 4.0 * WORLD as f64;

/// One or more polygons with holes, which limit a build or an export.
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
    /// The edges of all rings in NDS units, each with the inside on its left.
    edges: RTree<Line<Xy>>,
    /// The corners of each ring in NDS units, in the direction of its edges.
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
    /// The box around it.
    pub fn bounds(&self) -> Bounds {
        self.rect.into()
    }

    /// Orients and indexes the rings. It fails if they hold no polygon, or too many points.
    pub(crate) fn from_rings(rings: Vec<Ring>) -> Parsed<Self> {
        let mut oriented = Vec::new();
        let mut rect: Option<Rect> = None;

        for ring in rings {
            let corners = ring.oriented_corners();

            let is_polygon = ring.role == Role::Outer && corners.len() >= 3;
            if is_polygon {
                let own = rect_around(&corners);
                rect = Some(rect.unwrap_or(own).union(own));
            }
            oriented.push(corners);
        }

        Self::from_corners(oriented, rect.ok_or("it holds no polygon")?)
    }

    /// Indexes rings that are oriented and in units, and have the box `rect`.
    pub(crate) fn from_corners(rings: Vec<Vec<Xy>>, rect: Rect) -> Parsed<Self> {
        let edges = rings.iter().flat_map(|corners| ring::edges(corners));
        let edges = Vec::from_iter(edges.map(|(from, to)| Line::new(from, to)));
        if edges.len() > MAX_POINTS {
            return Err(format!("it has more than the limit of {MAX_POINTS} points"));
        }
        Ok(Self {
            rect,
            edges: RTree::bulk_load(edges),
            rings,
        })
    }

    /// The corners of each ring in units.
    pub(crate) fn corners(&self) -> &[Vec<Xy>] {
        &self.rings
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

    /// Whether a box lies inside the boundary, outside it, or across its edge.
    pub(crate) fn side_of(&self, rect: Rect) -> Side {
        if !self.rect.intersects(rect) {
            return Side::Outside;
        }
        if TURNS
            .iter()
            .any(|&turn| self.has_edge_in(rect.moved_east(turn)))
        {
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

    /// Whether an edge meets a box, on the turn around the world on which that lies.
    fn has_edge_in(&self, rect: Rect) -> bool {
        let [west, south, east, north] = rect.edges().map(|edge| edge as f64);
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
