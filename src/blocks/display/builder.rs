//! From one feature to its pieces at every level.
//!
//! The feature starts on level 13, with all its points. On each level it is clipped into one piece
//! for each tile, and generalised for the next: moved to the coarser grid, simplified, and rid of
//! the parts that are too small to see. That goes on up to the coarsest level that shows it. An
//! area of which nothing is left goes on as one of the [`specks`](super::specks).
//!
//! Each piece also counts its *joints*, the vertices that it shares with pieces in other tiles.
//! They let a check tell that a piece is missing or out of place.

use rustc_hash::FxHashMap;

use super::{Parts, Piece, Shape};
use crate::blocks::SourceId;
use crate::error::Parsed;
use crate::nds::clip::{clip_area, clip_line, split_area};
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{double_area, envelope, make_valid};
use crate::nds::simplify::simplify;
use crate::nds::{Level, Rect, TileId};

/// How far a simplified line may stray. A tile is drawn 256 to 512 pixels wide, so this is half a
/// pixel.
pub(super) const TOLERANCE_STEPS: f64 = 2.0;
/// A ring with less area than this would be a speck of a few pixels.
pub(super) const LEAST_AREA_SQUARE_STEPS: i64 = 200;
/// The most tiles of level 13 in one area, which is about 2,000 square degrees.
const MAX_TILES: u64 = 1 << 22;
/// The neighbours of the region's tiles are clipped too, to count the joints.
const MARGIN_TILES: i64 = 2;

/// A classified feature.
pub(crate) struct Subject<'a> {
    pub source: SourceId,
    pub class: &'a str,
    pub name: &'a str,
    pub attributes: Vec<(&'a str, &'a str)>,
    pub shape: Shape,
    /// The coarsest level that shows it.
    pub level: Level,
}

/// What one tile holds of a feature, as offsets from the tile's anchor.
struct Clipped {
    tile: TileId,
    parts: Parts,
}

