use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

use super::systems::could_be_degrees;
use super::*;
use crate::error::TRUNCATED;
use crate::input::gis::{Shapes, Xy};

const COLLECTION: &str = r#"{"type": "FeatureCollection", "bbox": [1, 2, 5, 6], "features": [
    {"type": "Feature", "properties": {"name": "A", "lanes": 2, "lit": true, "note": null},
     "geometry": {"type": "LineString", "coordinates": [[1, 2], [3.5, 4, 9]]}},
    {"type": "Feature", "properties": null, "geometry": {"type": "GeometryCollection",
     "geometries": [{"type": "MultiPolygon", "coordinates": [[[[1, 2], [3, 4], [5, 6]]]]}]}}]}"#;

#[test]
fn properties_become_tags() {
    let features = parse(COLLECTION).unwrap();

    let tags = Vec::from_iter(features[0].tags());
    assert_eq!(
        json!(tags),
        json!([["name", "A"], ["lanes", "2"], ["lit", "yes"]])
    );
}

#[test]
fn sloppy_feature_is_read() {
    let text = r#"{"type": "Feature", "properties": [], "geometry": {
        "type": "GeometryCollection", "geometries": [
            {"type": "Point", "coordinates": []},
            {"type": "Point", "coordinates": [1, 2, null]}]}}"#;

    let features = parse(text).unwrap();

    assert_eq!(features[0].shapes.points, [[1.0, 2.0]]);
}

#[test]
fn empty_collection_has_no_features() {
    let features = parse(r#"{"type": "FeatureCollection", "features": []}"#).unwrap();

    assert!(features.is_empty());
}

#[test]
fn crs_may_follow_the_features() {
    // Web Mercator has this many metres to a degree of longitude.
    let text = r#"{"type": "FeatureCollection",
        "features": [{"type": "Point", "coordinates": [111319.49079327357, 0]}],
        "crs": {"type": "name", "properties": {"name": "EPSG:3857"}}}"#;

    let features = parse(text).unwrap();

    let [lon, lat] = features[0].shapes.points[0];
    assert!((lon - 1.0).abs() < 1e-9 && lat.abs() < 1e-9, "{lat},{lon}");
}

#[test]
fn crs_holds_only_for_the_object_that_has_it() {
    let crs = json!({"type": "name", "properties": {"name": "EPSG:3857"}});
    let in_degrees = json!({"type": "Point", "coordinates": [1, 0]});
    let in_metres = json!({"type": "Point", "coordinates": [111_319.490_793_273_57, 0]});
    let mut with_own = in_metres.clone();
    with_own["crs"] = crs.clone();
    let sequence = [
        json!({"type": "FeatureCollection", "features": [in_degrees]}),
        json!({"type": "FeatureCollection", "features": [in_metres], "crs": crs}),
        json!({"type": "Feature", "geometry": with_own}),
        in_degrees,
    ];

    let features = parse(&sequence.map(|text| text.to_string()).join("\n")).unwrap();

    let longitudes = features
        .iter()
        .map(|feature| feature.shapes.points[0][0] as f32);
    assert_eq!(longitudes.collect::<Vec<_>>(), [1.0; 4]);
}

#[test]
fn wrong_encoding_is_named() {
    let latin_1: &[u8] = b"{\"name\": \"L\xF2ria\"}";

    let cause = read(|| Ok(latin_1), None, &mut |_| Ok(())).err().unwrap();

    assert!(cause.starts_with("GeoJSON must be UTF-8"), "{cause}");
}

/// Positions on Earth, clear of the edges that they would be snapped to.
fn positions() -> impl Strategy<Value = Vec<Xy>> {
    vec([-179.0..179.0, -89.0..89.0], 0..4)
}

proptest! {
    #![proptest_config(crate::seeded(256))]

    #[test]
    fn shapes_are_read_exactly(
        points in positions(),
        lines in vec(positions(), 0..3),
        polygons in vec(vec(positions(), 0..3), 0..3),
    ) {
        let collection = json!({"type": "GeometryCollection", "geometries": [
            {"type": "MultiPoint", "coordinates": points},
            {"type": "MultiLineString", "coordinates": lines},
            {"type": "MultiPolygon", "coordinates": polygons},
        ]});

        let features = parse(&collection.to_string()).unwrap();

        let line_heights = vec![None; lines.concat().len()];
        prop_assert_eq!(&features[0].shapes, &Shapes { points, lines, line_heights, polygons });
    }

    #[test]
    fn cut_file_is_called_incomplete(length in 0..COLLECTION.len()) {
        let cause = parse(&COLLECTION[..length]).unwrap_err();

        prop_assert_eq!(cause, TRUNCATED);
    }

    #[test]
    fn damage_is_survived(place in 0..COLLECTION.len(), noise in "[ -~]") {
        let mut text = COLLECTION.to_owned();
        text.replace_range(place..=place, &noise);

        let features = parse(&text).unwrap_or_default();

        prop_assert!(features.iter().all(|feature| could_be_degrees(&feature.shapes)));
    }
}
