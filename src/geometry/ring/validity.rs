//! Polygon validity: finding self-intersections by sweep and prune, and repairing invalid rings.
//!
//! Repair is a polygon [overlay](super::overlay). The checks look for two edges that meet. They
//! sort the edges from the west and compare only those whose spans of x overlap, and they give up
//! before a pathological outline takes quadratic time.

use super::nesting::Nesting;
use super::overlay::{FillRule, rebuild};
use super::segment::{folds_back, orientation};
use super::{Ring, Segment, double_area};
use crate::geometry::grid::Point;

/// With this few edges, comparing all pairs is quicker than sorting.
const FEW_EDGES: usize = 12;
/// [`is_simple`] gives up after this many comparisons an edge, on average.
const COMPARISONS_PER_EDGE: usize = 100;
/// [`are_tangled`] compares each edge with at most this many others. It only feeds a count.
const MAX_CANDIDATES: usize = 500;

/// The valid polygons that cover what an odd number of `rings` enclose.
///
/// Each outer ring runs anticlockwise and is followed by its holes, which run clockwise.
pub(crate) fn make_valid(mut rings: Vec<Ring>) -> Vec<Ring> {
    for ring in &mut rings {
        drop_repeated_points(ring);
    }
    rings.retain(|ring| ring.len() >= 3);
    if rings.is_empty() {
        return rings;
    }

    // Nearly every area is one simple ring, and proving that is much cheaper than an overlay.
    if let [ring] = rings.as_mut_slice()
        && is_simple(ring)
    {
        if double_area(ring) < 0 {
            ring.reverse();
        }
        return rings;
    }

    if rings.len() > 1
        && let Some(nesting) = Nesting::of(&rings)
    {
        return nesting.arrange(rings);
    }
    rebuild(&rings, FillRule::EvenOdd)
}

fn drop_repeated_points(ring: &mut Ring) {
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
}

/// Whether a ring neither crosses nor touches itself.
///
/// A ring that is too tangled to check quickly counts as not simple.
pub(crate) fn is_simple(ring: &[Point]) -> bool {
    let count = ring.len();
    if is_convex(ring) {
        return true;
    }

    if is_degenerate(ring) {
        return false;
    }

    if count <= FEW_EDGES {
        (2..count).all(|i| (0..i - 1).all(|j| !edges_clash(ring, i, j)))
    } else {
        sweep_finds_no_clash(&[ring])
    }
}

/// Whether each ring is simple, and none meets another.
pub(super) fn are_apart(rings: &[Ring]) -> bool {
    !rings.iter().any(|ring| is_degenerate(ring)) && sweep_finds_no_clash(rings)
}

/// Whether a ring is less than a triangle, or has a spike.
fn is_degenerate(ring: &[Point]) -> bool {
    let has_spike_after = |i: usize| folds_back(ring[i], vertex(ring, i + 1), vertex(ring, i + 2));
    ring.len() < 3 || (0..ring.len()).any(has_spike_after)
}

/// Whether a ring turns to the same side at every vertex, and goes round only once. Many
/// buildings do, and this is quick to tell.
fn is_convex(ring: &[Point]) -> bool {
    let &[_, .., mut before, mut at] = ring else {
        return false;
    };
    let side = orientation(before, at, ring[0]).signum();

    // Once around, it changes between heading east and heading west just twice.
    let mut reversals = 0;
    for &next in ring {
        if orientation(before, at, next).signum() != side {
            return false;
        }
        reversals += u32::from((before < at) != (at < next));
        before = at;
        at = next;
    }
    side != 0 && reversals == 2
}

/// The vertex with an index, which may have gone once around the ring.
fn vertex(ring: &[Point], index: usize) -> Point {
    if index < ring.len() {
        ring[index]
    } else {
        ring[index - ring.len()]
    }
}

/// The edge from a vertex to the next.
fn edge(ring: &[Point], index: usize) -> Segment {
    Segment {
        start: ring[index],
        end: vertex(ring, index + 1),
    }
}

