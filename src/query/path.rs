//! A line with heights, and the text formats that routes and profiles share.

use crate::blocks::routing::Station;
use crate::error::{Error, Result};
use crate::nds::Position;
use crate::polyline::{self, Header, ThirdDimension};

/// A point of a route or profile.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PathPoint {
    /// Where it is.
    pub position: Position,
    /// Metres from the start.
    pub distance_m: f64,
    /// Its height, if that is known.
    pub height_m: Option<f64>,
    /// The metres climbed since the start.
    pub ascent_m: f64,
    /// The metres descended since the start.
    pub descent_m: f64,
}

/// Adds up the climb along stations. A gap in the heights adds nothing.
pub(super) fn accumulate(stations: impl IntoIterator<Item = Station>) -> Vec<PathPoint> {
    let (mut ascent_m, mut descent_m, mut previous) = (0.0, 0.0, None);
    let point = |Station {
                     position,
                     along,
                     height,
                 }| {
        let rise = height
            .zip(std::mem::replace(&mut previous, height))
            .map_or(0.0, |(now, before): (f64, f64)| now - before);
        (ascent_m, descent_m) = (ascent_m + rise.max(0.0), descent_m - rise.min(0.0));
        PathPoint {
            position,
            distance_m: along,
            height_m: height,
            ascent_m,
            descent_m,
        }
    };
    stations.into_iter().map(point).collect()
}

pub(super) fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals) + 0.0
}

/// A flexible polyline to 6 decimals. It has elevations, to one decimal, if every point does.
pub(super) fn to_polyline(points: &[PathPoint]) -> Result<String> {
    let encode = || {
        let header = Header::new(6)?;
        let is_3d = points.iter().all(|point| point.height_m.is_some());
        let values: Vec<[f64; 3]> = points
            .iter()
            .map(|p| [p.position.lat, p.position.lon, p.height_m.unwrap_or(0.0)])
            .collect();
        polyline::encode(
            if is_3d {
                header.with_third(ThirdDimension::Elevation, 1)?
            } else {
                header
            },
            &values,
        )
    };
    encode().map_err(|cause| Error::invalid(cause.to_string()))
}

/// A GPX 1.1 track, after some named waypoints.
pub(super) fn to_gpx(points: &[PathPoint], waypoints: &[(Position, &str)]) -> String {
    let place = |at: Position| {
        format!(
            "lat=\"{:.7}\" lon=\"{:.7}\"",
            at.lat,
            crate::nds::wrap_longitude(at.lon)
        )
    };
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    text +=
        "<gpx version=\"1.1\" creator=\"mortile\" xmlns=\"http://www.topografix.com/GPX/1/1\">\n";
    for &(position, name) in waypoints {
        // XML has no way to write most control characters.
        let name = name.replace(
            |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'),
            " ",
        );
        text += &format!(
            "  <wpt {}><name>{}</name></wpt>\n",
            place(position),
            quick_xml::escape::escape(name)
        );
    }
    text += "  <trk><trkseg>\n";
    for point in points {
        let elevation = point
            .height_m
            .map(|height| format!("<ele>{:.1}</ele>", rounded(height, 1)))
            .unwrap_or_default();
        text += &format!("    <trkpt {}>{elevation}</trkpt>\n", place(point.position));
    }
    text + "  </trkseg></trk>\n</gpx>\n"
}
