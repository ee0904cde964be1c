//! Cutting lines and areas to Garmin's limits, and reading styles.

use geo::{Area as _, Contains};
use proptest::prelude::*;

use super::areas::add_area;
use super::lines::{add_line, join};
use super::{GarminStyle, least_size};
use crate::export::water::WaterMask;
use crate::garmin::vector::{Element, limits};
use crate::geometry::grid::Point;
use crate::geometry::ring::{Ring, envelope, make_valid};

fn square(west: i32, south: i32, side: i32) -> Ring {
    let corners = [(0, 0), (side, 0), (side, side), (0, side)];
    corners.map(|(x, y)| Point::new(west + x, south + y)).into()
}

fn points_of(element: &Element) -> Vec<Point> {
    let vertices = element.vertices().into_iter();
    vertices.map(|[x, y]| Point::new(x, y)).collect()
}

fn keeps_the_limits(element: &Element) -> bool {
    let points = points_of(element);
    let (low, high) = envelope(&points).unwrap();
    points.len() <= limits::VERTICES && (high.x - low.x).max(high.y - low.y) <= limits::EXTENT
}

/// The polygons that stand for an area.
fn pieces_of(rings: Vec<Ring>) -> Vec<geo::Polygon> {
    let mut elements = Vec::new();
    add_area(&mut elements, 0x3C, "", &make_valid(rings));
    assert!(elements.iter().all(keeps_the_limits));

    let polygon = |element: &Element| {
        let ring = element
            .vertices()
            .into_iter()
            .map(|vertex| vertex.map(f64::from));
        geo::Polygon::new(ring.collect(), Vec::new())
    };
    elements.iter().map(polygon).collect()
}

fn area_of(pieces: &[geo::Polygon]) -> f64 {
    pieces.iter().map(|piece| piece.unsigned_area()).sum()
}

#[test]
fn island_is_cut_out_of_the_sea() {
    let pieces = pieces_of(vec![square(0, 0, 100_000), square(500, 500, 10)]);

    assert_eq!(area_of(&pieces), 1e10 - 100.0);
    let on_island = geo::Point::new(503.0, 503.0);
    assert!(!pieces.iter().any(|piece| piece.contains(&on_island)));
}

#[test]
fn lakes_that_overlap_are_cut_out_of_a_forest() {
    let lakes = [[square(10, 10, 20)], [square(20, 20, 20)]];
    let waters = WaterMask::united(&[&lakes[0], &lakes[1]]);

    let forest = waters.cut_out_of(&[square(0, 0, 100)]);

    assert_eq!(area_of(&pieces_of(forest)), 10_000.0 - 700.0);
}

#[test]
fn lines_are_joined_without_being_turned_around() {
    let line = |from: i32, to: i32| vec![Point::new(from, 0), Point::new(to, 0)];

    let joined = join(vec![line(1, 2), line(3, 2), line(0, 1)]);

    let xs = |line: &Vec<Point>| line.iter().map(|point| point.x).collect();
    let joined: Vec<Vec<i32>> = joined.iter().map(xs).collect();
    assert_eq!(joined, [vec![3, 2], vec![0, 1, 2]]);
}

#[test]
fn size_is_foretold_from_many_tiles_but_not_from_few() {
    assert_eq!(least_size(400, 4, 1000), 400);
    assert_eq!(least_size(1600, 16, 1016), 1600 + 50 * 1000);
    assert_eq!(least_size(1600, 16, 16), 1600);
}

#[test]
fn mistake_in_a_style_is_reported_with_its_line() {
    let cases = [
        ("line", "type = 0x40", "between 0x01 and 0x3F"),
        ("area", "type = 0x4B", "neither 0x4A nor 0x4B"),
        ("point", "type = 0x2F20", "at most 0x1F"),
        ("poi", "type = 0x2F", "between 0x0100"),
        ("line", "type = 1, bits = 25", "25 is not between 1 and 24"),
        ("line", "type = 1, role = 'water'", "only an area"),
        ("line", "typ = 1", "unknown field `typ`"),
    ];

    for (list, keys, cause) in cases {
        let text = format!("{list} = [\r\n{{ class = 'a', {keys} }}]");

        let message = GarminStyle::parse(&text).unwrap_err();

        assert!(message.starts_with("line 2: "), "{message}");
        assert!(message.contains(cause), "{message}");
    }
}

fn points(reach: i32, most: usize) -> impl Strategy<Value = Vec<Point>> {
    let point = [-reach..reach, -reach..reach].prop_map(|[x, y]| Point::new(x, y));
    prop::collection::vec(point, 2..most)
}

proptest! {
    #![proptest_config(crate::seeded(32))]

    #[test]
    fn pieces_of_a_line_keep_the_limits_and_run_through_all_its_vertices(
        line in prop_oneof![points(100_000, 20), points(50, 900)],
    ) {
        let mut elements = Vec::new();
        add_line(&mut elements, 1, "", &line);

        prop_assert!(elements.iter().all(keeps_the_limits));
        let pieces: Vec<Vec<Point>> = elements.iter().map(points_of).collect();
        prop_assert!(pieces.array_windows().all(|[a, b]| a.last() == b.first()));
        let mut line = line;
        line.dedup();
        let mut visited = pieces.iter().flatten();
        prop_assert!(line.iter().all(|vertex| visited.any(|seen| seen == vertex)));
    }

    #[test]
    fn pieces_of_a_tangled_area_keep_the_limits_and_its_size(ring in points(100_000, 60)) {
        let valid = make_valid(vec![ring]);
        let double_area: i64 = valid.iter().map(|ring| crate::geometry::ring::double_area(ring)).sum();

        let area = area_of(&pieces_of(valid));

        // Each cut is rounded to a step.
        prop_assert!((area - double_area as f64 / 2.0).abs() < 1e6);
    }

    #[test]
    fn damaged_style_never_panics(start in 0..GarminStyle::DEFAULT.len(), length in 0..30_usize) {
        let mut text = GarminStyle::DEFAULT.to_owned();
        text.replace_range(start..text.len().min(start + length), "");

        let _ = GarminStyle::parse(&text);
    }
}
