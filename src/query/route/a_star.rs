//! Edge-based A*: the search runs over directed links instead of junctions, so that turn costs and
//! turn restrictions can depend on the link by which a route arrives.
//!
//! A label stands at the end of a directed link. The priority queue gives out labels in the order
//! of their cost plus a heuristic for the rest: the straight distance to the goal at the best pace
//! there is. That heuristic is admissible, which means never too high, so the route is optimal.
//! Weighted A* multiplies it by a [`HeuristicWeight`], which gives up that guarantee for a much
//! shorter search. With no heuristic at all, this would be Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::access::Zones;
use super::hierarchy::Hierarchy;
use super::network::{DirectedLinkId, Network};
use super::profile::Corner;
use super::progress::SearchProgress;
use super::snap::{LinkPosition, SnappedWaypoint};
use super::tile::UnitVector;
use super::turns::{RestrictionState, Turns};
use super::weighted_a_star::HeuristicWeight;
use crate::blocks::routing::Mode;
use crate::error::Result;
use crate::nds::Level;

/// How many labels a long search reserves room for. Room that is never used takes no memory, but a
/// list that grows by doubling leaves its old copies.
const LONG_SEARCH_LABELS: usize = 2_000_000;

/// Which variant of A* to run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Strategy {
    /// Plain A*, which finds the optimal route.
    Exact,
    /// Weighted A* over all roads.
    Weighted,
    /// Weighted A* over the road [`Hierarchy`]: far from both ends, only important roads are taken.
    UpperLevels,
}

/// What a route uses of a directed link, in fractions of its length in the direction of travel.
#[derive(Debug, Clone, Copy)]
pub(super) struct Part {
    pub link: DirectedLinkId,
    pub from: f64,
    pub to: f64,
    /// The time since the route's departure at its end. It counts only if the route has a time.
    seconds: f32,
}

/// Finds the cheapest path for one leg, from one waypoint to the next. If `from` is a via point,
/// `arrival` is the last part of the leg before.
pub(super) fn find(
    network: &mut Network<'_>,
    from: &SnappedWaypoint,
    arrival: Option<Part>,
    to: &SnappedWaypoint,
    strategy: Strategy,
    progress: SearchProgress,
) -> Result<Option<Vec<Part>>> {
    let hierarchy = match strategy {
        Strategy::UpperLevels => Some(Hierarchy::between(network, from, to)?),
        Strategy::Exact | Strategy::Weighted => None,
    };
    let weight = match strategy {
        Strategy::Exact => HeuristicWeight::none(),
        Strategy::Weighted | Strategy::UpperLevels => HeuristicWeight::of(network.profile.mode()),
    };
    let starts = match arrival {
        Some(arrival) => starts_after(network, arrival),
        None => from
            .link_positions
            .iter()
            .map(|&on_link| Start {
                on_link,
                cost: 0.0,
                seconds: 0.0,
            })
            .collect(),
    };

    let mut search = Search {
        cost_per_m: network.profile.least_cost_per_m() as f32,
        network,
        starts: &starts,
        goals: &to.link_positions,
        goal_vector: UnitVector::of(to.position),
        weight,
        labels: Vec::new(),
        least_costs: LeastCosts::default(),
        queue: BinaryHeap::new(),
        best: None,
    };
    search.run(hierarchy.as_ref(), progress)?;
    Ok(search.best.map(|best| search.parts(best)))
}

/// A position from which the search sets out, and the cost of setting out that way.
struct Start {
    on_link: LinkPosition,
    cost: f32,
    seconds: f32,
}

/// The starts at a via point: the route goes straight on, or pays for a U-turn.
fn starts_after(network: &Network<'_>, arrival: Part) -> Vec<Start> {
    let onward = LinkPosition {
        link: arrival.link,
        fraction: arrival.to,
    };
    let turning = network
        .profile
        .turn_cost(Corner::UTurn, Zones::empty(), Zones::empty());

    let mut starts = vec![Start {
        on_link: onward,
        cost: 0.0,
        seconds: arrival.seconds,
    }];
    let time = network.time_after(arrival.seconds);
    if network.zones(arrival.link.reversed(), time).is_some() {
        starts.push(Start {
            on_link: onward.reversed(),
            cost: turning.value as f32,
            seconds: arrival.seconds + turning.seconds as f32,
        });
    }
    starts
}

