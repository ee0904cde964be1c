//! Snapping: from a point to the nearest usable position on a road. OSRM calls that position a
//! phantom node.
//!
//! There is no spatial index but the tiles. The point is projected onto every link in the tiles
//! within a radius, which widens until a road is found. The nearest road may lead nowhere, so
//! [`reachability`](super::reachability) may snap a waypoint anew.

use rustc_hash::FxHashSet;

use super::network::{DirectedLinkId, Network};
use super::tile::LinkId;
use crate::blocks::routing::{Flags, Graph, Link, Road};
use crate::error::{Error, Result};
use crate::geometry::grid::{Grid, Point};
use crate::nds::{Bounds, Level, Position, Rect, TileId, metres_per_degree, wrap_longitude};
use crate::query::check_position;
use crate::store::BuildingBlock;

/// The search for a road widens in these steps.
const RADII_M: [f64; 3] = [100.0, 1000.0, 5000.0];
/// Nobody gets into a tunnel or onto a ferry halfway, so they count as this much further away.
const ENCLOSED_PENALTY_M: f64 = 500.0;
/// Nodes are stored to 7 cm, so a point this near to one is on it.
const ON_NODE_M: f64 = 0.15;

/// A position on a directed link that is open.
#[derive(Debug, Clone, Copy)]
pub(super) struct LinkPosition {
    pub link: DirectedLinkId,
    /// The fraction of the link's length that lies before the position.
    pub fraction: f64,
}

impl LinkPosition {
    pub fn reversed(self) -> Self {
        Self {
            link: self.link.reversed(),
            fraction: 1.0 - self.fraction,
        }
    }
}

/// A point that a route is to start at, pass or end at, and where it is snapped to.
pub(super) struct SnappedWaypoint {
    pub asked: Position,
    pub position: Position,
    /// The snapped position on each directed link that runs through it.
    pub link_positions: Vec<LinkPosition>,
    /// The distance of the first road that was tried.
    pub nearest_m: f64,
    /// A path that is too hard for the profile is nearer.
    pub has_harder_path: bool,
    /// The links that have turned out to lead nowhere.
    ruled_out: FxHashSet<LinkId>,
}

impl SnappedWaypoint {
    /// Snaps a point to the nearest road that the profile can use.
    pub fn snap(network: &mut Network<'_>, asked: Position) -> Result<Self> {
        check_position(asked)?;

        let mut found = NearbyRoads::default();
        for radius_m in RADII_M {
            found = NearbyRoads::of(network, asked, radius_m)?;
            if found
                .usable
                .first()
                .is_some_and(|best| best.rank_m <= radius_m)
            {
                break;
            }
        }

        let Some(best) = found.usable.first() else {
            return Err(no_road_near(network, asked)?);
        };

        // At a junction, the place is on several links.
        let mut link_positions = Vec::new();
        let mut links = FxHashSet::default();
        for candidate in &found.usable {
            let is_there = candidate.position.distance_to(best.position) < 2.0 * ON_NODE_M;
            if is_there && links.insert(candidate.id) {
                link_positions.extend(candidate.link_positions(network)?);
            }
        }

        Ok(Self {
            asked,
            position: best.position,
            link_positions,
            nearest_m: best.distance_m,
            has_harder_path: found
                .too_hard_m
                .is_some_and(|too_hard_m| too_hard_m < best.distance_m),
            ruled_out: FxHashSet::default(),
        })
    }

    /// The roads that are at most `further_m` further from the point than the first, the best
    /// first.
    pub fn candidates(&self, network: &Network<'_>, further_m: f64) -> Result<Vec<Candidate>> {
        Ok(NearbyRoads::of(network, self.asked, self.nearest_m + further_m)?.usable)
    }

    /// Rules out some links, and those that the waypoint is on now.
    pub fn rule_out(&mut self, network: &Network<'_>, links: impl Iterator<Item = LinkId>) {
        let current = self
            .link_positions
            .iter()
            .map(|on_link| network.attributes(on_link.link).id);
        self.ruled_out.extend(links.chain(current));
    }

    pub fn is_ruled_out(&self, candidate: &Candidate) -> bool {
        self.ruled_out.contains(&candidate.id)
    }
}

/// The error for a point that has no road near it, which is most often outside the map.
fn no_road_near(network: &Network<'_>, asked: Position) -> Result<Error> {
    let mode = network.profile.mode.name();
    let cause = format!("{asked} is more than 5 km from any road for {mode} travel");

    let database = network.loader.graph.database;
    let covered = database.coverage(BuildingBlock::Routing)?;
    Ok(Error::NoRoute(if covered.contains(asked.into()) {
        cause
    } else {
        let (path, bounds) = (database.path().display(), Bounds::from(covered));
        format!(
            "{cause}; it lies outside {path}, which covers {bounds} (W,S,E,N); a point is LAT,LON"
        )
    }))
}

/// A candidate for snapping: the position on a link that is nearest to a point, within one tile.
pub(super) struct Candidate {
    id: LinkId,
    tile: TileId,
    /// The link's index in the tile.
    source: u32,
    pub position: Position,
    pub distance_m: f64,
    /// The distance plus any penalty, by which candidates are ranked.
    rank_m: f64,
}

impl Candidate {
    /// The candidate's position on each direction of its link that is open.
    pub fn link_positions(&self, network: &mut Network<'_>) -> Result<Vec<LinkPosition>> {
        let Some(link) = network.forward_link(self.tile, self.source)? else {
            return Ok(Vec::new());
        };

        let tile = network.loader.graph.tile(self.tile)?;
        let (shape, _is_whole) = network
            .loader
            .graph
            .shape(tile.link(self.source), self.tile)?;
        let fraction = fraction_at(&shape, self.position);

        let forward = LinkPosition { link, fraction };
        let both = [forward, forward.reversed()].into_iter();
        Ok(both
            .filter(|on_link| network.is_open(on_link.link))
            .collect())
    }
}

/// The roads within a radius of a point.
#[derive(Default)]
struct NearbyRoads {
    /// The candidates that the profile can use, the best first.
    usable: Vec<Candidate>,
    /// The distance of the nearest path that would be usable if it were easier.
    too_hard_m: Option<f64>,
}

impl NearbyRoads {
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
                    rank_m: distance_m + penalty_m(&link.road),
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
    /// Finds the nearest road with a name or a number within a radius, whoever may use it.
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
                    && nearest.length_m() + penalty_m(&link.road) < best_m
                {
                    best_m = nearest.length_m() + penalty_m(&link.road);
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

const fn penalty_m(road: &Road) -> f64 {
    if road.flags.intersects(Flags::TUNNEL.union(Flags::FERRY)) {
        ENCLOSED_PENALTY_M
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

/// The fraction of a line's length that lies before a position on it.
fn fraction_at(shape: &[Position], position: Position) -> f64 {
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

    let fraction = -(a.east_m * east_m + a.north_m * north_m) / length_squared;
    let fraction = fraction.clamp(0.0, 1.0);
    Offset {
        east_m: a.east_m + east_m * fraction,
        north_m: a.north_m + north_m * fraction,
    }
}

/// A local tangent plane, which touches the earth at a point and measures in metres from there.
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
