//! What a later release does with the files of format 1.
//!
//! The fixtures were written by the first release, from the sample. Their patch renames Mill Lane
//! to Granary Lane.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rusqlite::Connection;
use rusqlite::types::Value;

use super::{TRIAL_CATALOG, TRIAL_FORMAT, add_ranks, fill_additions, migrate, record_digest};
use crate::info::{Info, RegionInfo};
use crate::store::content::Row;
use crate::store::patch::{self, PatchInfo};
use crate::store::root;
use crate::{
    Applied, Bounds, BuildOptions, BuildingBlock, Cut, Database, DatabaseOptions, ErrorKind, Fault,
    Level, Output, Position, Result, RouteOptions, SearchOptions, build,
};

const TRIAL: u32 = TRIAL_FORMAT.0;
const CAFE_STARS: &str = "SELECT stars FROM poi WHERE category = 'cafe'";
const REVIEWS: &str = "SELECT review FROM poi_review";

/// Writable copies of a region of format 1, its root and its patch, in a folder of their own.
struct Released {
    folder: tempfile::TempDir,
    region: PathBuf,
    root: PathBuf,
    patch: PathBuf,
}

impl Released {
    fn fixtures() -> Self {
        Self::copy(Path::new("tests/fixtures"), "format-1")
    }

    fn corpus() -> Self {
        let corpus = std::env::var("MORTILE_CORPUS").expect("MORTILE_CORPUS must name the corpus");
        Self::copy(&Path::new(&corpus).join("format-1"), "monaco")
    }

