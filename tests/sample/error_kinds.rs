//! A program can tell failures apart without reading their messages.

use mortile::{Database, ErrorKind, Level, TileId};

use crate::ORIGIN_TILE_12;
use crate::common::Folder;
use crate::patches::folder_with_patch;

const FILES: [&str; 3] = ["sample.sqlite", "sample.root", "update.patch"];

/// A region, a root and a patch, named as in [`FILES`].
fn folder_with_each_kind() -> Folder {
    let folder = folder_with_patch();
    folder.ok("root add sample.root sample.sqlite");
    folder
}

fn change(folder: &Folder, file: &str, sql: &str) {
    folder.open_plain(file).execute_batch(sql).unwrap();
}

fn info_failure(folder: &Folder, file: &str) -> ErrorKind {
    mortile::info(folder.path(file)).unwrap_err().kind()
}

fn apply_failure(folder: &Folder, database: &str) -> ErrorKind {
    let applied = mortile::apply(folder.path(database), folder.path("update.patch"));
    applied.unwrap_err().kind()
}

#[test]
fn file_that_is_cut_short_is_damaged() {
    let folder = folder_with_each_kind();

    for file in FILES {
        let whole = folder.read(file);
        folder.write("cut", &whole[..whole.len() / 2]);

        assert_eq!(info_failure(&folder, "cut"), ErrorKind::Damaged, "{file}");
    }
}

#[test]
fn tile_that_does_not_decode_is_damaged() {
    let folder = Folder::with_sample();
    let spoil_tiles = "
        UPDATE display_tile SET data = x'00';
        UPDATE routing_tile SET data = x'00';
        UPDATE elevation_tile SET data = x'00'";
    change(&folder, "sample.sqlite", spoil_tiles);

    let database = folder.open("sample.sqlite");
    let terrain_tile = TileId::new(ORIGIN_TILE_12.into()).unwrap();
    let street_tile = TileId::at(mortile::Position::new(0.001, 0.001), Level::DETAIL);
    let errors = [
        database.features(street_tile).unwrap_err(),
        database.links(street_tile).unwrap_err(),
        database.elevation_tile(terrain_tile).unwrap_err(),
    ];

    for error in errors {
        assert_eq!(error.kind(), ErrorKind::Damaged, "{error}");
    }
}

#[test]
fn patch_that_has_lost_a_change_is_damaged() {
    let folder = folder_with_patch();
    let lose_names = "DELETE FROM change WHERE table_name = 'name_entry'";
    change(&folder, "update.patch", lose_names);

    assert_eq!(apply_failure(&folder, "sample.sqlite"), ErrorKind::Damaged);
}

#[test]
fn file_from_a_later_release_is_of_a_newer_format() {
    let folder = folder_with_each_kind();

    for file in FILES {
        folder.write("later", folder.read(file));
        change(&folder, "later", "PRAGMA user_version = 99");

        let kind = info_failure(&folder, "later");
        assert_eq!(kind, ErrorKind::NewerFormat, "{file}");
    }
}

#[test]
fn patch_that_leads_to_a_later_format_is_of_a_newer_format() {
    let folder = folder_with_patch();
    change(
        &folder,
        "update.patch",
        "UPDATE patch SET format_after = 99",
    );

    let kind = apply_failure(&folder, "sample.sqlite");
    assert_eq!(kind, ErrorKind::NewerFormat);
}

#[test]
fn patch_for_other_content_is_the_wrong_patch() {
    let folder = folder_with_patch();
    folder.ok("build data/sample.asc -o other.sqlite");
    folder.ok("root add other.root other.sqlite");

    for database in ["other.sqlite", "other.root"] {
        assert_eq!(apply_failure(&folder, database), ErrorKind::WrongPatch);
    }
}

#[test]
fn missing_file_and_foreign_file_are_not_damaged() {
    let folder = Folder::new();
    let failure = |file| Database::open(folder.path(file)).unwrap_err().kind();

    assert_eq!(failure("missing.sqlite"), ErrorKind::Io);
    assert_eq!(failure("data/sample.osm"), ErrorKind::Input);
}

#[test]
fn name_that_nothing_has_is_not_found() {
    let folder = Folder::with_sample();

    let error = folder.open("sample.sqlite").locate("Xanadu", None);

    assert_eq!(error.unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn library_names_a_setting_where_the_command_names_its_flag() {
    let folder = Folder::with_sample();
    let output = mortile::Output::new(folder.path("sample.sqlite"));

    let error = mortile::build(
        &[folder.path("data/sample.osm")],
        &output,
        &Default::default(),
    );

    let message = error.unwrap_err().to_string();
    assert!(
        message.ends_with("use `Output::replacing` to replace it"),
        "{message}"
    );
    folder.fails(
        "build data/sample.osm -o sample.sqlite",
        &["use --force to replace it"],
    );
}
