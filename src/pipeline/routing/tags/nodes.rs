//! What a node's tags mean for the roads through it.

use std::sync::Arc;

use super::{access, number_and_unit};
use crate::blocks::Tags;
use crate::blocks::routing::{Landmark, Mode, Modes};

/// A car does not fit through less.
const CAR_WIDTH_M: f64 = 1.7;

/// A node with one of these keys is something beside the road or across it, and its access tags are
/// about that. `bicycle=no` on a crossing does not close the street to bikes.
const OTHER_THINGS: [&str; 12] = [
    "highway",
    "crossing",
    "railway",
    "public_transport",
    "amenity",
    "shop",
    "tourism",
    "leisure",
    "emergency",
    "information",
    "natural",
    "man_made",
];

/// What holds up or guides traffic at a node.
#[derive(Clone, Default)]
pub(crate) struct Control {
    pub blocked: Modes,
    pub landmark: Option<Arc<Landmark>>,
}

impl Control {
    /// `None` for a node that means nothing to a route.
    pub fn of(tags: Tags<'_>) -> Option<Self> {
        let blocked = blocked(tags);
        let landmark = landmark(tags).map(Arc::new);
        (!blocked.is_empty() || landmark.is_some()).then_some(Self { blocked, landmark })
    }
}

fn landmark(tags: Tags<'_>) -> Option<Landmark> {
    match tags.get("highway")? {
        "mini_roundabout" => Some(Landmark::MiniRoundabout),
        "motorway_junction" => Some(Landmark::Exit(tags.get("ref")?.to_owned())),
        _ => None,
    }
}

/// The modes that cannot pass a node.
fn blocked(tags: Tags<'_>) -> Modes {
    let barrier = tags
        .get("barrier")
        .filter(|&kind| !matches!(kind, "no" | "kerb"));
    if barrier.is_none() && !may_close_road(tags) {
        return Modes::default();
    }

    let passing = match barrier {
        Some(_) if tags.is("locked", "yes") => &[],
        Some(kind) => built_to_pass(kind),
        None => &Mode::ALL,
    };
    Modes::those(|mode| {
        let verdict = access::verdict(tags, mode, "");
        let may_pass = verdict.map_or(passing.contains(&mode), |verdict| verdict.opens());
        !may_pass || (mode == Mode::Car && is_narrow(tags))
    })
}

/// Whether a node that is no barrier has access tags which are about the way through it.
fn may_close_road(tags: Tags<'_>) -> bool {
    let is_access_key = |key: &str| {
        Mode::ALL
            .iter()
            .any(|&mode| access::hierarchy(mode).contains(&key))
    };
    if !tags.0.iter().any(|(key, _)| is_access_key(key)) {
        return false;
    }

    let is_passage = tags.is("amenity", "parking_entrance")
        || matches!(tags.get("highway"), Some("elevator" | "ford"));
    is_passage || OTHER_THINGS.iter().all(|key| tags.get(key).is_none())
}

/// Who gets past a kind of barrier that has no access tags.
fn built_to_pass(barrier: &str) -> &'static [Mode] {
    match barrier {
        "bollard" | "block" | "cycle_barrier" | "motorcycle_barrier" | "jersey_barrier"
        | "chain" | "rope" | "bar" | "bus_trap" | "sump_buster" | "tank_trap" | "log"
        | "planter" | "barrier_board" | "delineator_kerb" | "horse_stile" | "wicket_gate"
        | "chicane" => &[Mode::Bike, Mode::Foot],
        "stile" | "kissing_gate" | "turnstile" | "full-height_turnstile" => &[Mode::Foot],
        "wall" | "fence" | "hedge" | "retaining_wall" | "debris" => &[],
        // Gates, toll booths, cattle grids and the like stop only those whom their tags name.
        _ => &Mode::ALL,
    }
}

fn is_narrow(tags: Tags<'_>) -> bool {
    let widths = ["maxwidth", "maxwidth:physical"].map(|key| tags.get(key));
    widths.into_iter().flatten().any(
        |width| matches!(number_and_unit(width), (Some(metres), "" | "m") if metres < CAR_WIDTH_M),
    )
}
