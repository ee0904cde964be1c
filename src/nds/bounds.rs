//! Boxes in degrees, as users give and get them. All arithmetic on boxes is done by [`Rect`].

use std::fmt;

use super::{InvalidValue, Level, Rect, TileId, WORLD, degrees, units};

/// A box in degrees. As text it is `W,S,E,N`. When west is greater than east, it crosses 180°.
///
/// ```
/// use mortile::{Bounds, Level};
///
/// let andorra: Bounds = "1.41,42.42,1.79,42.66".parse()?;
///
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
        let is_longitude = |lon: f64| lon.abs() <= 180.0;
        let is_latitude = |lat: f64| lat.abs() <= 90.0;
        let invalid = |cause: &str| {
            InvalidValue(format!(
                "{west},{south},{east},{north} is not a box W,S,E,N: {cause}"
            ))
        };

        if !is_longitude(west) || !is_longitude(east) {
            return Err(invalid("longitudes lie between -180 and 180"));
        }
        if !is_latitude(south) || !is_latitude(north) {
            return Err(invalid("latitudes lie between -90 and 90"));
        }
        if south > north {
            return Err(invalid("south must not be greater than north"));
        }

        Ok(Self {
            west,
            south,
            east,
            north,
        })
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
        let mut rect = Rect::from(self);
        if self.east == 180.0 {
            rect.east -= 1;
            rect.west = rect.west.min(rect.east);
        }
        rect
    }

    pub(crate) fn crosses_180(self) -> bool {
        self.west > self.east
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

impl From<Bounds> for Rect {
    fn from(bounds: Bounds) -> Self {
        let turn = if bounds.crosses_180() { WORLD } else { 0 };
        Self {
            west: units(bounds.west),
            south: units(bounds.south),
            east: units(bounds.east) + turn,
            north: units(bounds.north),
        }
    }
}

impl From<Rect> for Bounds {
    fn from(mut rect: Rect) -> Self {
        if rect.width() >= WORLD {
            rect.west = Rect::WORLD.west;
            rect.east = Rect::WORLD.east;
        }

        // An edge on the antimeridian becomes −180° if it is the west one, and 180° if the east.
        let wrapped = |x: i64| i64::from(x as i32);
        let west = wrapped(rect.west);
        let east = wrapped(rect.east - 1) + 1;

        let latitude = |y: i64| degrees(y).clamp(-90.0, 90.0);
        Self {
            west: degrees(west),
            south: latitude(rect.south),
            east: degrees(east),
            north: latitude(rect.north.max(rect.south)),
        }
    }
}
