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

/// A shorter step between two parts is a pause in the recording, and not a gap.
const MIN_GAP_M: f64 = 100.0;

/// The points of a GPX track or route, a GeoJSON line or a flexible polyline.
///
/// Several segments or lines are joined in order. Of a GPX file with both, the track is used and
/// not the route.
///
/// ```
/// let two_lines = r#"{"type": "MultiLineString",
///     "coordinates": [[[1.52, 42.50], [1.52, 42.51]], [[1.52, 42.52], [1.52, 42.53]]]}"#;
///
/// let track = mortile::Track::parse(two_lines)?;
///
/// assert_eq!(track.points.len(), 4);
/// assert_eq!(track.gaps_m[0].round(), 1111.0);
/// # Ok::<(), mortile::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Track {
    /// The points of all parts.
    pub points: Vec<Position>,
    /// The length of each straight line that joins two parts, if it is 100 m or more.
    pub gaps_m: Vec<f64>,
}

impl Track {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        parse(&text::read_file(path)?).at(path)
    }

    /// Reads text.
    pub fn parse(text: &str) -> Result<Self> {
        parse(text).map_err(Error::Invalid)
    }
}

/// The points of the [`Track`] in a file.
pub fn read_track(path: impl AsRef<Path>) -> Result<Vec<Position>> {
    Ok(Track::read(path)?.points)
}

/// Like [`read_track`], from text.
///
/// ```
/// let track = mortile::parse_track("BFoz5xJ67i1B1B7PzIhaxL7Y")?;
/// assert_eq!(track[0].lat, 50.10228);
/// # Ok::<(), mortile::Error>(())
/// ```
pub fn parse_track(text: &str) -> Result<Vec<Position>> {
    Ok(Track::parse(text)?.points)
}

fn parse(text: &str) -> Parsed<Track> {
    let text = text.trim();
    let mut parts = match text.chars().next() {
        None => Vec::new(),
        Some('<') => gpx::parse(text)?,
        Some('{') => geojson_lines(text)?,
        Some(_) => vec![polyline_points(text)?],
    };
    parts.retain(|part| !part.is_empty());

    let points = parts.concat();
    if points.is_empty() {
        return Err("it holds no track, route or line".into());
    }
    if points.len() > MAX_POINTS {
        return Err(format!("it has more than the limit of {MAX_POINTS} points"));
    }
    for point in &points {
        Position::checked(point.lat, point.lon).map_err(|cause| cause.to_string())?;
    }

    let steps_m = parts
        .array_windows()
        .map(|[before, after]| before[before.len() - 1].distance_to(after[0]));
    let gaps_m = steps_m.filter(|&step_m| step_m >= MIN_GAP_M).collect();
    Ok(Track { points, gaps_m })
}

/// All lines of all features, in order.
fn geojson_lines(text: &str) -> Parsed<Vec<Vec<Position>>> {
    let features = geojson::parse(text)?.into_iter();
    let lines = features.flat_map(|feature| feature.shapes.lines);

    let to_position = |[lon, lat]: [f64; 2]| Position::new(lat, lon);
    let to_part = |line: Vec<[f64; 2]>| line.into_iter().map(to_position).collect();
    Ok(lines.map(to_part).collect())
}

fn polyline_points(text: &str) -> Parsed<Vec<Position>> {
    let (_header, points) = polyline::decode(text)
        .map_err(|cause| format!("this is not GPX or GeoJSON, and a {cause}"))?;

    let to_position = |[lat, lon, _z]: [f64; 3]| Position::new(lat, lon);
    Ok(points.into_iter().map(to_position).collect())
}
