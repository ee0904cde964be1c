//! Which links merge on each upper level.
//!
//! Links merge through a node at which just two of the level's links meet, if a car finds both
//! alike. So a merged link can be walked again on level 13, where only one road of its level goes
//! on at each node.

use std::array;

use bytemuck::{Pod, Zeroable};

use super::onward::Onward;
use super::upper::KEPT_FLAGS;
use super::{Direction, Draft, Exit, Mode, UPPER_LEVELS};

/// Stands for the speed in a direction that is closed to cars.
const CLOSED: u16 = u16::MAX;

/// What a node needs to know of a major link that leaves it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct MajorArm {
    character: Character,
    /// How many of the upper levels hold it.
    level_count: u16,
    /// 1 if no merged link may run through the node.
    pins_node: u16,
}

/// How a car finds a link when it travels in one direction.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Character {
    class: u16,
    flags: u16,
    seconds_per_km: u32,
    /// That way and the other.
    speeds: [u16; 2],
}

impl Character {
    fn reversed(mut self) -> Self {
        self.speeds.reverse();
        self
    }
}

impl MajorArm {
    /// `must_stay_whole` tells the ways that a restriction needs to see on their own.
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

        Self {
            character: Character {
                class: road.class as u16,
                flags: (road.flags & KEPT_FLAGS).bits().into(),
                seconds_per_km: road.notes.seconds_per_km,
                speeds: [direction, direction.reversed()].map(speed),
            },
            level_count: UPPER_LEVELS.iter().filter(|it| it.holds(road)).count() as u16,
            pins_node: (is_restricted || node.blocked.has(Mode::Car)).into(),
        }
    }
}

/// How the links of all upper levels follow each other. Their numbers must not depend on the order
/// of the input.
pub(crate) struct MajorNetwork {
    /// For each of the [`UPPER_LEVELS`].
    onward: [Onward; UPPER_LEVELS.len()],
    level_counts: Vec<u8>,
}

impl MajorNetwork {
    pub fn new(link_count: usize) -> Self {
        Self {
            onward: array::from_fn(|_| Onward::new(link_count)),
            level_counts: vec![0; link_count],
        }
    }

    /// Takes in a node, given all the major links that leave it.
    pub fn add_node(&mut self, arms: &[(Exit, MajorArm)]) {
        for (exit, arm) in arms {
            self.level_counts[exit.link as usize] = arm.level_count as u8;
        }
        if arms.iter().any(|(_, arm)| arm.pins_node != 0) {
            return;
        }

        for (rank, onward) in (0..).zip(&mut self.onward) {
            let mut on_level = arms.iter().filter(|(_, arm)| arm.level_count > rank);
            if let Some(&(first, first_arm)) = on_level.next()
                && let Some(&(second, second_arm)) = on_level.next()
                && on_level.next().is_none()
                && first_arm.character.reversed() == second_arm.character
            {
                onward.set(first.reversed(), second);
                onward.set(second.reversed(), first);
            }
        }
    }

    /// The runs of links that merge on the upper level of a rank. In each, the link with the lowest
    /// number runs forward.
    pub fn runs(&self, rank: usize) -> impl Iterator<Item = Vec<Exit>> {
        let is_absent = |&count: &u8| usize::from(count) <= rank;
        let mut walker = Walker {
            onward: &self.onward[rank],
            is_taken: self.level_counts.iter().map(is_absent).collect(),
        };
        (0..self.level_counts.len() as u32).filter_map(move |seed| walker.take_run(seed))
    }
}

struct Walker<'a> {
    onward: &'a Onward,
    is_taken: Vec<bool>,
}

impl Walker<'_> {
    /// The links that merge with one, in order, unless it is taken.
    fn take_run(&mut self, link: u32) -> Option<Vec<Exit>> {
        let seed = self.take(Exit {
            link,
            direction: Direction::Forward,
        })?;
        let after = self.take_following(seed);
        let before = self.take_following(seed.reversed());

        let mut run: Vec<Exit> = before.into_iter().rev().map(Exit::reversed).collect();
        run.push(seed);
        run.extend(after);
        Some(run)
    }

    fn take_following(&mut self, mut last: Exit) -> Vec<Exit> {
        let mut following = Vec::new();
        while let Some(next) = self.onward.after(last).and_then(|next| self.take(next)) {
            following.push(next);
            last = next;
        }
        following
    }

    fn take(&mut self, exit: Exit) -> Option<Exit> {
        let was_taken = std::mem::replace(&mut self.is_taken[exit.link as usize], true);
        (!was_taken).then_some(exit)
    }
}
