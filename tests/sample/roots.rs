//! Many region files as one map.

use crate::common::Folder;
use crate::writers::osm::Map;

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

#[test]
fn rowid_is_what_it_is_in_a_region() {
    let folder = folder_with_regions(2);
    let query = "SELECT rowid FROM display_tile WHERE rowid >= 536870912 ORDER BY 1";

    assert_eq!(
        folder.rows("map.root", query),
        folder.rows("sample.sqlite", query)
    );
    folder.fails(
        r#"sql map.root "SELECT rowid FROM poi""#,
        &["no such column"],
    );
}

#[test]
fn smallest_town_of_all_regions_holds_a_point() {
    let mut map = Map::default();
    for (name, [west, south, east, north]) in [
        ("Greater", [9.9, 44.95, 10.15, 45.05]),
        ("Lesser", [10.025, 45.005, 10.04, 45.015]),
    ] {
        let corners = [(south, west), (south, east), (north, east), (north, west)];
        let mut ring = corners.map(|(lat, lon)| map.node(lat, lon)).to_vec();
        ring.push(ring[0]);
        map.way(
            &ring,
            &[
                ("boundary", "administrative"),
                ("admin_level", "8"),
                ("name", name),
            ],
        );
    }
    for lon in [9.95, 10.03] {
        let ends = [map.node(45.01, lon), map.node(45.01, lon + 0.005)];
        map.way(&ends, &[("highway", "residential"), ("name", "Mill Lane")]);
    }
    let folder = Folder::new();
    folder.write("towns.osm", map.to_xml());
    folder.ok("build towns.osm --bbox 9.9,44.95,10.01,45.05 -o a.sqlite");
    folder.ok("build towns.osm --bbox 10.01,44.95,10.15,45.05 -o b.sqlite");
    folder.ok("root add both.root a.sqlite b.sqlite");

    let address = folder.rows("both.root", "SELECT address(45.0101, 10.032)");

    assert_eq!(address, [r#""Mill Lane, Lesser""#]);
}
