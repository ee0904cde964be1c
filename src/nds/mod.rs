//! The arithmetic of the NDS tiling scheme: coordinates, Morton codes (Z-order), packed tile IDs
//! and bounding boxes.
//!
//! Degrees and NDS units never share a type. [`Position`] and [`Bounds`] hold degrees; [`Coord`]
//! and [`Rect`] hold units of 360° / 2³², which is also the unit of Garmin DEM files.

mod bounds;
mod coord;
mod position;
mod rect;
mod tile;

pub use bounds::Bounds;
pub use coord::Coord;
pub(crate) use coord::{UNITS_PER_DEGREE, WORLD, degrees, units};
pub use position::Position;
pub(crate) use position::{metres_per_degree, wrap_longitude};
pub use rect::Rect;
pub use tile::{Level, TileId};

/// A number or text that is not a valid position, box, level or tile ID.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidValue(pub(crate) String);
