//! One request for a route, from its stops to a path: snapping, planning and tracing.

use super::a_star::Search;
use super::access::Traveller;
use super::loader::Loader;
use super::network::Network;
use super::planner::Planner;
use super::profile::Profile;
use super::snap::SnappedWaypoint;
use super::totals::Totals;
use super::trace::{Detail, Stretch, trace};
use super::{LocalTime, Objective, Stop};
use crate::blocks::routing::{Mode, SacScale};
use crate::error::{Error, Result};
use crate::nds::Position;
use crate::store::Database;

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub database: &'a Database,
    /// At least two.
    pub stops: &'a [Stop],
    pub profile: Profile,
    pub objective: Objective,
    pub depart: Option<LocalTime>,
    pub detail: Detail,
}

/// A route before it is put into words.
pub(super) struct Path {
    pub stretches: Vec<Stretch>,
    pub waypoints: Vec<SnappedWaypoint>,
    pub may_not_be_best: bool,
}

impl Path {
    /// The hardest grade of its mountain paths.
    pub fn hardest(&self) -> Option<SacScale> {
        let roads = self.stretches.iter().map(Stretch::road);
        roads.filter_map(|road| road.notes.difficulty).max()
    }

    /// Notes when each stretch is reached, for a time of departure.
    pub fn set_times(&mut self, depart: Option<LocalTime>) {
        let mut before = Totals::default();
        for stretch in &mut self.stretches {
            stretch.time = depart.map(|depart| depart.after(before.seconds()));
            before = before + stretch.totals;
        }
    }
}

impl Request<'_> {
    pub fn ends(&self) -> [Position; 2] {
        [0, self.stops.len() - 1].map(|index| self.stops[index].position)
    }

    pub fn plan(&self) -> Result<Path> {
        let loader = Loader::new(self.database, self.profile)?;
        let path = Network::with(&loader, self.depart, |network| self.plan_in(network))?;

        let [from, to] = self.ends();
        path.ok_or_else(|| no_route(from, to, self.profile.traveller))
    }

    fn plan_in(&self, network: &mut Network<'_>) -> Result<Option<Path>> {
        let mut waypoints = Vec::new();
        for stop in self.stops {
            waypoints.push(SnappedWaypoint::snap(network, stop)?);
        }

        let planner = Planner::new(network, self.objective)?;
        let Some(legs) = planner.plan(network, &mut Search::default(), &mut waypoints)? else {
            return Ok(None);
        };

        let mut path = Path {
            stretches: trace(network, &legs.parts, self.detail)?,
            waypoints,
            may_not_be_best: legs.may_not_be_best,
        };
        path.set_times(self.depart);
        Ok(Some(path))
    }
}

pub(super) fn no_route(from: Position, to: Position, traveller: Traveller) -> Error {
    let mode = traveller.mode.name();
    let mut cause =
        format!("there is no {mode} route from {from} to {to}; no open roads join them");
    if traveller.mode == Mode::Foot && traveller.sac_scale < SacScale::T6 {
        cause += &format!(" without paths harder than {}", traveller.sac_scale);
    }
    Error::NoRoute(cause)
}
