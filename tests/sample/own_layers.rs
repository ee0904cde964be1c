//! Layers of GIS files that no rule fits, which are stored as they are.

use serde_json::{Value, json};

use crate::common::Folder;

const BUILD: &str = "build wells.geojson -o map.sqlite";

fn well(id: i64, properties: Value) -> Value {
    let geometry = json!({"type": "Point", "coordinates": [0.004, 0.012]});
    json!({"type": "Feature", "id": id, "properties": properties, "geometry": geometry})
}

fn folder_with(wells: &[Value]) -> Folder {
    let folder = Folder::new();
    let collection = json!({"type": "FeatureCollection", "features": wells});
    folder.write("wells.geojson", collection.to_string());
    folder
}

/// The rows of a layer of the exported GeoPackage, with each value as an SQL literal.
fn exported(folder: &Folder, database: &str, layer: &str, columns: &[&str]) -> Vec<String> {
    folder.ok(&format!(
        "export geopackage {database} -o back.gpkg --force"
    ));

    let literals = Vec::from_iter(columns.iter().map(|column| format!("quote({column})")));
    let query = format!(
        "SELECT concat_ws(' ', {}) FROM {layer} ORDER BY fid",
        literals.join(", ")
    );
    folder.texts("back.gpkg", &query)
}

#[test]
fn example_of_the_manual_is_found_queried_and_exported_with_its_types() {
    let manual = include_str!("../../docs/building.md");
    let (_, section) = manual.split_once("## Your own layers").unwrap();
    let blocks: Vec<&str> = section.split("```").collect();
    let folder = Folder::new();
    folder.write("wells.geojson", blocks[1].strip_prefix("json").unwrap());

    let commands = blocks[3]
        .lines()
        .filter_map(|line| line.strip_prefix("mortile "));
    let printed: Vec<String> = commands.map(|command| folder.ok(command)).collect();

    assert!(printed[1].contains("Abbey Well"), "{printed:?}");
    assert!(printed[2].contains("12.5"), "{printed:?}");
    let types = folder.texts(
        "town.gpkg",
        "SELECT name || ' ' || type FROM pragma_table_info('wells')",
    );
    let expected = "fid INTEGER, geom POINT, id INTEGER, name TEXT, depth_m REAL, potable BOOLEAN, checked DATE";
    assert_eq!(types.join(", "), expected);
}

#[test]
fn values_come_back_as_they_were() {
    let folder = folder_with(&[
        well(
            9,
            json!({"code": "007", "dry": false, "sealed": "no", "serial": 9_007_199_254_740_993_i64}),
        ),
        well(
            4,
            json!({"code": "", "dry": true, "sealed": null, "serial": -1}),
        ),
    ]);

    folder.is_content(BUILD);

    let rows = exported(
        &folder,
        "map.sqlite",
        "wells",
        &["fid", "code", "dry", "sealed", "serial"],
    );
    assert_eq!(rows, ["4 '' 1 NULL -1", "9 '007' 0 'no' 9007199254740993"]);
}

#[test]
fn times_have_the_form_that_a_geopackage_asks_for() {
    let folder = folder_with(&[well(1, json!({"seen": "2026-05-04T10:00:00Z"}))]);

    folder.ok(BUILD);

    let rows = exported(&folder, "map.sqlite", "wells", &["seen"]);
    assert_eq!(rows, ["'2026-05-04T10:00:00.000Z'"]);
}

#[test]
fn column_of_mixed_values_takes_the_type_that_holds_them_all() {
    let folder = folder_with(&[
        well(1, json!({"depth": 3, "note": 5})),
        well(2, json!({"depth": 3.5, "note": "deep"})),
    ]);

    folder.ok(BUILD);

    let rows = exported(&folder, "map.sqlite", "wells", &["depth", "note"]);
    assert_eq!(rows, ["3.0 '5'", "3.5 'deep'"]);
}

#[test]
fn features_that_are_equal_in_everything_stay_apart() {
    let folder = folder_with(&[well(1, json!({})), well(1, json!({})), well(2, json!({}))]);

    folder.ok(BUILD);

    assert_eq!(
        exported(&folder, "map.sqlite", "wells", &["id"]),
        ["1", "2", "1"]
    );
}

