//! A piece of real terrain, in the forms that GDAL writes.

use crate::common::{Folder, assert_near};

const SRTM: &str = "/vsizip/$CORPUS/elevation/N42E001.hgt.zip/N42E001.hgt";
/// Within the piece, and on ground below 1,500 m.
const VALLEY: &str = "42.5063,1.5218";
/// Within the piece, and far from any such ground.
const SUMMIT: &str = "42.5917,1.4436";

/// A folder with the piece as `plain.tif`.
fn folder_with_piece() -> Folder {
    let folder = Folder::new();
    folder.tool(
        "gdal_translate",
        &format!("-srcwin 480 440 240 240 {SRTM} plain.tif"),
    );
    folder
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_form_of_a_raster_gives_the_same_heights() {
    let folder = folder_with_piece();
    folder.ok("build plain.tif -o plain.sqlite");
    let forms = [
        ("lerc.tif", "-co COMPRESS=LERC"),
        (
            "lerc-float.tif",
            "-ot Float32 -co COMPRESS=LERC_ZSTD -co TILED=YES",
        ),
        ("lerc-deflate.tif", "-of COG -co COMPRESS=LERC_DEFLATE"),
        ("packbits.tif", "-co COMPRESS=PACKBITS"),
        (
            "world.tif",
            "-co PROFILE=BASELINE -co TFW=YES --config GDAL_PAM_ENABLED NO",
        ),
        ("auxiliary.tif", "-co PROFILE=BASELINE"),
        ("integer.bil", "-of EHdr"),
        ("float.flt", "-of EHdr -ot Float32"),
        (
            "points.xyz",
            "-of XYZ -co ADD_HEADER_LINE=YES -co COLUMN_SEPARATOR=,",
        ),
    ];

    for (file, options) in forms {
        folder.tool("gdal_translate", &format!("{options} plain.tif {file}"));
        folder.ok(&format!(
            "build {file} --crs EPSG:4326 -o other.sqlite --force"
        ));

        for point in [VALLEY, SUMMIT] {
            let expected_m = folder.height_m("plain.sqlite", point);
            assert_near(folder.height_m("other.sqlite", point), expected_m, 0.5);
        }
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn masks_of_every_kind_hide_what_they_cover() {
    let folder = folder_with_piece();
    let western_half = r#"{"type": "Polygon",
        "coordinates": [[[1, 42], [1.49, 42], [1.49, 43], [1, 43], [1, 42]]]}"#;
    folder.write("west.geojson", western_half);
    folder.tool(
        "gdalwarp",
        "-cutline west.geojson -dstalpha -dstnodata None plain.tif alpha.tif",
    );
    for (file, is_internal) in [("internal.tif", "YES"), ("external.tif", "NO")] {
        let options = format!("-b 1 -mask 2 --config GDAL_TIFF_INTERNAL_MASK {is_internal}");
        folder.tool("gdal_translate", &format!("{options} alpha.tif {file}"));
    }

    for file in ["alpha.tif", "internal.tif", "external.tif"] {
        folder.ok(&format!("build {file} -o masked.sqlite --force"));

        let in_the_east = folder.ok(&format!("height masked.sqlite {VALLEY}"));
        assert_eq!(in_the_east, "unknown\n", "{file}");
        assert!(folder.height_m("masked.sqlite", SUMMIT) > 2800.0, "{file}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn suggested_conversion_gives_a_usable_raster() {
    let folder = folder_with_piece();

    for (file, format) in [
        ("a.vrt", "VRT"),
        ("a.nc", "netCDF"),
        ("a.img", "HFA"),
        ("a.gpkg", "GPKG"),
    ] {
        folder.tool("gdal_translate", &format!("-of {format} plain.tif {file}"));
        let refusal = folder
            .run(&format!("build {file} -o a.sqlite --force"))
            .stderr;
        let refusal = String::from_utf8(refusal).unwrap();
        let command = refusal.split('`').nth(1).expect(&refusal);
        let (program, arguments) = command.split_once(' ').unwrap();

        folder.tool(program, arguments);
        folder.ok("build heights.tif -o a.sqlite --force");

        assert_near(folder.height_m("a.sqlite", VALLEY), 1020.0, 30.0);
    }
}
