//! `mortile export geojson`, against the plan of the sample.

use std::f64::consts::TAU;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::common::{Folder, assert_near};
use crate::{ORIGIN_TILE_13, STORED_DEGREES};

/// Longitude and latitude, in GeoJSON's order.
type Point = [f64; 2];

#[derive(Deserialize)]
#[serde(tag = "type")]
enum Document {
    FeatureCollection { features: Vec<Feature> },
}

#[derive(Deserialize)]
struct Feature {
    properties: Value,
    geometry: Geometry,
}

#[derive(Deserialize, Debug)]
#[serde(tag = "type", content = "coordinates")]
enum Geometry {
    Point(Point),
    LineString(Vec<Point>),
    MultiLineString(Vec<Vec<Point>>),
    Polygon(Vec<Vec<Point>>),
    MultiPolygon(Vec<Vec<Vec<Point>>>),
}

impl Geometry {
    /// Every point, line or ring, as a list of vertices.
    fn parts(&self) -> Vec<Vec<Point>> {
        match self {
            Self::Point(point) => vec![vec![*point]],
            Self::LineString(line) => vec![line.clone()],
            Self::MultiLineString(parts) | Self::Polygon(parts) => parts.clone(),
            Self::MultiPolygon(polygons) => polygons.concat(),
        }
    }
}

/// The features that an export of the sample has.
fn export(options: &str) -> Vec<Feature> {
    let folder = Folder::with_sample();
    folder.ok(&format!(
        "export geojson sample.sqlite {options} -o out.geojson"
    ));

    let document = serde_json::from_slice(&folder.read("out.geojson")).unwrap();
    let Document::FeatureCollection { features } = document;
    features
}

fn named<'a>(features: &'a [Feature], name: &str) -> Vec<&'a Feature> {
    features
        .iter()
        .filter(|feature| feature.properties["name"] == name)
        .collect()
}

/// A point of the sample's plan, which is in thousandths of a degree.
fn on_plan(lat: f64, lon: f64) -> Point {
    [lon / 1000.0, lat / 1000.0]
}

/// Asserts that a geometry is a point or a line with the given vertices.
#[track_caller]
fn assert_vertices(geometry: &Geometry, expected: &[Point]) {
    let vertices = geometry.parts().concat();

    assert_eq!(vertices.len(), expected.len(), "{geometry:?}");
    for (&[lon, lat], &[expected_lon, expected_lat]) in vertices.iter().zip(expected) {
        assert_near(lon, expected_lon, STORED_DEGREES);
        assert_near(lat, expected_lat, STORED_DEGREES);
    }
}

/// The area in a closed ring, in square degrees. It is negative if the ring runs clockwise.
fn signed_area(ring: &[Point]) -> f64 {
    assert_eq!(ring.first(), ring.last(), "a ring must be closed");

    let mut doubled = 0.0;
    for (&[x, y], &[next_x, next_y]) in ring.iter().zip(&ring[1..]) {
        doubled += x * next_y - next_x * y;
    }
    doubled / 2.0
}

/// The area of the plan's `ring`, whose wobble adds as much to a regular polygon as it takes.
fn area_of_plan_ring(radius_degrees: f64, corners: f64) -> f64 {
    corners / 2.0 * radius_degrees.powi(2) * (TAU / corners).sin()
}

#[test]
fn point_has_its_class_name_tile_and_position() {
    let features = export("");

    let peaks = named(&features, "Beacon Hill");

    assert_eq!(peaks.len(), 1);
    assert_eq!(peaks[0].properties["class"], "peak");
    assert_eq!(peaks[0].properties["tile_id"], ORIGIN_TILE_13);
    assert!(matches!(peaks[0].geometry, Geometry::Point(_)));
    assert_vertices(&peaks[0].geometry, &[on_plan(12.0, 12.0)]);
}

