//! How fast a car goes on a way, and how long a ferry takes.
//!
//! A car keeps to the speed limit, or without one to the usual speed of its kind of road. Where the
//! ground or a single track allows less, that decides. Bends and traffic lights are a link's
//! [delay](crate::pipeline::routing::delay).

use super::{joined, number_and_unit, one_way};
use crate::blocks::Tags;
use crate::blocks::routing::{Dimension, Mode, TOP_SPEED};
use crate::pipeline::routing::countries::Countries;

/// The usual speed on an unpaved road without a limit.
const UNPAVED_SPEED: u8 = 30;
/// Ground that allows a car no more than this is rough for a bike too.
const ROUGH_SPEED: u8 = 15;

/// The speed where one must be ready to stop for oncoming traffic.
const SINGLE_TRACK_SPEED: u8 = 40;
/// Two cars cannot pass each other on a narrower road.
const TWO_TRACKS_MM: u32 = 4000;

/// The keys that may imply a speed limit, where `maxspeed` states none.
const IMPLYING_KEYS: [&str; 4] = [
    "maxspeed:type",
    "source:maxspeed",
    "zone:maxspeed",
    "zone:traffic",
];

const KMH_PER_MPH: f64 = 1.609_344;
const KMH_PER_KNOT: f64 = 1.852;

/// What a way's tags say of the ground.
pub(super) struct Ground {
    pub is_unpaved: bool,
    /// The most km/h that it allows.
    top_speed: u8,
}

impl Ground {
    pub fn of(tags: Tags<'_>) -> Self {
        let is_track = tags.is("highway", "track");
        let grade = tags.get("tracktype");
        let surface = tags.get("surface");

        let unpaved_speed =
            surface.and_then(|list| list.split(';').filter_map(unpaved_speed).min());
        let is_unpaved = match surface {
            Some(_) => unpaved_speed.is_some(),
            None => (is_track && grade != Some("grade1")) || tags.is("highway", "path"),
        };

        let limits = [
            unpaved_speed,
            surface.and_then(cobbled_speed),
            grade.and_then(grade_speed),
            tags.get("smoothness").and_then(smoothness_speed),
            is_track.then_some(if is_unpaved { 25 } else { 40 }),
            is_single_track(tags).then_some(SINGLE_TRACK_SPEED),
        ];
        Self {
            is_unpaved,
            top_speed: limits.into_iter().flatten().min().unwrap_or(TOP_SPEED),
        }
    }

    pub const fn is_rough(&self) -> bool {
        self.top_speed <= ROUGH_SPEED
    }

    /// A car's km/h, where `usual` is that on its kind of road.
    pub fn speed(&self, limit: Option<SpeedLimit>, mut usual: u8) -> u8 {
        if self.is_unpaved {
            usual = usual.min(UNPAVED_SPEED);
        }

        let allowed = match limit {
            Some(SpeedLimit::Legal(kmh) | SpeedLimit::Usual(kmh)) => kmh,
            None => usual,
        };
        allowed.min(self.top_speed)
    }
}

/// Whether traffic in both directions shares one lane.
fn is_single_track(tags: Tags<'_>) -> bool {
    let width_mm = tags.get("width").and_then(|it| Dimension::Width.parse(it));
    let is_narrow = tags.is("lanes", "1")
        || tags.is("narrow", "yes")
        || tags.is("passing_places", "yes")
        || width_mm.is_some_and(|width_mm| width_mm < TWO_TRACKS_MM);

    is_narrow && one_way::directions(tags, Mode::Car) == [true; 2]
}

fn unpaved_speed(surface: &str) -> Option<u8> {
    match surface {
        "compacted" | "fine_gravel" => Some(50),
        "unpaved" | "gravel" | "pebblestone" => Some(40),
        "ground" | "dirt" | "earth" => Some(25),
        "grass" | "sand" | "rock" | "woodchips" => Some(15),
        "mud" => Some(5),
        _ => None,
    }
}

