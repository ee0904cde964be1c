//! What a path adds up to, in whole numbers, so that every search finds the very same sums.

use std::ops::{Add, Sub};

/// The cost, length and time of a link, a turn or a path.
///
/// They sort by cost, and ties by length and then time. So which of two equally cheap routes wins
/// does not depend on how it was searched for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Totals {
    /// What the search minimises: centiseconds with penalties, or centimetres for the shortest route.
    pub cost: u32,
    pub length_cm: u32,
    pub time_cs: u32,
}

impl Totals {
    /// Those of a link that is closed. Sums saturate at them.
    pub const CLOSED: Self = Self {
        cost: u32::MAX,
        length_cm: u32::MAX,
        time_cs: u32::MAX,
    };

    pub const fn is_closed(self) -> bool {
        self.cost == Self::CLOSED.cost
    }

    /// Those of a fraction of a link.
    pub fn share(self, fraction: f64) -> Self {
        self.combine(self, |whole, _| (f64::from(whole) * fraction + 0.5) as u32)
    }

    /// The cost in seconds or metres.
    pub fn plain_cost(self) -> f64 {
        f64::from(self.cost) / 100.0
    }

    pub fn length_m(self) -> f64 {
        f64::from(self.length_cm) / 100.0
    }

    pub fn seconds(self) -> f64 {
        f64::from(self.time_cs) / 100.0
    }

    fn combine(self, other: Self, operation: impl Fn(u32, u32) -> u32) -> Self {
        Self {
            cost: operation(self.cost, other.cost),
            length_cm: operation(self.length_cm, other.length_cm),
            time_cs: operation(self.time_cs, other.time_cs),
        }
    }
}

impl Add for Totals {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, u32::saturating_add)
    }
}

impl Sub for Totals {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, u32::saturating_sub)
    }
}

impl std::iter::Sum for Totals {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), Self::add)
    }
}
