//! From a point to the nearest usable place on a road.

use rustc_hash::FxHashSet;

use super::network::{Leg, Network};
use super::tile::LinkId;
use crate::blocks::routing::{Flags, Graph, Link, Road};
use crate::error::{Error, Result};
use crate::nds::grid::{Grid, Point};
use crate::nds::{Level, Position, Rect, TileId, metres_per_degree, wrap_longitude};
use crate::query::check_position;

/// The search for a road widens in these steps.
const RADII_M: [f64; 3] = [100.0, 1000.0, 5000.0];
/// Nobody gets into a tunnel or onto a ferry halfway, so they count as this much further away.
const ENCLOSED_HANDICAP_M: f64 = 500.0;
/// Nodes are stored to 7 cm, so a point this near to one is on it.
const ON_NODE_M: f64 = 0.15;

/// A place on a leg that is open.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub leg: Leg,
    /// The share of its length that lies before the place.
    pub share: f64,
}

impl Spot {
    pub fn reversed(self) -> Self {
        Self {
            leg: self.leg.reversed(),
            share: 1.0 - self.share,
        }
    }
}

/// A point that a route is to start at, pass or end at, and where it does.
pub(super) struct Site {
    pub asked: Position,
    pub position: Position,
    /// That position on each leg that runs through it.
    pub spots: Vec<Spot>,
    /// The distance of the first road that was tried.
    pub nearest_m: f64,
    /// A path that is too hard for the profile is nearer.
    pub has_harder_path: bool,
    /// The links that have turned out to lead nowhere.
    ruled_out: FxHashSet<LinkId>,
}

impl Site {
    pub fn snap(network: &mut Network<'_>, asked: Position) -> Result<Self> {
        check_position(asked)?;

        let mut found = Surroundings::default();
        for radius_m in RADII_M {
            found = Surroundings::of(network, asked, radius_m)?;
            if found
                .usable
                .first()
                .is_some_and(|best| best.rank_m <= radius_m)
            {
                break;
            }
        }

        let Some(best) = found.usable.first() else {
            let mode = network.profile.mode.name();
            return Err(Error::NoRoute(format!(
                "{asked} is more than 5 km from any road for {mode} travel; a point is LAT,LON"
            )));
        };

        // At a junction, the place is on several links.
        let mut spots = Vec::new();
        let mut links = FxHashSet::default();
        for candidate in &found.usable {
            let is_there = candidate.position.distance_to(best.position) < 2.0 * ON_NODE_M;
            if is_there && links.insert(candidate.id) {
                spots.extend(candidate.spots(network)?);
            }
        }

        Ok(Self {
            asked,
            position: best.position,
            spots,
            nearest_m: best.distance_m,
            has_harder_path: found.too_hard_m.is_some_and(|it| it < best.distance_m),
            ruled_out: FxHashSet::default(),
        })
    }

    /// The roads that are at most so much further than the first, the best first.
    pub fn candidates(&self, network: &Network<'_>, further_m: f64) -> Result<Vec<Candidate>> {
        Ok(Surroundings::of(network, self.asked, self.nearest_m + further_m)?.usable)
    }

    /// Rules out some links, and those that the site is on now.
    pub fn rule_out(&mut self, network: &Network<'_>, links: impl Iterator<Item = LinkId>) {
        let current = self.spots.iter().map(|spot| network.segment(spot.leg).id);
        self.ruled_out.extend(links.chain(current));
    }

    pub fn is_ruled_out(&self, candidate: &Candidate) -> bool {
        self.ruled_out.contains(&candidate.id)
    }
}

/// The place on a link that is nearest to a point, within one tile.
pub(super) struct Candidate {
    id: LinkId,
    tile: TileId,
    /// The link's index in the tile.
    source: u32,
    pub position: Position,
    pub distance_m: f64,
    /// The distance, with any handicap.
    rank_m: f64,
}

impl Candidate {
    /// The place in each direction that is open.
    pub fn spots(&self, network: &mut Network<'_>) -> Result<Vec<Spot>> {
        let Some(leg) = network.leg(self.tile, self.source)? else {
            return Ok(Vec::new());
        };

        let tile = network.loader.graph.tile(self.tile)?;
        let (shape, _is_whole) = network
            .loader
            .graph
            .shape(tile.link(self.source), self.tile)?;
        let share = share_at(&shape, self.position);

        let forward = Spot { leg, share };
        let both = [forward, forward.reversed()].into_iter();
        Ok(both.filter(|spot| network.is_open(spot.leg)).collect())
    }
}

/// The roads within a radius of a point.
#[derive(Default)]
struct Surroundings {
    /// The best first.
    usable: Vec<Candidate>,
    /// The distance of the nearest path that would be usable if it were easier.
    too_hard_m: Option<f64>,
}

impl Surroundings {
    fn of(network: &Network<'_>, point: Position, radius_m: f64) -> Result<Self> {
        let plane = Plane::at(point);
        let profile = network.profile;
        let mut found = Self::default();

        for id in Rect::around(point, radius_m).tiles(Level::DETAIL) {
            let tile = network.loader.graph.tile(id)?;
            let to_plane = plane.of_tile(id);

            for (source, link) in (0..).zip(&tile.tile.links) {
                if !link.road.is_open_to(profile.mode) {
                    continue;
                }
                let Some(nearest) = nearest_within(link, radius_m, &to_plane) else {
                    continue;
                };

                let distance_m = nearest.length_m();
                if profile.is_too_hard(&link.road) {
                    found.too_hard_m = Some(distance_m.min(found.too_hard_m.unwrap_or(radius_m)));
                    continue;
                }
                found.usable.push(Candidate {
                    id: LinkId::of(link),
                    tile: id,
                    source,
                    position: plane.position(nearest),
                    distance_m,
                    rank_m: distance_m + handicap_m(&link.road),
                });
            }
        }

        found.usable.sort_by(|a, b| a.rank_m.total_cmp(&b.rank_m));
        Ok(found)
    }
}

