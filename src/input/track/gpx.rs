//! The points of a GPX file.
//!
//! Every element with the name of a track point or route point counts, wherever it stands, and all
//! else is ignored. So no fault in a part that is not needed keeps a file from being read.
//!
//! The `gpx` crate (0.10), on which `geozero` builds, skips extensions, and with them the shape of
//! a BaseCamp route. It also refuses a whole file for a missing `version`, a time that is not
//! ISO 8601, or an unknown element in a point.

use super::TrackPoint;
use crate::error::Parsed;
use crate::input::xml::{self, Element, Token, number};
use crate::nds::Position;

/// The points of each track or, if they have no points, of each route. Their coordinates are not
/// checked.
pub(super) fn parse(text: &str) -> Parsed<Vec<Vec<TrackPoint>>> {
    let mut tracks = Parts::default();
    let mut routes = Parts::default();

    // The element `ele` belongs to the point around it, and a waypoint has one too.
    let mut open = None;
    let mut is_in_height = false;

    xml::parse(text.as_bytes(), |token| {
        match token {
            Token::Open(element) => match element.name() {
                "trk" => tracks.end_part(),
                "rte" => routes.end_part(),
                "trkpt" => {
                    tracks.current.push(point(&element)?);
                    open = Some(List::Tracks);
                }
                // BaseCamp keeps the shape of a route between its waypoints in rpt.
                "rtept" | "rpt" => {
                    routes.current.push(point(&element)?);
                    open = Some(List::Routes);
                }
                "wpt" => open = None,
                name => is_in_height = name == "ele",
            },
            Token::Text(text) if is_in_height => match open {
                Some(List::Tracks) => tracks.set_height(text),
                Some(List::Routes) => routes.set_height(text),
                None => {}
            },
            Token::Text(_) => {}
            Token::Close(_) => is_in_height = false,
        }
        Ok(())
    })?;
    tracks.end_part();
    routes.end_part();

    if tracks.ended.is_empty() {
        Ok(routes.ended)
    } else {
        Ok(tracks.ended)
    }
}

/// Whether a point belongs to a track or to a route.
#[derive(Clone, Copy)]
enum List {
    Tracks,
    Routes,
}

/// Tracks or routes, as they are read.
#[derive(Default)]
struct Parts {
    ended: Vec<Vec<TrackPoint>>,
    current: Vec<TrackPoint>,
}

impl Parts {
    /// Gives the last point a height, if the text is one.
    fn set_height(&mut self, text: &str) {
        if let Some(point) = self.current.last_mut() {
            point.height_m = text
                .trim()
                .parse()
                .ok()
                .filter(|height: &f64| height.is_finite());
        }
    }

    fn end_part(&mut self) {
        if !self.current.is_empty() {
            self.ended.push(std::mem::take(&mut self.current));
        }
    }
}

fn point(element: &Element<'_>) -> Parsed<TrackPoint> {
    let [lat, lon] = element.attributes(["lat", "lon"])?;
    let lon = number(lon, "lon")?;
    let lat = number(lat, "lat")?;
    Ok(TrackPoint {
        position: Position::new(lat, lon),
        height_m: None,
    })
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::error::TRUNCATED;

    fn parse(text: &str) -> Parsed<Vec<Vec<Position>>> {
        super::parse(text).map(|parts| crate::Track { parts }.lines())
    }

    #[test]
    fn height_belongs_to_the_point_around_it() {
        let text = r#"<gpx><trk><trkseg><trkpt lat="1" lon="2"><ele> 7.5 </ele></trkpt>
            <trkpt lat="1" lon="3"/></trkseg></trk><wpt lat="1" lon="3"><ele>9</ele></wpt></gpx>"#;

        let points = super::parse(text).unwrap().concat();

        assert_eq!([points[0].height_m, points[1].height_m], [Some(7.5), None]);
    }

    /// A route and a track of two segments, with no version, a sloppy time and an unknown element.
    const RIDE: &str = r#"<gpx><rte><rtept lat="9" lon="9"/></rte><trk>
        <trkseg><trkpt lat="1" lon="2"><time>2020-01-01 10:00</time><hr>90</hr></trkpt></trkseg>
        <trkseg><trkpt lon="4" lat=" 3.5 "/></trkseg></trk></gpx>"#;

    #[test]
    fn segments_are_joined_and_the_route_is_left_out() {
        let parts = parse(RIDE).unwrap();

        assert_eq!(parts, [[Position::new(1.0, 2.0), Position::new(3.5, 4.0)]]);
    }

    #[test]
    fn basecamp_route_keeps_its_shape() {
        let text = r#"<gpx><rte><rtept lat="1" lon="2"><extensions><gpxx:RoutePointExtension>
            <gpxx:rpt lat="3" lon="4"/>
            </gpxx:RoutePointExtension></extensions></rtept></rte></gpx>"#;

        let points = parse(text).unwrap().concat();

        assert_eq!(points, [Position::new(1.0, 2.0), Position::new(3.0, 4.0)]);
    }

    fn any_position() -> impl Strategy<Value = Position> {
        (-90.0..90.0, -180.0..180.0).prop_map(|(lat, lon)| Position::new(lat, lon))
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn track_is_read_exactly(track in vec(any_position(), 0..8)) {
            let points: String = track
                .iter()
                .map(|point| format!(r#"<trkpt lat="{}" lon="{}"/>"#, point.lat, point.lon))
                .collect();
            let text = format!("<gpx><trk><trkseg>{points}</trkseg></trk></gpx>");

            prop_assert_eq!(parse(&text).unwrap().concat(), track);
        }

        #[test]
        fn cut_file_is_called_incomplete(length in 1..RIDE.len()) {
            let cause = parse(&RIDE[..length]).unwrap_err();

            prop_assert_eq!(cause, TRUNCATED);
        }

        #[test]
        fn damage_is_survived(place in 0..RIDE.len(), noise in "[ -~]") {
            let mut text = RIDE.to_owned();
            text.replace_range(place..=place, &noise);

            let points = parse(&text).unwrap_or_default().concat();

            prop_assert!(points.len() <= 2);
        }
    }
}
