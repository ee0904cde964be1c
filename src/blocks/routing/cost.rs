//! The costing model for links: the time and the cost of travelling one.
//!
//! *Time* is what a route reports. *Cost* is what a search minimises: the time, made to seem longer
//! where a road suits the mode badly. Both are whole centiseconds, so that sums are exact in any
//! order. The route index holds such sums, so any change here needs a new `index::VERSION`.

use super::{Direction, Flags, Marks, Mode, Road, RoadClass, TOP_SPEED, Traits};

/// A ferry without a duration is taken to be no faster than this, unless it is for cars only.
const FERRY_KMH: f64 = 20.0;
/// A path that climbs or drops by more than this fraction of its length is no place for a bike.
const STEEP_PATH: f64 = 0.15;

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
pub(crate) struct Measures {
    pub length_cm: u32,
    pub climb_dm: [u32; 2],
    pub delay_ds: [u32; 2],
}

/// The time and the cost of travelling a whole link in one direction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LinkCost {
    pub time_cs: u32,
    pub cost: u32,
}

impl LinkCost {
    pub fn of<T>(mode: Mode, road: &Road<T>, measures: Measures, direction: Direction) -> Self {
        let length_m = f64::from(measures.length_cm) / 100.0;
        let climb_m = measures
            .climb_dm
            .map(|decimetres| f64::from(decimetres) / 10.0);

        let pace = pace(mode, road, direction);
        let delay_s = match mode {
            Mode::Car => f64::from(*direction.of(&measures.delay_ds)) / 10.0,
            Mode::Bike | Mode::Foot => 0.0,
        };
        let flat_s = 3.6 * length_m / pace.kmh + delay_s;
        let climbing_s = 3600.0 * direction.of(&climb_m) / pace.climb_m_per_h;

        let is_steep = climb_m[0] + climb_m[1] > STEEP_PATH * length_m;
        let weighed_s = flat_s * penalty_factor(mode, road, is_steep) + climbing_s;

        // Neither a fast ferry nor rounding may beat the mode's best pace.
        let least_cost = (length_m * least_cost_per_m(mode)).ceil() as u32;
        Self {
            time_cs: centiseconds(flat_s + climbing_s),
            cost: centiseconds(weighed_s).max(least_cost),
        }
    }
}

/// A time that is not negative, rounded.
pub(crate) const fn centiseconds(seconds: f64) -> u32 {
    (100.0 * seconds + 0.5) as u32
}

/// A lower bound of the cost of a metre, which makes the straight line an admissible heuristic.
pub(crate) const fn least_cost_per_m(mode: Mode) -> f64 {
    let top_kmh = match mode {
        Mode::Car => TOP_SPEED as f64,
        Mode::Bike => Pace::RIDING.kmh,
        Mode::Foot => Pace::WALKING.kmh,
    };
    360.0 / top_kmh
}

fn pace<T>(mode: Mode, road: &Road<T>, direction: Direction) -> Pace {
    let car_kmh = f64::from((*direction.of(&road.speed)).clamp(1, TOP_SPEED));
    if road.notes.seconds_per_km > 0 {
        return Pace::level(3600.0 / f64::from(road.notes.seconds_per_km));
    }

    match (mode, road.class) {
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
fn penalty_factor<T>(mode: Mode, road: &Road<T>, is_steep: bool) -> f64 {
    let is_hazardous = road
        .marks
        .intersects(Marks::ICE_ROAD | Marks::FOUR_WHEEL_DRIVE);

    match (mode, road.class) {
        (Mode::Car, class) if class == RoadClass::Track || is_hazardous => 2.0,
        (Mode::Car, _) => 1.0,
        (Mode::Bike, _) => bike_penalty_factor(road, is_steep),
        (Mode::Foot, RoadClass::Motorway | RoadClass::Trunk) => 1.5,
        (Mode::Foot, _) => 1.0,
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
