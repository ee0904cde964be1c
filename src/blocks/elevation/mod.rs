//! The elevation block. One tile is one Garmin block of 64 × 64 heights in whole metres.
//!
//! The samples of a level form one *lattice* over the whole world. All work is done on a [`Field`]:
//! the heights in a rectangular [`Window`] of a lattice, as floats, with NaN where one is unknown.
//!
//! Building goes from rasters to coded tiles:
//!
//! 1. `layer` groups the rasters whose cells line up (`lattice`), reads each group as one
//!    (`mosaic`), and samples it on a level's lattice (`resample`, `mesh`). `stack` lays the
//!    groups on each other, and smooths their edges (`blend`).
//! 2. `plan` lists the tiles of every level, in chunks of 8 × 8 (`chunk`).
//! 3. `builder` computes the chunks, from the finest level up. It fills small voids (`holes`), and
//!    hands each level on to the next (`pyramid`, `halves`).
//! 4. `built` holds the coded tiles until they are written.
//!
//! Reading goes back: `stored` fetches coded tiles, `reader` turns them into fields, `sampler` into
//! heights, and `tile` shows one of them to the library's users.

mod blend;
mod builder;
mod built;
mod chunk;
mod declaration;
mod field;
mod halves;
mod holes;
mod lattice;
mod layer;
mod limits;
mod mesh;
mod mosaic;
mod plan;
mod pyramid;
mod reader;
mod resample;
mod sampler;
mod stack;
mod stored;
mod tile;
mod window;

pub(crate) use built::BuiltTerrain;
pub(super) use declaration::ELEVATION;
pub(crate) use declaration::tile_row;
pub(crate) use field::{Field, to_block_heights};
pub(crate) use plan::Plan;
pub(crate) use reader::Terrain;
pub use resample::Interpolation;
pub(crate) use sampler::Sampler;
pub(crate) use stored::Tiles;
pub use tile::{ElevationTile, Sample};
pub(crate) use window::Window;

/// The samples along a tile's side.
pub(crate) const TILE_SAMPLES: usize = 64;
