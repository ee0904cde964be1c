//! `mortile verify` finds each kind of damage to a database, and says where it is.

use crate::common::Folder;
use crate::{ORIGIN_TILE_12, ORIGIN_TILE_13};

/// Damages the sample with some SQL, and asserts that `verify` fails with each of the phrases.
#[track_caller]
fn assert_damage_is_found(damage: &str, phrases: &[&str]) {
    let folder = Folder::with_sample();
    let connection = folder.open_plain("sample.sqlite");
    connection.execute_batch(damage).unwrap();
    drop(connection);

    folder.fails("verify sample.sqlite", phrases);
}

/// A `DisplayTile` of `schema/display.zs` with one point, four tile widths east of the centre.
fn tile_with_stray_point() -> Vec<u8> {
    // An array starts with its length.
    let fields: [&[u8]; 12] = [
        &[1, 0],          // fine
        &[2, 0x80, 0],    // coarse: east is in `large`, and north is 0
        &[1, 0x7F, 0x7F], // large: 8191
        &[3],             // shift
        &[1, 0],          // strings: only the empty one
        &[1],             // features: one, with these fields
        &[4],             // sourceStep: node 1
        &[0],             // classIndex
        &[0],             // nameIndex
        &[0],             // shape: points
        &[0],             // joints
        &[1, 1],          // parts: one, of one vertex
    ];
    fields.concat()
}

#[test]
fn changed_row_no_longer_fits_the_digest() {
    assert_damage_is_found("UPDATE poi SET name = 'x'", &["region", "digest"]);
}

#[test]
fn poi_with_a_wrong_morton_code_is_found() {
    assert_damage_is_found("UPDATE poi SET morton = 1 << 58", &["poi", "Morton"]);
}

#[test]
fn truncated_elevation_tile_is_found() {
    let damage = format!("UPDATE elevation_tile SET data = x'00' WHERE tile_id = {ORIGIN_TILE_12}");
    let place = format!("elevation_tile {ORIGIN_TILE_12}");

    assert_damage_is_found(&damage, &[&place, "ends too early"]);
}

#[test]
fn display_tile_that_does_not_decompress_is_found() {
    let damage = format!("UPDATE display_tile SET data = x'00' WHERE tile_id = {ORIGIN_TILE_13}");
    let place = format!("display_tile {ORIGIN_TILE_13}");

    assert_damage_is_found(&damage, &[&place, "zstd"]);
}

#[test]
fn point_outside_its_tile_is_found() {
    let blob = zstd::encode_all(tile_with_stray_point().as_slice(), 0).unwrap();
    let hex: String = blob.iter().map(|byte| format!("{byte:02X}")).collect();
    let damage =
        format!("UPDATE display_tile SET data = x'{hex}' WHERE tile_id = {ORIGIN_TILE_13}");
    let place = format!("display_tile {ORIGIN_TILE_13}");

    assert_damage_is_found(&damage, &[&place, "outside the tile"]);
}

#[test]
fn invalid_tile_id_is_found() {
    let damage = format!("UPDATE display_tile SET tile_id = 7 WHERE tile_id = {ORIGIN_TILE_13}");

    assert_damage_is_found(&damage, &["display_tile 7", "valid tile ID"]);
}

#[test]
fn missing_display_tile_is_found_from_its_neighbours() {
    let damage = format!("DELETE FROM display_tile WHERE tile_id = {ORIGIN_TILE_13}");

    assert_damage_is_found(&damage, &["display_tile", "should meet"]);
}

#[test]
fn missing_routing_tile_is_found_from_the_links_that_lead_into_it() {
    let damage = format!("DELETE FROM routing_tile WHERE tile_id = {ORIGIN_TILE_13}");

    assert_damage_is_found(&damage, &["ends at node", "geo line"]);
}

#[test]
fn stale_search_index_is_found() {
    let damage = "UPDATE name_entry SET name = 'x' WHERE kind = 'place'";

    assert_damage_is_found(damage, &["name_index", "does not match"]);
}

#[test]
fn fault_that_sqlite_finds_is_passed_on() {
    let damage = "PRAGMA writable_schema = ON;
        UPDATE sqlite_schema SET sql = replace(sql, 'terms TEXT', 'terms NOT NULL')";

    assert_damage_is_found(damage, &["SQLite", "NULL value"]);
}

#[test]
fn newer_format_is_refused() {
    assert_damage_is_found("PRAGMA user_version = 99", &["sample.sqlite", "newer"]);
}

#[test]
fn database_of_another_program_is_refused() {
    let phrases = ["sample.sqlite", "not a mortile database"];

    assert_damage_is_found("PRAGMA application_id = 0", &phrases);
}

#[test]
fn damaged_bitmaps_of_the_search_index_are_found() {
    let damage = "UPDATE search_word SET named = x'' WHERE word = 'mill'";

    assert_damage_is_found(damage, &["search index", "checksum"]);
}
