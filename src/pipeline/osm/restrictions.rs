//! Turn restrictions, from a relation's members to sequences of ways.
//!
//! A restriction leads from one way to another, by way of a node or of more ways. It may list
//! several ways as `from` or `to`, and then stands for every pair. Via ways are not always listed
//! in order, so the order is found by walking them.
//!
//! The `from` and `to` ways should end at the junction. If one runs on through it, the members fit
//! several turns, and the one is meant whose angle fits the sign. Where that does not settle it,
//! the restriction is skipped, so that it closes no legal turn.

use super::members::WayNode;
use super::relation::{MemberWays, Relation, Role};
use crate::blocks::routing::{Direction, Restriction, bearing, turn_angle};
use crate::geometry::grid::Grid;
use crate::input::osm::ObjectKind;
use crate::pipeline::collector::Sink;
use crate::pipeline::routing::NodeAttribute;
use crate::pipeline::routing::tags::{Ban, Manoeuvre, bans};

/// Notes the restrictions that a relation stands for. It is skipped unless all its members meet.
pub(super) fn resolve(relation: &Relation<'_>, ways: &MemberWays, sink: &mut Sink<'_>) {
    let turns = turns(relation, ways).unwrap_or_default();

    let mut is_skipped = true;
    for (ban, validity) in bans(relation.tags()) {
        for turn in &turns {
            if let Some(mut restriction) = turn.restricted_by(ban, ways) {
                restriction.validity.clone_from(&validity);
                sink.add_node_attribute(turn.first_node, &NodeAttribute::Restriction(restriction));
                is_skipped = false;
            }
        }
    }

    if is_skipped {
        sink.faults.restrictions_skipped += 1;
    }
}

/// A sequence of ways that a restriction is about.
struct Turn {
    /// Where the first two ways meet.
    first_node: i64,
    /// Where the last two meet.
    last_node: i64,
    ways: Vec<i64>,
}

impl Turn {
    /// The restriction that a ban puts on this turn, or `None` if it is unclear what is meant.
    fn restricted_by(&self, ban: Ban, ways: &MemberWays) -> Option<Restriction> {
        let from = *self.ways.first()?;
        let to = *self.ways.last()?;
        let arrivals = leaving(ways.get(&from)?, self.first_node);
        let departures = leaving(ways.get(&to)?, self.last_node);

        let directions = if arrivals.len() == 1 && departures.len() == 1 {
            // From the end of a way onto itself there is only the U-turn.
            if self.ways == [from, from] && ban.manoeuvre != Manoeuvre::UTurn {
                return None;
            }
            None
        } else {
            Some(only_fit(ban.manoeuvre, &arrivals, &departures)?)
        };

        Some(Restriction {
            modes: ban.modes,
            only: ban.only,
            ways: self.ways.clone(),
            directions,
            validity: None,
        })
    }
}

/// A way in one direction, as it leaves a node on it.
struct DirectedWay {
    /// The direction along the way that leads away from the node.
    direction: Direction,
    bearing: f64,
}

/// The directions, usually one or two, in which a way leaves a node.
fn leaving(way: &[WayNode], node: i64) -> Vec<DirectedWay> {
    let position = |node: &WayNode| Some(Grid::DETAIL.position(node.point?));

    let mut leaving = Vec::new();
    for index in (0..way.len()).filter(|&index| way[index].id == node) {
        if way.get(index + 1).is_some_and(|next| next.id != node) {
            leaving.push(DirectedWay {
                direction: Direction::Forward,
                bearing: bearing(way[index..].iter().map_while(position)),
            });
        }
        if index > 0 && way[index - 1].id != node {
            leaving.push(DirectedWay {
                direction: Direction::Backward,
                bearing: bearing(way[..=index].iter().rev().map_while(position)),
            });
        }
    }
    leaving
}

/// The directions of travel in and out, if just one pair of directed ways makes the manoeuvre.
fn only_fit(
    manoeuvre: Manoeuvre,
    arrivals: &[DirectedWay],
    departures: &[DirectedWay],
) -> Option<[Direction; 2]> {
    let mut fit = None;
    for back in arrivals {
        for out in departures {
            if manoeuvre.fits(turn_angle(back.bearing, out.bearing)) {
                if fit.is_some() {
                    return None;
                }
                fit = Some([back.direction.reversed(), out.direction]);
            }
        }
    }
    fit
}

/// The turn for each pair of a `from` and a `to` way, unless some pair does not meet.
fn turns(relation: &Relation<'_>, ways: &MemberWays) -> Option<Vec<Turn>> {
    let from_ways = relation.member_ids(ObjectKind::Way, Role::From);
    let via_ways = relation.member_ids(ObjectKind::Way, Role::Via);
    let to_ways = relation.member_ids(ObjectKind::Way, Role::To);

    // The nodes at which a turn may leave its `from` way.
    let starts = if via_ways.is_empty() {
        relation.member_ids(ObjectKind::Node, Role::Via)
    } else {
        let all_ends = via_ways.iter().filter_map(|&way| ends(way, ways));
        all_ends.flatten().collect()
    };

    let mut turns = Vec::new();
    for &from in &from_ways {
        for &to in &to_ways {
            let walk_from = |&start| walk(from, start, &via_ways, to, ways);
            turns.push(starts.iter().find_map(walk_from)?);
        }
    }
    Some(turns)
}

/// The turn that leaves `from` at the node `start`, runs through every via way, and meets `to`.
fn walk(from: i64, start: i64, via_ways: &[i64], to: i64, ways: &MemberWays) -> Option<Turn> {
    if !has_node(from, start, ways) {
        return None;
    }

    let mut walked = vec![from];
    let mut node = start;
    let mut unwalked = via_ways.to_vec();
    while !unwalked.is_empty() {
        let goes_on = |&way: &i64| other_end(way, node, ways).is_some();
        let way = unwalked.remove(unwalked.iter().position(goes_on)?);
        node = other_end(way, node, ways)?;
        walked.push(way);
    }

    if !has_node(to, node, ways) {
        return None;
    }
    walked.push(to);
    Some(Turn {
        first_node: start,
        last_node: node,
        ways: walked,
    })
}

fn has_node(way: i64, node_id: i64, ways: &MemberWays) -> bool {
    ways.get(&way)
        .is_some_and(|nodes| nodes.iter().any(|node| node.id == node_id))
}

/// The IDs of a way's first and last node.
fn ends(way: i64, ways: &MemberWays) -> Option<[i64; 2]> {
    let nodes = ways.get(&way)?;
    Some([nodes.first()?.id, nodes.last()?.id])
}

/// Where a way leads from a node, if that is one of its ends.
fn other_end(way: i64, node_id: i64, ways: &MemberWays) -> Option<i64> {
    let [first, last] = ends(way, ways)?;
    if node_id == first {
        Some(last)
    } else if node_id == last {
        Some(first)
    } else {
        None
    }
}
