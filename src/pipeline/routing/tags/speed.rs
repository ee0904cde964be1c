//! How fast a car goes on a way, and how long a ferry takes.
//!
//! A car keeps to the speed limit, or without one to the usual speed of its kind of road. Where the
//! ground allows less, the ground decides.

use super::{joined, number_and_unit};
use crate::blocks::Tags;
use crate::blocks::routing::TOP_SPEED;

/// The usual speed on an unpaved road without a limit.
const UNPAVED_SPEED: u8 = 30;
/// Ground that allows a car no more than this is rough for a bike too.
const ROUGH_SPEED: u8 = 15;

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

        let unpaved_speed = surface.and_then(unpaved_speed);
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
        ];
        Self {
            is_unpaved,
            top_speed: limits.into_iter().flatten().min().unwrap_or(TOP_SPEED),
        }
    }

    pub const fn is_rough(&self) -> bool {
        self.top_speed <= ROUGH_SPEED
    }

    /// A car's km/h in the direction that `suffix` names.
    pub fn speed(&self, tags: Tags<'_>, suffix: &str, mut usual: u8) -> u8 {
        if self.is_unpaved {
            usual = usual.min(UNPAVED_SPEED);
        }

        let limit = joined(tags, "maxspeed", suffix).or(tags.get("maxspeed"));
        let allowed = limit.and_then(speed_limit).unwrap_or(usual);
        allowed.min(self.top_speed)
    }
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

/// A speed limit in km/h, from spellings such as `50`, `30 mph`, `DE:urban`, `DE:zone:30`, `walk`
/// and `none`.
pub(super) fn speed_limit(value: &str) -> Option<u8> {
    let first = value.split([';', '|']).next()?.trim().to_ascii_lowercase();
    let is_british = first.starts_with("gb:") || first.starts_with("uk:");
    let without_country = first.rsplit(':').next()?.trim_start_matches("zone");

    let kmh = match number_and_unit(without_country) {
        (Some(number), "mph") => number * KMH_PER_MPH,
        (Some(number), "") if is_british => number * KMH_PER_MPH,
        (Some(number), "knots") => number * KMH_PER_KNOT,
        (Some(number), "" | "km/h" | "kmh" | "kph") => number,
        (_, "walk" | "living_street") => 7.0,
        (_, "urban") => 50.0,
        (_, "rural" | "nsl_single") => 90.0,
        (_, "trunk" | "nsl_dual") => 110.0,
        (_, "motorway" | "none") => TOP_SPEED.into(),
        _ => return None,
    };
    (kmh >= 1.0).then(|| kmh.min(TOP_SPEED.into()).round() as u8)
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
