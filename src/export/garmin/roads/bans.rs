//! Turn restrictions and barriers, as the paths that they forbid. Those are all that Garmin's
//! format has.
//!
//! A barrier forbids each turn at its node. For restrictions, a depth-first search runs the
//! router's own [`Automaton`] from each link that arrives at their node, and notes every path that
//! it refuses. So "only straight on" becomes a ban on each other way out.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::attributes::vehicles;
use super::graph::{Graph, Node};
use crate::blocks::routing::{
    Automaton, DirectedLink, Mode, Restriction, RestrictionState, WayChange,
};
use crate::garmin::routing::{Vehicles, limits};
use crate::query::Traveller;

#[derive(Default)]
pub(super) struct Bans {
    /// Each forbidden path, and whom it binds.
    pub paths: BTreeMap<Vec<DirectedLink>, Vehicles>,
    /// The first links of the restrictions whose via ways leave the tile, or are too long for the
    /// format.
    pub lost: BTreeSet<DirectedLink>,
}

pub(super) fn find(graph: &Graph) -> Bans {
    let mut search = Search {
        graph,
        mode: Mode::Car,
        automaton: Automaton::default(),
        bans: Bans::default(),
    };

    for mode in Mode::ALL {
        search.mode = mode;
        for node in &graph.nodes {
            search.start_at(node);
        }
    }
    search.bans
}

struct Search<'a> {
    graph: &'a Graph,
    mode: Mode,
    automaton: Automaton,
    bans: Bans,
}

impl<'a> Search<'a> {
    fn start_at(&mut self, node: &Node) {
        let Some(source) = &node.source else {
            return;
        };
        let traveller = Traveller::ordinary(self.mode);
        let is_blocked = !traveller.may_pass(source);
        let rules = source.restrictions.iter();
        let rules = rules.filter(|rule| rule.modes.has(self.mode) && traveller.heeds(rule, None));
        let rules: Vec<&Arc<Restriction>> = rules.collect();

        for arrival in node.outgoing.iter().map(|link| link.reversed()) {
            if !self.graph.admits(self.mode, arrival) {
                continue;
            }
            if is_blocked {
                self.block(arrival);
            } else if !rules.is_empty() {
                self.follow(&[arrival], RestrictionState::FREE, &rules);
            }
        }
    }

    /// The links on which the mode may go on after one.
    fn exits(&self, arrival: DirectedLink) -> impl Iterator<Item = DirectedLink> + use<'a> {
        let Self { graph, mode, .. } = *self;
        let outgoing = graph.nodes[graph.head(arrival)].outgoing.iter();
        outgoing
            .copied()
            .filter(move |&exit| graph.admits(mode, exit))
    }

    fn is_u_turn(&self, arrival: DirectedLink, exit: DirectedLink) -> bool {
        let [from, to] = [arrival, exit].map(|it| self.graph.link(it).original);
        from == to && arrival.direction != exit.direction
    }

    fn ban(&mut self, path: Vec<DirectedLink>) {
        *self.bans.paths.entry(path).or_default() |= vehicles(self.mode);
    }

    fn block(&mut self, arrival: DirectedLink) {
        for exit in self.exits(arrival) {
            if !self.is_u_turn(arrival, exit) {
                self.ban(vec![arrival, exit]);
            }
        }
    }

    /// Tries each exit after a path. `rules` are the restrictions that start at the path's last
    /// node.
    fn follow(
        &mut self,
        path: &[DirectedLink],
        state: RestrictionState,
        rules: &[&Arc<Restriction>],
    ) {
        let arrival = path[path.len() - 1];
        let mut rulings = Vec::new();
        for exit in self.exits(arrival) {
            let change = self.change(arrival, exit);
            rulings.push((exit, self.automaton.rule_on(&change, state, rules)));
        }

        // A restriction that prescribes a closed road binds nobody.
        let can_obey = (rulings.iter().flat_map(|(_, ruling)| ruling)).any(|ruling| !ruling.strays);
        for (exit, ruling) in rulings {
            let longer = [path, &[exit]].concat();
            match ruling.filter(|ruling| !(ruling.strays && can_obey)) {
                None => self.ban(longer),
                Some(ruling) if ruling.state == RestrictionState::FREE => {}
                Some(ruling) => self.go_on(&longer, ruling.state),
            }
        }
    }

    /// Follows a restriction along its via ways, as far as the format can.
    fn go_on(&mut self, path: &[DirectedLink], state: RestrictionState) {
        let nodes = self.graph.nodes_along(path);
        let Some((next_via, earlier)) = nodes[1..].split_last() else {
            return;
        };
        if earlier.contains(next_via) {
            return;
        }

        let is_too_long = path.len() == limits::ARCS_OF_A_RESTRICTION;
        if is_too_long || self.graph.nodes[*next_via].placed.is_boundary {
            self.bans.lost.insert(path[0]);
        } else {
            self.follow(path, state, &[]);
        }
    }

    fn change(&self, arrival: DirectedLink, exit: DirectedLink) -> WayChange {
        let way_of =
            |it: DirectedLink| self.graph.link(it).road.as_ref().map_or(0, |road| road.way);
        WayChange {
            from_way: way_of(arrival),
            to_way: way_of(exit),
            from_direction: arrival.direction,
            to_direction: exit.direction,
            is_u_turn: self.is_u_turn(arrival, exit),
        }
    }
}
