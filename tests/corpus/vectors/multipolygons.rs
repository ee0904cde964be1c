//! Assembling areas, against section 7 of Jochen Topf's osm-testdata.
//!
//! Each case is an OSM file, and a JSON file that gives the areas in it as WKT, or as `INVALID`.

use geo::{GeodesicArea, LineString, Polygon};
use serde::Deserialize;
use serde_json::Value;

use crate::common::{Folder, corpus};

/// How many areas all the cases together call valid.
const VALID_AREAS: usize = 50;

/// Makes an area of each object of a case, whatever its other tags are.
const RULES: &str =
    "feature = [{ class = 'test', shape = 'area', level = 13, match = { 'test:id' = '*' } }]";

/// An area far from the cases. With it, a build has something to store even if a case has nothing.
const FILLER: &str = r#"{
    "type": "Feature",
    "properties": {"test:id": "0"},
    "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [0.001, 0], [0, 0.001]]]}
}"#;

#[derive(Deserialize)]
struct ExpectedArea {
    /// `way` or `relation`.
    from_type: String,
    from_id: i64,
    wkt: String,
}

impl ExpectedArea {
    fn source_id(&self) -> String {
        format!("{}{}", &self.from_type[..1], self.from_id)
    }

    /// The area of `MULTIPOLYGON(((outer),(hole)),((outer)))`.
    fn area_m2(&self) -> f64 {
        self.wkt.split(")),((").map(polygon_area_m2).sum()
    }
}

fn polygon_area_m2(wkt: &str) -> f64 {
    let mut rings_m2 = wkt.split("),(").map(ring_area_m2);
    let outer_m2 = rings_m2.next().unwrap();
    outer_m2 - rings_m2.sum::<f64>()
}

/// All cases lie north and east of 0°, 0°, so no number has a sign.
fn ring_area_m2(wkt: &str) -> f64 {
    let numbers: Vec<f64> = wkt
        .split(|character: char| !character.is_ascii_digit() && character != '.')
        .filter_map(|word| word.parse().ok())
        .collect();
    let (points, _) = numbers.as_chunks::<2>();

    let ring = LineString::from(points.to_vec());
    Polygon::new(ring, Vec::new()).geodesic_area_signed().abs()
}

/// The numbers of the cases, which have gaps.
fn case_numbers() -> impl Iterator<Item = u32> {
    (700..800).filter(|number| corpus(&format!("vectors/multipolygons/{number}.osm")).exists())
}

fn valid_areas_of(number: u32) -> Vec<ExpectedArea> {
    let json = super::read(&format!("multipolygons/{number}.json"));
    let case: Value = serde_json::from_str(&json).unwrap();

    let mut areas = Vec::<ExpectedArea>::deserialize(&case["areas"]["default"]).unwrap();
    areas.retain(|area| area.wkt != "INVALID");
    areas
}

fn stored_area_m2(folder: &Folder, source_id: &str) -> f64 {
    let query = format!(
        "SELECT total(area_m2) FROM display_tile t, features(t.tile_id)
        WHERE source_id = '{source_id}'"
    );
    folder.number("case.sqlite", &query)
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn valid_multipolygons_have_their_expected_area_and_invalid_ones_do_no_harm() {
    let folder = Folder::new();
    folder.write("rules.toml", RULES);
    folder.write("filler.geojson", FILLER);

    let mut compared = 0;
    for number in case_numbers() {
        let inputs = format!("$CORPUS/vectors/multipolygons/{number}.osm filler.geojson");
        folder.ok(&format!(
            "build {inputs} --rules rules.toml -o case.sqlite --force"
        ));

        folder.ok("verify case.sqlite");
        for area in valid_areas_of(number) {
            let source_id = area.source_id();
            let ratio = stored_area_m2(&folder, &source_id) / area.area_m2();
            assert!((ratio - 1.0).abs() < 1e-3, "{source_id}: {ratio}");
            compared += 1;
        }
    }
    assert_eq!(compared, VALID_AREAS);
}
