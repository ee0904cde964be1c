//! The links of a route, with the intersection at the start of each. An app draws junctions from them.

use super::access::{Traveller, Zones};
use super::trace::{OutgoingLink, Stretch};
use crate::blocks::routing::Marks;

/// What a route travels between two junctions, or between one and a waypoint.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RouteLink {
    /// The index of its first point among those of the route.
    pub from: usize,
    /// The index of its last point.
    pub to: usize,
    /// The time that it takes, with the turn onto it.
    pub duration_s: f64,
    /// Its share of the route's cost.
    pub cost: f64,
    /// Traffic keeps to the left there.
    pub drives_on_left: bool,
    /// A bike must be pushed along it.
    pub is_pushed: bool,
    /// The roads at its start, clockwise from north. There are none if it starts between junctions.
    pub branches: Vec<Branch>,
}

/// One of the roads at an intersection.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Branch {
    /// The direction in which it leaves, in degrees clockwise from north.
    pub bearing: f64,
    /// Whether the traveller may go along it. Turn restrictions do not count.
    pub is_open: bool,
    /// The route comes by it.
    pub is_arrival: bool,
    /// The route leaves by it.
    pub is_departure: bool,
}

pub(super) fn links(stretches: &[Stretch], traveller: Traveller) -> Vec<RouteLink> {
    let mut links = Vec::with_capacity(stretches.len());
    let mut from = 0;
    let mut before: Option<&Stretch> = None;

    for stretch in stretches {
        let branch = |link: &OutgoingLink| {
            let is_departure = link.is_same(&stretch.out);
            Branch {
                bearing: link.bearing.rem_euclid(360.0),
                is_open: is_departure || traveller.is_public(&link.road, link.direction),
                is_arrival: before.is_some_and(|before| link.is_same(&before.back)),
                is_departure,
            }
        };
        let mut branches: Vec<Branch> = stretch.outgoing.iter().map(branch).collect();
        branches.sort_by(|a, b| a.bearing.total_cmp(&b.bearing));

        let zones = traveller.zones(stretch.road(), stretch.out.direction, stretch.time);
        let to = from + stretch.stations.len() - 1;
        links.push(RouteLink {
            from,
            to,
            duration_s: stretch.totals.seconds(),
            cost: stretch.totals.plain_cost(),
            drives_on_left: stretch.road().marks.contains(Marks::DRIVES_ON_LEFT),
            is_pushed: zones.is_some_and(|zones| zones.contains(Zones::PUSHING)),
            branches,
        });
        from = to;
        before = Some(stretch);
    }
    links
}
