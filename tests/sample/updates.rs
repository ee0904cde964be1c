//! Patches, roots and verification.

use mortile::rusqlite::Connection;

use crate::common::{Folder, PROJECT};

pub fn with_patch() -> Folder {
    let folder = Folder::with_sample();
    folder.write(
        "new.osm",
        folder
            .text("data/sample.osm")
            .replace("Mill Lane", "Granary Lane"),
    );
    folder.ok("build new.osm data/sample.asc -o new.sqlite");
    folder.ok("diff sample.sqlite new.sqlite -o update.patch");
    folder
}

#[test]
fn patch_applies_once_and_an_open_reader_keeps_its_version() {
    let folder = with_patch();
    let reader = mortile::Database::open(folder.path("sample.sqlite")).unwrap();
    assert!(
        folder
            .ok("apply sample.sqlite update.patch")
            .contains("version 2")
    );
    assert!(
        folder
            .ok("apply sample.sqlite update.patch")
            .contains("already applied")
    );
    assert_eq!(folder.digest("sample.sqlite"), folder.digest("new.sqlite"));
    assert_eq!(
        folder.ok("search sample.sqlite lane"),
        folder.ok("search new.sqlite lane")
    );
    assert_eq!(
        folder.number(
            "sample.sqlite",
            "SELECT count(*) FROM tile WHERE version = 2 AND north > 0"
        ),
        0.0
    );
    folder.ok("verify sample.sqlite");
    let mut options = mortile::SearchOptions::default();
    options.text = Some("granary".into());
    assert!(reader.search(&options).unwrap().is_empty());
    folder.ok("build data/sample.asc -o other.sqlite");
    folder.fails("apply other.sqlite update.patch", &["another database"]);
}

#[test]
fn files_of_format_1_still_open_whole() {
    let folder = Folder::new();
    for name in ["format-1.sqlite", "format-1.patch", "format-1.root"] {
        std::fs::copy(
            format!("{PROJECT}/tests/fixtures/{name}"),
            folder.path(name),
        )
        .unwrap();
    }
    folder.ok("apply format-1.root format-1.patch");
    folder.ok("verify format-1.root");
    assert!(
        folder
            .ok("route format-1.root -0.006,-0.007 -0.006,0.002")
            .contains("Granary Lane")
    );
}

#[test]
fn verify_catches_each_kind_of_damage() {
    let folder = Folder::with_sample();
    for (damage, words) in [
        ("UPDATE poi SET name = 'x'", ["region", "digest"]),
        ("UPDATE poi SET morton = 1 << 58", ["poi", "Morton"]),
        (
            "UPDATE elevation_tile SET data = x'00' WHERE tile_id = 268435456",
            ["elevation_tile 268435456", "ends too early"],
        ),
        (
            "UPDATE display_tile SET data = x'00' WHERE tile_id = 536870912",
            ["display_tile 536870912", "zstd"],
        ),
        (
            "UPDATE display_tile SET tile_id = 7 WHERE tile_id = 536870912",
            ["display_tile 7", "valid tile ID"],
        ),
        (
            "DELETE FROM display_tile WHERE tile_id = 536870912",
            ["display_tile", "should meet"],
        ),
        (
            "DELETE FROM routing_tile WHERE tile_id = 536870912",
            ["ends at node", "geo line"],
        ),
        (
            "UPDATE name SET name = 'x' WHERE kind = 'place'",
            ["name_index", "does not match"],
        ),
        (
            "PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'terms TEXT', 'terms NOT NULL')",
            ["SQLite", "NULL value"],
        ),
        ("PRAGMA user_version = 99", ["damaged.sqlite", "newer"]),
        (
            "PRAGMA application_id = 0",
            ["damaged.sqlite", "not a mortile database"],
        ),
    ] {
        folder.write("damaged.sqlite", folder.read("sample.sqlite"));
        Connection::open(folder.path("damaged.sqlite"))
            .unwrap()
            .execute_batch(damage)
            .unwrap();
        folder.fails("verify damaged.sqlite", &words);
    }
    let stray_point = zstd::encode_all(
        &b"\x01\x00\x02\x80\x00\x01\x7F\x7F\x03\x01\x00\x01\x04\x00\x00\x00\x00\x01\x01"[..],
        0,
    )
    .unwrap();
    Connection::open(folder.path("sample.sqlite"))
        .unwrap()
        .execute(
            "UPDATE display_tile SET data = ? WHERE tile_id = 536870912",
            [stray_point],
        )
        .unwrap();
    folder.fails(
        "verify sample.sqlite",
        &["display_tile 536870912", "outside the tile"],
    );
}

#[test]
#[cfg(unix)]
fn root_of_500_regions_needs_few_open_files_and_reports_a_missing_one() {
    let folder = Folder::with_sample();
    let paths: Vec<_> = (0..500)
        .map(|number| folder.path(&format!("r{number}.sqlite")))
        .collect();
    for (number, path) in paths.iter().enumerate() {
        std::fs::copy(folder.path("sample.sqlite"), path).unwrap();
        Connection::open(path)
            .unwrap()
            .execute_batch(&format!(
                "PRAGMA synchronous = OFF; UPDATE region SET name = {number}"
            ))
            .unwrap();
    }
    mortile::add_to_root(folder.path("map.root"), &paths).unwrap();
    assert_eq!(
        folder.tool("sh", "-c \"ulimit -n 128; $MORTILE search map.root lane\""),
        folder.ok("search sample.sqlite lane")
    );
    std::fs::remove_file(&paths[7]).unwrap();
    assert_eq!(folder.ok("height map.root 50,50"), "unknown\n");
    folder.fails("verify map.root", &["r7.sqlite is missing"]);
}
