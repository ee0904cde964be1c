//! The binary, on the synthetic sample and on files that the tests write. These tests need nothing
//! but cargo.
//!
//! `data/make_sample.py` draws the sample, and so is where most expected values come from. It
//! gives places as latitude and longitude in thousandths of a degree, and so do the comments here.

#[path = "../common/mod.rs"]
mod common;
mod writers;

mod determinism;
mod docs;
mod export_dem;
#[cfg(unix)]
mod faults;
mod osm;
mod patches;
mod refusals;
mod roots;
mod routes;
mod search;
mod sql;
mod terrain;
mod verify;

/// The level-12 tile whose south-west corner is 0°, 0°. Its number is 0, so its ID is 2^(16 + 12).
const ORIGIN_TILE_12: i32 = 268_435_456;

/// The level-13 tile with the same corner.
const ORIGIN_TILE_13: i32 = 536_870_912;
