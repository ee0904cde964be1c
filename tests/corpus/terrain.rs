//! Rasters, against GDAL.
//!
//! A raster is built and exported as a GeoTIFF, and `gdalwarp` resamples it onto the same grid. How
//! close the two can come depends on how rough the terrain is. So `gdalwarp` also resamples onto a
//! grid that is half a sample off, and we must be much closer to the right grid than to that one.
//!
//! We must also know as many samples as GDAL does. For that count it takes the nearest pixel, since
//! its average gives a height to a sample that the raster barely touches.

use serde_json::Value;

use crate::common::{Folder, assert_near};
use crate::comparison::Comparison;

const METRES_PER_FOOT: f64 = 0.3048;

/// By what share our count of known samples may differ from GDAL's. Only samples on the rim of a
/// raster or of a void are in doubt.
const COUNT_TOLERANCE: f64 = 0.005;

/// The share of GDAL's known samples that must be known to us too. The smallest raster is nearly
/// all rim: 3 of its 140 samples differ.
const MIN_COVERAGE: f64 = 0.97;

/// A raster of the corpus, and how each program is to read it.
struct Raster {
    file: &'static str,
    build_options: &'static str,
    warp_options: &'static str,
    /// The method of `gdalwarp` that does what a build does with a raster this fine.
    resampling: &'static str,
    /// The length of the raster's height unit, which `gdalwarp` does not convert.
    unit_m: f64,
}

impl Raster {
    /// A raster in metres that declares its coordinate system, and is not finer than level 15.
    fn plain(file: &'static str) -> Self {
        Self {
            file,
            build_options: "",
            warp_options: "",
            resampling: "cubic",
            unit_m: 1.0,
        }
    }

    fn path(&self) -> String {
        format!("$CORPUS/elevation/{}", self.file)
    }

    /// The name by which GDAL opens it. A zip is unpacked, since its member may have any name.
    fn path_for_gdal(&self, folder: &Folder) -> String {
        let path = self.path();
        if path.ends_with(".zip") {
            folder.tool("python3", &format!("-m zipfile -e {path} unzipped"));
            format!("unzipped/{}", folder.tool("ls", "unzipped").trim())
        } else if path.ends_with(".gz") {
            format!("/vsigzip/{path}")
        } else {
            path
        }
    }
}

/// Square pixels, in degrees.
#[derive(Clone, Copy)]
struct Grid {
    west: f64,
    north: f64,
    step: f64,
    columns: f64,
    rows: f64,
}

impl Grid {
    /// The grid of a raster, as GDAL sees it.
    fn of(folder: &Folder, file: &str) -> Self {
        let json = folder.tool("gdalinfo", &format!("-json {file}"));
        let info: Value = serde_json::from_str(&json).unwrap();
        let number = |key: &str, index: usize| info[key][index].as_f64().unwrap();

        Self {
            west: number("geoTransform", 0),
            step: number("geoTransform", 1),
            north: number("geoTransform", 3),
            columns: number("size", 0),
            rows: number("size", 1),
        }
    }

    fn shifted_by_half_a_sample(self) -> Self {
        Self {
            west: self.west + self.step / 2.0,
            north: self.north + self.step / 2.0,
            ..self
        }
    }

    /// The options that make `gdalwarp` write this grid, with no approximation of the projection.
    fn warp_options(self) -> String {
        let Self {
            west,
            north,
            step,
            columns,
            rows,
        } = self;
        let south = north - rows * step;
        let east = west + columns * step;
        format!("-t_srs EPSG:4326 -et 0 -ts {columns} {rows} -te {west} {south} {east} {north}")
    }
}

/// Makes GDAL write nothing but the values, as 32-bit floats.
const AS_RAW_FLOATS: &str = "-q -of ENVI -ot Float32";

fn read_raw_floats(folder: &Folder, file: &str) -> Vec<f64> {
    let bytes = folder.read(file);
    let (values, _) = bytes.as_chunks();
    values
        .iter()
        .map(|&value| f32::from_le_bytes(value).into())
        .collect()
}

/// The heights that `gdalwarp` finds on a grid, rounded to whole metres as ours are.
fn warp(folder: &Folder, raster: &Raster, grid: Grid, resampling: &str) -> Vec<f64> {
    let source = raster.path_for_gdal(folder);
    let options = format!(
        "-r {resampling} {} {}",
        raster.warp_options,
        grid.warp_options()
    );
    folder.tool(
        "gdalwarp",
        &format!("{AS_RAW_FLOATS} -overwrite -dstnodata -32768 {options} {source} theirs.raw"),
    );

    read_raw_floats(folder, "theirs.raw")
        .into_iter()
        .map(|height| (height * raster.unit_m).round())
        .collect()
}

