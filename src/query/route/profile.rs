//! The costing model, or routing profile: the time and the cost of travelling a link, and the turn
//! costs and other penalties between links.
//!
//! *Time* is what a route reports. *Cost* is what the search minimises: the time, made to seem
//! longer where a road suits the mode badly, or else the plain distance.

use super::{Objective, RouteOptions};
use crate::blocks::routing::{
    Direction, Flags, Mode, Road, RoadClass, SacScale, TOP_SPEED, Traits,
};

/// A car's penalty for entering a road for residents and customers, so that it does not cut
/// through.
const DESTINATION_COST: f64 = 600.0;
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

/// A link's length, and its ascent forward and backward.
#[derive(Clone, Copy)]
pub(super) struct Measures {
    pub length_cm: u32,
    pub climb_dm: [u32; 2],
}

/// The time and the cost of travelling a link or of making a turn.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub seconds: f64,
    /// What the search minimises: seconds with penalties, or metres for the shortest route.
    pub value: f64,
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

    /// Whether the cost of a turn depends on its angle.
    pub fn minds_angles(self) -> bool {
        self.mode != Mode::Foot && !self.by_distance
    }

    /// A lower bound of the cost of a metre, which makes the A* heuristic admissible.
    pub fn least_cost_per_m(self) -> f64 {
        let top_kmh = match self.mode {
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
        let flat_s = 3.6 * length_m / pace.kmh;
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

    /// How many seconds a second on a road counts for, which is more where it suits the mode badly.
    fn penalty_factor<T>(self, road: &Road<T>, is_steep: bool) -> f64 {
        match (self.mode, road.class) {
            (Mode::Car, RoadClass::Track) => 2.0,
            (Mode::Car, _) => 1.0,
            (Mode::Bike, _) => bike_penalty_factor(road, is_steep),
            (Mode::Foot, RoadClass::Motorway | RoadClass::Trunk) => 1.5,
            (Mode::Foot, _) => 1.0,
        }
    }

    /// The turn cost from a road with the flags `from` onto one with the flags `to`, with the
    /// penalties for boarding a ferry and for entering a road that is closed to through traffic.
    pub fn turn_cost(self, corner: Corner, from: Flags, to: Flags) -> Cost {
        let seconds = self.turning_s(corner);
        if self.by_distance {
            return Cost {
                seconds,
                value: 0.0,
            };
        }

        let mut cost = seconds;
        let entered = to.difference(from);
        if entered.contains(Flags::FERRY) {
            cost += BOARDING_COST;
        }
        if entered.contains(Flags::DESTINATION) && self.mode == Mode::Car {
            cost += DESTINATION_COST;
        }
        Cost {
            seconds,
            value: cost,
        }
    }

    /// The time that a turn takes. Tiles do not say on which side traffic drives, so left and right
    /// take the same.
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

fn bike_penalty_factor<T>(road: &Road<T>, is_steep: bool) -> f64 {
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

    // A cycle lane takes away a quarter of the penalty.
    if road.traits.contains(Traits::CYCLE_LANE) {
        plain - (plain - 1.0) / 4.0
    } else {
        plain
    }
}
