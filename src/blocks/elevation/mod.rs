//! The elevation block, a digital elevation model (DEM) as a pyramid of tiles. One tile is one
//! Garmin block of 64 × 64 heights in whole metres.
//!
//! The samples of a level form one *lattice* over the whole world. All work is done on a [`Field`]:
//! the heights in a rectangular [`Window`] of a lattice, as floats, with NaN where one is unknown.
//!
//! [`stored`] fetches coded tiles, and [`reader`] turns them into fields. [`sampler`] turns those into
//! heights along a line, and [`points`] into heights at scattered points. [`tile`] shows one tile to
//! the library's users.

mod declaration;
mod field;
mod limits;
mod missing;
pub(crate) mod points;
mod reader;
mod resample;
mod sampler;
mod stored;
mod tile;
mod window;

pub(crate) use declaration::{ELEVATION, tile_row};
pub(crate) use field::{Field, count_unknown, fill_unknown, to_block_heights};
pub(crate) use limits::Limits;
pub(crate) use missing::hgt_name;
pub use missing::terrain_downloads;
pub(crate) use reader::Terrain;
pub use resample::Interpolation;
pub(crate) use resample::Xy;
pub(crate) use sampler::Sampler;
pub(crate) use stored::{Tiles, read_blocks};
pub use tile::{ElevationTile, Sample};
pub(crate) use window::Window;

/// The samples along a tile's side.
pub(crate) const TILE_SAMPLES: usize = 64;
