//! Computational geometry: rings, clipping, line simplification, stitching and boundaries.
//!
//! Map geometry lies on the integer [`grid`] of a level, so that tests on it are exact and builds
//! give the same bytes everywhere.

#[cfg(any(feature = "build", feature = "export"))]
pub(crate) mod boundary;
pub(crate) mod clip;
pub(crate) mod crop;
mod geo_types;
pub(crate) mod grid;
mod height_unit;
mod notation;
pub(crate) mod ring;
pub(crate) mod simplify;
pub(crate) mod stitch;
mod track;

pub use height_unit::HeightUnit;
pub use track::{Track, TrackPoint};

/// The most points in one feature, track or boundary. The longest coastline polygons have about
/// two million.
pub(crate) const MAX_POINTS: usize = 10_000_000;

/// `[east, north]` in the file's coordinate system, or `[lon, lat]` once converted.
pub(crate) type Xy = [f64; 2];
