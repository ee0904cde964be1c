//! The sea, from coastlines that are whole, cut off or broken.
//!
//! The maps lie between 10° and 11°, both north and east, unless they say otherwise.

use crate::common::{Folder, assert_near};
use crate::writers::osm::Map;

const COAST: &[(&str, &str)] = &[("natural", "coastline")];
const BOUNDS: &str = "<bounds minlat='10' minlon='10' maxlat='11' maxlon='11'/>";
const BUILD: &str = "build map.osm -o map.sqlite";

/// Latitudes and longitudes, anticlockwise.
const ISLAND: [(f64, f64); 5] = [
    (10.4, 10.4),
    (10.4, 10.6),
    (10.6, 10.6),
    (10.6, 10.4),
    (10.4, 10.4),
];
const ON_ISLAND: &str = "10.5,10.5";
const FAR_OUT: &str = "10.1,10.9";

/// From west to east, so the land is in the north.
const MAINLAND: [(f64, f64); 4] = [(10.5, 9.9), (10.5, 10.3), (10.5, 10.7), (10.5, 11.1)];

/// A map of some coastlines.
fn map_of(coastlines: &[&[(f64, f64)]]) -> Map {
    let mut map = Map::default();
    for line in coastlines {
        add_way(&mut map, line, COAST);
    }
    map
}

fn add_way(map: &mut Map, points: &[(f64, f64)], tags: &[(&str, &str)]) {
    let nodes: Vec<i64> = points
        .iter()
        .map(|&(lat, lon)| map.node(lat, lon))
        .collect();
    map.way(&nodes, tags);
}

fn add_town(map: &mut Map, lat: f64, lon: f64) {
    map.tagged_node(lat, lon, &[("place", "town"), ("name", "Dryham")]);
}

fn folder_with(map: &Map) -> Folder {
    let folder = Folder::new();
    folder.write("map.osm", map.to_xml().replacen('\n', BOUNDS, 1));
    folder
}

fn reversed(line: &[(f64, f64)]) -> Vec<(f64, f64)> {
    line.iter().rev().copied().collect()
}

#[track_caller]
fn assert_sea(folder: &Folder, wet: &[&str], dry: &[&str]) {
    for point in wet {
        assert!(folder.is_sea("map.sqlite", point), "{point} is dry");
    }
    for point in dry {
        assert!(!folder.is_sea("map.sqlite", point), "{point} is flooded");
    }
    folder.ok("verify map.sqlite");
}

#[test]
fn island_has_sea_all_around_it_up_to_the_bounds() {
    let folder = folder_with(&map_of(&[&ISLAND]));

    folder.is_content(BUILD);

    assert_sea(
        &folder,
        &[FAR_OUT, "10.5,10.39", "10.99,10.01"],
        &[ON_ISLAND, "10.5,11.2"],
    );
}

#[test]
fn open_sea_is_stored_once_and_read_everywhere() {
    // At 10.5°N, a square degree has 109.47 km by 110.61 km.
    const SEA_KM2: f64 = 109.47 * 110.61 * (1.0 - 0.2 * 0.2);
    let folder = folder_with(&map_of(&[&ISLAND]));

    folder.ok(BUILD);

    let stored = folder.number("map.sqlite", "SELECT count(*) FROM tile WHERE level = 13");
    assert!(stored < 45.0 * 45.0 / 4.0, "{stored}");
    for level in [3, 6, 9, 13, 14] {
        let query = format!(
            "SELECT sum(area_m2) / 1e6 FROM tiles_in_box(9.9, 9.9, 11.1, 11.1, {level}) t,
            features(t.tile_id) WHERE class = 'sea'"
        );
        assert_near(folder.number("map.sqlite", &query) / SEA_KM2, 1.0, 0.005);
    }
}

#[test]
fn tile_that_is_stored_for_a_ferry_has_its_sea_too() {
    let mut map = map_of(&[&ISLAND]);
    add_way(
        &mut map,
        &[(10.4, 10.6), (10.05, 10.95)],
        &[("route", "ferry")],
    );
    let folder = folder_with(&map);

    folder.ok(BUILD);

    assert_sea(&folder, &[FAR_OUT, "10.2,10.8"], &[]);
}

#[test]
fn coast_is_closed_along_the_bounds_even_if_it_stops_short_of_them() {
    for ends in [[9.9, 11.1], [10.02, 10.95]] {
        let folder = folder_with(&map_of(&[&ends.map(|lon| (10.5, lon))]));

        folder.is_content(BUILD);

        assert_sea(
            &folder,
            &["10.49,10.01", FAR_OUT],
            &["10.51,10.01", "10.9,10.9"],
        );
    }
}

#[test]
fn small_gap_and_reversed_way_do_no_harm() {
    let after_a_gap = [(10.5, 10.702), MAINLAND[3]];
    let folder = folder_with(&map_of(&[
        &MAINLAND[..2],
        &reversed(&MAINLAND[1..3]),
        &after_a_gap,
    ]));
    // Alone, the reversed way is as long as the one before it, so that is made longer.
    let map = folder
        .text("map.osm")
        .replace("lon='9.9000000'", "lon='9.5'");
    folder.write("map.osm", map);

    folder.is_content(BUILD);

    assert_sea(
        &folder,
        &["10.49,10.5", "10.49,10.701"],
        &["10.51,10.5", "10.51,10.701"],
    );
}

