//! The contraction order: minimum degree for most junctions, and nested dissection for the rest.
//!
//! Eliminating a vertex joins all its neighbours, and a good order adds few such shortcuts. Nine in
//! ten junctions have so few neighbours that they can go at once, in rounds of independent sets.
//! What is left is split by a small separator, which ranks above both halves, and so on in each
//! half. Separators come from Schild and Sommer's *inertial flow*: the least cut between the outer
//! vertices along each of four directions.

use rayon::prelude::*;

use super::adjacency::Adjacency;
use super::min_cut::{Side, min_cut};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::geometry::grid::Point;

/// The highest degree that is eliminated in each round. The last holds for all later ones.
const DEGREES: [usize; 9] = [2, 3, 3, 3, 4, 4, 5, 5, 6];
/// The rounds end with one that eliminates fewer than one in so many vertices.
const LAST_ROUND_SHARE: usize = 25;

/// The order within so few vertices does not matter.
const LEAF_VERTICES: usize = 12;
/// The share of the vertices at each end of a direction that a separator must keep apart.
const OUTER_PERCENT: usize = 30;
/// East, north, north-east and south-east.
const DIRECTIONS: [[i64; 2]; 4] = [[1, 0], [0, 1], [1, 1], [1, -1]];

/// The vertices of an undirected graph, from the lowest rank to the highest.
pub(super) fn order(graph: Adjacency, points: &[Point], cancel: &CancelToken) -> Result<Vec<u32>> {
    let mut order = Vec::with_capacity(graph.vertex_count());
    let mut rest = Subgraph {
        originals: graph.vertices().collect(),
        graph,
    };

    for round in 0.. {
        cancel.check()?;
        let before = rest.originals.len();
        let max_degree = DEGREES[round.min(DEGREES.len() - 1)];
        rest = rest.eliminate(max_degree, &mut order);

        let eliminated = before - rest.originals.len();
        if round >= DEGREES.len() && eliminated <= before / LAST_ROUND_SHARE {
            break;
        }
    }

    order.extend(rest.dissect(points, cancel)?);
    Ok(order)
}

/// Some vertices of the whole graph, numbered anew.
struct Subgraph {
    graph: Adjacency,
    /// The number that each vertex has in the whole graph.
    originals: Vec<u32>,
}

impl Subgraph {
    /// Moves an independent set of vertices of low degree to the order, and returns what remains,
    /// with the neighbours of each joined.
    fn eliminate(self, max_degree: usize, order: &mut Vec<u32>) -> Self {
        let graph = &self.graph;
        let mut is_gone = vec![false; graph.vertex_count()];

        for degree in 0..=max_degree {
            for vertex in graph.vertices() {
                let neighbours = graph.of(vertex);
                if neighbours.len() == degree
                    && !neighbours.iter().any(|&next| is_gone[next as usize])
                {
                    is_gone[vertex as usize] = true;
                    order.push(self.originals[vertex as usize]);
                }
            }
        }

        let remains = |vertex: u32| !is_gone[vertex as usize];
        self.select(remains, |gone| graph.of(gone))
    }

    /// The subgraph of some vertices. An edge to any other leads to its `substitutes` instead.
    fn select<'a>(
        &self,
        is_kept: impl Fn(u32) -> bool,
        substitutes: impl Fn(u32) -> &'a [u32] + Sync,
    ) -> Self {
        const DROPPED: u32 = u32::MAX;

        let kept = Vec::from_iter(self.graph.vertices().filter(|&vertex| is_kept(vertex)));
        let mut numbers = vec![DROPPED; self.graph.vertex_count()];
        for (number, &vertex) in (0..).zip(&kept) {
            numbers[vertex as usize] = number;
        }

        let graph = Adjacency::from_lists(kept.len(), self.graph.heads.len(), |own, list| {
            let vertex = kept[own as usize];
            for &neighbour in self.graph.of(vertex) {
                match numbers[neighbour as usize] {
                    DROPPED => {
                        let others = substitutes(neighbour)
                            .iter()
                            .filter(|&&other| other != vertex);
                        list.extend(others.map(|&other| numbers[other as usize]));
                    }
                    number => list.push(number),
                }
            }
        });
        let originals = kept
            .into_iter()
            .map(|vertex| self.originals[vertex as usize]);
        Self {
            graph,
            originals: originals.collect(),
        }
    }

    /// Orders the vertices by nested dissection: one half, the other, and then their separator.
    fn dissect(self, points: &[Point], cancel: &CancelToken) -> Result<Vec<u32>> {
        if self.originals.len() <= LEAF_VERTICES {
            return Ok(self.originals);
        }

        let sides = self.best_cut(points, cancel)?;
        let [near, far, separator] = [Side::Near, Side::Far, Side::Separator]
            .map(|side| self.select(|vertex| sides[vertex as usize] == side, |_| &[]));
        drop(self);

        let (near, far) = rayon::join(
            || near.dissect(points, cancel),
            || far.dissect(points, cancel),
        );
        Ok([near?, far?, separator.originals].concat())
    }

    /// The cut whose separator is smallest, for the size of its smaller half.
    fn best_cut(&self, points: &[Point], cancel: &CancelToken) -> Result<Vec<Side>> {
        let cut_across = |&direction: &[i64; 2]| {
            min_cut(&self.graph, &self.outer_vertices(points, direction), cancel)
        };
        let cuts: Vec<_> = DIRECTIONS
            .par_iter()
            .map(cut_across)
            .collect::<Result<_>>()?;

        let expansion = |sides: &[Side]| {
            let count = |side: Side| sides.iter().filter(|&&own| own == side).count() as f64;
            (count(Side::Separator) + 1.0) / count(Side::Near).min(count(Side::Far))
        };
        let best = cuts
            .into_iter()
            .min_by(|a, b| expansion(a).total_cmp(&expansion(b)));
        Ok(best.unwrap_or_default())
    }

    /// The side of each vertex that is among the first or the last along a direction.
    fn outer_vertices(&self, points: &[Point], [east, north]: [i64; 2]) -> Vec<Option<Side>> {
        let along = |&original: &u32| {
            let point = points[original as usize];
            east * i64::from(point.x) + north * i64::from(point.y)
        };
        let mut line: Vec<(i64, u32)> = self.originals.iter().map(along).zip(0..).collect();

        let mut terminals = vec![None; line.len()];
        let count = line.len() * OUTER_PERCENT / 100;
        let (first, _, rest) = line.select_nth_unstable(count);
        let (_, _, last) = rest.select_nth_unstable(rest.len() - count - 1);

        for (outer, side) in [(first, Side::Near), (last, Side::Far)] {
            for &mut (_, vertex) in outer {
                terminals[vertex as usize] = Some(side);
            }
        }
        terminals
    }
}
