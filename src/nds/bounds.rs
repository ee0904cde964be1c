//! Boxes, in degrees and in NDS units.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::coord::parse_numbers;
use super::{Coord, InvalidValue, Level, Position, TileId, WORLD, degrees, units};

/// A box in degrees. As text it is `W,S,E,N`. When west is greater than east, it crosses 180°.
///
/// ```
/// use mortile::{Bounds, Level};
/// let andorra: Bounds = "1.41,42.42,1.79,42.66".parse()?;
/// assert_eq!(andorra.tiles(Level::new(9)?).count(), 4);
/// # Ok::<(), mortile::nds::InvalidValue>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct Bounds {
    west: f64,
    south: f64,
    east: f64,
    north: f64,
}

impl Bounds {
    /// The box with these edges.
    pub fn new(west: f64, south: f64, east: f64, north: f64) -> Result<Self, InvalidValue> {
        let cause = if ![west, east].iter().all(|lon| lon.abs() <= 180.0) {
            "longitudes lie between -180 and 180"
        } else if ![south, north].iter().all(|lat| lat.abs() <= 90.0) {
            "latitudes lie between -90 and 90"
        } else if south > north {
            "south must not be greater than north"
        } else {
            return Ok(Self {
                west,
                south,
                east,
                north,
            });
        };
        Err(InvalidValue(format!(
            "{west},{south},{east},{north} is not a box W,S,E,N: {cause}"
        )))
    }

    /// The west edge.
    pub const fn west(self) -> f64 {
        self.west
    }

    /// The south edge.
    pub const fn south(self) -> f64 {
        self.south
    }

    /// The east edge.
    pub const fn east(self) -> f64 {
        self.east
    }

    /// The north edge.
    pub const fn north(self) -> f64 {
        self.north
    }

    /// The tiles that own a point of the box, row by row from the south-west.
    pub fn tiles(self, level: Level) -> impl Iterator<Item = TileId> {
        self.points().tiles(level)
    }

    /// The box of the points that lie in it. A point at 180°E has the largest x, not the smallest.
    pub(crate) fn points(self) -> Rect {
        let rect = Rect::from(self);
        if self.east == 180.0 {
            Rect {
                west: rect.west.min(rect.east - 1),
                east: rect.east - 1,
                ..rect
            }
        } else {
            rect
        }
    }
}

impl FromStr for Bounds {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let [west, south, east, north] = parse_numbers(text, "W,S,E,N")?;
        Self::new(west, south, east, north)
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:.6},{:.6},{:.6},{:.6}",
            self.west, self.south, self.east, self.north
        )
    }
}

