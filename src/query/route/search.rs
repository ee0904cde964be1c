//! A* over directed links.
//!
//! A label stands at the end of a leg, so that a turn can depend on where it came from. Labels are
//! taken in the order of their cost plus an estimate of the rest: the straight distance to the goal
//! at the best pace there is. That estimate is never too high, so the first arrival is the best.
//! With [`Haste`] it may be, and the search is much shorter.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::haste::Haste;
use super::headway::Headway;
use super::levels::Levels;
use super::network::{Leg, Network};
use super::profile::Corner;
use super::snap::{Site, Spot};
use super::tile::Place;
use super::turns::{State, Turns};
use crate::blocks::routing::{Flags, Mode};
use crate::error::Result;
use crate::nds::Level;

/// Room that is never used takes no memory, but a list that grows by doubling leaves its old copies.
const LONG_SEARCH_LABELS: usize = 2_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Strategy {
    Exact,
    Hastening,
    /// Hastening, and far from both ends on important roads only.
    UpperLevels,
}

/// What a route uses of a leg, in shares of its length in the direction of travel.
#[derive(Debug, Clone, Copy)]
pub(super) struct Part {
    pub leg: Leg,
    pub from: f64,
    pub to: f64,
}

/// The cheapest way from one site to another. `arrival` is how the route came to the first, if that
/// is a via point.
pub(super) fn find(
    network: &mut Network<'_>,
    from: &Site,
    arrival: Option<Part>,
    to: &Site,
    strategy: Strategy,
    headway: Headway<'_>,
) -> Result<Option<Vec<Part>>> {
    let levels = match strategy {
        Strategy::UpperLevels => Some(Levels::between(network, from, to)?),
        Strategy::Exact | Strategy::Hastening => None,
    };
    let haste = match strategy {
        Strategy::Exact => Haste::none(),
        Strategy::Hastening | Strategy::UpperLevels => Haste::of(network.profile.mode),
    };
    let starts = match arrival {
        Some(arrival) => starts_after(network, arrival),
        None => from
            .spots
            .iter()
            .map(|&spot| Start { spot, cost: 0.0 })
            .collect(),
    };

    let mut search = Search {
        cost_per_m: network.profile.least_cost_per_m() as f32,
        network,
        starts: &starts,
        goals: &to.spots,
        goal_place: Place::of(to.position),
        haste,
        labels: Vec::new(),
        cheapest: Cheapest::default(),
        queue: BinaryHeap::new(),
        best: None,
    };
    search.run(levels.as_ref(), headway)?;
    Ok(search.best.map(|best| search.parts(best)))
}

struct Start {
    spot: Spot,
    cost: f32,
}

/// From a via point, a route goes on or pays for turning round.
fn starts_after(network: &Network<'_>, arrival: Part) -> Vec<Start> {
    let onward = Spot {
        leg: arrival.leg,
        share: arrival.to,
    };
    let turning = network
        .profile
        .at(Corner::UTurn, Flags::empty(), Flags::empty());

    let mut starts = vec![Start {
        spot: onward,
        cost: 0.0,
    }];
    if network.is_open(arrival.leg.reversed()) {
        starts.push(Start {
            spot: onward.reversed(),
            cost: turning.cost as f32,
        });
    }
    starts
}

/// A way to get to the end of a leg.
#[derive(Clone, Copy)]
struct Label {
    leg: Leg,
    state: State,
    cost: f32,
    /// The index of the label before, or [`Label::NO_PARENT`].
    parent: u32,
}

impl Label {
    const NO_PARENT: u32 = u32::MAX;
}

/// A way to get to the goal, which lies at a share of the label's leg.
#[derive(Clone, Copy)]
struct Arrival {
    label: Label,
    share: f64,
}

/// A label in the queue. Keys are not negative, so their bits sort as they do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry(Reverse<u64>);

impl Entry {
    fn new(key: f32, label: u32) -> Self {
        Self(Reverse(
            u64::from(key.to_bits()) << u32::BITS | u64::from(label),
        ))
    }

    const fn key(self) -> f32 {
        f32::from_bits((self.0.0 >> u32::BITS) as u32)
    }

    const fn label(self) -> u32 {
        self.0.0 as u32
    }
}

/// The least cost so far to the end of each leg.
#[derive(Default)]
struct Cheapest {
    /// Legs that end at one junction count as one, unless it treats them differently. That takes
    /// less than half the labels, and loses the few seconds by which the next turn may differ.
    is_by_junction: bool,
    by_edge: PerTile,
    by_junction: PerTile,
    /// The few that are partway through a restriction.
    restricted: FxHashMap<(Leg, State), f32>,
}

impl Cheapest {
    #[inline]
    fn of(&mut self, label: Label, network: &Network<'_>) -> &mut f32 {
        let Label { leg, state, .. } = label;
        if state != State::FREE {
            return self.restricted.entry((leg, state)).or_insert(f32::INFINITY);
        }

        let tile = network.tile(leg.slot);
        let head = network.head(leg);
        if self.is_by_junction && !head.is_blocked && !head.has_restrictions {
            let costs = self.by_junction.of(leg.slot, tile.junctions.len());
            &mut costs[network.edge(leg).head as usize]
        } else {
            &mut self.by_edge.of(leg.slot, tile.edges.len())[leg.edge as usize]
        }
    }
}

