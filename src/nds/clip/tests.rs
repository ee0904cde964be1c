use std::collections::BTreeMap;

use geo::Validation;
use proptest::prelude::*;

use super::*;
use crate::nds::Level;
use crate::nds::ring::double_area;
use crate::seeded;

const GRID: Grid = Grid::DETAIL;
const TILE: i32 = 1 << GRID.tile_bits();

fn ring(points: &[(i32, i32)]) -> Ring {
    points.iter().map(|&(x, y)| Point::new(x, y)).collect()
}

fn square(low: i32, high: i32) -> Ring {
    ring(&[(low, low), (high, low), (high, high), (low, high)])
}

fn tile(column: i64, row: i64) -> TileId {
    TileId::from_cell(column, row, Level::DETAIL)
}

fn absolute(tile: TileId, point: Point) -> Point {
    Point::new(GRID.anchor(tile).x + point.x, GRID.anchor(tile).y + point.y)
}

fn pieces(rings: Vec<Ring>) -> BTreeMap<TileId, Vec<Ring>> {
    let mut pieces = BTreeMap::new();
    clip_area(rings, GRID, &|_, _| true, &mut |tile, rings| {
        assert!(pieces.insert(tile, rings).is_none())
    });
    pieces
}

fn area(rings: &[Ring]) -> f64 {
    rings
        .iter()
        .map(|ring| double_area(ring) as f64 / 2.0)
        .sum()
}

fn length(points: &[Point]) -> f64 {
    points
        .windows(2)
        .map(|p| f64::from(p[1].x - p[0].x).hypot(f64::from(p[1].y - p[0].y)))
        .sum()
}

fn is_valid(rings: &[Ring]) -> bool {
    let mut polygons: Vec<geo::Polygon> = Vec::new();
    for ring in rings {
        let line: geo::LineString = ring
            .iter()
            .map(|p| (f64::from(p.x), f64::from(p.y)))
            .collect();
        match polygons.last_mut() {
            Some(polygon) if double_area(ring) < 0 => polygon.interiors_push(line),
            _ => polygons.push(geo::Polygon::new(line, vec![])),
        }
    }
    geo::MultiPolygon(polygons).is_valid()
}

#[test]
fn line_along_an_edge_belongs_to_the_tile_east_or_north_of_it() {
    assert_eq!(
        clip_line(&ring(&[(TILE, 5), (TILE, 9)]), GRID)[0].0,
        tile(1, 0)
    );
    assert_eq!(clip_line(&ring(&[(9, 0), (5, 0)]), GRID)[0].0, tile(0, 0));
}

#[test]
fn line_across_180_degrees_goes_the_short_way() {
    let edge = GRID.world() / 2;
    let mut line = ring(&[(edge - 10, 5), (-edge + 10, 5)]);
    GRID.unwrap(&mut line);
    let tiles: Vec<_> = clip_line(&line, GRID)
        .into_iter()
        .map(|piece| piece.0)
        .collect();
    assert_eq!(tiles, [tile(8191, 0), tile(-8192, 0)]);
}

#[test]
fn edge_through_a_hole_gives_a_notched_ring() {
    for rings in pieces(vec![square(-100, 100), square(-50, 50)]).values() {
        assert_eq!((rings.len(), rings[0].len(), area(rings)), (1, 6, 7500.0));
    }
}

#[test]
fn area_cut_into_several_parts_keeps_them_all() {
    let u = ring(&[
        (10, -20),
        (40, -20),
        (40, 10),
        (30, 10),
        (30, -10),
        (20, -10),
        (20, 10),
        (10, 10),
    ]);
    let north = &pieces(vec![u])[&tile(0, 0)];
    assert_eq!((north.len(), area(north)), (2, 200.0));
}

#[test]
fn tile_inside_an_area_is_filled_and_tile_inside_a_hole_is_empty() {
    assert_eq!(
        area(&pieces(vec![square(-5, TILE + 5)])[&tile(0, 0)]),
        f64::from(TILE).powi(2)
    );
    assert!(!pieces(vec![square(-9, TILE + 9), square(-5, TILE + 5)]).contains_key(&tile(0, 0)));
}

/// Points around the origin, many of them on tile edges and corners.
fn points(count: std::ops::Range<usize>) -> impl Strategy<Value = Ring> {
    let value = || prop_oneof![3 => -2 * TILE..2 * TILE, 1 => (-2..3).prop_map(|n| n * TILE)];
    prop::collection::vec(
        (value(), value()).prop_map(|(x, y)| Point::new(x, y)),
        count,
    )
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn line_pieces_meet_exactly_and_add_up(line in points(2..12)) {
        let pieces = clip_line(&line, GRID);
        let mut end = line[0];
        for (tile, piece) in &pieces {
            prop_assert!(piece.iter().all(|p| p.x.abs() <= TILE / 2 && p.y.abs() <= TILE / 2));
            prop_assert_eq!(absolute(*tile, piece[0]), end);
            end = absolute(*tile, piece[piece.len() - 1]);
        }
        prop_assert_eq!(end, line[line.len() - 1]);
        let total: f64 = pieces.iter().map(|(_, piece)| length(piece)).sum();
        prop_assert!((total - length(&line)).abs() <= pieces.len() as f64);
    }

    #[test]
    fn area_pieces_are_valid_and_add_up(rings in prop::collection::vec(points(3..9), 1..3)) {
        let whole = area(&make_valid(rings.clone()));
        // A cut or a crossing moves the outline by less than a step.
        let slack: f64 = rings.iter().map(|ring| 2.0 * length(ring)).sum();
        let pieces = pieces(rings);
        for rings in pieces.values() {
            prop_assert!(is_valid(rings));
            prop_assert!(rings.iter().flatten().all(|p| p.x.abs() <= TILE / 2 && p.y.abs() <= TILE / 2));
        }
        prop_assert!((pieces.values().map(|rings| area(rings)).sum::<f64>() - whole).abs() <= slack);
    }

    #[test]
    fn area_pieces_meet_exactly(radii in prop::collection::vec(TILE / 2..2 * TILE, 5..30)) {
        let step = std::f64::consts::TAU / radii.len() as f64;
        let star = radii.iter().enumerate().map(|(i, &radius)| {
            let (sin, cos) = (0.1 + step * i as f64).sin_cos();
            Point::new((f64::from(radius) * cos) as i32 + 77, (f64::from(radius) * sin) as i32 + 33)
        });
        // Every stretch of outline along a tile edge must be met by the same stretch, run the other way.
        let mut stretches = Vec::new();
        for (tile, rings) in pieces(vec![star.collect()]) {
            for ring in rings {
                for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                    if (a.x == b.x && a.x.abs() == TILE / 2) || (a.y == b.y && a.y.abs() == TILE / 2) {
                        stretches.push((absolute(tile, a), absolute(tile, b)));
                    }
                }
            }
        }
        prop_assert!(!stretches.is_empty());
        prop_assert!(stretches.iter().all(|&(a, b)| stretches.contains(&(b, a))));
    }
}
