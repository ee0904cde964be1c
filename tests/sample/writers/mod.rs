//! Writers of input files. They use none of mortile's code, so that a mistake in one of its readers
//! is not mirrored here.

pub mod hgt;
pub mod osm;
