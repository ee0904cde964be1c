//! Any bytes read as a display tile and as a routing tile without a panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| mortile::internals::read_tile(data));
