//! The binary, on the synthetic sample and on files that the tests write. These tests need nothing
//! but cargo.
//!
//! `data/make_sample.py` draws the sample, and so is where most expected values come from. It
//! gives places as latitude and longitude in thousandths of a degree, and so do the comments here.

#[path = "../common/mod.rs"]
mod common;
mod plane;
mod writers;

mod advice;
mod archives;
mod attach;
mod blocks;
mod cancelling;
mod changes;
mod cuts;
mod damage;
mod determinism;
mod docs;
mod downloads;
mod error_kinds;
mod exports;
#[cfg(unix)]
mod faults;
mod features;
mod geotiff;
mod gis;
mod grids;
mod heights;
mod layers;
mod links;
mod mosaics;
mod osm;
mod outdoors;
mod own_layers;
mod patches;
mod pbf;
mod refusals;
mod replacing;
mod roots;
mod routes;
mod rules;
mod scale;
mod sea;
mod search;
mod serve;
mod split;
mod sql;
mod terrain;
mod text;
mod threads;
mod tracks;
mod truncated;
mod unruly;
mod update;
mod verify;
mod versions;

/// The level-12 tile whose south-west corner is 0°, 0°. Its number is 0, so its ID is 2^(16 + 12).
const ORIGIN_TILE_12: i32 = 268_435_456;

/// The level-13 tile with the same corner.
const ORIGIN_TILE_13: i32 = 536_870_912;

/// The unit of NDS coordinates and of Garmin DEMs.
const DEGREES_PER_UNIT: f64 = 360.0 / (1_u64 << 32) as f64;

/// How far a stored position may be from the true one: level 13 drops three bits, which is 7 cm.
const STORED_DEGREES: f64 = 8.0 * DEGREES_PER_UNIT;
