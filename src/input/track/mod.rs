//! A line to follow: a GPX track or route, a GeoJSON line, or a flexible polyline.
//!
//! The first character tells them apart, since a polyline holds neither `<` nor `{`.

mod gpx;

use std::path::Path;

use super::gis::geojson;
use super::{MAX_POINTS, text};
use crate::error::{At, Error, Parsed, Result};
use crate::nds::Position;
use crate::polyline::{self, ThirdDimension};

/// A shorter step between two tracks is a pause in the recording, and not a jump.
const MIN_JUMP_M: f64 = 100.0;

/// A GPX track or route, a GeoJSON line or a flexible polyline.
///
/// Of a GPX file with both, the track is used and not the route.
///
/// ```
/// let two_days = r#"<gpx>
///     <trk><trkseg><trkpt lat="42.50" lon="1.52"><ele>1020</ele></trkpt></trkseg></trk>
///     <trk><trkseg><trkpt lat="42.60" lon="1.60"/></trkseg></trk></gpx>"#;
///
/// let track = mortile::Track::parse(two_days)?;
///
/// assert_eq!(track.parts.len(), 2);
/// assert_eq!(track.parts[0][0].height_m, Some(1020.0));
/// # Ok::<(), mortile::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Track {
    /// One for each track, route or feature of the file, with its segments joined in order. Those
    /// that follow each other within 100 m are one part.
    pub parts: Vec<Vec<TrackPoint>>,
}

/// A point of a [`Track`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrackPoint {
    /// Where it is.
    pub position: Position,
    /// The height that the track itself gives it.
    pub height_m: Option<f64>,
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

    /// The positions of each part.
    pub fn lines(&self) -> Vec<Vec<Position>> {
        let line = |part: &Vec<TrackPoint>| part.iter().map(|point| point.position).collect();
        self.parts.iter().map(line).collect()
    }
}

/// The positions of the [`Track`] in a file, with all its parts joined in order.
pub fn read_track(path: impl AsRef<Path>) -> Result<Vec<Position>> {
    Ok(Track::read(path)?.lines().concat())
}

/// Like [`read_track`], from text.
///
/// ```
/// let track = mortile::parse_track("BFoz5xJ67i1B1B7PzIhaxL7Y")?;
/// assert_eq!(track[0].lat, 50.10228);
/// # Ok::<(), mortile::Error>(())
/// ```
pub fn parse_track(text: &str) -> Result<Vec<Position>> {
    Ok(Track::parse(text)?.lines().concat())
}

fn parse(text: &str) -> Parsed<Track> {
    let text = text.trim();
    let lines = match text.chars().next() {
        None => Vec::new(),
        Some('<') => gpx::parse(text)?,
        Some('{') => geojson_lines(text)?,
        Some(_) => vec![polyline_points(text)?],
    };

    let count: usize = lines.iter().map(Vec::len).sum();
    if count == 0 {
        return Err("it holds no track, route or line".into());
    }
    if count > MAX_POINTS {
        return Err(format!("it has more than the limit of {MAX_POINTS} points"));
    }
    for TrackPoint { position, .. } in lines.iter().flatten() {
        Position::checked(position.lat, position.lon).map_err(|cause| cause.to_string())?;
    }

    Ok(Track {
        parts: join_at_pauses(lines),
    })
}

fn join_at_pauses(lines: Vec<Vec<TrackPoint>>) -> Vec<Vec<TrackPoint>> {
    let mut parts: Vec<Vec<TrackPoint>> = Vec::new();
    for line in lines.into_iter().filter(|it| !it.is_empty()) {
        let start = line[0].position;
        let is_near = |end: &TrackPoint| end.position.distance_to(start) < MIN_JUMP_M;

        match parts.last_mut() {
            Some(part) if part.last().is_some_and(is_near) => part.extend(line),
            _ => parts.push(line),
        }
    }
    parts
}

/// The lines of each feature, joined in order.
fn geojson_lines(text: &str) -> Parsed<Vec<Vec<TrackPoint>>> {
    let mut lines = Vec::new();
    for feature in geojson::parse(text)? {
        let mut heights_m = feature.shapes.line_heights.into_iter();
        let to_point = |[lon, lat]: [f64; 2]| TrackPoint {
            position: Position::new(lat, lon),
            height_m: heights_m.next().flatten().map(f64::from),
        };

        lines.push(
            feature
                .shapes
                .lines
                .into_iter()
                .flatten()
                .map(to_point)
                .collect(),
        );
    }
    Ok(lines)
}

fn polyline_points(text: &str) -> Parsed<Vec<TrackPoint>> {
    let (header, points) = polyline::decode(text)
        .map_err(|cause| format!("this is not GPX or GeoJSON, and a {cause}"))?;
    let has_heights = matches!(
        header.third(),
        Some(ThirdDimension::Altitude | ThirdDimension::Elevation)
    );

    let to_point = |[lat, lon, z]: [f64; 3]| TrackPoint {
        position: Position::new(lat, lon),
        height_m: has_heights.then_some(z),
    };
    Ok(points.into_iter().map(to_point).collect())
}
