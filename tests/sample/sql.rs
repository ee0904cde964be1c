//! The tables, views and functions that `mortile sql` offers.

use crate::ORIGIN_TILE_13;
use crate::common::{Folder, assert_near};

#[test]
fn look_ups_by_tile_id_or_morton_code_do_not_scan() {
    let folder = Folder::with_sample();
    let look_ups = [
        "display_tile WHERE tile_id BETWEEN 5 AND 9",
        &format!("tile WHERE tile_id = {ORIGIN_TILE_13}"),
        "poi WHERE morton BETWEEN 0 AND 9",
    ];

    for look_up in look_ups {
        let query = format!("EXPLAIN QUERY PLAN SELECT * FROM {look_up}");
        let plan = folder.rows("sample.sqlite", &query);

        let uses_key = plan.iter().any(|step| step.contains("PRIMARY KEY"));
        let scans_tiles = plan
            .iter()
            .any(|step| step.contains("SCAN") && step.contains("_tile"));
        assert!(uses_key, "{plan:#?}");
        assert!(!scans_tiles, "{plan:#?}");
    }
}

#[test]
fn generated_poi_positions_have_the_stored_morton_code() {
    let folder = Folder::with_sample();

    let query = "SELECT min(morton(lat, lon) = morton) FROM poi";
    let all_agree = folder.number("sample.sqlite", query);

    assert_eq!(all_agree, 1.0);
}

#[test]
fn tile_view_has_the_edges_that_the_library_computes() {
    let folder = Folder::with_sample();

    let query = "SELECT min((west, south, east, north, level) IS (
            tile_west(tile_id), tile_south(tile_id), tile_east(tile_id), tile_north(tile_id),
            tile_level(tile_id)
        )) AS all_agree FROM tile";
    let all_agree = folder.number("sample.sqlite", query);

    assert_eq!(all_agree, 1.0);
}

#[test]
fn statements_that_could_write_are_refused() {
    let folder = Folder::with_sample();
    let statements = [
        "DELETE FROM poi",
        "ATTACH 'other' AS other",
        "VACUUM INTO 'other'",
        "SELECT 1; SELECT 2",
    ];

    for statement in statements {
        folder.fails(&format!(r#"sql sample.sqlite "{statement}""#), &["error"]);
    }

    assert!(!folder.path("other").exists());
}

#[test]
fn slope_is_that_of_the_plane() {
    let folder = crate::plane::folder();
    // A degree of latitude at the equator has 110,574 m, and one of longitude 111,319 m.
    let expected = (24_000.0_f64 / 110_574.0)
        .hypot(12_000.0 / 111_319.0)
        .atan()
        .to_degrees();

    let slopes = folder.rows(
        "plane.sqlite",
        "SELECT slope(0.01, -0.02) UNION ALL SELECT slope(5, 5) ISNULL",
    );

    assert_near(slopes[0].parse().unwrap(), expected, 0.4);
    assert_eq!(slopes[1], "1");
}

#[test]
fn route_is_that_of_the_command_or_has_no_row() {
    let folder = Folder::with_sample();
    let json =
        folder.ok("route sample.sqlite --mode foot --format json -- -0.004,-0.006 0.012,0.012");
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let query = |end: &str| format!("SELECT distance_m FROM route(-0.004, -0.006, {end}, 'foot')");

    let found = folder.rows("sample.sqlite", &query("0.012, 0.012"));

    assert_near(
        found[0].parse().unwrap(),
        json["distance_m"].as_f64().unwrap(),
        0.01,
    );
    assert!(folder.rows("sample.sqlite", &query("50, 50")).is_empty());
}

#[test]
fn search_takes_a_column_of_texts() {
    let folder = Folder::with_sample();
    let query = "SELECT name FROM (SELECT 'mill lane' AS text UNION ALL VALUES (''), (NULL), (98765)), \
        search(text) WHERE rank = 1";

    assert_eq!(folder.rows("sample.sqlite", query), ["Mill Lane"]);
}

#[test]
fn own_files_are_joined_on_a_region_and_on_a_root() {
    let folder = Folder::with_sample();
    folder.ok("root add map.root sample.sqlite");
    folder.write("my-huts.csv", "hut;lat;lon;zip\r\nTop;0,012;0,012;007\r\n");
    let tables = "CREATE TABLE bed (hut, beds); INSERT INTO bed VALUES ('Top', 16)";
    folder.open_plain("own.db").execute_batch(tables).unwrap();
    let query = "SELECT zip, 10 * round(height(lat, lon) / 10), sqrt(beds) FROM my_huts JOIN own.bed USING (hut)";

    for file in ["sample.sqlite", "map.root"] {
        let csv = folder.ok(&format!(
            r#"sql {file} --attach my-huts.csv --attach own.db --format csv "{query}""#
        ));

        assert_eq!(csv.lines().nth(1), Some("007,300.0,4.0"));
    }
}

#[test]
fn file_that_cannot_be_attached_is_named() {
    let folder = Folder::with_sample();
    folder.write("poi.csv", "a,b\n1,2\n");
    folder.write("ragged.csv", "a,b\n1,2,3\n");
    folder.write("cut.db", "SQLite format 3\0 and no more");

    for (file, cause) in [
        ("poi.csv", "already"),
        ("ragged.csv", "row 1"),
        ("cut.db", "not a database"),
        ("gone.db", ""),
    ] {
        folder.fails(
            &format!(r#"sql sample.sqlite --attach {file} "SELECT 1""#),
            &[file, cause],
        );
    }
    assert!(!folder.path("gone.db").exists());
}