/// Cuts a feature, given on the grid of level 13, into pieces. Those far from `region` may be left
/// out.
pub(crate) fn cut(
    subject: &Subject<'_>,
    mut parts: Parts,
    region: Rect,
    emit: &mut impl FnMut(TileId, Piece<'_>),
) -> Parsed<()> {
    if subject.shape == Shape::Area && covers_too_many_tiles(&parts, region) {
        return Err(format!(
            "the area {} covers more than the limit of {MAX_TILES} tiles; use --bbox or --poly",
            subject.source
        ));
    }

    let may_become_speck = subject.shape == Shape::Area && subject.level < Level::DETAIL;
    let detailed = may_become_speck.then(|| parts.clone());

    let levels = Level::DETAIL.up_to_overview();
    for level in levels.take_while(|&level| level >= subject.level) {
        let grid = Grid::of(level);

        if parts.is_empty()
            && let Some(rings) = &detailed
        {
            emit_speck(subject.class, rings, grid, emit);
            continue;
        }

        // Clipping uses up the parts, so those of the next level are made first.
        let coarser_parts = if level > subject.level {
            generalise(&parts, subject.shape, grid)
        } else {
            Parts::new()
        };

        emit_pieces(subject, clip(parts, subject.shape, grid, region), emit);
        parts = coarser_parts;
    }
    Ok(())
}

/// Hands over an area that is too small to see, from its rings on level 13.
fn emit_speck(class: &str, detailed: &Parts, grid: Grid, emit: &mut impl FnMut(TileId, Piece<'_>)) {
    let dropped_bits = grid.shift - Grid::DETAIL.shift;
    let mut rings: Parts = detailed
        .iter()
        .map(|ring| coarsen(ring, dropped_bits))
        .collect();

    // Nearly every speck is one ring. It need not be valid, as long as it runs anticlockwise.
    match &detailed[..] {
        [ring] if double_area(ring) < 0 => rings[0].reverse(),
        [_] => {}
        _ => rings = make_valid(rings),
    }

    split_area(rings, grid, &|_, _| true, &mut |tile, parts| {
        emit(tile, Piece::derived(SourceId::derived(class), class, parts));
    });
}

/// What a finer tile holds of a piece of level 13.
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
    piece.parts = clipped.into_iter().find(|it| it.tile == finer)?.parts;
    Some(piece)
}

/// Whether the largest ring and the region are both past the limit.
fn covers_too_many_tiles(rings: &Parts, region: Rect) -> bool {
    filled_tiles(rings).min(region.tile_count(Level::DETAIL)) > MAX_TILES
}

/// How many tiles of level 13 the largest of some rings would fill.
pub(crate) fn filled_tiles(rings: &Parts) -> u64 {
    let double_areas = rings.iter().map(|ring| double_area(ring).unsigned_abs());
    let square_steps = double_areas.max().unwrap_or(0) / 2;
    square_steps >> (2 * Grid::DETAIL.tile_bits())
}

/// Hands over the pieces of one level, each with the count of its joints.
fn emit_pieces(
    subject: &Subject<'_>,
    pieces: Vec<Clipped>,
    emit: &mut impl FnMut(TileId, Piece<'_>),
) {
    let sharers = Sharers::count(&pieces);

    for clipped in pieces {
        let piece = Piece {
            source: subject.source,
            shape: subject.shape,
            class: subject.class,
            name: subject.name,
            attributes: subject.attributes.clone(),
            joints: sharers.joints_of(&clipped),
            parts: clipped.parts,
        };
        emit(clipped.tile, piece);
    }
}

/// For each vertex on the edge of a tile, how many of a feature's pieces have it.
struct Sharers(FxHashMap<Point, u32>);

impl Sharers {
    fn count(pieces: &[Clipped]) -> Self {
        let mut counts = FxHashMap::default();

        // Most features lie in one tile, and need no search for vertices on its edges.
        if pieces.len() > 1 {
            for piece in pieces {
                for vertex in border_vertices(piece.tile, &piece.parts) {
                    *counts.entry(vertex).or_default() += 1;
                }
            }
        }
        Self(counts)
    }

    fn joints_of(&self, piece: &Clipped) -> u32 {
        if self.0.is_empty() {
            return 0;
        }

        let vertices = border_vertices(piece.tile, &piece.parts);
        vertices.iter().filter(|vertex| self.0[vertex] > 1).count() as u32
    }
}

/// The distinct vertices of a piece that lie on its tile's edges, from longitude 0 and the equator.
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

/// One piece for each tile, in the order of the tiles.
fn clip(parts: Parts, shape: Shape, grid: Grid, region: Rect) -> Vec<Clipped> {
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

/// The parts on the next coarser grid, simplified, and without those too small to see.
fn generalise(parts: &Parts, shape: Shape, grid: Grid) -> Parts {
    let dropped_bits = Grid::of(grid.level.coarser()).shift - grid.shift;

    let generalise_part = |part: &Vec<Point>| match shape {
        Shape::Points => generalise_points(part, dropped_bits),
        Shape::Lines => generalise_line(part, dropped_bits),
        Shape::Area => generalise_ring(part, dropped_bits),
    };
    parts.iter().filter_map(generalise_part).collect()
}

fn generalise_points(points: &[Point], dropped_bits: u32) -> Option<Vec<Point>> {
    let points = coarsen(points, dropped_bits);
    (!points.is_empty()).then_some(points)
}

/// Returns `None` for a line that shrinks to a point.
fn generalise_line(line: &[Point], dropped_bits: u32) -> Option<Vec<Point>> {
    let line = simplify(&coarsen(line, dropped_bits), TOLERANCE_STEPS);
    let (low, high) = envelope(&line)?;
    (low != high).then_some(line)
}

/// Returns `None` for a ring that would be a speck, or less than a triangle.
fn generalise_ring(ring: &[Point], dropped_bits: u32) -> Option<Vec<Point>> {
    let coarse_double_area = double_area(ring).abs() >> (2 * dropped_bits);
    if coarse_double_area < 2 * LEAST_AREA_SQUARE_STEPS {
        return None;
    }

    generalise_line(ring, dropped_bits).filter(|ring| ring.len() >= Shape::Area.least_points())
}

/// Moves points to a coarser grid, where neighbours may fall together.
pub(super) fn coarsen(points: &[Point], dropped_bits: u32) -> Vec<Point> {
    let mut coarse: Vec<Point> = points
        .iter()
        .map(|point| Point::new(point.x >> dropped_bits, point.y >> dropped_bits))
        .collect();
    coarse.dedup();
    coarse
}
