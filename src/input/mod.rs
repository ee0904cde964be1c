//! Reading the files that people bring, into plain values. Files are recognised by their content.

mod archive;
pub(crate) mod boundary;
pub(crate) mod crs;
pub(crate) mod format;
pub(crate) mod garmin_map;
pub(crate) mod gis;
pub(crate) mod osm;
pub(crate) mod raster;
mod tags;
pub(crate) mod text;
pub(crate) mod track;
mod xml;

pub(crate) use archive::{Item, file_name, sha256, unpack};
pub(crate) use tags::Tags;

/// The most points in one feature, track or boundary. The longest coastline polygons have about two million.
pub(crate) const MAX_POINTS: usize = 10_000_000;
