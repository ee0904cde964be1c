//! From a point to the nearest usable place on a link.

use rustc_hash::FxHashSet;

use super::network::{Leg, Network};
use crate::blocks::routing::{Direction, Link, Mode};
use crate::error::{Error, Result};
use crate::nds::grid::{Grid, Point};
use crate::nds::{Level, Position, Rect, degrees, metres_per_degree, wrap_longitude};

/// The search for a road widens in these steps, in metres.
const RADII: [f64; 3] = [100.0, 1000.0, 5000.0];
/// A network of fewer links is an island.
const MAINLAND_LINKS: usize = 100;
/// How much further than an island the mainland may be, and still be preferred.
const MAINLAND_DETOUR: f64 = 1000.0;

/// A place on a link.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    /// The link, forward.
    pub leg: Leg,
    /// The share of its length that lies before the place.
    pub fraction: f64,
    pub position: Position,
}

/// Each list has one place, on all the links that meet there.
pub(super) struct Snapped {
    pub nearest: Vec<Spot>,
    /// The nearest place on a larger network, if the nearest of all is on an island.
    pub mainland: Option<Vec<Spot>>,
}

/// `travel` is forward for the start of a route, which must be left, and backward for its end, which must be reached.
pub(super) fn snap(
    network: &mut Network<'_>,
    point: Position,
    mode: Mode,
    travel: Direction,
) -> Result<Snapped> {
    Position::checked(point.lat, point.lon).map_err(|cause| Error::invalid(cause.to_string()))?;
    let mut near = Vec::new();
    for radius in RADII {
        near = if near.is_empty() {
            links_near(network, point, mode, radius)?
        } else {
            near
        };
    }
    let far = || {
        Error::NoRoute(format!(
            "{point} is more than 5 km from any road for {} travel; a point is LAT,LON",
            mode.name()
        ))
    };
    let nearest_distance = near.first().ok_or_else(far)?.0;
    let nearest = spots(network, point, &near)?;
    let size = |network: &mut Network<'_>, legs: &[Leg]| -> Result<[usize; 2]> {
        let directed = reach(
            network,
            legs,
            |network, leg| {
                network.is_open(
                    if travel == Direction::Forward {
                        leg
                    } else {
                        leg.reversed()
                    },
                    mode,
                )
            },
            mode,
        )?;
        let any_way = |network: &Network<'_>, leg: Leg| network.link(leg).road.is_open_to(mode);
        Ok([
            directed,
            if directed < MAINLAND_LINKS {
                reach(network, legs, any_way, mode)?
            } else {
                directed
            },
        ])
    };
    let [directed, connected] = size(
        network,
        &nearest.iter().map(|spot| spot.leg).collect::<Vec<_>>(),
    )?;
    if directed < MAINLAND_LINKS {
        let near = links_near(network, point, mode, nearest_distance + MAINLAND_DETOUR)?;
        for (rank, &(_, leg)) in near.iter().enumerate() {
            // In a small data set, the mainland is whatever is much larger.
            if matches!(size(network, &[leg])?, [own, all] if own >= MAINLAND_LINKS || all >= 4 * connected)
            {
                return Ok(Snapped {
                    nearest,
                    mainland: Some(spots(network, point, &near[rank..=rank])?),
                });
            }
        }
    }
    Ok(Snapped {
        nearest,
        mainland: None,
    })
}

