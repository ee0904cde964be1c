//! Contours, against `gdal_contour` on the source.

use crate::common::{Folder, assert_near};

/// The length of all lines in a GeoPackage, in degrees.
fn length(folder: &Folder, file: &str, layer: &str) -> f64 {
    let query = format!("SELECT total(ST_Length(geom)) FROM {layer}");
    let report = folder.tool("ogrinfo", &format!(r#"-q -sql "{query}" {file}"#));

    let (_, value) = report.rsplit_once(" = ").expect(&report);
    value.trim().parse().unwrap()
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn lines_are_as_long_as_those_of_gdal() {
    for (name, interval_m) in [
        ("N43E006.hgt", 100),
        ("n31_e035_3arc_v2.tif", 50),
        ("glo30_los_angeles_tile_0.tif", 20),
        ("lv95_rhone_gletsch.tif", 20),
    ] {
        let folder = Folder::new();
        let source = format!("$CORPUS/elevation/{name}");
        folder.tool(
            "gdal_contour",
            &format!("-a ele -i {interval_m} {source} own.gpkg"),
        );
        folder.tool("ogr2ogr", "-t_srs EPSG:4326 theirs.gpkg own.gpkg");

        folder.ok(&format!("build {source} -o ground.sqlite"));
        folder.ok(&format!(
            "export contours ground.sqlite --interval {interval_m} -o ours.gpkg"
        ));

        let ratio =
            length(&folder, "ours.gpkg", "contours") / length(&folder, "theirs.gpkg", "contour");
        println!("{name}: {ratio:.3} of the length of GDAL's contours");
        assert_near(ratio, 1.0, 0.05);
        folder.tool(
            "/usr/bin/python3",
            "-m osgeo_utils.samples.validate_gpkg --extra ours.gpkg",
        );
    }
}
