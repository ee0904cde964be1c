//! The map display block: classified points, lines and areas, cut into tiles. Its coarser levels are the overview.

mod blob;
mod builder;
mod reader;

pub(crate) use blob::{Piece, decode, encode};
pub(crate) use builder::{Subject, border_vertices, cut};
pub(crate) use reader::merged_blob;
pub use reader::{Feature, Geometry};

use crate::nds::grid::Point;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Deserialize)]
pub(crate) enum Shape {
    #[serde(rename = "point")]
    Points,
    #[serde(rename = "line")]
    Lines,
    #[serde(rename = "area")]
    Area,
}

/// The points of a shape, or its lines, or its rings.
pub(crate) type Parts = Vec<Vec<Point>>;
