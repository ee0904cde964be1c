//! A line to follow, as a GPS receiver records it or a planner draws it.

use crate::nds::Position;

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
    /// One part for each track, route or feature of the file, with its segments joined in order.
    /// Parts that follow each other within 100 m are joined into one.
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
    /// The positions of each part.
    pub fn lines(&self) -> Vec<Vec<Position>> {
        let line = |part: &Vec<TrackPoint>| part.iter().map(|point| point.position).collect();
        self.parts.iter().map(line).collect()
    }
}

/// A track of one part, without heights.
impl FromIterator<Position> for Track {
    fn from_iter<I: IntoIterator<Item = Position>>(positions: I) -> Self {
        let point = |position| TrackPoint {
            position,
            height_m: None,
        };
        Self {
            parts: vec![positions.into_iter().map(point).collect()],
        }
    }
}
