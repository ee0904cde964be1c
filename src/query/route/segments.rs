//! The segments of a route: one for each OSM way that it follows, with what a navigation app shows
//! along it.

use super::access::{Admission, Traveller, Zones};
use super::totals::Totals;
use super::trace::Stretch;
use super::{Language, RoadKinds};
use crate::blocks::SourceId;
use crate::blocks::routing::{Flags, RoadClass};

/// What a route travels of one way, in one direction and without a via point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// The way.
    pub source_id: SourceId,
    /// The kind of road.
    pub class: RoadClass,
    /// The road's name.
    pub name: Option<String>,
    /// Its length.
    pub distance_m: f64,
    /// The time that it takes, with the turn onto it.
    pub duration_s: f64,
    /// The index of its first point among those of the route.
    pub from: usize,
    /// The index of its last point, which is the first of the next segment unless the route jumps.
    pub to: usize,
    /// The speed limit that is signed or that the tags imply.
    pub speed_limit_kmh: Option<u8>,
    /// Which of the kinds that can be avoided it is, or passes at a node.
    pub kinds: RoadKinds,
    /// It is a bridge.
    pub is_bridge: bool,
    /// It is a tunnel.
    pub is_tunnel: bool,
    /// It is part of a roundabout.
    pub is_roundabout: bool,
    /// It is a private road, or has a private gate.
    pub is_private: bool,
}

pub(super) fn segments(
    stretches: &[Stretch],
    traveller: Traveller,
    language: Option<Language>,
) -> Vec<Segment> {
    let goes_on = |before: &Stretch, after: &Stretch| {
        let course = |stretch: &Stretch| (stretch.road().way, stretch.out.direction, stretch.leg);
        course(before) == course(after)
    };

    let mut segments = Vec::new();
    let mut from = 0;
    for run in stretches.chunk_by(goes_on) {
        let first = &run[0];
        let road = first.road();
        let name = road.name_in(language.map(Language::code));
        let limit = *first.out.direction.of(&road.speed_limit);
        let totals: Totals = run.iter().map(|stretch| stretch.totals).sum();
        let to = from
            + run
                .iter()
                .map(|stretch| stretch.stations.len() - 1)
                .sum::<usize>();

        segments.push(Segment {
            source_id: SourceId::way(road.way),
            class: road.class,
            name: (!name.is_empty()).then(|| name.to_owned()),
            distance_m: totals.length_m(),
            duration_s: totals.seconds(),
            from,
            to,
            speed_limit_kmh: (limit > 0).then_some(limit),
            kinds: run
                .iter()
                .map(|stretch| kinds(stretch, traveller))
                .collect(),
            is_bridge: road.flags.contains(Flags::BRIDGE),
            is_tunnel: road.flags.contains(Flags::TUNNEL),
            is_roundabout: road.flags.contains(Flags::ROUNDABOUT),
            is_private: run.iter().any(|stretch| is_private(stretch, traveller)),
        });
        from = to;
    }
    segments
}

/// The kinds of a stretch's road, and of the node where it starts.
pub(super) fn kinds(stretch: &Stretch, traveller: Traveller) -> RoadKinds {
    let node_marks = stretch.node.as_ref().map(|node| node.marks);
    traveller.kinds_of(stretch.road()) | traveller.kinds_marked(node_marks.unwrap_or_default())
}

pub(super) fn is_private(stretch: &Stretch, traveller: Traveller) -> bool {
    let zones = traveller.zones(stretch.road(), stretch.out.direction, stretch.time);
    let gate = stretch
        .node
        .as_ref()
        .and_then(|node| node.regulation.as_ref());
    let at_gate = gate.map(|gate| {
        traveller
            .outlook(gate, stretch.out.direction, stretch.time)
            .best
    });
    zones.is_some_and(|zones| zones.contains(Zones::PRIVATE)) || at_gate == Some(Admission::Private)
}
