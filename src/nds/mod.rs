//! The arithmetic of the NDS tiling scheme: coordinates, Morton codes, packed tile IDs and clipping.
//!
//! Degrees and NDS units never share a type. [`Position`] and [`Bounds`] hold degrees; [`Coord`] and [`Rect`] hold
//! units of 360° / 2³², which is also the unit of Garmin DEM files.

mod bounds;
pub(crate) mod clip;
mod coord;
pub(crate) mod grid;
pub(crate) mod ring;
pub(crate) mod simplify;
mod tile;

pub use bounds::{Bounds, Rect};
pub use coord::{Coord, Position};
pub(crate) use coord::{
    UNITS_PER_DEGREE, WORLD, degrees, metres_per_degree, units, wrap_longitude,
};
pub use tile::{Level, TileId};

/// A number or text that is not a valid position, box, level or tile ID.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidValue(String);
