//! A tilted plane, as terrain whose height is known everywhere.
//!
//! Resampling and filtering leave a plane as it is, so every level and every export must give its
//! heights, but for rounding. It is steep, and twice as steep northwards as eastwards. So a grid
//! that is half a sample off, mirrored or transposed is wrong by several metres.

use crate::common::Folder;
use crate::writers::geotiff::GeoTiff;

/// The plane reaches this far from 0°, 0° on every side.
pub const REACH_DEGREES: f64 = 0.04;

/// Stored heights are rounded to whole metres. Bicubic interpolation can make 0.8 m of that half
/// metre, and an export rounds once more.
pub const TOLERANCE_M: f64 = 0.8 + 0.5;

/// Three seconds of arc, as in SRTM. The finest level stored is then 12.
const STEP_DEGREES: f64 = 1.0 / 1200.0;

pub fn height_m(lat: f64, lon: f64) -> f64 {
    2000.0 + 24_000.0 * lat + 12_000.0 * lon
}

/// The plane as a raster. The height at the centre of each pixel is a whole number of metres.
pub fn raster() -> GeoTiff {
    let side = (2.0 * REACH_DEGREES / STEP_DEGREES).round() as usize;
    GeoTiff::sampled(side, STEP_DEGREES, |lon, lat| height_m(lat, lon).round())
}

/// A folder with the plane built as `plane.sqlite`.
pub fn folder() -> Folder {
    folder_from(&raster())
}

/// A folder with some form of the plane built as `plane.sqlite`.
pub fn folder_from(raster: &GeoTiff) -> Folder {
    let folder = Folder::new();
    folder.write("plane.tif", raster.to_bytes());
    folder.ok("build plane.tif -o plane.sqlite");
    folder
}

/// Asserts that a height is that of the plane at a point.
#[track_caller]
pub fn assert_height(lat: f64, lon: f64, actual_m: f64) {
    let expected_m = height_m(lat, lon);
    assert!(
        (actual_m - expected_m).abs() < TOLERANCE_M,
        "at {lat},{lon} the plane is {expected_m} m high, not {actual_m} m"
    );
}

/// Asserts that `plane.sqlite` has the plane's heights, at points spread over all but its rim.
#[track_caller]
pub fn assert_holds_the_plane(folder: &Folder) {
    let database = folder.open("plane.sqlite");

    for north in -10..=10 {
        for east in -10..=10 {
            let lat = f64::from(north) * 0.0037;
            let lon = f64::from(east) * 0.0037;
            let height_m = database.height(mortile::Position::new(lat, lon)).unwrap();
            assert_height(lat, lon, height_m.unwrap());
        }
    }
}
