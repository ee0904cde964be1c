//! Clamping against overshoot: a filter's result must stay between the lowest and the highest of
//! the heights that it reads.
//!
//! Plain comparisons vectorise to one instruction each, unlike `f32::min` and `f32::clamp`. If any
//! height is NaN the limits mean nothing, but then the result is NaN too, and stays so.

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub lowest: f32,
    pub highest: f32,
}

impl Limits {
    #[inline(always)]
    pub fn of(heights: [f32; 4]) -> Self {
        Self {
            lowest: lowest(heights),
            highest: highest(heights),
        }
    }

    /// The limits, widened to hold one more height.
    #[inline(always)]
    pub fn and(self, height: f32) -> Self {
        Self {
            lowest: lower(self.lowest, height),
            highest: higher(self.highest, height),
        }
    }

    #[inline(always)]
    pub fn clamp(self, height: f32) -> f32 {
        lower(self.highest, higher(self.lowest, height))
    }
}

#[inline(always)]
pub(super) fn lowest([a, b, c, d]: [f32; 4]) -> f32 {
    lower(lower(a, b), lower(c, d))
}

#[inline(always)]
pub(super) fn highest([a, b, c, d]: [f32; 4]) -> f32 {
    higher(higher(a, b), higher(c, d))
}

/// The lower of two heights, or `other` if either is NaN.
#[inline(always)]
fn lower(one: f32, other: f32) -> f32 {
    if one < other { one } else { other }
}

/// The higher of two heights, or `other` if either is NaN.
#[inline(always)]
fn higher(one: f32, other: f32) -> f32 {
    if one > other { one } else { other }
}
