//! Bad input and senseless options are refused with their cause, and do no harm.

use crate::common::Folder;

/// Asserts that a build from one file fails, names the file and the cause, and leaves the output
/// that it would have replaced.
#[track_caller]
fn assert_input_is_refused(name: &str, content: impl AsRef<[u8]>, cause: &str) {
    let folder = Folder::with_sample();
    let old_output = folder.read("sample.sqlite");
    folder.write(name, content);

    let build = format!("build {name} -o sample.sqlite --force");
    folder.fails(&build, &[name, cause]);

    assert!(folder.read("sample.sqlite") == old_output);
}

#[test]
fn empty_file_is_refused() {
    assert_input_is_refused("empty.pbf", "", "empty");
}

#[test]
fn login_page_in_place_of_a_download_is_refused() {
    let page = "<!DOCTYPE html><html>Log in</html>";

    assert_input_is_refused("N42E001.hgt.zip", page, "HTML");
}

#[test]
fn truncated_hgt_is_refused() {
    assert_input_is_refused("N42E001.hgt", [1; 1000], "incomplete");
}

#[test]
fn truncated_xml_is_refused() {
    let osm = include_bytes!("../../data/sample.osm");

    assert_input_is_refused("cut.osm", &osm[..osm.len() / 2], "incomplete");
}

#[test]
fn unknown_format_is_refused() {
    assert_input_is_refused("notes.odd", "hello", "not recognised");
}

#[test]
fn grid_without_a_coordinate_system_is_refused() {
    let grid = include_bytes!("../../data/sample.asc");

    assert_input_is_refused("bare.asc", grid, "--crs");
}

#[test]
fn grid_that_declares_a_huge_size_is_refused() {
    let grid = "ncols 99999999 nrows 9 xllcorner 0 yllcorner 0 cellsize 1 5";

    assert_input_is_refused("huge.asc", grid, "limit");
}

#[test]
fn deeply_nested_json_is_refused() {
    let json = format!(r#"{{"a":{}"#, "[".repeat(999));

    assert_input_is_refused("deep.geojson", json, "limit");
}

#[test]
fn output_is_not_replaced_without_force() {
    let folder = Folder::with_sample();
    let old_output = folder.read("sample.sqlite");

    folder.fails("build data/sample.osm -o sample.sqlite", &["--force"]);

    assert!(folder.read("sample.sqlite") == old_output);
}

#[test]
fn input_is_not_replaced_even_with_force() {
    let folder = Folder::with_sample();
    folder.write("area.poly", "area\n1\n0 0\n0.01 0\n0 0.01\nEND\nEND\n");
    folder.write("track", "BF_YvlBgkDwwD");
    let commands = [
        "export dem sample.sqlite --dem-poly area.poly -o area.poly",
        "build data/sample.osm --poly area.poly -o area.poly",
        "profile sample.sqlite track --plot track",
        "render sample.sqlite --route track -o track",
        "export geotiff sample.sqlite -o sample.sqlite",
    ];

    for command in commands {
        folder.fails(&format!("{command} --force"), &["also an input"]);
    }
}

#[test]
fn point_with_decimal_commas_is_wrong_usage() {
    let folder = Folder::with_sample();

    let output = folder.run("height sample.sqlite 42,5,1,5");

    assert_eq!(output.status.code(), Some(2));
}

#[test]
fn missing_height_above_any_mountain_is_refused() {
    let folder = Folder::with_sample();

    let export = "export dem sample.sqlite --missing-height 20000 -o out.DEM";

    folder.fails(export, &["--missing-height"]);
}

#[test]
fn decreasing_dem_distances_are_refused() {
    let folder = Folder::with_sample();

    let export = "export dem sample.sqlite --dem-dists 9942,3312 -o out.DEM";

    folder.fails(export, &["must not decrease"]);
}
