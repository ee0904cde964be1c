//! Folders and archives as they are shipped: which files are terrain, and what is said of the rest.

use zip::CompressionMethod;

use crate::common::Folder;
use crate::plane::{self, assert_holds_the_plane};
use crate::writers::geotiff::GeoTiff;
use crate::writers::{compress, hgt};

const COPERNICUS: &str = "Copernicus_DSM_30_N00_00_E000_00";
const PNG: &[u8] = b"\x89PNG\r\n\x1A\n";

/// A layer on the grid of the plane that says 1 everywhere, as an estimate of errors might.
fn quality_layer() -> Vec<u8> {
    let mut layer = plane::raster();
    layer.values.fill(1.0);
    layer.to_bytes()
}

/// The files of one Copernicus tile. The masks sort before the heights.
fn copernicus_tile() -> Vec<(String, Vec<u8>)> {
    vec![
        (format!("AUXFILES/{COPERNICUS}_HEM.tif"), quality_layer()),
        (format!("AUXFILES/{COPERNICUS}_WBM.tif"), quality_layer()),
        (
            format!("DEM/{COPERNICUS}_DEM.tif"),
            plane::raster().to_bytes(),
        ),
        ("INFO/eula.pdf".into(), b"%PDF-1.4".to_vec()),
        ("PREVIEW/relief.png".into(), PNG.to_vec()),
    ]
}

#[test]
fn product_folder_gives_its_heights_and_names_the_rest() {
    let folder = Folder::new();
    for (name, content) in copernicus_tile() {
        folder.write(&format!("tile/{name}"), content);
    }

    let phrases = [
        "_HEM.tif",
        "_WBM.tif",
        "quality layer",
        "eula.pdf",
        "relief.png",
    ];
    folder.warns("build tile -o plane.sqlite", &phrases);

    assert_holds_the_plane(&folder);
}

#[test]
fn product_archive_gives_its_heights() {
    let folder = Folder::new();
    let files = copernicus_tile();
    let members: Vec<(&str, &[u8])> = files
        .iter()
        .map(|(name, content)| (name.as_str(), content.as_slice()))
        .collect();
    folder.write("tile.tar", compress::tar(&members));

    folder.warns("build tile.tar -o plane.sqlite", &["_HEM.tif"]);

    assert_holds_the_plane(&folder);
}

#[test]
fn rivals_of_an_unknown_product_are_both_named() {
    let folder = Folder::new();
    folder.write("survey/accuracy.tif", quality_layer());
    folder.write("survey/heights.tif", plane::raster().to_bytes());

    let phrases = ["accuracy.tif was used", "heights.tif was not"];

    folder.warns("build survey -o survey.sqlite", &phrases);
}

#[test]
fn rasters_that_nearly_agree_are_no_rivals() {
    let folder = Folder::new();
    let treetops = GeoTiff {
        values: plane::raster()
            .values
            .iter()
            .map(|height| height + 20.0)
            .collect(),
        ..plane::raster()
    };
    folder.write("survey/ground.tif", plane::raster().to_bytes());
    folder.write("survey/surface.tif", treetops.to_bytes());

    folder.is_content("build survey -o survey.sqlite");
}

#[test]
fn damaged_member_does_not_cost_the_others() {
    let folder = Folder::new();
    let whole = plane::raster().to_bytes();
    let members = [("cut.tif", &whole[..500]), ("plane.tif", &whole[..])];
    folder.write(
        "two.zip",
        compress::zip(&members, CompressionMethod::Deflated),
    );

    folder.warns("build two.zip -o plane.sqlite", &["cut.tif was not used"]);

    assert_holds_the_plane(&folder);
}

#[test]
fn many_files_of_one_kind_share_a_line() {
    let folder = Folder::new();
    folder.write("tiles/plane.tif", plane::raster().to_bytes());
    for number in 0..500 {
        folder.write(&format!("tiles/preview-{number}.png"), PNG);
    }

    let warnings = folder.warnings("build tiles -o plane.sqlite");

    assert_eq!(warnings.matches("warning").count(), 1, "{warnings}");
    assert!(warnings.contains("496 more"), "{warnings}");
}

#[test]
fn hgt_may_start_like_any_other_format() {
    let folder = Folder::new();

    // As bytes, these are `{"` in UTF-16, `<?`, and what gzip starts with.
    for start in [[123, 34], [60, 63], [0x1F8B, 0x1F80]] {
        let height = |column: usize, row: usize| match row {
            0 if column < 2 => start[column],
            _ => 80,
        };
        folder.write("N47E008.hgt", hgt::write(1201, height));

        folder.ok("build N47E008.hgt -o a.sqlite --force --bbox 8.5,47.5,8.51,47.51");

        assert_eq!(folder.height_m("a.sqlite", "47.5,8.5"), 80.0, "{start:?}");
    }
}

#[test]
fn other_formats_come_with_the_command_that_converts_them() {
    let folder = Folder::new();

    for (name, start, command) in [
        ("n47.dt1", "UHL10080000E", "gdal_translate n47.dt1"),
        (
            "all.vrt",
            "<VRTDataset rasterXSize='1'>",
            "gdal_translate all.vrt",
        ),
        ("sea/gebco.nc", "CDF\u{1}", "gebco.nc"),
        ("cloud.laz", "LASF", "pdal translate cloud.laz"),
        ("n47e008.hgts", "Dz", "EPSG:4979 n47e008.hgts"),
    ] {
        folder.write(name, start);

        folder.fails(&format!("build {name} -o a.sqlite"), &[command]);
    }
}

#[test]
fn output_may_not_replace_a_file_of_an_input_folder() {
    let folder = Folder::new();
    let heights = plane::raster().to_bytes();
    folder.write("tiles/plane.tif", &heights);

    folder.fails("build tiles -o tiles/plane.tif --force", &["also an input"]);
    folder.fails(
        "build data/sample.asc -o data/sample.prj --force",
        &["also an input"],
    );

    assert!(folder.read("tiles/plane.tif") == heights);
}

#[test]
fn wildcards_are_expanded_without_a_shell() {
    let folder = Folder::new();
    for (name, height_m) in [("N10E010", 100), ("N10E011", 200)] {
        folder.write(
            &format!("hgt [1]/{name}.hgt"),
            hgt::write(11, |_, _| height_m),
        );
    }
    folder.write("hgt [1]/N10E010.txt", "notes");
    let pattern = format!("hgt [1]{}N1?E*.hgt", std::path::MAIN_SEPARATOR);

    folder.is_content(&format!(r#"build "{pattern}" -o both.sqlite"#));

    assert_eq!(folder.height_m("both.sqlite", "10.5,10.5"), 100.0);
    assert_eq!(folder.height_m("both.sqlite", "10.5,11.5"), 200.0);
    folder.fails("build *.zip -o none.sqlite", &["*.zip: no file matches"]);
}
