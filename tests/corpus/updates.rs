//! Patches, change files and splits of real extracts.

use crate::common::Folder;
use crate::{ANDORRA_HGT, ANDORRA_OSM, andorra};

const OLD: &str = "$CORPUS/osm/liechtenstein-2021-10.osm.pbf";
const NEW: &str = "$CORPUS/osm/liechtenstein-2024-03.osm.pbf";

/// Asserts that the patch from `old` to `new` is smaller than a share of `new`, and that applying
/// it gives the content of `new`.
#[track_caller]
fn assert_patch_is_small_and_exact(folder: &Folder, old: &str, new: &str, max_share: f64) {
    folder.ok(&format!("diff {old} {new} -o update.patch"));
    let report = folder.ok(&format!("apply {old} update.patch"));

    let patch_bytes = folder.read("update.patch").len();
    let new_bytes = folder.read(new).len();
    eprintln!("{new}: patch of {patch_bytes} bytes for {new_bytes}");
    assert!((patch_bytes as f64) < max_share * new_bytes as f64);

    assert!(report.contains("updated"), "{report}");
    assert_eq!(folder.digest(old), folder.digest(new));
    folder.ok(&format!("verify {old}"));
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn patch_that_renames_a_street_is_tiny() {
    let folder = andorra();
    folder.tool("osmium", &format!("cat {ANDORRA_OSM} -o old.osm"));
    let old_name = r#"k="name" v="Avinguda Meritxell""#;
    let new_name = r#"k="name" v="Avinguda Nova""#;
    folder.write(
        "new.osm",
        folder.text("old.osm").replace(old_name, new_name),
    );
    folder.ok(&format!("build new.osm {ANDORRA_HGT} -o renamed.sqlite"));

    assert_patch_is_small_and_exact(&folder, "andorra.sqlite", "renamed.sqlite", 0.05);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn patch_over_years_of_edits_is_smaller_than_the_new_file() {
    let folder = Folder::new();
    folder.ok(&format!("build {OLD} -o 2021.sqlite"));
    folder.ok(&format!("build {NEW} -o 2024.sqlite"));

    assert_patch_is_small_and_exact(&folder, "2021.sqlite", "2024.sqlite", 0.8);
}

/// Years of real edits to Liechtenstein as `years.osc.gz`, and the old extract after osmium has
/// applied them as `applied.osm`.
fn folder_with_years_of_changes() -> Folder {
    let folder = Folder::new();
    for line in [
        format!("derive-changes {OLD} {NEW} --increment-version -o years.osc.gz"),
        format!("apply-changes {OLD} years.osc.gz -o applied.osm"),
    ] {
        folder.tool("osmium", &line);
    }

    // osmium drops the bounds.
    let bounds = folder.tool("osmium", &format!("fileinfo {OLD} -g header.boxes"));
    let edges = Vec::from_iter(bounds.trim().trim_matches(['(', ')']).split(','));
    let mut applied = folder.text("applied.osm");
    if let [west, south, east, north] = edges[..] {
        let bounds =
            format!("<bounds minlon='{west}' minlat='{south}' maxlon='{east}' maxlat='{north}'/>");
        applied.insert_str(applied.find("<node").unwrap(), &bounds);
    }
    folder.write("applied.osm", applied);
    folder
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn build_and_update_with_changes_give_what_osmium_makes_of_them() {
    let folder = folder_with_years_of_changes();
    let expected = folder.digest_of_build("applied.osm");
    folder.ok(&format!("build {OLD} -o old.sqlite"));

    folder.ok(&format!("update old.sqlite years.osc.gz {OLD}"));

    assert_eq!(folder.digest("old.sqlite"), expected);
    assert_eq!(
        folder.digest_of_build(&format!("{OLD} years.osc.gz")),
        expected
    );
    folder.ok("verify old.sqlite");
    for text in [
        "vaduz",
        "\"landstrasse 12\"",
        "restaurant --near 47.14,9.52",
    ] {
        let hits = |database| folder.ok(&format!("search {database} {text} --limit 50"));
        assert_eq!(hits("old.sqlite"), hits("digested.sqlite"), "{text}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn regions_that_are_split_off_have_the_digests_of_builds() {
    let folder = andorra();

    let files = folder.ok("split andorra.sqlite --grid 9 -o parts.root");

    folder.ok("verify parts.root");
    let mut with_roads = 0;
    for file in files.lines() {
        if folder.number(file, "SELECT count(*) FROM routing_tile") > 0.0 {
            let bounds = &folder.rows(file, "SELECT west, south, east, north FROM region")[0];
            let inputs = format!("{ANDORRA_OSM} {ANDORRA_HGT} --bbox {bounds}");
            assert_eq!(
                folder.digest(file),
                folder.digest_of_build(&inputs),
                "{file}"
            );
            with_roads += 1;
        }
    }
    assert!(with_roads >= 2);
}
