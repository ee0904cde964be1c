//! Any text reads as a track, a list of points, a boundary, a system and a grid without a panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = mortile::parse_track(text);
    let _ = mortile::read_points(text.as_bytes(), "list");
    mortile::internals::read_boundary(text);
    mortile::internals::read_crs(text);
    mortile::internals::read_xyz_grid(text.as_bytes());
    mortile::internals::read_ascii_grid(text.as_bytes());
});
