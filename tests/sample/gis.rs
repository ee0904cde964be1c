//! GeoJSON as a GIS saves it, and the rules that make sense of its properties.

use crate::common::Folder;

const LINE: &str = r#"{"type": "LineString", "coordinates": [[8, 47], [8.002, 47]]}"#;
const POINT: &str = r#"{"type": "Point", "coordinates": [8, 47]}"#;
const TRIANGLE: &str =
    r#"{"type": "Polygon", "coordinates": [[[8, 47], [8.002, 47], [8, 47.002], [8, 47]]]}"#;

const BUILD: &str = "build map.geojson -o map.sqlite";
const CLASSES: &str = "SELECT DISTINCT class FROM tile t, features(t.tile_id)
    WHERE block = 'display' AND level = 13";

/// A folder with `map.geojson`. Each feature is given as its properties and its geometry.
fn folder_with(features: &[(&str, &str)]) -> Folder {
    let feature = |(properties, geometry): &(&str, &str)| {
        format!(r#"{{"type": "Feature", "properties": {{{properties}}}, "geometry": {geometry}}}"#)
    };
    let features: Vec<String> = features.iter().map(feature).collect();
    let features = features.join(",");

    let folder = Folder::new();
    let collection = format!(r#"{{"type": "FeatureCollection", "features": [{features}]}}"#);
    folder.write("map.geojson", collection);
    folder
}

#[test]
fn booleans_and_whole_reals_mean_what_they_do_in_osm() {
    let folder = folder_with(&[
        (r#""building": false"#, TRIANGLE),
        (r#""boundary": "administrative", "admin_level": 2.0"#, LINE),
    ]);

    folder.ok(BUILD);

    assert_eq!(folder.rows("map.sqlite", CLASSES), ["country_boundary"]);
}

#[test]
fn keys_may_be_in_capitals_and_features_without_a_rule_are_warned_of() {
    let folder = folder_with(&[
        (r#""AMENITY": "cafe", "Name": "Linde""#, POINT),
        (r#""FID": 7"#, LINE),
    ]);

    folder.warns(BUILD, &["map.geojson", "no rule fits"]);

    assert_eq!(folder.rows("map.sqlite", "SELECT name FROM poi"), ["Linde"]);
}

#[test]
fn category_is_the_value_of_the_key_that_the_rule_names_first() {
    let folder = folder_with(&[(r#""shop": "bakery", "organic": "only""#, POINT)]);
    folder.write(
        "rules.toml",
        "[[poi]]\nmatch = { shop = '*', organic = '*' }\n",
    );

    folder.ok(&format!("{BUILD} --rules rules.toml"));

    assert_eq!(
        folder.rows("map.sqlite", "SELECT category FROM poi"),
        ["bakery"]
    );
}

#[test]
fn sequence_is_read_with_or_without_record_separators() {
    let cafe = |name: &str| {
        let properties = format!(r#"{{"amenity": "cafe", "name": "{name}"}}"#);
        format!(r#"{{"type": "Feature", "properties": {properties}, "geometry": {POINT}}}"#)
    };

    for start in ["", "\u{1e}"] {
        let folder = Folder::new();
        folder.write(
            "map.geojson",
            format!("{start}{}\n{start}{}\n", cafe("A"), cafe("B")),
        );

        folder.ok(BUILD);

        assert_eq!(
            folder.rows("map.sqlite", "SELECT name FROM poi ORDER BY 1"),
            ["A", "B"]
        );
    }
}
