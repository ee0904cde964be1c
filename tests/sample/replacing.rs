//! Replacing a database that other programs use, or have used.

use std::fs;

use crate::common::Folder;
use crate::patches::folder_with_patch;

const APPLY: &str = "apply sample.sqlite update.patch";
const REBUILD: &str = "build new.osm data/sample.asc -o sample.sqlite --force";

/// A log that holds a new table of the user's.
const IN_LOG: &str = "PRAGMA journal_mode = WAL; CREATE TABLE mine AS SELECT 42 AS answer";
/// A transaction too large for the cache, so that the file is already changed.
const HALF_DONE: &str = "PRAGMA cache_size = 1; BEGIN; UPDATE poi SET name = 'Edited';
    CREATE TABLE mine AS SELECT zeroblob(500000)";

/// Leaves `sample.sqlite` and its companion as a program does that dies after running some SQL.
fn crash_after(folder: &Folder, sql: &str, suffix: &str) {
    folder.write("live.sqlite", folder.read("sample.sqlite"));
    let live = folder.open_plain("live.sqlite");
    live.execute_batch(sql).unwrap();

    for ending in ["", suffix] {
        let snapshot = folder.read(&format!("live.sqlite{ending}"));
        folder.write(&format!("sample.sqlite{ending}"), snapshot);
    }
}

#[test]
fn what_a_crash_left_behind_does_not_reach_the_new_file() {
    for line in [APPLY, REBUILD] {
        for (sql, suffix) in [(IN_LOG, "-wal"), (HALF_DONE, "-journal")] {
            let folder = folder_with_patch();
            crash_after(&folder, sql, suffix);

            folder.ok(line);

            assert!(!folder.path(&format!("sample.sqlite{suffix}")).exists());
            assert_eq!(folder.digest("sample.sqlite"), folder.digest("new.sqlite"));
            folder.ok("verify sample.sqlite");
        }
    }
}

#[test]
fn log_of_a_deleted_database_does_not_reach_the_new_file() {
    let folder = folder_with_patch();
    crash_after(&folder, IN_LOG, "-wal");
    fs::remove_file(folder.path("sample.sqlite")).unwrap();

    folder.ok(REBUILD);

    assert!(!folder.path("sample.sqlite-wal").exists());
}

#[test]
fn patch_keeps_what_the_user_committed_to_the_log() {
    let folder = folder_with_patch();
    crash_after(&folder, IN_LOG, "-wal");

    folder.ok(APPLY);

    assert_eq!(
        folder.number("sample.sqlite", "SELECT answer FROM mine"),
        42.0
    );
}

#[test]
fn file_is_not_replaced_under_a_writer() {
    for sql in [IN_LOG, "BEGIN IMMEDIATE"] {
        let folder = folder_with_patch();
        let before = folder.digest("sample.sqlite");
        let writer = folder.open_plain("sample.sqlite");
        writer.execute_batch(sql).unwrap();

        folder.fails(APPLY, &["sample.sqlite", "another program"]);
        folder.fails(REBUILD, &["sample.sqlite", "another program"]);

        drop(writer);
        assert_eq!(folder.digest("sample.sqlite"), before);
    }
}

#[cfg(windows)]
#[test]
fn open_database_is_not_replaced_until_it_is_closed() {
    let folder = folder_with_patch();
    let before = folder.digest("sample.sqlite");
    let database = folder.open("sample.sqlite");

    for update in [APPLY, REBUILD] {
        folder.fails(update, &["sample.sqlite", "another program has it open"]);
    }
    assert_eq!(folder.digest("sample.sqlite"), before);

    drop(database);
    folder.ok(APPLY);
}

#[cfg(unix)]
#[test]
fn sql_of_an_open_database_stays_with_its_version() {
    let folder = folder_with_patch();
    let database = folder.open("sample.sqlite");

    folder.ok(APPLY);

    let query = "SELECT (SELECT version FROM region), (SELECT max(version) FROM tile), count(*)
        FROM name WHERE name = 'Mill Lane'";
    let row = database.sql(query, |query| query.query_row([], |row| row.try_into()));
    let row: (u32, u32, u32) = row.unwrap();
    assert_eq!(row, (1, 1, 1));
}

#[cfg(unix)]
#[test]
fn patch_keeps_the_owner_and_the_permissions() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    let folder = folder_with_patch();
    let path = folder.path("sample.sqlite");
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    // Only root may give the file away. For anyone else it stays their own.
    let _ = chown(&path, Some(1234), Some(1234));
    let access = || fs::metadata(&path).map(|file| [file.uid(), file.gid(), file.mode()]);
    let before = access().unwrap();

    folder.ok(APPLY);

    assert_eq!(access().unwrap(), before);
}

#[test]
fn endless_view_in_the_place_of_our_own_is_refused() {
    let endless = "(WITH RECURSIVE r(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r)
        SELECT count(*) FROM r)";

    for (name, removal) in [
        ("region", "DROP TABLE"),
        ("source", "DROP TABLE"),
        ("poi", "DROP TABLE"),
        ("tile", "DROP VIEW"),
    ] {
        let folder = Folder::with_sample();
        let forgery = format!("{removal} {name}; CREATE VIEW {name} AS SELECT * FROM {endless}");
        folder
            .open_plain("sample.sqlite")
            .execute_batch(&forgery)
            .unwrap();

        folder.fails("verify sample.sqlite", &["view"]);
        folder.fails(
            &format!(r#"sql sample.sqlite "SELECT * FROM {name}""#),
            &["error: sample.sqlite"],
        );
    }
}

#[test]
fn view_of_the_user_can_be_queried() {
    let folder = Folder::with_sample();
    let view = "CREATE VIEW cafe AS SELECT name FROM poi WHERE category = 'cafe'";
    folder
        .open_plain("sample.sqlite")
        .execute_batch(view)
        .unwrap();

    assert_eq!(
        folder.rows("sample.sqlite", "SELECT * FROM cafe"),
        ["Café Zéro"]
    );
}
