//! Turn restrictions, from a relation's members to sequences of ways.
//!
//! A restriction leads from one way to another, by way of a node or of more ways. It may list
//! several ways as `from` or `to`, and then stands for every pair. Via ways are not always listed
//! in order, so the order is found by walking them.

use std::sync::Arc;

use super::relations::{MemberWays, Relation, Role};
use crate::blocks::routing::Restriction;
use crate::blocks::routing::tags::restricted;
use crate::input::Tags;
use crate::input::osm::ObjectKind;
use crate::pipeline::Faults;
use crate::pipeline::roads::RestrictionAt;

/// Whether a restriction with these tags holds for any mode of travel.
pub(super) fn binds_anyone(tags: Tags<'_>) -> bool {
    restricted(tags).iter().any(|modes| !modes.is_empty())
}

/// The restrictions that a relation stands for. It is skipped unless all its members meet.
pub(super) fn resolve(
    relation: &Relation<'_>,
    ways: &MemberWays,
    faults: &mut Faults,
) -> Vec<RestrictionAt> {
    let turns = turns(relation, ways).unwrap_or_default();
    if turns.is_empty() {
        faults.restrictions_skipped += 1;
    }

    // One relation can forbid a turn to some modes, and prescribe it to others.
    let [forbidden, prescribed] = restricted(Tags(&relation.tag_pairs()));
    let mut restrictions = Vec::new();
    for (modes, only) in [(forbidden, false), (prescribed, true)] {
        if modes.is_empty() {
            continue;
        }

        for turn in &turns {
            let ways = turn.ways.clone();
            restrictions.push(RestrictionAt {
                node: turn.node,
                restriction: Arc::new(Restriction { modes, only, ways }),
            });
        }
    }
    restrictions
}

/// A sequence of ways that a restriction is about.
struct Turn {
    /// Where the first two ways meet.
    node: i64,
    ways: Vec<i64>,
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
        node: start,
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