/// The place on a named road that is nearest to a point.
pub(crate) struct NearRoad {
    pub road: Road,
    pub position: Position,
}

impl NearRoad {
    /// Among the roads with a name or a number within a radius, whoever may use them.
    pub fn find(graph: &Graph<'_>, point: Position, radius_m: f64) -> Result<Option<Self>> {
        let plane = Plane::at(point);
        let mut best = None;
        let mut best_m = radius_m;

        for id in Rect::around(point, radius_m).tiles(Level::DETAIL) {
            let tile = graph.tile(id)?;
            let to_plane = plane.of_tile(id);

            for link in &tile.tile.links {
                let is_named = !link.road.name.is_empty() || !link.road.number.is_empty();
                if is_named
                    && let Some(nearest) = nearest_within(link, best_m, &to_plane)
                    && nearest.length_m() + handicap_m(&link.road) < best_m
                {
                    best_m = nearest.length_m() + handicap_m(&link.road);
                    best = Some(Self {
                        road: Road::clone(&link.road),
                        position: plane.position(nearest),
                    });
                }
            }
        }
        Ok(best)
    }
}

const fn handicap_m(road: &Road) -> f64 {
    if road.flags.intersects(Flags::TUNNEL.union(Flags::FERRY)) {
        ENCLOSED_HANDICAP_M
    } else {
        0.0
    }
}

/// The point of a link's pieces that is nearest to the plane's origin, if it is within a radius.
fn nearest_within(
    link: &Link,
    radius_m: f64,
    to_plane: impl Fn(Point) -> Offset,
) -> Option<Offset> {
    // No part of a link is further from any other than its length, give or take the projection.
    let some_point = to_plane(link.pieces.first()?.points[0]);
    if some_point.length_m() > radius_m + 1.1 * link.length_m() {
        return None;
    }

    let segments = link
        .pieces
        .iter()
        .flat_map(|piece| piece.points.array_windows());
    segments
        .map(|&[a, b]| nearest_between(to_plane(a), to_plane(b)))
        .min_by(|a, b| a.length_m().total_cmp(&b.length_m()))
        .filter(|nearest| nearest.length_m() <= radius_m)
}

/// The share of a line's length that lies before a position on it.
fn share_at(shape: &[Position], position: Position) -> f64 {
    let plane = Plane::at(position);

    let mut length_m = 0.0;
    let mut nearest_m = f64::INFINITY;
    let mut along_m = 0.0;
    for &[from, to] in shape.array_windows() {
        let start = plane.offset(from);
        let nearest = nearest_between(start, plane.offset(to));
        if nearest.length_m() < nearest_m {
            nearest_m = nearest.length_m();
            along_m = length_m + from.distance_to(plane.position(nearest));
        }
        length_m += from.distance_to(to);
    }

    // A point given on a node misses it by the grid's rounding, perhaps on the wrong side for a
    // one-way street.
    if along_m < ON_NODE_M {
        0.0
    } else if length_m - along_m < ON_NODE_M {
        1.0
    } else {
        along_m / length_m
    }
}

/// A point of a [`Plane`].
#[derive(Clone, Copy)]
struct Offset {
    east_m: f64,
    north_m: f64,
}

impl Offset {
    fn length_m(self) -> f64 {
        (self.east_m * self.east_m + self.north_m * self.north_m).sqrt()
    }
}

/// The point of a segment that is nearest to the origin.
fn nearest_between(a: Offset, b: Offset) -> Offset {
    let east_m = b.east_m - a.east_m;
    let north_m = b.north_m - a.north_m;
    let length_squared = (east_m * east_m + north_m * north_m).max(1e-12);

    let share = -(a.east_m * east_m + a.north_m * north_m) / length_squared;
    let share = share.clamp(0.0, 1.0);
    Offset {
        east_m: a.east_m + east_m * share,
        north_m: a.north_m + north_m * share,
    }
}

/// The plane that touches the earth at a point.
struct Plane {
    origin: Position,
    per_lon_m: f64,
    per_lat_m: f64,
}

impl Plane {
    fn at(origin: Position) -> Self {
        let (per_lon_m, per_lat_m) = metres_per_degree(origin.lat);
        Self {
            origin,
            per_lon_m,
            per_lat_m,
        }
    }

    fn offset(&self, position: Position) -> Offset {
        Offset {
            east_m: wrap_longitude(position.lon - self.origin.lon) * self.per_lon_m,
            north_m: (position.lat - self.origin.lat) * self.per_lat_m,
        }
    }

    fn position(&self, offset: Offset) -> Position {
        let lat = self.origin.lat + offset.north_m / self.per_lat_m;
        let lon = self.origin.lon + offset.east_m / self.per_lon_m;
        Position::new(lat, wrap_longitude(lon))
    }

    /// Converts the points of a tile, which are offsets from its anchor.
    fn of_tile(&self, tile: TileId) -> impl Fn(Point) -> Offset {
        let anchor = self.offset(tile.anchor().into());
        let (step_east_m, step_north_m) = Grid::DETAIL.step_m(self.origin.lat);

        move |point| Offset {
            east_m: anchor.east_m + f64::from(point.x) * step_east_m,
            north_m: anchor.north_m + f64::from(point.y) * step_north_m,
        }
    }
}
