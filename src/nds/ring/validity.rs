//! Telling whether rings are valid, and repairing those that are not.
//!
//! Repair is a polygon [overlay](super::overlay). The checks look for two edges that meet. They sort
//! the edges from the west and compare only those whose spans of x overlap, and they give up before
//! a pathological outline takes quadratic time.

use super::overlay::{FillRule, rebuild};
use super::segment::{Segment, folds_back, turn};
use super::{Ring, double_area};
use crate::nds::grid::Point;

/// With this few edges, comparing all pairs is quicker than sorting.
const FEW_EDGES: usize = 12;
/// [`is_simple`] gives up after this many comparisons an edge, on average.
const COMPARISONS_PER_EDGE: usize = 100;
/// [`are_tangled`] compares each edge with at most this many others. It only feeds a count.
const MAX_RIVALS: usize = 500;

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

    let has_spike_after = |i: usize| folds_back(ring[i], vertex(ring, i + 1), vertex(ring, i + 2));
    if count < 3 || (0..count).any(has_spike_after) {
        return false;
    }

    if count <= FEW_EDGES {
        (2..count).all(|i| (0..i - 1).all(|j| !edges_clash(ring, i, j)))
    } else {
        sweep_finds_no_clash(ring)
    }
}

/// Whether a ring turns to the same side at every vertex, and goes round only once. Half of all
/// buildings do, and this is quick to tell.
fn is_convex(ring: &[Point]) -> bool {
    let &[_, .., mut before, mut at] = ring else {
        return false;
    };
    let side = turn(before, at, ring[0]).signum();

    // Once around, it changes between heading east and heading west just twice.
    let mut reversals = 0;
    for &next in ring {
        if turn(before, at, next).signum() != side {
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

/// The box around an edge.
#[derive(Clone, Copy)]
struct Span {
    west: i32,
    east: i32,
    south: i32,
    north: i32,
    edge: u32,
}

impl Span {
    fn of(ring: &[Point], index: usize) -> Self {
        let Segment { start, end } = edge(ring, index);
        Self {
            west: start.x.min(end.x),
            east: start.x.max(end.x),
            south: start.y.min(end.y),
            north: start.y.max(end.y),
            edge: index as u32,
        }
    }

    /// For edges that overlap from west to east. It is hardly ever true, and has no branches.
    const fn may_clash(&self, other: &Self) -> bool {
        let overlap = (self.south <= other.north) & (other.south <= self.north);
        overlap & (self.edge.abs_diff(other.edge) > 1)
    }
}

/// Whether a sweep from the west gets to the end within its budget, and finds no edges that clash.
fn sweep_finds_no_clash(ring: &[Point]) -> bool {
    // Plain integers sort fastest, so each has an edge's west above its index.
    let key = |index: usize| i64::from(Span::of(ring, index).west) << u32::BITS | index as i64;
    let mut keys: Vec<i64> = (0..ring.len()).map(key).collect();
    keys.sort_unstable();
    let span = |&key: &i64| Span::of(ring, key as u32 as usize);
    let spans: Vec<Span> = keys.iter().map(span).collect();

    let mut budget = COMPARISONS_PER_EDGE * ring.len();
    for (rank, span) in spans.iter().enumerate() {
        let later = spans[rank + 1..].iter();
        for other in later.take_while(|other| other.west <= span.east) {
            budget -= 1;
            if budget == 0
                || (span.may_clash(other)
                    && edges_clash(ring, span.edge as usize, other.edge as usize))
            {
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
        let later = edges[rank + 1..].iter().take(MAX_RIVALS);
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
