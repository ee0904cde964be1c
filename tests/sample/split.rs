//! `mortile split`. Four tiles of each level meet in the middle of the sample.

use crate::common::Folder;
use crate::cuts::TRIANGLE_POLY;

const INPUTS: &str = "data/sample.osm data/sample.asc";

#[test]
fn region_of_a_polygon_has_the_digest_of_a_build_with_it() {
    let folder = Folder::with_sample();
    folder.write("triangle.poly", TRIANGLE_POLY);
    let corner = "corner\n1\n-0.01 0.001\n-0.001 0.001\n-0.001 0.01\nEND\nEND\n";
    folder.write("corner.poly", corner);

    folder.ok("split sample.sqlite --poly triangle.poly corner.poly -o parts.root");

    folder.ok("verify parts.root");
    for name in ["triangle", "corner"] {
        let built = folder.digest_of_build(&format!("{INPUTS} --poly {name}.poly"));
        assert_eq!(folder.digest(&format!("{name}.sqlite")), built, "{name}");
    }
}

#[test]
fn regions_of_a_grid_have_the_digests_of_builds_with_their_boxes() {
    let folder = Folder::with_sample();

    let files = folder.ok("split sample.sqlite --grid 8 -o parts.root");

    assert_eq!(files.lines().count(), 4);
    for file in files.lines() {
        let bounds = &folder.rows(file, "SELECT west, south, east, north FROM region")[0];
        let built = folder.digest_of_build(&format!("{INPUTS} --bbox {bounds}"));
        assert_eq!(folder.digest(file), built, "{file}");
    }
}

#[test]
fn root_answers_as_the_whole_does() {
    let folder = Folder::with_sample();

    folder.ok("split sample.sqlite --grid 13 -o parts.root");

    for question in [
        "route DB -0.006,-0.008 0.002,0.002 --format json",
        "search DB \"mill lane 2\"",
        "height DB 0.012,0.012",
    ] {
        let answer = |database| folder.ok(&question.replace("DB", database));
        assert_eq!(answer("parts.root"), answer("sample.sqlite"), "{question}");
    }
}

#[test]
fn region_is_updated_within_its_cut() {
    let folder = crate::update::folder_with_change();
    folder.write("triangle.poly", TRIANGLE_POLY);
    folder.ok("split sample.sqlite --poly triangle.poly -o parts.root");

    folder.ok("update triangle.sqlite data/sample.osm day.osc");

    let built = folder.digest_of_build(&format!("{INPUTS} day.osc --poly triangle.poly"));
    assert_eq!(folder.digest("triangle.sqlite"), built);
}

#[test]
fn split_of_a_cut_is_warned_of() {
    let folder = Folder::new();
    folder.ok("build data/sample.osm --bbox 0.001,0.001,0.005,0.005 -o cut.sqlite");

    folder.warns("split cut.sqlite --grid 8 -o parts.root", &["itself a cut"]);
}

#[test]
fn nothing_is_written_if_a_name_is_taken_or_the_source_is_damaged() {
    let folder = Folder::with_sample();
    for name in ["triangle.poly", "sample.poly", "taken.poly"] {
        folder.write(name, TRIANGLE_POLY);
    }
    folder.write("taken.sqlite", "mine");
    let split = "split sample.sqlite -o parts.root --poly triangle.poly";

    folder.fails(&format!("{split} taken.poly"), &["taken.sqlite", "--force"]);
    folder.fails(&format!("{split} sample.poly --force"), &["sample.sqlite"]);
    let edit = "UPDATE poi SET name = 'Edited'";
    folder
        .open_plain("sample.sqlite")
        .execute(edit, [])
        .unwrap();
    folder.fails(split, &["sample.sqlite", "digest"]);

    assert!(!folder.path("triangle.sqlite").exists() && !folder.path("parts.root").exists());
}
