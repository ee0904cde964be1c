//! Customization: the weights of a hierarchy's arcs in one mode, by enumerating triangles.
//!
//! *Basic* customization goes up, and gives each arc the cost of the best path through lower
//! vertices. *Perfect* customization comes down again, and finds the best path of all. Where that is
//! cheaper, no search needs the arc, and it is dropped.

use std::ops::Range;

use super::UNREACHABLE;
use super::adjacency::Adjacency;
use super::contraction::Hierarchy;
use super::rows::{Page, UpwardArc};

const UP: usize = 0;
const DOWN: usize = 1;

/// The weights of all arcs.
pub(super) struct Metric<'a> {
    upward: &'a Adjacency,
    /// For each arc, the cost of going up it and of coming down.
    weights: Vec<[u32; 2]>,
}

/// Three arcs between a low, a middle and a high vertex.
struct Triangle {
    low_middle: usize,
    low_high: usize,
    middle_high: usize,
}

impl<'a> Metric<'a> {
    /// Starts from the edges, each with its ends and its costs forward and backward.
    pub fn new(
        hierarchy: &'a Hierarchy,
        edges: impl Iterator<Item = ([u32; 2], [u32; 2])>,
    ) -> Self {
        let upward = &hierarchy.upward;
        let mut metric = Self {
            upward,
            weights: vec![[UNREACHABLE; 2]; upward.heads.len()],
        };

        edges.for_each(|(ends, [forward, backward])| {
            let [start, end] = ends.map(|end| hierarchy.numbers[end as usize]);
            let (low, high) = (start.min(end), start.max(end));
            let costs = if start == low {
                [forward, backward]
            } else {
                [backward, forward]
            };

            // A loop has no arc.
            if let Ok(index) = upward.of(low).binary_search(&high) {
                metric.improve(upward.arcs(low).start + index, costs);
            }
        });
        metric
    }

    /// Basic customization for some vertices, once all lower ones have had it.
    pub fn customize(&mut self, vertices: Range<u32>) {
        for low in vertices {
            for_each_triangle(self.upward, low, |triangle| {
                let to_middle = self.weights[triangle.low_middle];
                let to_high = self.weights[triangle.low_high];
                self.improve(triangle.middle_high, joined(reversed(to_middle), to_high));
            });
        }
    }

    /// Perfect customization for some vertices, once all higher ones have had it. Returns the arcs
    /// that they keep.
    pub fn perfect(&mut self, vertices: Range<u32>) -> Page {
        let first_arc = self.upward.arcs(vertices.start).start;
        let basic = self.weights[first_arc..self.upward.arcs(vertices.end - 1).end].to_vec();

        for low in vertices.clone().rev() {
            for_each_triangle(self.upward, low, |triangle| {
                let to_middle = self.weights[triangle.low_middle];
                let to_high = self.weights[triangle.low_high];
                let onward = self.weights[triangle.middle_high];
                self.improve(triangle.low_high, joined(to_middle, onward));
                self.improve(triangle.low_middle, joined(to_high, reversed(onward)));
            });
        }

        let kept = |arc: usize| {
            let (basic, perfect) = (basic[arc - first_arc], self.weights[arc]);
            let [up, down] = [UP, DOWN].map(|way| {
                if basic[way] == perfect[way] {
                    basic[way]
                } else {
                    UNREACHABLE
                }
            });
            let head = self.upward.heads[arc];
            (up.min(down) < UNREACHABLE).then_some(UpwardArc { head, up, down })
        };

        let mut page = Page::starting_at(vertices.start);
        for vertex in vertices {
            page.push(self.upward.arcs(vertex).filter_map(kept));
        }
        page
    }

    fn improve(&mut self, arc: usize, [up, down]: [u32; 2]) {
        let weights = &mut self.weights[arc];
        *weights = [weights[UP].min(up), weights[DOWN].min(down)];
    }
}

/// The costs there and back along one arc and then another.
const fn joined(first: [u32; 2], second: [u32; 2]) -> [u32; 2] {
    [
        first[UP].saturating_add(second[UP]),
        first[DOWN].saturating_add(second[DOWN]),
    ]
}

const fn reversed([up, down]: [u32; 2]) -> [u32; 2] {
    [down, up]
}

/// Visits the triangles whose lowest vertex is `low`. The graph is chordal, so there is one for
/// each two of its arcs.
fn for_each_triangle(upward: &Adjacency, low: u32, mut visit: impl FnMut(Triangle)) {
    let arcs = upward.arcs(low);
    for low_middle in arcs.clone() {
        let mut middle_high = upward.arcs(upward.heads[low_middle]).start;

        for low_high in low_middle + 1..arcs.end {
            while upward.heads[middle_high] != upward.heads[low_high] {
                middle_high += 1;
            }
            visit(Triangle {
                low_middle,
                low_high,
                middle_high,
            });
        }
    }
}
