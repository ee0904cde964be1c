//! A* over directed links. A label stands at the end of a link, so a turn can depend on where it came from.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::cost::{Costs, least_distance};
use super::network::{Leg, Network};
use super::snap::Spot;
use super::turns::{Move, State, Turns};
use crate::blocks::routing::{Mode, UPPER_LEVELS, belongs_to};
use crate::error::Result;
use crate::nds::Level;

/// For each upper level, the metres from both ends beyond which a route on its roads stays on them.
const FAR: [f64; 3] = [5_000.0, 30_000.0, 120_000.0];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Levels {
    All,
    Detail,
}

/// What a route uses of a leg, in shares of its length in the direction of travel.
#[derive(Debug, Clone, Copy)]
pub(super) struct Part {
    pub leg: Leg,
    pub from: f64,
    pub to: f64,
}

#[derive(Clone, Copy)]
struct Label {
    part: Part,
    state: State,
    cost: f64,
    parent: Option<u32>,
    arrives: bool,
}

struct Search<'a, 'b> {
    network: &'a mut Network<'b>,
    costs: &'a Costs<'b>,
    goals: &'a [Spot],
    /// The start and the goal, on the unit sphere.
    ends: [[f32; 3]; 2],
    turns: Turns,
    labels: Vec<Label>,
    cheapest: FxHashMap<(Leg, State), f64>,
    /// Estimates are not negative, so their bits sort as they do.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

/// The cheapest way from any start to any goal, in links of level 13.
pub(super) fn find<'b>(
    network: &mut Network<'b>,
    costs: &Costs<'b>,
    starts: &[Spot],
    goals: &[Spot],
    levels: Levels,
) -> Result<Option<Vec<Part>>> {
    let (ends, turns) = (
        [starts[0], goals[0]].map(|spot| spot.position.unit_vector()),
        Turns::new(costs.mode),
    );
    let mut search = Search {
        network,
        costs,
        goals,
        ends,
        turns,
        labels: Vec::new(),
        cheapest: FxHashMap::default(),
        queue: BinaryHeap::new(),
    };
    for start in starts {
        for (leg, from) in [
            (start.leg, start.fraction),
            (start.leg.reversed(), 1.0 - start.fraction),
        ] {
            if search.network.is_open(leg, costs.mode) {
                search.enter(Label {
                    part: Part { leg, from, to: 1.0 },
                    state: 0,
                    cost: 0.0,
                    parent: None,
                    arrives: false,
                })?;
            }
        }
    }
    let mut legs = Vec::new();
    while let Some(Reverse((_, index))) = search.queue.pop() {
        let label = search.labels[index as usize];
        if label.arrives {
            let backwards = std::iter::successors(Some(label), |label| {
                label.parent.map(|parent| search.labels[parent as usize])
            });
            let mut parts: Vec<Part> = backwards.map(|label| label.part).collect();
            parts.reverse();
            return if levels == Levels::All {
                in_detail(search.network, parts)
            } else {
                Ok(Some(parts))
            };
        }
        if search
            .cheapest
            .get(&(label.part.leg, label.state))
            .is_none_or(|&cost| label.cost <= cost)
        {
            if levels == Levels::Detail || !search.far_legs(label.part.leg, &mut legs)? {
                search
                    .network
                    .onward(label.part.leg, Level::DETAIL, &mut legs)?;
            }
            search.expand(index, &legs)?;
        }
    }
    Ok(None)
}

impl Search<'_, '_> {
    /// Queues the end of a leg, and any goal on it. The label comes with the cost of getting onto the leg.
    fn enter(&mut self, label: Label) -> Result<()> {
        let (Part { leg, from, .. }, whole) =
            (label.part, self.costs.of(self.network, label.part.leg)?);
        for goal in self.goals {
            let to = *leg.exit.direction.of(&[goal.fraction, 1.0 - goal.fraction]);
            let (here, there) = (self.network.link(leg), self.network.link(goal.leg));
            if here.road.way == there.road.way
                && here.key() == there.key()
                && to >= from
                && self.network.level(leg) == Level::DETAIL
            {
                self.push(
                    Label {
                        part: Part { leg, from, to },
                        cost: label.cost + whole * (to - from),
                        arrives: true,
                        ..label
                    },
                    0.0,
                );
            }
        }
        let (cost, cheapest) = (
            label.cost + whole * (1.0 - from),
            self.cheapest
                .entry((leg, label.state))
                .or_insert(f64::INFINITY),
        );
        if cost < *cheapest {
            *cheapest = cost;
            self.push(
                Label { cost, ..label },
                self.costs
                    .at_least(least_distance(self.network.head_vector(leg), self.ends[1])),
            );
        }
        Ok(())
    }

    fn push(&mut self, label: Label, estimate: f64) {
        self.queue.push(Reverse((
            (label.cost + estimate).to_bits(),
            self.labels.len() as u32,
        )));
        self.labels.push(label);
    }

