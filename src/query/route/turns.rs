//! Turn restrictions and turn costs: which outgoing links of a junction may follow a directed link,
//! and at what cost.
//!
//! Via-node and via-way restrictions make a small finite automaton, whose state is the restrictions
//! that a route is partway through. Of the links that no restriction forbids, only the best kind is
//! offered. So a route makes a U-turn only where it cannot go on, and a restriction that prescribes
//! a closed road binds nobody.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::LocalTime;
use super::access::Admission;
use super::network::{DirectedLinkId, Network};
use super::totals::Totals;
use crate::blocks::routing::{Corner, Direction, Restriction, Transition};
use crate::error::Result;

/// Between two levels, a U-turn is known only by its OSM way and by turning more than this.
const REVERSAL_DEGREES: f64 = 135.0;

/// A via-way restriction that a route is partway through.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct PendingRestriction {
    rule: Arc<Restriction>,
    /// The index, among the restriction's ways, of the one that the route is on.
    way: usize,
}

/// A state of the automaton, which stands for a list of [`PendingRestriction`]s.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct RestrictionState(u32);

impl RestrictionState {
    /// No restriction is pending.
    pub const FREE: Self = Self(0);
}

/// An outgoing link that may be taken.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub link: DirectedLinkId,
    pub state: RestrictionState,
    /// The turn cost of getting onto the link, and the time that it takes.
    pub totals: Totals,
    drawback: Drawback,
}

/// What speaks against a move. The fields are in the order of their weight, the heaviest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Drawback {
    /// It is not what a restriction prescribes.
    strays: bool,
    is_u_turn: bool,
}

/// A move from one OSM way to the next, as restrictions see it.
pub(super) struct WayChange {
    pub from_way: i64,
    pub to_way: i64,
    pub from_direction: Direction,
    pub to_direction: Direction,
    pub is_u_turn: bool,
}

/// What the restrictions make of a move that none forbids.
struct Ruling {
    state: RestrictionState,
    strays: bool,
}

/// The automaton of turn restrictions, whose states are numbered as a search meets them.
pub(super) struct Turns {
    /// The pending restrictions of each state, by its number.
    states: Vec<Vec<PendingRestriction>>,
    numbers: FxHashMap<Vec<PendingRestriction>, RestrictionState>,
}

impl Default for Turns {
    fn default() -> Self {
        Self {
            states: vec![Vec::new()],
            numbers: FxHashMap::from_iter([(Vec::new(), RestrictionState::FREE)]),
        }
    }
}

impl Turns {
    /// Replaces `moves` with those that may follow `arrival`, from among the outgoing links at its
    /// head. Without a `time`, all is allowed that ever is.
    pub fn moves(
        &mut self,
        network: &mut Network<'_>,
        arrival: DirectedLinkId,
        state: RestrictionState,
        time: Option<LocalTime>,
        outgoing: &[DirectedLinkId],
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        moves.clear();
        let back_heading = network.back_heading(arrival)?;
        let admission = network.admission_at_head(arrival, time);
        let from_way = network.first_way(arrival.reversed());
        let from_zones = (network.zones(arrival, time)).unwrap_or(network.usual_zones(arrival));

        // A road that the options close is still there to turn at, and only the home tile knows all.
        let at_home = outgoing.first().map(|link| network.head(link.reversed()));
        let degree = outgoing
            .len()
            .max(at_home.map_or(0, |junction| junction.degree.into()));

        let traveller = network.profile.traveller;
        let is_in_force = |rule: &&Arc<Restriction>| {
            let validity = rule.validity.as_ref();
            validity.is_none_or(|validity| traveller.is_in_force(validity, time) == Some(true))
        };
        let rules: Vec<_> = network
            .restrictions(arrival)
            .iter()
            .filter(is_in_force)
            .collect();

        for &link in outgoing {
            let Some(zones) = network.zones(link, time) else {
                continue;
            };
            let to_way = network.first_way(link);
            let headings = back_heading.zip(network.heading(link));
            let angle = headings.map_or(0.0, |(back, out)| back.turn_to(out));

            let is_u_turn =
                if link.slot == arrival.slot || network.level(link) == network.level(arrival) {
                    network.are_same(link, arrival.reversed())
                } else {
                    to_way == from_way && angle.abs() > REVERSAL_DEGREES
                };
            let may_pass = match admission {
                Admission::Closed => false,
                Admission::Private => network.has_permit(arrival) || network.has_permit(link),
                Admission::Destination | Admission::Open => true,
            };
            if !may_pass && !is_u_turn {
                continue;
            }

            let change = WayChange {
                from_way,
                to_way,
                from_direction: arrival.direction(),
                to_direction: link.direction(),
                is_u_turn,
            };
            let Some(Ruling { state, strays }) = self.rule_on(&change, state, &rules) else {
                continue;
            };

            let corner = Corner::classify(Transition {
                from_way,
                to_way,
                degree,
                angle,
                is_u_turn,
            });
            moves.push(Move {
                link,
                state,
                totals: network.profile.turn_totals(corner, from_zones, zones),
                drawback: Drawback { strays, is_u_turn },
            });
        }

        let least = moves.iter().map(|next| next.drawback).min();
        moves.retain(|next| Some(next.drawback) == least);
        Ok(())
    }

    /// Applies the pending restrictions to a move, and the `rules` that are stored at the junction.
    /// `None` if the move is forbidden.
    #[inline]
    fn rule_on(
        &mut self,
        change: &WayChange,
        state: RestrictionState,
        rules: &[&Arc<Restriction>],
    ) -> Option<Ruling> {
        if state == RestrictionState::FREE && rules.is_empty() {
            return Some(Ruling {
                state,
                strays: false,
            });
        }

        let starting = rules.iter().filter(|rule| change.starts(rule));
        let starting = starting.map(|&rule| (rule, 0));
        let pending = self.states[state.0 as usize].iter();
        let pending = pending.map(|begun| (&begun.rule, begun.way));

        let mut next = Vec::new();
        let mut is_bound = false;
        let mut obeys = false;
        for (rule, way) in starting.chain(pending) {
            let reached = change.follows(rule, way);
            match reached {
                Some(way) if way + 1 < rule.ways.len() => next.push(PendingRestriction {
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

    /// The state for a list of pending restrictions, which is added if it is new.
    fn number(&mut self, mut pending: Vec<PendingRestriction>) -> RestrictionState {
        pending.sort();
        pending.dedup();

        *self.numbers.entry(pending).or_insert_with_key(|pending| {
            self.states.push(pending.clone());
            RestrictionState(self.states.len() as u32 - 1)
        })
    }
}

/// Whether a route breaks a restriction, given its moves from the restriction's junction on.
pub(super) fn breaks(rule: &Restriction, changes: impl Iterator<Item = WayChange>) -> bool {
    let mut changes = changes.peekable();
    if !changes.peek().is_some_and(|first| first.starts(rule)) {
        return false;
    }

    let mut way = 0;
    for change in changes {
        match change.follows(rule, way) {
            None => return rule.only,
            Some(reached) if reached + 1 == rule.ways.len() => return !rule.only,
            Some(reached) => way = reached,
        }
    }
    false
}

impl WayChange {
    /// Whether the move comes from a restriction's first way, in the direction that it names.
    fn starts(&self, rule: &Restriction) -> bool {
        let directions = rule.directions;
        rule.ways[0] == self.from_way
            && directions.is_none_or(|[from, _]| from == self.from_direction)
    }

    /// The index among a restriction's ways after the move, given the index before it. `None` if
    /// the move leaves those ways.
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
