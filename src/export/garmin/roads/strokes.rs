//! Stroke building: at each node the links are paired, the best pair first, and a *stroke* runs on
//! from each link to its partner.

use super::graph::Graph;
use crate::blocks::routing::{DirectedLink, Direction};

/// The strokes, which have each link once. `misfit` rates two links that leave a node, or keeps
/// them apart with `None`. Of pairs that fit equally well, the straightest is the best.
pub(super) fn find<K: Ord>(
    graph: &Graph,
    misfit: impl Fn(DirectedLink, DirectedLink) -> Option<K>,
) -> Vec<Vec<DirectedLink>> {
    let successors = successors(graph, misfit);
    let mut is_used = vec![false; graph.links.len()];
    let mut strokes = Vec::new();

    for (index, link) in graph.links.iter().enumerate() {
        if is_used[index] {
            continue;
        }
        let own = DirectedLink {
            link: index as u32,
            direction: link.one_way.unwrap_or(Direction::Forward),
        };

        let mut stroke = Vec::new();
        let mut next = Some(first_of_stroke(own, &successors));
        while let Some(directed) = next.filter(|it| !is_used[it.link as usize]) {
            is_used[directed.link as usize] = true;
            stroke.push(directed);
            next = successors[directed.index()];
        }
        strokes.push(stroke);
    }
    strokes
}

/// For each directed link, the one that carries its stroke on.
fn successors<K: Ord>(
    graph: &Graph,
    misfit: impl Fn(DirectedLink, DirectedLink) -> Option<K>,
) -> Vec<Option<DirectedLink>> {
    let bend = |a, b| {
        graph
            .bearing(a)
            .wrapping_sub(graph.bearing(b))
            .abs_diff(128)
    };
    let mut successors = vec![None; 2 * graph.links.len()];

    for node in &graph.nodes {
        let mut pairs = Vec::new();
        for (index, &a) in node.outgoing.iter().enumerate() {
            let others = node.outgoing[index + 1..].iter();
            pairs.extend(others.filter_map(|&b| Some((misfit(a, b)?, bend(a, b), a, b))));
        }
        pairs.sort_unstable();

        for (_, _, a, b) in pairs {
            let [into_b, into_a] = [a, b].map(|it| it.reversed().index());
            if successors[into_a].is_none() && successors[into_b].is_none() {
                successors[into_a] = Some(a);
                successors[into_b] = Some(b);
            }
        }
    }
    successors
}

/// Walks back from a link to where its stroke starts, or once around if that is a ring.
fn first_of_stroke(own: DirectedLink, successors: &[Option<DirectedLink>]) -> DirectedLink {
    let mut first = own;
    while let Some(before) = successors[first.reversed().index()].filter(|it| it.link != own.link) {
        first = before.reversed();
    }
    first
}
