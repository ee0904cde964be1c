//! The directions in which each mode may travel a way.

use super::joined;
use crate::blocks::Tags;
use crate::blocks::routing::Mode;

/// Whether travel is allowed forward, and backward.
type Directions = [bool; 2];

const FORWARD: Directions = [true, false];
const BACKWARD: Directions = [false, true];
const BOTH: Directions = [true, true];

/// The keys for the cycle lanes and tracks along a road.
pub(super) const CYCLEWAY_KEYS: [&str; 4] = [
    "cycleway",
    "cycleway:left",
    "cycleway:right",
    "cycleway:both",
];

pub(super) fn directions(tags: Tags<'_>, mode: Mode) -> Directions {
    match mode {
        Mode::Car => stated(tags, &["oneway:motorcar", "oneway:motor_vehicle"])
            .unwrap_or_else(|| for_vehicles(tags)),
        Mode::Bike => stated(tags, &["oneway:bicycle", "bicycle:oneway"])
            .unwrap_or_else(|| with_cycle_lanes(tags)),
        Mode::Foot => stated(tags, &["oneway:foot"]).unwrap_or_else(|| for_walkers(tags)),
    }
}

pub(super) fn is_roundabout(tags: Tags<'_>) -> bool {
    matches!(tags.get("junction"), Some("roundabout" | "circular"))
}

/// The directions that the first of some keys with a known value gives.
fn stated(tags: Tags<'_>, keys: &[&str]) -> Option<Directions> {
    keys.iter().find_map(|key| parse(tags.get(key)?))
}

pub(super) fn parse(value: &str) -> Option<Directions> {
    match value {
        "yes" | "true" | "1" => Some(FORWARD),
        "-1" | "reverse" => Some(BACKWARD),
        "no" | "false" | "0" | "alternating" => Some(BOTH),
        // The direction changes by the hour, so neither can be relied on.
        "reversible" => Some([false, false]),
        _ => None,
    }
}

fn for_vehicles(tags: Tags<'_>) -> Directions {
    let is_motorway = matches!(tags.get("highway"), Some("motorway" | "motorway_link"));
    let implied = if is_motorway || is_roundabout(tags) {
        FORWARD
    } else {
        BOTH
    };
    stated(tags, &["oneway:vehicle", "oneway"]).unwrap_or(implied)
}

/// Bikes go the way of other vehicles, and any way in which a cycle lane runs.
fn with_cycle_lanes(tags: Tags<'_>) -> Directions {
    let [mut forward, mut backward] = for_vehicles(tags);
    if forward && backward {
        return BOTH;
    }

    for key in CYCLEWAY_KEYS {
        let lane = match tags.get(key) {
            Some(kind) if kind.starts_with("opposite") => Some(BOTH),
            Some("no" | "none" | "separate") => None,
            _ => joined(tags, key, ":oneway").and_then(parse),
        };
        if let Some([lane_forward, lane_backward]) = lane {
            forward |= lane_forward;
            backward |= lane_backward;
        }
    }
    [forward, backward]
}

/// `oneway` is about vehicles. It binds walkers only where there can be none.
fn for_walkers(tags: Tags<'_>) -> Directions {
    match tags.get("conveying") {
        Some("forward") => return FORWARD,
        Some("backward") => return BACKWARD,
        Some("reversible") => return BOTH,
        _ => {}
    }

    let is_footway = matches!(tags.get("highway"), Some("footway" | "steps" | "corridor"));
    let has_bikes = tags.affirms("bicycle") && !tags.is("bicycle", "dismount");
    if is_footway && !has_bikes {
        return stated(tags, &["oneway"]).unwrap_or(BOTH);
    }
    BOTH
}
