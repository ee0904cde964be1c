use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::ops::Range;

use geo::Validation;
use proptest::prelude::*;

use super::*;
use crate::geometry::ring::double_area;
use crate::nds::Level;
use crate::seeded;

const GRID: Grid = Grid::DETAIL;
/// The side of a tile, in steps.
const TILE: i32 = 1 << GRID.tile_bits();

fn points(pairs: &[(i32, i32)]) -> Vec<Point> {
    pairs.iter().map(|&(x, y)| Point::new(x, y)).collect()
}

fn square(low: i32, high: i32) -> Ring {
    points(&[(low, low), (high, low), (high, high), (low, high)])
}

fn tile(column: i64, row: i64) -> TileId {
    TileId::from_cell(column, row, Level::DETAIL)
}

/// The point at an offset from a tile's anchor.
fn absolute(tile: TileId, offset: Point) -> Point {
    let anchor = GRID.anchor(tile);
    Point::new(anchor.x + offset.x, anchor.y + offset.y)
}

fn is_within_tile(offset: &Point) -> bool {
    offset.x.abs() <= TILE / 2 && offset.y.abs() <= TILE / 2
}

/// Whether a segment between two offsets runs along an edge of the tile.
fn is_along_edge(a: Point, b: Point) -> bool {
    let along_meridian = a.x == b.x && a.x.abs() == TILE / 2;
    let along_parallel = a.y == b.y && a.y.abs() == TILE / 2;
    along_meridian || along_parallel
}

/// The tile of each piece of a line.
fn tiles_of_line(line: &[Point]) -> Vec<TileId> {
    let pieces = clip_line(line, GRID);
    pieces.into_iter().map(|(tile, _)| tile).collect()
}

/// The pieces of an area. No tile may get two.
fn area_pieces(rings: Vec<Ring>) -> BTreeMap<TileId, Vec<Ring>> {
    let mut pieces = BTreeMap::new();
    clip_area(rings, GRID, &|_, _| true, &mut |tile, rings| {
        assert!(pieces.insert(tile, rings).is_none());
    });
    pieces
}

fn area(rings: &[Ring]) -> f64 {
    let ring_area = |ring: &Ring| double_area(ring) as f64 / 2.0;
    rings.iter().map(ring_area).sum()
}

fn length(line: &[Point]) -> f64 {
    let distance = |a: Point, b: Point| f64::from(b.x - a.x).hypot(f64::from(b.y - a.y));
    line.windows(2).map(|pair| distance(pair[0], pair[1])).sum()
}

/// Whether `geo` finds the rings valid, with each clockwise one as a hole in the polygon before it.
fn is_valid(rings: &[Ring]) -> bool {
    let coord = |point: &Point| (f64::from(point.x), f64::from(point.y));

    let mut polygons: Vec<geo::Polygon> = Vec::new();
    for ring in rings {
        let line: geo::LineString = ring.iter().map(coord).collect();
        match polygons.last_mut() {
            Some(polygon) if double_area(ring) < 0 => polygon.interiors_push(line),
            _ => polygons.push(geo::Polygon::new(line, vec![])),
        }
    }
    geo::MultiPolygon(polygons).is_valid()
}

#[test]
fn line_along_an_edge_belongs_to_the_tile_east_or_north_of_it() {
    let along_meridian = points(&[(TILE, 5), (TILE, 9)]);
    let along_equator = points(&[(9, 0), (5, 0)]);

    assert_eq!(tiles_of_line(&along_meridian), [tile(1, 0)]);
    assert_eq!(tiles_of_line(&along_equator), [tile(0, 0)]);
}

#[test]
fn line_across_180_degrees_goes_the_short_way() {
    let edge = GRID.world() / 2;
    let mut line = points(&[(edge - 10, 5), (-edge + 10, 5)]);

    GRID.unwrap(&mut line);

    assert_eq!(tiles_of_line(&line), [tile(8191, 0), tile(-8192, 0)]);
}

#[test]
fn edge_through_a_hole_gives_a_notched_ring() {
    let frame = vec![square(-100, 100), square(-50, 50)];

    let pieces = area_pieces(frame);

    for rings in pieces.values() {
        assert_eq!(rings.len(), 1);
        assert_eq!(rings[0].len(), 6);
        assert_eq!(area(rings), 7500.0);
    }
}

#[test]
fn area_cut_into_several_parts_keeps_them_all() {
    let letter_u = points(&[
        (10, -20),
        (40, -20),
        (40, 10),
        (30, 10),
        (30, -10),
        (20, -10),
        (20, 10),
        (10, 10),
    ]);

    let pieces = area_pieces(vec![letter_u]);

    let tips = &pieces[&tile(0, 0)];
    assert_eq!(tips.len(), 2);
    assert_eq!(area(tips), 200.0);
}

