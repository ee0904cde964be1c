//! The road that a way's tags describe.

use std::sync::Arc;

use super::access::{Permit, Verdict};
use super::conditional::Table;
use super::limits::limits;
use super::one_way::CYCLEWAY_KEYS;
use super::speed::{Ground, SpeedLimit, duration_s};
use super::{access, joined, number_and_unit, one_way, signage, suffix};
use crate::blocks::Tags;
use crate::blocks::routing::{
    Direction, Flags, Marks, Mode, Modes, Notes, Regulation, Road, RoadClass, SacScale, TOP_SPEED,
    Terms, Traits,
};
use crate::geometry::grid::Point;
use crate::pipeline::phonetics::phonetics;
use crate::pipeline::routing::draft::length_m;
use crate::pipeline::rules::Defaults;
use crate::wording::is_among;

/// From this `mtb:scale` up, a path has steps and boulders.
const MOUNTAIN_BIKE_GRADE: f64 = 2.0;

/// A bike is pushed over a footway of up to this length, and over any that is a bridge or tunnel.
const PUSHING_M: f64 = 300.0;

/// The road for a way, from its tags and its rule's defaults. `whole_shape` is `None` if the input
/// lacks some of the way's nodes.
pub(crate) fn road(
    id: i64,
    tags: Tags<'_>,
    defaults: Defaults,
    whole_shape: Option<&[Point]>,
) -> Road {
    let is_short_footway = matches!(tags.get("highway"), Some("footway" | "pedestrian"))
        && (tags.affirms("bridge")
            || tags.affirms("tunnel")
            || whole_shape.is_some_and(|shape| length_m(shape) <= PUSHING_M));
    let way = Way::new(tags, defaults, is_short_footway);
    let ground = Ground::of(tags);
    let text = |key: &str| tags.get(key).unwrap_or_default().to_owned();

    let Table { conditions, cases } = Table::new(tags, |tags| {
        Way::new(tags, defaults, is_short_footway).terms()
    });
    let usual = cases[0];
    let speed_limits = Direction::BOTH.map(|side| SpeedLimit::of(tags, suffix(side)));

    let mut road = Road {
        way: id,
        class: defaults.class,
        flags: way.flags(&ground, &usual),
        traits: way.traits(&ground),
        marks: marks(tags),
        access: usual.map(|terms| terms.open),
        speed: speed_limits.map(|limit| ground.speed(limit, defaults.speed)),
        speed_limit: speed_limits.map(|limit| limit.map_or(0, SpeedLimit::legal_kmh)),
        name: text("name"),
        number: text("ref"),
        phonetics: phonetics(tags),
        notes: Notes {
            difficulty: way.difficulty,
            seconds_per_km: 0,
            destination: Direction::BOTH.map(|side| signage::destination(tags, side)),
            exit_number: text("junction:ref"),
        },
        regulation: None,
        signage: signage::signage(tags),
    };

    if cases != [Direction::BOTH.map(|side| road.plain_terms(side))] {
        road.regulation = Some(Arc::new(Regulation { conditions, cases }));
    }
    if road.is_ferry()
        && let Some(shape) = whole_shape
        && let Some(seconds) = tags.get("duration").and_then(duration_s)
    {
        let seconds_per_km = seconds / (length_m(shape).max(1.0) / 1000.0);
        let kmh = (3600.0 / seconds_per_km).clamp(1.0, TOP_SPEED.into());
        road.notes.seconds_per_km = seconds_per_km.ceil() as u32;
        road.speed = [kmh.round() as u8; 2];
    }
    road
}

/// Whether a way can be walked on without being any kind of highway.
pub(crate) fn is_pier_or_platform(tags: Tags<'_>) -> bool {
    let is_platform = tags.is("railway", "platform") || tags.is("public_transport", "platform");
    (is_platform || tags.is("man_made", "pier")) && tags.get("highway").is_none()
}

fn marks(tags: Tags<'_>) -> Marks {
    let is_on_ice = tags.affirms("ice_road") || tags.affirms("winter_road");

    let mut marks = Marks::empty();
    marks.set(Marks::FORD, tags.affirms("ford"));
    marks.set(Marks::ICE_ROAD, is_on_ice || tags.is("surface", "ice"));
    marks.set(Marks::FOUR_WHEEL_DRIVE, tags.affirms("4wd_only"));
    marks.set(Marks::DRIVES_ON_LEFT, tags.is("driving_side", "left"));
    marks
}

