//! `mortile diff` and `mortile apply`.

use crate::common::{Folder, PROJECT};

const APPLY: &str = "apply sample.sqlite update.patch";

/// The sample, and an update in which Mill Lane is called Granary Lane: as the input `new.osm`, the
/// build `new.sqlite`, and `update.patch`.
pub fn folder_with_patch() -> Folder {
    let folder = Folder::with_sample();
    let old_osm = folder.text("data/sample.osm");
    folder.write("new.osm", old_osm.replace("Mill Lane", "Granary Lane"));

    folder.ok("build new.osm data/sample.asc -o new.sqlite");
    folder.ok("diff sample.sqlite new.sqlite -o update.patch");
    folder
}

#[test]
fn patch_leads_to_the_content_of_a_fresh_build() {
    let folder = folder_with_patch();

    let report = folder.ok(APPLY);

    assert!(report.contains("version 2"), "{report}");
    assert_eq!(folder.digest("sample.sqlite"), folder.digest("new.sqlite"));
    folder.ok("verify sample.sqlite");
}

#[test]
fn patch_updates_the_search_index() {
    let folder = folder_with_patch();

    folder.ok(APPLY);

    let hits = folder.ok("search sample.sqlite lane");
    assert!(hits.contains("Granary Lane"), "{hits}");
    assert_eq!(hits, folder.ok("search new.sqlite lane"));
}

#[test]
fn patch_raises_the_version_only_of_the_tiles_that_change() {
    let folder = folder_with_patch();

    folder.ok(APPLY);

    // Mill Lane lies south of the equator.
    let query = "SELECT max(north) FROM tile WHERE version = 2";
    assert_eq!(folder.number("sample.sqlite", query), 0.0);
}

#[test]
fn patch_applies_only_once() {
    let folder = folder_with_patch();
    folder.ok(APPLY);

    let report = folder.ok(APPLY);

    assert!(report.contains("already applied"), "{report}");
    assert_eq!(folder.digest("sample.sqlite"), folder.digest("new.sqlite"));
}

#[cfg(unix)]
#[test]
fn open_reader_keeps_its_version() {
    let folder = folder_with_patch();
    let reader = folder.open("sample.sqlite");
    let mut new_name = mortile::SearchOptions::default();
    new_name.text = Some("granary".into());

    folder.ok(APPLY);

    let later_reader = folder.open("sample.sqlite");
    assert!(reader.search(&new_name).unwrap().is_empty());
    assert!(!later_reader.search(&new_name).unwrap().is_empty());
}

#[test]
fn patch_for_another_database_is_refused() {
    let folder = folder_with_patch();
    folder.ok("build data/sample.asc -o other.sqlite");

    folder.fails("apply other.sqlite update.patch", &["another database"]);
}

#[test]
fn files_of_every_released_format_still_open_whole() {
    for stem in ["format-1", "format-2", "format-3"] {
        let folder = Folder::new();
        for name in ["sqlite", "patch", "root"].map(|ending| format!("{stem}.{ending}")) {
            let fixture = std::fs::read(format!("{PROJECT}/tests/fixtures/{name}")).unwrap();
            folder.write(&name, fixture);
        }

        folder.ok(&format!("verify {stem}.root"));
        folder.ok(&format!("apply {stem}.root {stem}.patch"));

        folder.ok(&format!("verify {stem}.root"));
        let steps = folder.ok(&format!("route {stem}.root -0.006,-0.007 -0.006,0.002"));
        assert!(steps.contains("Granary Lane"), "{stem}: {steps}");
    }
}

#[test]
fn info_counts_the_names_that_sql_sees_in_every_format() {
    for stem in ["format-1", "format-2", "format-3"] {
        let folder = Folder::new();
        let fixture = std::fs::read(format!("{PROJECT}/tests/fixtures/{stem}.sqlite")).unwrap();
        folder.write("town.sqlite", fixture);

        let info = folder.json("info town.sqlite --json");

        let mut blocks = info["blocks"].as_array().unwrap().iter();
        let names = blocks.find(|block| block["block"] == "names").unwrap();
        let rows = folder.number("town.sqlite", "SELECT count(*) FROM name");
        assert_eq!(names["count"].as_f64(), Some(rows), "{stem}");
    }
}