fn cobbled_speed(surface: &str) -> Option<u8> {
    match surface {
        "sett" => Some(40),
        "cobblestone" => Some(30),
        "unhewn_cobblestone" | "grass_paver" => Some(20),
        _ => None,
    }
}

fn grade_speed(tracktype: &str) -> Option<u8> {
    match tracktype {
        "grade2" => Some(40),
        "grade3" => Some(20),
        "grade4" => Some(15),
        "grade5" => Some(8),
        _ => None,
    }
}

fn smoothness_speed(smoothness: &str) -> Option<u8> {
    match smoothness {
        "bad" => Some(40),
        "very_bad" => Some(15),
        "horrible" => Some(8),
        "very_horrible" | "impassable" => Some(5),
        _ => None,
    }
}

/// What the tags say of the speed that is allowed, in km/h.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum SpeedLimit {
    /// It is signed, or the law of the country sets it.
    Legal(u8),
    /// There is no limit, or the law is unknown, and this speed is usual on such a road.
    Usual(u8),
}

impl SpeedLimit {
    /// The limit in the direction that `suffix` names.
    pub fn of(tags: Tags<'_>, suffix: &str) -> Option<Self> {
        let keys = ["maxspeed"].into_iter().chain(IMPLYING_KEYS);
        keys.filter_map(|key| joined(tags, key, suffix).or(tags.get(key)))
            .find_map(Self::parse)
    }

    /// Reads spellings such as `50`, `30 mph`, `DE:urban`, `DE:zone:30`, `walk` and `none`.
    pub fn parse(value: &str) -> Option<Self> {
        let first = value.split([';', '|']).next()?.trim().to_ascii_lowercase();
        let (code, kind) = match first.split_once(':') {
            Some((code, kind)) if code != "zone" => (code.to_ascii_uppercase(), kind),
            _ => (String::new(), first.as_str()),
        };
        let kind = kind.trim_start_matches("zone").trim_start_matches(':');

        let countries = Countries::get();
        let local_unit = if countries.uses_mph(&code) {
            KMH_PER_MPH
        } else {
            1.0
        };
        let kmh = match number_and_unit(kind) {
            (Some(number), "mph") => number * KMH_PER_MPH,
            (Some(number), "knots") => number * KMH_PER_KNOT,
            (Some(number), "km/h" | "kmh" | "kph") => number,
            (Some(number), "") => number * local_unit,
            _ => match countries.limit(&code, kind) {
                Some(limit) => f64::from(limit) * local_unit,
                None => return countries.usual_speed(kind).map(Self::Usual),
            },
        };

        let is_plausible = (1.0..=u8::MAX.into()).contains(&kmh);
        is_plausible.then(|| Self::Legal(kmh.round() as u8))
    }

    /// The limit to report, or 0.
    pub const fn legal_kmh(self) -> u8 {
        match self {
            Self::Legal(kmh) => kmh,
            Self::Usual(_) => 0,
        }
    }
}

/// The seconds of a `duration`: minutes, `HH:MM`, `HH:MM:SS`, or ISO 8601 as in `PT1H30M`.
pub(super) fn duration_s(value: &str) -> Option<f64> {
    let value = value.split(';').next()?.trim();
    let fields: Option<Vec<f64>> = value.split(':').map(|field| field.parse().ok()).collect();

    let seconds = match fields.as_deref() {
        Some(&[minutes]) => 60.0 * minutes,
        Some(&[hours, minutes]) => 3600.0 * hours + 60.0 * minutes,
        Some(&[hours, minutes, seconds]) => 3600.0 * hours + 60.0 * minutes + seconds,
        // This also reads what people write, such as `45 min` and `1h 30m`.
        _ => {
            let span: jiff::Span = value.parse().ok()?;
            let days_of_24_hours = jiff::SpanRelativeTo::days_are_24_hours();
            span.total((jiff::Unit::Second, days_of_24_hours)).ok()?
        }
    };
    (seconds.is_finite() && seconds > 0.0).then_some(seconds)
}