/// A box in NDS units that includes all four edges.
///
/// The edges have 64 bits, because the east edge of the world does not fit 32. A box across 180° has an east edge
/// beyond 2³¹, so that west never exceeds east.
///
/// ```
/// use mortile::nds::{Bounds, Rect};
/// let fiji = Rect::from(Bounds::new(177.0, -19.0, -178.0, -16.0)?);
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
        south: -WORLD / 4,
        east: WORLD / 2,
        north: WORLD / 4,
    };

    pub(crate) const fn from_edges([west, south, east, north]: [i64; 4]) -> Self {
        Self {
            west,
            south,
            east,
            north,
        }
    }

    pub(crate) const fn edges(self) -> [i64; 4] {
        [self.west, self.south, self.east, self.north]
    }

    pub(crate) const fn point(x: i64, y: i64) -> Self {
        Self {
            west: x,
            south: y,
            east: x,
            north: y,
        }
    }

    /// A box that holds every point within `metres` of `centre`.
    pub(crate) fn around(centre: Position, metres: f64) -> Self {
        let lat_reach = (metres / 110_500.0).min(180.0);
        let narrowest = (centre.lat.abs() + lat_reach).min(90.0).to_radians().cos();
        let lon_reach = (lat_reach / narrowest).min(180.0);
        Self {
            west: units(centre.lon - lon_reach),
            south: units(centre.lat - lat_reach),
            east: units(centre.lon + lon_reach),
            north: units(centre.lat + lat_reach),
        }
    }

    /// Whether the boxes share a point, on any turn around the world.
    pub fn intersects(self, other: Self) -> bool {
        let offset = (other.west - self.west).rem_euclid(WORLD);
        (offset <= self.width() || offset + other.width() >= WORLD)
            && self.south <= other.north
            && other.south <= self.north
    }

    /// Whether a point lies in the box.
    pub fn contains(self, point: Coord) -> bool {
        self.intersects(Self::point(point.x().into(), point.y().into()))
    }

    /// The tiles that own a point of the box, row by row from the south-west.
    pub fn tiles(self, level: Level) -> impl Iterator<Item = TileId> {
        let (columns, rows) = self.cells(level);
        rows.flat_map(move |row| {
            columns
                .clone()
                .map(move |column| TileId::from_cell(column, row, level))
        })
    }

    /// The columns and rows of [`Rect::tiles`].
    pub(crate) fn cells(self, level: Level) -> (RangeInclusive<i64>, RangeInclusive<i64>) {
        let bits = level.size_bits();
        let row = |y: i64| {
            if level.get() == 0 {
                0
            } else {
                y.clamp(-WORLD / 4, WORLD / 4 - 1) >> bits
            }
        };
        let first = self.west >> bits;
        (
            first..=(self.east >> bits).min(first + (WORLD >> bits) - 1),
            row(self.south)..=row(self.north),
        )
    }

    pub(crate) fn tile_count(self, level: Level) -> u64 {
        let (columns, rows) = self.cells(level);
        ((columns.end() - columns.start() + 1) * (rows.end() - rows.start() + 1)) as u64
    }

    pub(crate) const fn width(self) -> i64 {
        self.east - self.west
    }

    pub(crate) const fn height(self) -> i64 {
        self.north - self.south
    }

    pub(crate) const fn grown(self, by: i64) -> Self {
        Self {
            west: self.west - by,
            south: self.south - by,
            east: self.east + by,
            north: self.north + by,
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
        let apart = (other.west + other.east - self.west - self.east) / 2;
        let shift = (apart + WORLD / 2).div_euclid(WORLD) * WORLD;
        Self {
            west: self.west + shift,
            east: self.east + shift,
            ..self
        }
    }

    /// The smallest box that holds both, across 180° if that is shorter.
    pub(crate) fn union(self, other: Self) -> Self {
        let other = other.beside(self);
        let (west, east) = (self.west.min(other.west), self.east.max(other.east));
        let (west, east) = if east - west >= WORLD {
            (Self::WORLD.west, Self::WORLD.east)
        } else {
            (west, east)
        };
        let turns = (west + WORLD / 2).div_euclid(WORLD) * WORLD;
        Self {
            west: west - turns,
            south: self.south.min(other.south),
            east: east - turns,
            north: self.north.max(other.north),
        }
    }

    /// The area that the boxes share, in square units.
    pub(crate) fn shared_area(self, other: Self) -> f64 {
        let other = other.beside(self);
        let width = self.east.min(other.east) - self.west.max(other.west);
        let height = self.north.min(other.north) - self.south.max(other.south);
        width.max(0) as f64 * height.max(0) as f64
    }
}

impl From<Bounds> for Rect {
    fn from(bounds: Bounds) -> Self {
        let turn = if bounds.west > bounds.east { WORLD } else { 0 };
        let [west, south, east, north] =
            [bounds.west, bounds.south, bounds.east, bounds.north].map(units);
        Self {
            west,
            south,
            east: east + turn,
            north,
        }
    }
}

impl From<Rect> for Bounds {
    fn from(rect: Rect) -> Self {
        let (west, east) = if rect.width() >= WORLD {
            (Rect::WORLD.west, Rect::WORLD.east)
        } else {
            (
                i64::from(rect.west as i32),
                i64::from((rect.east - 1) as i32) + 1,
            )
        };
        let lat = |y: i64| degrees(y).clamp(-90.0, 90.0);
        let (south, north) = (lat(rect.south), lat(rect.north.max(rect.south)));
        Self {
            west: degrees(west),
            south,
            east: degrees(east),
            north,
        }
    }
}
