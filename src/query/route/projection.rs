//! Projecting a point onto a link, in a local tangent plane.

use crate::blocks::routing::{Direction, Graph, Link, Station, stations};
use crate::error::Result;
use crate::geometry::grid::{Grid, Point};
use crate::nds::{Level, Position, Rect, TileId, metres_per_degree, wrap_longitude};

/// Nodes are stored to 7 cm, so a point this near to one is on it.
pub(super) const ON_NODE_M: f64 = 0.15;

/// The place on one tile's copy of a link that is nearest to a point.
pub(super) struct NearLink<'a> {
    pub link: &'a Link,
    pub tile: TileId,
    /// The link's index in the tile.
    pub source: u32,
    pub position: Position,
    pub distance_m: f64,
    /// The link's course there, in metres to the east and to the north.
    course: Offset,
}

impl NearLink<'_> {
    /// The bearing of the link there, in degrees clockwise from north.
    pub fn bearing(&self, direction: Direction) -> f64 {
        let forward = self.course.east_m.atan2(self.course.north_m).to_degrees();
        forward + direction.of(&[0.0, 180.0])
    }
}

/// Visits the links within a radius of a point. One that crosses tiles may come once for each.
pub(super) fn for_each_link_near(
    graph: Graph<'_>,
    point: Position,
    radius_m: f64,
    mut visit: impl FnMut(NearLink<'_>) -> Result<()>,
) -> Result<()> {
    let plane = Plane::at(point);
    for id in Rect::around(point, radius_m).tiles(Level::DETAIL) {
        let tile = graph.tile(id)?;
        let to_plane = plane.of_tile(id);

        for (source, link) in (0..).zip(&tile.tile.links) {
            if let Some((nearest, [start, end])) = nearest_within(link, radius_m, &to_plane) {
                visit(NearLink {
                    link,
                    tile: id,
                    source,
                    position: plane.position(nearest),
                    distance_m: nearest.length_m(),
                    course: Offset {
                        east_m: end.east_m - start.east_m,
                        north_m: end.north_m - start.north_m,
                    },
                })?;
            }
        }
    }
    Ok(())
}

/// The point of a link's pieces that is nearest to the plane's origin, and its segment, if it is within
/// a radius.
fn nearest_within(
    link: &Link,
    radius_m: f64,
    to_plane: impl Fn(Point) -> Offset,
) -> Option<(Offset, [Offset; 2])> {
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
        .map(|ends| ends.map(&to_plane))
        .map(|[a, b]| (nearest_between(a, b), [a, b]))
        .min_by(|(a, _), (b, _)| a.length_m().total_cmp(&b.length_m()))
        .filter(|(nearest, _)| nearest.length_m() <= radius_m)
}

/// The fraction of a line's length that lies before a position on it.
pub(super) fn fraction_at(shape: &[Position], position: Position) -> f64 {
    let line = stations(shape, f64::INFINITY);
    let length_m = line.last().map_or(0.0, |last| last.along);
    let nearest = feet(position, line.into_iter()).min_by(|a, b| a.offset_m.total_cmp(&b.offset_m));
    let along_m = nearest.map_or(0.0, |foot| foot.along_m);
    fraction_of(along_m, length_m)
}

/// A distance along a link as a fraction of its length. A point given on a node misses it by the
/// grid's rounding, perhaps on the wrong side for a one-way street, and is put back on it.
pub(super) fn fraction_of(along_m: f64, length_m: f64) -> f64 {
    if along_m < ON_NODE_M {
        0.0
    } else if length_m - along_m < ON_NODE_M {
        1.0
    } else {
        along_m / length_m
    }
}

/// The place on a segment of a line that is nearest to some point.
#[derive(Clone, Copy)]
pub(super) struct Foot {
    pub position: Position,
    /// How far along the line it is.
    pub along_m: f64,
    /// How far it is from the point.
    pub offset_m: f64,
}

/// The foot of a point on each segment of a line.
pub(super) fn feet(
    point: Position,
    line: impl Iterator<Item = Station>,
) -> impl Iterator<Item = Foot> {
    let plane = Plane::at(point);
    let mut previous: Option<(Offset, f64)> = None;

    line.filter_map(move |station| {
        let end = plane.offset(station.position);
        let (start, start_m) = previous.replace((end, station.along))?;

        let fraction = nearest_fraction(start, end);
        let nearest = start.towards(end, fraction);
        Some(Foot {
            position: plane.position(nearest),
            along_m: start_m + (station.along - start_m) * fraction,
            offset_m: nearest.length_m(),
        })
    })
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

    fn towards(self, other: Self, fraction: f64) -> Self {
        Self {
            east_m: self.east_m + (other.east_m - self.east_m) * fraction,
            north_m: self.north_m + (other.north_m - self.north_m) * fraction,
        }
    }
}

/// The point of a segment that is nearest to the origin.
fn nearest_between(a: Offset, b: Offset) -> Offset {
    a.towards(b, nearest_fraction(a, b))
}

/// The fraction of a segment that lies before that point.
fn nearest_fraction(a: Offset, b: Offset) -> f64 {
    let east_m = b.east_m - a.east_m;
    let north_m = b.north_m - a.north_m;
    let length_squared = (east_m * east_m + north_m * north_m).max(1e-12);

    let fraction = -(a.east_m * east_m + a.north_m * north_m) / length_squared;
    fraction.clamp(0.0, 1.0)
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
