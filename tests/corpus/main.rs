//! Real data, against reference vectors and against GDAL, osmium, mkgmap and zserio.
//! `docs/testing.md` lists what these tests need.

#[path = "../common/mod.rs"]
mod common;
mod comparison;
#[allow(dead_code, reason = "the tests on the sample use the rest")]
#[path = "../sample/writers/garmin/mod.rs"]
mod garmin_writers;

mod combinations;
mod contours;
mod display;
mod garmin;
mod garmin_maps;
mod garmin_routes;
mod garmin_search;
mod geopackage;
mod inputs;
mod rasters;
mod regions;
mod routes;
mod sea;
mod search;
#[cfg(not(feature = "proj"))]
mod systems;
mod terrain;
mod updates;
mod vectors;
mod web_tiles;
mod zserio;

use common::Folder;

const ANDORRA_OSM: &str = "$CORPUS/osm/andorra-2021-10.osm.pbf";
const ANDORRA_HGT: &str = "$CORPUS/elevation/N42E001.hgt.zip";

/// A folder with the streets and terrain of Andorra, built as `andorra.sqlite`.
fn andorra() -> Folder {
    let folder = Folder::new();
    folder.ok(&format!(
        "build {ANDORRA_OSM} {ANDORRA_HGT} -o andorra.sqlite"
    ));
    folder
}
