//! What the tests on the sample and those on the corpus share.
#![allow(dead_code, reason = "each test crate uses a part")]

pub mod dem;
mod dice;
mod folder;
pub mod garmin_index;
pub mod garmin_router;
pub mod lines;
pub mod served;

use std::path::PathBuf;

use mortile::Mode;

pub use dice::Dice;
pub use folder::Folder;

/// The root of the repository.
pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

pub const MODES: [Mode; 3] = [Mode::Car, Mode::Bike, Mode::Foot];

/// The path of a file in the corpus.
pub fn corpus(name: &str) -> PathBuf {
    let root = std::env::var("MORTILE_CORPUS").expect("MORTILE_CORPUS must name the corpus");
    std::fs::canonicalize(root).unwrap().join(name)
}

/// Asserts that two numbers differ by less than `tolerance`. NaN is near nothing.
#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() < tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

/// A little-endian number.
pub fn number(bytes: &[u8]) -> usize {
    bytes
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | usize::from(byte))
}
