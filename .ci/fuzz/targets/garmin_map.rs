#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| mortile::internals::read_garmin_map(data));
