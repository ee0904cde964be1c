//! A line with heights, and the text formats that routes and profiles share.
//!
//! GPX is written here, since the `gpx` crate (0.10) has no way to set the number of decimals, and
//! passes on control characters, which XML does not allow.

use crate::blocks::routing::Station;
use crate::error::{Error, Result};
use crate::nds::{Position, wrap_longitude};
use crate::polyline::{self, Header, PolylineError, ThirdDimension};

/// A millionth of a degree is 11 cm.
const POLYLINE_DEGREE_DECIMALS: u8 = 6;
const POLYLINE_HEIGHT_DECIMALS: u8 = 1;

const GPX_START: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="mortile" xmlns="http://www.topografix.com/GPX/1/1">
"#;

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

impl PathPoint {
    pub(super) const fn station(&self) -> Station {
        Station {
            position: self.position,
            along: self.distance_m,
            height: self.height_m,
        }
    }
}

/// Adds up the climb along stations. A gap in the heights adds nothing.
pub(super) fn accumulate(stations: impl IntoIterator<Item = Station>) -> Vec<PathPoint> {
    let stations = stations.into_iter();
    let (station_count, _) = stations.size_hint();

    let mut points = Vec::with_capacity(station_count);
    let mut ascent_m = 0.0;
    let mut descent_m = 0.0;
    let mut previous_height_m: Option<f64> = None;

    for station in stations {
        if let (Some(before_m), Some(now_m)) = (previous_height_m, station.height) {
            let rise_m = now_m - before_m;
            ascent_m += rise_m.max(0.0);
            descent_m -= rise_m.min(0.0);
        }
        previous_height_m = station.height;

        points.push(PathPoint {
            position: station.position,
            distance_m: station.along,
            height_m: station.height,
            ascent_m,
            descent_m,
        });
    }
    points
}

/// Adds the points of a further part, whose totals go on from those of the last point.
pub(super) fn append(points: &mut Vec<PathPoint>, mut part: Vec<PathPoint>) {
    if let Some(before) = points.last() {
        for point in &mut part {
            point.distance_m += before.distance_m;
            point.ascent_m += before.ascent_m;
            point.descent_m += before.descent_m;
        }
    }
    points.append(&mut part);
}

/// The points between one jump and the next. Each jump is the index of the point after it.
pub(super) fn parts<'a>(
    points: &'a [PathPoint],
    jumps: &'a [usize],
) -> impl Iterator<Item = &'a [PathPoint]> {
    let starts = [0].into_iter().chain(jumps.iter().copied());
    let ends = jumps.iter().copied().chain([points.len()]);
    starts
        .zip(ends)
        .filter_map(|(start, end)| points.get(start..end))
}

/// A value to so many decimals, for printing.
pub(crate) fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);

    // Adding zero turns -0.0, which would be printed with its sign, into 0.0.
    (value * scale).round() / scale + 0.0
}

/// A flexible polyline to 6 decimals. It has elevations, to one decimal, if every point does.
pub(super) fn to_polyline(points: &[PathPoint]) -> Result<String> {
    encode_polyline(points).map_err(|cause| Error::invalid(cause.to_string()))
}

fn encode_polyline(points: &[PathPoint]) -> Result<String, PolylineError> {
    let mut header = Header::new(POLYLINE_DEGREE_DECIMALS)?;
    if points.iter().all(|point| point.height_m.is_some()) {
        header = header.with_third(ThirdDimension::Elevation, POLYLINE_HEIGHT_DECIMALS)?;
    }

    let lat_lon_z = |point: &PathPoint| {
        let z = point.height_m.unwrap_or(0.0);
        [point.position.lat, point.position.lon, z]
    };
    let coordinates: Vec<[f64; 3]> = points.iter().map(lat_lon_z).collect();
    polyline::encode(header, &coordinates)
}

/// GPX 1.1 with some named waypoints and a track for each part. Readers would join the segments of
/// one track.
pub(super) fn to_gpx<'a>(
    parts: impl IntoIterator<Item = &'a [PathPoint]>,
    waypoints: &[(Position, &str)],
) -> String {
    let mut gpx = String::from(GPX_START);

    for &(position, name) in waypoints {
        let place = gpx_place(position);
        let name = xml_text(name);
        gpx += &format!("  <wpt {place}><name>{name}</name></wpt>\n");
    }

    for points in parts {
        gpx += "  <trk><trkseg>\n";
        for point in points {
            let place = gpx_place(point.position);
            let elevation = point.height_m.map(gpx_elevation).unwrap_or_default();
            gpx += &format!("    <trkpt {place}>{elevation}</trkpt>\n");
        }
        gpx += "  </trkseg></trk>\n";
    }

    gpx + "</gpx>\n"
}

/// The attributes of a point, to about a centimetre. In GPX, 180° is written as −180°.
fn gpx_place(position: Position) -> String {
    let lat = position.lat;
    let lon = rounded(wrap_longitude(position.lon), 7);
    let lon = if lon < 180.0 { lon } else { -180.0 };
    format!(r#"lat="{lat:.7}" lon="{lon:.7}""#)
}

fn gpx_elevation(height_m: f64) -> String {
    format!("<ele>{:.1}</ele>", rounded(height_m, 1))
}

/// Text that can stand in an element.
fn xml_text(text: &str) -> String {
    // XML has no way to write most control characters, nor these two.
    let is_unwritable = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    quick_xml::escape::escape(text.replace(is_unwritable, " ")).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path_with_heights(heights_m: &[Option<f64>]) -> Vec<PathPoint> {
        accumulate(heights_m.iter().map(|&height| Station {
            position: Position::new(1.0, 181.0),
            along: 0.0,
            height,
        }))
    }

    #[test]
    fn gap_in_the_heights_adds_no_climb() {
        let points = path_with_heights(&[Some(10.0), Some(15.0), None, Some(90.0), Some(88.0)]);

        let last = points.last().unwrap();
        assert_eq!(last.ascent_m, 5.0);
        assert_eq!(last.descent_m, 2.0);
    }

    #[test]
    fn gpx_longitude_never_rounds_up_to_180() {
        let place = gpx_place(Position::new(0.0, 179.999_999_97));

        assert_eq!(place, r#"lat="0.0000000" lon="-180.0000000""#);
    }

    #[test]
    fn gpx_holds_only_what_its_schema_allows() {
        let points = path_with_heights(&[Some(-0.01), None]);
        let waypoints = [(Position::new(1.0, 2.0), "Fish\u{1}& chips")];

        let gpx = to_gpx([&points[..]], &waypoints);

        for expected in [
            "<name>Fish &amp; chips</name>",
            r#"<trkpt lat="1.0000000" lon="-179.0000000"><ele>0.0</ele></trkpt>"#,
            r#"<trkpt lat="1.0000000" lon="-179.0000000"></trkpt>"#,
        ] {
            assert!(gpx.contains(expected), "{gpx}");
        }
    }
}
