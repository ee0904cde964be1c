//! Reading the files that people bring, into plain values.
//!
//! Files are recognised by their content, in [`mod@format`]. [`unpack`] turns a file, packed or
//! not, into [`Item`]s, and the module for each item's format reads it: [`osm`], [`gis`] or
//! [`raster`]. What is of no use becomes [`Unused`], with the reason. Boundaries, tracks and
//! Garmin maps are opened by their path.

mod archive;
pub(crate) mod boundary;
mod checksum;
mod counted;
pub(crate) mod crs;
mod foreign;
pub(crate) mod format;
pub(crate) mod garmin_map;
pub(crate) mod gis;
mod item;
mod open_error;
pub(crate) mod osm;
pub(crate) mod points;
pub(crate) mod raster;
mod sidecars;
mod tags;
pub(crate) mod text;
pub(crate) mod toml_file;
pub(crate) mod track;
mod unpack;
mod xml;

pub(crate) use checksum::sha256;
pub(crate) use item::{Item, file_name};
pub(crate) use open_error::{Unsuitable, Unused};
pub(crate) use sidecars::sidecar_paths;
pub(crate) use tags::Tags;
pub(crate) use unpack::{Contents, size_if_packed, unpack};

/// The most points in one feature, track or boundary. The longest coastline polygons have about
/// two million.
pub(crate) const MAX_POINTS: usize = 10_000_000;
