//! Generalisation and tiling: one feature is simplified for each level, and clipped into a piece
//! for each tile.
//!
//! The feature starts on level 13, with all its points. On each level it is clipped into one piece
//! for each tile, and generalised for the next: moved to the coarser grid, simplified, and rid of
//! the parts that are too small to see. That goes on up to the coarsest level that shows it. An
//! area of which nothing is left goes on as a *small area*, for
//! [`aggregation`](super::aggregation).
//!
//! Each piece also counts its *joints*, the vertices that it shares with pieces in other tiles.
//! They let a check tell that a piece is missing or out of place.

use rustc_hash::FxHashMap;

use crate::blocks::SourceId;
use crate::blocks::display::{Clipped, Parts, Piece, Shape, border_vertices, clip};
use crate::error::Parsed;
use crate::geometry::clip::{place_simple_ring, split_area};
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{double_area, envelope, make_valid};
use crate::geometry::simplify::simplify;
use crate::nds::{Level, Rect, TileId};

/// How far a simplified line may stray. A tile is drawn 256 to 512 pixels wide, so this is half a
/// pixel.
pub(super) const TOLERANCE_STEPS: f64 = 2.0;
/// A ring with less area than this would cover only a few pixels, and is too small to see.
pub(super) const LEAST_AREA_SQUARE_STEPS: i64 = 200;
/// The most tiles of level 13 in one area, which is about 2,000 square degrees.
const MAX_TILES: u64 = 1 << 22;

/// All that is stored of a classified feature, but for its geometry.
pub(in crate::pipeline) struct FeatureProperties<'a> {
    pub source: SourceId,
    pub class: &'a str,
    pub name: &'a str,
    pub attributes: Vec<(&'a str, &'a str)>,
    pub shape: Shape,
    /// The coarsest level that shows it.
    pub level: Level,
}

/// The shape of a feature on the grid of level 13.
pub(in crate::pipeline) struct Outline {
    pub parts: Parts,
    /// It is one ring, which is known neither to cross nor to touch itself.
    pub is_simple_ring: bool,
}

impl From<Parts> for Outline {
    fn from(parts: Parts) -> Self {
        Self {
            parts,
            is_simple_ring: false,
        }
    }
}

