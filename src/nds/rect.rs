//! Axis-aligned bounding boxes in NDS units, which may cross the antimeridian.
//!
//! Here x does not wrap: a box may lie on any *turn* around the world, and two boxes that are 2³²
//! apart cover the same ground. Whatever compares boxes first brings them to the same turn.

use std::ops::RangeInclusive;

use super::coord::POLE;
use super::{Coord, Level, Position, TileId, WORLD, units};

/// A little less than the shortest degree of latitude, which is 110,574 m at the equator.
const MIN_METRES_PER_DEGREE: f64 = 110_500.0;

/// A box in NDS units that includes all four edges.
///
/// The edges have 64 bits, because the east edge of the world does not fit 32. A box across 180°
/// has an east edge beyond 2³¹, so that west never exceeds east.
///
/// ```
/// use mortile::nds::{Bounds, Rect};
///
/// let fiji = Rect::from(Bounds::new(177.0, -19.0, -178.0, -16.0)?);
///
/// assert!(fiji.east > 1 << 31);
/// # Ok::<(), mortile::nds::InvalidValue>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rect {
    /// The least x.
    pub west: i64,
    /// The least y.
    pub south: i64,
    /// The greatest x.
    pub east: i64,
    /// The greatest y.
    pub north: i64,
}

impl Rect {
    pub(crate) const WORLD: Self = Self {
        west: -WORLD / 2,
        south: -POLE,
        east: WORLD / 2,
        north: POLE,
    };

    pub(crate) const fn from_edges([west, south, east, north]: [i64; 4]) -> Self {
        Self {
            west,
            south,
            east,
            north,
        }
    }

    /// West, south, east and north.
    pub(crate) const fn edges(self) -> [i64; 4] {
        [self.west, self.south, self.east, self.north]
    }

    /// The box as an R-tree takes it.
    #[cfg(any(feature = "build", feature = "export"))]
    pub(crate) fn envelope(self) -> rstar::AABB<[f64; 2]> {
        let [west, south, east, north] = self.edges().map(|edge| edge as f64);
        rstar::AABB::from_corners([west, south], [east, north])
    }

    /// The box that holds just one point.
    pub(crate) const fn point(x: i64, y: i64) -> Self {
        Self {
            west: x,
            south: y,
            east: x,
            north: y,
        }
    }

    /// The box that holds just one [`Coord`].
    pub(crate) fn at(point: Coord) -> Self {
        Self::point(point.x().into(), point.y().into())
    }

    /// A box that holds every point within `metres` of `centre`.
    pub(crate) fn around(centre: Position, metres: f64) -> Self {
        let lat_reach = (metres / MIN_METRES_PER_DEGREE).min(180.0);

        // Degrees of longitude are shortest on the side that is nearer a pole.
        let poleward_lat = (centre.lat.abs() + lat_reach).min(90.0);
        let lon_reach = (lat_reach / poleward_lat.to_radians().cos()).min(180.0);

        Self {
            west: units(centre.lon - lon_reach),
            south: units(centre.lat - lat_reach),
            east: units(centre.lon + lon_reach),
            north: units(centre.lat + lat_reach),
        }
    }

    /// Whether the boxes share a point, on any turn around the world.
    pub fn intersects(self, other: Self) -> bool {
        // Going east from this box's west edge, the other starts after `offset`.
        let offset = (other.west - self.west).rem_euclid(WORLD);
        let starts_inside = offset <= self.width();
        let wraps_into = offset + other.width() >= WORLD;

        let share_longitudes = starts_inside || wraps_into;
        let share_latitudes = self.south <= other.north && other.south <= self.north;
        share_longitudes && share_latitudes
    }

    /// Whether a point lies in the box.
    pub fn contains(self, point: Coord) -> bool {
        self.intersects(Self::at(point))
    }

    /// The tiles that own a point of the box, row by row from the south-west.
    pub fn tiles(self, level: Level) -> impl Iterator<Item = TileId> {
        let tiles_in_row = move |row: i64| {
            let columns = self.tile_columns(level);
            columns.map(move |column| TileId::from_cell(column, row, level))
        };
        self.tile_rows(level).flat_map(tiles_in_row)
    }

    /// The number of [`Rect::tiles`].
    pub(crate) fn tile_count(self, level: Level) -> u64 {
        let count = |range: RangeInclusive<i64>| range.end() - range.start() + 1;
        (count(self.tile_columns(level)) * count(self.tile_rows(level))) as u64
    }

    /// The finest level up to `finest` on which the box has at most so many tiles, if there is one.
    pub(crate) fn level_for(self, most_tiles: u64, finest: Level) -> Option<Level> {
        let mut upwards = (0..=finest.get()).rev().map(Level::of);
        upwards.find(|&level| self.tile_count(level) <= most_tiles)
    }

