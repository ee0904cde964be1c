//! What a node's tags mean for the roads through it.

use std::sync::Arc;

use super::access::{self, Permit, is_access_key};
use super::conditional::Table;
use super::limits::limits;
use crate::blocks::Tags;
use crate::blocks::routing::{Landmark, Marks, Mode, Modes, Node, Regulation, Size, Terms};
use crate::geometry::grid::Point;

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
pub(crate) struct Control {
    /// The node. Its tags tell neither its ID, its point nor its turn restrictions.
    pub node: Node,
    /// Whether it has traffic lights for those who travel its ways forward, and backward.
    pub signals: [bool; 2],
}

impl Control {
    /// `None` for a node that means nothing to a route.
    pub fn of(tags: Tags<'_>) -> Option<Self> {
        let plain = Node::plain(0, Point::default());
        let mut node = Node {
            marks: marks(tags),
            landmark: landmark(tags).map(Arc::new),
            ..plain.clone()
        };
        if tags.0.iter().any(|(key, _)| may_regulate(key)) {
            regulate(&mut node, tags);
        }

        let signals = signals(tags);
        (node != plain || signals != [false; 2]).then_some(Self { node, signals })
    }
}

fn marks(tags: Tags<'_>) -> Marks {
    let takes_toll = tags.is("barrier", "toll_booth") || tags.is("highway", "toll_gantry");

    let mut marks = Marks::empty();
    marks.set(
        Marks::FORD,
        tags.affirms("ford") || tags.is("highway", "ford"),
    );
    marks.set(Marks::TOLL_POINT, takes_toll && !tags.is("toll", "no"));
    marks
}

fn signals(tags: Tags<'_>) -> [bool; 2] {
    if !tags.is("highway", "traffic_signals") {
        return [false; 2];
    }

    match tags
        .get("traffic_signals:direction")
        .or(tags.get("direction"))
    {
        Some("forward") => [true, false],
        Some("backward") => [false, true],
        _ => [true; 2],
    }
}

fn landmark(tags: Tags<'_>) -> Option<Landmark> {
    match tags.get("highway")? {
        "mini_roundabout" => Some(Landmark::MiniRoundabout),
        "motorway_junction" => Some(Landmark::Exit(tags.get("ref")?.to_owned())),
        _ => None,
    }
}

/// Whether a key could make a node stop anyone. Most nodes have none.
fn may_regulate(key: &str) -> bool {
    let (subject, _rest) = key.split_once(':').unwrap_or((key, ""));
    subject.starts_with("max") || matches!(subject, "barrier" | "hgv") || is_access_key(subject)
}

/// Sets who is blocked, and the regulation if that does not say it all.
fn regulate(node: &mut Node, tags: Tags<'_>) {
    let Table { conditions, cases } = Table::new(tags, |tags| [terms(tags); 2]);

    let [usual, _] = cases[0];
    let is_too_tight = usual.limits.exceeded_by(Size::ORDINARY_CAR).is_some();
    node.blocked =
        Modes::those(|mode| !usual.open.has(mode) || (mode == Mode::Car && is_too_tight));

    if cases != [[node.plain_terms(); 2]] {
        node.regulation = Some(Arc::new(Regulation { conditions, cases }));
    }
}

fn terms(tags: Tags<'_>) -> Terms {
    let permits = Mode::ALL.map(|mode| permit(tags, mode));
    Terms {
        open: Modes::those(|mode| permits[mode as usize] > Permit::Private),
        private: Modes::those(|mode| permits[mode as usize] == Permit::Private),
        is_for_destination: false,
        limits: limits(tags, ""),
    }
}

fn permit(tags: Tags<'_>, mode: Mode) -> Permit {
    let barrier = barrier(tags);
    if barrier.is_none() && !is_about_road(tags) {
        return Permit::Open;
    }

    let is_built_for_mode = barrier.is_none_or(|kind| built_to_pass(kind).contains(&mode));
    let is_locked = barrier.is_some() && tags.is("locked", "yes");
    match access::verdict(tags, mode, "") {
        Some(verdict) if verdict.opens() => Permit::Open,
        // Whoever lives behind a gate has its key.
        Some(verdict) if is_built_for_mode => verdict.permit,
        None if is_built_for_mode && !is_locked => Permit::Open,
        _ => Permit::Closed,
    }
}

/// The kind of barrier. A kerb is one only if it is raised, and does not just line a crossing.
fn barrier(tags: Tags<'_>) -> Option<&str> {
    match tags.get("barrier")? {
        "no" => None,
        "kerb" if !tags.is("kerb", "raised") || tags.is("highway", "crossing") => None,
        kind => Some(kind),
    }
}

/// Whether the access tags of a node that is no barrier are about the way through it.
fn is_about_road(tags: Tags<'_>) -> bool {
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
        | "chicane" | "kerb" | "stone" | "rock" | "boulder" | "tyres" => &[Mode::Bike, Mode::Foot],
        "stile" | "kissing_gate" | "turnstile" | "full-height_turnstile" => &[Mode::Foot],
        "wall" | "city_wall" | "retaining_wall" | "fence" | "wire_fence" | "hedge" | "ditch"
        | "guard_rail" | "cable_barrier" | "handrail" | "debris" => &[],
        // Gates, toll booths, cattle grids and the like stop only those whom their tags name.
        _ => &Mode::ALL,
    }
}
