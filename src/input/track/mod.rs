//! A line to follow: a track or route in GPX, TCX or FIT, a GeoJSON line, or a flexible polyline.
//!
//! FIT has a signature. The first character tells the texts apart, since a polyline holds neither `<`
//! nor `{`. A file may be packed, as Garmin Connect and Strava give their originals.

mod fit;
mod gpx;
mod tcx;

use std::io::{self, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::format::Format;
use super::gis::geojson;
use crate::disk::text;
use crate::error::{At, Error, Parsed, Result};
use crate::geometry::{MAX_POINTS, Track, TrackPoint};
use crate::nds::Position;
use crate::polyline::{self, ThirdDimension};

/// A shorter step between two tracks is a pause in the recording, and not a jump.
const MIN_JUMP_M: f64 = 100.0;

impl Track {
    /// Reads a file of GPX, TCX, FIT or GeoJSON, or with a flexible polyline. It may be gzipped, or be
    /// the only file in a zip archive.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_reader(text::open_within_limit(path)?, path)
    }

    /// Reads what [`Track::read`] does from a stream. `name` stands for it in messages.
    pub fn from_reader(source: impl Read, name: impl AsRef<Path>) -> Result<Self> {
        let name = name.as_ref();
        let bytes = text::read_within_limit(source)
            .and_then(unpacked)
            .at(name)?;

        if fit::is_fit(&bytes) {
            fit::parse(&bytes).and_then(join).at(name)
        } else {
            parse(&text::read(&bytes[..]).at(name)?).at(name)
        }
    }

    /// Parses GPX, TCX, GeoJSON or a flexible polyline.
    pub fn parse(text: &str) -> Result<Self> {
        parse(text).map_err(Error::Invalid)
    }
}

/// The positions of the [`Track`] in a file, with all its parts joined in order.
pub fn read_track(path: impl AsRef<Path>) -> Result<Vec<Position>> {
    Ok(Track::read(path)?.lines().concat())
}

/// The positions of the [`Track`] in a text, with all its parts joined in order.
///
/// ```
/// let track = mortile::parse_track("BFoz5xJ67i1B1B7PzIhaxL7Y")?;
/// assert_eq!(track[0].lat, 50.10228);
/// # Ok::<(), mortile::Error>(())
/// ```
pub fn parse_track(text: &str) -> Result<Vec<Position>> {
    Ok(Track::parse(text)?.lines().concat())
}

/// The content of a gzipped file, or of a zip archive of one file. Other bytes stay as they are.
fn unpacked(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    match Format::by_signature(&bytes) {
        Some(Format::Gzip) => text::read_within_limit(MultiGzDecoder::new(&bytes[..])),
        Some(Format::Zip) => {
            let mut archive = ZipArchive::new(Cursor::new(bytes))?;
            if archive.len() != 1 {
                return Err(io::Error::other(
                    "this archive does not hold just one track; unzip it",
                ));
            }
            text::read_within_limit(archive.by_index(0)?)
        }
        _ => Ok(bytes),
    }
}

fn parse(text: &str) -> Parsed<Track> {
    let text = text.trim();
    let lines = match text.chars().next() {
        None => Vec::new(),
        Some('<') if tcx::is_tcx(text) => tcx::parse(text)?,
        Some('<') => gpx::parse(text)?,
        Some('{') => geojson_lines(text)?,
        Some(_) => vec![polyline_points(text)?],
    };
    join(lines)
}

/// The track of some lines, once they are checked.
fn join(lines: Vec<Vec<TrackPoint>>) -> Parsed<Track> {
    let count: usize = lines.iter().map(Vec::len).sum();
    if count == 0 {
        return Err(
            "it holds no track, route or line; a track is GPX, TCX, FIT, GeoJSON or a polyline"
                .into(),
        );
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

/// Joins each line to the one before if it starts within [`MIN_JUMP_M`] of that one's end.
fn join_at_pauses(lines: Vec<Vec<TrackPoint>>) -> Vec<Vec<TrackPoint>> {
    let mut parts: Vec<Vec<TrackPoint>> = Vec::new();
    for line in lines.into_iter().filter(|line| !line.is_empty()) {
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
        .map_err(|cause| format!("this is not GPX, TCX, FIT or GeoJSON, and a {cause}"))?;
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
