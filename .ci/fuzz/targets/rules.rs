//! Any text reads as rules and as a Garmin style without a panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| mortile::internals::read_rules(text));
