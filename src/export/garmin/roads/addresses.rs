//! Giving links their houses, and then their cities and postcodes.
//!
//! A house goes to the nearest link with the name of its street. A link lies where its houses do,
//! or else where the nearest part of its street does.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};
use rustc_hash::FxHashMap;

use super::super::gazetteer::{Gazetteer, HOUSE_REACH_M, House, Plane, completed};
use super::graph::{Graph, Link};
use crate::garmin::routing::Vehicles;
use crate::garmin::vector::Address;
use crate::geometry::Xy;

/// A link that bars cars counts as so much further away, since a pavement may have its street's
/// name.
const PATH_PENALTY_M: f64 = 20.0;

/// A segment in metres, and the index of its link.
type Segment = GeomWithData<Line<Xy>, usize>;

pub(super) fn assign(graph: &mut Graph, gazetteer: &Gazetteer) {
    for (link, house) in match_houses(graph, gazetteer) {
        graph.links[link].houses.push(house.clone());
    }

    let links = graph.links.iter_mut();
    for link in links.filter(|link| !link.look.street.is_empty()) {
        let middle = link.shape[link.shape.len() / 2].to_xy();
        link.address = commonest_address(&link.houses)
            .unwrap_or_else(|| gazetteer.address_of_street(&link.look.street, middle));
    }
}

/// Each house that has a link in this tile, after the index of that link.
fn match_houses<'a>(graph: &Graph, gazetteer: &'a Gazetteer) -> Vec<(usize, &'a House)> {
    let plane = gazetteer.plane;
    let houses_of = |key: &str| match gazetteer.streets.get(key) {
        Some(street) => &street.houses[..],
        None => &[],
    };

    let mut streets: FxHashMap<&str, Vec<Segment>> = FxHashMap::default();
    for (index, link) in graph.links.iter().enumerate() {
        if !houses_of(&link.look.street).is_empty() {
            let segments = streets.entry(&link.look.street).or_default();
            segments.extend(link.shape.array_windows().map(|ends| {
                let [from, to] = ends.map(|point| plane.project(point.to_xy()));
                Segment::new(Line::new(from, to), index)
            }));
        }
    }

    let mut matches = Vec::new();
    for (key, segments) in streets {
        let segments = RTree::bulk_load(segments);
        for house in houses_of(key) {
            let link = nearest_link(graph, &segments, plane, house.place);
            matches.extend(link.map(|link| (link, house)));
        }
    }
    matches
}

/// The link that a house belongs to. If the street comes nearest where it leaves the tile, that is
/// one of the next tile.
fn nearest_link(
    graph: &Graph,
    segments: &RTree<Segment>,
    plane: Plane,
    place: Xy,
) -> Option<usize> {
    let point = plane.project(place);
    let is_path = |link: &Link| link.attributes.barred.contains(Vehicles::CAR);

    let mut best: Option<(f64, &Segment)> = None;
    for (segment, square) in segments.nearest_neighbor_iter_with_distance_2(point) {
        let distance_m = square.sqrt();
        if distance_m > best.map_or(HOUSE_REACH_M, |(best_m, _)| best_m.min(HOUSE_REACH_M)) {
            break;
        }
        let weighed_m =
            distance_m + f64::from(is_path(&graph.links[segment.data])) * PATH_PENALTY_M;
        if best.is_none_or(|(best_m, _)| weighed_m < best_m) {
            best = Some((weighed_m, segment));
        }
    }

    let (_, segment) = best?;
    let foot = segment.geom().nearest_point(&point);
    let ends = graph.links[segment.data].ends.map(|end| &graph.nodes[end]);
    let mut crossings = ends.iter().filter(|end| end.placed.is_boundary);
    let leaves = crossings.any(|end| plane.project(end.point().to_xy()) == foot);
    (!leaves).then_some(segment.data)
}

/// The city and postcode that most of some houses have.
fn commonest_address(houses: &[House]) -> Option<Address> {
    let mut counts: Vec<(&Address, usize)> = Vec::new();
    for house in houses {
        let is_its = |(address, _): &&mut (&Address, usize)| **address == *house.address;
        match counts.iter_mut().find(is_its) {
            Some((_, count)) => *count += 1,
            None => counts.push((&house.address, 1)),
        }
    }

    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    completed(counts.into_iter().map(|(address, _)| address))
}
