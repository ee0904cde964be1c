//! Projecting a point onto a link, in a local tangent plane.

use crate::blocks::routing::Link;
use crate::geometry::grid::{Grid, Point};
use crate::nds::{Position, TileId, metres_per_degree, wrap_longitude};

/// Nodes are stored to 7 cm, so a point this near to one is on it.
pub(super) const ON_NODE_M: f64 = 0.15;

/// The point of a link's pieces that is nearest to the plane's origin, if it is within a radius.
pub(super) fn nearest_within(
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
pub(super) fn fraction_at(shape: &[Position], position: Position) -> f64 {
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
pub(super) struct Offset {
    east_m: f64,
    north_m: f64,
}

impl Offset {
    pub fn length_m(self) -> f64 {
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
pub(super) struct Plane {
    origin: Position,
    per_lon_m: f64,
    per_lat_m: f64,
}

impl Plane {
    pub fn at(origin: Position) -> Self {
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

    pub fn position(&self, offset: Offset) -> Position {
        let lat = self.origin.lat + offset.north_m / self.per_lat_m;
        let lon = self.origin.lon + offset.east_m / self.per_lon_m;
        Position::new(lat, wrap_longitude(lon))
    }

    /// Converts the points of a tile, which are offsets from its anchor.
    pub fn of_tile(&self, tile: TileId) -> impl Fn(Point) -> Offset {
        let anchor = self.offset(tile.anchor().into());
        let (step_east_m, step_north_m) = Grid::DETAIL.step_m(self.origin.lat);

        move |point| Offset {
            east_m: anchor.east_m + f64::from(point.x) * step_east_m,
            north_m: anchor.north_m + f64::from(point.y) * step_north_m,
        }
    }
}
