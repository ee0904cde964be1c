//! The map display block: classified points, lines and areas, cut into tiles. Its coarser levels
//! are the overview.

mod assembly;
mod attributes;
mod blob;
mod builder;
mod declaration;
mod geometry;
mod objects;
mod open_sea;
mod reader;
mod record;
mod sea;
mod specks;

pub(crate) use assembly::assemble;
pub use attributes::Attributes;
pub(crate) use blob::Piece;
#[cfg(any(test, feature = "internals"))]
pub(crate) use blob::decode;
use blob::encode;
#[cfg(feature = "internals")]
pub(crate) use builder::border_vertices;
pub(crate) use builder::{Subject, cut, filled_tiles};
pub(super) use declaration::DISPLAY;
pub use geometry::Geometry;
pub(crate) use open_sea::Cover;
pub use reader::Feature;
pub(crate) use sea::{Waters, cut_sea};

use crate::nds::grid::Point;

/// What the parts of a feature are. The number is its code in a tile.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Deserialize)]
pub(crate) enum Shape {
    #[serde(rename = "point")]
    Points = 0,
    #[serde(rename = "line")]
    Lines = 1,
    #[serde(rename = "area")]
    Area = 2,
}

impl Shape {
    /// In the order of their codes.
    pub(crate) const ALL: [Self; 3] = [Self::Points, Self::Lines, Self::Area];

    /// The fewest points that a part can have.
    const fn least_points(self) -> usize {
        match self {
            Self::Points => 1,
            Self::Lines => 2,
            Self::Area => 3,
        }
    }
}

/// The points of a shape, or its lines, or its rings.
pub(crate) type Parts = Vec<Vec<Point>>;
