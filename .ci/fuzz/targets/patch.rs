#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let (region, patch) = (folder.path().join("region"), folder.path().join("patch"));
    let original = include_bytes!("../../../tests/fixtures/format-1.sqlite");
    std::fs::write(&region, original).unwrap();
    std::fs::write(&patch, data).unwrap();
    assert!(mortile::apply(&region, &patch).is_ok() || std::fs::read(&region).unwrap() == original);
});
