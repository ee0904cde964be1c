//! Reading the files that people bring, into plain values.
//!
//! Files are recognised by their content, in [`mod@format`]. [`unpack`] turns a file, packed or
//! not, into [`Item`]s, and the module for each item's format reads it: [`osm`], [`gis`] or
//! [`raster`]. What is of no use becomes [`Unused`], with the reason. Boundaries, tracks and
//! Garmin maps are opened by their path.

mod archive;
pub(crate) mod boundary;
mod checksum;
pub(crate) mod crs;
mod foreign;
pub(crate) mod format;
pub(crate) mod gis;
mod item;
mod open_error;
pub(crate) mod osm;
pub(crate) mod points;
mod progress_reader;
pub(crate) mod raster;
mod sidecars;
pub(crate) mod track;
mod unpack;
mod xml;

pub(crate) use checksum::sha256;
pub(crate) use item::Item;
pub(crate) use open_error::{Unsuitable, Unused};
pub(crate) use sidecars::sidecar_paths;
pub(crate) use unpack::{Contents, size_if_packed, unpack};

/// The names of some columns in lower case, with `decimalLatitude` as `decimal_latitude`.
fn snake_case(names: &str) -> String {
    let mut parted = String::new();
    for letter in names.chars() {
        if letter.is_uppercase() && parted.ends_with(char::is_lowercase) {
            parted.push('_');
        }
        parted.push(letter);
    }
    parted.to_lowercase()
}
