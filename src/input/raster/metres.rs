//! Turning a raster's stored values into metres.
//!
//! A value is scaled, and counts as a void if it is marked as one or is no height on Earth. The
//! same pass notes the lowest and highest height for the build's report. It has no branches, so
//! that it vectorises.

use std::ops::Range;

use crate::geometry::HeightUnit;
use crate::simd::vectorised;

/// How the unit of a raster's heights is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnitOrigin {
    /// The file or its format states it.
    Declared,
    /// The build's options state it.
    Given,
    /// Nothing states it, so it is taken to be metres.
    Assumed,
}

/// The heights that are possible: from below the deepest trench to above the highest peak, with
/// room for the geoid.
const PLAUSIBLE_METRES: Range<f32> = -11_200.0..9_100.0;
/// The values that are too high for metres, but not for feet: Everest has 29,032.
const PLAUSIBLE_ONLY_AS_FEET: Range<f32> = PLAUSIBLE_METRES.end..29_100.0;
/// A value of this magnitude or more is meant as a void, as the greatest float is.
const FILLER_FROM: f32 = 1e9;
/// This is a depth that exists, but in a raster it is always an undeclared void.
const CUSTOMARY_NODATA: f32 = -9999.0;

/// Height = value · scale + offset, in the raster's own unit.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Scaling {
    pub scale: f64,
    pub offset: f64,
}

impl Scaling {
    /// The stored values are the heights.
    pub const NONE: Self = Self {
        scale: 1.0,
        offset: 0.0,
    };

    /// The scaling with the opposite sign, which turns depths into heights.
    pub const fn negated(self) -> Self {
        Self {
            scale: -self.scale,
            offset: -self.offset,
        }
    }
}

/// Metres = value · scale + offset, for every value but the one that marks a void.
#[derive(Clone, Copy)]
pub(super) struct Conversion {
    scale_m: f32,
    offset_m: f32,
    /// The stored value that marks a void. It is NaN, which equals no value, if the raster declares
    /// none.
    nodata: f32,
}

impl Conversion {
    pub fn new(scaling: Scaling, unit: HeightUnit, nodata: Option<f32>) -> Self {
        Self {
            scale_m: (scaling.scale * unit.metres()) as f32,
            offset_m: (scaling.offset * unit.metres()) as f32,
            nodata: nodata.unwrap_or(f32::NAN),
        }
    }
}

/// Statistics of the heights that have been read from a raster so far.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Seen {
    /// The lowest height, in metres. It is above `highest` until a height has been read.
    pub lowest: f32,
    pub highest: f32,
    /// Some values were too high for metres, but would fit feet.
    pub suggests_feet: bool,
    /// Some values were no heights on Earth, and yet not marked as voids.
    pub has_implausible: bool,
}

impl Seen {
    pub(super) const NOTHING: Self = Self {
        lowest: f32::INFINITY,
        highest: f32::NEG_INFINITY,
        suggests_feet: false,
        has_implausible: false,
    };

    /// Merges in the statistics of another read.
    pub(super) fn include(&mut self, other: Self) {
        self.lowest = self.lowest.min(other.lowest);
        self.highest = self.highest.max(other.highest);
        self.suggests_feet |= other.suggests_feet;
        self.has_implausible |= other.has_implausible;
    }
}

vectorised! {
    /// Replaces stored values with metres, or NaN for voids, and adds them to `seen`.
    pub(super) fn to_metres(values: &mut [f32], conversion: Conversion, seen: &mut Seen) {
        let mut lowest_rank = to_rank(seen.lowest);
        let mut highest_rank = to_rank(seen.highest);
        let mut suggests_feet = seen.suggests_feet;
        let mut has_implausible = seen.has_implausible;

        for value in values {
            let metres = *value * conversion.scale_m + conversion.offset_m;
            let is_data = (*value != conversion.nodata) & (*value != CUSTOMARY_NODATA);
            let is_known = is_data & PLAUSIBLE_METRES.contains(&metres);
            suggests_feet |= is_data & PLAUSIBLE_ONLY_AS_FEET.contains(&metres);
            has_implausible |= is_data & !is_known & (metres.abs() < FILLER_FROM);

            let rank = to_rank(metres);
            lowest_rank = lowest_rank.min(if is_known { rank } else { i32::MAX });
            highest_rank = highest_rank.max(if is_known { rank } else { i32::MIN });

            *value = if is_known { metres } else { f32::NAN };
        }

        *seen = Seen {
            lowest: from_rank(lowest_rank),
            highest: from_rank(highest_rank),
            suggests_feet,
            has_implausible,
        };
    }
}

/// An integer that sorts as the float does.
///
/// Integers have a minimum and maximum that the compiler may reorder, and floats do not.
#[inline(always)]
const fn to_rank(value: f32) -> i32 {
    flip_if_negative(value.to_bits() as i32)
}

/// The inverse of [`to_rank`].
#[inline(always)]
const fn from_rank(rank: i32) -> f32 {
    f32::from_bits(flip_if_negative(rank) as u32)
}

/// Inverts all but the sign bit of a negative number, since negative floats sort backwards.
#[inline(always)]
const fn flip_if_negative(bits: i32) -> i32 {
    bits ^ ((bits >> 31) & i32::MAX)
}
