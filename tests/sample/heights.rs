//! Heights for tables of points, and the advice on terrain that is missing.

use mortile::{BuildOptions, Database, DatabaseOptions, Level, Output, Position};

use crate::common::{Folder, PROJECT};
use crate::plane;

const TILE_NORTH_EAST: &str = "https://copernicus-dem-30m.s3.amazonaws.com/\
    Copernicus_DSM_COG_10_N00_00_E000_00_DEM/Copernicus_DSM_COG_10_N00_00_E000_00_DEM.tif";
const TILE_SOUTH_WEST: &str = "Copernicus_DSM_COG_10_S01_00_W001_00_DEM.tif";

#[test]
fn table_gets_a_column_and_keeps_its_rows() {
    let folder = plane::folder();
    folder.write(
        "peaks.csv",
        "name,lon,lat\r\n\"Null, the island\",0,0\r\nLost,,\r\nFar,50,50\r\n",
    );

    let table = folder.ok("height plane.sqlite --csv peaks.csv");

    assert_eq!(
        table,
        "name,lon,lat,height\n\"Null, the island\",0,0,2000.0\nLost,,,\nFar,50,50,\n"
    );
}

#[test]
fn row_without_coordinates_keeps_its_line() {
    let folder = plane::folder();
    folder.write("peaks.csv", "id,lon,lat\n1,,\n2,0,0\n");
    let table = std::fs::File::open(folder.path("peaks.csv")).unwrap();

    let output = folder
        .mortile("height plane.sqlite")
        .stdin(table)
        .output()
        .unwrap();

    assert_eq!(output.stdout, b"unknown\n2000.0\n");
}

#[test]
fn file_is_not_taken_for_a_place() {
    let folder = Folder::with_sample();

    let output = folder.run("height sample.sqlite Nullwick.csv");

    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("--csv"));
}

#[test]
fn build_and_garmin_map_without_heights_say_where_to_get_them() {
    let folder = Folder::new();

    for command in [
        "build data/sample.osm -o flat.sqlite",
        "export garmin flat.sqlite -o flat.img",
    ] {
        let summary = folder.warnings(command);

        assert!(
            summary.contains(TILE_NORTH_EAST) && summary.contains(TILE_SOUTH_WEST),
            "{summary}"
        );
        assert!(!summary.contains("warning"), "{summary}");
    }
}

#[test]
fn long_list_of_missing_tiles_is_summed_up() {
    let folder = Folder::new();
    let cafe =
        |lon| format!("<node id='{lon}' lat='5.5' lon='{lon}.5'><tag k='place' v='town'/></node>");
    folder.write(
        "towns.osm",
        format!("<osm>{}</osm>", (1..=40).map(cafe).collect::<String>()),
    );

    let summary = folder.warnings("build towns.osm -o towns.sqlite");

    assert_eq!(summary.matches("https://").count(), 12);
    assert!(
        summary.contains("28 more tiles, up to N05E040.hgt"),
        "{summary}"
    );
}

#[test]
fn scattered_points_get_the_same_heights_singly_and_together_whatever_the_cache() {
    let folder = Folder::new();
    let raster = format!("{PROJECT}/data/sample.asc");
    let mut fine = BuildOptions::default();
    fine.elevation_level = Some(Level::MAX);
    mortile::build(&[raster], &Output::new(folder.path("fine.sqlite")), &fine).unwrap();

    // A Kronecker sequence, which reaches a little beyond the raster.
    let spread = |index: u32, step: f64| (f64::from(index) * step).fract() * 0.064 - 0.032;
    let points: Vec<Position> = (0..1500)
        .map(|index| Position::new(spread(index, 0.754_877_7), spread(index, 0.569_840_3)))
        .collect();

    let together = folder.open("fine.sqlite").heights(&points).unwrap();
    assert!((1300..1450).contains(&together.iter().flatten().count()));

    for cache_bytes in [0, 1 << 20, 1 << 30] {
        let mut options = DatabaseOptions::default();
        options.cache_bytes = cache_bytes;
        let database = Database::open_with(folder.path("fine.sqlite"), &options).unwrap();

        for (&point, &height) in points.iter().zip(&together).step_by(3) {
            assert_eq!(database.height(point).unwrap(), height);
        }
        assert!(database.cached_bytes() <= cache_bytes.max(2048));
    }
}
