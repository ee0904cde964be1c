//! Any bytes read as a display tile, a routing tile and a row of the search index without a panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| mortile::internals::read_tile(data));
