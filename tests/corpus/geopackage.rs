//! The GeoPackage as QGIS draws it, and a user's own layers as GDAL reads them before and after.

use serde_json::{Value, json};
use tiny_skia::Pixmap;

use crate::common::{Folder, PROJECT};
use crate::{ANDORRA_OSM, andorra};

/// The share of a picture's pixels that have a colour. Areas are translucent, and QGIS has them on
/// white, so there they are a little lighter.
fn share_of(picture: &Pixmap, colour: [u8; 3]) -> f64 {
    let is_alike =
        |pixel: &&[u8]| (0..3).all(|channel| pixel[channel].abs_diff(colour[channel]) < 10);
    let alike = picture.data().chunks(4).filter(is_alike);
    alike.count() as f64 / picture.pixels().len() as f64
}

/// The rows of the layer `stands` as GDAL reads them, with each area in tens of hectares.
fn stands_in(folder: &Folder, file: &str) -> String {
    let convert = format!("-overwrite -preserve_fid -t_srs EPSG:25831 read.gpkg {file} stands");
    folder.tool("ogr2ogr", &convert);

    let query = "SELECT rowid AS id, title, serial, typeof(serial), eighth, round(ST_Area(geom) / 1e5) FROM stands";
    folder.tool(
        "ogr2ogr",
        &format!(r#"-f CSV /vsistdout/ read.gpkg -sql "{query}""#),
    )
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn qgis_draws_the_forest_in_the_colour_of_render_and_knows_the_credit() {
    let folder = Folder::new();
    folder.ok(&format!("build {ANDORRA_OSM} -o andorra.sqlite"));
    folder.ok("export geopackage andorra.sqlite -o andorra.gpkg");
    folder.ok("render andorra.sqlite --bbox 1.51,42.535,1.55,42.565 --size 800 -o ours.png");

    let script = format!(r#""{PROJECT}/tests/corpus/draw_in_qgis.py""#);
    let rights = folder.tool(
        "/usr/bin/python3",
        &format!("{script} andorra.gpkg 1.51 42.535 1.55 42.565 qgis.png"),
    );

    let rights: Value = serde_json::from_str(&rights).unwrap();
    assert_eq!(rights["areas"], json!(["© OpenStreetMap contributors"]));

    let [ours, theirs] =
        ["ours.png", "qgis.png"].map(|name| Pixmap::decode_png(&folder.read(name)).unwrap());
    // The north-western corner lies in the woods.
    let forest = ours.pixel(5, 5).unwrap();
    let forest = [forest.red(), forest.green(), forest.blue()];
    let shares = [&ours, &theirs].map(|picture| share_of(picture, forest));
    assert!(
        shares[0] > 0.4 && (shares[0] - shares[1]).abs() < 0.08,
        "{shares:?}"
    );

    let corner = (585..595).flat_map(|y| (620..790).map(move |x| (x, y)));
    let dark = corner.filter(|&(x, y)| theirs.pixel(x, y).unwrap().green() < 170);
    assert!(dark.count() > 50, "the credit");
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn own_layer_comes_back_as_gdal_wrote_it() {
    let folder = andorra();
    folder.ok("export geopackage andorra.sqlite -o andorra.gpkg");
    let columns =
        "name AS title, cast(fid * 3 AS integer) AS serial, cast(fid / 8.0 AS float) AS eighth";
    let select = format!("SELECT geom, {columns} FROM areas WHERE class = 'forest'");

    for file in ["stands.gpkg", "stands.shp", "stands.geojson"] {
        let encoding = if file.ends_with("shp") {
            "-lco ENCODING=UTF-8"
        } else {
            ""
        };
        folder.tool(
            "ogr2ogr",
            &format!(
                r#"{file} andorra.gpkg -nln stands -preserve_fid -t_srs EPSG:25831 {encoding} -sql "{select}""#
            ),
        );

        folder.ok(&format!("build {file} -o own.sqlite --force"));
        folder.ok("export geopackage own.sqlite -o back.gpkg --force");

        let before = stands_in(&folder, file);
        assert!(before.lines().count() > 50);
        assert_eq!(stands_in(&folder, "back.gpkg"), before, "{file}");
        folder.tool(
            "/usr/bin/python3",
            "-m osgeo_utils.samples.validate_gpkg --extra back.gpkg",
        );
    }
}
