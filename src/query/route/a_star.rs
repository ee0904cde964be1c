//! Edge-based A*: the search runs over directed links instead of junctions, so that turn costs and
//! turn restrictions can depend on the link by which a route arrives.
//!
//! A label stands at the end of a directed link. The priority queue gives out labels in the order
//! of their cost plus a [`Heuristic`] for the rest. That is admissible, which means never too high,
//! so the path is optimal. With a heuristic of 0, this is Dijkstra's algorithm, which suits a search
//! for many goals at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::access::Zones;
use super::heuristic::Heuristic;
use super::network::{DirectedLinkId, Network};
use super::snap::LinkPosition;
use super::tile::LinkId;
use super::totals::Totals;
use super::turns::{Move, Turns};
use crate::blocks::routing::{Corner, RestrictionState};
use crate::error::Result;

/// In the place of a label's index.
const NO_LABEL: u32 = u32::MAX;

/// What a route uses of a directed link, in fractions of its length in the direction of travel.
#[derive(Debug, Clone, Copy)]
pub(super) struct Part {
    pub link: DirectedLinkId,
    pub from: f64,
    pub to: f64,
    /// Those of the whole route up to its end.
    pub totals: Totals,
}

/// A position from which a search sets out, and the totals of the route before it.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub on_link: LinkPosition,
    pub totals: Totals,
}

impl Start {
    /// The starts of a whole route. It must not set out along a road that is closed at its departure.
    pub fn first(network: &Network<'_>, positions: &[LinkPosition]) -> Vec<Self> {
        let is_usable = |on_link: &&LinkPosition| {
            on_link.fraction == 1.0 || network.zones(on_link.link, network.depart).is_some()
        };
        let start = |&on_link: &LinkPosition| Self {
            on_link,
            totals: Totals::default(),
        };
        positions.iter().filter(is_usable).map(start).collect()
    }

    /// The start that goes straight on from the end of a part.
    pub const fn onward(arrival: Part) -> Self {
        Self {
            on_link: LinkPosition {
                link: arrival.link,
                fraction: arrival.to,
            },
            totals: arrival.totals,
        }
    }

    /// The start that pays for a U-turn there, if the road is open that way.
    pub fn turning_back(network: &Network<'_>, arrival: Part) -> Option<Self> {
        let on_link = Self::onward(arrival).on_link.reversed();
        network.zones(on_link.link, network.time_after(arrival.totals))?;

        let turning = network
            .profile
            .turn_totals(Corner::UTurn, Zones::empty(), Zones::empty());
        Some(Self {
            on_link,
            totals: arrival.totals + turning,
        })
    }
}

/// The places that a search is to reach, numbered from 0. Each may lie on several directed links.
#[derive(Default)]
pub(super) struct Goals {
    count: usize,
    /// How many of them lie on any link.
    placed_count: usize,
    by_link: FxHashMap<LinkId, Vec<(usize, LinkPosition)>>,
}

impl Goals {
    pub fn new<'a>(
        network: &Network<'_>,
        all: impl IntoIterator<Item = &'a [LinkPosition]>,
    ) -> Self {
        let mut goals = Self::default();
        for positions in all {
            for &on_link in positions {
                let on_same_link = goals.by_link.entry(network.attributes(on_link.link).id);
                on_same_link.or_default().push((goals.count, on_link));
            }
            goals.count += 1;
            goals.placed_count += usize::from(!positions.is_empty());
        }
        goals
    }
}

/// How far a search has come.
#[derive(Clone, Copy)]
pub(super) struct Status {
    pub labels: usize,
    /// The heuristic of the label that is expanded next.
    pub remaining: u32,
}

/// A path to the end of a directed link, as its totals and the label before.
#[derive(Clone, Copy)]
struct Label {
    link: DirectedLinkId,
    state: RestrictionState,
    totals: Totals,
    /// Its index. A first label has [`NO_LABEL`] less the index of its start instead.
    parent: u32,
}

/// A path to a goal, which lies at a fraction of the label's link.
#[derive(Clone, Copy)]
struct Arrival {
    label: Label,
    fraction: f64,
}

