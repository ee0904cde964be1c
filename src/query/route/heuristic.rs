//! The heuristics of A*: lower bounds of the cost from the end of a link to the goal.

use std::sync::Arc;

use super::network::{DirectedLinkId, Network};
use super::snap::LinkPosition;
use super::tile::UnitVector;
use super::totals::Totals;
use crate::blocks::routing::index::{Potentials, RouteIndex, UNREACHABLE};
use crate::error::Result;
use crate::nds::{Level, Position};

/// What leads a search towards its goal, and may keep it off some links.
pub(super) trait Heuristic {
    /// At most the cost from the end of a link to the goal, for a path that has come so far. `None`
    /// prunes the path.
    fn remaining(
        &mut self,
        network: &Network<'_>,
        link: DirectedLinkId,
        so_far: Totals,
    ) -> Result<Option<u32>>;

    /// Replaces `outgoing` with the directed links to consider after `arrival`.
    fn outgoing(
        &self,
        network: &mut Network<'_>,
        arrival: DirectedLinkId,
        outgoing: &mut Vec<DirectedLinkId>,
    ) -> Result<()> {
        network.outgoing(arrival, Level::DETAIL, outgoing)
    }
}

/// No heuristic at all, which makes A* Dijkstra's algorithm.
pub(super) struct Blind;

impl Heuristic for Blind {
    fn remaining(&mut self, _: &Network<'_>, _: DirectedLinkId, _: Totals) -> Result<Option<u32>> {
        Ok(Some(0))
    }
}

/// The straight distance at the best pace there is. Real roads wind and climb, so a long search
/// spreads over a whole country.
pub(super) struct StraightLine {
    goal: UnitVector,
    cost_per_m: f32,
}

impl StraightLine {
    pub fn to(goal: Position, network: &Network<'_>) -> Self {
        Self {
            goal: UnitVector::of(goal),
            cost_per_m: network.profile.least_cost_per_m() as f32,
        }
    }
}

impl Heuristic for StraightLine {
    fn remaining(
        &mut self,
        network: &Network<'_>,
        link: DirectedLinkId,
        _: Totals,
    ) -> Result<Option<u32>> {
        let distance_m = network.head(link).vector.least_distance_m(self.goal);
        Ok(Some((distance_m * self.cost_per_m) as u32))
    }
}

/// The potentials of the route index. They lack only the turn costs and what is closed to this
/// route, so the search hardly strays from the best path.
pub(super) struct Indexed<'a> {
    numbers: JunctionNumbers<'a>,
    potentials: Potentials<'a>,
}

impl<'a> Indexed<'a> {
    pub fn to(
        goal: &[LinkPosition],
        network: &Network<'_>,
        index: &'a RouteIndex<'a>,
    ) -> Result<Self> {
        let mut numbers = JunctionNumbers {
            index,
            by_slot: Vec::new(),
        };

        let mut approaches = Vec::new();
        for on_link in goal {
            let tail = numbers.at_head(network, on_link.link.reversed())?;
            let rest = network
                .directed_link(on_link.link)
                .totals
                .share(on_link.fraction);
            approaches.push((tail, rest.cost));
        }

        Ok(Self {
            numbers,
            potentials: index.potentials(&approaches)?,
        })
    }
}

impl Heuristic for Indexed<'_> {
    fn remaining(
        &mut self,
        network: &Network<'_>,
        link: DirectedLinkId,
        _: Totals,
    ) -> Result<Option<u32>> {
        let potential = self.potentials.of(self.numbers.at_head(network, link)?)?;
        Ok((potential < UNREACHABLE).then_some(potential))
    }
}

/// The numbers that the index gives the junctions of a network's tiles.
struct JunctionNumbers<'a> {
    index: &'a RouteIndex<'a>,
    by_slot: Vec<Option<Arc<[u32]>>>,
}

impl JunctionNumbers<'_> {
    #[inline]
    fn at_head(&mut self, network: &Network<'_>, link: DirectedLinkId) -> Result<u32> {
        if self.by_slot.len() < network.tile_count() {
            self.by_slot.resize(network.tile_count(), None);
        }

        let tile = network.tile(link.slot);
        let numbers = match &mut self.by_slot[link.slot as usize] {
            Some(numbers) => numbers,
            unread => unread.insert(self.index.numbers(tile.id, tile.node_count)?),
        };
        Ok(numbers[network.head(link).node as usize])
    }
}
