//! Many threads on one `Database`.

use std::panic::catch_unwind;
use std::sync::Barrier;
use std::thread;

use mortile::{
    Area, Database, DatabaseOptions, Mode, Position, RenderOptions, RouteOptions, SearchOptions,
};

use crate::common::Folder;

const THREADS: usize = 16;

/// A request, with all of its answer as text.
type Question = Box<dyn Fn(&Database) -> String + Sync>;

fn questions() -> Vec<Question> {
    let station = Position::new(-0.004, -0.006);
    let summit = Position::new(0.012, 0.012);
    let mut questions: Vec<Question> = Vec::new();

    for mode in [Mode::Car, Mode::Bike, Mode::Foot] {
        let mut options = RouteOptions::default();
        options.mode = mode;
        for [from, to] in [[station, summit], [summit, station]] {
            questions.push(Box::new(move |database| {
                format!("{:?}", database.route(from, to, options).unwrap())
            }));
        }
    }

    for text in ["lane", "m", "lake zerro", "cafe nullwick", "-0.004,-0.006"] {
        let mut options = SearchOptions::default();
        options.text = Some(text.into());
        questions.push(Box::new(move |database| {
            let hits = database.search(&options).unwrap();
            assert!(!hits.is_empty(), "{text}");
            format!("{hits:?}")
        }));
    }

    for sql in [
        "SELECT * FROM name",
        "SELECT name, height(lat, lon), address(lat, lon) FROM poi",
        "SELECT * FROM links(tile_id(0.01, 0.01, 13))",
    ] {
        questions.push(Box::new(move |database| {
            format!("{:?}", database.sql_rows(sql, []).unwrap())
        }));
    }

    let mut small = RenderOptions::default();
    small.size = 32;
    questions.push(Box::new(move |database| {
        format!("{:?}", database.render_png(Area::All, &small).unwrap())
    }));
    questions
}

fn answers_of_one_thread(database: &Database) -> Vec<String> {
    questions().iter().map(|ask| ask(database)).collect()
}

/// All threads start at once, each at another question, and ask them all.
fn assert_threads_answer(database: &Database, expected: &[String]) {
    let questions = questions();
    let start = Barrier::new(THREADS);

    let ask_all = |first: usize| {
        start.wait();
        for number in (0..questions.len())
            .cycle()
            .skip(first)
            .take(questions.len())
        {
            assert!(
                questions[number](database) == expected[number],
                "question {number}"
            );
        }
    };
    thread::scope(|scope| {
        for first in 0..THREADS {
            scope.spawn(move || ask_all(first));
        }
    });
}

#[test]
fn threads_that_share_a_region_get_the_answers_of_one() {
    let folder = Folder::with_sample();
    let expected = answers_of_one_thread(&folder.open("sample.sqlite"));

    assert_threads_answer(&folder.open("sample.sqlite"), &expected);
}

#[test]
fn threads_that_share_a_root_and_no_cache_budget_get_the_answers_of_one() {
    let folder = Folder::new();
    folder.ok("build data/sample.osm data/sample.asc --bbox -1,-1,0,1 -o west.sqlite");
    folder.ok("build data/sample.osm data/sample.asc --bbox 0,-1,1,1 -o east.sqlite");
    folder.ok("root add map.root west.sqlite east.sqlite");
    let expected = answers_of_one_thread(&folder.open("map.root"));

    let mut options = DatabaseOptions::default();
    options.cache_bytes = 0;
    let database = Database::open_with(folder.path("map.root"), &options).unwrap();

    assert_threads_answer(&database, &expected);
}

/// Windows does not replace a file that is open.
#[cfg(unix)]
#[test]
fn threads_keep_to_the_version_that_was_opened() {
    let folder = crate::patches::folder_with_patch();
    let before = answers_of_one_thread(&folder.open("sample.sqlite"));
    let opened_before = folder.open("sample.sqlite");

    folder.ok("apply sample.sqlite update.patch");

    assert!(answers_of_one_thread(&folder.open("sample.sqlite")) != before);
    assert_threads_answer(&opened_before, &before);
}

#[test]
fn search_keeps_what_it_has_decoded_for_the_next() {
    let folder = Folder::with_sample();
    let database = folder.open("sample.sqlite");
    let first = database.locate("mill lane", None).unwrap();

    let spoil = "UPDATE search_word SET named = x'00'; UPDATE name_locality SET town = 'Spoilt'";
    folder
        .open_plain("sample.sqlite")
        .execute_batch(spoil)
        .unwrap();

    assert_eq!(
        database.locate("mill lane", None).unwrap().label,
        first.label
    );
    assert!(
        folder
            .open("sample.sqlite")
            .locate("mill lane", None)
            .is_err()
    );
}

#[test]
fn picture_as_bytes_is_the_file() {
    let folder = Folder::with_sample();
    let mut options = RenderOptions::default();
    options.size = 100;

    let png = folder.open("sample.sqlite").render_png(Area::All, &options);

    folder.ok("render sample.sqlite --size 100 -o town.png");
    assert!(png.unwrap() == folder.read("town.png"));
}

#[test]
fn database_answers_as_before_after_a_panic_is_caught() {
    let folder = Folder::with_sample();
    let database = folder.open("sample.sqlite");
    let summit = || database.height(Position::new(0.012, 0.012)).unwrap();

    let caught = catch_unwind(|| std::panic::panic_any(summit())).unwrap_err();

    assert!(summit().is_some());
    assert_eq!(caught.downcast_ref(), Some(&summit()));
}
