//! The binary, on the synthetic sample and on files that the tests write. These need nothing but cargo.

#[path = "../common/mod.rs"]
mod common;
mod docs;
#[cfg(unix)]
mod faults;
mod inputs;
mod navigation;
mod updates;
