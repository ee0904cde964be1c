//! From one feature to its pieces at every level.

use rustc_hash::FxHashMap;

use super::{Parts, Piece, Shape};
use crate::blocks::SourceId;
use crate::error::Parsed;
use crate::nds::clip::{clip_area, clip_line};
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{double_area, envelope};
use crate::nds::simplify::simplify;
use crate::nds::{Level, Rect, TileId};

/// How far a simplified line may stray, in steps. A tile is drawn 256 to 512 pixels wide, so this is half a pixel.
const TOLERANCE: f64 = 2.0;
/// A ring with less area than this, in square steps, would be a speck of a few pixels.
const LEAST_AREA: i64 = 200;
/// About 2,000 square degrees at level 13.
const MAX_TILES: u64 = 1 << 22;

/// A classified feature.
pub(crate) struct Subject<'a> {
    pub source: SourceId,
    pub class: &'a str,
    pub name: &'a str,
    pub shape: Shape,
    /// The coarsest level that shows it.
    pub level: Level,
}

/// Cuts a feature, given on the grid of level 13, into pieces. Those far from `region` may be left out.
pub(crate) fn cut(
    subject: &Subject<'_>,
    mut parts: Parts,
    region: Rect,
    emit: &mut impl FnMut(TileId, Piece<'_>),
) -> Parsed<()> {
    let Subject {
        source,
        class,
        name,
        shape,
        ..
    } = *subject;
    if shape == Shape::Area {
        let filled = parts
            .iter()
            .map(|ring| double_area(ring).unsigned_abs())
            .max()
            .unwrap_or(0)
            >> (2 * Grid::DETAIL.tile_bits() + 1);
        if filled.min(region.tile_count(Level::DETAIL)) > MAX_TILES {
            return Err(format!(
                "the area {source} covers more than the limit of {MAX_TILES} tiles; use --bbox or --poly"
            ));
        }
    }
    for level in Level::DETAIL
        .up_to_overview()
        .take_while(|&level| level >= subject.level)
    {
        let grid = Grid::of(level);
        let coarser = if level > subject.level {
            generalise(&parts, shape, grid)
        } else {
            Parts::new()
        };
        let pieces = clip(std::mem::replace(&mut parts, coarser), shape, grid, region);
        let mut sharers: FxHashMap<Point, u32> = FxHashMap::default();
        let is_cut = pieces.len() > 1;
        let border = |tile: TileId, parts: &Parts| {
            if is_cut {
                border_vertices(tile, parts)
            } else {
                Vec::new()
            }
        };
        for vertex in pieces.iter().flat_map(|(tile, parts)| border(*tile, parts)) {
            *sharers.entry(vertex).or_default() += 1;
        }
        for (tile, parts) in pieces {
            let joints = border(tile, &parts)
                .iter()
                .filter(|vertex| sharers[vertex] > 1)
                .count() as u32;
            emit(
                tile,
                Piece {
                    source,
                    shape,
                    class,
                    name,
                    joints,
                    parts,
                },
            );
        }
    }
    Ok(())
}

/// The distinct vertices of a piece that lie on its tile's edges, from longitude 0 and the equator.
pub(crate) fn border_vertices(tile: TileId, parts: &Parts) -> Vec<Point> {
    let grid = Grid::of(tile.level());
    let (anchor, half) = (grid.anchor(tile), grid.half_tile());
    let on_border = parts
        .iter()
        .flatten()
        .filter(|point| point.x.abs() == half || point.y.abs() == half);
    let mut vertices: Vec<Point> = on_border
        .map(|point| grid.wrap(Point::new(anchor.x + point.x, anchor.y + point.y)))
        .collect();
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}

/// One piece for each tile.
fn clip(parts: Parts, shape: Shape, grid: Grid, region: Rect) -> Vec<(TileId, Parts)> {
    let mut pieces: Vec<(TileId, Parts)> = Vec::new();
    match shape {
        Shape::Points => pieces.extend(parts.into_iter().flatten().map(|point| {
            let (point, tile) = (grid.wrap(point), grid.tile(point));
            (
                tile,
                vec![vec![Point::new(
                    point.x - grid.anchor(tile).x,
                    point.y - grid.anchor(tile).y,
                )]],
            )
        })),
        Shape::Lines => pieces.extend(
            parts
                .iter()
                .flat_map(|line| clip_line(line, grid))
                .map(|(tile, line)| (tile, vec![line])),
        ),
        Shape::Area => {
            // The neighbours of the region's tiles are needed too, to count the joints.
            let near = region.grown(2 * grid.level.tile_size());
            let units = |steps: i32| i64::from(steps) << grid.shift;
            let wanted = |low: Point, high: Point| {
                near.intersects(Rect {
                    west: units(low.x),
                    south: units(low.y),
                    east: units(high.x),
                    north: units(high.y),
                })
            };
            clip_area(parts, grid, &wanted, &mut |tile, rings| {
                pieces.push((tile, rings))
            });
        }
    }
    pieces.sort_by_key(|piece| piece.0);
    pieces.dedup_by(|later, first| {
        let same_tile = later.0 == first.0;
        match shape {
            Shape::Points if same_tile => first.1[0].append(&mut later.1[0]),
            _ if same_tile => first.1.append(&mut later.1),
            _ => {}
        }
        same_tile
    });
    pieces
}

/// The parts on the next coarser grid, simplified, and without those too small to see.
fn generalise(parts: &Parts, shape: Shape, grid: Grid) -> Parts {
    let bits = Grid::of(grid.level.coarser()).shift - grid.shift;
    let coarsen = |part: &Vec<Point>| {
        let too_small = || double_area(part).abs() >> (2 * bits) < 2 * LEAST_AREA;
        if shape == Shape::Area && too_small() {
            return None;
        }
        let mut points: Vec<Point> = part
            .iter()
            .map(|point| Point::new(point.x >> bits, point.y >> bits))
            .collect();
        points.dedup();
        let points = if shape == Shape::Points {
            points
        } else {
            simplify(&points, TOLERANCE)
        };
        let is_speck =
            envelope(&points).is_none_or(|(low, high)| low == high) && shape != Shape::Points;
        (points.len() > shape as usize && !is_speck).then_some(points)
    };
    parts.iter().filter_map(coarsen).collect()
}
