//! A minimum vertex cut between two sets of vertices, from a maximum flow by Dinic's algorithm.
//!
//! Each vertex carries at most one unit, so the flow is a set of disjoint paths, and all there is to
//! store is each vertex's predecessor on its path. In the residual graph, whoever enters a vertex
//! that is in use is sent back to that predecessor, whose path must then go on by another way.

use super::adjacency::Adjacency;
use crate::cancel::CancelToken;
use crate::error::Result;

/// In the place of a predecessor: no path runs through the vertex.
const UNUSED: u32 = u32::MAX;
/// In the place of a predecessor: a path starts at the vertex.
const START: u32 = u32::MAX - 1;
/// In the place of a depth.
const UNREACHED: u32 = u32::MAX;

/// Where a cut leaves a vertex. No edge joins the near side to the far one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Side {
    Near,
    Separator,
    Far,
}

/// The side of each vertex. The `terminals` that are near are the sources, and those that are far
/// the sinks. Each ends up on its own side or in the separator.
pub(super) fn min_cut(
    graph: &Adjacency,
    terminals: &[Option<Side>],
    cancel: &CancelToken,
) -> Result<Vec<Side>> {
    let mut flow = Flow {
        graph,
        terminals,
        predecessors: vec![UNUSED; terminals.len()],
        depths: vec![UNREACHED; terminals.len()],
    };

    // A source among other sources can start no path.
    let leads_out = |&vertex: &u32| {
        let mut neighbours = graph.of(vertex).iter();
        flow.is_source(vertex) && neighbours.any(|&next| !flow.is_source(next))
    };
    let mut starts: Vec<u32> = graph.vertices().filter(leads_out).collect();

    while flow.find_depths(&starts) {
        cancel.check()?;
        starts.retain(|&start| !flow.augment(start));
    }
    Ok(graph.vertices().map(|vertex| flow.side(vertex)).collect())
}

struct Flow<'a> {
    graph: &'a Adjacency,
    terminals: &'a [Option<Side>],
    predecessors: Vec<u32>,
    /// The number of moves in the residual graph from an unused source to each vertex.
    depths: Vec<u32>,
}

impl Flow<'_> {
    fn is_source(&self, vertex: u32) -> bool {
        self.terminals[vertex as usize] == Some(Side::Near)
    }

    fn is_sink(&self, vertex: u32) -> bool {
        self.terminals[vertex as usize] == Some(Side::Far)
    }

    /// The vertices that a move from this one may enter: its neighbours, and itself in order to
    /// give up its place on a path.
    fn entrances(&self, vertex: u32) -> impl Iterator<Item = u32> + use<'_> {
        self.graph.of(vertex).iter().copied().chain([vertex])
    }

    /// Where a move ends that enters a vertex.
    fn after_entering(&self, vertex: u32) -> Option<u32> {
        match self.predecessors[vertex as usize] {
            UNUSED => Some(vertex),
            START => None,
            predecessor => Some(predecessor),
        }
    }

    /// A breadth-first search of the residual graph. Returns whether it reaches a sink.
    fn find_depths(&mut self, starts: &[u32]) -> bool {
        let mut depths = std::mem::take(&mut self.depths);
        for (vertex, depth) in (0..).zip(&mut depths) {
            let is_free = self.is_source(vertex) && self.predecessors[vertex as usize] == UNUSED;
            *depth = if is_free { 0 } else { UNREACHED };
        }

        let mut reaches_sink = false;
        let mut queue = starts.to_vec();
        let mut done = 0;
        while let Some(&vertex) = queue.get(done) {
            done += 1;
            if self.is_sink(vertex) {
                reaches_sink = true;
                continue;
            }

            let onward = self
                .entrances(vertex)
                .filter_map(|entrance| self.after_entering(entrance));
            onward.for_each(|next| {
                if depths[next as usize] == UNREACHED {
                    depths[next as usize] = depths[vertex as usize] + 1;
                    queue.push(next);
                }
            });
        }

        self.depths = depths;
        reaches_sink
    }

    /// A depth-first search for one more path, along rising depths. Returns whether it has added one.
    /// The vertices that it visits lose their depths, so that no other search of this phase tries them.
    fn augment(&mut self, start: u32) -> bool {
        // Each move of the path so far: the vertex that it leaves, and the one that it enters.
        let mut moves: Vec<[u32; 2]> = Vec::new();
        let mut vertex = start;

        while !self.is_sink(vertex) {
            let depth = moves.len() as u32 + 1;
            let deeper = self.entrances(vertex).find_map(|entrance| {
                let next = self.after_entering(entrance)?;
                (self.depths[next as usize] == depth).then_some((entrance, next))
            });

            if let Some((entrance, next)) = deeper {
                self.depths[next as usize] = UNREACHED;
                moves.push([vertex, entrance]);
                vertex = next;
            } else if let Some([before, _]) = moves.pop() {
                vertex = before;
            } else {
                return false;
            }
        }

        self.predecessors[start as usize] = START;
        for [left, entered] in moves {
            self.predecessors[entered as usize] = if left == entered { UNUSED } else { left };
        }
        true
    }

    /// Once the flow is greatest, the separator is the vertices that can be entered but not left.
    fn side(&self, vertex: u32) -> Side {
        let is_reached = |vertex: u32| self.depths[vertex as usize] != UNREACHED;
        let is_used = self.predecessors[vertex as usize] != UNUSED;

        if is_reached(vertex) {
            Side::Near
        } else if is_used && (self.is_source(vertex) || self.entrances(vertex).any(is_reached)) {
            Side::Separator
        } else {
            Side::Far
        }
    }
}
