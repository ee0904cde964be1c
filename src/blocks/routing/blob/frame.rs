//! What a tile's coordinates are measured from.

use crate::blocks::routing::Node;
use crate::geometry::grid::{Grid, Point};
use crate::nds::TileId;

/// The origin and the grid of one tile's coordinates.
pub(super) struct Frame {
    /// The grid of the geo lines. Nodes and chains are on that of level 13.
    pub grid: Grid,
    /// The tile's anchor, on the grid of level 13.
    anchor: Point,
}

impl Frame {
    pub fn of(tile: TileId) -> Self {
        Self {
            grid: Grid::of(tile.level()),
            anchor: Grid::DETAIL.anchor(tile),
        }
    }

    pub const fn offset(&self, point: Point) -> Point {
        Grid::DETAIL.wrap(Point::new(point.x - self.anchor.x, point.y - self.anchor.y))
    }

    pub const fn absolute(&self, offset: Point) -> Point {
        let point = Point::new(offset.x + self.anchor.x, offset.y + self.anchor.y);
        Grid::DETAIL.wrap(point)
    }

    /// A node on the grid of the geo lines. Their first and last vertices are nodes, and are not
    /// stored again.
    pub const fn vertex(&self, node: &Node) -> Point {
        let offset = self.offset(node.point);
        let bits = self.grid.shift - Grid::DETAIL.shift;
        Point::new(offset.x >> bits, offset.y >> bits)
    }
}