#[test]
fn sea_behind_a_wide_gap_is_left_out_and_the_place_is_named() {
    let folder = folder_with(&map_of(&[&MAINLAND[..2], &MAINLAND[2..]]));

    folder.warns(BUILD, &["breaks off", ",10.3"]);

    assert_sea(
        &folder,
        &["10.4,10.1", "10.4,10.9"],
        &["10.6,10.5", "10.6,10.1", "10.4,10.5"],
    );
}

#[test]
fn island_that_lacks_a_side_is_not_flooded() {
    let folder = folder_with(&map_of(&[&ISLAND[..4]]));

    folder.warns(BUILD, &["breaks off"]);

    assert_sea(&folder, &["10.5,10.8"], &[ON_ISLAND]);
}

#[test]
fn coast_that_runs_backwards_floods_no_town() {
    for coast in [reversed(&MAINLAND), reversed(&ISLAND)] {
        let mut map = map_of(&[&coast]);
        add_town(&mut map, 10.55, 10.5);
        let folder = folder_with(&map);

        folder.warns(BUILD, &["warning", "(10."]);

        assert_sea(&folder, &[], &["10.55,10.5"]);
    }
}

#[test]
fn town_on_an_island_without_a_coastline_stays_dry() {
    let mut map = map_of(&[&ISLAND]);
    for lon in [10.45, 10.5, 10.55, 10.9] {
        add_town(&mut map, 10.5, lon);
    }
    let folder = folder_with(&map);

    folder.warns(BUILD, &["would flood", ",10.9"]);

    assert_sea(&folder, &[FAR_OUT], &["10.5,10.9"]);
}

#[test]
fn island_across_180_degrees_is_one() {
    let western = [
        (0.1, 180.0),
        (0.1, 179.9),
        (-0.1, 179.9),
        (-0.1, 180.0),
        (0.1, 180.0),
    ];
    let eastern = [
        (-0.1, -180.0),
        (-0.1, -179.9),
        (0.1, -179.9),
        (0.1, -180.0),
        (-0.1, -180.0),
    ];
    let folder = Folder::new();
    folder.write("map.osm", map_of(&[&western, &eastern]).to_xml());

    folder.is_content(BUILD);

    assert_sea(
        &folder,
        &["0,179.89", "0,-179.89", "0.11,179.99"],
        &["0,179.99", "0,-179.99", "0,0"],
    );
}

#[test]
fn inland_map_has_no_sea() {
    let folder = Folder::with_sample();

    let query = "SELECT count(*) FROM tile t, features(t.tile_id) WHERE class = 'sea'";

    assert_eq!(folder.number("sample.sqlite", query), 0.0);
}

/// GeoJSON of a square from one latitude and longitude to another.
fn square(properties: &str, from: f64, to: f64) -> String {
    let ring = [[from, from], [to, from], [to, to], [from, to], [from, from]];
    let geometry = format!(r#"{{"type": "Polygon", "coordinates": [{ring:?}]}}"#);
    format!(r#"{{"type": "Feature", "properties": {{{properties}}}, "geometry": {geometry}}}"#)
}

#[test]
fn own_polygons_take_the_place_of_the_coastline() {
    let small_sea = square(r#""natural": "sea""#, 10.1, 10.2);
    let land = square(r#""natural": "land""#, 10.7, 10.95);

    for (name, content, wet, dry) in [
        ("own.geojson", &small_sea, "10.15,10.15", FAR_OUT),
        ("own.geojson", &land, ON_ISLAND, "10.8,10.8"),
        (
            "water_polygons.json",
            &square("", -60.0, 10.3),
            "10.2,10.2",
            "9,9",
        ),
        (
            "land_polygons.json",
            &square("", -60.0, 10.3),
            ON_ISLAND,
            "10.2,10.2",
        ),
    ] {
        let folder = folder_with(&map_of(&[&ISLAND]));
        folder.write(name, content);

        folder.is_content(&format!("{BUILD} {name}"));

        assert_sea(&folder, &[wet], &[dry]);
    }
}

#[test]
fn cuts_under_a_root_have_the_sea_of_the_whole() {
    let folder = folder_with(&map_of(&[&ISLAND]));
    folder.ok("build map.osm --bbox 10,10,10.5,11 -o west.sqlite");
    folder.ok("build map.osm --bbox 10.5,10,11,11 -o east.sqlite");
    folder.ok("root add map.root west.sqlite east.sqlite");
    folder.ok(BUILD);

    let query = "SELECT count(*), round(sum(area_m2)) FROM tiles_in_box(10, 10, 11, 11, 12) t,
        features(t.tile_id) WHERE class = 'sea'";

    assert_eq!(
        folder.rows("map.root", query),
        folder.rows("map.sqlite", query)
    );
    assert!(!folder.is_sea("west.sqlite", FAR_OUT));
}

#[test]
fn ring_with_the_water_inside_is_an_inland_sea_behind_an_open_coast() {
    let inland = [
        (10.7, 10.4),
        (10.9, 10.4),
        (10.9, 10.6),
        (10.7, 10.6),
        (10.7, 10.4),
    ];
    let folder = folder_with(&map_of(&[&MAINLAND, &inland]));

    folder.is_content(BUILD);

    assert_sea(&folder, &[FAR_OUT, "10.8,10.5"], &["10.8,10.8"]);
}
