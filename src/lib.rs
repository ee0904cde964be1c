//! mortile.
#![allow(dead_code, unused_imports)]
mod blocks;
mod build;
mod disk;
mod error;
pub mod garmin;
mod input;
pub mod nds;
pub mod polyline;
mod simd;
mod store;

pub use error::{Error, Result};
pub use nds::{Bounds, Level, Position, TileId};

/// Settings for a property test that tries the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
