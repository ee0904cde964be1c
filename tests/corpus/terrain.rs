//! Rasters, against GDAL.

use crate::common::Folder;
use crate::rms;

/// Compares a build with `gdalwarp` onto the same grid, and onto that grid shifted by half a sample.
fn compare(file: &str, flags: &str, warp: &str, scale: f64) {
    let folder = Folder::new();
    folder.ok(&format!(
        "build $C/elevation/{file} {flags} --keep-voids -o t.sqlite"
    ));
    folder.ok("export geotiff t.sqlite -o ours.tif");
    let info: serde_json::Value =
        serde_json::from_str(&folder.tool("gdalinfo", "-json ours.tif")).unwrap();
    let ([west, step, north], [width, height]) = (
        [0, 1, 3].map(|i| info["geoTransform"][i].as_f64().unwrap()),
        [0, 1].map(|i| info["size"][i].as_f64().unwrap()),
    );
    let values = |name: &str| -> Vec<f64> {
        folder
            .read(name)
            .chunks(4)
            .map(|v| f32::from_le_bytes(v.try_into().unwrap()).into())
            .collect()
    };
    folder.tool(
        "gdal_translate",
        "-q -of ENVI -ot Float32 ours.tif ours.raw",
    );
    let source = match file.rsplit_once('.').unwrap().1 {
        "zip" => {
            folder.tool(
                "python3",
                &format!("-m zipfile -e $C/elevation/{file} unzipped"),
            );
            format!("unzipped/{}", folder.tool("ls", "unzipped").trim())
        }
        "gz" => format!("/vsigzip/$C/elevation/{file}"),
        _ => format!("$C/elevation/{file}"),
    };
    let [straight, shifted] = [0.0, 0.5].map(|shift| {
        let (west, north) = (west + shift * step, north + shift * step);
        let grid = format!(
            "-t_srs EPSG:4326 -et 0 -ts {width} {height} -te {west} {} {} {north}",
            north - height * step,
            west + width * step
        );
        folder.tool(
            "gdalwarp",
            &format!("-q -overwrite -of ENVI -ot Float32 -dstnodata -32768 {warp} {grid} {source} theirs.raw"),
        );
        rms(values("ours.raw").into_iter().zip(values("theirs.raw").into_iter().map(|value| (value * scale).round())))
    });
    // A shift of half a sample must fail, with room to spare.
    let tolerance = (shifted.0 / 2.0).min(1.0);
    eprintln!("{file}: {:.3} m, shifted {:.3} m", straight.0, shifted.0);
    assert!(
        straight.0 < tolerance && straight.1 > 0.01,
        "{file}: {straight:?} against {shifted:?}"
    );
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_raster_agrees_with_gdalwarp() {
    let plain = "N42E001.hgt.zip N41E001.hgt.zip N43E006.hgt N43E007.hgt.zip N27E086.hgt N48W125.hgt.zip S46W066.hgt.gz n31_e035_3arc_v2.tif \
        glo30_los_angeles_tile_0.tif glo30_left.tif glo30_fairbanks_tile_0.tif lv95_rhone_gletsch.tif S17W069.hgt.zip";
    plain
        .split_whitespace()
        .for_each(|file| compare(file, "", "-r cubic", 1.0));
    compare(
        "SRTMGL3_colorado.asc",
        "--crs EPSG:4326",
        "-r cubic -s_srs EPSG:4326",
        1.0,
    );
    compare("TM1_564_146.tif", "", "-r average", 1.0);
    compare(
        "west_bijou_gully.asc",
        "--crs EPSG:32613",
        "-r average -s_srs EPSG:32613",
        1.0,
    );
    compare(
        "utm14_dem_2016_hydro_50.tif",
        "--height-unit ft",
        "-r average",
        0.3048,
    );
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_form_of_a_raster_gives_the_same_tiles() {
    let folder = Folder::new();
    folder.tool(
        "gdal_translate",
        "-q -ot Int16 $C/elevation/lv95_rhone_gletsch.tif base.tif",
    );
    folder.ok("build base.tif -o base.sqlite");
    for options in [
        "-co BIGTIFF=YES -co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG",
        "-co TILED=YES -co COMPRESS=ZSTD -ot Float32 -co PREDICTOR=3",
        "-of COG -co COMPRESS=DEFLATE -ot Float64",
        "-mo AREA_OR_POINT=Point -co TILED=YES -ot Int32",
        "-ot Int32 -scale 0 1 -200 -198 -a_scale 0.5 -a_offset 100",
        "-of AAIGrid",
    ] {
        let format = if options.contains("-of") {
            ""
        } else {
            "-of GTiff"
        };
        folder.tool(
            "gdal_translate",
            &format!("-q {format} {options} base.tif other.data"),
        );
        folder.ok("build other.data -o other.sqlite --force");
        assert_eq!(
            folder.digest("other.sqlite"),
            folder.digest("base.sqlite"),
            "{options}"
        );
    }
    folder.tool("gdaldem", "hillshade -q base.tif shade.tif");
    folder.fails("build shade.tif -o x", &["shade.tif", "picture"]);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn ellipsoidal_heights_need_a_geoid_and_then_agree_with_proj() {
    let (folder, geoid) = (Folder::new(), "/usr/share/proj/egm96_15.gtx");
    folder.tool(
        "gdal_translate",
        "-q -a_srs EPSG:4979 $C/elevation/glo30_los_angeles_tile_0.tif e.tif",
    );
    folder.fails("build e.tif -o e.sqlite", &["--geoid"]);
    folder.ok(&format!("build e.tif --geoid {geoid} -o e.sqlite"));
    folder.ok("build $C/elevation/glo30_los_angeles_tile_0.tif -o plain.sqlite");
    let [lat, lon] = ["south + north", "west + east"]
        .map(|sum| folder.number("e.sqlite", &format!("SELECT ({sum}) / 2 FROM region")));
    let undulation: f64 = folder
        .tool(
            "gdallocationinfo",
            &format!("-valonly -wgs84 {geoid} {lon} {lat}"),
        )
        .trim()
        .parse()
        .unwrap();
    let [converted, plain] = ["e.sqlite", "plain.sqlite"]
        .map(|file| folder.number(file, &format!("SELECT height({lat}, {lon})")));
    assert!(
        (plain - converted - undulation).abs() < 1.5,
        "{plain} - {converted} against {undulation}"
    );
}
