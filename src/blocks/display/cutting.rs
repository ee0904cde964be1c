//! Tiling of features: clips one along the tile edges of a level, into one piece for each tile. The
//! clipping itself is in [`crate::geometry::clip`].

use super::{Parts, Piece, Shape};
use crate::geometry::clip::{clip_area, clip_line};
use crate::geometry::grid::{Grid, Point};
use crate::nds::{Rect, TileId};

/// An area is clipped for this many tiles around the region too, so that its joints can be counted.
const MARGIN_TILES: i64 = 2;

/// What one tile holds of a feature, as offsets from the tile's anchor.
pub(crate) struct Clipped {
    pub tile: TileId,
    pub parts: Parts,
}

/// Clips a piece of the tile `stored`, on level 13, to a finer tile. `None` if nothing is left.
pub(super) fn recut(mut piece: Piece<'_>, stored: TileId, finer: TileId) -> Option<Piece<'_>> {
    let anchor = Grid::DETAIL.anchor(stored);
    for point in piece.parts.iter_mut().flatten() {
        *point = Point::new(anchor.x + point.x, anchor.y + point.y);
    }

    let clipped = clip(
        piece.parts,
        piece.shape,
        Grid::of(finer.level()),
        finer.rect(),
    );
    piece.parts = clipped.into_iter().find(|part| part.tile == finer)?.parts;
    Some(piece)
}

/// The distinct vertices of a piece that lie on its tile's edges, counted from longitude 0 and the
/// equator.
pub(crate) fn border_vertices(tile: TileId, parts: &Parts) -> Vec<Point> {
    let grid = Grid::of(tile.level());
    let anchor = grid.anchor(tile);
    let half_tile = grid.half_tile();

    let mut vertices: Vec<Point> = parts
        .iter()
        .flatten()
        .filter(|offset| offset.x.abs() == half_tile || offset.y.abs() == half_tile)
        .map(|offset| grid.wrap(Point::new(anchor.x + offset.x, anchor.y + offset.y)))
        .collect();
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}

/// Clips a feature into one piece for each tile, in the order of the tiles. An area gets pieces
/// only in and around `region`.
pub(crate) fn clip(parts: Parts, shape: Shape, grid: Grid, region: Rect) -> Vec<Clipped> {
    let mut pieces = match shape {
        Shape::Points => place_points(&parts, grid),
        Shape::Lines => clip_lines(&parts, grid),
        Shape::Area => clip_rings(parts, grid, region),
    };

    pieces.sort_by_key(|piece| piece.tile);
    pieces.dedup_by(|later, first| {
        let is_same_tile = later.tile == first.tile;
        if is_same_tile {
            first.absorb(later, shape);
        }
        is_same_tile
    });
    pieces
}

impl Clipped {
    /// Takes over what another piece in the same tile holds.
    fn absorb(&mut self, other: &mut Self, shape: Shape) {
        match shape {
            // All the points of a piece are in its one part.
            Shape::Points => self.parts[0].append(&mut other.parts[0]),
            Shape::Lines | Shape::Area => self.parts.append(&mut other.parts),
        }
    }
}

/// A piece for each point.
fn place_points(parts: &Parts, grid: Grid) -> Vec<Clipped> {
    let mut pieces = Vec::new();
    for &point in parts.iter().flatten() {
        let tile = grid.tile(point);
        let anchor = grid.anchor(tile);
        let wrapped = grid.wrap(point);

        let offset = Point::new(wrapped.x - anchor.x, wrapped.y - anchor.y);
        let parts = vec![vec![offset]];
        pieces.push(Clipped { tile, parts });
    }
    pieces
}

/// A piece for each passage of a line through a tile.
fn clip_lines(lines: &Parts, grid: Grid) -> Vec<Clipped> {
    let mut pieces = Vec::new();
    for line in lines {
        for (tile, passage) in clip_line(line, grid) {
            let parts = vec![passage];
            pieces.push(Clipped { tile, parts });
        }
    }
    pieces
}

/// The pieces of an area in the tiles in and around `region`.
fn clip_rings(rings: Parts, grid: Grid, region: Rect) -> Vec<Clipped> {
    let surroundings = region.grown(MARGIN_TILES * grid.level.tile_size());
    let is_wanted = |low: Point, high: Point| surroundings.intersects(grid.rect(low, high));

    let mut pieces = Vec::new();
    clip_area(rings, grid, &is_wanted, &mut |tile, parts| {
        pieces.push(Clipped { tile, parts });
    });
    pieces
}
