//! `mortile export dem`.

use mortile::garmin::{Dem, UNKNOWN};

use crate::ORIGIN_TILE_12;
use crate::common::{Folder, dem};

/// Exports a box that reaches 0.01° past the sample's terrain, at the distance of level 12.
const EXPORT_BOX: &str =
    "export dem sample.sqlite --bbox 0,0,0.04,0.04 --dem-dists 8192 -o box.DEM";

/// The sum of the known heights that a database stores in [`ORIGIN_TILE_12`].
fn stored_sum(folder: &Folder, database: &str) -> f64 {
    let query = format!("SELECT sum(height) FROM samples({ORIGIN_TILE_12})");
    folder.number(database, &query)
}

#[test]
fn exported_tile_holds_the_stored_samples() {
    let folder = Folder::with_sample();

    folder.ok(&format!(
        "export dem sample.sqlite --tile {ORIGIN_TILE_12} -o tile.DEM"
    ));

    let exported = Dem::from_bytes(&folder.read("tile.DEM")).unwrap();
    let heights = dem::heights(&exported.levels[0]);
    let known = heights.into_iter().filter(|&height| height != UNKNOWN);
    let exported_sum: f64 = known.map(f64::from).sum();
    assert_eq!(exported_sum, stored_sum(&folder, "sample.sqlite"));
}

#[test]
fn export_past_the_terrain_names_the_missing_hgt_file() {
    let folder = Folder::with_sample();

    let warnings = folder.warnings(EXPORT_BOX);

    assert!(warnings.contains("N00E000.hgt"), "{warnings}");
}

#[test]
fn export_at_a_stored_distance_builds_the_same_samples_again() {
    let folder = Folder::with_sample();

    folder.ok(EXPORT_BOX);
    folder.ok("build box.DEM --keep-voids -o again.sqlite");

    assert_eq!(
        stored_sum(&folder, "again.sqlite"),
        stored_sum(&folder, "sample.sqlite")
    );
}