#[test]
fn line_is_a_piece_in_each_tile_and_the_pieces_meet_at_the_edges() {
    // The river runs from north to south, and crosses two tile edges.
    let edge_lat = 1000.0 * 180.0 / 8192.0;
    let on_edge = on_plan(edge_lat, 1.0 + (25.0 - edge_lat) / 11.0);
    let on_equator = on_plan(0.0, 6.0 - 0.5 / 7.0);
    let upper = [on_plan(25.0, 1.0), on_edge];
    let middle = [
        on_edge,
        on_plan(14.0, 2.0),
        on_plan(7.0, 5.5),
        on_plan(1.0, 6.0),
        on_equator,
    ];
    let lower = [on_equator, on_plan(-6.0, 5.5), on_plan(-12.0, 3.0)];

    let features = export("");

    // In the order of their tile IDs, in which negative latitudes come last.
    let pieces = named(&features, "River Nought");
    assert_eq!(pieces.len(), 3);
    assert_vertices(&pieces[0].geometry, &middle);
    assert_vertices(&pieces[1].geometry, &upper);
    assert_vertices(&pieces[2].geometry, &lower);
}

#[test]
fn pieces_of_an_area_run_anticlockwise_and_add_up_to_it_less_its_hole() {
    let lake = area_of_plan_ring(0.0045, 16.0);
    let island = area_of_plan_ring(0.0013, 8.0);

    let features = export("");

    let pieces = named(&features, "Lake Zero");
    let rings = pieces.iter().flat_map(|piece| piece.geometry.parts());
    let area: f64 = rings.map(|ring| signed_area(&ring)).sum();
    assert_eq!(pieces.len(), 2, "one on each side of longitude 0");
    assert_near(area / (lake - island), 1.0, 1e-3);
}

#[test]
fn coarse_level_has_only_the_classes_that_the_rules_give_it() {
    let features = export("--level 8");

    let has_class = |class| {
        features
            .iter()
            .any(|feature| feature.properties["class"] == class)
    };

    // `data/rules.toml` shows towns from level 8, villages from 10 and buildings only at 13.
    assert!(has_class("town"));
    assert!(!has_class("village"));
    assert!(!has_class("building"));
}

#[test]
fn box_selects_the_tiles_that_it_touches() {
    let features = export("--bbox 0.001,0.001,0.002,0.002");

    assert_eq!(named(&features, "Beacon Hill").len(), 1);
    for feature in &features {
        assert_eq!(feature.properties["tile_id"], ORIGIN_TILE_13);
    }
}

#[test]
fn link_has_its_shape_length_and_the_tags_of_its_road() {
    let features = export("--block routing");

    let links = named(&features, "Long Bridge");

    assert_eq!(links.len(), 1);
    let Feature {
        properties,
        geometry,
    } = links[0];
    assert_vertices(geometry, &[on_plan(1.0, 5.0), on_plan(1.0, 7.0)]);
    assert_eq!(properties["class"], "primary");
    assert_eq!(properties["number"], "A 1");
    assert_eq!(properties["flags"], json!(["bridge"]));
    // 0.002° of the equator.
    assert_near(properties["link_length_m"].as_f64().unwrap(), 222.64, 0.1);
}

#[test]
fn links_of_a_one_way_street_say_who_may_go_each_way() {
    let features = export("--block routing");

    let links = named(&features, "Market Street");

    // Four links, of which one is cut at longitude 0.
    assert_eq!(links.len(), 5);
    for link in links {
        assert_eq!(link.properties["forward"], json!(["car", "bike", "foot"]));
        assert_eq!(link.properties["backward"], json!(["bike", "foot"]));
    }
}

#[test]
fn poi_block_has_a_point_for_each_category_of_each_poi() {
    let expected = [
        ("Beacon Hill", "peak", on_plan(12.0, 12.0)),
        ("Café Zéro", "cafe", on_plan(2.8, -4.0)),
        (r#"Fill "n" Go & Co"#, "convenience", on_plan(-5.8, 2.8)),
        (r#"Fill "n" Go & Co"#, "fuel", on_plan(-5.8, 2.8)),
        ("Meridian Fuel", "fuel", on_plan(0.8, -0.2)),
        ("Nullwick Station", "station", on_plan(-4.2, -6.2)),
    ];

    let features = export("--block poi");

    assert_eq!(features.len(), expected.len());
    for (name, category, position) in expected {
        let namesakes = named(&features, name);
        let poi = namesakes
            .iter()
            .find(|poi| poi.properties["class"] == category);
        assert_vertices(&poi.expect(name).geometry, &[position]);
    }
}