/// An entry of the priority queue, in one number that sorts quickly: its key, then its length,
/// which breaks ties as [`Totals`] do, and then the label's index.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct QueueEntry(Reverse<u128>);

impl QueueEntry {
    fn new(key: u32, length_cm: u32, label: u32) -> Self {
        Self(Reverse(
            u128::from(key) << 64 | u128::from(length_cm) << 32 | u128::from(label),
        ))
    }

    const fn key(self) -> u32 {
        (self.0.0 >> 64) as u32
    }

    const fn label(self) -> u32 {
        self.0.0 as u32
    }
}

/// The index of the best label so far at the end of each directed link.
#[derive(Default)]
struct BestLabels {
    /// A list for each tile's slot, which is made when it is first needed.
    by_slot: Vec<Vec<u32>>,
    /// The few labels that are partway through a via-way restriction.
    restricted: FxHashMap<(DirectedLinkId, RestrictionState), u32>,
}

impl BestLabels {
    /// The best among the labels that compete with this one.
    #[inline]
    fn of(&mut self, label: Label, network: &Network<'_>) -> &mut u32 {
        let Label { link, state, .. } = label;
        if state != RestrictionState::FREE {
            return self.restricted.entry((link, state)).or_insert(NO_LABEL);
        }

        if self.by_slot.len() < network.tile_count() {
            self.by_slot.resize(network.tile_count(), Vec::new());
        }
        let of_tile = &mut self.by_slot[link.slot as usize];
        if of_tile.is_empty() {
            *of_tile = vec![NO_LABEL; network.tile(link.slot).directed_links.len()];
        }
        &mut of_tile[link.index as usize]
    }
}

/// The state of A* in one network. Each run reuses the memory of the last, and replaces its results.
#[derive(Default)]
pub(super) struct Search {
    starts: Vec<Start>,
    labels: Vec<Label>,
    best_labels: BestLabels,
    /// The priority queue of labels that wait to be expanded, also known as the open set.
    queue: BinaryHeap<QueueEntry>,
    /// The best path so far to each goal.
    arrivals: Vec<Option<Arrival>>,
    arrival_count: usize,
    /// No label with a higher key can improve on any arrival.
    highest_key: u32,
    turns: Turns,
    outgoing: Vec<DirectedLinkId>,
    moves: Vec<Move>,
}

impl Search {
    /// Searches until each goal has its cheapest path or proves to have none, or until `goes_on`
    /// says otherwise. Then only those paths count that are sure to be the cheapest.
    pub fn run(
        &mut self,
        network: &mut Network<'_>,
        starts: &[Start],
        goals: &Goals,
        heuristic: &mut impl Heuristic,
        mut goes_on: impl FnMut(Status) -> bool,
    ) -> Result<()> {
        self.reset(network, starts, goals);
        for (index, start) in (0..).zip(starts) {
            let label = Label {
                link: start.on_link.link,
                state: RestrictionState::FREE,
                totals: start.totals,
                parent: NO_LABEL - index,
            };
            self.relax(network, goals, heuristic, label, start.on_link.fraction)?;
        }

        while let Some(entry) = self.next_entry(network) {
            let label = self.labels[entry.label() as usize];
            let status = Status {
                labels: self.labels.len(),
                remaining: entry.key() - label.totals.cost,
            };
            if !goes_on(status) {
                self.drop_arrivals_from(entry.key());
                break;
            }

            heuristic.outgoing(network, label.link, &mut self.outgoing)?;
            let time = network.time_after(label.totals);
            self.turns.moves(
                network,
                label.link,
                label.state,
                time,
                &self.outgoing,
                &mut self.moves,
            )?;

            for index in 0..self.moves.len() {
                let next = self.moves[index];
                let entering = Label {
                    link: next.link,
                    state: next.state,
                    totals: label.totals + next.totals,
                    parent: entry.label(),
                };
                self.relax(network, goals, heuristic, entering, 0.0)?;
            }
        }
        Ok(())
    }

    fn reset(&mut self, network: &Network<'_>, starts: &[Start], goals: &Goals) {
        for label in self.labels.drain(..) {
            *self.best_labels.of(label, network) = NO_LABEL;
        }
        self.queue.clear();
        starts.clone_into(&mut self.starts);

        self.arrivals.clear();
        self.arrivals.resize(goals.count, None);
        self.arrival_count = 0;
        self.highest_key = if goals.placed_count == 0 { 0 } else { u32::MAX };
    }

