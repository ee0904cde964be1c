//! Route planning: from waypoints to a route with turn-by-turn instructions.
//!
//! 1. [`snap`] snaps each waypoint to a road.
//! 2. [`reachability`] checks that roads lead from each waypoint to the next. One that is trapped
//!    in a small connected component moves to another road, or the route fails without a search.
//! 3. [`a_star`] finds the cheapest path for each leg, in a [`network`] of compact tiles. The
//!    costing is a [`profile`]'s, [`access`] says what is open under which [`conditions`], and
//!    [`turns`] applies turn restrictions and turn costs. The [`planner`] picks the [`heuristic`]:
//!    the potentials of the route index, or else the straight line, with the [`hierarchy`] for a car.
//! 4. [`trace`] looks that path up in the full tiles, for its shape, heights and junctions.
//! 5. [`steps`] puts it into words, and [`warnings`] says what to beware of. If there is no route,
//!    a [`diagnosis`] looks for the option that is to blame.
//!
//! A distance [`matrix`] and map [`matching`] are made of the same searches. [`nearest`] lists
//! the roads around a point, and [`links`] those along a route.
//!
//! A *link* is a piece of road between two junctions, and a *directed link* is a link in one
//! direction of travel: an edge of the graph, from its *tail* to its *head*. A *leg* is the part of
//! a route from one waypoint to the next.

mod a_star;
mod access;
mod conditions;
mod diagnosis;
mod formats;
mod heuristic;
mod hierarchy;
mod json;
mod links;
mod loader;
mod matching;
mod matrix;
mod nearest;
mod network;
mod options;
mod planner;
mod profile;
mod progress;
mod projection;
mod reachability;
mod request;
mod result;
mod segments;
mod snap;
mod steps;
mod tile;
mod totals;
mod trace;
mod turns;
mod warnings;

use std::collections::BTreeSet;

pub(crate) use access::{Admission, Traveller};
pub use links::{Branch, RouteLink};
pub(crate) use matching::Section;
pub use matching::{Gap, MatchedPoint, MatchedTrack};
pub use matrix::{Matrix, MatrixEntry};
pub use nearest::NearestLink;
pub use options::{Approach, LocalTime, Objective, RoadKinds, RouteOptions, Stop};
pub use result::{Route, Waypoint};
pub use segments::Segment;
pub(crate) use snap::NearRoad;
pub use steps::{Indication, Lane, Language, Step, StepKind, Turn};

use self::diagnosis::diagnose;
use self::profile::Profile;
use self::request::{Path, Request, no_route};
use self::snap::SnappedWaypoint;
use self::trace::Stretch;
use crate::error::{Error, Result};
use crate::nds::{Level, Position, Rect, TileId};
use crate::store::{BuildingBlock, Database, Format};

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
        let points = [&[from], via, &[to]].concat();
        let stops: Vec<Stop> = points.into_iter().map(Stop::from).collect();
        self.route_between(&stops, options)
    }

    /// The best route through two or more stops, in their order. A stop that is made from the result
    /// of a search lies at its entrance or on its street.
    ///
    /// ```
    /// use mortile::{Database, RouteOptions, Stop};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # mortile::build(&["data/sample.osm"], &mortile::Output::new(&path), &Default::default())?;
    /// let database = Database::open(&path)?;
    /// let start = Stop::from(&database.locate("Lake Zero", None)?);
    /// let goal = Stop::from(&database.locate("Mill Lane", None)?);
    ///
    /// let mut options = RouteOptions::default();
    /// options.height_m = Some(3.2);
    /// options.depart = Some("2027-01-15T08:00".parse()?);
    ///
    /// let route = database.route_between(&[start, goal], options)?;
    /// assert_eq!(route.segments.last().unwrap().name.as_deref(), Some("Mill Lane"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn route_between(&self, stops: &[Stop], options: RouteOptions) -> Result<Route> {
        if stops.len() < 2 {
            return Err(Error::invalid("a route needs at least two stops"));
        }
        self.require(BuildingBlock::Routing)?;

        let request = Request {
            database: self,
            stops,
            profile: Profile::new(&options)?,
            objective: options.objective,
            depart: options.depart,
            detail: options.detail(),
        };
        let path = match request.plan() {
            Err(error @ Error::NoRoute(_)) => {
                return Err(diagnose(&request, None)?.unwrap_or(error));
            }
            other => other?,
        };

        let stops_short = path.waypoints.iter().any(SnappedWaypoint::stops_short);
        if stops_short
            && options.has_road_options()
            && let Some(error) = diagnose(&request, Some(&path))?
        {
            return Err(error);
        }
        if options.needs_format_3() {
            let tile_of = |stretch: &Stretch| TileId::at(stretch.start(), Level::DETAIL);
            for tile in BTreeSet::from_iter(path.stretches.iter().map(tile_of)) {
                self.require_format_3(tile.rect().grown(-1))?;
            }
        }
        Ok(Route::new(&path, request.profile.traveller, &options))
    }

    /// Fails if a box touches a region that is too old to have limits and conditions.
    fn require_format_3(&self, rect: Rect) -> Result<()> {
        for region in self.regions(BuildingBlock::Routing, rect)? {
            let region = region?;
            if region.format < Format::THIRD {
                let format = region.format;
                let cause =
                    format!("it is of format {format}, which has no limits, conditions or fords");
                return Err(Error::input(
                    &region.path,
                    cause + "; build it again to route by them",
                ));
            }
        }
        Ok(())
    }
}

/// Turns the error that there is no route into `None`.
pub(super) fn unless_no_route<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::NoRoute(_)) => Ok(None),
        other => other.map(Some),
    }
}
