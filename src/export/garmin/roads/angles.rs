//! Spreading sharp angles. Garmin's router is said to add up to minutes for a turn between two arcs
//! less than about 45° apart, and to make detours for that. Like mkgmap, this moves the stored
//! bearings of such arcs apart, and leaves their lines alone.

use std::cmp::Ordering;

use super::graph::Graph;
use crate::blocks::routing::{DirectedLink, Mode};

/// 46°, in 256ths of a turn.
const LEAST_ANGLE: u8 = 33;

pub(super) fn spread(graph: &mut Graph) {
    for node in 0..graph.nodes.len() {
        let mut arcs = graph.nodes[node].outgoing.clone();
        arcs.sort_by_key(|&arc| graph.bearing(arc));

        let count = arcs.len();
        for first in (0..count).filter(|_| count > 1) {
            let clockwise = [count - 1, 0, 1, 2].map(|step| arcs[(first + step) % count]);
            spread_pair(graph, clockwise);
        }
    }
}

/// Moves the middle two of four neighbouring arcs apart, the lesser road's first. Neither comes too
/// close to its other neighbour.
fn spread_pair(graph: &mut Graph, [before, left, right, after]: [DirectedLink; 4]) {
    let angle =
        |from: DirectedLink, to: DirectedLink| graph.bearing(to).wrapping_sub(graph.bearing(from));
    let lacking = LEAST_ANGLE.saturating_sub(angle(left, right));
    if lacking == 0 || !(is_driven(graph, left, right) || is_driven(graph, right, left)) {
        return;
    }

    // Where only two arcs meet, they have all the rest of the circle.
    let room = |from: DirectedLink, to: DirectedLink| match before == right {
        true => LEAST_ANGLE,
        false => angle(from, to).saturating_sub(LEAST_ANGLE),
    };
    let [left_room, right_room] = [room(before, left), room(right, after)];

    let importance = |arc: DirectedLink| {
        let attributes = graph.link(arc).attributes;
        (attributes.class, attributes.speed)
    };
    let left_share = match importance(left).cmp(&importance(right)) {
        Ordering::Less => lacking,
        Ordering::Equal => lacking / 2,
        Ordering::Greater => 0,
    };
    let right_move = (lacking - left_share.min(left_room)).min(right_room);
    let left_move = (lacking - right_move).min(left_room);

    for (arc, change) in [(left, left_move.wrapping_neg()), (right, right_move)] {
        let bearing = &mut graph.links[arc.link as usize].bearings[arc.direction as usize];
        *bearing = bearing.wrapping_add(change);
    }
}

/// Whether a vehicle may come in against one arc and leave by another. It may not between one-ways
/// that fork or merge. Paths do not count.
fn is_driven(graph: &Graph, from: DirectedLink, to: DirectedLink) -> bool {
    let may_turn = |mode: Mode| graph.admits(mode, from.reversed()) && graph.admits(mode, to);
    let are_roads = [from, to]
        .iter()
        .all(|&arc| graph.link(arc).attributes.speed > 0);
    are_roads && (may_turn(Mode::Car) || may_turn(Mode::Bike))
}
