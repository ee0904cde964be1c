//! The integer grid to which vector geometry is snapped at each level.

use super::{Coord, Level, Position, TileId, degrees};

/// A vertex in steps of a [`Grid`]: either from longitude 0 and the equator, or from a tile's anchor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(crate) struct Point {
    pub x: i32,
    pub y: i32,
}

impl Point {
    pub const fn new(x: i32, y: i32) -> Self {
        Self { x, y }
    }
}

/// The tiles of one level, and the number of low bits that coordinates drop there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Grid {
    pub level: Level,
    pub shift: u32,
}

impl Grid {
    /// Steps of 7 cm. The world is 2²⁹ steps around, which leaves room in an `i32` for features across 180°.
    pub const DETAIL: Self = Self {
        level: Level::DETAIL,
        shift: 3,
    };

    /// The grid of a level. Coarser levels are only drawn, and have 2,048 steps a tile.
    pub const fn of(level: Level) -> Self {
        if level.get() >= Level::DETAIL.get() {
            Self {
                level,
                ..Self::DETAIL
            }
        } else {
            Self {
                level,
                shift: level.size_bits() - 11,
            }
        }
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
        1 << (32 - self.shift)
    }

    /// The grid point for a coordinate. Flooring keeps it in its tile.
    pub const fn snap(self, coord: Coord) -> Point {
        Point::new(coord.x() >> self.shift, coord.y() >> self.shift)
    }

    pub fn coord(self, point: Point) -> Coord {
        Coord::new(
            i64::from(point.x) << self.shift,
            i64::from(point.y) << self.shift,
        )
    }

    /// A point in degrees. Unlike with [`Grid::coord`], the east edge of the world stays at +180°.
    pub fn position(self, point: Point) -> Position {
        Position::new(
            degrees(i64::from(point.y) << self.shift),
            degrees(i64::from(point.x) << self.shift),
        )
    }

    pub fn tile(self, point: Point) -> TileId {
        TileId::at(self.coord(point), self.level)
    }

    pub fn anchor(self, tile: TileId) -> Point {
        self.snap(tile.anchor())
    }

    /// The same place with x between −180° and 180°.
    pub const fn wrap(self, point: Point) -> Point {
        Point::new(point.x << self.shift >> self.shift, point.y)
    }

    /// Makes x continuous where a line steps across 180°.
    ///
    /// A step of more than 270° is taken to go the short way, unless it runs from one edge of the world to the other,
    /// as the side of a worldwide polygon does.
    pub fn unwrap(self, points: &mut [Point]) {
        let world = self.world();
        let on_edge = |x: i32| x.abs() >= world / 2 - 1;
        let (mut turns, mut previous) = (0, points.first().map_or(0, |point| point.x));
        for point in points {
            let step = point.x - previous;
            if step.abs() > world / 4 * 3 && !(on_edge(previous) && on_edge(point.x)) {
                turns = (turns - step.signum()).clamp(-1, 1);
            }
            previous = point.x;
            point.x += turns * world;
        }
    }
}
