//! Snapping: from a point to the nearest usable position on a road. OSRM calls that position a
//! phantom node.
//!
//! There is no spatial index but the tiles. The point is projected onto every link in the tiles
//! within a radius, which widens until a road is found. The nearest road may lead nowhere, so
//! [`reachability`](super::reachability) may snap a waypoint anew.

use rustc_hash::FxHashSet;

use super::access::{Traveller, Zones};
use super::network::{DirectedLinkId, Network};
use super::projection::{NearLink, ON_NODE_M, for_each_link_near, fraction_at};
use super::tile::LinkId;
use super::warnings::FAR_M;
use super::{Approach, Stop};
use crate::blocks::names::words;
use crate::blocks::routing::{Direction, Flags, Graph, Road, RoadClass};
use crate::error::{Error, Result};
use crate::nds::{Bounds, Position, TileId};
use crate::query::check_position;
use crate::store::BuildingBlock;

/// The search for a road widens in these steps.
pub(super) const RADII_M: [f64; 3] = [100.0, 1000.0, 5000.0];
/// Nobody gets into a tunnel or onto a ferry halfway, so they count as this much further away.
const ENCLOSED_PENALTY_M: f64 = 500.0;
/// A private road, or one where a bike is pushed, must be so much nearer than an ordinary one.
const RELUCTANCE_M: f64 = 15.0;
/// A point that is further than this from a motorway is not on it.
const ON_MOTORWAY_M: f64 = 15.0;
/// How much further than a closed part of its street a stop may be from an open one.
const DOORSTEP_M: f64 = 50.0;
/// How far from a stop its street may pass.
const STREET_REACH_M: f64 = 300.0;

/// A position on a directed link that is open.
#[derive(Debug, Clone, Copy)]
pub(super) struct LinkPosition {
    pub link: DirectedLinkId,
    /// The fraction of the link's length that lies before the position.
    pub fraction: f64,
}

impl LinkPosition {
    pub fn reversed(self) -> Self {
        Self {
            link: self.link.reversed(),
            fraction: 1.0 - self.fraction,
        }
    }
}

/// A point that a route is to start at, pass or end at, and where it is snapped to.
#[derive(Clone)]
pub(super) struct SnappedWaypoint {
    pub asked: Position,
    pub position: Position,
    pub approach: Approach,
    /// The snapped position on each directed link that runs through it.
    pub link_positions: Vec<LinkPosition>,
    /// The distance of the first road that was tried.
    pub nearest_m: f64,
    /// A path that is too hard for the profile is nearer.
    pub has_harder_path: bool,
    /// It lies on a private road, which the route may therefore use.
    is_private: bool,
    is_on_motorway: bool,
    /// The links that have turned out to lead nowhere.
    ruled_out: FxHashSet<LinkId>,
}

impl SnappedWaypoint {
    /// A waypoint that no search will start from or end at.
    pub fn at(asked: Position, position: Position) -> Self {
        Self {
            asked,
            position,
            approach: Approach::default(),
            link_positions: Vec::new(),
            nearest_m: asked.distance_to(position),
            has_harder_path: false,
            is_private: false,
            is_on_motorway: false,
            ruled_out: FxHashSet::default(),
        }
    }

    /// Snaps a stop to its street, or else to the nearest road that the profile can use.
    pub fn snap(network: &mut Network<'_>, stop: &Stop) -> Result<Self> {
        check_position(stop.position)?;

        let motorway_m = stop.may_be_on_motorway.then_some(ON_MOTORWAY_M);
        if let Some(street) = &stop.street {
            let street = words(street);
            let is_street = |road: &Road| is_called(road, &street);
            let mut found = NearbyRoads::of(network, stop, STREET_REACH_M, is_street)?;

            // Where the street is closed at the door, its open parts are no better than other roads.
            let reach_m = STREET_REACH_M.min(found.closed_m.unwrap_or(STREET_REACH_M) + DOORSTEP_M);
            found.usable.retain(|candidate| candidate.rank_m <= reach_m);
            found.drop_motorways_beyond(motorway_m);
            if !found.usable.is_empty() {
                return Self::on_best(network, stop, &found);
            }
        }
        Self::snap_among(network, stop, motorway_m, |_| true)
    }

    /// Moves a waypoint that is on a private road to the nearest public one. Returns whether it has
    /// moved.
    pub fn leave_private(&mut self, network: &mut Network<'_>) -> Result<bool> {
        if !self.is_private {
            return Ok(false);
        }

        let traveller = network.profile.traveller;
        *self = Self::snap_among(network, &self.stop(), None, |road| {
            !is_private(road, traveller)
        })?;
        Ok(true)
    }

    /// A motorway counts only within `motorway_m`, if that is given.
    fn snap_among(
        network: &mut Network<'_>,
        stop: &Stop,
        motorway_m: Option<f64>,
        is_wanted: impl Fn(&Road) -> bool,
    ) -> Result<Self> {
        let mut found = NearbyRoads::default();
        for radius_m in RADII_M {
            found = NearbyRoads::of(network, stop, radius_m, &is_wanted)?;
            found.drop_motorways_beyond(motorway_m);
            if found
                .usable
                .first()
                .is_some_and(|best| best.rank_m <= radius_m)
            {
                break;
            }
        }
        Self::on_best(network, stop, &found)
    }

