//! The settings of a route, and the places that it joins.

use std::fmt;
use std::str::FromStr;

use jiff::civil::DateTime;

use super::Language;
use super::trace::Detail;
use crate::blocks::routing::{Dimension, Mode, SacScale, Size};
use crate::error::{Error, Result};
use crate::nds::Position;

/// The most metres or tonnes of a vehicle, by [`Dimension`]. More is a mistake in the unit.
const LARGEST_VEHICLE: [f64; 4] = [10.0, 10.0, 100.0, 500.0];

/// What a route is to be best at.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Objective {
    /// Time, weighed by how well the roads suit the mode. The route index finds the best route
    /// quickly. In a file without one, a car's route may cost a little more, and warns of that.
    #[default]
    Fastest,
    /// The same, but without the index, by searching every road that could be better.
    FastestExact,
    /// Distance alone, searching every road that could be better.
    Shortest,
}

/// The settings of a route. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct RouteOptions {
    /// How to travel.
    pub mode: Mode,
    /// What to minimise.
    pub objective: Objective,
    /// The hardest paths to take. The default is T3.
    pub sac_scale: SacScale,
    /// The kinds of road that are closed to the route.
    pub avoid: RoadKinds,
    /// The vehicle's height in metres. For a car, the default is 1.6.
    pub height_m: Option<f64>,
    /// Its width in metres. For a car, the default is 1.7.
    pub width_m: Option<f64>,
    /// Its length in metres. For a car, the default is 4.5.
    pub length_m: Option<f64>,
    /// Its weight in tonnes. For a car, the default is 1.5. Over 3.5 it obeys the signs for lorries.
    pub weight_t: Option<f64>,
    /// When the route starts. Without a time, it may use roads that are only sometimes open, and
    /// warns of each.
    pub depart: Option<LocalTime>,
    /// The language of the instructions, and of the names of roads that have one in it. The default
    /// is English with the local names.
    pub language: Option<Language>,
    /// Whether to sample the terrain along the route, which is the default. Otherwise it is the same
    /// route, but quicker and without heights, ascent and descent.
    pub with_heights: bool,
    /// Whether to list the route's [`links`](crate::Route::links), with their intersections.
    pub with_links: bool,
}

impl Default for RouteOptions {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            objective: Objective::default(),
            sac_scale: SacScale::T3,
            avoid: RoadKinds::empty(),
            height_m: None,
            width_m: None,
            length_m: None,
            weight_t: None,
            depart: None,
            language: None,
            with_heights: true,
            with_links: false,
        }
    }
}

impl RouteOptions {
    const fn dimensions(&self) -> [Option<f64>; 4] {
        [self.height_m, self.width_m, self.length_m, self.weight_t]
    }

    /// The size of the vehicle. What is not given is that of an ordinary car, or else nothing.
    pub(super) fn vehicle(&self) -> Result<Size> {
        let mut vehicle = Size::ordinary(self.mode);

        for (dimension, given) in Dimension::ALL.into_iter().zip(self.dimensions()) {
            let Some(amount) = given else {
                continue;
            };
            let most = LARGEST_VEHICLE[dimension as usize];
            if !(amount > 0.0 && amount <= most) {
                let name = dimension.name();
                let most = dimension.in_words((1000.0 * most) as u32);
                let cause =
                    format!("a vehicle's {name} is more than 0 and at most {most}, not {amount}");
                return Err(Error::invalid(cause));
            }
            vehicle.0[dimension as usize] = (1000.0 * amount).round() as u32;
        }
        Ok(vehicle)
    }

    pub(super) const fn detail(&self) -> Detail {
        if self.with_heights {
            Detail::Heights
        } else {
            Detail::Vertices
        }
    }

    /// Whether any road options are set: roads to avoid, a size or a time.
    pub(crate) fn has_road_options(&self) -> bool {
        !self.avoid.is_empty() || self.needs_format_3()
    }

    /// Whether the options ask for what older files lack.
    pub(super) fn needs_format_3(&self) -> bool {
        let marked = RoadKinds::FORD | RoadKinds::ICE_ROAD | RoadKinds::FOUR_WHEEL_DRIVE;
        self.avoid.intersects(marked) || self.depart.is_some() || self.dimensions() != [None; 4]
    }
}

