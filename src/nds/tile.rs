//! Levels and packed tile IDs.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::{Bounds, Coord, InvalidValue, Rect, WORLD};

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
        self.tile_size() / 64
    }

    pub(crate) const fn size_bits(self) -> u32 {
        31 - self.0 as u32
    }

    pub(crate) const fn coarser(self) -> Self {
        Self(self.0.saturating_sub(1))
    }

    /// The levels from this one up to [`Level::OVERVIEW`].
    pub(crate) fn up_to_overview(self) -> impl DoubleEndedIterator<Item = Self> {
        (Self::OVERVIEW.0..=self.0).rev().map(Self)
    }

    /// The IDs of all tiles of this level.
    pub(crate) fn ids(self) -> RangeInclusive<TileId> {
        TileId::pack(0, self)..=TileId::pack(u32::MAX >> (31 - 2 * self.0), self)
    }

    /// How many low bits of a Morton code lie within one tile.
    const fn morton_shift(self) -> u32 {
        2 * self.size_bits()
    }
}

impl FromStr for Level {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        Self::new(
            text.trim()
                .parse()
                .map_err(|_| InvalidValue(format!("\"{text}\" is not a level from 0 to 15")))?,
        )
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A packed NDS tile ID: the tile's Morton number plus 2^(16 + level).
///
/// The ID is a signed 32-bit integer, so those of level 15 are negative. Their unsigned spelling is accepted as input.
///
/// ```
/// use mortile::{Level, Position, TileId};
/// let eiffel_tower = Position::new(48.858222, 2.2945);
/// let tile = TileId::at(eiffel_tower, Level::MAX);
/// assert_eq!(tile.get(), -2_012_623_191);
/// assert_eq!(tile.ancestor(Level::DETAIL).map(TileId::get), Some(545_299_690));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct TileId(i32);

impl TileId {
    /// The tile with this packed ID, signed or unsigned.
    pub fn new(id: i64) -> Result<Self, InvalidValue> {
        let tile = Self(id as i32);
        let fits = (i32::MIN.into()..=u32::MAX.into()).contains(&id) && id as u32 >= 1 << 16;
        if fits && tile.level().ids().contains(&tile) {
            Ok(tile)
        } else {
            Err(InvalidValue(format!("{id} is not a packed tile ID")))
        }
    }

    /// The tile that owns a point. A tile owns its west and south edges.
    pub fn at(point: impl Into<Coord>, level: Level) -> Self {
        Self::pack(
            (point.into().morton() >> level.morton_shift()) as u32,
            level,
        )
    }

    /// The tile in a column and row, counted from longitude 0 and the equator. Columns wrap around the world.
    pub(crate) fn from_cell(column: i64, row: i64, level: Level) -> Self {
        Self::at(
            Coord::new(column << level.size_bits(), row << level.size_bits()),
            level,
        )
    }

    fn pack(number: u32, level: Level) -> Self {
        Self((number | 1 << (16 + level.0)) as i32)
    }

    /// The packed ID, as it is stored.
    pub const fn get(self) -> i32 {
        self.0
    }

    /// The tile's level.
    pub const fn level(self) -> Level {
        Level(15 - self.0.leading_zeros() as u8)
    }

    /// The tile's place in the Morton order of its level.
    pub const fn number(self) -> u32 {
        self.0 as u32 ^ 1 << (16 + self.level().0)
    }

    /// The Morton codes of the points in the tile.
    pub fn morton_range(self) -> RangeInclusive<i64> {
        let shift = self.level().morton_shift();
        let first = i64::from(self.number()) << shift;
        first..=first | ((1 << shift) - 1)
    }

    /// The column and row that [`TileId::from_cell`] takes.
    pub(crate) fn cell(self) -> (i64, i64) {
        let (rect, bits) = (self.rect(), self.level().size_bits());
        (rect.west >> bits, rect.south >> bits)
    }

    /// The tile's four edges, in units.
    pub fn rect(self) -> Rect {
        let corner = Coord::from_morton(*self.morton_range().start());
        let south = if self.level().0 == 0 {
            -WORLD / 4
        } else {
            corner.y().into()
        };
        let (west, size) = (i64::from(corner.x()), self.level().tile_size());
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
        let (rect, half) = (self.rect(), self.level().tile_size() / 2);
        Coord::new(rect.west + half, rect.south + half)
    }

    /// The tile one level up, unless this is level 0.
    pub fn parent(self) -> Option<Self> {
        self.ancestor(Level(self.level().0.checked_sub(1)?))
    }

    /// The tile of a coarser or equal level that contains this one.
    pub fn ancestor(self, level: Level) -> Option<Self> {
        let steps = self.level().0.checked_sub(level.0)?;
        Some(Self::pack(self.number() >> (2 * steps), level))
    }

    /// The four tiles one level down, in Morton order, unless this is level 15.
    pub fn children(self) -> Option<[Self; 4]> {
        let level = Level::new(self.level().0 + 1).ok()?;
        Some([0, 1, 2, 3].map(|quadrant| Self::pack(self.number() << 2 | quadrant, level)))
    }

    /// The IDs of the tiles of a finer or equal level inside this one. They have no gaps.
    pub fn descendants(self, level: Level) -> Option<RangeInclusive<Self>> {
        let bits = 2 * level.0.checked_sub(self.level().0)?;
        let first = self.number() << bits;
        Some(Self::pack(first, level)..=Self::pack(first | ((1 << bits) - 1), level))
    }

    /// The tile so many steps east and north. As in NDS, both directions wrap: north of the top row is the bottom row.
    pub fn neighbour(self, east: i32, north: i32) -> Self {
        let (rect, size) = (self.rect(), self.level().tile_size());
        let y =
            (rect.south + i64::from(north) * size + WORLD / 4).rem_euclid(WORLD / 2) - WORLD / 4;
        Self::at(
            Coord::new(rect.west + i64::from(east) * size, y),
            self.level(),
        )
    }

    /// The up to eight tiles that touch this one on the ground, in ID order.
    pub fn neighbours(self) -> Vec<Self> {
        let mut tiles: Vec<Self> = self
            .rect()
            .grown(1)
            .tiles(self.level())
            .filter(|&tile| tile != self)
            .collect();
        tiles.sort_unstable();
        tiles
    }
}

impl FromStr for TileId {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        Self::new(
            text.trim()
                .parse()
                .map_err(|_| InvalidValue(format!("\"{text}\" is not a packed tile ID")))?,
        )
    }
}

impl fmt::Display for TileId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