/// Whether a car pays in either direction, by the most specific key that says.
fn has_toll(tags: Tags<'_>) -> bool {
    let keys = [
        "toll:motorcar",
        "toll:motor_vehicle",
        "toll:vehicle",
        "toll",
    ];
    let pays = |direction: Direction| {
        let own = |key: &&str| joined(tags, key, suffix(direction)).or(tags.get(key));
        keys.iter().find_map(own).is_some_and(|value| value != "no")
    };
    tags.0.iter().any(|(key, _)| key.starts_with("toll")) && Direction::BOTH.into_iter().any(pays)
}

/// Whether all lanes in a direction are for high-occupancy vehicles.
fn is_for_car_pools(tags: Tags<'_>, direction: Direction) -> bool {
    let is_reserved = |value: &str| matches!(value.trim(), "designated" | "only");

    let lanes = joined(tags, "hov:lanes", suffix(direction)).or(tags.get("hov:lanes"));
    let whole_road = tags.get("hov");
    lanes
        .or(whole_road)
        .is_some_and(|lanes| lanes.split('|').all(is_reserved))
}

/// The hardest grade that a way is given.
fn difficulty(tags: Tags<'_>) -> Option<SacScale> {
    let grades = tags.get("sac_scale")?.split([';', '-']);
    grades.filter_map(|grade| grade.trim().parse().ok()).max()
}

struct Way<'a> {
    tags: Tags<'a>,
    defaults: Defaults,
    is_short_footway: bool,
    difficulty: Option<SacScale>,
    /// What holds for bikes in both directions.
    for_bikes: Option<Verdict>,
}

impl<'a> Way<'a> {
    fn new(tags: Tags<'a>, defaults: Defaults, is_short_footway: bool) -> Self {
        Self {
            tags,
            defaults,
            is_short_footway,
            difficulty: difficulty(tags),
            for_bikes: access::verdict(tags, Mode::Bike, ""),
        }
    }

    /// What holds forward and backward.
    fn terms(&self) -> [Terms; 2] {
        Direction::BOTH.map(|direction| {
            let permits = Mode::ALL.map(|mode| self.permit(mode, direction));
            let permit = |mode: Mode| permits[mode as usize];
            Terms {
                open: Modes::those(|mode| permit(mode) > Permit::Private),
                private: Modes::those(|mode| permit(mode) == Permit::Private),
                is_for_destination: permit(Mode::Car) == Permit::Destination,
                limits: limits(self.tags, suffix(direction)),
            }
        })
    }

    fn permit(&self, mode: Mode, direction: Direction) -> Permit {
        let is_reserved = mode == Mode::Car && is_for_car_pools(self.tags, direction);
        if is_reserved || self.is_impassable(mode) {
            return Permit::Closed;
        }

        let verdict = access::verdict(self.tags, mode, suffix(direction));
        let is_meant_for_mode = verdict
            .is_some_and(|verdict| verdict.opens() && self.heeds(verdict))
            || self.is_open_by_default(mode);

        // A tag such as `bicycle:backward=yes` is the exception to a one-way street.
        let is_exempt = verdict.is_some_and(|verdict| verdict.is_directed && !verdict.is_general());
        // Whoever pushes a bike is a walker.
        let is_pushing = mode == Mode::Bike && self.is_for_pushing();
        let goes_as = if is_pushing { Mode::Foot } else { mode };
        let leads_there = is_exempt || *direction.of(&one_way::directions(self.tags, goes_as));

        if is_meant_for_mode && leads_there {
            verdict.map_or(Permit::Open, |verdict| verdict.permit)
        } else {
            Permit::Closed
        }
    }

    /// Whether a tag that opens goes beyond the default. On a highway, `access=yes` says that the
    /// public may use it as what it is: it lets no car onto a footway, and no walker onto a
    /// motorway. A ferry has no such nature.
    fn heeds(&self, verdict: Verdict) -> bool {
        match self.defaults.class {
            _ if !verdict.is_general() => true,
            RoadClass::Ferry => true,
            RoadClass::Motorway | RoadClass::Steps => false,
            _ => verdict.key == "vehicle" && !self.tags.is("motorroad", "yes"),
        }
    }

    fn is_open_by_default(&self, mode: Mode) -> bool {
        let (is_included, is_excluded) = match mode {
            Mode::Car => (
                self.is_car_ferry(),
                self.tags.is("service", "emergency_access"),
            ),
            Mode::Bike => (self.is_footway(), self.tags.is("motorroad", "yes")),
            Mode::Foot => (false, self.tags.is("motorroad", "yes")),
        };
        (self.defaults.access.has(mode) || is_included) && !is_excluded
    }

