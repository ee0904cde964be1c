//! One request for a route, from its stops to a path: snapping, the check for reachability, the
//! search and tracing, with each strategy in turn.

use super::a_star::{self, Part, Strategy};
use super::access::Traveller;
use super::loader::Loader;
use super::network::Network;
use super::profile::Profile;
use super::progress::SearchProgress;
use super::reachability::{self, Effort};
use super::snap::SnappedWaypoint;
use super::trace::{self, Stretch};
use super::{LocalTime, Objective, Stop};
use crate::blocks::routing::{Mode, SacScale, Size};
use crate::error::{Error, Result};
use crate::nds::Position;
use crate::progress::Meter;
use crate::store::Database;

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub database: &'a Database,
    /// At least two.
    pub stops: &'a [Stop],
    pub profile: Profile,
    pub objective: Objective,
    pub depart: Option<LocalTime>,
}

/// A route before it is put into words.
pub(super) struct Path {
    pub stretches: Vec<Stretch>,
    pub waypoints: Vec<SnappedWaypoint>,
}

impl Path {
    /// The hardest grade of its mountain paths.
    pub fn hardest(&self) -> Option<SacScale> {
        let roads = self.stretches.iter().map(Stretch::road);
        roads.filter_map(|road| road.notes.difficulty).max()
    }

    /// Notes when each stretch is reached, for a time of departure.
    pub fn set_times(&mut self, depart: Option<LocalTime>) {
        let mut elapsed_s = 0.0;
        for stretch in &mut self.stretches {
            stretch.time = depart.map(|depart| depart.after(elapsed_s));
            elapsed_s += stretch.cost.seconds;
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

    /// Snaps the stops, and tries each strategy in turn until one gives a route.
    fn plan_in(&self, network: &mut Network<'_>) -> Result<Option<Path>> {
        let mut waypoints = Vec::new();
        for stop in self.stops {
            waypoints.push(SnappedWaypoint::snap(network, stop)?);
        }

        for &(effort, strategy) in self.attempts() {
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
                return Ok(Some(Path {
                    stretches,
                    waypoints,
                }));
            }
        }
        Ok(None)
    }

    /// The pairs of reachability check and search strategy to try, in order.
    ///
    /// A search of the upper levels ends soon even if it finds nothing, so a thorough check can
    /// wait until it has failed. Any other search would run through the whole network first.
    fn attempts(&self) -> &'static [(Effort, Strategy)] {
        let traveller = self.profile.traveller;

        // The way round a closed road may well be a small one.
        let is_ordinary_car = traveller.mode == Mode::Car
            && traveller.vehicle == Size::ORDINARY_CAR
            && traveller.avoid.is_empty()
            && self.depart.is_none();

        match self.objective {
            Objective::Fastest if is_ordinary_car => &[
                (Effort::Brief, Strategy::UpperLevels),
                (Effort::Thorough, Strategy::UpperLevels),
                (Effort::Brief, Strategy::Weighted),
            ],
            Objective::Fastest => &[
                (Effort::Thorough, Strategy::Weighted),
                (Effort::Brief, Strategy::Exact),
            ],
            Objective::FastestExact | Objective::Shortest => &[(Effort::Thorough, Strategy::Exact)],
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

pub(super) fn no_route(from: Position, to: Position, traveller: Traveller) -> Error {
    let mode = traveller.mode.name();
    let mut cause =
        format!("there is no {mode} route from {from} to {to}; no open roads join them");
    if traveller.mode == Mode::Foot && traveller.sac_scale < SacScale::T6 {
        cause += &format!(" without paths harder than {}", traveller.sac_scale);
    }
    Error::NoRoute(cause)
}
