//! A line to follow: a GPX track or route, a GeoJSON line, or a flexible polyline.

use std::path::Path;

use super::gis::geojson;
use super::xml::{self, Token, number};
use super::{MAX_POINTS, text};
use crate::error::{At, Error, Parsed, Result};
use crate::nds::Position;
use crate::polyline;

/// Reads the points of a GPX track or route, a GeoJSON line or a flexible polyline from a file.
///
/// Several segments or lines are joined in order. Of a GPX file with both, the track is used and not the route.
pub fn read_track(path: impl AsRef<Path>) -> Result<Vec<Position>> {
    parse(&text::read_file(path.as_ref())?).at(path.as_ref())
}

/// Like [`read_track`], from text.
///
/// ```
/// assert_eq!(mortile::parse_track("BFoz5xJ67i1B1B7PzIhaxL7Y")?[0].lat, 50.10228);
/// # Ok::<(), mortile::Error>(())
/// ```
pub fn parse_track(text: &str) -> Result<Vec<Position>> {
    parse(text).map_err(Error::Invalid)
}

fn parse(text: &str) -> Parsed<Vec<Position>> {
    let text = text.trim();
    let points: Vec<[f64; 2]> = match text.chars().next() {
        None => Vec::new(),
        Some('<') => gpx(text)?,
        Some('{') => geojson::parse(text)?
            .into_iter()
            .flat_map(|feature| feature.shapes.lines)
            .flatten()
            .collect(),
        Some(_) => {
            let decoded = polyline::decode(text)
                .map_err(|cause| format!("this is not GPX or GeoJSON, and a {cause}"))?;
            decoded
                .1
                .into_iter()
                .map(|[lat, lon, _]| [lon, lat])
                .collect()
        }
    };
    match points.len() {
        0 => Err("it holds no track, route or line".into()),
        count if count > MAX_POINTS => {
            Err(format!("it has more than the limit of {MAX_POINTS} points"))
        }
        _ => points
            .into_iter()
            .map(|[lon, lat]| Position::checked(lat, lon).map_err(|cause| cause.to_string()))
            .collect(),
    }
}

fn gpx(text: &str) -> Parsed<Vec<[f64; 2]>> {
    let (mut track, mut route) = (Vec::new(), Vec::new());
    xml::parse(text.as_bytes(), |token| {
        let Token::Open(element) = token else {
            return Ok(());
        };
        let points = match element.name() {
            "trkpt" => &mut track,
            // BaseCamp keeps the shape of a route between its waypoints in rpt.
            "rtept" | "rpt" => &mut route,
            _ => return Ok(()),
        };
        let [lat, lon] = element.attributes(["lat", "lon"])?;
        points.push([number(lon, "lon")?, number(lat, "lat")?]);
        Ok(())
    })?;
    Ok(if track.is_empty() { route } else { track })
}
