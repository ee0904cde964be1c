//! From snapped waypoints to the directed links between them: the check for reachability and the
//! search, with each strategy in turn until one gives a path.

use super::Objective;
use super::a_star::{Goals, Part, Search, Start, Status};
use super::heuristic::{Indexed, StraightLine};
use super::hierarchy::{Corridor, Hierarchy};
use super::network::Network;
use super::progress::SearchProgress;
use super::reachability::{self, Effort};
use super::snap::SnappedWaypoint;
use crate::blocks::routing::index::RouteIndex;
use crate::blocks::routing::{Mode, Size};
use crate::error::Result;
use crate::progress::Meter;

/// With the index, a search that takes more labels may have no way to its goal, and would then run
/// through the whole network.
const HOPEFUL_LABELS: usize = 500_000;

/// Which variant of A* to run.
#[derive(Clone, Copy)]
enum Strategy<'a> {
    /// By the potentials of the route index, for at most so many labels.
    Indexed(&'a RouteIndex<'a>, usize),
    /// By the straight line, over all roads.
    Plain,
    /// By the straight line, over the road [`Hierarchy`]. Only this may miss the best path.
    UpperLevels,
}

/// The path from each waypoint to the next.
pub(super) struct Legs {
    pub parts: Vec<Vec<Part>>,
    pub may_not_be_best: bool,
}

/// Chooses among the strategies. Threads may share it.
pub(super) struct Planner<'a> {
    index: Option<RouteIndex<'a>>,
    uses_upper_levels: bool,
}

impl<'a> Planner<'a> {
    pub fn new(network: &Network<'a>, objective: Objective) -> Result<Self> {
        let traveller = network.profile.traveller;
        let is_default = objective == Objective::Fastest;

        // The way round a closed road may well be a small one.
        let is_ordinary_car = traveller.mode == Mode::Car
            && traveller.vehicle == Size::ORDINARY_CAR
            && traveller.avoid.is_empty()
            && network.depart.is_none();

        let index =
            is_default.then(|| RouteIndex::open(network.loader.graph.database, traveller.mode));
        Ok(Self {
            index: index.transpose()?.flatten(),
            uses_upper_levels: is_default && is_ordinary_car,
        })
    }

    /// This planner without the one strategy that may miss the best path.
    pub fn exact(self) -> Self {
        Self {
            uses_upper_levels: false,
            ..self
        }
    }

    pub const fn has_index(&self) -> bool {
        self.index.is_some()
    }

    /// Finds the path through the waypoints, and may move those that are trapped.
    pub fn plan(
        &self,
        network: &mut Network<'_>,
        search: &mut Search,
        waypoints: &mut [SnappedWaypoint],
    ) -> Result<Option<Legs>> {
        for (effort, strategy) in self.attempts() {
            let meter = Meter::expecting((waypoints.len() - 1) as f64);
            let checking = meter.phase("checking the ends", 0.0, None);
            reachability::connect(network, waypoints, effort)?;
            drop(checking);

            if let Some(parts) = search_all(network, search, waypoints, strategy, &meter)? {
                return Ok(Some(Legs {
                    parts,
                    may_not_be_best: matches!(strategy, Strategy::UpperLevels),
                }));
            }
        }
        Ok(None)
    }

    /// The pairs of reachability check and search strategy to try, in order. A thorough check can
    /// wait until a search has failed, if that ends soon even where it finds nothing.
    fn attempts(&self) -> Vec<(Effort, Strategy<'_>)> {
        match &self.index {
            Some(index) => vec![
                (Effort::Brief, Strategy::Indexed(index, HOPEFUL_LABELS)),
                (Effort::Thorough, Strategy::Indexed(index, usize::MAX)),
            ],
            None if self.uses_upper_levels => vec![
                (Effort::Brief, Strategy::UpperLevels),
                (Effort::Thorough, Strategy::UpperLevels),
                (Effort::Brief, Strategy::Plain),
            ],
            None => vec![(Effort::Thorough, Strategy::Plain)],
        }
    }
}

/// Searches the leg from each waypoint to the next. At a via point the route goes straight on, or
/// pays for a U-turn.
fn search_all(
    network: &mut Network<'_>,
    search: &mut Search,
    waypoints: &[SnappedWaypoint],
    strategy: Strategy<'_>,
    meter: &Meter,
) -> Result<Option<Vec<Vec<Part>>>> {
    let mut legs: Vec<Vec<Part>> = Vec::new();
    for ends @ [from, _] in waypoints.array_windows() {
        let starts = match legs.last().and_then(|parts| parts.last()) {
            Some(&arrival) => {
                let back = Start::turning_back(network, arrival);
                let back = back.filter(|_| !from.approach.goes_straight_on);
                [Start::onward(arrival)].into_iter().chain(back).collect()
            }
            None => Start::first(network, &from.link_positions),
        };

        let progress = SearchProgress::new(meter);
        let Some(parts) = search_leg(network, search, &starts, ends, strategy, progress)? else {
            return Ok(None);
        };
        legs.push(parts);
    }
    Ok(Some(legs))
}

fn search_leg(
    network: &mut Network<'_>,
    search: &mut Search,
    starts: &[Start],
    [from, to]: &[SnappedWaypoint; 2],
    strategy: Strategy<'_>,
    mut progress: SearchProgress,
) -> Result<Option<Vec<Part>>> {
    let goals = &Goals::new(network, [to.link_positions.as_slice()]);
    let goes_on = |status: Status| {
        progress.note(status.remaining);
        !matches!(strategy, Strategy::Indexed(_, max_labels) if status.labels > max_labels)
    };

    match strategy {
        Strategy::Indexed(index, _) => {
            let mut potentials = Indexed::to(&to.link_positions, network, index)?;
            search.run(network, starts, goals, &mut potentials, goes_on)?;
        }
        Strategy::Plain => {
            let mut straight_line = StraightLine::to(to.position, network);
            search.run(network, starts, goals, &mut straight_line, goes_on)?;
        }
        Strategy::UpperLevels => {
            let mut hierarchy = Hierarchy::between(network, from, to)?;
            search.run(network, starts, goals, &mut hierarchy, goes_on)?;

            let mut corridor = Corridor::along(network, &search.path(0).unwrap_or_default())?;
            search.run(network, starts, goals, &mut corridor, |_| true)?;
        }
    }
    Ok(search.path(0))
}
