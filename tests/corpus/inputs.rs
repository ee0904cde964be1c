//! Vector data in the forms that osmium and GDAL write.

use crate::common::{Folder, assert_near};
use crate::{ANDORRA_HGT, ANDORRA_OSM, andorra};

const MONACO: &str = "$CORPUS/osm/monaco-2023-12.osm.pbf";

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn one_thread_and_little_memory_change_no_row() {
    let folder = andorra();

    let frugal = format!("{ANDORRA_OSM} {ANDORRA_HGT} --threads 1 --memory 1M");
    let digest = folder.digest_of_build(&frugal);

    assert_eq!(digest, folder.digest("andorra.sqlite"));
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_form_of_an_extract_gives_the_same_rows() {
    let folder = Folder::new();
    let expected = folder.digest_of_build(MONACO);
    let conversions = [
        ("xml.osm.bz2", "cat"),
        ("lz4.pbf", "cat -f pbf,pbf_compression=lz4"),
        (
            "located.pbf",
            "add-locations-to-ways --ignore-missing-nodes",
        ),
    ];

    for (file, conversion) in conversions {
        folder.tool("osmium", &format!("{conversion} {MONACO} -o {file}"));

        assert_eq!(folder.digest_of_build(file), expected, "{file}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn overlapping_extracts_give_each_row_once() {
    let folder = Folder::new();
    let extract = format!("extract -b 7.41,43.72,7.43,43.74 {MONACO} -o part.pbf");
    folder.tool("osmium", &extract);

    let digest = folder.digest_of_build(&format!("part.pbf {MONACO}"));

    assert_eq!(digest, folder.digest_of_build(MONACO));
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn extracts_with_ragged_edges_give_sound_databases() {
    let folder = Folder::new();
    let inputs = [
        "$CORPUS/osm/london-2020-07.osm.pbf",
        "$CORPUS/osm/campo-grande.osm.gz",
        "$CORPUS/osm/monaco-lz4.osm.pbf --poly $CORPUS/osm/monaco.poly",
    ];

    for input in inputs {
        folder.ok(&format!("build {input} -o city.sqlite --force"));

        folder.ok("verify city.sqlite");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn geopackage_and_geojson_in_other_systems_give_the_same_area() {
    // Half of 8,154 m by 11,109 m.
    const TRIANGLE_M2: f64 = 45.28e6;
    let triangle = r#"{
        "type": "Feature",
        "properties": {"natural": "sea"},
        "geometry": {"type": "Polygon", "coordinates": [[[7, 43], [7.1, 43], [7, 43.1], [7, 43]]]}
    }"#;
    let folder = Folder::new();
    folder.write("wgs84.geojson", triangle);
    folder.tool("ogr2ogr", "-t_srs EPSG:32632 utm.gpkg wgs84.geojson");
    folder.tool("ogr2ogr", "-t_srs EPSG:3857 mercator.geojson wgs84.geojson");

    for file in ["wgs84.geojson", "utm.gpkg", "mercator.geojson"] {
        let database = format!("{file}.sqlite");
        folder.ok(&format!("build {file} -o {database}"));

        let query = "SELECT sum(area_m2) FROM tile t, features(t.tile_id) WHERE level = 13";
        assert_near(folder.number(&database, query) / TRIANGLE_M2, 1.0, 1e-3);
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shapefile_and_sequence_give_what_geojson_does() {
    let lake = r#"{
        "type": "Feature",
        "properties": {"natural": "water", "name": "Étang d'Œx", "layer": 2.0},
        "geometry": {"type": "Polygon", "coordinates": [
            [[7, 43], [7.01, 43], [7, 43.01], [7, 43]],
            [[7.001, 43.001], [7.001, 43.003], [7.003, 43.001], [7.001, 43.001]]
        ]}
    }"#;
    let query = "SELECT DISTINCT name, layer, round(sum(area_m2), -2)
        FROM tile t, features(t.tile_id) WHERE level = 13";
    let folder = Folder::new();
    folder.write("lake.geojson", lake);
    folder.ok("build lake.geojson -o expected.sqlite");

    for (file, options) in [
        ("plain.shp", "-lco ENCODING=UTF-8"),
        (
            "windows.shp",
            "-lco ENCODING=CP1252 -t_srs EPSG:2154 -dim XYZ",
        ),
        ("packed.shp.zip", "-lco ENCODING=UTF-8"),
        ("lines.geojsonl", ""),
        ("records.geojsons", ""),
    ] {
        folder.tool("ogr2ogr", &format!("{options} {file} lake.geojson"));

        folder.is_content(&format!("build {file} -o other.sqlite --force"));

        let expected = folder.rows("expected.sqlite", query);
        assert_eq!(folder.rows("other.sqlite", query), expected, "{file}");
    }
}