bitflags::bitflags! {
    /// Kinds of road that a route may avoid. As text they are their names with commas between.
    ///
    /// ```
    /// use mortile::RoadKinds;
    ///
    /// assert_eq!("toll,ferry".parse::<RoadKinds>()?, RoadKinds::TOLL | RoadKinds::FERRY);
    /// # Ok::<(), mortile::Error>(())
    /// ```
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
    pub struct RoadKinds: u16 {
        /// A toll road or a toll booth.
        const TOLL = 1;
        /// A ferry or a car train.
        const FERRY = 2;
        /// A motorway or one of its slip roads.
        const MOTORWAY = 4;
        /// A road without a hard surface.
        const UNPAVED = 8;
        /// A ford.
        const FORD = 16;
        /// An ice road or a winter road.
        const ICE_ROAD = 32;
        /// A road for four-wheel drive only.
        const FOUR_WHEEL_DRIVE = 64;
    }
}

impl RoadKinds {
    /// The names in lower case.
    fn names(self) -> impl Iterator<Item = String> {
        self.iter_names().map(|(name, _)| name.to_lowercase())
    }
}

impl FromStr for RoadKinds {
    type Err = Error;

    fn from_str(list: &str) -> Result<Self> {
        let kind = |name: &str| {
            Self::from_name(&name.to_uppercase()).ok_or_else(|| {
                let known = Vec::from_iter(Self::all().names()).join(", ");
                Error::invalid(format!("\"{name}\" is not one of {known}"))
            })
        };

        let names = list.split(',').map(str::trim);
        names.filter(|name| !name.is_empty()).map(kind).collect()
    }
}

/// A date and time on the clocks of the place. As text it is like `2027-01-15T08:00`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalTime(pub(super) DateTime);

impl LocalTime {
    /// The time so many seconds later. The clocks are taken not to change on the way.
    pub(super) fn after(self, seconds: f64) -> Self {
        Self(
            self.0
                .saturating_add(jiff::SignedDuration::from_secs(seconds as i64)),
        )
    }
}

impl FromStr for LocalTime {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (_date, time) = text.split_once(['T', 't', ' ']).unwrap_or_default();
        let is_local = !time.is_empty() && !time.contains(['Z', 'z', '+', '-', '[']);

        match text.parse() {
            Ok(time) if is_local => Ok(Self(time)),
            _ => Err(Error::invalid(format!(
                "\"{text}\" is not a date and time like 2027-01-15T08:00, which is local and has no zone"
            ))),
        }
    }
}

impl fmt::Display for LocalTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.strftime("%Y-%m-%dT%H:%M").fmt(f)
    }
}

/// A place at which a route starts, calls or ends. It is made from a [`Position`], or from a
/// [`Hit`](crate::Hit), whose entrance or street it then has.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stop {
    /// Where it is.
    pub position: Position,
    /// The street to stop on, if that is open and passes within 300 m.
    pub street: Option<String>,
    /// Whether it may be a point on a motorway. A house or a POI is none, however near it is.
    pub may_be_on_motorway: bool,
    /// How the route may come by.
    pub approach: Approach,
}

impl From<Position> for Stop {
    fn from(position: Position) -> Self {
        Self {
            position,
            street: None,
            may_be_on_motorway: true,
            approach: Approach::default(),
        }
    }
}

/// What a vehicle that is under way knows of a stop. By default anything goes.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Approach {
    /// The road lies at most so far away. None is ever further than 5 km.
    pub radius_m: Option<f64>,
    /// The direction of travel in degrees clockwise from north, and by how many degrees the road's
    /// may differ.
    pub heading: Option<(f64, f64)>,
    /// The route does not turn back there.
    pub goes_straight_on: bool,
}

impl Approach {
    /// Whether a road with this bearing runs the right way.
    pub(super) fn allows(self, bearing: f64) -> bool {
        self.heading.is_none_or(|(heading, tolerance)| {
            let difference = (bearing - heading).rem_euclid(360.0);
            difference.min(360.0 - difference) <= tolerance
        })
    }
}
