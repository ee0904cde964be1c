//! The NDS tile quadtree: its levels, and packed tile IDs.
//!
//! The *number* of a tile of level k is the top 2k + 1 bits of the Morton codes inside it. So a
//! child's number is its parent's with two more bits, and the descendants of a tile at any level
//! are one range. A packed ID adds a marker bit above the number, whose place tells the level.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::coord::POLE;
use super::{Bounds, Coord, InvalidValue, Rect};

/// The marker bit of level 0. The marker of level k is k places higher.
const FIRST_MARKER_BIT: u8 = 16;
/// The height samples along a tile's side.
const SAMPLES_PER_SIDE: i64 = 64;

/// A level of the tile tree, from 0 (two hemispheres) to 15 (tiles of 611 m at the equator).
///
/// ```
/// assert_eq!(mortile::Level::new(13)?.tile_size(), 262_144);
/// # Ok::<(), mortile::nds::InvalidValue>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct Level(u8);

impl Level {
    /// The coarsest level that a database stores.
    pub const OVERVIEW: Self = Self(6);
    /// The level that holds every road and feature.
    pub const DETAIL: Self = Self(13);
    /// The finest level.
    pub const MAX: Self = Self(15);

    /// The level with this number.
    pub fn new(number: u8) -> Result<Self, InvalidValue> {
        if number > Self::MAX.0 {
            return Err(InvalidValue(format!(
                "level {number} is not between 0 and 15"
            )));
        }
        Ok(Self(number))
    }

    /// The level with this number, or the finest.
    pub(crate) const fn of(number: u8) -> Self {
        if number < Self::MAX.0 {
            Self(number)
        } else {
            Self::MAX
        }
    }

    /// The level's number.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The side of a tile, in units.
    pub const fn tile_size(self) -> i64 {
        1 << self.size_bits()
    }

    /// The distance between the 64 × 64 height samples of a tile, in units.
    pub const fn sample_distance(self) -> i64 {
        self.tile_size() / SAMPLES_PER_SIDE
    }

    /// A tile is 2 to this power units wide.
    pub(crate) const fn size_bits(self) -> u32 {
        31 - self.0 as u32
    }

    /// The level above this one, or level 0 itself.
    pub(crate) const fn coarser(self) -> Self {
        Self(self.0.saturating_sub(1))
    }

    /// The levels from this one up to [`Level::OVERVIEW`].
    pub(crate) fn up_to_overview(self) -> impl DoubleEndedIterator<Item = Self> {
        (Self::OVERVIEW.0..=self.0).rev().map(Self)
    }

    /// The IDs of all tiles of this level.
    pub(crate) fn ids(self) -> RangeInclusive<TileId> {
        let number_bits = 2 * u32::from(self.0) + 1;
        let last_number = u32::MAX >> (u32::BITS - number_bits);
        TileId::pack(0, self)..=TileId::pack(last_number, self)
    }

    /// The bit that marks a packed ID as one of this level.
    const fn marker(self) -> u32 {
        1 << (FIRST_MARKER_BIT + self.0)
    }

    /// How many low bits of a Morton code lie within one tile.
    const fn morton_shift(self) -> u32 {
        2 * self.size_bits()
    }
}

impl FromStr for Level {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        match text.trim().parse() {
            Ok(number) => Self::new(number),
            Err(_) => Err(InvalidValue(format!(
                "\"{text}\" is not a level from 0 to 15"
            ))),
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A packed NDS tile ID: the tile's Morton number plus 2^(16 + level).
///
/// The ID is a signed 32-bit integer, so those of level 15 are negative. Their unsigned spelling is
/// accepted as input.
///
/// ```
/// use mortile::{Level, Position, TileId};
///
/// let eiffel_tower = Position::new(48.858222, 2.2945);
/// let tile = TileId::at(eiffel_tower, Level::MAX);
///
/// assert_eq!(tile.get(), -2_012_623_191);
/// assert_eq!(tile.ancestor(Level::DETAIL).map(TileId::get), Some(545_299_690));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct TileId(i32);

impl TileId {
    /// The tile with this packed ID, signed or unsigned.
    pub fn new(id: i64) -> Result<Self, InvalidValue> {
        let tile = Self(id as i32);
        let fits_32_bits = (i32::MIN.into()..=u32::MAX.into()).contains(&id);
        let has_marker = id as u32 >= 1 << FIRST_MARKER_BIT;

        if fits_32_bits && has_marker && tile.level().ids().contains(&tile) {
            Ok(tile)
        } else {
            Err(InvalidValue(format!("{id} is not a packed tile ID")))
        }
    }

