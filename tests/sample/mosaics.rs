//! Several rasters over the same ground, and what filters make of a cliff.

use mortile::Position;

use crate::common::Folder;
use crate::writers::geotiff::GeoTiff;

const THREE_SECONDS: f64 = 1.0 / 1200.0;

fn flat(side: usize, step: f64, height_m: f64) -> Vec<u8> {
    GeoTiff::sampled(side, step, |_, _| height_m).to_bytes()
}

#[test]
fn of_two_that_are_nearly_as_fine_the_first_named_wins() {
    let folder = Folder::new();
    folder.write("low.tif", flat(60, THREE_SECONDS, 500.0));
    folder.write("high.tif", flat(60, THREE_SECONDS * 0.995, 520.0));

    folder.ok("build low.tif high.tif -o low.sqlite");
    folder.ok("build high.tif low.tif -o high.sqlite");

    assert_eq!(folder.height_m("low.sqlite", "0,0"), 500.0);
    assert_eq!(folder.height_m("high.sqlite", "0,0"), 520.0);
}

#[test]
fn finer_patch_rises_out_of_its_surroundings_without_a_step() {
    let folder = Folder::new();
    folder.write("coarse.tif", flat(60, THREE_SECONDS, 500.0));
    folder.write("patch.tif", flat(200, 0.0001, 516.0));

    folder.ok("build coarse.tif patch.tif -o both.sqlite");

    // The patch ends at 0.01°E. The points are 11 m apart.
    let eastwards: Vec<Position> = (0..150)
        .map(|index| Position::new(0.0, f64::from(index) * 0.0001))
        .collect();
    let heights = folder.open("both.sqlite").heights(&eastwards).unwrap();
    let heights_m: Vec<f64> = heights.into_iter().map(Option::unwrap).collect();
    let is_gentle = |pair: &[f64]| (pair[0] - pair[1]).abs() <= 2.0;
    assert_eq!(heights_m[..70], [516.0; 70]);
    assert_eq!(heights_m[102..], [500.0; 48]);
    assert!(heights_m.windows(2).all(is_gentle), "{heights_m:?}");
}

#[test]
fn no_level_leaves_the_range_of_a_cliff_and_the_sea_below_it() {
    let folder = Folder::new();
    let cliff = |lon: f64, _| if lon < 0.013 { 400.0 } else { 0.0 };
    folder.write(
        "coast.tif",
        GeoTiff::sampled(480, THREE_SECONDS, cliff).to_bytes(),
    );

    folder.ok("build coast.tif -o coast.sqlite");

    let query = "SELECT min(height), max(height) FROM elevation_tile t, samples(t.tile_id)";
    assert_eq!(folder.rows("coast.sqlite", query), ["0,400"]);
}

#[test]
fn patches_of_two_resolutions_do_not_fade_where_they_adjoin() {
    let folder = Folder::new();
    let western = GeoTiff::sampled(100, 0.0001, |_, _| 530.0);
    let eastern = GeoTiff {
        west: 0.005,
        ..GeoTiff::sampled(200, 0.00005, |_, _| 530.0)
    };
    folder.write("coarse.tif", flat(60, THREE_SECONDS, 500.0));
    folder.write("western.tif", western.to_bytes());
    folder.write("eastern.tif", eastern.to_bytes());

    folder.ok("build coarse.tif western.tif eastern.tif -o all.sqlite");

    assert_eq!(folder.height_m("all.sqlite", "0,0.005"), 530.0);
}
