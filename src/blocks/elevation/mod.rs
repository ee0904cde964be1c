//! The elevation block. One tile is one Garmin block of 64 × 64 heights in whole metres.

mod builder;
mod field;
mod holes;
mod layer;
mod pyramid;
mod reader;
mod resample;
mod tile;

pub(crate) use builder::{BuiltTerrain, Plan};
pub(crate) use field::{Field, Window, to_block_heights};
pub(crate) use reader::{Terrain, Tiles};
pub use resample::Interpolation;
pub use tile::{ElevationTile, Sample};

/// The samples along a tile's side.
pub(crate) const TILE_SAMPLES: usize = 64;