/// Builds a raster, exports it as `ours.tif`, and returns the heights that GDAL reads from that.
fn build_and_export(folder: &Folder, raster: &Raster) -> Vec<f64> {
    let input = format!("{} {}", raster.path(), raster.build_options);
    folder.ok(&format!("build {input} --keep-voids -o terrain.sqlite"));
    folder.ok("export geotiff terrain.sqlite -o ours.tif");

    let to_raw = format!("{AS_RAW_FLOATS} ours.tif ours.raw");
    folder.tool("gdal_translate", &to_raw);
    read_raw_floats(folder, "ours.raw")
}

#[track_caller]
fn assert_agrees_with_gdalwarp(raster: &Raster) {
    let folder = Folder::new();
    let ours = build_and_export(&folder, raster);
    let grid = Grid::of(&folder, "ours.tif");

    let compare =
        |grid, resampling| Comparison::of(&ours, &warp(&folder, raster, grid, resampling));
    let aligned = compare(grid, raster.resampling);
    let shifted = compare(grid.shifted_by_half_a_sample(), raster.resampling);
    let nearest = compare(grid, "near");

    let file = raster.file;
    eprintln!(
        "{file}: {:.3} m, shifted {:.3} m; {} known samples, GDAL {}",
        aligned.rms_m, shifted.rms_m, nearest.known_to_us, nearest.known_to_them
    );
    assert!(aligned.rms_m < 1.0, "{file}: {aligned:?}");
    assert!(aligned.rms_m < shifted.rms_m / 2.0, "{file}: {shifted:?}");

    let count_ratio = nearest.known_to_us as f64 / nearest.known_to_them as f64;
    assert!(
        (count_ratio - 1.0).abs() < COUNT_TOLERANCE,
        "{file}: {nearest:?}"
    );
    assert!(nearest.coverage() > MIN_COVERAGE, "{file}: {nearest:?}");
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn hgt_files_agree_with_gdalwarp() {
    let files = [
        "N42E001.hgt.zip",
        "N41E001.hgt.zip",
        "N43E006.hgt",
        "N43E007.hgt.zip",
        "N27E086.hgt",
        "N48W125.hgt.zip",
        "S46W066.hgt.gz",
        "S17W069.hgt.zip",
    ];

    for file in files {
        assert_agrees_with_gdalwarp(&Raster::plain(file));
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn geotiffs_agree_with_gdalwarp() {
    let files = [
        "n31_e035_3arc_v2.tif",
        "glo30_los_angeles_tile_0.tif",
        "glo30_left.tif",
        "glo30_fairbanks_tile_0.tif",
        "lv95_rhone_gletsch.tif",
    ];

    for file in files {
        assert_agrees_with_gdalwarp(&Raster::plain(file));
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn grid_in_degrees_agrees_with_gdalwarp() {
    assert_agrees_with_gdalwarp(&Raster {
        file: "SRTMGL3_colorado.asc",
        build_options: "--crs EPSG:4326",
        warp_options: "-s_srs EPSG:4326",
        resampling: "cubic",
        unit_m: 1.0,
    });
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn fine_grid_in_utm_agrees_with_the_averages_of_gdalwarp() {
    assert_agrees_with_gdalwarp(&Raster {
        file: "west_bijou_gully.asc",
        build_options: "--crs EPSG:32613",
        warp_options: "-s_srs EPSG:32613",
        resampling: "average",
        unit_m: 1.0,
    });
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn lidar_agrees_with_the_averages_of_gdalwarp() {
    assert_agrees_with_gdalwarp(&Raster {
        file: "TM1_564_146.tif",
        build_options: "",
        warp_options: "",
        resampling: "average",
        unit_m: 1.0,
    });
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn lidar_in_feet_agrees_with_the_averages_of_gdalwarp() {
    assert_agrees_with_gdalwarp(&Raster {
        file: "utm14_dem_2016_hydro_50.tif",
        build_options: "--height-unit ft",
        warp_options: "",
        resampling: "average",
        unit_m: METRES_PER_FOOT,
    });
}

/// A folder with a raster of whole metres, `base.tif`, which every form can hold without loss.
fn folder_with_integer_raster() -> Folder {
    let folder = Folder::new();
    let source = "$CORPUS/elevation/lv95_rhone_gletsch.tif";
    folder.tool("gdal_translate", &format!("-q -ot Int16 {source} base.tif"));
    folder
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_form_of_a_raster_gives_the_same_tiles() {
    let folder = folder_with_integer_raster();
    let expected = folder.digest_of_build("base.tif");
    let forms = [
        "-of GTiff -co BIGTIFF=YES -co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG",
        "-of GTiff -co TILED=YES -co COMPRESS=ZSTD -ot Float32 -co PREDICTOR=3",
        "-of COG -co COMPRESS=DEFLATE -ot Float64",
        "-of GTiff -mo AREA_OR_POINT=Point -co TILED=YES -ot Int32",
        "-of GTiff -ot Int32 -scale 0 1 -200 -198 -a_scale 0.5 -a_offset 100",
        "-of AAIGrid",
    ];

    for form in forms {
        folder.tool("gdal_translate", &format!("-q {form} base.tif other.data"));

        assert_eq!(folder.digest_of_build("other.data"), expected, "{form}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn hillshade_is_refused_as_a_picture() {
    let folder = folder_with_integer_raster();
    folder.tool("gdaldem", "hillshade -q base.tif shade.tif");

    folder.fails("build shade.tif -o shade.sqlite", &["shade.tif", "picture"]);
}

const LOS_ANGELES: &str = "$CORPUS/elevation/glo30_los_angeles_tile_0.tif";
const GEOID: &str = "/usr/share/proj/egm96_15.gtx";

/// A folder with `ellipsoidal.tif`: the values of [`LOS_ANGELES`], declared as heights above the
/// ellipsoid.
fn folder_with_ellipsoidal_raster() -> Folder {
    let folder = Folder::new();
    let relabel = format!("-q -a_srs EPSG:4979 {LOS_ANGELES} ellipsoidal.tif");
    folder.tool("gdal_translate", &relabel);
    folder
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn ellipsoidal_heights_need_a_geoid() {
    let folder = folder_with_ellipsoidal_raster();

    folder.fails("build ellipsoidal.tif -o terrain.sqlite", &["--geoid"]);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn ellipsoidal_heights_are_lowered_by_the_undulation_that_gdal_reads() {
    let folder = folder_with_ellipsoidal_raster();
    folder.ok(&format!("build {LOS_ANGELES} -o plain.sqlite"));
    let lat = folder.number("plain.sqlite", "SELECT (south + north) / 2 FROM region");
    let lon = folder.number("plain.sqlite", "SELECT (west + east) / 2 FROM region");
    let look_up = format!("-valonly -wgs84 {GEOID} {lon} {lat}");
    let undulation = folder.tool("gdallocationinfo", &look_up);
    let undulation_m: f64 = undulation.trim().parse().unwrap();

    folder.ok(&format!(
        "build ellipsoidal.tif --geoid {GEOID} -o converted.sqlite"
    ));

    let centre = format!("{lat},{lon}");
    let plain_m = folder.height_m("plain.sqlite", &centre);
    let converted_m = folder.height_m("converted.sqlite", &centre);
    assert_near(converted_m, plain_m - undulation_m, 1.5);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn slopes_agree_with_gdaldem() {
    /// On WGS 84 at 42.5° north, in the middle of the tile.
    const METRES_PER_DEGREE: [f64; 2] = [82_199.0, 111_083.0];

    let folder = Folder::new();
    let tile = mortile::TileId::at(mortile::Position::new(42.5, 1.5), "12".parse().unwrap());
    folder.ok(&format!(
        "build {} -o terrain.sqlite",
        Raster::plain("N42E001.hgt.zip").path()
    ));
    folder.ok(&format!(
        "export geotiff terrain.sqlite --tile {tile} -o tile.tif"
    ));

    // `gdaldem` needs the cells in metres.
    let bounds = tile.bounds();
    let [width, height] = METRES_PER_DEGREE.map(|scale| scale * (bounds.east() - bounds.west()));
    folder.tool(
        "gdal_translate",
        &format!("-q -a_srs EPSG:3857 -a_ullr 0 {height} {width} 0 tile.tif metres.tif"),
    );
    folder.tool(
        "gdaldem",
        "slope -q -alg ZevenbergenThorne -of ENVI metres.tif slope.raw",
    );
    let expected = read_raw_floats(&folder, "slope.raw");
    assert_eq!(expected.len(), 64 * 64);

    let database = folder.open("terrain.sqlite");
    let inner = database
        .samples(tile)
        .unwrap()
        .zip(expected)
        .filter(|&(_, slope)| slope >= 0.0);
    let mut count = 0;
    for (sample, slope) in inner {
        assert_near(
            database.slope(sample.position).unwrap().unwrap(),
            slope,
            0.05,
        );
        count += 1;
    }
    assert_eq!(count, 62 * 62);
}
