//! A line to follow: a GPX track or route, a GeoJSON line, or a flexible polyline.
//!
//! The first character tells them apart, since a polyline holds neither `<` nor `{`.

mod gpx;

use std::path::Path;

use super::gis::geojson;
use super::{MAX_POINTS, text};
use crate::error::{At, Error, Parsed, Result};
use crate::nds::Position;
use crate::polyline;

/// Reads the points of a GPX track or route, a GeoJSON line or a flexible polyline from a file.
///
/// Several segments or lines are joined in order. Of a GPX file with both, the track is used and
/// not the route.
pub fn read_track(path: impl AsRef<Path>) -> Result<Vec<Position>> {
    let path = path.as_ref();
    parse(&text::read_file(path)?).at(path)
}

/// Like [`read_track`], from text.
///
/// ```
/// let track = mortile::parse_track("BFoz5xJ67i1B1B7PzIhaxL7Y")?;
/// assert_eq!(track[0].lat, 50.10228);
/// # Ok::<(), mortile::Error>(())
/// ```
pub fn parse_track(text: &str) -> Result<Vec<Position>> {
    parse(text).map_err(Error::Invalid)
}

fn parse(text: &str) -> Parsed<Vec<Position>> {
    let text = text.trim();
    let points = match text.chars().next() {
        None => Vec::new(),
        Some('<') => gpx::parse(text)?,
        Some('{') => geojson_points(text)?,
        Some(_) => polyline_points(text)?,
    };

    if points.is_empty() {
        return Err("it holds no track, route or line".into());
    }
    if points.len() > MAX_POINTS {
        return Err(format!("it has more than the limit of {MAX_POINTS} points"));
    }
    for point in &points {
        Position::checked(point.lat, point.lon).map_err(|cause| cause.to_string())?;
    }
    Ok(points)
}

/// The points of all lines of all features, in order.
fn geojson_points(text: &str) -> Parsed<Vec<Position>> {
    let features = geojson::parse(text)?.into_iter();
    let lines = features.flat_map(|feature| feature.shapes.lines);

    let points = lines.flatten().map(|[lon, lat]| Position::new(lat, lon));
    Ok(points.collect())
}

fn polyline_points(text: &str) -> Parsed<Vec<Position>> {
    let (_header, points) = polyline::decode(text)
        .map_err(|cause| format!("this is not GPX or GeoJSON, and a {cause}"))?;

    let to_position = |[lat, lon, _z]: [f64; 3]| Position::new(lat, lon);
    Ok(points.into_iter().map(to_position).collect())
}
