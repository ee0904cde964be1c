//! The route index: who makes it, when it fits, and what happens without it.

use serde_json::Value;

use super::plan::{Plan, position};
use crate::common::{Folder, assert_near};

const NO_INDEX: &str = "may not be the best";
/// The end of the western road and that of the eastern, in metres.
const ENDS: [(i32, i32); 2] = [(0, 0), (41_000, 0)];

pub fn drop_index(folder: &Folder, database: &str) {
    let sql = "DELETE FROM route_summary; DELETE FROM route_junctions; DELETE FROM route_bounds";
    folder.open_plain(database).execute_batch(sql).unwrap();
}

/// A main road of 41 km from west to east, but for 60 km more round a fjord in its middle.
fn round_the_fjord(plan: &mut Plan) {
    let corners = [(20_000, 0), (20_000, 30_000), (21_000, 30_000), (21_000, 0)];
    plan.way("highway=primary", &[ENDS[0], corners[0]]);
    plan.way("highway=primary", &corners);
    plan.way("highway=primary", &[corners[3], ENDS[1]]);
}

fn lane_across(plan: &mut Plan) {
    plan.way("highway=service", &[(20_000, 0), (21_000, 0)]);
}

/// A folder with `round.sqlite`, `both.sqlite` that also has the lane, and `update.patch` between.
fn fjord() -> Folder {
    let mut plan = Plan::default();
    round_the_fjord(&mut plan);
    let folder = plan.build().folder;
    folder.ok("build plan.osm -o round.sqlite");

    lane_across(&mut plan);
    folder.write("both.osm", plan.to_xml());
    folder.ok("build both.osm -o both.sqlite");
    folder.ok("diff round.sqlite both.sqlite -o update.patch");
    folder
}

fn across(database: &str, flags: &str) -> String {
    let [west, east] = ENDS.map(position);
    format!("route {database} {west} {east} --format json {flags}")
}

#[track_caller]
fn assert_drives_km(folder: &Folder, database: &str, expected_km: f64) {
    let route = folder.json(&across(database, ""));

    assert_near(
        route["distance_m"].as_f64().unwrap() / 1000.0,
        expected_km,
        0.1,
    );
    assert_eq!(route["warnings"], Value::Array(Vec::new()));
}

#[test]
fn long_route_takes_a_small_road_in_its_middle() {
    assert_drives_km(&fjord(), "both.sqlite", 41.0);
}

#[test]
fn without_an_index_only_an_ordinary_car_may_miss_the_best_route_and_says_so() {
    let folder = fjord();
    drop_index(&folder, "both.sqlite");

    folder.ok("verify both.sqlite");
    folder.warns(&across("both.sqlite", ""), &[NO_INDEX]);
    for flags in ["--exact", "--height 3", "--mode bike", "--mode foot"] {
        let route = folder.json(&across("both.sqlite", flags));
        assert_near(route["distance_m"].as_f64().unwrap(), 41_000.0, 100.0);
        folder.is_content(&across("both.sqlite", flags));
    }
}

#[test]
fn patch_brings_the_index_up_to_date() {
    let folder = fjord();
    assert_drives_km(&folder, "round.sqlite", 101.0);

    folder.ok("apply round.sqlite update.patch --memory 100M");

    assert_drives_km(&folder, "round.sqlite", 41.0);
    folder.ok("verify round.sqlite");
}

/// The fjord, with `map.root` over `round.sqlite` and a region of other data.
fn fjord_in_a_root() -> Folder {
    let folder = fjord();
    folder.ok("build data/sample.osm -o town.sqlite");
    folder.ok("root add map.root round.sqlite town.sqlite");
    folder
}

#[test]
fn root_finds_the_route_through_a_neighbour_until_that_is_removed() {
    let folder = fjord_in_a_root();
    let mut plan = Plan::default();
    round_the_fjord(&mut plan);
    plan.forget_ways();
    lane_across(&mut plan);
    folder.write("lane.osm", plan.to_xml());
    folder.ok("build lane.osm -o lane.sqlite");

    folder.ok("root add map.root lane.sqlite");
    assert_drives_km(&folder, "map.root", 41.0);
    folder.ok("verify map.root");

    folder.ok("root remove map.root lane.sqlite");
    assert_drives_km(&folder, "map.root", 101.0);
}