/// Cuts a feature into pieces. Those far from `region` may be left out.
pub(in crate::pipeline) fn cut(
    properties: &FeatureProperties<'_>,
    Outline {
        parts: detailed,
        is_simple_ring,
    }: Outline,
    region: Rect,
    emit: &mut impl FnMut(TileId, Piece<'_>),
) -> Parsed<()> {
    if properties.shape == Shape::Area && covers_too_many_tiles(&detailed, region) {
        return Err(format!(
            "the area {} covers more than the limit of {MAX_TILES} tiles; use `Cut::Bounds` or `Cut::Boundary`",
            properties.source
        ));
    }

    if properties.level < Level::DETAIL {
        cut_coarser_levels(properties, &detailed, region, emit);
    }

    // Most features are buildings, which need neither a cut nor a second proof.
    let pieces = if is_simple_ring
        && let Some((tile, ring)) = place_simple_ring(&detailed[0], Grid::DETAIL)
    {
        vec![Clipped {
            tile,
            parts: vec![ring],
        }]
    } else {
        clip(detailed, properties.shape, Grid::DETAIL, region)
    };
    emit_pieces(properties, pieces, emit);
    Ok(())
}

fn cut_coarser_levels(
    properties: &FeatureProperties<'_>,
    detailed: &Parts,
    region: Rect,
    emit: &mut impl FnMut(TileId, Piece<'_>),
) {
    let shape = properties.shape;
    let mut parts = generalise(detailed, shape, Grid::DETAIL);

    let levels = Level::DETAIL.coarser().up_to_overview();
    for level in levels.take_while(|&level| level >= properties.level) {
        let grid = Grid::of(level);
        if parts.is_empty() && shape == Shape::Area {
            emit_small_area(properties.class, detailed, grid, emit);
            continue;
        }

        // Clipping uses up the parts, so those of the next level are made first.
        let coarser_parts = if level > properties.level {
            generalise(&parts, shape, grid)
        } else {
            Parts::new()
        };

        emit_pieces(properties, clip(parts, shape, grid, region), emit);
        parts = coarser_parts;
    }
}

/// Hands over an area that is too small to see, from its rings on level 13.
fn emit_small_area(
    class: &str,
    detailed: &Parts,
    grid: Grid,
    emit: &mut impl FnMut(TileId, Piece<'_>),
) {
    let dropped_bits = grid.shift - Grid::DETAIL.shift;
    let mut rings: Parts = detailed
        .iter()
        .map(|ring| coarsen(ring, dropped_bits))
        .collect();

    // Nearly every small area is one ring. It need not be valid, as long as it runs anticlockwise.
    match &detailed[..] {
        [ring] if double_area(ring) < 0 => rings[0].reverse(),
        [_] => {}
        _ => rings = make_valid(rings),
    }

    split_area(rings, grid, &|_, _| true, &mut |tile, parts| {
        emit(tile, Piece::derived(SourceId::derived(class), class, parts));
    });
}

/// Whether the largest ring and the region both cover more than [`MAX_TILES`].
fn covers_too_many_tiles(rings: &Parts, region: Rect) -> bool {
    filled_tiles(rings).min(region.tile_count(Level::DETAIL)) > MAX_TILES
}

/// How many tiles of level 13 the largest of some rings would fill.
pub(in crate::pipeline) fn filled_tiles(rings: &Parts) -> u64 {
    let double_areas = rings.iter().map(|ring| double_area(ring).unsigned_abs());
    let square_steps = double_areas.max().unwrap_or(0) / 2;
    square_steps >> (2 * Grid::DETAIL.tile_bits())
}

/// Hands over the pieces of one level, each with the count of its joints.
fn emit_pieces(
    properties: &FeatureProperties<'_>,
    pieces: Vec<Clipped>,
    emit: &mut impl FnMut(TileId, Piece<'_>),
) {
    let counts = BorderVertexCounts::count(&pieces);

    for clipped in pieces {
        let piece = Piece {
            source: properties.source,
            shape: properties.shape,
            class: properties.class,
            name: properties.name,
            attributes: properties.attributes.clone(),
            joints: counts.joints_of(&clipped),
            parts: clipped.parts,
        };
        emit(clipped.tile, piece);
    }
}

/// For each vertex on the edge of a tile, how many of a feature's pieces have it.
struct BorderVertexCounts(FxHashMap<Point, u32>);

impl BorderVertexCounts {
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

    /// How many of a piece's vertices another piece has too.
    fn joints_of(&self, piece: &Clipped) -> u32 {
        if self.0.is_empty() {
            return 0;
        }

        let vertices = border_vertices(piece.tile, &piece.parts);
        vertices.iter().filter(|vertex| self.0[vertex] > 1).count() as u32
    }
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

/// A line on the coarser grid and simplified, or `None` if it shrinks to a point.
fn generalise_line(line: &[Point], dropped_bits: u32) -> Option<Vec<Point>> {
    let line = simplify(&coarsen(line, dropped_bits), TOLERANCE_STEPS);
    let has_length = line.iter().any(|&point| point != line[0]);
    has_length.then_some(line)
}

/// A ring on the coarser grid and simplified, or `None` if it would be too small to see, or less
/// than a triangle.
fn generalise_ring(ring: &[Point], dropped_bits: u32) -> Option<Vec<Point>> {
    if !covers_at_least(ring, LEAST_AREA_SQUARE_STEPS << (2 * dropped_bits)) {
        return None;
    }

    generalise_line(ring, dropped_bits).filter(|ring| ring.len() >= Shape::Area.least_points())
}

/// Whether a ring encloses so many square steps. The loops of one that crosses itself cancel out in
/// its signed area, so it is repaired first, if its box is large enough for that to matter.
fn covers_at_least(ring: &[Point], square_steps: i64) -> bool {
    if double_area(ring).abs() >= 2 * square_steps {
        return true;
    }

    let (low, high) = envelope(ring).unwrap_or_default();
    let has_room = i64::from(high.x - low.x) * i64::from(high.y - low.y) >= 4 * square_steps;
    let repaired_area = || {
        make_valid(vec![ring.to_vec()])
            .iter()
            .map(|ring| double_area(ring))
            .sum::<i64>()
    };
    has_room && repaired_area() >= 2 * square_steps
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
