//! The map display block: classified points, lines and areas, cut into tiles. Its coarser levels
//! are the overview.

mod attributes;
mod blob;
mod cutting;
mod declaration;
mod geometry;
mod open_sea;
mod own_layer;
mod reader;
mod record;
mod waters;
mod wkb;

pub use attributes::Attributes;
#[cfg(any(test, feature = "internals"))]
pub(crate) use blob::decode;
use blob::encode;
pub(crate) use blob::{MessageWriter, Piece, normalise};
pub(crate) use cutting::{Clipped, border_vertices, clip};
pub(crate) use declaration::DISPLAY;
pub use geometry::Geometry;
pub(crate) use open_sea::Cover;
pub(crate) use own_layer::{ColumnType, GeometryType, OwnLayer};
pub use reader::Feature;
pub(crate) use record::Record;
pub(crate) use waters::Waters;

use crate::geometry::grid::Point;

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
    /// All shapes, in the order of their codes.
    pub(crate) const ALL: [Self; 3] = [Self::Points, Self::Lines, Self::Area];

    /// The fewest points that a part can have.
    pub(crate) const fn least_points(self) -> usize {
        match self {
            Self::Points => 1,
            Self::Lines => 2,
            Self::Area => 3,
        }
    }
}

/// The points of a shape, or its lines, or its rings.
pub(crate) type Parts = Vec<Vec<Point>>;
