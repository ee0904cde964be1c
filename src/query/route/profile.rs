//! The costing model, or routing profile: the time and the cost of travelling a link, and the turn
//! costs and other penalties between links.
//!
//! *Time* is what a route reports. *Cost* is what the search minimises: the time, made to seem
//! longer where a road suits the mode badly, or else the plain distance.

use super::access::{Traveller, Zones};
use super::{Objective, RouteOptions};
use crate::blocks::routing::{Direction, Flags, Marks, Mode, Road, RoadClass, TOP_SPEED, Traits};
use crate::error::Result;

/// The penalty for entering a road for residents and customers, a car park or a private road, so
/// that no route cuts through.
const DESTINATION_COST: f64 = 600.0;
/// The penalty for getting off the bike and on again.
const DISMOUNTING_COST: f64 = 30.0;
/// A car's wait for a gap in the oncoming traffic.
const CROSSING_TRAFFIC_S: f64 = 4.0;
/// The penalty for boarding a ferry, which stands for the wait. It is not in the time, since
/// timetables are unknown.
const BOARDING_COST: f64 = 300.0;
/// A ferry without a duration is taken to be no faster than this, unless it is for cars only.
const FERRY_KMH: f64 = 20.0;
/// A path that climbs or drops by more than this fraction of its length is no place for a bike.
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
    /// The pace of Naismith's rule.
    const WALKING: Self = Self::new(5.0, 600.0);
    const ON_STEPS: Self = Self::new(3.0, 600.0);

    const fn new(kmh: f64, climb_m_per_h: f64) -> Self {
        Self { kmh, climb_m_per_h }
    }

    /// A pace that climbing does not slow.
    const fn level(kmh: f64) -> Self {
        Self::new(kmh, f64::INFINITY)
    }
}

/// A link's length, and its ascent and a car's delay forward and backward.
#[derive(Clone, Copy)]
pub(super) struct Measures {
    pub length_cm: u32,
    pub climb_dm: [u32; 2],
    pub delay_ds: [u32; 2],
}

/// The time and the cost of travelling a link or of making a turn.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub seconds: f64,
    /// What the search minimises: seconds with penalties, or metres for the shortest route.
    pub value: f64,
}

impl Cost {
    pub const CLOSED: Self = Self {
        seconds: f64::INFINITY,
        value: f64::INFINITY,
    };
}

/// The kind of turn from one link to the next, which decides the turn cost.
#[derive(Clone, Copy)]
pub(super) enum Corner {
    /// There is nothing to slow down for: the way goes on, or no other road meets it.
    None,
    /// A turn by so many degrees, at a junction.
    Turn(f64),
    /// A turn back along the same link.
    UTurn,
}

/// The facts about a move from one link to the next that decide its [`Corner`].
pub(super) struct Transition {
    pub from_way: i64,
    pub to_way: i64,
    /// How many links that the profile can use meet at the node.
    pub degree: usize,
    /// In degrees clockwise, with 0 for straight on.
    pub angle: f64,
    pub is_u_turn: bool,
}

impl Corner {
    /// The one rule for what counts as a turn. The search and the times of the steps both follow
    /// it.
    pub const fn classify(transition: Transition) -> Self {
        if transition.is_u_turn {
            Self::UTurn
        } else if transition.to_way == transition.from_way || transition.degree <= 2 {
            Self::None
        } else {
            Self::Turn(transition.angle)
        }
    }
}

/// All the options that decide costs. Search tiles are cached for each profile.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Profile {
    pub traveller: Traveller,
    by_distance: bool,
}

impl Profile {
    pub fn new(options: &RouteOptions) -> Result<Self> {
        Ok(Self {
            traveller: Traveller {
                mode: options.mode,
                sac_scale: options.sac_scale,
                avoid: options.avoid,
                vehicle: options.vehicle()?,
                is_timed: options.depart.is_some(),
            },
            by_distance: options.objective == Objective::Shortest,
        })
    }

    pub const fn mode(self) -> Mode {
        self.traveller.mode
    }

    pub fn minds_climb(self) -> bool {
        self.mode() != Mode::Car
    }

    /// Whether the cost of a turn depends on its angle.
    pub fn minds_angles(self) -> bool {
        self.mode() != Mode::Foot && !self.by_distance
    }

    /// A lower bound of the cost of a metre, which makes the A* heuristic admissible.
    pub fn least_cost_per_m(self) -> f64 {
        let top_kmh = match self.mode() {
            _ if self.by_distance => return 1.0,
            Mode::Car => TOP_SPEED.into(),
            Mode::Bike => Pace::RIDING.kmh,
            Mode::Foot => Pace::WALKING.kmh,
        };
        3.6 / top_kmh
    }

