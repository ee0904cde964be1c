//! Writers of input files. They use none of mortile's code, so that a mistake in one of its readers
//! is not mirrored here.

pub mod compress;
pub mod garmin;
pub mod geotiff;
pub mod hgt;
pub mod osm;
pub mod pbf;
