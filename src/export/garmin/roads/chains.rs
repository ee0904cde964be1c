//! Chaining links into roads. A road is a stroke of links that are alike, or as much of one as the
//! format's limits allow.
//!
//! A main road in many pieces would give its high class twice to the node of every driveway. That
//! node would rank high, and long routes could not jump over it.

use super::graph::{Graph, Link};
use super::numbers::MAX_ADDED_STOPS;
use super::strokes;
use crate::blocks::routing::DirectedLink;
use crate::garmin::routing::limits::NODES_OF_A_ROAD;
use crate::garmin::vector::limits;
use crate::geometry::grid::Point;
use crate::geometry::ring::envelope;

/// The chains, which have each link once. One-way ones run with the traffic.
pub(super) fn find(graph: &Graph) -> Vec<Vec<DirectedLink>> {
    let mut chains = Vec::new();
    for stroke in strokes::find(graph, |a, b| may_join(graph, a, b).then_some(())) {
        let mut chain = Chain::default();
        for directed in stroke {
            if !chain.has_room_for(graph, directed) {
                chains.push(std::mem::take(&mut chain).links);
            }
            chain.push(graph, directed);
        }
        chains.push(chain.links);
    }
    chains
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