    /// The cost of travelling a whole link of a road in one direction.
    pub fn link_cost<T>(self, road: &Road<T>, measures: Measures, direction: Direction) -> Cost {
        let length_m = f64::from(measures.length_cm) / 100.0;
        let climb_m = measures
            .climb_dm
            .map(|decimetres| f64::from(decimetres) / 10.0);

        let pace = self.pace(road, direction);
        let delay_s = match self.mode() {
            Mode::Car => f64::from(*direction.of(&measures.delay_ds)) / 10.0,
            Mode::Bike | Mode::Foot => 0.0,
        };
        let flat_s = 3.6 * length_m / pace.kmh + delay_s;
        let climbing_s = 3600.0 * direction.of(&climb_m) / pace.climb_m_per_h;

        let cost = if self.by_distance {
            length_m
        } else {
            let is_steep = climb_m[0] + climb_m[1] > STEEP_PATH * length_m;
            let cost = flat_s * self.penalty_factor(road, is_steep) + climbing_s;
            // Only a ferry can be faster than the mode itself.
            cost.max(length_m * self.least_cost_per_m())
        };
        Cost {
            seconds: flat_s + climbing_s,
            value: cost,
        }
    }

    fn pace<T>(self, road: &Road<T>, direction: Direction) -> Pace {
        let car_kmh = f64::from((*direction.of(&road.speed)).clamp(1, TOP_SPEED));
        if road.notes.seconds_per_km > 0 {
            return Pace::level(3600.0 / f64::from(road.notes.seconds_per_km));
        }

        match (self.mode(), road.class) {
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

    /// How many seconds a second on a road counts for, which is more where it suits the mode badly.
    fn penalty_factor<T>(self, road: &Road<T>, is_steep: bool) -> f64 {
        let is_hazardous = road
            .marks
            .intersects(Marks::ICE_ROAD | Marks::FOUR_WHEEL_DRIVE);

        match (self.mode(), road.class) {
            (Mode::Car, class) if class == RoadClass::Track || is_hazardous => 2.0,
            (Mode::Car, _) => 1.0,
            (Mode::Bike, _) => bike_penalty_factor(road, is_steep),
            (Mode::Foot, RoadClass::Motorway | RoadClass::Trunk) => 1.5,
            (Mode::Foot, _) => 1.0,
        }
    }

    /// The turn cost from a road in the zones `from` onto one in the zones `to`, with the penalties
    /// for entering those.
    pub fn turn_cost(self, corner: Corner, from: Zones, to: Zones) -> Cost {
        let seconds = self.turning_s(corner, from);
        if self.by_distance {
            return Cost {
                seconds,
                value: 0.0,
            };
        }

        let mut value = seconds;
        let entered = to.difference(from);
        if entered.contains(Zones::FERRY) {
            value += BOARDING_COST;
        }
        if entered.intersects(Zones::RESTRICTED | Zones::CAR_PARK | Zones::PRIVATE) {
            value += DESTINATION_COST;
        }
        if entered.contains(Zones::PUSHING) {
            value += DISMOUNTING_COST;
        }
        Cost { seconds, value }
    }

    /// The time that a turn takes, from a road in some zones.
    fn turning_s(self, corner: Corner, from: Zones) -> f64 {
        match (self.mode(), corner) {
            (Mode::Foot, _) | (_, Corner::None) => 0.0,
            (Mode::Bike, Corner::UTurn) => 10.0,
            (Mode::Bike, Corner::Turn(angle)) if angle.abs() < 45.0 => 0.0,
            (Mode::Bike, Corner::Turn(_)) => 4.0,
            (Mode::Car, Corner::UTurn) => 60.0,
            (Mode::Car, Corner::Turn(angle)) => {
                let crosses_traffic = (angle > 0.0) == from.contains(Zones::DRIVES_ON_LEFT);
                let waiting_s = if crosses_traffic {
                    CROSSING_TRAFFIC_S
                } else {
                    0.0
                };
                match angle.abs() {
                    ..30.0 => 0.0,
                    ..60.0 => 1.5,
                    ..120.0 => 3.0 + waiting_s,
                    ..HAIRPIN_DEGREES => 8.0 + waiting_s,
                    _ => 60.0,
                }
            }
        }
    }
}

fn bike_penalty_factor<T>(road: &Road<T>, is_steep: bool) -> f64 {
    let plain = match road.class {
        RoadClass::Cycleway | RoadClass::Ferry => 1.0,
        RoadClass::Path if road.traits.contains(Traits::BIKES_SIGNED) => 1.0,
        RoadClass::Path if road.traits.contains(Traits::DISMOUNT) => 1.4,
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

    // A cycle lane takes away a quarter of the penalty.
    if road.traits.contains(Traits::CYCLE_LANE) {
        plain - (plain - 1.0) / 4.0
    } else {
        plain
    }
}
