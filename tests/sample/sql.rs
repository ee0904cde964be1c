//! The tables, views and functions that `mortile sql` offers.

use crate::ORIGIN_TILE_13;
use crate::common::Folder;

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
