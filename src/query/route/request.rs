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
use crate::in_order::map_together;
use crate::nds::{Level, Position, TileId};
use crate::store::Database;

/// A route with its ends further apart is worth more than one thread from its start.
const LONG_ROUTE_M: f64 = 20_000.0;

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
        self.warm_up(network);
        let mut waypoints = Vec::new();
        for stop in self.stops {
            waypoints.push(SnappedWaypoint::snap(network, stop)?);
        }

        let planner = Planner::new(network, self.objective)?;
        let Some(legs) = planner.plan(network, &mut Search::default(), &mut waypoints)? else {
            return Ok(None);
        };

        network.stop_prefetching();
        let mut path = Path {
            stretches: trace(network, &legs.parts, self.detail)?,
            waypoints,
            may_not_be_best: legs.may_not_be_best,
        };
        path.set_times(self.depart);
        Ok(Some(path))
    }

    /// Brings the tiles around the stops of a long route into the caches, on all cores. Snapping
    /// changes the network, so it is only rehearsed here, and its errors come again.
    fn warm_up(&self, network: &Network<'_>) {
        let is_cold = |stop: &&Stop| {
            let tile = TileId::at(stop.position, Level::DETAIL);
            !network.loader.has_cached(tile)
        };

        let [from, to] = self.ends();
        if from.distance_to(to) > LONG_ROUTE_M {
            let cold: Vec<&Stop> = self.stops.iter().filter(is_cold).collect();
            map_together(&cold, |stop| {
                SnappedWaypoint::snap(&mut network.clone(), stop).is_ok()
            });
        }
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
