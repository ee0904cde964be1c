//! Any bytes read as an IMG, a TRE and a TDB, and are written back, without a panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| mortile::internals::read_garmin_map(data));
