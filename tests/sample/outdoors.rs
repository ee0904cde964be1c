//! What a map for the outdoors needs stored: routes, places that are areas, and details of POIs.

use serde_json::json;

use crate::common::assert_near;
use crate::writers::osm::{Map, Member};

const FEATURES: &str = "FROM features(tile_id(1, 1, 13))";

/// Two paths of 111 m each, one after the other.
fn add_paths(map: &mut Map) -> [Member; 2] {
    let [a, b, c] = [1.0, 1.001, 1.002].map(|lon| map.node(1.0, lon));
    [[a, b], [c, b]].map(|ends| Member::new(map.way(&ends, &[("highway", "path")]), ""))
}

fn add_route(map: &mut Map, ways: &[Member], kind: &str, tags: &[(&str, &str)]) {
    map.relation(
        ways,
        &[&[("type", "route"), ("route", kind)], tags].concat(),
    );
}

#[test]
fn each_route_is_a_line_along_its_ways_with_network_number_and_colour() {
    let mut map = Map::default();
    let ways = add_paths(&mut map);
    let trail = [
        ("name", "Ridge Way"),
        ("network", "rwn"),
        ("ref", "7"),
        ("osmc:symbol", "blue:white:blue_bar"),
    ];
    add_route(&mut map, &ways, "hiking", &trail);
    add_route(&mut map, &ways[..1], "bicycle", &[("colour", "green")]);
    add_route(&mut map, &ways[1..], "mtb", &[]);
    add_route(&mut map, &ways, "hiking", &[("state", "proposed")]);
    add_route(&mut map, &ways, "bus", &[]);

    let folder = map.built();

    let query = format!(
        "SELECT source_id, class, name, attributes ->> 'network', ref, attributes ->> 'colour', round(length_m)
        {FEATURES} WHERE class != 'path' ORDER BY 1"
    );
    let expected = [
        "r1,hiking_route,Ridge Way,rwn,7,blue,223.0",
        "r2,cycle_route,,,,green,111.0",
        "r3,mtb_route,,,,,111.0",
    ];
    assert_eq!(folder.rows("map.sqlite", &query), expected);
}

#[test]
fn rule_may_fit_any_route_relation() {
    let mut map = Map::default();
    let ways = add_paths(&mut map);
    add_route(&mut map, &ways, "bus", &[]);
    let folder = map.built();
    let rule =
        "feature = [{ class = 'bus', shape = 'line', level = 12, match = { route = 'bus' } }]";
    folder.write("rules.toml", rule);

    folder.is_content("build map.osm --rules rules.toml -o bus.sqlite");

    let length_m = folder.number("bus.sqlite", &format!("SELECT length_m {FEATURES}"));
    assert_near(length_m, 222.6, 0.5);
}

#[test]
fn place_that_is_an_area_gets_one_label_unless_it_has_a_node() {
    let mut map = Map::default();
    map.square(1.0, 1.0, 0.002, &[("place", "island"), ("name", "Skerry")]);
    map.square(1.0, 1.003, 0.002, &[("place", "town"), ("name", "Twice")]);
    map.tagged_node(1.0005, 1.0035, &[("place", "town"), ("name", "Twice")]);

    let folder = map.built();

    let query =
        format!("SELECT source_id, class, name {FEATURES} WHERE shape = 'point' ORDER BY name");
    assert_eq!(
        folder.rows("map.sqlite", &query),
        ["w1,island,Skerry", "n9,town,Twice"]
    );
}

#[test]
fn via_ferratas_lifts_and_dry_streams_are_told_from_their_kin() {
    let mut map = Map::default();
    let ends = [map.node(1.0, 1.0), map.node(1.0, 1.001)];
    map.way(
        &ends,
        &[("highway", "via_ferrata"), ("via_ferrata_scale", "3")],
    );
    map.way(&ends, &[("aerialway", "cable_car")]);
    map.way(&ends, &[("aerialway", "t-bar")]);
    map.way(&ends, &[("waterway", "stream"), ("intermittent", "yes")]);

    let folder = map.built();

    let query =
        format!("SELECT class, key, value {FEATURES}, json_each(attributes) ORDER BY source_id");
    let expected = [
        "via_ferrata,via_ferrata_scale,3",
        "aerialway,aerialway,cable_car",
        "drag_lift,aerialway,t-bar",
        "stream,intermittent,yes",
    ];
    assert_eq!(folder.rows("map.sqlite", &query), expected);
}

#[test]
fn details_of_a_poi_show_in_search_sql_and_exports() {
    let mut map = Map::default();
    let tags = [
        ("tourism", "alpine_hut"),
        ("name", "High Hut"),
        ("opening_hours", "Jun-Sep"),
        ("contact:phone", "0123 456"),
        ("url", "https://example.org"),
        ("fee", "no"),
    ];
    map.tagged_node(1.0, 1.0, &tags);
    let folder = map.built();
    let details = json!({"fee": "no", "opening_hours": "Jun-Sep", "phone": "0123 456", "website": "https://example.org"});

    let hits = folder.json("search map.sqlite High --json");
    assert_eq!(hits[0]["attributes"], details);
    assert!(
        folder
            .ok("search map.sqlite High")
            .contains("Jun-Sep | 0123 456")
    );

    let expected = "Jun-Sep,0123 456,https://example.org,no";
    for table in ["poi", "pois(tile_id(1, 1, 13))", "search('High')"] {
        let query = format!("SELECT opening_hours, phone, website, fee FROM {table}");
        assert_eq!(folder.rows("map.sqlite", &query), [expected], "{table}");
    }

    folder.ok("export geopackage map.sqlite -o map.gpkg");
    let query = "SELECT concat_ws(',', opening_hours, phone, website, fee) FROM poi";
    assert_eq!(folder.texts("map.gpkg", query), [expected]);

    let collection = folder.json("export geojson map.sqlite --block poi -o -");
    assert_eq!(collection["features"][0]["properties"]["phone"], "0123 456");
}
