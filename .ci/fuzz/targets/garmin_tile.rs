//! Any bytes read as the subfiles of a routable tile and its index, without a panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| mortile::internals::read_garmin_tile(data));