    fn copy(source: &Path, stem: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let copy = |extension: &str| {
            let name = format!("{stem}.{extension}");
            let path = folder.path().join(&name);
            fs::write(&path, fs::read(source.join(name)).unwrap()).unwrap();
            path
        };

        Self {
            region: copy("sqlite"),
            root: copy("root"),
            patch: copy("patch"),
            folder,
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Builds the sample in the trial format.
    fn build_newer(&self, options: &BuildOptions) -> PathBuf {
        self.build_newer_from(&["data/sample.osm", "data/sample.asc"], options)
    }

    fn build_newer_from(&self, inputs: &[impl AsRef<Path>], options: &BuildOptions) -> PathBuf {
        let path = self.path("newer.sqlite");
        build(inputs, &Output::new(&path), options).unwrap();
        fill_additions(&path);
        path
    }

    /// Makes the patch from the region to a newer one.
    fn diff_to(&self, newer: &Path) -> PathBuf {
        let patch = self.path("newer.patch");
        diff(&self.region, newer, &Output::new(&patch)).unwrap();
        patch
    }

    fn make_read_only(&self) {
        for path in [&self.region, &self.root, &self.patch] {
            let mut permissions = path.metadata().unwrap().permissions();
            permissions.set_readonly(true);
            fs::set_permissions(path, permissions).unwrap();
        }
    }

    /// Every file in the folder, with its bytes.
    fn contents(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        let entries = fs::read_dir(self.folder.path()).unwrap();
        let paths = entries.map(|entry| entry.unwrap().path());
        paths
            .map(|path| (path.clone(), fs::read(path).unwrap()))
            .collect()
    }

    fn assert_sound(&self) {
        for path in [&self.region, &self.root, &self.patch] {
            assert_eq!(verify(path).unwrap(), [], "{}", path.display());
        }
    }
}

// The library's functions, as the later release has them.

fn open(path: impl AsRef<Path>) -> Result<Database> {
    Database::new(path.as_ref(), &DatabaseOptions::default(), &TRIAL_CATALOG)
}

fn diff(old: &Path, new: &Path, output: &Output) -> Result<PatchInfo> {
    patch::diff(old, new, output, &TRIAL_CATALOG)
}

fn apply(database: &Path, patch: impl AsRef<Path>) -> Result<Applied> {
    patch::apply(
        database,
        patch.as_ref(),
        &Default::default(),
        &TRIAL_CATALOG,
    )
}

fn verify(path: &Path) -> Result<Vec<Fault>> {
    crate::verify::check(path, &TRIAL_CATALOG)
}

fn info(path: &Path) -> Result<Info> {
    crate::info::describe(path, &TRIAL_CATALOG)
}

fn rows(path: &Path, sql: &str) -> Vec<Row> {
    open(path).unwrap().sql_rows(sql, []).unwrap().rows
}

fn region_info(path: &Path) -> RegionInfo {
    match info(path).unwrap() {
        Info::Region(region) => region,
        other => panic!("not a region: {other:?}"),
    }
}

/// The name of the first result of a search.
fn first_hit(path: &Path, text: &str) -> Option<String> {
    let options = SearchOptions {
        text: Some(text.into()),
        ..SearchOptions::default()
    };
    let hits = open(path).unwrap().search(&options).unwrap();
    hits.into_iter().next()?.name
}

/// The length of the drive from the station to the summit.
fn drive_m(path: &Path) -> f64 {
    let station = Position::new(-0.004, -0.006);
    let summit = Position::new(0.012, 0.012);

    let database = open(path).unwrap();
    database
        .route(station, summit, RouteOptions::default())
        .unwrap()
        .distance_m
}

#[test]
fn older_files_are_read_and_verified_without_a_write() {
    let released = Released::fixtures();
    released.make_read_only();
    let before = released.contents();

    released.assert_sound();
    for path in [&released.region, &released.root] {
        assert_eq!(first_hit(path, "mill lane").unwrap(), "Mill Lane");
        assert!(drive_m(path) > 2000.0);
    }

    assert_eq!(region_info(&released.region).format, 1);
    assert!(released.contents() == before);
}

#[test]
fn what_an_older_file_lacks_counts_as_absent() {
    let released = Released::fixtures();
    released.make_read_only();

    for path in [&released.region, &released.root] {
        assert_eq!(rows(path, CAFE_STARS), [[Value::Null]]);
        assert!(rows(path, REVIEWS).is_empty());
    }
}

#[test]
fn look_ups_in_an_older_file_still_use_its_key() {
    let released = Released::fixtures();

    let sql = "EXPLAIN QUERY PLAN SELECT * FROM poi WHERE morton BETWEEN 0 AND 9";
    let plan = format!("{:?}", rows(&released.region, sql));

    assert!(plan.contains("USING PRIMARY KEY"), "{plan}");
}

#[test]
fn rebuild_is_advised_only_for_the_poorer_blocks_that_were_read() {
    let released = Released::fixtures();
    let older = open(&released.region).unwrap();
    let newer = open(released.build_newer(&BuildOptions::default())).unwrap();

    older.height(Position::new(0.0, 0.0)).unwrap();
    assert_eq!(older.outdated_blocks(), []);

    for database in [&older, &newer] {
        database
            .tiles(BuildingBlock::Display, Level::DETAIL, None)
            .unwrap();
        database.sql(CAFE_STARS, |query| query.exists([])).unwrap();
    }
    assert_eq!(
        older.outdated_blocks(),
        [BuildingBlock::Display, BuildingBlock::Poi]
    );
    assert_eq!(newer.outdated_blocks(), []);
}

#[test]
fn patch_of_format_1_applies_and_leaves_the_region_at_format_1() {
    let released = Released::fixtures();

    let applied = apply(&released.root, &released.patch).unwrap();

    assert_eq!(applied.version, 2);
    assert_eq!(region_info(&released.region).format, 1);
    assert_eq!(
        first_hit(&released.root, "granary").unwrap(),
        "Granary Lane"
    );
    released.assert_sound();
}

#[test]
fn read_only_patch_applies_but_read_only_region_stays_as_it_is() {
    let medium = Released::fixtures();
    medium.make_read_only();
    let before = medium.contents();
    let writable = Released::fixtures();

    let refusal = apply(&medium.region, &medium.patch).unwrap_err();
    apply(&writable.region, &medium.patch).unwrap();

    assert!(refusal.to_string().ends_with("the file is read-only"));
    assert!(medium.contents() == before);
    assert_eq!(
        first_hit(&writable.region, "granary").unwrap(),
        "Granary Lane"
    );
}

#[test]
fn patch_to_a_newer_format_migrates_the_region_and_brings_the_additions() {
    let released = Released::fixtures();
    let newer = released.build_newer(&BuildOptions::default());
    let patch = released.diff_to(&newer);

    apply(&released.root, &patch).unwrap();

    let region = region_info(&released.region);
    assert_eq!(region.format, TRIAL);
    assert_eq!(region.digest, region_info(&newer).digest);
    assert_eq!(rows(&released.root, CAFE_STARS), [[Value::Integer(3)]]);
    assert_eq!(
        rows(&released.root, REVIEWS),
        [[Value::Text("Good cake".into())]]
    );

    released.assert_sound();
    assert!(apply(&released.root, &patch).unwrap().already_applied);
}

#[test]
fn patch_carries_a_new_field_of_a_blob() {
    let released = Released::fixtures();
    let newer = released.build_newer(&BuildOptions::default());
    let tiles = "SELECT tile_id, data FROM display_tile";
    let without_ranks = rows(&newer, tiles);
    add_ranks(&newer);

    apply(&released.root, released.diff_to(&newer)).unwrap();

    assert!(rows(&released.region, tiles) == rows(&newer, tiles));
    assert!(rows(&released.region, tiles) != without_ranks);
}

#[test]
fn diff_names_both_formats_and_touches_neither_region() {
    let released = Released::fixtures();
    let newer = released.build_newer(&BuildOptions::default());
    released.make_read_only();
    let before = released.contents();

    let patch = released.diff_to(&newer);

    let Info::Patch(described) = info(&patch).unwrap() else {
        panic!("not a patch");
    };
    assert_eq!(described.format_before, 1);
    assert_eq!(described.format_after, TRIAL);
    assert_eq!(verify(&patch).unwrap(), []);

    fs::remove_file(patch).unwrap();
    assert!(released.contents() == before);
}

#[test]
fn fields_of_a_patch_go_by_their_names() {
    let released = Released::fixtures();
    let newer = released.build_newer(&BuildOptions::default());
    let patch = released.diff_to(&newer);
    let swap_name_and_stars = "
        UPDATE patch SET columns = json_set(columns, '$.poi[3]', 'stars', '$.poi[9]', 'name');
        UPDATE change SET fields = json_set(fields, '$[3]', fields ->> 9, '$[9]', fields ->> 3)
        WHERE table_name = 'poi' AND action != 'removed'";
    Connection::open(&patch)
        .unwrap()
        .execute_batch(swap_name_and_stars)
        .unwrap();

    apply(&released.region, &patch).unwrap();

    assert_eq!(rows(&released.region, CAFE_STARS), [[Value::Integer(3)]]);
}

#[test]
fn patch_that_only_migrates_is_not_taken_for_applied() {
    let released = Released::fixtures();
    let without_pois = |path: &Path| {
        let connection = Connection::open(path).unwrap();
        connection.execute("DELETE FROM poi", []).unwrap();
        record_digest(&connection, path);
    };
    without_pois(&released.region);

    let newer = released.path("newer.sqlite");
    fs::copy(&released.region, &newer).unwrap();
    migrate(&Connection::open(&newer).unwrap());
    without_pois(&newer);

    let applied = apply(&released.region, released.diff_to(&newer)).unwrap();

    assert!(!applied.already_applied);
    assert_eq!(region_info(&released.region).format, TRIAL);
}

#[test]
fn shipped_release_refuses_the_trial_format() {
    let released = Released::fixtures();
    let newer = released.build_newer(&BuildOptions::default());
    let patch = released.diff_to(&newer);

    let opening = Database::open(&newer).unwrap_err();
    let patching = crate::apply(&released.region, patch).unwrap_err();

    assert_eq!(opening.kind(), ErrorKind::NewerFormat);
    assert_eq!(patching.kind(), ErrorKind::NewerFormat);
}

#[test]
fn no_patch_leads_back_to_an_older_format() {
    let released = Released::fixtures();
    let newer = released.build_newer(&BuildOptions::default());

    let backwards = diff(
        &newer,
        &released.region,
        &Output::new(released.path("back.patch")),
    );
    let misapplied = apply(&newer, &released.patch);

    assert!(
        backwards
            .unwrap_err()
            .to_string()
            .contains("cannot lead back")
    );
    assert_eq!(misapplied.unwrap_err().kind(), ErrorKind::WrongPatch);
}

#[test]
fn root_mixes_formats_and_prefers_the_newer_row() {
    let released = Released::fixtures();
    let north_west = Bounds::new(-0.02, 0.001, -0.001, 0.02).unwrap();
    let options = BuildOptions {
        cut: Some(Cut::Bounds(north_west)),
        product: Some(region_info(&released.region).product),
        region: Some("zone with the cafe".into()),
        ..BuildOptions::default()
    };
    let newer = released.build_newer(&options);

    root::add(
        &released.root,
        &[newer],
        &Default::default(),
        &TRIAL_CATALOG,
    )
    .unwrap();

    released.assert_sound();
    assert_eq!(rows(&released.root, CAFE_STARS), [[Value::Integer(3)]]);
    assert_eq!(rows(&released.root, REVIEWS).len(), 1);
    assert_eq!(drive_m(&released.root), drive_m(&released.region));

    let pois = "SELECT morton, source, category, name FROM poi";
    assert_eq!(rows(&released.root, pois), rows(&released.region, pois));
    let features = "SELECT tile_id, features.* FROM display_tile, features(tile_id)";
    let whole = format!("{features} WHERE tile_level(tile_id) = 13 AND class = 'building'");
    assert_eq!(rows(&released.root, &whole), rows(&released.region, &whole));
}

#[test]
#[ignore = "needs MORTILE_CORPUS"]
fn real_region_of_format_1_takes_its_patch_and_then_one_to_a_newer_format() {
    let released = Released::corpus();
    released.assert_sound();
    apply(&released.root, &released.patch).unwrap();
    released.assert_sound();
    assert_eq!(region_info(&released.region).format, 1);

    let corpus = PathBuf::from(std::env::var("MORTILE_CORPUS").unwrap());
    let inputs = ["osm/monaco-2023-12.osm.pbf", "elevation/N43E007.hgt.zip"];
    let inputs = inputs.map(|name| corpus.join(name));
    let newer = released.build_newer_from(&inputs, &BuildOptions::default());
    apply(&released.root, released.diff_to(&newer)).unwrap();

    released.assert_sound();
    assert_eq!(
        region_info(&released.region).digest,
        region_info(&newer).digest
    );
    assert!(rows(&released.root, REVIEWS).len() > 10);
}

#[test]
#[ignore = "needs MORTILE_CORPUS"]
fn real_region_of_format_1_is_read_without_a_write() {
    let released = Released::corpus();
    released.make_read_only();
    let before = released.contents();

    released.assert_sound();
    assert!(
        first_hit(&released.root, "casino")
            .unwrap()
            .contains("Casino")
    );
    assert!(rows(&released.root, REVIEWS).is_empty());

    assert!(released.contents() == before);
}

/// What `read_ranks.py` prints for a database, with a reader generated from a schema folder.
fn read_with_zserio(schema: &Path, database: &Path) -> Vec<String> {
    let scratch = tempfile::tempdir().unwrap();
    let output = Command::new("python3")
        .args(["-c", include_str!("read_ranks.py")])
        .arg(schema.canonicalize().unwrap())
        .arg(database)
        .current_dir(scratch.path())
        .output()
        .unwrap();

    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let printed = String::from_utf8(output.stdout).unwrap();
    printed.lines().map(str::to_owned).collect()
}

/// The lines that `read_ranks.py` should print, with the rank that goes with each class.
fn expected_lines(database: &Path, rank: impl Fn(&str) -> String) -> Vec<String> {
    let sql = "SELECT tile_id, class FROM display_tile, features(tile_id)";
    let line = |row: &rusqlite::Row<'_>| {
        let tile: i64 = row.get("tile_id")?;
        let class: String = row.get("class")?;
        Ok(format!("{tile} {class} {}", rank(&class)))
    };

    let database = open(database).unwrap();
    let lines: Vec<String> = database
        .sql(sql, |query| query.query_map([], line)?.collect())
        .unwrap();
    assert!(lines.len() > 100);
    lines
}

#[test]
#[ignore = "needs the Python packages zserio and zstandard"]
fn reader_generated_for_format_1_reads_newer_tiles() {
    let released = Released::fixtures();
    let newer = released.build_newer(&BuildOptions::default());
    let expected = expected_lines(&newer, |_| "-".into());
    add_ranks(&newer);

    let read = read_with_zserio(Path::new("tests/fixtures/format-1.zs"), &newer);

    assert_eq!(read, expected);
}

#[test]
#[ignore = "needs the Python packages zserio and zstandard"]
fn reader_generated_for_the_newer_format_sees_whether_the_field_is_there() {
    let released = Released::fixtures();
    let newer = released.build_newer(&BuildOptions::default());

    let expected = expected_lines(&newer, |class| class.len().to_string());
    add_ranks(&newer);

    let schema = released.path("schema");
    let display = include_str!("../../schema/display.zs");
    let extended = display.replacen("\n};", "\n    extend uint8 ranks[];\n};", 1);
    fs::create_dir(&schema).unwrap();
    fs::write(schema.join("display.zs"), extended).unwrap();
    fs::copy("schema/common.zs", schema.join("common.zs")).unwrap();

    let read_newer = read_with_zserio(&schema, &newer);
    let read_older = read_with_zserio(&schema, &released.region);

    assert_eq!(read_newer, expected);
    assert_eq!(read_older, expected_lines(&released.region, |_| "-".into()));
}
