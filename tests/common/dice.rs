//! Seeded random choices.

use std::sync::atomic::{AtomicU64, Ordering};

/// SplitMix64, which gives the same numbers everywhere.
pub struct Dice(AtomicU64);

impl Dice {
    pub const fn seeded(seed: u64) -> Self {
        Self(AtomicU64::new(seed))
    }

    pub fn below(&self, count: usize) -> usize {
        let mut bits = self.0.fetch_add(0x9E37_79B9_7F4A_7C15, Ordering::Relaxed);
        bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((bits ^ bits >> 31) % count as u64) as usize
    }

    pub fn pick<T: Copy>(&self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A number from the standard normal distribution, by the Box-Muller transform.
    pub fn gaussian(&self) -> f64 {
        let uniform = || (self.below(1 << 30) + 1) as f64 / f64::from(1 << 30);
        (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos()
    }
}
