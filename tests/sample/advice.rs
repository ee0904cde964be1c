//! What mortile says when a request is probably not what the user means.

use crate::common::Folder;
use crate::writers::hgt;

/// A folder with flat terrain at 47°N, 8°E as `flat.sqlite`.
fn folder_with_terrain() -> Folder {
    let folder = Folder::new();
    folder.write("N47E008.hgt", hgt::write(121, |_, _| 400));
    folder.ok("build N47E008.hgt -o flat.sqlite");
    folder
}

#[test]
fn streets_beyond_the_terrain_name_the_missing_tile() {
    let folder = folder_with_terrain();
    let road_to = |lon: f64| {
        format!(
            "<osm><node id='1' lat='47.5' lon='8.9'/><node id='2' lat='47.5' lon='{lon}'/>
            <way id='1'><nd ref='1'/><nd ref='2'/><tag k='highway' v='primary'/></way></osm>"
        )
    };
    folder.write("within.osm", road_to(8.95));
    folder.write("beyond.osm", road_to(9.1));

    folder.is_content("build within.osm N47E008.hgt -o within.sqlite");
    folder.warns(
        "build beyond.osm N47E008.hgt -o beyond.sqlite",
        &["N47E009"],
    );
}

#[test]
fn name_that_promises_another_format_is_warned_of() {
    let folder = folder_with_terrain();

    folder.warns("build N47E008.hgt -o a.mbtiles", &[".mbtiles", "database"]);
    folder.warns("export dem flat.sqlite -o a.img", &[".img", "DEM subfile"]);
    folder.warns("render flat.sqlite --size 64 -o a.JPG", &[".JPG", "PNG"]);
    folder.is_content("export geotiff flat.sqlite -o a.TIFF");
    folder.is_content("export geotiff flat.sqlite -o version-1.2");
}

#[test]
fn swapped_coordinates_get_a_hint() {
    let folder = folder_with_terrain();
    let swapped_box = "--bbox 47.4,8.4,47.5,8.5";

    folder.warns("height flat.sqlite 8.5,47.5", &["swapped"]);
    folder.fails(
        &format!("export geotiff flat.sqlite {swapped_box} -o a.tif"),
        &["swapped"],
    );
    folder.fails(
        &format!("build N47E008.hgt {swapped_box} -o a.sqlite"),
        &["swapped"],
    );
    folder.is_content("height flat.sqlite 47.5,8.5 20,30");
}

#[test]
fn track_in_pieces_is_warned_of_and_its_jump_is_not_counted() {
    let folder = folder_with_terrain();
    let gpx = |second_start: f64| {
        format!(
            "<gpx><trk><trkseg><trkpt lat='47.1' lon='8.1'/><trkpt lat='47.2' lon='8.1'/></trkseg>
            </trk><trk><trkseg><trkpt lat='{second_start}' lon='8.1'/></trkseg></trk></gpx>"
        )
    };
    folder.write("paused.gpx", gpx(47.2001));
    folder.write("apart.gpx", gpx(47.3));

    folder.is_content("profile flat.sqlite paused.gpx");
    folder.warns("profile flat.sqlite apart.gpx", &["2 parts"]);
    assert!(
        folder
            .ok("profile flat.sqlite apart.gpx")
            .starts_with("11.1 km")
    );
}

#[test]
fn names_may_start_like_a_negative_number() {
    let folder = Folder::new();

    folder.ok("build data/sample.osm -o -1.sqlite --region -2nd");

    folder.ok("verify -1.sqlite");
    assert!(folder.path("-1.sqlite").exists());
    assert_eq!(
        folder.rows("./-1.sqlite", "SELECT name = '-2nd' FROM region"),
        ["1"]
    );
}

#[test]
fn route_to_a_point_outside_the_map_says_what_the_map_covers() {
    let folder = Folder::with_sample();

    folder.fails(
        "route sample.sqlite 0,0 0.5,0.5",
        &["outside sample.sqlite, which covers -0.0"],
    );
}

#[test]
fn defaults_prints_each_data_file_as_it_is() {
    let folder = Folder::new();

    assert_eq!(
        folder.ok("defaults rules"),
        include_str!("../../data/rules.toml")
    );
    assert_eq!(
        folder.ok("defaults garmin"),
        include_str!("../../data/garmin.toml")
    );
    assert_eq!(
        folder.ok("defaults search"),
        include_str!("../../data/search.toml")
    );
}
