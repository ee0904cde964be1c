//! The clipped pieces of the display block, against the whole features that osmium exports. GDAL
//! measures both.

use crate::common::{Folder, assert_near};
use crate::{ANDORRA_OSM, andorra};

/// The number that an SQL expression gives over those features of `LAYER.geojson` that meet a
/// condition.
pub fn measure(folder: &Folder, layer: &str, expression: &str, condition: &str) -> f64 {
    let query = format!("SELECT {expression} FROM {layer} WHERE {condition}");
    let options = format!(r#"-q -dialect sqlite -sql "{query}" {layer}.geojson"#);
    let report = folder.tool("ogrinfo", &options);

    let (_, value) = report.rsplit_once(" = ").expect(&report);
    value.trim().parse().unwrap()
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn exported_pieces_are_valid() {
    let folder = andorra();

    folder.ok("export geojson andorra.sqlite -o ours.geojson");

    let all_are_valid = measure(&folder, "ours", "min(ST_IsValid(geometry))", "true");
    assert_eq!(all_are_valid, 1.0);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn exported_pieces_add_up_to_what_osmium_exports() {
    const LENGTH: &str = "total(ST_Length(geometry))";
    const AREA: &str = "total(ST_Area(geometry))";
    let folder = andorra();
    folder.tool("osmium", &format!("export {ANDORRA_OSM} -o theirs.geojson"));
    let is_secondary = "highway LIKE 'secondary%' AND ST_Dimension(geometry) = 1";
    let is_forest = "landuse = 'forest' OR [natural] = 'wood'";
    let their_roads = measure(&folder, "theirs", LENGTH, is_secondary);
    let their_forests = measure(&folder, "theirs", AREA, is_forest);

    folder.ok("export geojson andorra.sqlite -o ours.geojson");

    let our_roads = measure(&folder, "ours", LENGTH, "class = 'secondary'");
    let our_forests = measure(&folder, "ours", AREA, "class = 'forest'");
    assert_near(our_roads / their_roads, 1.0, 1e-3);
    assert_near(our_forests / their_forests, 1.0, 1e-3);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn geopackage_is_valid_and_has_each_object_once() {
    let folder = andorra();
    let count = format!("tags-count {ANDORRA_OSM} -t way highway=secondary highway=secondary_link");
    let counts = folder.tool("osmium", &count);
    let first_number = |line: &str| line.split('\t').next().unwrap().parse::<f64>().unwrap();
    let secondary_ways: f64 = counts.lines().map(first_number).sum();

    folder.ok("export geopackage andorra.sqlite -o ours.gpkg");

    folder.tool(
        "/usr/bin/python3",
        "-m osgeo_utils.samples.validate_gpkg --extra ours.gpkg",
    );
    let ask = |query: &str| {
        let report = folder.tool("ogrinfo", &format!(r#"-q -sql "{query}" ours.gpkg"#));
        let (_, value) = report.rsplit_once(" = ").expect(&report);
        value.trim().parse::<f64>().unwrap()
    };
    assert_eq!(
        ask("SELECT count(*) FROM lines WHERE class = 'secondary'"),
        secondary_ways
    );
    assert_eq!(
        ask("SELECT max(ST_NumGeometries(geom)) FROM lines WHERE class = 'secondary'"),
        1.0
    );
    assert_eq!(ask("SELECT min(ST_IsValid(geom)) FROM areas"), 1.0);
    assert_eq!(
        ask("SELECT ele FROM points WHERE name LIKE '%Comapedrosa%' AND class = 'peak'").round(),
        2945.0
    );
}
