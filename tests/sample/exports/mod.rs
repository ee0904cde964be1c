//! What is in the files that `mortile export` and `mortile render` write.

mod contours;
mod dem;
mod garmin;
mod garmin_index;
mod garmin_roads;
mod garmin_routes;
mod garmin_style;
mod geojson;
mod geopackage;
mod geotiff;
mod png;