    /// Takes the next label from the priority queue, skipping those that a better one has replaced.
    fn next_entry(&mut self, network: &Network<'_>) -> Option<QueueEntry> {
        loop {
            let entry = self
                .queue
                .pop()
                .filter(|entry| entry.key() <= self.highest_key)?;
            let label = self.labels[entry.label() as usize];
            if *self.best_labels.of(label, network) == entry.label() {
                return Some(entry);
            }
        }
    }

    /// Relaxes a directed link: travels it from a fraction of its length, to any goals on it and to
    /// its end. The label comes with the totals of getting to that fraction.
    #[inline]
    fn relax(
        &mut self,
        network: &mut Network<'_>,
        goals: &Goals,
        heuristic: &mut impl Heuristic,
        label: Label,
        from: f64,
    ) -> Result<()> {
        let whole = network.directed_link(label.link).totals;
        let after = |travelled: Totals| Label {
            totals: label.totals + travelled,
            ..label
        };

        let on_link = goals.by_link.get(&network.attributes(label.link).id);
        for &(goal, LinkPosition { link, fraction }) in on_link.into_iter().flatten() {
            if fraction >= from && network.are_same(label.link, link) {
                let label = after(whole.share(fraction - from));
                self.arrive(goals, goal, Arrival { label, fraction });
            }
        }

        let at_end = after(if from == 0.0 {
            whole
        } else {
            whole.share(1.0 - from)
        });
        let best = self.best_labels.of(at_end, network);
        let rival = self.labels.get(*best as usize);
        if rival.is_some_and(|rival| rival.totals <= at_end.totals) {
            return Ok(());
        }

        if let Some(remaining) = heuristic.remaining(network, at_end.link, at_end.totals)?
            && let Some(key) = at_end.totals.cost.checked_add(remaining)
        {
            *best = self.labels.len() as u32;
            self.labels.push(at_end);
            network.anticipate(at_end.link);
            self.queue
                .push(QueueEntry::new(key, at_end.totals.length_cm, *best));
        }
        Ok(())
    }

    fn arrive(&mut self, goals: &Goals, goal: usize, arrival: Arrival) {
        let totals = arrival.label.totals;
        let best = &mut self.arrivals[goal];
        if totals.is_closed() || best.is_some_and(|best| best.label.totals <= totals) {
            return;
        }

        self.arrival_count += usize::from(best.is_none());
        *best = Some(arrival);
        if self.arrival_count == goals.placed_count {
            let costs = self
                .arrivals
                .iter()
                .flatten()
                .map(|best| best.label.totals.cost);
            self.highest_key = costs.max().unwrap_or(0);
        }
    }

    /// Forgets the arrivals that a label with some key might yet have improved on.
    fn drop_arrivals_from(&mut self, key: u32) {
        for arrival in &mut self.arrivals {
            arrival.take_if(|arrival| arrival.label.totals.cost >= key);
        }
    }

    /// The totals of the cheapest path to a goal.
    pub fn totals(&self, goal: usize) -> Option<Totals> {
        Some(self.arrivals[goal]?.label.totals)
    }

    /// Reconstructs the cheapest path to a goal, by following the labels' parents back.
    pub fn path(&self, goal: usize) -> Option<Vec<Part>> {
        Some(self.start_and_path(goal)?.1)
    }

    /// The same, after the index of the start from which it sets out.
    pub fn start_and_path(&self, goal: usize) -> Option<(usize, Vec<Part>)> {
        let Arrival {
            mut label,
            fraction,
        } = self.arrivals[goal]?;
        let part = |label: Label, to: f64| Part {
            link: label.link,
            from: 0.0,
            to,
            totals: label.totals,
        };

        let mut parts = vec![part(label, fraction)];
        while let Some(&parent) = self.labels.get(label.parent as usize) {
            label = parent;
            parts.push(part(label, 1.0));
        }
        parts.reverse();

        let start = (NO_LABEL - label.parent) as usize;
        parts[0].from = self.starts[start].on_link.fraction;
        Some((start, parts))
    }
}