    /// Whether a ferry says which class of road it is a part of, as in `ferry=primary`.
    fn is_car_ferry(&self) -> bool {
        const ROADS: &str = "motorway trunk primary secondary tertiary unclassified local service";

        self.defaults.class == RoadClass::Ferry
            && (self.tags.get("ferry")).is_some_and(|kind| is_among(kind, ROADS))
    }

    /// Whether it is a short way for walkers that says nothing of bikes, so that one may be pushed there.
    fn is_footway(&self) -> bool {
        let for_walkers = || access::verdict(self.tags, Mode::Foot, "");

        self.is_short_footway
            && !self.defaults.access.has(Mode::Bike)
            && self.for_bikes.is_none_or(|verdict| verdict.key == "access")
            && for_walkers().is_none_or(|verdict| verdict.opens() || verdict.is_general())
    }

    /// Whether the ground stops a mode, whatever the law says.
    fn is_impassable(&self, mode: Mode) -> bool {
        let tags = self.tags;
        let smoothness = tags.get("smoothness");

        let stops_mode = match mode {
            Mode::Car => matches!(smoothness, Some("impassable" | "very_horrible")),
            Mode::Bike => smoothness == Some("impassable") || self.is_mountain_path(),
            Mode::Foot => false,
        };
        stops_mode || tags.is("impassable", "yes") || tags.is("status", "impassable")
    }

    /// Whether a way is too steep or rocky for an ordinary bike. A sign for bikes outweighs the
    /// mildest grade only.
    fn is_mountain_path(&self) -> bool {
        let mtb_grade = self
            .tags
            .get("mtb:scale")
            .and_then(|scale| number_and_unit(scale).0);
        let is_technical = mtb_grade.is_some_and(|grade| grade >= MOUNTAIN_BIKE_GRADE);

        match self.difficulty {
            Some(grade) if grade > SacScale::T2 => true,
            Some(SacScale::T2) => is_technical || !self.is_signed_for_bikes(),
            _ => is_technical && self.defaults.class == RoadClass::Path,
        }
    }

    fn is_signed_for_bikes(&self) -> bool {
        self.for_bikes
            .is_some_and(|verdict| verdict.permit == Permit::Open && !verdict.is_general())
    }

    fn is_for_pushing(&self) -> bool {
        self.for_bikes
            .is_some_and(|verdict| verdict.permit == Permit::Dismount)
            || self.defaults.class == RoadClass::Steps
            || self.is_footway()
            || (is_pier_or_platform(self.tags) && !self.is_signed_for_bikes())
    }

    fn flags(&self, ground: &Ground, usual: &[Terms; 2]) -> Flags {
        let tags = self.tags;
        let is_through_road =
            |terms: &Terms| terms.open.has(Mode::Car) && !terms.is_for_destination;
        let is_for_destination = usual.iter().any(|terms| terms.is_for_destination)
            && !usual.iter().any(is_through_road);

        let mut flags = Flags::empty();
        flags.set(Flags::BRIDGE, tags.affirms("bridge"));
        flags.set(Flags::TUNNEL, tags.affirms("tunnel"));
        flags.set(Flags::ROUNDABOUT, one_way::is_roundabout(tags));
        flags.set(Flags::TOLL, has_toll(tags));
        flags.set(Flags::FERRY, self.defaults.class == RoadClass::Ferry);
        flags.set(Flags::UNPAVED, ground.is_unpaved);
        flags.set(Flags::DESTINATION, is_for_destination);
        flags
    }

    fn traits(&self, ground: &Ground) -> Traits {
        let tags = self.tags;
        let is_ramp = tags
            .get("highway")
            .is_some_and(|highway| highway.ends_with("_link"));
        let is_lane = |key: &&str| matches!(tags.get(key), Some("lane" | "track"));
        let is_crossing = |key: &&str| tags.is(key, "crossing");
        let is_driveway = matches!(
            tags.get("service"),
            Some("driveway" | "parking_aisle" | "drive-through")
        );

        let mut traits = Traits::empty();
        traits.set(Traits::RAMP, is_ramp);
        traits.set(Traits::DISMOUNT, self.is_for_pushing());
        traits.set(Traits::CYCLE_LANE, CYCLEWAY_KEYS.iter().any(is_lane));
        traits.set(Traits::BIKES_SIGNED, self.is_signed_for_bikes());
        traits.set(Traits::ROUGH, ground.is_rough());
        traits.set(Traits::DRIVEWAY, is_driveway);
        traits.set(Traits::TRAIN, tags.is("route", "shuttle_train"));
        traits.set(
            Traits::CROSSING,
            ["footway", "cycleway", "path"].iter().any(is_crossing),
        );
        traits
    }
}
