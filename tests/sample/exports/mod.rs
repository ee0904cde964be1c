//! What is in the files that `mortile export` and `mortile render` write.

mod dem;
mod geojson;
mod geotiff;
mod png;
