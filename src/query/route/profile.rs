//! What it takes and what it costs to travel a link, or to turn.
//!
//! *Time* is what a route reports. *Cost* is what the search minimises: the time, made to seem
//! longer where a road suits the mode badly, or else the plain distance.

use super::{Objective, RouteOptions};
use crate::blocks::routing::tags::TOP_SPEED;
use crate::blocks::routing::{Direction, Flags, Mode, Road, RoadClass, SacScale, Traits};

/// What entering a road for residents and customers costs a car, so that it does not cut through.
const DESTINATION_COST: f64 = 600.0;
/// What the wait for a ferry counts for. It is not in the time, since timetables are unknown.
const BOARDING_COST: f64 = 300.0;
/// A ferry without a duration is taken to be no faster than this, unless it is for cars only.
const FERRY_KMH: f64 = 20.0;
/// A path that climbs or drops by more than this share of its length is no place for a bike.
const STEEP_PATH: f64 = 0.15;
/// Sharper than this, a turn is a reversal.
pub(super) const HAIRPIN_DEGREES: f64 = 160.0;

/// A speed on the flat, and the metres climbed in an hour on top of that.
#[derive(Clone, Copy)]
struct Pace {
    kmh: f64,
    climb_m_per_h: f64,
}

impl Pace {
    const RIDING: Self = Self::new(18.0, 800.0);
    const RIDING_UNPAVED: Self = Self::new(12.0, 600.0);
    const RIDING_ROUGH: Self = Self::new(8.0, 600.0);
    /// Naismith's rule.
    const WALKING: Self = Self::new(5.0, 600.0);
    const ON_STEPS: Self = Self::new(3.0, 600.0);

    const fn new(kmh: f64, climb_m_per_h: f64) -> Self {
        Self { kmh, climb_m_per_h }
    }

    const fn level(kmh: f64) -> Self {
        Self::new(kmh, f64::INFINITY)
    }
}

/// A link's length, and its ascent forward and backward.
#[derive(Clone, Copy)]
pub(super) struct Measures {
    pub length_cm: u32,
    pub climb_dm: [u32; 2],
}

/// The time and the cost of something.
#[derive(Clone, Copy, Default)]
pub(super) struct Toll {
    pub seconds: f64,
    pub cost: f64,
}

/// Going from one link to the next.
#[derive(Clone, Copy)]
pub(super) enum Corner {
    /// There is nothing to slow down for: the way goes on, or no other road meets it.
    None,
    /// By so many degrees, at a junction.
    Turn(f64),
    /// Back along the same link.
    UTurn,
}

/// All that decides the costs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Profile {
    pub mode: Mode,
    pub sac_scale: SacScale,
    by_distance: bool,
}

impl Profile {
    pub fn new(options: RouteOptions) -> Self {
        Self {
            mode: options.mode,
            sac_scale: options.sac_scale,
            by_distance: options.objective == Objective::Shortest,
        }
    }

    pub fn is_open<T>(self, road: &Road<T>, direction: Direction) -> bool {
        direction.of(&road.access).has(self.mode) && !self.is_too_hard(road)
    }

    /// Whether a road is open in either direction.
    pub fn uses<T>(self, road: &Road<T>) -> bool {
        road.is_open_to(self.mode) && !self.is_too_hard(road)
    }

    pub fn is_too_hard<T>(self, road: &Road<T>) -> bool {
        road.notes.difficulty > Some(self.sac_scale)
    }

    pub fn minds_climb(self) -> bool {
        self.mode != Mode::Car
    }

    pub fn minds_angles(self) -> bool {
        self.mode != Mode::Foot && !self.by_distance
    }

    /// Nothing costs less than this, which makes the search's estimates safe.
    pub fn least_cost_per_m(self) -> f64 {
        let top_kmh = match self.mode {
            _ if self.by_distance => return 1.0,
            Mode::Car => TOP_SPEED.into(),
            Mode::Bike => Pace::RIDING.kmh,
            Mode::Foot => Pace::WALKING.kmh,
        };
        3.6 / top_kmh
    }

    /// Travelling a whole link of a road.
    pub fn along<T>(self, road: &Road<T>, measures: Measures, direction: Direction) -> Toll {
        let length_m = f64::from(measures.length_cm) / 100.0;
        let climb_m = measures
            .climb_dm
            .map(|decimetres| f64::from(decimetres) / 10.0);

        let pace = self.pace(road, direction);
        let flat_s = 3.6 * length_m / pace.kmh;
        let climbing_s = 3600.0 * direction.of(&climb_m) / pace.climb_m_per_h;

        let cost = if self.by_distance {
            length_m
        } else {
            let is_steep = climb_m[0] + climb_m[1] > STEEP_PATH * length_m;
            let cost = flat_s * self.dislike(road, is_steep) + climbing_s;
            // Only a ferry can be faster than the mode itself.
            cost.max(length_m * self.least_cost_per_m())
        };
        Toll {
            seconds: flat_s + climbing_s,
            cost,
        }
    }

