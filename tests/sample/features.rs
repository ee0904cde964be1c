//! What the display block keeps of an object, and what tiles of any level answer.

use crate::common::{Folder, assert_near};
use crate::writers::osm::{Map, Member};

const FOREST: &[(&str, &str)] = &[("landuse", "forest")];

/// Builds a map as `map.sqlite`. Returns the folder and the summary.
fn build(map: &Map) -> (Folder, String) {
    let folder = Folder::new();
    folder.write("map.osm", map.to_xml());
    let summary = folder.warnings("build map.osm -o map.sqlite");
    (folder, summary)
}

fn area_m2(folder: &Folder, level: u8) -> f64 {
    let query =
        format!("SELECT total(area_m2) FROM tile t, features(t.tile_id) WHERE level = {level}");
    folder.number("map.sqlite", &query)
}

#[test]
fn forest_of_small_plots_stays_a_forest() {
    let mut map = Map::default();
    for row in 0..40 {
        for column in 0..40 {
            let [lat, lon] = [row, column].map(|index| -0.021 + 0.001 * f64::from(index));
            map.square(lat, lon, 0.001, FOREST);
        }
    }

    let (folder, _) = build(&map);

    for level in 7..13 {
        assert_near(area_m2(&folder, level) / area_m2(&folder, 13), 1.0, 0.05);
    }
    folder.ok("verify map.sqlite");
}

#[test]
fn small_plot_is_dropped_unless_it_fills_a_gap() {
    let mut map = Map::default();
    map.square(1.0, 1.0, 0.02, FOREST);
    map.square(1.0, 1.02, 0.001, FOREST);
    map.square(1.0, 1.03, 0.001, FOREST);

    let (folder, _) = build(&map);

    let query = "SELECT round(area_m2 / 12300) FROM tile t, features(t.tile_id)
        WHERE level = 10 AND source_id LIKE 'f-%'";
    assert_eq!(folder.rows("map.sqlite", query), ["1.0"]);
}

#[test]
fn hole_outside_its_lake_is_dropped_and_counted() {
    let mut map = Map::default();
    let lake = map.square(0.0, 0.0, 0.004, &[]);
    let island = map.square(0.001, 0.001, 0.002, &[]);
    let stray = map.square(0.01, 0.01, 0.004, &[]);
    let members = [(lake, "outer"), (island, "inner"), (stray, "inner")];
    let tags = [("type", "multipolygon"), ("natural", "water")];
    map.relation(&members.map(|(way, role)| Member::new(way, role)), &tags);

    let (folder, summary) = build(&map);

    assert!(summary.contains("1 invalid area repaired"), "{summary}");
    assert_near(area_m2(&folder, 13), 12.0 * 111.32 * 110.57, 100.0);
}

#[test]
fn attributes_show_in_sql_and_in_geojson() {
    let mut map = Map::default();
    let ends = [map.node(1.0, 1.0), map.node(1.0, 1.001)];
    map.way(
        &ends,
        &[
            ("highway", "primary"),
            ("ref", "N 7"),
            ("tunnel", "yes"),
            ("layer", "-2"),
        ],
    );
    map.way(
        &ends,
        &[
            ("highway", "path"),
            ("sac_scale", "hiking"),
            ("bridge", "no"),
        ],
    );
    map.way(
        &ends,
        &[
            ("highway", "track"),
            ("tracktype", "grade2"),
            ("bridge", "viaduct"),
        ],
    );
    map.tagged_node(1.0, 1.0, &[("mountain_pass", "yes"), ("ele", "2408 m")]);

    let (folder, _) = build(&map);

    let query = "SELECT class, tunnel, bridge, layer, ref, sac_scale, tracktype, ele
        FROM features(tile_id(1, 1, 13)) ORDER BY class";
    let expected = [
        "pass,0,0,0,,,,2408.0",
        "path,0,0,0,,hiking,,",
        "primary,1,0,-2,N 7,,,",
        "track,0,1,0,,,grade2,",
    ];
    assert_eq!(folder.rows("map.sqlite", query), expected);

    let exported = folder.json("export geojson map.sqlite -o -");
    let features = exported["features"].as_array().unwrap();
    let road = features
        .iter()
        .find(|feature| feature["properties"]["class"] == "primary")
        .unwrap();
    assert_eq!(road["properties"]["tunnel"], true);
    assert_eq!(road["properties"]["layer"], -2);
}

#[test]
fn rules_say_which_tags_are_kept() {
    let folder = Folder::new();
    let rules = mortile::Rules::DEFAULT.replace(r#"keys = ["ref"]"#, r#"keys = ["maxspeed"]"#);
    folder.write("rules.toml", rules);

    folder.ok("build data/sample.osm --rules rules.toml -o own.sqlite");

    let query = "SELECT DISTINCT attributes ->> 'maxspeed', ref FROM tile t, features(t.tile_id)
        WHERE name = 'Bridge Street'";
    assert_eq!(folder.rows("own.sqlite", query), ["30 mph,"]);
}

#[test]
fn reserve_as_large_as_a_sea_is_an_outline() {
    let mut map = Map::default();
    map.square(1.0, 1.0, 0.01, &[("leisure", "nature_reserve")]);
    map.square(2.0, 2.0, 1.0, &[("boundary", "protected_area")]);

    let (folder, _) = build(&map);

    let query = "SELECT DISTINCT source_id, shape FROM tile t, features(t.tile_id)
        WHERE level = 13 AND class = 'reserve' ORDER BY 1";
    assert_eq!(folder.rows("map.sqlite", query), ["w1,area", "w2,line"]);
}

#[test]
fn tiles_of_any_level_answer_from_the_level_that_is_stored() {
    let folder = Folder::with_sample();
    let total = |what: &str, function: &str, level: u8| {
        let query = format!(
            "SELECT {what} FROM tiles_in_box(-0.043, -0.043, 0.043, 0.043, {level}) t,
            {function}(t.tile_id)"
        );
        folder.number("sample.sqlite", &query)
    };

    for (what, function, asked, stored) in [
        ("sum(length_m)", "links", 12, 13),
        ("sum(length_m)", "links", 15, 13),
        ("sum(length_m)", "links", 9, 10),
        ("sum(length_m)", "features", 15, 13),
        ("sum(area_m2)", "features", 14, 13),
        ("sum(height)", "samples", 15, 12),
        ("sum(height)", "samples", 3, 6),
    ] {
        let ratio = total(what, function, asked) / total(what, function, stored);

        assert!((ratio - 1.0).abs() < 1e-4, "{function} at {asked}: {ratio}");
    }
}