#[test]
fn tile_inside_an_area_is_filled_and_tile_inside_a_hole_is_empty() {
    let inner = square(-5, TILE + 5);
    let outer = square(-9, TILE + 9);

    let solid = area_pieces(vec![inner.clone()]);
    let frame = area_pieces(vec![outer, inner]);

    assert_eq!(area(&solid[&tile(0, 0)]), f64::from(TILE).powi(2));
    assert!(!frame.contains_key(&tile(0, 0)));
}

/// Points around the origin, many of them on tile edges and corners.
fn any_points(count: Range<usize>) -> impl Strategy<Value = Vec<Point>> {
    let coordinate = || {
        let anywhere = -2 * TILE..2 * TILE;
        let on_edge = (-2..3).prop_map(|tiles| tiles * TILE);
        prop_oneof![3 => anywhere, 1 => on_edge]
    };

    let point = (coordinate(), coordinate()).prop_map(|(x, y)| Point::new(x, y));
    prop::collection::vec(point, count)
}

/// A simple ring over several tiles, with corners at these distances from a point near the origin.
fn star(radii: &[i32]) -> Ring {
    let centre = Point::new(77, 33);
    let step = TAU / radii.len() as f64;

    let corner = |(index, &radius): (usize, &i32)| {
        let (sin, cos) = (0.1 + step * index as f64).sin_cos();
        let east = (f64::from(radius) * cos) as i32;
        let north = (f64::from(radius) * sin) as i32;
        Point::new(centre.x + east, centre.y + north)
    };
    radii.iter().enumerate().map(corner).collect()
}

/// The start and end of every stretch of outline that runs along a tile edge.
fn stretches_along_edges(pieces: &BTreeMap<TileId, Vec<Ring>>) -> Vec<(Point, Point)> {
    let mut stretches = Vec::new();
    for (&tile, rings) in pieces {
        for ring in rings {
            for (&start, &end) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                if is_along_edge(start, end) {
                    stretches.push((absolute(tile, start), absolute(tile, end)));
                }
            }
        }
    }
    stretches
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn line_pieces_meet_exactly_and_add_up(line in any_points(2..12)) {
        let pieces = clip_line(&line, GRID);

        let mut reached = line[0];
        for (tile, piece) in &pieces {
            prop_assert!(piece.iter().all(is_within_tile));
            prop_assert_eq!(absolute(*tile, piece[0]), reached);
            reached = absolute(*tile, piece[piece.len() - 1]);
        }
        prop_assert_eq!(reached, line[line.len() - 1]);

        let total: f64 = pieces.iter().map(|(_, piece)| length(piece)).sum();
        prop_assert!((total - length(&line)).abs() <= pieces.len() as f64);
    }

    #[test]
    fn area_pieces_are_valid_and_add_up(rings in prop::collection::vec(any_points(3..9), 1..3)) {
        let whole = area(&make_valid(rings.clone()));
        // A cut or a crossing moves the outline by less than a step.
        let slack: f64 = rings.iter().map(|ring| 2.0 * length(ring)).sum();

        let pieces = area_pieces(rings);

        for rings in pieces.values() {
            prop_assert!(is_valid(rings));
            prop_assert!(rings.iter().flatten().all(is_within_tile));
        }
        let total: f64 = pieces.values().map(|rings| area(rings)).sum();
        prop_assert!((total - whole).abs() <= slack);
    }

    #[test]
    fn area_pieces_meet_exactly(radii in prop::collection::vec(TILE / 2..2 * TILE, 5..30)) {
        let pieces = area_pieces(vec![star(&radii)]);

        // Every stretch along a tile edge must be met by the same stretch, run the other way.
        let stretches = stretches_along_edges(&pieces);
        prop_assert!(!stretches.is_empty());
        for &(start, end) in &stretches {
            prop_assert!(stretches.contains(&(end, start)));
        }
    }
}

#[test]
fn short_path_gives_what_clipping_does_unless_the_ring_touches_an_edge() {
    for (low, high) in [
        (1, 9),
        (-9, -1),
        (0, 9),
        (-9, 0),
        (-9, 9),
        (1, TILE - 1),
        (1, TILE),
    ] {
        let clockwise = Ring::from_iter(square(low, high).into_iter().rev());

        let placed = place_simple_ring(&clockwise, GRID);

        let is_inside = low * high > 0 && high < TILE;
        let expected = area_pieces(vec![clockwise])
            .pop_first()
            .filter(|_| is_inside);
        assert_eq!(placed.map(|(tile, ring)| (tile, vec![ring])), expected);
    }
}
