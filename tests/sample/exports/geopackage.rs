//! `mortile export geopackage`. The corpus tests have GDAL read its geometry.

use crate::common::{Folder, assert_near};

#[test]
fn every_layer_is_listed_and_indexed() {
    let folder = Folder::with_sample();

    folder.ok("export geopackage sample.sqlite -o town.gpkg");

    let layers = folder.texts(
        "town.gpkg",
        "SELECT table_name FROM gpkg_contents WHERE data_type = 'features' ORDER BY 1",
    );
    assert_eq!(
        layers,
        ["areas", "lines", "poi", "points", "roads", "tiles"]
    );
    for layer in layers {
        let count = |table: &str| {
            folder
                .texts("town.gpkg", &format!("SELECT 'row' FROM {table}"))
                .len()
        };
        assert!(count(&layer) > 0, "{layer}");
        assert_eq!(count(&format!("rtree_{layer}_geom")), count(&layer));
    }
}

#[test]
fn every_layer_has_a_default_style_and_the_credit() {
    let folder = Folder::with_sample();

    folder.ok("export geopackage sample.sqlite -o town.gpkg");

    let query = "SELECT f_table_name FROM layer_styles
        WHERE useAsDefault AND styleQML LIKE '%<rights>© OpenStreetMap contributors</rights>%' ORDER BY 1";
    assert_eq!(
        folder.texts("town.gpkg", query),
        ["areas", "lines", "poi", "points", "roads", "tiles"]
    );
}

#[test]
fn object_in_several_tiles_is_one_feature() {
    let folder = Folder::with_sample();
    let stored = "FROM tile t, features(t.tile_id) WHERE block = 'display' AND level = 13 AND shape = 'area'";
    let pieces = folder.number("sample.sqlite", &format!("SELECT count(*) {stored}"));
    let objects = folder.rows(
        "sample.sqlite",
        &format!("SELECT DISTINCT source_id {stored} ORDER BY 1"),
    );

    folder.ok("export geopackage sample.sqlite -o town.gpkg");

    assert!(pieces > objects.len() as f64);
    assert_eq!(
        folder.texts("town.gpkg", "SELECT source_id FROM areas ORDER BY 1"),
        objects
    );
}

#[test]
fn what_is_exported_can_be_built_again() {
    let folder = Folder::with_sample();
    folder.ok("export geopackage sample.sqlite -o town.gpkg");
    folder.write(
        "rules.toml",
        "[[feature]]\nclass = 'forest'\nshape = 'area'\nlevel = 13\nmatch = { class = 'forest' }",
    );

    // The outlines of the coarsest tiles would fill 87,000 more.
    folder.ok("build town.gpkg --rules rules.toml --bbox=-0.1,-0.1,0.1,0.1 -o again.sqlite");

    let query = "SELECT sum(area_m2) FROM tile t, features(t.tile_id)
        WHERE block = 'display' AND level = 13 AND class = 'forest'";
    let [before, after] = ["sample.sqlite", "again.sqlite"].map(|file| folder.number(file, query));
    assert_near(after / before, 1.0, 1e-3);
}
