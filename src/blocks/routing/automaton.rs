//! Via-node and via-way turn restrictions as a small finite automaton, whose state is the
//! restrictions that a route is partway through.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Direction, Restriction};

/// A via-way restriction that a route is partway through.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct PendingRestriction {
    rule: Arc<Restriction>,
    /// The index, among the restriction's ways, of the one that the route is on.
    way: usize,
}

/// A state of the automaton, which stands for a list of [`PendingRestriction`]s.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct RestrictionState(u32);

impl RestrictionState {
    /// No restriction is pending.
    pub const FREE: Self = Self(0);
}

/// A move from one OSM way to the next, as restrictions see it.
pub(crate) struct WayChange {
    pub from_way: i64,
    pub to_way: i64,
    pub from_direction: Direction,
    pub to_direction: Direction,
    pub is_u_turn: bool,
}

/// What the restrictions make of a move that none forbids.
pub(crate) struct Ruling {
    pub state: RestrictionState,
    /// It is not what a restriction prescribes.
    pub strays: bool,
}

/// The automaton of turn restrictions, whose states are numbered as a search meets them.
pub(crate) struct Automaton {
    /// The pending restrictions of each state, by its number.
    states: Vec<Vec<PendingRestriction>>,
    numbers: FxHashMap<Vec<PendingRestriction>, RestrictionState>,
}

impl Default for Automaton {
    fn default() -> Self {
        Self {
            states: vec![Vec::new()],
            numbers: FxHashMap::from_iter([(Vec::new(), RestrictionState::FREE)]),
        }
    }
}

impl Automaton {
    /// Applies the pending restrictions to a move, and the `rules` that are stored at the junction.
    /// `None` if the move is forbidden.
    #[inline]
    pub fn rule_on(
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
pub(crate) fn breaks(rule: &Restriction, changes: impl Iterator<Item = WayChange>) -> bool {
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
