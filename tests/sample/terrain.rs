//! Seams, voids and mosaics of rasters.

use crate::common::{Folder, assert_near};
use crate::writers::hgt;

/// The steps between the posts of an HGT file, which spans one degree.
const STEPS_PER_DEGREE: usize = 240;

/// A slope that rises by 10 m a post, so by 2,400 m a degree, eastwards from 179°E. It has a hole
/// of 3 × 3 posts around 16.5°S, 180°.
fn slope_with_hole(column: usize, row: usize) -> i16 {
    let is_near_seam = column.abs_diff(STEPS_PER_DEGREE) < 2;
    let is_near_middle = row.abs_diff(STEPS_PER_DEGREE / 2) < 2;
    if is_near_seam && is_near_middle {
        hgt::VOID
    } else {
        10 * column as i16
    }
}

/// Builds [`slope_with_hole`] as `fiji.sqlite`, from a file on either side of 180°.
fn build_slope_across_180_degrees(options: &str) -> Folder {
    let side = STEPS_PER_DEGREE + 1;
    let west = hgt::write(side, slope_with_hole);
    let east = hgt::write(side, |column, row| {
        slope_with_hole(STEPS_PER_DEGREE + column, row)
    });

    let folder = Folder::new();
    folder.write("S17E179.hgt", west);
    folder.write("s17w180.HGT", east);
    folder.ok(&format!(
        "build S17E179.hgt s17w180.HGT {options} -o fiji.sqlite"
    ));
    folder
}

/// Builds the sample's terrain as `both.sqlite`, with a patch that is ten times as fine and 900 m
/// high. The patch is 0.004° wide and high, around -0.002, 0.022.
fn build_sample_with_fine_patch() -> Folder {
    let header = "ncols 40 nrows 40 xllcorner 0.02 yllcorner -0.004 cellsize 0.0001";
    let heights = "900 ".repeat(40 * 40);

    let folder = Folder::new();
    folder.write("patch.asc", format!("{header}\n{heights}"));
    folder.ok("build data/sample.asc patch.asc --crs EPSG:4326 -o both.sqlite");
    folder
}

#[test]
fn slope_runs_on_across_a_seam_at_180_degrees() {
    let folder = build_slope_across_180_degrees("");

    let west_m = folder.height_m("fiji.sqlite", "-16.2,179.999");
    let east_m = folder.height_m("fiji.sqlite", "-16.2,-179.999");

    assert_near(west_m, 0.999 * 2400.0, 1.0);
    assert_near(east_m, 1.001 * 2400.0, 1.0);
}

#[test]
fn height_beside_180_degrees_does_not_depend_on_the_point_before() {
    let folder = Folder::new();
    folder.write("S17W180.hgt", hgt::write(STEPS_PER_DEGREE + 1, |_, _| 256));
    folder.ok("build S17W180.hgt -o east.sqlite");

    let heights = folder.ok("height east.sqlite -16.2,180 -16.2,180.001");

    assert_eq!(heights.lines().last(), Some("256.0"));
}

#[test]
fn hole_on_a_seam_is_filled_from_its_rim() {
    let folder = build_slope_across_180_degrees("");

    let height_m = folder.height_m("fiji.sqlite", "-16.5,180");

    assert_near(height_m, 2400.0, 1.0);
}

#[test]
fn kept_hole_is_as_unknown_as_a_place_without_data() {
    let folder = build_slope_across_180_degrees("--keep-voids");

    let heights = folder.ok("height fiji.sqlite -16.5,180 10,10");

    assert_eq!(heights, "unknown\nunknown\n");
}

#[test]
fn finer_source_wins_only_where_it_lies() {
    let folder = build_sample_with_fine_patch();

    let on_patch = folder.ok("height both.sqlite -0.002,0.022");
    let on_plain = folder.ok("height both.sqlite -0.025,-0.025");

    assert_eq!(on_patch, "900.0\n");
    // The sample's hills rise from a plain of 40 m.
    assert_eq!(on_plain, "40.0\n");
}

#[test]
fn finer_source_raises_the_level_only_where_it_lies() {
    let folder = build_sample_with_fine_patch();

    let query = "SELECT count(*) FROM tile WHERE level = 15";
    let finest_tiles = folder.number("both.sqlite", query);

    // The patch is smaller than a tile of level 15, which is 0.0055° wide.
    assert!((1.0..=4.0).contains(&finest_tiles), "{finest_tiles}");
}
