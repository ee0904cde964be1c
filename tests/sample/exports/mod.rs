//! What is in the files that `mortile export` and `mortile render` write.

mod contours;
mod dem;
mod garmin;
mod garmin_style;
mod geojson;
mod geopackage;
mod geotiff;
mod png;
