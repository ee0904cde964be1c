//! Any text reads as a track, a boundary and an ASCII grid without a panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = mortile::parse_track(text);
    mortile::internals::read_boundary(text);
    mortile::internals::read_ascii_grid(text.as_bytes());
});
