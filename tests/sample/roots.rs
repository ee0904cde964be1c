//! Many region files as one map.

use crate::common::Folder;

/// The sample, and `map.root` over `count` copies of it: `r0.sqlite`, `r1.sqlite` and so on.
fn folder_with_regions(count: usize) -> Folder {
    let folder = Folder::with_sample();
    let sample = folder.read("sample.sqlite");

    let mut paths = Vec::new();
    for number in 0..count {
        let file = format!("r{number}.sqlite");
        folder.write(&file, &sample);
        let rename = format!("PRAGMA synchronous = OFF; UPDATE region SET name = {number}");
        folder.open_plain(&file).execute_batch(&rename).unwrap();
        paths.push(folder.path(&file));
    }

    mortile::add_to_root(folder.path("map.root"), &paths).unwrap();
    folder
}

#[test]
#[cfg(unix)]
fn root_of_500_regions_needs_few_open_files() {
    let folder = folder_with_regions(500);

    let mut search = folder.mortile_with_limit("-n 128", "search map.root lane");
    let output = search.output().unwrap();

    assert!(output.status.success(), "{output:?}");
    let hits = String::from_utf8(output.stdout).unwrap();
    assert_eq!(hits, folder.ok("search sample.sqlite lane"));
}

#[test]
fn missing_region_does_not_disturb_a_question_about_another_place() {
    let folder = folder_with_regions(10);
    std::fs::remove_file(folder.path("r7.sqlite")).unwrap();

    let height = folder.ok("height map.root 50,50");

    assert_eq!(height, "unknown\n");
}

#[test]
fn verify_reports_a_missing_region() {
    let folder = folder_with_regions(10);
    std::fs::remove_file(folder.path("r7.sqlite")).unwrap();

    folder.fails("verify map.root", &["r7.sqlite is missing"]);
}

#[test]
fn two_products_with_terrain_need_a_choice() {
    let folder = Folder::with_sample();
    folder.ok("build data/sample.asc --product terrain -o terrain.sqlite");

    folder.ok("root add map.root terrain.sqlite sample.sqlite");

    folder.fails("height map.root 0,0", &["--product"]);
    assert_eq!(
        folder.ok("height map.root 0,0 --product terrain"),
        folder.ok("height terrain.sqlite 0,0")
    );
}

#[test]
fn regions_that_are_added_at_the_same_time_are_all_listed() {
    let folder = Folder::new();
    let names = ["a", "b", "c", "d", "e", "f"];
    for name in names {
        folder.ok(&format!("build data/sample.asc -o {name}.sqlite"));
    }

    let add = |name| {
        folder
            .mortile(&format!("root add all.root {name}.sqlite"))
            .spawn()
    };
    for process in names.map(add) {
        assert!(process.unwrap().wait().unwrap().success());
    }

    let listed = "SELECT count(*) FROM region";
    assert_eq!(folder.number("all.root", listed), 6.0);
    assert!(!folder.path(".mortile.lock").exists());
}
