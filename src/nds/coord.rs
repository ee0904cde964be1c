//! Points in NDS units, and their Morton codes (Z-order curve).
//!
//! The world is 2³² units around, so x fills an `i32` and wraps at 180° by itself, and y needs 31
//! bits. A Morton code interleaves the two, from the top: x₃₁ y₃₀ x₃₀ … y₀ x₀.

use super::Position;

/// The circumference of the world in units.
pub(crate) const WORLD: i64 = 1 << 32;
/// The y of the north pole.
pub(super) const POLE: i64 = WORLD / 4;
pub(crate) const UNITS_PER_DEGREE: f64 = WORLD as f64 / 360.0;

/// The bits of y that a Morton code holds.
const Y_BITS: u32 = 0x7FFF_FFFF;

/// Degrees as whole units, floored.
pub(crate) fn units(degrees: f64) -> i64 {
    let exact = degrees / 360.0 * WORLD as f64;

    // `floor` is a library call on baseline x86-64, and this runs for every node.
    let truncated = exact as i64;
    let rounded_up = exact < truncated as f64;
    truncated.saturating_sub(rounded_up.into())
}

/// Units as degrees. This is exact.
pub(crate) fn degrees(units: i64) -> f64 {
    units as f64 * (360.0 / WORLD as f64)
}

/// A point in NDS units of 360° / 2³², about 9 mm.
///
/// Conversion from degrees floors, so that a point stays in one family of tiles. 180°E and 90°N map
/// to the largest value, and longitudes beyond ±180° wrap around.
///
/// ```
/// use mortile::nds::{Coord, Position};
///
/// let eiffel_tower = Coord::from(Position::new(48.858222, 2.2945));
///
/// assert_eq!((eiffel_tower.x(), eiffel_tower.y()), (27_374_451, 582_901_293));
/// assert_eq!(eiffel_tower.morton(), 579_221_254_078_012_839);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Coord {
    x: i32,
    y: i32,
}

impl Coord {
    /// The point at `x`, which wraps around the world, and `y`, which stops at the poles.
    pub fn new(x: i64, y: i64) -> Self {
        Self {
            x: x as i32,
            y: y.clamp(-POLE, POLE - 1) as i32,
        }
    }

    /// Units east of Greenwich.
    pub const fn x(self) -> i32 {
        self.x
    }

    /// Units north of the equator.
    pub const fn y(self) -> i32 {
        self.y
    }

    /// The bits of x and y, interleaved. The code has 63 bits, so it is never negative.
    pub fn morton(self) -> i64 {
        let even_bits = spread(self.x as u32);
        let odd_bits = spread(self.y as u32 & Y_BITS) << 1;
        (even_bits | odd_bits) as i64
    }

    /// The point with this Morton code. The sign bit is ignored.
    pub fn from_morton(code: i64) -> Self {
        let x = gather(code as u64) as i32;
        let y = gather(code as u64 >> 1) as i32;

        // The sign of y is in bit 30. Shifting up and down copies it to bit 31.
        Self {
            x,
            y: (y << 1) >> 1,
        }
    }
}

impl From<Position> for Coord {
    fn from(position: Position) -> Self {
        let x = if position.lon == 180.0 {
            i32::MAX.into()
        } else {
            units(position.lon)
        };
        Self::new(x, units(position.lat))
    }
}

impl From<Coord> for Position {
    fn from(coord: Coord) -> Self {
        Self::new(degrees(coord.y.into()), degrees(coord.x.into()))
    }
}

/// Moves bit i to bit 2i. Each step splits every group of bits, and moves its upper half up.
fn spread(value: u32) -> u64 {
    let mut bits = u64::from(value);
    bits = (bits | bits << 16) & 0x0000_FFFF_0000_FFFF;
    bits = (bits | bits << 8) & 0x00FF_00FF_00FF_00FF;
    bits = (bits | bits << 4) & 0x0F0F_0F0F_0F0F_0F0F;
    bits = (bits | bits << 2) & 0x3333_3333_3333_3333;
    bits = (bits | bits << 1) & 0x5555_5555_5555_5555;
    bits
}

/// Moves bit 2i to bit i, by the steps of [`spread`] in reverse.
fn gather(code: u64) -> u32 {
    let mut bits = code & 0x5555_5555_5555_5555;
    bits = (bits | bits >> 1) & 0x3333_3333_3333_3333;
    bits = (bits | bits >> 2) & 0x0F0F_0F0F_0F0F_0F0F;
    bits = (bits | bits >> 4) & 0x00FF_00FF_00FF_00FF;
    bits = (bits | bits >> 8) & 0x0000_FFFF_0000_FFFF;
    bits = (bits | bits >> 16) & 0x0000_0000_FFFF_FFFF;
    bits as u32
}