/// How many links can be reached from some, up to [`MAINLAND_LINKS`].
fn reach(
    network: &mut Network<'_>,
    links: &[Leg],
    is_open: impl Fn(&Network<'_>, Leg) -> bool,
    mode: Mode,
) -> Result<usize> {
    let mut pending: Vec<Leg> = links
        .iter()
        .flat_map(|&leg| [leg, leg.reversed()])
        .filter(|&leg| is_open(network, leg))
        .collect();
    let (mut nodes, mut found, mut onward) =
        (FxHashSet::default(), FxHashSet::default(), Vec::new());
    while let Some(leg) = pending.pop().filter(|_| found.len() < MAINLAND_LINKS) {
        found.insert(network.link(leg).key());
        if !network.head(leg).blocked.has(mode) && nodes.insert(network.head(leg).id) {
            network.onward(leg, Level::DETAIL, &mut onward)?;
            pending.extend(onward.iter().filter(|&&next| is_open(network, next)));
        }
    }
    Ok(found.len())
}

/// The usable links within a radius, with their distance, the nearest first.
fn links_near(
    network: &mut Network<'_>,
    point: Position,
    mode: Mode,
    radius: f64,
) -> Result<Vec<(f64, Leg)>> {
    let (east, north) = metres_per_degree(point.lat);
    let step = degrees(1 << Grid::DETAIL.shift);
    let mut near = Vec::new();
    for id in Rect::around(point, radius).tiles(Level::DETAIL) {
        let (slot, anchor) = (network.load(id)?, Position::from(id.anchor()));
        let origin = [
            wrap_longitude(anchor.lon - point.lon) * east,
            (anchor.lat - point.lat) * north,
        ];
        let metres = |p: Point| {
            [
                origin[0] + f64::from(p.x) * step * east,
                origin[1] + f64::from(p.y) * step * north,
            ]
        };
        // No part of a link is further from any other than its length.
        let may_be_near = |link: &Link| {
            link.pieces.first().is_some_and(|piece| {
                norm(metres(piece.points[0])) <= radius + 0.011 * f64::from(link.length_cm)
            })
        };
        for (index, link) in (0..)
            .zip(&network.tile(slot).tile.links)
            .filter(|(_, link)| link.road.is_open_to(mode) && may_be_near(link))
        {
            let segments = link.pieces.iter().flat_map(|piece| piece.points.windows(2));
            let distance = segments
                .map(|pair| closest(metres(pair[0]), metres(pair[1])).0)
                .fold(f64::MAX, f64::min);
            near.extend(
                (distance <= radius)
                    .then_some((distance, Leg::new(slot, index, Direction::Forward))),
            );
        }
    }
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(near)
}

fn norm([x, y]: [f64; 2]) -> f64 {
    (x * x + y * y).sqrt()
}

/// The distance from the origin to a segment, and how far along the segment the nearest place is.
fn closest(a: [f64; 2], b: [f64; 2]) -> (f64, f64) {
    let (dx, dy) = (b[0] - a[0], b[1] - a[1]);
    let t = (-(a[0] * dx + a[1] * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
    (norm([a[0] + dx * t, a[1] + dy * t]), t)
}

/// The place on the first of some links, and on those that are as near to within the precision of a node.
fn spots(network: &Network<'_>, point: Position, near: &[(f64, Leg)]) -> Result<Vec<Spot>> {
    let (east, north) = metres_per_degree(point.lat);
    let metres = |at: Position| {
        [
            wrap_longitude(at.lon - point.lon) * east,
            (at.lat - point.lat) * north,
        ]
    };
    let mut spots: Vec<Spot> = Vec::new();
    for &(_, leg) in near.iter().take_while(|link| link.0 <= near[0].0 + 0.15) {
        let (mut length, mut best) = (0.0, (f64::MAX, 0.0, point));
        for pair in network
            .graph
            .shape(network.link(leg), Level::DETAIL)?
            .0
            .windows(2)
        {
            let ((distance, t), segment) = (
                closest(metres(pair[0]), metres(pair[1])),
                pair[0].distance_to(pair[1]),
            );
            if distance < best.0 {
                best = (distance, length + t * segment, pair[0].towards(pair[1], t));
            }
            length += segment;
        }
        // A point given on a node misses it by the grid's rounding, perhaps on the wrong side for a one-way street.
        let fraction = if best.1 < 0.15 {
            0.0
        } else if length - best.1 < 0.15 {
            1.0
        } else {
            best.1 / length
        };
        if spots
            .first()
            .is_none_or(|first| first.position.distance_to(best.2) < 0.3)
        {
            spots.push(Spot {
                leg,
                fraction,
                position: best.2,
            });
        }
    }
    Ok(spots)
}