#[test]
fn awkward_names_of_layers_and_columns_stay_names() {
    let folder = Folder::new();
    let feature = well(
        1,
        json!({"geom": "a", "x\"); DROP TABLE poi; --": "b", "Ort": "c", "ORT": "d"}),
    );
    for name in ["roads", "it's \"mine\""] {
        let collection = json!({"type": "FeatureCollection", "name": name, "features": [feature]});
        folder.write(&format!("{}.geojson", name.len()), collection.to_string());
    }

    folder.ok("build 5.geojson 11.geojson -o map.sqlite");

    let columns = ["geom_2", r#""x""); DROP TABLE poi; --""#, "Ort", "ORT_2"];
    for layer in ["roads_2", r#""it's ""mine""""#] {
        assert_eq!(
            exported(&folder, "map.sqlite", layer, &columns),
            ["'a' 'b' 'c' 'd'"]
        );
    }
}

#[test]
fn entry_of_the_rules_overrides_them_and_picks_the_names() {
    let folder = folder_with(&[well(1, json!({"amenity": "cafe", "SITE": "Old Pump"}))]);
    let entry = r#"{ name = "wells", label = "SITE", level = 10 },"#;
    let rules = mortile::Rules::DEFAULT.replace(&format!("# {entry}"), entry);
    folder.write("rules.toml", rules);

    folder.is_content(&format!("{BUILD} --rules rules.toml"));

    let query = "SELECT min(level), class, name FROM tile t, features(t.tile_id)";
    assert_eq!(folder.rows("map.sqlite", query), ["10,wells,Old Pump"]);
}

#[test]
fn patch_and_root_carry_a_layer_with_its_columns() {
    let folder = folder_with(&[well(3, json!({"depth": 7}))]);
    folder.ok("build data/sample.osm -o town.sqlite --region town");
    folder.ok("build data/sample.osm wells.geojson -o next.sqlite --region town");

    folder.ok("diff town.sqlite next.sqlite -o wells.patch");
    folder.ok("apply town.sqlite wells.patch");
    folder.ok("root add map.root town.sqlite");

    folder.ok("verify town.sqlite");
    assert_eq!(
        exported(&folder, "map.root", "wells", &["fid", "depth"]),
        ["3 7"]
    );
}

#[test]
fn geofabriks_fclass_stands_for_the_tag() {
    let folder = Folder::new();
    let line = json!({"type": "LineString", "coordinates": [[1, 1], [1.001, 1]]});
    let properties = json!({"osm_id": "5", "fclass": "track_grade2", "bridge": "T", "tunnel": "F"});
    let feature = json!({"type": "Feature", "properties": properties, "geometry": line});
    folder.write("gis_osm_roads_free_1.geojson", feature.to_string());

    folder.is_content("build gis_osm_roads_free_1.geojson -o map.sqlite");

    let query = "SELECT class, tracktype, bridge, tunnel FROM features(tile_id(1, 1, 13))";
    assert_eq!(folder.rows("map.sqlite", query), ["track,grade2,1,0"]);
}

#[test]
fn geojson_has_every_column_with_its_type_and_none_is_taken_for_a_tag() {
    let columns =
        json!({"class": "A1", "layer": "WALLS", "ele": "1200 ft", "depth": 12.5, "ok": false});
    let folder = folder_with(&[well(1, columns)]);
    folder.ok(BUILD);

    let collection = folder.json("export geojson map.sqlite -o -");

    let properties = &collection["features"][0]["properties"];
    let values = ["class", "class_2", "layer", "ele", "depth", "ok"].map(|key| &properties[key]);
    assert_eq!(
        json!(values),
        json!(["wells", "A1", "WALLS", "1200 ft", 12.5, false])
    );
}

#[test]
fn ids_that_repeat_or_are_missing_are_kept_in_a_column() {
    let wells = [json!(7), json!(7), Value::Null].map(|id| {
        let mut feature = well(0, json!({"fid": id}));
        feature.as_object_mut().unwrap().remove("id");
        feature
    });
    let folder = folder_with(&wells);

    folder.ok(BUILD);

    let mut ids = exported(&folder, "map.sqlite", "wells", &["fid_2"]);
    ids.sort();
    assert_eq!(ids, ["7", "7", "NULL"]);
}

#[test]
fn feature_that_rounding_leaves_nothing_of_is_warned_of() {
    let mut speck = well(2, json!({}));
    speck["geometry"] = json!({"type": "LineString", "coordinates": [[1, 1], [1, 1]]});
    let folder = folder_with(&[well(1, json!({})), speck]);

    folder.warns(
        BUILD,
        &["1 feature without geometry or under 7 cm", "with 1 feature"],
    );
}

#[test]
fn polygon_that_crosses_itself_shows_on_coarser_levels_too() {
    let mut bow = well(1, json!({"name": "Bow"}));
    let ring = [
        [1.6, 42.52],
        [1.62, 42.54],
        [1.62, 42.52],
        [1.6, 42.54],
        [1.6, 42.52],
    ];
    bow["geometry"] = json!({"type": "Polygon", "coordinates": [ring]});
    let folder = folder_with(&[bow]);

    folder.ok(BUILD);

    let query = "SELECT min(level) FROM tile t, features(t.tile_id) WHERE name = 'Bow'";
    assert!(folder.number("map.sqlite", query) <= 9.0);
}

#[test]
fn layer_is_a_category_to_search_by_and_may_have_words() {
    let folder = folder_with(&[well(1, json!({"name": "Abbey"}))]);
    let rules = mortile::Rules::DEFAULT.replace("[words]", "[words]\nwells = ['brunnen']");
    folder.write("rules.toml", rules);

    folder.is_content(&format!("{BUILD} --rules rules.toml"));

    for category in ["wells", "brunnen"] {
        let hits = folder.json(&format!(
            "search map.sqlite --category {category} --near 0,0 --json"
        ));
        assert_eq!(hits[0]["name"], "Abbey");
    }
}

#[test]
fn layer_with_the_name_of_a_class_is_warned_of() {
    let folder = Folder::new();
    folder.write("land.geojson", well(1, json!({})).to_string());

    folder.warns(
        "build land.geojson -o map.sqlite",
        &["the layer land", "is drawn as that"],
    );
}
