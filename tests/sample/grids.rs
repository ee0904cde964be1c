//! The plane as XYZ, BIL and FLT, and what sidecars and options say of a raster's values.

use crate::common::{Folder, assert_near};
use crate::plane::{self, assert_holds_the_plane};
use crate::writers::geotiff::GeoTiff;

const WGS84: &[u8] = include_bytes!("../../data/sample.prj");

/// The longitude, latitude and height of each cell, in rows from the north.
fn points(raster: &GeoTiff) -> Vec<[f64; 3]> {
    let point = |(index, &height_m): (usize, &f64)| {
        let lon = raster.west + ((index % raster.side) as f64 + 0.5) * raster.step;
        let lat = raster.north - ((index / raster.side) as f64 + 0.5) * raster.step;
        [lon, lat, height_m]
    };
    raster.values.iter().enumerate().map(point).collect()
}

/// An ASCII grid of 40 × 40 cells with one value, which covers 0.02°, 0.02°.
fn flat_grid(value: i32) -> String {
    let header = "ncols 40\nnrows 40\nxllcorner 0\nyllcorner 0\ncellsize 0.001\n";
    header.to_owned() + &format!("{value} ").repeat(40 * 40)
}

/// Builds `flat.asc` with some options, and returns what `height` prints for its middle.
fn built_height(folder: &Folder, options: &str) -> String {
    folder.ok(&format!("build flat.asc -o flat.sqlite --force {options}"));
    folder.ok("height flat.sqlite 0.02,0.02").trim().to_owned()
}

#[test]
fn xyz_is_read_in_any_order_and_with_points_missing() {
    let folder = Folder::new();
    let mut points = points(&plane::raster());
    points.sort_by(|a, b| b[0].total_cmp(&a[0]));
    points.drain(..50);

    let line = |[lon, lat, height_m]: &[f64; 3]| format!("{lat:.7};{lon:.7};{height_m}\r\n");
    let lines: String = points.iter().map(line).collect();
    folder.write(
        "plane.csv",
        format!("lat;lon;z\r\n{}", lines.replace('.', ",")),
    );
    folder.ok("build plane.csv --crs EPSG:4326 -o plane.sqlite");

    assert_holds_the_plane(&folder);
}

#[test]
fn bil_lies_where_its_header_says_whatever_its_name() {
    let folder = Folder::new();
    let raster = plane::raster();
    let GeoTiff { side, step, .. } = raster;
    let [west, north, _] = points(&raster)[0];
    let header = format!(
        "BYTEORDER I\nNROWS {side}\nNCOLS {side}\nNBITS 16\nPIXELTYPE SIGNEDINT\n\
        ULXMAP {west}\nULYMAP {north}\nXDIM {step}\nYDIM {step}\n"
    );
    let cells = raster
        .values
        .iter()
        .flat_map(|&it| (it as i16).to_le_bytes());
    folder.write("n47_e008_3arc.bil", cells.collect::<Vec<u8>>());
    folder.write("n47_e008_3arc.hdr", header);
    folder.write("n47_e008_3arc.prj", WGS84);

    folder.ok("build n47_e008_3arc.bil -o plane.sqlite");

    assert_holds_the_plane(&folder);
}

#[test]
fn flt_is_placed_by_its_lower_left_corner() {
    let folder = Folder::new();
    let raster = plane::raster();
    let GeoTiff {
        side, step, west, ..
    } = raster;
    let header = format!(
        "ncols {side}\nnrows {side}\nxllcorner {west}\nyllcorner {west}\ncellsize {step}\n\
        byteorder MSBFIRST\n"
    );
    let cells = raster
        .values
        .iter()
        .flat_map(|&it| (it as f32).to_be_bytes());
    folder.write("plane.flt", cells.collect::<Vec<u8>>());
    folder.write("plane.hdr", header);

    folder.ok("build plane.flt --crs EPSG:4326 -o plane.sqlite");

    assert_holds_the_plane(&folder);
}

#[test]
fn aux_xml_gives_the_system_the_scale_and_the_unit() {
    let folder = Folder::new();
    folder.write("flat.asc", flat_grid(9000));
    folder.write(
        "flat.asc.aux.xml",
        "<PAMDataset><SRS>EPSG:4326</SRS><PAMRasterBand band='1'>
        <Scale>0.1</Scale><Offset>100</Offset><UnitType>ft</UnitType>
        </PAMRasterBand></PAMDataset>",
    );

    assert_eq!(built_height(&folder, ""), "305.0");
}

#[test]
fn height_unit_settles_a_unit_that_is_not_known() {
    let folder = Folder::new();
    folder.write("flat.asc", flat_grid(1000));
    folder.write(
        "flat.asc.aux.xml",
        "<PAMDataset><SRS>EPSG:4326</SRS><PAMRasterBand band='1'>
        <UnitType>Ellen</UnitType></PAMRasterBand></PAMDataset>",
    );

    folder.fails("build flat.asc -o flat.sqlite", &["Ellen", "--height-unit"]);
    assert_eq!(built_height(&folder, "--height-unit dm"), "100.0");
}

#[test]
fn depth_in_feet_is_known_from_the_code_of_the_system() {
    let folder = Folder::new();
    folder.write("flat.asc", flat_grid(1000));

    // EPSG:8051 is "MSL depth (ft)".
    assert_eq!(built_height(&folder, "--crs EPSG:4326+8051"), "-305.0");
}

