//! What it costs to travel a link.

use super::network::{Leg, Network};
use super::{Objective, RouteOptions};
use crate::blocks::elevation::Terrain;
use crate::blocks::routing::tags::TOP_SPEED;
use crate::blocks::routing::{
    Flags, Link, Mode, RoadClass, Station, climb, heights_along, stations,
};
use crate::error::Result;
use crate::nds::{Level, Position};
use crate::store::{BuildingBlock, Database};

/// Speeds are in km/h. No bike, walker or ferry that carries them is taken to be faster than this.
const TOP_SPEED_WITHOUT_CAR: f64 = 20.0;
/// What entering a road for residents and customers counts for, so that cars do not cut through.
const DESTINATION_SECONDS: f64 = 600.0;
/// The least radius of curvature of WGS 84. No path on the ellipsoid is shorter than its chord on this sphere.
const LEAST_RADIUS: f64 = 6_335_000.0;

pub(super) struct Costs<'a> {
    pub mode: Mode,
    by_distance: bool,
    terrain: Option<Terrain<'a>>,
    /// The terrain is not the one that the links were measured on.
    terrain_is_foreign: bool,
}

/// A lower bound of the metres between two unit vectors, with room for their rounding.
pub(super) fn least_distance(a: [f32; 3], b: [f32; 3]) -> f64 {
    let squares: f32 = (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum();
    (f64::from(squares.sqrt()) * LEAST_RADIUS - 2.0).max(0.0)
}

impl<'a> Costs<'a> {
    pub fn new(database: &'a Database, options: RouteOptions) -> Result<Self> {
        let terrain = database.products(BuildingBlock::Elevation)?;
        Ok(Self {
            mode: options.mode,
            by_distance: options.objective == Objective::Shortest,
            terrain_is_foreign: terrain != database.products(BuildingBlock::Routing)?,
            terrain: (!terrain.is_empty()).then(|| Terrain::of(database)),
        })
    }

    pub fn of(&self, network: &Network<'_>, leg: Leg) -> Result<f64> {
        if self.by_distance {
            Ok(f64::from(network.link(leg).length_cm) / 100.0)
        } else {
            self.seconds(network, leg)
        }
    }

    /// The extra cost of going from one link to the next.
    pub fn of_turn(&self, from: &Link, to: &Link) -> f64 {
        let enters = to
            .road
            .flags
            .difference(from.road.flags)
            .contains(Flags::DESTINATION);
        if enters && self.mode == Mode::Car && !self.by_distance {
            DESTINATION_SECONDS
        } else {
            0.0
        }
    }

    /// The least that so many metres can cost.
    pub fn at_least(&self, metres: f64) -> f64 {
        match (self.by_distance, self.mode) {
            (true, _) => metres,
            (_, Mode::Car) => metres * 3.6 / f64::from(TOP_SPEED),
            _ => metres * 3.6 / TOP_SPEED_WITHOUT_CAR,
        }
    }

    pub fn seconds(&self, network: &Network<'_>, leg: Leg) -> Result<f64> {
        let link = network.link(leg);
        let car_speed = f64::from((*leg.exit.direction.of(&link.road.speed)).clamp(1, TOP_SPEED));
        // The speed on the flat, and the metres climbed in an hour on top of that. For walkers this is Naismith's rule.
        let (speed, climb_rate) = match (self.mode, link.road.class) {
            (Mode::Car, _) => return Ok(f64::from(link.length_cm) * 0.036 / car_speed),
            (_, RoadClass::Ferry) => (car_speed.min(TOP_SPEED_WITHOUT_CAR), f64::INFINITY),
            (_, RoadClass::Steps) => (3.0, 600.0),
            (Mode::Bike, _) if link.road.flags.contains(Flags::UNPAVED) => (12.0, 600.0),
            (Mode::Bike, _) => (18.0, 800.0),
            (Mode::Foot, _) => (5.0, 600.0),
        };
        Ok(f64::from(link.length_cm) * 0.036 / speed
            + f64::from(self.ascent_dm(network, leg)?) * 360.0 / climb_rate)
    }

    fn ascent_dm(&self, network: &Network<'_>, leg: Leg) -> Result<u32> {
        let (tile, link) = (network.tile(leg.slot), network.link(leg));
        if self.terrain.is_none() || (tile.tile.has_heights && !self.terrain_is_foreign) {
            return Ok(*leg.exit.direction.of(&link.climb_dm));
        }
        let known = &tile.climbs[leg.exit.link as usize];
        if known.get().is_none() {
            let measured =
                climb(&self.stations(link, &network.graph.shape(link, Level::DETAIL)?.0)?);
            known.get_or_init(|| measured);
        }
        Ok(known.get().map_or(0, |climb| *leg.exit.direction.of(climb)))
    }

    /// The points of a link, with heights if there is terrain.
    pub fn stations(&self, link: &Link, shape: &[Position]) -> Result<Vec<Station>> {
        self.terrain.as_ref().map_or_else(
            || Ok(stations(shape, f64::INFINITY)),
            |terrain| heights_along(link, shape, terrain),
        )
    }
}