/// A path to the end of a directed link, as its cost and the label before.
#[derive(Clone, Copy)]
struct Label {
    link: DirectedLinkId,
    state: RestrictionState,
    cost: f32,
    /// The time since the route's departure, by which conditions are judged.
    seconds: f32,
    /// The index of the label before, or [`Label::NO_PARENT`].
    parent: u32,
}

impl Label {
    const NO_PARENT: u32 = u32::MAX;
}

/// A path to the goal, which lies at a fraction of the label's link.
#[derive(Clone, Copy)]
struct Arrival {
    label: Label,
    fraction: f64,
}

/// An entry of the priority queue: a key in the high bits, and a label's index in the low ones.
/// Keys are not negative, so their bits sort as they do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct QueueEntry(Reverse<u64>);

impl QueueEntry {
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

/// The least cost found so far to the end of each directed link.
#[derive(Default)]
struct LeastCosts {
    /// Whether the search has become node-based: the links that end at one junction share one cost,
    /// unless a barrier or a turn restriction there tells them apart. That takes less than half the
    /// labels, and loses the few seconds by which the next turn may differ.
    is_by_junction: bool,
    by_link: PerTile,
    by_junction: PerTile,
    /// The costs of the few labels that are partway through a via-way restriction.
    restricted: FxHashMap<(DirectedLinkId, RestrictionState), f32>,
}

impl LeastCosts {
    /// The least cost so far among the labels that compete with this one.
    #[inline]
    fn of(&mut self, label: Label, network: &Network<'_>) -> &mut f32 {
        let Label { link, state, .. } = label;
        if state != RestrictionState::FREE {
            return self
                .restricted
                .entry((link, state))
                .or_insert(f32::INFINITY);
        }

        let tile = network.tile(link.slot);
        let head = network.head(link);
        if self.is_by_junction && !head.is_blocked && !head.has_rules {
            let costs = self.by_junction.of(link.slot, tile.junctions.len());
            &mut costs[network.directed_link(link).head as usize]
        } else {
            &mut self.by_link.of(link.slot, tile.directed_links.len())[link.index as usize]
        }
    }
}

/// A list of costs for each tile's slot, which is made when it is first needed.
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

/// The state of one run of A*.
struct Search<'a, 'b> {
    network: &'a mut Network<'b>,
    starts: &'a [Start],
    goals: &'a [LinkPosition],
    goal_vector: UnitVector,
    /// The least that a metre costs, by which the heuristic turns a distance into a cost.
    cost_per_m: f32,
    weight: HeuristicWeight,
    labels: Vec<Label>,
    least_costs: LeastCosts,
    /// The priority queue of labels that wait to be expanded, also known as the open set.
    queue: BinaryHeap<QueueEntry>,
    best: Option<Arrival>,
}

impl Search<'_, '_> {
    fn run(&mut self, hierarchy: Option<&Hierarchy>, mut progress: SearchProgress) -> Result<()> {
        for start in self.starts {
            // A route must not start on a road that is closed at its departure, unless at its end.
            let is_closed = self
                .network
                .zones(start.on_link.link, self.network.depart)
                .is_none();
            if is_closed && start.seconds == 0.0 && start.on_link.fraction < 1.0 {
                continue;
            }

            let label = Label {
                link: start.on_link.link,
                state: RestrictionState::FREE,
                cost: start.cost,
                seconds: start.seconds,
                parent: Label::NO_PARENT,
            };
            self.relax(label, start.on_link.fraction);
        }

        let mut turns = Turns::new();
        let mut outgoing = Vec::new();
        let mut moves = Vec::new();

        while let Some(index) = self.next_label() {
            let label = self.labels[index as usize];
            match hierarchy {
                Some(hierarchy) => hierarchy.outgoing(self.network, label.link, &mut outgoing)?,
                None => self
                    .network
                    .outgoing(label.link, Level::DETAIL, &mut outgoing)?,
            }

            let time = self.network.time_after(label.seconds);
            turns.moves(
                self.network,
                label.link,
                label.state,
                time,
                &outgoing,
                &mut moves,
            )?;
            for next in &moves {
                let entering = Label {
                    link: next.link,
                    state: next.state,
                    cost: label.cost + next.cost,
                    seconds: label.seconds + next.seconds,
                    parent: index,
                };
                self.relax(entering, 0.0);
            }

            let remaining_m = self.remaining_m(label.link);
            progress.note(remaining_m);
            if self.weight.count(remaining_m) {
                self.reweigh();
            }
        }
        Ok(())
    }