    /// The columns of [`Rect::tiles`]. They go around the world once at most.
    fn tile_columns(self, level: Level) -> RangeInclusive<i64> {
        let first = self.west >> level.size_bits();
        let last = self.east >> level.size_bits();
        let columns_per_turn = WORLD >> level.size_bits();

        first..=last.min(first + columns_per_turn - 1)
    }

    /// The rows of [`Rect::tiles`].
    fn tile_rows(self, level: Level) -> RangeInclusive<i64> {
        // The two tiles of level 0 reach from pole to pole.
        if level.get() == 0 {
            return 0..=0;
        }

        let row = |y: i64| y.clamp(-POLE, POLE - 1) >> level.size_bits();
        row(self.south)..=row(self.north)
    }

    /// Whether all of another box lies in this one.
    pub(crate) fn holds(self, other: Self) -> bool {
        let offset = (other.west - self.west).rem_euclid(WORLD);
        let holds_longitudes = offset + other.width() <= self.width();
        holds_longitudes && self.south <= other.south && other.north <= self.north
    }

    /// Whether the box misses `data`, but would meet it with latitude and longitude swapped.
    pub(crate) fn is_swapped_for(self, data: Self) -> bool {
        let swapped = Self::from_edges([self.south, self.west, self.north, self.east]);
        !self.intersects(data) && swapped.intersects(data)
    }

    pub(crate) const fn width(self) -> i64 {
        self.east - self.west
    }

    pub(crate) const fn height(self) -> i64 {
        self.north - self.south
    }

    /// The box with each edge moved outwards.
    pub(crate) const fn grown(self, by: i64) -> Self {
        Self {
            west: self.west - by,
            south: self.south - by,
            east: self.east + by,
            north: self.north + by,
        }
    }

    /// The box with each edge moved outwards to a multiple of `step`.
    pub(crate) const fn rounded_out(self, step: i64) -> Self {
        Self {
            west: self.west - self.west.rem_euclid(step),
            south: self.south - self.south.rem_euclid(step),
            east: self.east + (-self.east).rem_euclid(step),
            north: self.north + (-self.north).rem_euclid(step),
        }
    }

    /// The box without its east and north edges: for a tile's box, the points that the tile owns.
    pub(crate) const fn owned(self) -> Self {
        Self {
            east: self.east - 1,
            north: self.north - 1,
            ..self
        }
    }

    /// This box, moved by whole turns around the world to lie nearest to `other`.
    pub(crate) fn beside(self, other: Self) -> Self {
        let between_centres = (other.west + other.east - self.west - self.east) / 2;
        self.moved_east(round_to_turns(between_centres))
    }

    pub(crate) const fn moved_east(self, by: i64) -> Self {
        Self {
            west: self.west + by,
            east: self.east + by,
            ..self
        }
    }

    /// The smallest box that holds both, across 180° if that is shorter.
    ///
    /// Its west edge lies between −180° and 180°.
    pub(crate) fn union(self, other: Self) -> Self {
        self.around_both(other.beside(self)).normalised()
    }

    /// The same ground, with its west edge between −180° and 180°, and at most one turn wide.
    pub(crate) const fn normalised(mut self) -> Self {
        if self.width() >= WORLD {
            self.west = Self::WORLD.west;
            self.east = Self::WORLD.east;
        }
        self.moved_east(-round_to_turns(self.west))
    }

    /// The box's part on each side of 180°, with x between −180° and 180°.
    pub(crate) fn split_at_180(self) -> impl Iterator<Item = Self> {
        let turns = [-WORLD, 0, WORLD].into_iter();
        turns.filter_map(move |turn| self.moved_east(turn).overlap(Self::WORLD))
    }

    /// What two boxes share on the same turn around the world, if that has any area.
    pub(crate) fn overlap(self, other: Self) -> Option<Self> {
        let shared = Self {
            west: self.west.max(other.west),
            south: self.south.max(other.south),
            east: self.east.min(other.east),
            north: self.north.min(other.north),
        };
        (shared.width() > 0 && shared.height() > 0).then_some(shared)
    }

    /// The smallest box that holds both, on the turns on which they lie.
    pub(crate) fn around_both(self, other: Self) -> Self {
        Self {
            west: self.west.min(other.west),
            south: self.south.min(other.south),
            east: self.east.max(other.east),
            north: self.north.max(other.north),
        }
    }

    /// The area that the boxes share, in square units. Where they meet on two turns around the
    /// world, only the nearer counts.
    pub(crate) fn shared_area(self, other: Self) -> f64 {
        let other = other.beside(self);
        let width = self.east.min(other.east) - self.west.max(other.west);
        let height = self.north.min(other.north) - self.south.max(other.south);
        width.max(0) as f64 * height.max(0) as f64
    }
}

/// The multiple of [`WORLD`] that is nearest to `x`.
const fn round_to_turns(x: i64) -> i64 {
    (x + WORLD / 2).div_euclid(WORLD) * WORLD
}
