//! Degree-2 chain contraction, for a hierarchy by road class. It is not a contraction hierarchy:
//! each upper level keeps the more important roads, and gets no shortcut past any of its junctions.
//!
//! A node is contracted if just two of the level's links meet there, a car finds both alike, and no
//! barrier, regulation or turn restriction needs it. So a merged link can be unpacked by walking it on level
//! 13, where only one road of its level goes on at each node.
//!
//! This module finds the chains, and [`merge`](super::merge) makes one link of each.

use std::array;

use bytemuck::{Pod, Zeroable};

use super::draft::Draft;
use super::merge::{KEPT_FLAGS, KEPT_MARKS};
use super::successors::Successors;
use crate::blocks::routing::{DirectedLink, Direction, Mode, UPPER_LEVELS};

/// Stands for the speed in a direction that is closed to cars.
const CLOSED: u16 = u16::MAX;

/// What contraction needs to know of a directed link of a major road, at the node that it leaves.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct MajorSummary {
    attributes: CarAttributes,
    /// How many of the upper levels hold it.
    level_count: u16,
    /// 1 if the node that it leaves must not be contracted.
    pins_node: u16,
}

/// The attributes of a directed link that matter to a car. Links merge only if these are equal.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct CarAttributes {
    class: u16,
    flags: u8,
    marks: u8,
    seconds_per_km: u32,
    /// The speed in the direction of travel, and against it.
    speeds: [u16; 2],
}

impl CarAttributes {
    fn reversed(mut self) -> Self {
        self.speeds.reverse();
        self
    }
}

impl MajorSummary {
    /// Summarises a link in one direction. `must_stay_whole` tells the ways that a restriction
    /// needs to see on their own.
    pub fn of(draft: &Draft, direction: Direction, must_stay_whole: impl Fn(i64) -> bool) -> Self {
        let road = &draft.link.road;
        let node = draft.link.tail(direction);

        let speed = |side: Direction| {
            let is_open = side.of(&road.access).has(Mode::Car);
            if is_open {
                u16::from(*side.of(&road.speed))
            } else {
                CLOSED
            }
        };
        let is_restricted = !node.restrictions.is_empty() || must_stay_whole(road.way);
        let is_regulated = node.regulation.is_some() || road.regulation.is_some();

        Self {
            attributes: CarAttributes {
                class: road.class as u16,
                flags: (road.flags & KEPT_FLAGS).bits(),
                marks: (road.marks & KEPT_MARKS).bits(),
                seconds_per_km: road.notes.seconds_per_km,
                speeds: [direction, direction.reversed()].map(speed),
            },
            level_count: UPPER_LEVELS
                .iter()
                .filter(|upper| upper.holds(road))
                .count() as u16,
            pins_node: (is_restricted || is_regulated || node.blocked.has(Mode::Car)).into(),
        }
    }
}

/// How the links of all upper levels follow each other. Their numbers must not depend on the order
/// of the input.
pub(super) struct MajorNetwork {
    /// For each of the [`UPPER_LEVELS`], the successors across the nodes that are contracted there.
    successors: [Successors; UPPER_LEVELS.len()],
    /// For each link, how many of the upper levels hold it.
    level_counts: Vec<u8>,
}

impl MajorNetwork {
    pub fn new(link_count: usize) -> Self {
        Self {
            successors: array::from_fn(|_| Successors::new(link_count)),
            level_counts: vec![0; link_count],
        }
    }

    /// Takes in a node, given all the directed links of major roads that leave it.
    pub fn add_node(&mut self, outgoing: &[(DirectedLink, MajorSummary)]) {
        for (directed, summary) in outgoing {
            self.level_counts[directed.link as usize] = summary.level_count as u8;
        }
        if outgoing.iter().any(|(_, summary)| summary.pins_node != 0) {
            return;
        }

        for (rank, successors) in (0..).zip(&mut self.successors) {
            let mut on_level = outgoing
                .iter()
                .filter(|(_, summary)| summary.level_count > rank);
            if let Some(&(first, first_summary)) = on_level.next()
                && let Some(&(second, second_summary)) = on_level.next()
                && on_level.next().is_none()
                && first_summary.attributes.reversed() == second_summary.attributes
            {
                successors.set(first.reversed(), second);
                successors.set(second.reversed(), first);
            }
        }
    }

    /// The chains that are contracted on the upper level of a rank. In each, the link with the
    /// lowest number runs forward.
    pub fn chains(&self, rank: usize) -> impl Iterator<Item = Vec<DirectedLink>> {
        let is_absent = |&count: &u8| usize::from(count) <= rank;
        let mut walker = Walker {
            successors: &self.successors[rank],
            is_taken: self.level_counts.iter().map(is_absent).collect(),
        };
        (0..self.level_counts.len() as u32).filter_map(move |seed| walker.take_chain(seed))
    }
}

/// Walks the chains of one level, and takes each link only once.
struct Walker<'a> {
    successors: &'a Successors,
    is_taken: Vec<bool>,
}

impl Walker<'_> {
    /// The chain through a link, in order, unless the link is already taken.
    fn take_chain(&mut self, link: u32) -> Option<Vec<DirectedLink>> {
        let seed = self.take(DirectedLink {
            link,
            direction: Direction::Forward,
        })?;
        let after = self.take_following(seed);
        let before = self.take_following(seed.reversed());

        let mut chain: Vec<DirectedLink> = before
            .into_iter()
            .rev()
            .map(DirectedLink::reversed)
            .collect();
        chain.push(seed);
        chain.extend(after);
        Some(chain)
    }

    fn take_following(&mut self, mut last: DirectedLink) -> Vec<DirectedLink> {
        let mut following = Vec::new();
        while let Some(next) = self.successors.after(last).and_then(|next| self.take(next)) {
            following.push(next);
            last = next;
        }
        following
    }

    fn take(&mut self, directed: DirectedLink) -> Option<DirectedLink> {
        let was_taken = std::mem::replace(&mut self.is_taken[directed.link as usize], true);
        (!was_taken).then_some(directed)
    }
}
