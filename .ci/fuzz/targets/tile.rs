#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| mortile::internals::read_tile(data));
