//! Which exits of a junction may follow a leg, and at what cost.
//!
//! Turn restrictions make a small automaton, whose state is the restrictions that a route is partway
//! through. Of the exits that no restriction forbids, only the best kind is offered. So a route
//! turns round only where it cannot go on, and a restriction that prescribes a closed road binds
//! nobody.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::network::{Leg, Network};
use super::profile::Corner;
use crate::blocks::routing::{Direction, Restriction};
use crate::error::Result;

/// Between two levels, the way back is known only by its way and by turning at least this much.
const REVERSAL_DEGREES: f64 = 135.0;

/// A restriction that a route is partway through.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Progress {
    rule: Arc<Restriction>,
    /// The index of the way that the route is on.
    way: usize,
}

/// Stands for a list of [`Progress`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct State(u32);

impl State {
    /// No restriction is pending.
    pub const FREE: Self = Self(0);
}

/// An exit that may be taken.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub leg: Leg,
    pub state: State,
    /// The cost of getting onto the leg.
    pub cost: f32,
    drawback: Drawback,
}

/// The fields are in the order of their weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Drawback {
    /// It is not what a restriction prescribes.
    strays: bool,
    is_u_turn: bool,
}

/// A move as restrictions see it.
struct Crossing {
    from_way: i64,
    to_way: i64,
    from_direction: Direction,
    to_direction: Direction,
    is_u_turn: bool,
}

/// What the restrictions make of a move that none forbids.
struct Ruling {
    state: State,
    strays: bool,
}

pub(super) struct Turns {
    /// By their number.
    states: Vec<Vec<Progress>>,
    numbers: FxHashMap<Vec<Progress>, State>,
}

impl Turns {
    pub fn new() -> Self {
        Self {
            states: vec![Vec::new()],
            numbers: FxHashMap::from_iter([(Vec::new(), State::FREE)]),
        }
    }

    /// Replaces `moves` with those that may follow `arrival`, from among the exits at its head.
    pub fn moves(
        &mut self,
        network: &mut Network<'_>,
        arrival: Leg,
        state: State,
        exits: &[Leg],
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        moves.clear();
        let back_heading = network.back_heading(arrival)?;
        let is_blocked = network.head(arrival).is_blocked;
        let rules = network.restrictions(arrival);
        let from_way = network.first_way(arrival.reversed());
        let from_flags = network.segment(arrival).flags;

        for &leg in exits.iter().filter(|&&leg| network.is_open(leg)) {
            let to_way = network.first_way(leg);
            let headings = back_heading.zip(network.heading(leg));
            let angle = headings.map_or(0.0, |(back, out)| back.turn_to(out));

            let is_u_turn =
                if leg.slot == arrival.slot || network.level(leg) == network.level(arrival) {
                    network.are_same(leg, arrival.reversed())
                } else {
                    to_way == from_way && angle.abs() > REVERSAL_DEGREES
                };
            if is_blocked && !is_u_turn {
                continue;
            }

            let crossing = Crossing {
                from_way,
                to_way,
                from_direction: arrival.direction(),
                to_direction: leg.direction(),
                is_u_turn,
            };
            let Some(Ruling { state, strays }) = self.rule_on(&crossing, state, rules) else {
                continue;
            };

            let corner = if is_u_turn {
                Corner::UTurn
            } else if to_way == from_way || exits.len() <= 2 {
                Corner::None
            } else {
                Corner::Turn(angle)
            };
            let toll = network
                .profile
                .at(corner, from_flags, network.segment(leg).flags);
            moves.push(Move {
                leg,
                state,
                cost: toll.cost as f32,
                drawback: Drawback { strays, is_u_turn },
            });
        }

        let least = moves.iter().map(|it| it.drawback).min();
        moves.retain(|it| Some(it.drawback) == least);
        Ok(())
    }

    /// `None` if the move is forbidden. `rules` are those stored at the junction.
    #[inline]
    fn rule_on(
        &mut self,
        crossing: &Crossing,
        state: State,
        rules: &[Arc<Restriction>],
    ) -> Option<Ruling> {
        if state == State::FREE && rules.is_empty() {
            return Some(Ruling {
                state,
                strays: false,
            });
        }

        let starting = rules.iter().filter(|rule| crossing.starts(rule));
        let starting = starting.map(|rule| (rule, 0));
        let pending = self.states[state.0 as usize].iter();
        let pending = pending.map(|progress| (&progress.rule, progress.way));

        let mut next = Vec::new();
        let mut is_bound = false;
        let mut obeys = false;
        for (rule, way) in starting.chain(pending) {
            let reached = crossing.follows(rule, way);
            match reached {
                Some(way) if way + 1 < rule.ways.len() => next.push(Progress {
                    rule: rule.clone(),
                    way,
                }),
                Some(_last) if !rule.only => return None,
                _ => {}
            }

            // Two prescriptions from one way would leave no way out, so obeying either is enough.
            is_bound |= rule.only;
            obeys |= rule.only && reached.is_some();
        }

        Some(Ruling {
            state: self.number(next),
            strays: is_bound && !obeys,
        })
    }

    fn number(&mut self, mut pending: Vec<Progress>) -> State {
        pending.sort();
        pending.dedup();

        *self.numbers.entry(pending).or_insert_with_key(|pending| {
            self.states.push(pending.clone());
            State(self.states.len() as u32 - 1)
        })
    }
}

impl Crossing {
    fn starts(&self, rule: &Restriction) -> bool {
        let directions = rule.directions;
        rule.ways[0] == self.from_way && directions.is_none_or(|[it, _]| it == self.from_direction)
    }

    /// The index among a rule's ways after the move, from that before it. `None` if it leaves them.
    fn follows(&self, rule: &Restriction, way: usize) -> Option<usize> {
        let goes_on = self.to_way == self.from_way && !self.is_u_turn;
        if goes_on && way > 0 {
            return Some(way);
        }

        let is_last = way + 2 == rule.ways.len();
        let fits = match rule.directions {
            Some([_, direction]) if is_last => direction == self.to_direction,
            // A ban from a way to itself is about turning round, not about going straight on.
            _ => !goes_on || rule.only,
        };
        (fits && self.to_way == rule.ways[way + 1]).then_some(way + 1)
    }
}
