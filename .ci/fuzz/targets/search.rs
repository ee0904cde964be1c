//! Any text reads as a point, and is searched for, without a panic.

#![no_main]

use std::sync::LazyLock;

use mortile::{Database, Position, SearchOptions};

const REGION: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/fixtures/format-2.sqlite");

static DATABASE: LazyLock<Database> = LazyLock::new(|| Database::open(REGION).unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = Position::pasted(text);

    let mut options = SearchOptions::default();
    options.text = Some(text.to_owned());
    let _ = DATABASE.search(&options);
});
