//! Coordinate quantisation: the integer grid to which vector geometry is snapped at each level.
//!
//! A grid is the NDS units without some of their low bits. Tile edges are powers of two apart, so
//! they lie on it.

use bytemuck::{Pod, Zeroable};

use super::Xy;
use crate::nds::{Coord, Level, Position, Rect, TileId, degrees, metres_per_degree};

/// Levels above the detail level are only drawn, and have 2¹¹ = 2,048 steps a tile.
const DRAWN_TILE_BITS: u32 = 11;

/// A vertex in steps of a [`Grid`]: from longitude 0 and the equator, or from a tile's anchor.
///
/// Points are ordered by x, and then by y.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Point {
    pub x: i32,
    pub y: i32,
}

impl Point {
    pub const fn new(x: i32, y: i32) -> Self {
        Self { x, y }
    }

    pub fn nearest([x, y]: Xy) -> Self {
        Self::new(x.round() as i32, y.round() as i32)
    }

    pub const fn to_xy(self) -> Xy {
        [self.x as f64, self.y as f64]
    }

    /// The south-west corner of the box around two points.
    pub fn south_west(self, other: Self) -> Self {
        Self::new(self.x.min(other.x), self.y.min(other.y))
    }

    /// The north-east corner of the box around two points.
    pub fn north_east(self, other: Self) -> Self {
        Self::new(self.x.max(other.x), self.y.max(other.y))
    }
}

/// The tiles of one level, and the number of low bits that coordinates drop there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Grid {
    pub level: Level,
    pub shift: u32,
}

impl Grid {
    /// Steps of 7 cm. The world is 2²⁹ steps around, which leaves room in an `i32` for features
    /// across 180°.
    pub const DETAIL: Self = Self {
        level: Level::DETAIL,
        shift: 3,
    };

    /// The grid of a level.
    pub const fn of(level: Level) -> Self {
        let shift = if level.get() >= Level::DETAIL.get() {
            Self::DETAIL.shift
        } else {
            level.size_bits() - DRAWN_TILE_BITS
        };
        Self { level, shift }
    }

    /// A tile is 2 to this power steps wide.
    pub const fn tile_bits(self) -> u32 {
        self.level.size_bits() - self.shift
    }

    /// The steps from a tile's anchor to its edges.
    pub const fn half_tile(self) -> i32 {
        1 << (self.tile_bits() - 1)
    }

    /// The steps around the world.
    pub const fn world(self) -> i32 {
        1 << (i32::BITS - self.shift)
    }

    /// The grid point for a coordinate. Flooring keeps it in its tile.
    pub const fn snap(self, coord: Coord) -> Point {
        Point::new(coord.x() >> self.shift, coord.y() >> self.shift)
    }

    /// A point in NDS units.
    pub fn coord(self, point: Point) -> Coord {
        Coord::new(self.units(point.x), self.units(point.y))
    }

    /// A point in degrees. Unlike with [`Grid::coord`], the east edge of the world stays at +180°.
    pub fn position(self, point: Point) -> Position {
        Position::new(degrees(self.units(point.y)), degrees(self.units(point.x)))
    }

    /// The metres east and north of one step at a latitude.
    pub fn step_m(self, lat: f64) -> (f64, f64) {
        let step = degrees(self.units(1));
        let (per_lon_m, per_lat_m) = metres_per_degree(lat);
        (step * per_lon_m, step * per_lat_m)
    }

    /// The box between two corners, in NDS units.
    pub fn rect(self, low: Point, high: Point) -> Rect {
        Rect::from_edges([low.x, low.y, high.x, high.y].map(|steps| self.units(steps)))
    }

    /// Whether two offsets from an anchor lie on the same edge of the tile.
    pub const fn share_tile_edge(self, a: Point, b: Point) -> bool {
        let half = self.half_tile();
        (a.x == b.x && a.x.abs() == half) || (a.y == b.y && a.y.abs() == half)
    }

    fn units(self, steps: i32) -> i64 {
        i64::from(steps) << self.shift
    }

    /// The tile that owns a point.
    pub fn tile(self, point: Point) -> TileId {
        TileId::at(self.coord(point), self.level)
    }

    /// The centre of a tile.
    pub fn anchor(self, tile: TileId) -> Point {
        self.snap(tile.anchor())
    }

    /// A point, moved by whole turns around the world so that x lies between −180° and 180°.
    pub const fn wrap(self, point: Point) -> Point {
        // In units, whole turns around the world overflow out of an `i32`.
        let x_units = point.x << self.shift;
        Point::new(x_units >> self.shift, point.y)
    }

    /// Makes x continuous where a line steps across 180°.
    ///
    /// A step of more than 270° is taken to go the short way, unless it runs from one edge of the
    /// world to the other, as the side of a worldwide polygon does.
    pub fn unwrap(self, points: &mut [Point]) {
        let world = self.world();
        let longest_step = world / 4 * 3;
        let is_on_edge = |x: i32| x.abs() >= world / 2 - 1;

        let mut turns = 0;
        let mut previous_x = points.first().map_or(0, |point| point.x);
        for point in points {
            let step = point.x - previous_x;
            if step.abs() > longest_step && !(is_on_edge(previous_x) && is_on_edge(point.x)) {
                // A line that keeps circling the world must not overflow x.
                turns = (turns - step.signum()).clamp(-1, 1);
            }

            previous_x = point.x;
            point.x += turns * world;
        }
    }
}