#[test]
fn patch_for_a_root_brings_its_index_up_to_date() {
    let folder = fjord_in_a_root();

    folder.ok("apply map.root update.patch");

    assert_drives_km(&folder, "map.root", 41.0);
    folder.ok("verify map.root");
}

#[test]
fn root_does_without_its_index_once_a_region_is_patched_on_its_own() {
    let folder = fjord_in_a_root();

    folder.ok("apply round.sqlite update.patch");
    folder.warns(&across("map.root", ""), &[NO_INDEX, "root add"]);

    folder.ok("root add map.root round.sqlite");
    assert_drives_km(&folder, "map.root", 41.0);
}

#[test]
fn root_with_a_damaged_or_missing_region_is_written_without_an_index_and_says_so() {
    let folder = fjord_in_a_root();
    let damage = "UPDATE routing_tile SET data = x'00'";
    folder
        .open_plain("town.sqlite")
        .execute_batch(damage)
        .unwrap();
    let phrases = ["map.root has no route index", "town.sqlite"];

    folder.warns("apply map.root update.patch", &phrases);
    std::fs::remove_file(folder.path("town.sqlite")).unwrap();
    folder.warns("root add map.root round.sqlite", &phrases);

    folder.is_content("root remove map.root town.sqlite");
    assert_drives_km(&folder, "map.root", 41.0);
}

#[test]
fn root_gives_an_index_to_a_region_of_an_older_format() {
    let folder = Folder::new();
    let fixture = format!("{}/tests/fixtures/format-2.sqlite", crate::common::PROJECT);
    folder.write("old.sqlite", std::fs::read(fixture).unwrap());
    folder.ok("root add map.root old.sqlite");

    let warnings =
        |database| folder.warnings(&format!("route {database} -0.004,-0.006 0.012,0.012"));

    assert!(warnings("old.sqlite").contains(NO_INDEX));
    assert!(!warnings("map.root").contains(NO_INDEX));
}

#[test]
fn verify_finds_every_kind_of_damage_to_an_index() {
    let folder = fjord_in_a_root();
    let damages = [
        "DELETE FROM route_bounds WHERE id = (SELECT max(id) FROM route_bounds)",
        "DELETE FROM route_junctions WHERE tile_id = (SELECT min(tile_id) FROM route_junctions)",
        "UPDATE route_bounds SET data = (SELECT max(data) FROM route_bounds)",
        "UPDATE route_summary SET junctions = junctions + 1",
        "UPDATE route_summary SET made_from = 'other tiles'",
        "DELETE FROM route_summary",
    ];

    for (file, copy) in [("round.sqlite", "copy.sqlite"), ("map.root", "copy.root")] {
        for damage in damages {
            folder.write(copy, folder.read(file));
            folder.open_plain(copy).execute_batch(damage).unwrap();

            folder.fails(&format!("verify {copy}"), &[copy, "route index"]);
        }
    }
}

#[test]
fn damaged_index_fails_a_route_and_names_the_way_round() {
    let folder = fjord();
    let damage = "UPDATE route_bounds SET data = substr(data, 1, length(data) - 1)";
    folder
        .open_plain("both.sqlite")
        .execute_batch(damage)
        .unwrap();

    folder.fails(
        &across("both.sqlite", ""),
        &["both.sqlite", "route_bounds", "--exact"],
    );
    folder.ok(&across("both.sqlite", "--exact"));
}

#[test]
fn route_without_heights_is_the_same_route() {
    let folder = Folder::with_sample();
    let database = folder.open("sample.sqlite");
    let ends = ["-0.004,-0.006", "0.012,0.012"].map(|point| point.parse().unwrap());
    let mut options = super::plan::options(mortile::Mode::Foot);

    let full = database.route(ends[0], ends[1], options).unwrap();
    options.with_heights = false;
    let flat = database.route(ends[0], ends[1], options).unwrap();

    assert_eq!(flat.steps, full.steps);
    assert!(full.ascent_m > Some(100.0) && flat.ascent_m.is_none());
    assert!(flat.points.iter().all(|point| point.height_m.is_none()));
}
