//! Any bytes either apply as a patch, or leave the region exactly as it was.

#![no_main]

use std::fs;

const ORIGINAL: &[u8] = include_bytes!("../../../tests/fixtures/format-1.sqlite");

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let region = folder.path().join("region");
    let patch = folder.path().join("patch");
    fs::write(&region, ORIGINAL).unwrap();
    fs::write(&patch, data).unwrap();

    let applied = mortile::apply(&region, &patch);

    assert!(applied.is_ok() || fs::read(&region).unwrap() == ORIGINAL);
});