    fn on_best(network: &mut Network<'_>, stop: &Stop, found: &NearbyRoads) -> Result<Self> {
        let asked = stop.position;
        let Some(best) = found.usable.first() else {
            if found.has_dropped_motorway {
                let cause = format!(
                    "the only road within 5 km of {asked} is a motorway, and the point is not on it"
                );
                return Err(Error::NoRoute(cause));
            }
            return Err(no_road_near(network, stop)?);
        };

        // At a junction, the place is on several links.
        let mut link_positions = Vec::new();
        let mut links = FxHashSet::default();
        for candidate in &found.usable {
            let is_there = candidate.position.distance_to(best.position) < 2.0 * ON_NODE_M;
            if is_there && candidate.is_private == best.is_private && links.insert(candidate.id) {
                link_positions.extend(candidate.link_positions(network)?);
            }
        }

        Ok(Self {
            link_positions,
            approach: stop.approach,
            nearest_m: best.distance_m,
            has_harder_path: found
                .too_hard_m
                .is_some_and(|too_hard_m| too_hard_m < best.distance_m),
            is_private: best.is_private,
            is_on_motorway: best.is_motorway,
            ..Self::at(asked, best.position)
        })
    }

    /// The public roads that are at most `further_m` further from the point than the first, the
    /// best first. Motorways are among them only if the first was one.
    pub fn candidates(&self, network: &Network<'_>, further_m: f64) -> Result<Vec<Candidate>> {
        let is_wanted = |road: &Road| {
            !is_private(road, network.profile.traveller)
                && (self.is_on_motorway || road.class != RoadClass::Motorway)
        };
        Ok(NearbyRoads::of(network, &self.stop(), self.nearest_m + further_m, is_wanted)?.usable)
    }

    /// The stop that it was snapped from, without a street.
    fn stop(&self) -> Stop {
        Stop {
            approach: self.approach,
            ..Stop::from(self.asked)
        }
    }

    pub fn offset_m(&self) -> f64 {
        self.asked.distance_to(self.position)
    }

    /// Whether it is far from its point. Road options may be to blame for that.
    pub fn stops_short(&self) -> bool {
        self.offset_m() > FAR_M
    }

    /// Rules out some links, and those that the waypoint is on now.
    pub fn rule_out(&mut self, network: &Network<'_>, links: impl Iterator<Item = LinkId>) {
        let current = self
            .link_positions
            .iter()
            .map(|on_link| network.attributes(on_link.link).id);
        self.ruled_out.extend(links.chain(current));
    }

    pub fn is_ruled_out(&self, candidate: &Candidate) -> bool {
        self.ruled_out.contains(&candidate.id)
    }
}

/// Whether a road has a name of these words, in any language.
fn is_called(road: &Road, street: &[String]) -> bool {
    let translated = road.translations().map(|(_, name)| name);
    let mut names = [&road.name, &road.number].into_iter().chain(translated);
    names.any(|name| !name.is_empty() && words(name) == street)
}

fn is_private(road: &Road, traveller: Traveller) -> bool {
    let is_public = |direction| traveller.is_public(road, direction);
    traveller.uses(road) && !Direction::BOTH.into_iter().any(is_public)
}

/// The error for a point that has no road near it, which is most often outside the map.
fn no_road_near(network: &Network<'_>, stop: &Stop) -> Result<Error> {
    let asked = stop.position;
    let mode = network.profile.mode().name();
    if stop.approach.radius_m.is_some() || stop.approach.heading.is_some() {
        let cause = format!("no road for {mode} travel fits the radius and the heading at {asked}");
        return Ok(Error::NoRoute(cause));
    }
    let cause = format!("{asked} is more than 5 km from any road for {mode} travel");

    let database = network.loader.graph.database;
    let covered = database.coverage(BuildingBlock::Routing)?;
    Ok(Error::NoRoute(if covered.contains(asked.into()) {
        cause
    } else {
        let (path, bounds) = (database.path().display(), Bounds::from(covered));
        format!(
            "{cause}; it lies outside {path}, which covers {bounds} (W,S,E,N); a point is LAT,LON"
        )
    }))
}

/// A candidate for snapping: the position on a link that is nearest to a point, within one tile.
pub(super) struct Candidate {
    pub id: LinkId,
    pub tile: TileId,
    /// The link's index in the tile.
    pub source: u32,
    /// Whether each direction suits the stop's heading.
    suits: [bool; 2],
    pub position: Position,
    pub distance_m: f64,
    /// The distance plus any penalty, by which candidates are ranked.
    rank_m: f64,
    is_private: bool,
    is_motorway: bool,
}