    /// Enters each of `legs` that may follow a label. It turns round only where there is no other way on.
    fn expand(&mut self, index: u32, legs: &[Leg]) -> Result<()> {
        let (
            Label {
                part: Part { leg: arrival, .. },
                state,
                cost,
                ..
            },
            mode,
        ) = (self.labels[index as usize], self.costs.mode);
        for is_u_turn in [false, true]
            .into_iter()
            .skip(self.network.head(arrival).blocked.has(mode).into())
        {
            let mut entered = false;
            for &leg in legs {
                if !self.network.is_open(leg, mode)
                    || self.network.reverses(arrival, leg) != is_u_turn
                {
                    continue;
                }
                let (last, next) = (self.network.link(arrival), self.network.link(leg));
                let (from, to) = (
                    last.way_at(arrival.exit.direction.reversed()),
                    next.way_at(leg.exit.direction),
                );
                if let Some(state) = self.turns.after(
                    state,
                    &Move {
                        node: self.network.head(arrival),
                        from,
                        to,
                        is_u_turn,
                    },
                ) {
                    let (part, cost) = (
                        Part {
                            leg,
                            from: 0.0,
                            to: 1.0,
                        },
                        cost + self.costs.of_turn(last, next),
                    );
                    self.enter(Label {
                        part,
                        state,
                        cost,
                        parent: Some(index),
                        arrives: false,
                    })?;
                    entered = true;
                }
            }
            if entered {
                break;
            }
        }
        Ok(())
    }

    /// Far from both ends, lists only the important roads that follow one, from the coarsest level that has the node.
    fn far_legs(&mut self, arrival: Leg, legs: &mut Vec<Leg>) -> Result<bool> {
        let [from_start, to_goal] = self
            .ends
            .map(|end| least_distance(self.network.head_vector(arrival), end));
        for tier in (0..FAR.len())
            .rev()
            .filter(|&tier| from_start.min(to_goal) > FAR[tier])
        {
            let least = UPPER_LEVELS[tier].1;
            if !belongs_to(&self.network.link(arrival).road, least) {
                continue;
            }
            for level in UPPER_LEVELS[..=tier]
                .iter()
                .rev()
                .map(|upper| upper.0)
                .chain([Level::DETAIL])
            {
                self.network.onward(arrival, level, legs)?;
                let network = &*self.network;
                legs.retain(|&leg| belongs_to(&network.link(leg).road, least));
                // A merged link must not carry the search past the place where it has to leave the important roads.
                let stays_far = |&leg: &Leg| {
                    to_goal - f64::from(network.link(leg).length_cm) / 100.0 > FAR[0] / 2.0
                };
                // One of the legs is the way back. If it is the only one, these roads end here.
                if legs.len() > 1 && (level == Level::DETAIL || legs.iter().all(stays_far)) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

/// Replaces merged links with those of level 13. It gives `None` if they do not fit, and the exact search takes over.
fn in_detail(network: &mut Network<'_>, parts: Vec<Part>) -> Result<Option<Vec<Part>>> {
    let mut detailed: Vec<Part> = Vec::new();
    for part in parts {
        if network.level(part.leg) == Level::DETAIL {
            detailed.push(part);
        } else {
            let Some(legs) = unmerge(network, part.leg)? else {
                return Ok(None);
            };
            detailed.extend(legs.into_iter().map(|leg| Part { leg, ..part }));
        }
    }
    // Between two levels, the search cannot tell a U-turn from any other.
    Ok(detailed
        .windows(2)
        .all(|pair| !network.reverses(pair[0].leg, pair[1].leg))
        .then_some(detailed))
}

/// Walks level 13 along a merged link. At each node within it, only one other road of its level goes on.
fn unmerge(network: &mut Network<'_>, merged: Leg) -> Result<Option<Vec<Leg>>> {
    let (link, end) = (network.link(merged).clone(), network.head(merged).id);
    let Some(&(_, least)) = UPPER_LEVELS
        .iter()
        .find(|upper| upper.0 == network.level(merged))
    else {
        return Ok(None);
    };
    let is_usable = |network: &Network<'_>, leg: Leg| {
        belongs_to(&network.link(leg).road, least) && network.is_open(leg, Mode::Car)
    };
    let (mut firsts, mut onward, direction) = (Vec::new(), Vec::new(), merged.exit.direction);
    network.onward(merged.reversed(), Level::DETAIL, &mut firsts)?;
    firsts.retain(|&leg| {
        is_usable(network, leg) && network.link(leg).road.way == link.way_at(direction)
    });
    for first in firsts {
        let (mut legs, mut last) = (vec![first], first);
        while legs.len() < link.count.min(1 << 20) as usize {
            network.onward(last, Level::DETAIL, &mut onward)?;
            let Some(&next) = onward
                .iter()
                .find(|&&leg| is_usable(network, leg) && !network.reverses(last, leg))
            else {
                break;
            };
            legs.push(next);
            last = next;
        }
        let length: u64 = legs
            .iter()
            .map(|&leg| u64::from(network.link(leg).length_cm))
            .sum();
        if network.head(last).id == end && length == u64::from(link.length_cm) {
            return Ok(Some(legs));
        }
    }
    Ok(None)
}
