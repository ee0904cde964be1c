//! Vector tiles as GDAL reads them, against the whole features that osmium exports.

use std::ops::RangeInclusive;

use crate::common::{Folder, assert_near};
use crate::display::measure;
use crate::{ANDORRA_OSM, andorra};

/// The columns and rows of zoom 14 that cover an extract.
type Cells = [RangeInclusive<u32>; 2];

const ANDORRA: Cells = [8240..=8287, 6032..=6071];
const SEYCHELLES: Cells = [10_280..=10_760, 8360..=8660];

/// Fetches the tiles of a zoom into the folder of that number, which GDAL opens as one map.
fn fetch_tiles(folder: &Folder, database: &str, cells: Cells, zoom: u32) {
    let server = folder.serve(database);
    let shift = 14 - zoom;
    let [columns, rows] = cells.map(|span| span.start() >> shift..=span.end() >> shift);

    for x in columns {
        for y in rows.clone() {
            let tile = server.get(&format!("/tiles/{zoom}/{x}/{y}.mvt")).body;
            if !tile.is_empty() {
                folder.write(&format!("{zoom}/{x}/{y}.pbf"), tile);
            }
        }
    }
}

/// Has GDAL write a layer of the tiles as `LAYER.geojson`.
fn convert(folder: &Folder, zoom: u32, layer: &str, options: &str) {
    let line =
        format!("-f GeoJSON -lco COORDINATE_PRECISION=9 {options} /vsistdout/ {zoom} {layer}");
    folder.write(&format!("{layer}.geojson"), folder.tool("ogr2ogr", &line));
}

/// Parts that share an edge make a polygon invalid, so this would find a seam between NDS tiles.
#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn areas_are_valid() {
    let folder = andorra();
    folder.ok("build $CORPUS/osm/seychelles-2023-12.osm.pbf -o islands.sqlite");

    for zoom in [4, 6, 10, 12, 14] {
        // At the first zooms, only the sea is an area.
        match zoom {
            ..10 => fetch_tiles(&folder, "islands.sqlite", SEYCHELLES, zoom),
            _ => fetch_tiles(&folder, "andorra.sqlite", ANDORRA, zoom),
        }
        convert(&folder, zoom, "areas", "-oo CLIP=NO");
        assert_eq!(
            measure(&folder, "areas", "min(ST_IsValid(geometry))", "true"),
            1.0,
            "zoom {zoom}"
        );
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn tiles_add_up_to_what_osmium_exports() {
    let folder = andorra();
    folder.tool("osmium", &format!("export {ANDORRA_OSM} -o theirs.geojson"));
    fetch_tiles(&folder, "andorra.sqlite", ANDORRA, 14);
    for layer in ["lines", "areas", "poi"] {
        convert(&folder, 14, layer, "-t_srs EPSG:4326");
    }

    let compare = |layer: &str, expression: &str, class: &str, tags: &str| {
        let ours = measure(&folder, layer, expression, &format!("class = '{class}'"));
        (ours, measure(&folder, "theirs", expression, tags))
    };

    let is_secondary = "highway LIKE 'secondary%' AND ST_Dimension(geometry) = 1";
    let (ours, theirs) = compare(
        "lines",
        "total(ST_Length(geometry))",
        "secondary",
        is_secondary,
    );
    assert_near(ours / theirs, 1.0, 2e-3);

    let is_forest = "landuse = 'forest' OR [natural] = 'wood'";
    let (ours, theirs) = compare("areas", "total(ST_Area(geometry))", "forest", is_forest);
    assert_near(ours / theirs, 1.0, 1e-3);

    // A step of a tile is 5 millionths of a degree.
    for edge in ["max(ST_X(geometry))", "max(ST_Y(geometry))"] {
        let (ours, theirs) = compare("poi", edge, "pharmacy", "amenity = 'pharmacy'");
        assert_near(ours, theirs, 5e-6);
    }
}