impl Candidate {
    /// The candidate's position on each direction of its link that is open. If that is private, the
    /// route may use it from now on.
    pub fn link_positions(&self, network: &mut Network<'_>) -> Result<Vec<LinkPosition>> {
        let Some(link) = network.forward_link(self.tile, self.source)? else {
            return Ok(Vec::new());
        };

        if self.is_private {
            network.grant_permits(&[link])?;
        }

        let tile = network.loader.graph.tile(self.tile)?;
        let (shape, _is_whole) = network
            .loader
            .graph
            .shape(tile.link(self.source), self.tile)?;
        let fraction = fraction_at(&shape, self.position);

        let forward = LinkPosition { link, fraction };
        let both = [forward, forward.reversed()].into_iter();
        let is_usable = |on_link: &LinkPosition| {
            *on_link.link.direction().of(&self.suits) && network.is_open(on_link.link)
        };
        Ok(both.filter(is_usable).collect())
    }
}

/// The roads within a radius of a point.
#[derive(Default)]
pub(super) struct NearbyRoads {
    /// The candidates that the profile can use, the best first.
    pub usable: Vec<Candidate>,
    /// The distance of the nearest path that would be usable if it were easier.
    too_hard_m: Option<f64>,
    /// The distance of the nearest road that is wanted but closed.
    closed_m: Option<f64>,
    has_dropped_motorway: bool,
}

impl NearbyRoads {
    /// Drops the motorways that are further away than a distance, or all.
    fn drop_motorways_beyond(&mut self, distance_m: Option<f64>) {
        let count = self.usable.len();
        let is_kept = |it: &Candidate| !it.is_motorway || Some(it.distance_m) <= distance_m;
        self.usable.retain(is_kept);
        self.has_dropped_motorway = self.usable.len() < count;
    }

    pub fn of(
        network: &Network<'_>,
        stop: &Stop,
        radius_m: f64,
        is_wanted: impl Fn(&Road) -> bool,
    ) -> Result<Self> {
        let mut found = Self::default();
        let radius_m = radius_m.min(stop.approach.radius_m.unwrap_or(radius_m));
        for_each_link_near(network.loader.graph, stop.position, radius_m, |near| {
            found.add(network, &near, stop.approach, is_wanted(&near.link.road));
            Ok(())
        })?;

        found.usable.sort_by(|a, b| a.rank_m.total_cmp(&b.rank_m));
        Ok(found)
    }

    fn add(
        &mut self,
        network: &Network<'_>,
        near: &NearLink<'_>,
        approach: Approach,
        is_wanted: bool,
    ) {
        let traveller = network.profile.traveller;
        let road = &near.link.road;
        let distance_m = near.distance_m;
        let nearer = |known_m: Option<f64>| Some(distance_m.min(known_m.unwrap_or(distance_m)));

        if traveller.is_too_hard(road) && road.is_open_to(traveller.mode) {
            self.too_hard_m = nearer(self.too_hard_m);
        }
        if !is_wanted {
            return;
        }

        let zones_on = |side| {
            (traveller.zones(road, side, network.depart)).or(traveller.zones(road, side, None))
        };
        let suits = Direction::BOTH
            .map(|side| approach.heading.is_none() || approach.allows(near.bearing(side)));
        let sides = Direction::BOTH.into_iter().filter(|side| *side.of(&suits));
        let open_sides = sides.filter_map(zones_on);
        let Some(zones) = open_sides.reduce(Zones::intersection) else {
            self.closed_m = nearer(self.closed_m);
            return;
        };

        let is_last_resort = zones.intersects(Zones::PRIVATE | Zones::PUSHING);
        let reluctance_m = if is_last_resort { RELUCTANCE_M } else { 0.0 };
        self.usable.push(Candidate {
            id: LinkId::of(near.link),
            tile: near.tile,
            source: near.source,
            suits,
            position: near.position,
            distance_m,
            rank_m: distance_m + penalty_m(road) + reluctance_m,
            is_private: zones.contains(Zones::PRIVATE),
            is_motorway: road.class == RoadClass::Motorway,
        });
    }
}

/// The place on a named road that is nearest to a point.
pub(crate) struct NearRoad {
    pub road: Road,
    pub position: Position,
}

impl NearRoad {
    /// Finds the nearest road with a name or a number within a radius, whoever may use it.
    pub fn find(graph: &Graph<'_>, point: Position, radius_m: f64) -> Result<Option<Self>> {
        let mut best = None;
        let mut best_m = radius_m;

        for_each_link_near(*graph, point, radius_m, |near| {
            let road = &near.link.road;
            let is_named = !road.name.is_empty() || !road.number.is_empty();
            let rank_m = near.distance_m + penalty_m(road);
            if is_named && rank_m < best_m {
                best_m = rank_m;
                best = Some(Self {
                    road: Road::clone(road),
                    position: near.position,
                });
            }
            Ok(())
        })?;
        Ok(best)
    }
}

const fn penalty_m(road: &Road) -> f64 {
    if road.flags.intersects(Flags::TUNNEL.union(Flags::FERRY)) {
        ENCLOSED_PENALTY_M
    } else {
        0.0
    }
}