    /// Takes the next label to expand from the priority queue, skipping those that a cheaper one
    /// has replaced. `None` once no label can beat the best arrival.
    fn next_label(&mut self) -> Option<u32> {
        loop {
            let entry = self.queue.pop()?;
            if self.best.is_some_and(|best| best.label.cost <= entry.key()) {
                return None;
            }

            let label = self.labels[entry.label() as usize];
            let least = self.least_costs.of(label, self.network);
            if label.cost <= *least {
                // A weighted heuristic is inconsistent, so cheaper paths to a settled link turn up
                // all the time. Reopening it would cost more work than the weight saves.
                if self.weight.has_begun() {
                    *least = f32::NEG_INFINITY;
                }
                return Some(entry.label());
            }
        }
    }

    /// Relaxes a directed link: travels it from a fraction of its length, to any goal on it and to
    /// its end. The label comes with the cost of getting to that fraction.
    fn relax(&mut self, label: Label, from: f64) {
        let whole = self.network.directed_link(label.link).cost;
        let whole_s = self.network.seconds(label.link);
        let up_to = |fraction: f64| Label {
            cost: label.cost + whole * (fraction - from) as f32,
            seconds: label.seconds + whole_s * (fraction - from) as f32,
            ..label
        };

        for goal in self.goals {
            if goal.fraction >= from && self.network.are_same(label.link, goal.link) {
                let arrival = Arrival {
                    label: up_to(goal.fraction),
                    fraction: goal.fraction,
                };
                if self
                    .best
                    .is_none_or(|best| arrival.label.cost < best.label.cost)
                {
                    self.best = Some(arrival);
                }
            }
        }

        if self.least_costs.is_by_junction && self.network.head(label.link).is_dead_end {
            return;
        }

        let at_end = up_to(1.0);
        let least = self.least_costs.of(at_end, self.network);
        if at_end.cost < *least {
            *least = at_end.cost;
            self.labels.push(at_end);
            self.queue.push(self.entry(self.labels.len() as u32 - 1));
        }
    }

    /// A lower bound of the distance from the end of a link to the goal.
    fn remaining_m(&self, link: DirectedLinkId) -> f32 {
        self.network
            .head(link)
            .vector
            .least_distance_m(self.goal_vector)
    }

    /// The queue entry for a label, whose key is its cost plus the weighted heuristic.
    fn entry(&self, index: u32) -> QueueEntry {
        let label = self.labels[index as usize];
        let heuristic = self.remaining_m(label.link) * self.cost_per_m * self.weight.factor;
        QueueEntry::new(label.cost + heuristic, index)
    }

    /// Rebuilds the priority queue after the heuristic's weight has grown. Except for a car, the
    /// search is node-based from now on.
    fn reweigh(&mut self) {
        if self.network.profile.mode() != Mode::Car && !self.least_costs.is_by_junction {
            self.least_costs.is_by_junction = true;
            self.labels.reserve(LONG_SEARCH_LABELS);
        }

        let waiting = self.queue.iter().map(|entry| self.entry(entry.label()));
        self.queue = waiting.collect();
    }

    /// Reconstructs the path, by following the labels' parents back from an arrival.
    fn parts(&self, arrival: Arrival) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut label = arrival.label;
        let mut to = arrival.fraction;

        while label.parent != Label::NO_PARENT {
            parts.push(Part {
                link: label.link,
                from: 0.0,
                to,
                seconds: label.seconds,
            });
            label = self.labels[label.parent as usize];
            to = 1.0;
        }

        let start = self
            .starts
            .iter()
            .find(|start| start.on_link.link == label.link);
        let from = start.map_or(0.0, |start| start.on_link.fraction);
        parts.push(Part {
            link: label.link,
            from,
            to,
            seconds: label.seconds,
        });
        parts.reverse();
        parts
    }
}
