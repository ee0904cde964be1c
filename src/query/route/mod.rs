//! Route planning: from waypoints to a route with turn-by-turn instructions.
//!
//! 1. [`snap`] snaps each waypoint to a road.
//! 2. [`reachability`] checks that roads lead from each waypoint to the next. One that is trapped
//!    in a small connected component moves to another road, or the route fails without a search.
//! 3. [`a_star`] finds the cheapest path for each leg, in a [`network`] of compact tiles. The
//!    costing is a [`profile`]'s, and [`turns`] applies turn restrictions and turn costs. A long
//!    search becomes a [`weighted_a_star`], and a car keeps to the upper levels of the
//!    [`hierarchy`].
//! 4. [`trace`] unpacks that path in the full tiles, for its shape, heights and junctions.
//! 5. [`steps`] puts it into words.
//!
//! A *link* is a piece of road between two junctions, and a *directed link* is a link in one
//! direction of travel: an edge of the graph, from its *tail* to its *head*. A *leg* is the part of
//! a route from one waypoint to the next.

mod a_star;
mod formats;
mod hierarchy;
mod loader;
mod network;
mod profile;
mod progress;
mod reachability;
mod result;
mod snap;
mod steps;
mod tile;
mod trace;
mod turns;
mod weighted_a_star;

pub use result::{Route, Waypoint};
pub(crate) use snap::NearRoad;
pub use steps::{Step, StepKind, Turn};

use self::a_star::{Part, Strategy};
use self::loader::Loader;
use self::network::Network;
use self::profile::Profile;
use self::progress::SearchProgress;
use self::reachability::Effort;
use self::snap::SnappedWaypoint;
use crate::blocks::routing::{Mode, SacScale};
use crate::error::{Error, Result};
use crate::nds::Position;
use crate::progress::Meter;
use crate::store::{BuildingBlock, Database};

/// What a route is to be best at.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Objective {
    /// Time, weighed by how well the roads suit the mode. A long route is found by a quicker
    /// search, and may cost a little more than the best.
    #[default]
    Fastest,
    /// Time, weighed by how well the roads suit the mode, searching every road that could be
    /// better.
    FastestExact,
    /// Distance alone, searching every road that could be better.
    Shortest,
}

/// The settings of a route. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct RouteOptions {
    /// How to travel.
    pub mode: Mode,
    /// What to minimise.
    pub objective: Objective,
    /// The hardest paths to take. The default is T3.
    pub sac_scale: SacScale,
}

impl Default for RouteOptions {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            objective: Objective::default(),
            sac_scale: SacScale::T3,
        }
    }
}

impl Database {
    /// The best route between the nearest usable places on roads to two points.
    ///
    /// ```
    /// use mortile::{Database, Mode, Position, RouteOptions};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// let station = Position::new(-0.004, -0.006);
    /// let summit = Position::new(0.012, 0.012);
    /// let mut options = RouteOptions::default();
    /// options.mode = Mode::Foot;
    ///
    /// let route = Database::open(&path)?.route(station, summit, options)?;
    /// assert!(route.steps.iter().any(|step| step.instruction.contains("Beacon Trail")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn route(&self, from: Position, to: Position, options: RouteOptions) -> Result<Route> {
        self.route_via(from, &[], to, options)
    }

    /// The best route from one point to another that passes the `via` points in their order. Each
    /// point stands for the nearest usable place on a road.
    pub fn route_via(
        &self,
        from: Position,
        via: &[Position],
        to: Position,
        options: RouteOptions,
    ) -> Result<Route> {
        self.require(BuildingBlock::Routing)?;
        let loader = Loader::new(self, Profile::new(options))?;
        let points = [&[from], via, &[to]].concat();

        let route = Network::with(&loader, |network| plan(network, &points, options))?;
        route.ok_or_else(|| no_route(from, to, loader.profile))
    }
}

/// Snaps the points, and tries each strategy in turn until one gives a route.
fn plan(
    network: &mut Network<'_>,
    points: &[Position],
    options: RouteOptions,
) -> Result<Option<Route>> {
    let mut waypoints = Vec::new();
    for &point in points {
        waypoints.push(SnappedWaypoint::snap(network, point)?);
    }

    for &(effort, strategy) in attempts(options) {
        let meter = Meter::expecting((waypoints.len() - 1) as f64);
        let checking = meter.phase("checking the ends", 0.0, None);
        network.prefetches_detail = strategy != Strategy::UpperLevels;
        reachability::connect(network, &mut waypoints, effort)?;
        drop(checking);

        let Some(legs) = search_all(network, &waypoints, strategy, &meter)? else {
            continue;
        };

        let on_route = legs.iter().flatten().map(|part| part.link);
        let at_waypoints = waypoints
            .iter()
            .flat_map(|waypoint| &waypoint.link_positions)
            .map(|on_link| on_link.link);
        network.keep_only(on_route.chain(at_waypoints));
        if let Some(stretches) = trace::trace(network, &legs)? {
            return Ok(Some(Route::new(&stretches, &waypoints, network.profile)));
        }
    }
    Ok(None)
}

/// The pairs of reachability check and search strategy to try, in order.
///
/// A search of the upper levels ends soon even if it finds nothing, so a thorough check can wait
/// until it has failed. Any other search would run through the whole network first.
const fn attempts(options: RouteOptions) -> &'static [(Effort, Strategy)] {
    match (options.objective, options.mode) {
        (Objective::Fastest, Mode::Car) => &[
            (Effort::Brief, Strategy::UpperLevels),
            (Effort::Thorough, Strategy::UpperLevels),
            (Effort::Brief, Strategy::Weighted),
        ],
        (Objective::Fastest, Mode::Bike | Mode::Foot) => &[
            (Effort::Thorough, Strategy::Weighted),
            (Effort::Brief, Strategy::Exact),
        ],
        (Objective::FastestExact | Objective::Shortest, _) => {
            &[(Effort::Thorough, Strategy::Exact)]
        }
    }
}

/// Searches the leg from each waypoint to the next. Each goes on from where the last one arrived.
fn search_all(
    network: &mut Network<'_>,
    waypoints: &[SnappedWaypoint],
    strategy: Strategy,
    meter: &Meter,
) -> Result<Option<Vec<Vec<Part>>>> {
    let mut legs: Vec<Vec<Part>> = Vec::new();
    for [from, to] in waypoints.array_windows() {
        let arrival = legs.last().and_then(|parts| parts.last().copied());
        let progress = SearchProgress::new(meter);
        let Some(parts) = a_star::find(network, from, arrival, to, strategy, progress)? else {
            return Ok(None);
        };
        legs.push(parts);
    }
    Ok(Some(legs))
}

fn no_route(from: Position, to: Position, profile: Profile) -> Error {
    let mode = profile.mode.name();
    let mut cause =
        format!("there is no {mode} route from {from} to {to}; no open roads join them");
    if profile.mode == Mode::Foot && profile.sac_scale < SacScale::T6 {
        cause += &format!(" without paths harder than {}", profile.sac_scale);
    }
    Error::NoRoute(cause)
}