/// A list of costs for each slot, which is made when it is first needed.
#[derive(Default)]
struct PerTile(Vec<Vec<f32>>);

impl PerTile {
    #[inline]
    fn of(&mut self, slot: u32, length: usize) -> &mut [f32] {
        let slot = slot as usize;
        if slot >= self.0.len() {
            self.0.resize(slot + 1, Vec::new());
        }
        if self.0[slot].is_empty() {
            self.0[slot] = vec![f32::INFINITY; length];
        }
        &mut self.0[slot]
    }
}

struct Search<'a, 'b> {
    network: &'a mut Network<'b>,
    starts: &'a [Start],
    goals: &'a [Spot],
    goal_place: Place,
    /// The least that a metre costs.
    cost_per_m: f32,
    haste: Haste,
    labels: Vec<Label>,
    cheapest: Cheapest,
    queue: BinaryHeap<Entry>,
    best: Option<Arrival>,
}

impl Search<'_, '_> {
    fn run(&mut self, levels: Option<&Levels>, mut headway: Headway<'_>) -> Result<()> {
        for start in self.starts {
            let label = Label {
                leg: start.spot.leg,
                state: State::FREE,
                cost: start.cost,
                parent: Label::NO_PARENT,
            };
            self.enter(label, start.spot.share);
        }

        let mut turns = Turns::new();
        let mut exits = Vec::new();
        let mut moves = Vec::new();

        while let Some(index) = self.next_label() {
            let label = self.labels[index as usize];
            match levels {
                Some(levels) => levels.exits(self.network, label.leg, &mut exits)?,
                None => self.network.exits(label.leg, Level::DETAIL, &mut exits)?,
            }

            turns.moves(self.network, label.leg, label.state, &exits, &mut moves)?;
            for next in &moves {
                let entering = Label {
                    leg: next.leg,
                    state: next.state,
                    cost: label.cost + next.cost,
                    parent: index,
                };
                self.enter(entering, 0.0);
            }

            let rest_m = self.rest_m(label.leg);
            headway.note(rest_m);
            if self.haste.count(rest_m) {
                self.hasten();
            }
        }
        Ok(())
    }

    /// The most promising label that nothing has bettered, while one may beat the best arrival.
    fn next_label(&mut self) -> Option<u32> {
        loop {
            let entry = self.queue.pop()?;
            if self.best.is_some_and(|best| best.label.cost <= entry.key()) {
                return None;
            }

            let label = self.labels[entry.label() as usize];
            let cheapest = self.cheapest.of(label, self.network);
            if label.cost <= *cheapest {
                // In haste, cheaper ways to a leg turn up all the time. Following them up again
                // would cost more work than the haste saves.
                if self.haste.has_begun() {
                    *cheapest = f32::NEG_INFINITY;
                }
                return Some(entry.label());
            }
        }
    }

    /// Travels a leg from a share of its length, to any goal on it and to its end. The label comes
    /// with the cost of getting there.
    fn enter(&mut self, label: Label, from: f64) {
        let whole = self.network.edge(label.leg).cost;
        let up_to = |share: f64| Label {
            cost: label.cost + whole * (share - from) as f32,
            ..label
        };

        for goal in self.goals {
            if goal.share >= from && self.network.are_same(label.leg, goal.leg) {
                let arrival = Arrival {
                    label: up_to(goal.share),
                    share: goal.share,
                };
                if self
                    .best
                    .is_none_or(|best| arrival.label.cost < best.label.cost)
                {
                    self.best = Some(arrival);
                }
            }
        }

        if self.cheapest.is_by_junction && self.network.head(label.leg).is_dead_end {
            return;
        }

        let at_end = up_to(1.0);
        let cheapest = self.cheapest.of(at_end, self.network);
        if at_end.cost < *cheapest {
            *cheapest = at_end.cost;
            self.labels.push(at_end);
            self.queue.push(self.entry(self.labels.len() as u32 - 1));
        }
    }

    fn rest_m(&self, leg: Leg) -> f32 {
        self.network
            .head(leg)
            .place
            .least_distance_m(self.goal_place)
    }

    fn entry(&self, index: u32) -> Entry {
        let label = self.labels[index as usize];
        let estimate = self.rest_m(label.leg) * self.cost_per_m * self.haste.factor;
        Entry::new(label.cost + estimate, index)
    }

    /// Sorts the queue by the new estimates. From now on, only a car still minds each turn.
    fn hasten(&mut self) {
        if self.network.profile.mode != Mode::Car && !self.cheapest.is_by_junction {
            self.cheapest.is_by_junction = true;
            self.labels.reserve(LONG_SEARCH_LABELS);
        }

        let waiting = self.queue.iter().map(|entry| self.entry(entry.label()));
        self.queue = waiting.collect();
    }

    /// Follows the labels back from an arrival.
    fn parts(&self, arrival: Arrival) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut label = arrival.label;
        let mut to = arrival.share;

        while label.parent != Label::NO_PARENT {
            parts.push(Part {
                leg: label.leg,
                from: 0.0,
                to,
            });
            label = self.labels[label.parent as usize];
            to = 1.0;
        }

        let start = self.starts.iter().find(|start| start.spot.leg == label.leg);
        let from = start.map_or(0.0, |start| start.spot.share);
        parts.push(Part {
            leg: label.leg,
            from,
            to,
        });
        parts.reverse();
        parts
    }
}