/// Whether two edges of a ring meet, although neither follows the other.
fn edges_clash(ring: &[Point], i: usize, j: usize) -> bool {
    let gap = i.abs_diff(j);
    let are_neighbours = gap == 1 || gap == ring.len() - 1;
    !are_neighbours && edge(ring, i).meets(edge(ring, j))
}

/// An edge with the box around it. The edges of all rings are numbered in one run.
#[derive(Clone, Copy)]
struct Span {
    segment: Segment,
    low: Point,
    high: Point,
    number: u32,
    /// The number of the edge that follows it.
    next: u32,
}

impl Span {
    fn all_of(rings: &[impl AsRef<[Point]>]) -> Vec<Self> {
        let mut spans = Vec::with_capacity(rings.iter().map(|ring| ring.as_ref().len()).sum());
        for ring in rings.iter().map(AsRef::as_ref) {
            let first = spans.len() as u32;
            for index in 0..ring.len() {
                let segment = edge(ring, index);
                let number = spans.len() as u32;
                spans.push(Self {
                    segment,
                    low: segment.start.south_west(segment.end),
                    high: segment.start.north_east(segment.end),
                    number,
                    next: if index + 1 == ring.len() {
                        first
                    } else {
                        number + 1
                    },
                });
            }
        }
        spans
    }

    /// Whether two edges meet although neither follows the other, given that their spans of x
    /// overlap. The first tests hardly ever all pass, and so take one branch together.
    fn clashes_with(&self, other: &Self) -> bool {
        let overlap = (self.low.y <= other.high.y) & (other.low.y <= self.high.y);
        let are_neighbours = (self.next == other.number) | (other.next == self.number);
        (overlap & !are_neighbours) && self.segment.meets(other.segment)
    }
}

/// Whether a sweep from the west gets to the end within its budget, and finds no edges that clash.
fn sweep_finds_no_clash(rings: &[impl AsRef<[Point]>]) -> bool {
    let spans = Span::all_of(rings);

    // Plain integers sort fastest, so each has an edge's west above its number.
    let key = |span: &Span| i64::from(span.low.x) << u32::BITS | i64::from(span.number);
    let mut keys: Vec<i64> = spans.iter().map(key).collect();
    keys.sort_unstable();
    let span_of = |&key: &i64| &spans[key as u32 as usize];

    let mut budget = COMPARISONS_PER_EDGE * spans.len();
    for (rank, span) in keys.iter().map(span_of).enumerate() {
        let later = keys[rank + 1..].iter().map(span_of);
        for other in later.take_while(|other| other.low.x <= span.high.x) {
            budget -= 1;
            if budget == 0 || span.clashes_with(other) {
                return false;
            }
        }
    }
    true
}

/// Whether rings cross, or run partly along each other or themselves. Sharing vertices and whole
/// edges is fine.
///
/// Unlike other rings, these end with their first point.
pub(crate) fn are_tangled(rings: &[Ring]) -> bool {
    let has_spike = |ring: &Ring| ring.windows(3).any(|p| folds_back(p[0], p[1], p[2]));
    if rings.iter().any(has_spike) {
        return true;
    }

    let mut edges: Vec<Segment> = rings
        .iter()
        .flat_map(|ring| ring.windows(2))
        .map(|pair| Segment::eastward(pair[0], pair[1]))
        .collect();
    edges.sort_unstable();
    edges.dedup();

    for (rank, &edge) in edges.iter().enumerate() {
        let later = edges[rank + 1..].iter().take(MAX_CANDIDATES);
        for &other in later.take_while(|other| other.start.x <= edge.end.x) {
            if share_more_than_a_vertex(edge, other) {
                return true;
            }
        }
    }
    false
}

/// Whether two different [eastward](Segment::eastward) edges meet anywhere but at a common end.
fn share_more_than_a_vertex(a: Segment, b: Segment) -> bool {
    if a.start == b.start || a.end == b.end {
        // They leave their common end towards the same side, and so overlap if they are in line.
        a.side(b.start) == 0 && a.side(b.end) == 0
    } else if a.end == b.start || a.start == b.end {
        false
    } else {
        a.meets(b)
    }
}
