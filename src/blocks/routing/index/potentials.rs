//! CH-Potentials, after Strasser and Zeitz: the least cost from any junction to one goal, worked out
//! only for those that A* asks about.
//!
//! A best path in the hierarchy goes up and then down. One search upward from the goal finds the
//! cost of the way down from each junction above it. A junction's potential is then the least of
//! that, and of each upward arc plus the potential at its head. Potentials are memoised, and
//! neighbours share nearly all that lies above them, so most take a few additions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::UNREACHABLE;
use super::rows::{PAGE_JUNCTIONS, Page};
use crate::error::Result;

const UNVISITED: u32 = u32::MAX;

type PageSource<'a> = Box<dyn Fn(u32) -> Result<Arc<Page>> + 'a>;

/// The potentials for one goal.
pub(crate) struct Potentials<'a> {
    /// Gives the page that has a junction.
    source: PageSource<'a>,
    /// The pages that have been visited, in that order.
    pages: Vec<Arc<Page>>,
    /// For each page of the index its place among those, or else [`UNVISITED`].
    places: Vec<u32>,
    /// An entry for each junction of the visited pages.
    estimates: Vec<Estimate>,
    /// The junctions whose potentials wait for higher ones. A recursion could be thousands deep.
    waiting: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Estimate {
    /// The cost of the way down to the goal, until it is final.
    cost: u32,
    is_final: bool,
}

impl<'a> Potentials<'a> {
    /// The goal is reached from some junctions, each of which comes with the cost from there.
    pub(super) fn new(source: PageSource<'a>, goal: &[(u32, u32)]) -> Result<Self> {
        let mut potentials = Self {
            source,
            pages: Vec::new(),
            places: Vec::new(),
            estimates: Vec::new(),
            waiting: Vec::new(),
        };

        // All arcs lead to higher numbers, so the lowest junction in the queue is settled.
        let mut queue = BinaryHeap::new();
        for &(junction, cost) in goal {
            queue.extend(potentials.improve(junction, cost)?);
        }
        while let Some(Reverse(junction)) = queue.pop() {
            let (page, estimate) = potentials.look_up(junction)?;
            for arc in page.arcs(junction) {
                queue.extend(potentials.improve(arc.head, estimate.cost.saturating_add(arc.down))?);
            }
        }
        Ok(potentials)
    }

    /// The least cost from a junction to the goal. It is [`UNREACHABLE`] if no road leads there.
    #[inline]
    pub fn of(&mut self, junction: u32) -> Result<u32> {
        let slot = self.slot(junction)?;
        if !self.estimates[slot].is_final {
            self.waiting.push(junction);
            while let Some(&top) = self.waiting.last() {
                self.settle(top)?;
            }
        }
        Ok(self.estimates[slot].cost)
    }

    /// Makes the potential of the last waiting junction final, or else has those wait that it needs
    /// first.
    fn settle(&mut self, junction: u32) -> Result<()> {
        let (page, Estimate { mut cost, is_final }) = self.look_up(junction)?;
        let waiting_before = self.waiting.len();

        let arcs = if is_final { &[] } else { page.arcs(junction) };
        for arc in arcs.iter().filter(|arc| arc.up < UNREACHABLE) {
            let above = *self.estimate(arc.head)?;
            if above.is_final {
                cost = cost.min(above.cost.saturating_add(arc.up));
            } else {
                self.waiting.push(arc.head);
            }
        }

        if self.waiting.len() == waiting_before {
            self.waiting.pop();
            *self.estimate(junction)? = Estimate {
                cost,
                is_final: true,
            };
        }
        Ok(())
    }

    /// Lowers the cost of the way down from a junction. If that is the first way, it returns the
    /// junction's entry for the queue.
    fn improve(&mut self, junction: u32, cost: u32) -> Result<Option<Reverse<u32>>> {
        if cost == UNREACHABLE {
            return Ok(None);
        }

        let estimate = self.estimate(junction)?;
        let is_first = estimate.cost == UNREACHABLE;
        estimate.cost = estimate.cost.min(cost);
        Ok(is_first.then_some(Reverse(junction)))
    }

    fn look_up(&mut self, junction: u32) -> Result<(Arc<Page>, Estimate)> {
        let slot = self.slot(junction)?;
        let page = &self.pages[slot / PAGE_JUNCTIONS as usize];
        Ok((page.clone(), self.estimates[slot]))
    }

    #[inline]
    fn estimate(&mut self, junction: u32) -> Result<&mut Estimate> {
        let slot = self.slot(junction)?;
        Ok(&mut self.estimates[slot])
    }

    /// The index of a junction's estimate.
    #[inline]
    fn slot(&mut self, junction: u32) -> Result<usize> {
        let place = match self.places.get((junction / PAGE_JUNCTIONS) as usize) {
            None | Some(&UNVISITED) => self.visit(junction)?,
            Some(&place) => place,
        };
        Ok((place * PAGE_JUNCTIONS + junction % PAGE_JUNCTIONS) as usize)
    }

    /// Fetches the page that has a junction, and returns its place.
    #[cold]
    fn visit(&mut self, junction: u32) -> Result<u32> {
        let place = self.pages.len() as u32;
        self.pages.push((self.source)(junction)?);

        let unknown = Estimate {
            cost: UNREACHABLE,
            is_final: false,
        };
        self.estimates.extend([unknown; PAGE_JUNCTIONS as usize]);

        let page = (junction / PAGE_JUNCTIONS) as usize;
        self.places
            .resize(self.places.len().max(page + 1), UNVISITED);
        self.places[page] = place;
        Ok(place)
    }
}
