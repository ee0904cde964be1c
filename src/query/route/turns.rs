//! Turn restrictions, as a small automaton over the ways that a route has just used.

use std::sync::Arc;

use crate::blocks::routing::{Mode, Node, Restriction};

/// The restrictions that a route is partway through, each with the index of the way that it is on.
type Active = Vec<(Arc<Restriction>, usize)>;

/// An index into [`Turns`]. 0 is the state in which nothing is pending.
pub(super) type State = u32;

pub(super) struct Turns {
    mode: Mode,
    states: Vec<Active>,
}

/// Going from one way to another, or to the same one, at a node.
pub(super) struct Move<'a> {
    pub node: &'a Node,
    pub from: i64,
    pub to: i64,
    pub is_u_turn: bool,
}

impl Turns {
    pub fn new(mode: Mode) -> Self {
        Self {
            mode,
            states: vec![Active::new()],
        }
    }

    /// The state after a move, or `None` if the move is forbidden.
    pub fn after(&mut self, state: State, step: &Move<'_>) -> Option<State> {
        if state == 0 && step.node.restrictions.is_empty() {
            return Some(0);
        }
        let starting = step
            .node
            .restrictions
            .iter()
            .filter(|rule| rule.modes.has(self.mode) && rule.ways[0] == step.from);
        let (mut next, mut is_bound, mut obeys) = (Active::new(), false, false);
        for (rule, index) in starting.map(|rule| (rule, 0)).chain(
            self.states[state as usize]
                .iter()
                .map(|entry| (&entry.0, entry.1)),
        ) {
            let stays = index > 0 && step.to == step.from && !step.is_u_turn;
            // A rule from a way to itself is about turning round, not about going straight on.
            let advances = step.to == rule.ways[index + 1]
                && (step.to != step.from || step.is_u_turn || rule.only);
            let completes = advances && index + 2 == rule.ways.len();
            if completes && !rule.only {
                return None;
            }
            next.extend(
                ((stays || advances) && !completes)
                    .then(|| (rule.clone(), index + usize::from(advances))),
            );
            // Two "only" rules from one way would leave no way out, so obeying either is enough.
            (is_bound, obeys) = (
                is_bound || rule.only,
                obeys || (rule.only && (stays || advances)),
            );
        }
        if is_bound && !obeys {
            return None;
        }
        next.sort();
        next.dedup();
        let known = self.states.iter().position(|active| *active == next);
        Some(known.unwrap_or_else(|| {
            self.states.push(next);
            self.states.len() - 1
        }) as State)
    }
}
