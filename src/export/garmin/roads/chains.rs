//! Chaining links into roads, as in stroke building: at each node, the links that are alike are paired, the
//! straightest pair first.
//!
//! A main road in many pieces would give its high class twice to the node of every driveway. That node
//! would rank high, and long routes could not jump over it.

use super::graph::{Graph, Link};
use super::numbers::MAX_ADDED_STOPS;
use crate::blocks::routing::{DirectedLink, Direction};
use crate::garmin::routing::limits::NODES_OF_A_ROAD;
use crate::garmin::vector::limits;
use crate::geometry::grid::Point;
use crate::geometry::ring::envelope;

/// The chains, which have each link once. One-way ones run with the traffic.
pub(super) fn find(graph: &Graph) -> Vec<Vec<DirectedLink>> {
    let successors = successors(graph);
    let mut is_used = vec![false; graph.links.len()];
    let mut chains = Vec::new();

    for (index, link) in graph.links.iter().enumerate() {
        if is_used[index] {
            continue;
        }
        let own = DirectedLink {
            link: index as u32,
            direction: link.one_way.unwrap_or(Direction::Forward),
        };

        let mut chain = Chain::default();
        let mut next = Some(first_of_stroke(own, &successors));
        while let Some(directed) = next.filter(|it| !is_used[it.link as usize]) {
            is_used[directed.link as usize] = true;
            if !chain.has_room_for(graph, directed) {
                chains.push(std::mem::take(&mut chain).links);
            }
            chain.push(graph, directed);
            next = successors[directed.index()];
        }
        chains.push(chain.links);
    }
    chains
}

/// For each directed link, the one that carries its road on.
fn successors(graph: &Graph) -> Vec<Option<DirectedLink>> {
    let mut successors = vec![None; 2 * graph.links.len()];

    for node in &graph.nodes {
        let mut pairs = Vec::new();
        for (index, &a) in node.outgoing.iter().enumerate() {
            let others = node.outgoing[index + 1..].iter();
            pairs.extend(others.filter(|&&b| may_join(graph, a, b)).map(|&b| (a, b)));
        }
        let bend = |&(a, b): &(_, _)| {
            graph
                .bearing(a)
                .wrapping_sub(graph.bearing(b))
                .abs_diff(128)
        };
        pairs.sort_by_key(bend);

        for (a, b) in pairs {
            let [into_b, into_a] = [a, b].map(|it| it.reversed().index());
            if successors[into_a].is_none() && successors[into_b].is_none() {
                successors[into_a] = Some(a);
                successors[into_b] = Some(b);
            }
        }
    }
    successors
}

/// Whether two links that leave a node can be one road.
fn may_join(graph: &Graph, a: DirectedLink, b: DirectedLink) -> bool {
    let is_outbound = |it: DirectedLink| graph.link(it).one_way.map(|own| own == it.direction);
    let is_through = is_outbound(a) == is_outbound(b).map(|outbound| !outbound);

    let [a, b] = [a, b].map(|it| graph.link(it));
    is_through
        && a.attributes == b.attributes
        && a.type_and_bits() == b.type_and_bits()
        && a.look.labels == b.look.labels
        && a.address == b.address
}

/// Walks back from a link to where its stroke starts, or once around if that is a ring.
fn first_of_stroke(own: DirectedLink, successors: &[Option<DirectedLink>]) -> DirectedLink {
    let mut first = own;
    while let Some(before) = successors[first.reversed().index()].filter(|it| it.link != own.link) {
        first = before.reversed();
    }
    first
}

/// A road that is growing.
#[derive(Default)]
struct Chain {
    links: Vec<DirectedLink>,
    nodes: Vec<usize>,
    /// The most segments that its line will have.
    segments: usize,
    /// The corners of the box around it.
    corners: Vec<Point>,
}

impl Chain {
    /// Whether the road would still be one line, and pass no node twice.
    fn has_room_for(&self, graph: &Graph, directed: DirectedLink) -> bool {
        let link = graph.link(directed);
        let (low, high) = self.box_with(link);

        self.links.is_empty()
            || (self.nodes.len() < NODES_OF_A_ROAD
                && !self.nodes.contains(&graph.head(directed))
                && self.segments + most_segments(link) < limits::VERTICES
                && (high.x - low.x).max(high.y - low.y) <= limits::EXTENT)
    }

    fn push(&mut self, graph: &Graph, directed: DirectedLink) {
        if self.links.is_empty() {
            self.nodes.push(graph.head(directed.reversed()));
        }
        let link = graph.link(directed);
        let (low, high) = self.box_with(link);

        self.links.push(directed);
        self.nodes.push(graph.head(directed));
        self.segments += most_segments(link);
        self.corners = vec![low, high];
    }

    fn box_with(&self, link: &Link) -> (Point, Point) {
        envelope(self.corners.iter().chain(&link.shape)).unwrap_or_default()
    }
}

/// A house may need a stop before it and one after it.
fn most_segments(link: &Link) -> usize {
    link.shape.len() - 1 + MAX_ADDED_STOPS.min(2 * link.houses.len())
}
