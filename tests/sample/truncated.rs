//! Areas that the bounds of an extract cut. Those lie between 10° and 10.1°, north and east.

use geo::Intersects;
use mortile::{Level, Position, TileId};

use crate::common::Folder;
use crate::writers::osm::{Map, Member};

const BOUNDS: &str = "<bounds minlat='10' minlon='10' maxlat='10.1' maxlon='10.1'/>";
const MISSING: i64 = 999;

/// A shore that cuts off the south-west corner, with both ends outside.
const SHORE: [(f64, f64); 3] = [(9.99, 10.04), (10.035, 10.035), (10.04, 9.99)];
const IN_THE_CORNER: Position = Position::new(10.005, 10.005);
const FAR_SIDE: Position = Position::new(10.095, 10.095);

fn add_nodes(map: &mut Map, points: &[(f64, f64)]) -> Vec<i64> {
    points
        .iter()
        .map(|&(lat, lon)| map.node(lat, lon))
        .collect()
}

/// Adds a lake of a shore, a way that is missing, and some holes.
fn add_lake(map: &mut Map, shore: &[(f64, f64)], holes: &[i64]) {
    let nodes = add_nodes(map, shore);
    let mut members = vec![
        Member::new(map.way(&nodes, &[]), "outer"),
        Member::new(MISSING, "outer"),
    ];
    members.extend(holes.iter().map(|&way| Member::new(way, "inner")));
    map.relation(&members, &[("type", "multipolygon"), ("natural", "water")]);
}

/// Builds a map, and returns its summary and whether each point is water.
fn build<const N: usize>(mut map: Map, points: [Position; N]) -> (String, [bool; N]) {
    map.tagged_node(10.05, 10.05, &[("amenity", "cafe")]);
    let folder = Folder::new();
    folder.write("map.osm", map.to_xml().replacen('\n', BOUNDS, 1));
    let summary = folder.warnings("build map.osm -o map.sqlite");
    folder.ok("verify map.sqlite");

    let database = folder.open("map.sqlite");
    let is_water = |point: Position| {
        let features = database
            .features(TileId::at(point, Level::new(13).unwrap()))
            .unwrap();
        let mut waters = features.iter().filter(|feature| feature.class == "water");
        waters
            .any(|water| geo::Geometry::from(&water.geometry).intersects(&geo::Point::from(point)))
    };
    (summary, points.map(is_water))
}

#[test]
fn lake_is_closed_the_shorter_way_round() {
    let mut map = Map::default();
    add_lake(&mut map, &SHORE, &[]);

    let (summary, water) = build(map, [IN_THE_CORNER, FAR_SIDE, Position::new(9.995, 10.03)]);

    assert_eq!(water, [true, false, false]);
    assert!(
        summary.contains("1 area closed along the bounds"),
        "{summary}"
    );
}

#[test]
fn town_shows_which_side_is_dry() {
    let mut map = Map::default();
    map.tagged_node(10.01, 10.01, &[("place", "town"), ("name", "Dryham")]);
    add_lake(&mut map, &SHORE, &[]);

    assert_eq!(build(map, [IN_THE_CORNER, FAR_SIDE]).1, [false, true]);
}

#[test]
fn island_shows_which_side_is_wet() {
    let mut map = Map::default();
    let mut nodes = add_nodes(&mut map, &[(10.07, 10.07), (10.07, 10.08), (10.08, 10.07)]);
    nodes.push(nodes[0]);
    let island = map.way(&nodes, &[]);
    add_lake(&mut map, &SHORE, &[island]);

    let on_island = Position::new(10.072, 10.072);
    assert_eq!(
        build(map, [IN_THE_CORNER, FAR_SIDE, on_island]).1,
        [false, true, false]
    );
}

#[test]
fn way_that_lacks_its_nodes_outside_takes_in_the_corner() {
    let mut map = Map::default();
    let mut nodes = add_nodes(
        &mut map,
        &[(10.001, 10.04), (10.035, 10.035), (10.04, 10.001)],
    );
    nodes.extend([MISSING, nodes[0]]);
    map.way(&nodes, &[("natural", "water")]);

    assert_eq!(build(map, [IN_THE_CORNER, FAR_SIDE]).1, [true, false]);
}

#[test]
fn outline_that_breaks_off_far_from_the_bounds_is_not_closed() {
    let mut map = Map::default();
    add_lake(
        &mut map,
        &[(10.04, 10.04), (10.041, 10.041), (10.04, 10.042)],
        &[],
    );

    let (summary, water) = build(map, [IN_THE_CORNER, FAR_SIDE]);

    assert_eq!(water, [false, false]);
    assert!(
        summary.contains("1 invalid or incomplete area skipped"),
        "{summary}"
    );
}

#[test]
fn lake_that_halves_the_box_is_named_as_a_guess() {
    let mut map = Map::default();
    add_lake(
        &mut map,
        &[(9.99, 10.05), (10.05, 10.06), (10.11, 10.05)],
        &[],
    );

    let (summary, water) = build(map, [IN_THE_CORNER, FAR_SIDE]);

    assert_eq!(water, [true, false]);
    assert!(
        summary.contains("does not show which side is inside"),
        "{summary}"
    );
}

#[test]
fn way_with_several_gaps_may_take_most_of_the_edge() {
    // The shore cuts off each corner by a little, and the gaps run along the sides.
    let mut map = Map::default();
    let mut nodes = Vec::new();
    for corner in [
        [(10.01, 10.001), (10.001, 10.01)],
        [(10.001, 10.09), (10.01, 10.099)],
        [(10.09, 10.099), (10.099, 10.09)],
        [(10.099, 10.01), (10.09, 10.001)],
    ] {
        nodes.extend(add_nodes(&mut map, &corner));
        nodes.push(MISSING);
    }
    nodes.push(nodes[0]);
    map.way(&nodes, &[("natural", "water")]);

    let points = [Position::new(10.05, 10.0005), Position::new(10.001, 10.001)];
    assert_eq!(build(map, points).1, [true, false]);
}
