//! A damaged tile is an error for its readers, and never other data.

use mortile::{Area, Database, ErrorKind, Position, RouteOptions, TileId};

use crate::ORIGIN_TILE_13;
use crate::common::Folder;

/// Flips one bit after another in a tile of the sample. `read` must then fail, or give what it did
/// before.
fn assert_flips_are_noticed(table: &str, read: impl Fn(&Database) -> mortile::Result<String>) {
    let folder = Folder::with_sample();
    let expected = read(&folder.open("sample.sqlite")).unwrap();
    let plain = folder.open_plain("sample.sqlite");
    plain.execute_batch("PRAGMA synchronous = OFF").unwrap();
    let select = format!("SELECT data FROM {table} WHERE tile_id = {ORIGIN_TILE_13}");
    let sound: Vec<u8> = plain.query_row(&select, [], |row| row.get(0)).unwrap();

    let mut noticed = 0;
    for place in (0..sound.len()).step_by(sound.len() / 24) {
        let mut data = sound.clone();
        data[place] ^= 1 << (place % 8);
        let update = format!("UPDATE {table} SET data = ? WHERE tile_id = {ORIGIN_TILE_13}");
        plain.execute(&update, [data]).unwrap();

        match read(&folder.open("sample.sqlite")) {
            Ok(answer) => assert_eq!(answer, expected, "byte {place}"),
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::Damaged, "{error}");
                noticed += 1;
            }
        }
    }
    assert!(noticed >= 20);
}

#[test]
fn features_and_pictures_heed_the_checksum() {
    let tile = TileId::new(i64::from(ORIGIN_TILE_13)).unwrap();
    let mut options = mortile::RenderOptions::default();
    options.size = 64;

    assert_flips_are_noticed("display_tile", |database| {
        Ok(format!("{:?}", database.features(tile)?))
    });
    assert_flips_are_noticed("display_tile", |database| {
        let area = Area::Bounds("0.001,0.001,0.002,0.002".parse().unwrap());
        Ok(format!("{:?}", database.render_png(area, &options)?))
    });
}

#[test]
fn routes_and_reverse_searches_heed_the_checksum() {
    let [station, summit] = [Position::new(-0.004, -0.006), Position::new(0.012, 0.012)];

    assert_flips_are_noticed("routing_tile", |database| {
        Ok(database
            .route(station, summit, RouteOptions::default())?
            .distance_m
            .to_string())
    });
    assert_flips_are_noticed("routing_tile", |database| {
        Ok(format!("{:?}", database.reverse(summit)?))
    });
}

#[test]
fn text_that_is_not_utf_8_is_a_fault_and_no_panic() {
    let folder = Folder::with_sample();
    let path = folder.path("sample.sqlite");
    let latin_1 = "UPDATE poi SET name = CAST(x'4dfc686c65' AS TEXT)";
    mortile::rusqlite::Connection::open(&path)
        .unwrap()
        .execute(latin_1, [])
        .unwrap();

    assert_ne!(mortile::verify(&path).unwrap(), []);
    for query in [
        "SELECT name FROM poi",
        "SELECT label FROM poi, search(poi.name)",
    ] {
        let error = folder
            .open("sample.sqlite")
            .sql_rows(query, [])
            .unwrap_err();
        assert!(error.to_string().contains("utf-8"), "{error}");
    }
}
