//! The road that a way's tags describe.

use super::access::{Permit, Verdict};
use super::one_way::CYCLEWAY_KEYS;
use super::speed::{Ground, duration_s};
use super::{access, joined, number_and_unit, one_way};
use crate::blocks::Tags;
use crate::blocks::routing::{
    Direction, Flags, Mode, Modes, Notes, Road, RoadClass, SacScale, TOP_SPEED, Traits,
};
use crate::geometry::grid::Point;
use crate::pipeline::phonetics::phonetics;
use crate::pipeline::routing::draft::length_m;
use crate::pipeline::rules::Defaults;

/// From this `mtb:scale` up, a path has steps and boulders.
const MOUNTAIN_BIKE_GRADE: f64 = 2.0;

/// The road for a way, from its tags and its rule's defaults. `whole_shape` is `None` if the input
/// lacks some of the way's nodes.
pub(crate) fn road(
    id: i64,
    tags: Tags<'_>,
    defaults: Defaults,
    whole_shape: Option<&[Point]>,
) -> Road {
    let way = Way {
        tags,
        defaults,
        ground: Ground::of(tags),
        difficulty: difficulty(tags),
        for_bikes: access::verdict(tags, Mode::Bike, ""),
    };
    let text = |key: &str| tags.get(key).unwrap_or_default().to_owned();

    let mut road = Road {
        way: id,
        class: defaults.class,
        flags: way.flags(),
        traits: way.traits(),
        access: Direction::BOTH.map(|side| Modes::those(|mode| way.is_open(mode, side))),
        speed: Direction::BOTH.map(|side| way.ground.speed(tags, suffix(side), defaults.speed)),
        name: text("name"),
        number: text("ref"),
        phonetics: phonetics(tags),
        notes: Notes {
            difficulty: way.difficulty,
            seconds_per_km: 0,
            destination: Direction::BOTH.map(|side| way.destination(side)),
            exit_number: text("junction:ref"),
        },
    };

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

const fn suffix(direction: Direction) -> &'static str {
    match direction {
        Direction::Forward => ":forward",
        Direction::Backward => ":backward",
    }
}

/// The hardest grade that a way is given.
fn difficulty(tags: Tags<'_>) -> Option<SacScale> {
    let grades = tags.get("sac_scale")?.split([';', '-']);
    grades.filter_map(|grade| grade.trim().parse().ok()).max()
}

struct Way<'a> {
    tags: Tags<'a>,
    defaults: Defaults,
    ground: Ground,
    difficulty: Option<SacScale>,
    /// What holds for bikes in both directions.
    for_bikes: Option<Verdict>,
}

impl Way<'_> {
    fn is_open(&self, mode: Mode, direction: Direction) -> bool {
        if self.is_impassable(mode) {
            return false;
        }

        let verdict = access::verdict(self.tags, mode, suffix(direction));
        let is_allowed = match verdict {
            Some(verdict) if !verdict.opens() => false,
            Some(verdict) if self.heeds(verdict) => true,
            _ => self.is_open_by_default(mode),
        };

        // A tag such as `bicycle:backward=yes` is the exception to a one-way street.
        let is_exempt = verdict.is_some_and(|verdict| verdict.is_directed && !verdict.is_general());
        // Whoever pushes a bike is a walker.
        let is_pushing = mode == Mode::Bike && self.is_for_pushing();
        let goes_as = if is_pushing { Mode::Foot } else { mode };

        is_allowed && (is_exempt || *direction.of(&one_way::directions(self.tags, goes_as)))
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
        let is_excluded = match mode {
            Mode::Car => self.tags.is("service", "emergency_access"),
            Mode::Bike | Mode::Foot => self.tags.is("motorroad", "yes"),
        };
        self.defaults.access.has(mode) && !is_excluded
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
            || (is_pier_or_platform(self.tags) && !self.is_signed_for_bikes())
    }

    fn flags(&self) -> Flags {
        let tags = self.tags;
        let for_cars = access::verdict(tags, Mode::Car, "").map(|verdict| verdict.permit);

        let mut flags = Flags::empty();
        flags.set(Flags::BRIDGE, tags.affirms("bridge"));
        flags.set(Flags::TUNNEL, tags.affirms("tunnel"));
        flags.set(Flags::ROUNDABOUT, one_way::is_roundabout(tags));
        flags.set(
            Flags::TOLL,
            tags.affirms("toll") || tags.affirms("toll:motorcar"),
        );
        flags.set(Flags::FERRY, self.defaults.class == RoadClass::Ferry);
        flags.set(Flags::UNPAVED, self.ground.is_unpaved);
        flags.set(Flags::DESTINATION, for_cars == Some(Permit::Destination));
        flags
    }

    fn traits(&self) -> Traits {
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
        traits.set(Traits::ROUGH, self.ground.is_rough());
        traits.set(Traits::DRIVEWAY, is_driveway);
        traits.set(Traits::TRAIN, tags.is("route", "shuttle_train"));
        traits.set(
            Traits::CROSSING,
            ["footway", "cycleway", "path"].iter().any(is_crossing),
        );
        traits
    }

    /// The road numbers and places on the signposts, as in `A 13, Chur, Sargans`.
    fn destination(&self, direction: Direction) -> String {
        let tags = self.tags;
        if !tags.0.iter().any(|(key, _)| key.starts_with("destination")) {
            return String::new();
        }

        // A key without a direction is about the way that traffic runs.
        let is_reversed = one_way::directions(tags, Mode::Car) == [false, true];
        let is_usual = (direction == Direction::Backward) == is_reversed;
        let value = |key: &str| {
            let undirected = tags.get(key).filter(|_| is_usual);
            joined(tags, key, suffix(direction)).or(undirected)
        };

        let places = value("destination").or(value("destination:street"));
        let lists = [value("destination:ref"), places].into_iter().flatten();
        let items = lists.flat_map(|list| list.split(';')).map(str::trim);
        let items: Vec<&str> = items.filter(|item| !item.is_empty()).collect();
        items.join(", ")
    }
}
