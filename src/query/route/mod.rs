//! Finding a route, and describing it.
//!
//! 1. [`snap`] puts each point on a road.
//! 2. [`probe`] checks that roads lead from each point to the next. A point that is trapped moves to
//!    another road, or the route fails without a search.
//! 3. [`search`] finds the cheapest way by the costs of a [`profile`], in a [`network`] of compact
//!    tiles. Far from both ends, a car keeps to the upper [`levels`].
//! 4. [`trace`] follows that way through the full tiles, for its shape, heights and junctions.
//! 5. [`steps`] puts it into words.

mod formats;
mod haste;
mod headway;
mod levels;
mod loader;
mod network;
mod probe;
mod profile;
mod result;
mod search;
mod snap;
mod steps;
mod tile;
mod trace;
mod turns;

pub use result::{Route, Waypoint};
pub(crate) use snap::NearRoad;
pub use steps::{Step, StepKind, Turn};

use self::headway::Headway;
use self::loader::Loader;
use self::network::Network;
use self::probe::Effort;
use self::profile::Profile;
use self::search::{Part, Strategy};
use self::snap::Site;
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
    /// The same, searching every road that could be better.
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

    /// Like [`Database::route`], passing some points on the way, in their order.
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

fn plan(
    network: &mut Network<'_>,
    points: &[Position],
    options: RouteOptions,
) -> Result<Option<Route>> {
    let mut sites = Vec::new();
    for &point in points {
        sites.push(Site::snap(network, point)?);
    }

    for &(effort, strategy) in attempts(options) {
        let meter = Meter::expecting((sites.len() - 1) as f64);
        let checking = meter.phase("checking the ends", 0.0, None);
        network.reads_ahead = strategy != Strategy::UpperLevels;
        probe::connect(network, &mut sites, effort)?;
        drop(checking);

        let Some(sections) = search_all(network, &sites, strategy, &meter)? else {
            continue;
        };

        let on_route = sections.iter().flatten().map(|part| part.leg);
        let at_sites = sites
            .iter()
            .flat_map(|site| &site.spots)
            .map(|spot| spot.leg);
        network.keep_only(on_route.chain(at_sites));
        if let Some(stretches) = trace::trace(network, &sections)? {
            return Ok(Some(Route::new(&stretches, &sites, network.profile)));
        }
    }
    Ok(None)
}

/// How hard to probe and how to search, in the order to try.
///
/// A search of the upper levels ends soon even if it finds nothing, so a thorough probe can wait
/// until it has. Any other would run through the whole network first.
const fn attempts(options: RouteOptions) -> &'static [(Effort, Strategy)] {
    match (options.objective, options.mode) {
        (Objective::Fastest, Mode::Car) => &[
            (Effort::Brief, Strategy::UpperLevels),
            (Effort::Thorough, Strategy::UpperLevels),
            (Effort::Brief, Strategy::Hastening),
        ],
        (Objective::Fastest, Mode::Bike | Mode::Foot) => &[
            (Effort::Thorough, Strategy::Hastening),
            (Effort::Brief, Strategy::Exact),
        ],
        (Objective::FastestExact | Objective::Shortest, _) => {
            &[(Effort::Thorough, Strategy::Exact)]
        }
    }
}

/// The way from each site to the next. Each section goes on from where the last one arrived.
fn search_all(
    network: &mut Network<'_>,
    sites: &[Site],
    strategy: Strategy,
    meter: &Meter,
) -> Result<Option<Vec<Vec<Part>>>> {
    let mut sections: Vec<Vec<Part>> = Vec::new();
    for [from, to] in sites.array_windows() {
        let arrival = sections.last().and_then(|parts| parts.last().copied());
        let headway = Headway::new(meter);
        let Some(parts) = search::find(network, from, arrival, to, strategy, headway)? else {
            return Ok(None);
        };
        sections.push(parts);
    }
    Ok(Some(sections))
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