#[test]
fn nodata_marks_the_voids_of_a_raster_that_declares_none() {
    let folder = Folder::new();
    let grid = flat_grid(-500).replacen("-500", "7", 80);
    folder.write("flat.asc", grid);

    assert_eq!(built_height(&folder, "--crs EPSG:4326"), "-500.0");
    assert_eq!(
        built_height(&folder, "--crs EPSG:4326 --nodata -500"),
        "unknown"
    );
}

#[test]
fn ellipsoidal_heights_are_lowered_by_the_geoid() {
    let folder = Folder::new();
    folder.write("flat.asc", flat_grid(1000));

    // A GTX has its south-west corner, its steps, its size, and then the heights.
    let mut geoid = [-1.0, -1.0, 1.0, 1.0].map(f64::to_be_bytes).concat();
    geoid.extend([3, 3].map(i32::to_be_bytes).concat());
    geoid.extend([17.0; 9].map(f32::to_be_bytes).concat());
    folder.write("geoid.gtx", geoid);

    let options = "--crs EPSG:4326 --ellipsoidal";
    folder.fails(
        &format!("build flat.asc -o a.sqlite {options}"),
        &["--geoid"],
    );
    assert_eq!(
        built_height(&folder, &format!("{options} --geoid geoid.gtx")),
        "983.0"
    );
}

#[test]
fn system_in_feet_without_a_height_unit_is_warned_of() {
    let folder = Folder::new();
    let long_island = "ncols 2 nrows 2 xllcorner 1000000 yllcorner 200000 cellsize 300 5 5 5 5";
    folder.write("lidar.asc", long_island);

    folder.warns("build lidar.asc --crs EPSG:2263 -o a.sqlite", &["in feet"]);
    folder.is_content("build lidar.asc --crs EPSG:2263 --height-unit us-ft -o b.sqlite");
}

#[test]
fn declared_system_counts_before_the_option() {
    let folder = plane::folder();

    folder.warns(
        "build plane.tif --crs EPSG:3857 -o other.sqlite",
        &["--crs was not used"],
    );

    assert_near(folder.height_m("other.sqlite", "0,0"), 2000.0, 1.0);
}

#[test]
fn raster_without_a_plausible_height_is_warned_of() {
    let folder = Folder::new();
    folder.write("flat.asc", flat_grid(45_000));

    folder.warns(
        "build flat.asc --crs EPSG:4326 -o a.sqlite",
        &["none of its values"],
    );
    assert_eq!(
        built_height(&folder, "--crs EPSG:4326 --height-unit cm"),
        "450.0"
    );
}

#[test]
fn raster_far_outside_the_zone_of_its_system_is_warned_of() {
    let folder = Folder::new();
    let bern = "ncols 2 nrows 2 xllcorner 2600000 yllcorner 1200000 cellsize 100 5 5 5 5";
    folder.write("bern.asc", bern);

    folder.warns(
        "build bern.asc --crs EPSG:21781 -o a.sqlite",
        &["far outside the zone"],
    );
    folder.is_content("build bern.asc --crs EPSG:2056 -o b.sqlite");
}

#[test]
fn raster_that_goes_round_the_world_has_no_gap() {
    let folder = Folder::new();

    for (system, west, south, step) in [
        ("EPSG:4326", -180.0, -45.0, 1.0),
        ("EPSG:4167", 0.0, -45.0, 1.0),
        ("EPSG:4326", 20.0, -45.0, 1.0),
        ("EPSG:3857", -20_037_508.34, -5_600_000.0, 111_319.490_8),
    ] {
        let header =
            format!("ncols 360 nrows 1 xllcorner {west} yllcorner {south} cellsize {step} ");
        let heights = (0..360).map(|column| {
            if (90..270).contains(&column) {
                "700 "
            } else {
                "500 "
            }
        });
        folder.write("world.asc", header + &heights.collect::<String>());
        folder.ok(&format!(
            "build world.asc --crs {system} -o world.sqlite --force"
        ));

        let expected = if west >= 0.0 { "700.0\n" } else { "500.0\n" };
        let heights = folder.ok("height world.sqlite -44.6,174 -44.6,179.7 -44.6,180 -44.6,-179.7");
        assert_eq!(heights, expected.repeat(4), "{system}");
    }
}

#[test]
fn bytes_are_heights_if_the_file_is_named_with_a_unit() {
    let folder = Folder::new();
    folder.write("low/flat.bil", [20; 40 * 40]);
    let header = "nrows 40\nncols 40\nnbits 8\nulxmap 0\nulymap 0.04\nxdim 0.001\nydim 0.001\n";
    folder.write("low/flat.hdr", header);
    let options = "--crs EPSG:4326 -o flat.sqlite";

    folder.fails(&format!("build low/flat.bil {options}"), &["--height-unit"]);
    folder.fails(
        &format!("build low data/sample.osm --height-unit m {options} --bbox 5,5,6,6"),
        &["hillshade"],
    );
    folder.ok(&format!("build low/flat.bil --height-unit m {options}"));

    assert_near(folder.height_m("flat.sqlite", "0.02,0.02"), 20.0, 0.01);
}