    fn pace<T>(self, road: &Road<T>, direction: Direction) -> Pace {
        let car_kmh = f64::from((*direction.of(&road.speed)).clamp(1, TOP_SPEED));
        if road.notes.seconds_per_km > 0 {
            return Pace::level(3600.0 / f64::from(road.notes.seconds_per_km));
        }

        match (self.mode, road.class) {
            (Mode::Car, _) => Pace::level(car_kmh),
            _ if road.traits.contains(Traits::TRAIN) => Pace::level(car_kmh),
            (_, RoadClass::Ferry) => Pace::level(car_kmh.min(FERRY_KMH)),
            (_, RoadClass::Steps) => Pace::ON_STEPS,
            (Mode::Foot, _) => Pace::WALKING,
            (Mode::Bike, _) if road.traits.contains(Traits::DISMOUNT) => Pace::WALKING,
            (Mode::Bike, _) if road.traits.contains(Traits::ROUGH) => Pace::RIDING_ROUGH,
            (Mode::Bike, _) if road.flags.contains(Flags::UNPAVED) => Pace::RIDING_UNPAVED,
            (Mode::Bike, _) => Pace::RIDING,
        }
    }

    /// How many seconds a second on a road counts for.
    fn dislike<T>(self, road: &Road<T>, is_steep: bool) -> f64 {
        match (self.mode, road.class) {
            (Mode::Car, RoadClass::Track) => 2.0,
            (Mode::Car, _) => 1.0,
            (Mode::Bike, _) => dislike_by_bike(road, is_steep),
            (Mode::Foot, RoadClass::Motorway | RoadClass::Trunk) => 1.5,
            (Mode::Foot, _) => 1.0,
        }
    }

    /// Going round a corner, from a road with some flags to one with others.
    pub fn at(self, corner: Corner, from: Flags, to: Flags) -> Toll {
        let seconds = self.turning_s(corner);
        if self.by_distance {
            return Toll { seconds, cost: 0.0 };
        }

        let mut cost = seconds;
        let entered = to.difference(from);
        if entered.contains(Flags::FERRY) {
            cost += BOARDING_COST;
        }
        if entered.contains(Flags::DESTINATION) && self.mode == Mode::Car {
            cost += DESTINATION_COST;
        }
        Toll { seconds, cost }
    }

    /// Tiles do not say on which side traffic drives, so left and right take the same time.
    fn turning_s(self, corner: Corner) -> f64 {
        match (self.mode, corner) {
            (Mode::Foot, _) | (_, Corner::None) => 0.0,
            (Mode::Bike, Corner::UTurn) => 10.0,
            (Mode::Bike, Corner::Turn(angle)) if angle.abs() < 45.0 => 0.0,
            (Mode::Bike, Corner::Turn(_)) => 4.0,
            (Mode::Car, Corner::UTurn) => 60.0,
            (Mode::Car, Corner::Turn(angle)) => match angle.abs() {
                ..30.0 => 0.0,
                ..60.0 => 3.0,
                ..120.0 => 7.0,
                ..HAIRPIN_DEGREES => 15.0,
                _ => 60.0,
            },
        }
    }
}

fn dislike_by_bike<T>(road: &Road<T>, is_steep: bool) -> f64 {
    // Where bikes are pushed, the pace is bad enough.
    let is_for_bikes = road
        .traits
        .intersects(Traits::BIKES_SIGNED | Traits::DISMOUNT);
    let plain = match road.class {
        RoadClass::Cycleway | RoadClass::Ferry => 1.0,
        RoadClass::Path if is_for_bikes => 1.0,
        RoadClass::Path if is_steep => 4.0,
        RoadClass::Path => 1.4,
        RoadClass::Steps => 3.0,
        RoadClass::Track => 1.1,
        RoadClass::Service | RoadClass::Residential | RoadClass::Minor => 1.2,
        RoadClass::Tertiary => 1.4,
        RoadClass::Secondary => 1.7,
        RoadClass::Primary => 2.3,
        RoadClass::Trunk | RoadClass::Motorway => 3.0,
    };

    // A lane of their own takes a quarter of the sting out.
    if road.traits.contains(Traits::CYCLE_LANE) {
        plain - (plain - 1.0) / 4.0
    } else {
        plain
    }
}
