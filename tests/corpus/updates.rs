//! Patches between real extracts.

use crate::common::Folder;
use crate::{ANDORRA_HGT, ANDORRA_OSM, andorra};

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
    folder.ok("build $CORPUS/osm/liechtenstein-2021-10.osm.pbf -o 2021.sqlite");
    folder.ok("build $CORPUS/osm/liechtenstein-2024-03.osm.pbf -o 2024.sqlite");

    assert_patch_is_small_and_exact(&folder, "2021.sqlite", "2024.sqlite", 0.8);
}