    /// The tile that owns a point. A tile owns its west and south edges.
    pub fn at(point: impl Into<Coord>, level: Level) -> Self {
        let number = point.into().morton() >> level.morton_shift();
        Self::pack(number as u32, level)
    }

    /// The tile in a column and row, counted from longitude 0 and the equator. Columns wrap around
    /// the world.
    pub(crate) fn from_cell(column: i64, row: i64, level: Level) -> Self {
        let west = column << level.size_bits();
        let south = row << level.size_bits();
        Self::at(Coord::new(west, south), level)
    }

    fn pack(number: u32, level: Level) -> Self {
        Self((number | level.marker()) as i32)
    }

    /// The packed ID, as it is stored.
    pub const fn get(self) -> i32 {
        self.0
    }

    /// The tile's level.
    pub const fn level(self) -> Level {
        // The marker of the finest level is the top bit.
        Level(Level::MAX.0 - self.0.leading_zeros() as u8)
    }

    /// The tile's place in the Morton order of its level.
    pub const fn number(self) -> u32 {
        self.0 as u32 ^ self.level().marker()
    }

    /// The Morton codes of the points in the tile.
    pub fn morton_range(self) -> RangeInclusive<i64> {
        let shift = self.level().morton_shift();
        let first = i64::from(self.number()) << shift;
        let last = first | ((1 << shift) - 1);
        first..=last
    }

    /// The tile's four edges, in units.
    pub fn rect(self) -> Rect {
        let corner = Coord::from_morton(*self.morton_range().start());
        let west = i64::from(corner.x());
        // A number of level 0 has no bit of y: the tile reaches from pole to pole.
        let south = if self.level().0 == 0 {
            -POLE
        } else {
            corner.y().into()
        };

        let size = self.level().tile_size();
        Rect {
            west,
            south,
            east: west + size,
            north: south + size,
        }
    }

    /// The tile's four edges, in degrees.
    pub fn bounds(self) -> Bounds {
        self.rect().into()
    }

    /// The tile's centre, from which its geometry is measured.
    pub fn anchor(self) -> Coord {
        let rect = self.rect();
        let half = self.level().tile_size() / 2;
        Coord::new(rect.west + half, rect.south + half)
    }

    /// The tile one level up, unless this is level 0.
    pub fn parent(self) -> Option<Self> {
        let level = Level(self.level().0.checked_sub(1)?);
        self.ancestor(level)
    }

    /// The tile of a coarser or equal level that contains this one.
    pub fn ancestor(self, level: Level) -> Option<Self> {
        let steps = self.level().0.checked_sub(level.0)?;
        Some(Self::pack(self.number() >> (2 * steps), level))
    }

    /// The four tiles one level down, in Morton order, unless this is level 15.
    pub fn children(self) -> Option<[Self; 4]> {
        let level = Level::new(self.level().0 + 1).ok()?;
        let child = |quadrant: u32| Self::pack((self.number() << 2) | quadrant, level);
        Some([0, 1, 2, 3].map(child))
    }

    /// The IDs of the tiles of a finer or equal level inside this one. They have no gaps.
    pub fn descendants(self, level: Level) -> Option<RangeInclusive<Self>> {
        let bits = 2 * level.0.checked_sub(self.level().0)?;
        let first = self.number() << bits;
        let last = first | ((1 << bits) - 1);
        Some(Self::pack(first, level)..=Self::pack(last, level))
    }

    /// The tile so many steps east and north.
    ///
    /// As in NDS, both directions wrap: north of the top row is the bottom row.
    pub fn neighbour(self, east: i32, north: i32) -> Self {
        let rect = self.rect();
        let size = self.level().tile_size();
        let x = rect.west + i64::from(east) * size;
        let y = rect.south + i64::from(north) * size;

        let wrapped_y = (y + POLE).rem_euclid(2 * POLE) - POLE;
        Self::at(Coord::new(x, wrapped_y), self.level())
    }

    /// The up to eight tiles that touch this one on the ground, in ID order.
    pub fn neighbours(self) -> Vec<Self> {
        let touching = self.rect().grown(1).tiles(self.level());
        let mut tiles: Vec<Self> = touching.filter(|&tile| tile != self).collect();
        tiles.sort_unstable();
        tiles
    }
}

impl FromStr for TileId {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        match text.trim().parse() {
            Ok(id) => Self::new(id),
            Err(_) => Err(InvalidValue(format!("\"{text}\" is not a packed tile ID"))),
        }
    }
}

impl fmt::Display for TileId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
