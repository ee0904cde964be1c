//! Points and lines in OSRM's forms: `LON,LAT`, GeoJSON, and Google's encoded polyline.

use serde_json::{Value, json};

use super::{code, refusal};
use crate::geometry::grid::Point;
use crate::geometry::ring::envelope;
use crate::geometry::simplify::simplify;
use crate::nds::Position;
use crate::query::path::rounded;
use crate::serve::reply::Failure;
use crate::serve::request::parse;

const DECIMALS: i32 = 6;
const STEPS_PER_DEGREE: f64 = 1e6;
/// A simplified line strays by one pixel, where all of it fills so many.
const OVERVIEW_PIXELS: f64 = 1000.0;

/// The forms of a line.
#[derive(Clone, Copy)]
pub(super) enum Encoding {
    /// With so many decimals.
    Polyline(u32),
    GeoJson,
}

impl Encoding {
    pub fn write(self, line: &[Position]) -> Result<Value, Failure> {
        match self {
            Self::GeoJson => Ok(
                json!({"type": "LineString", "coordinates": Vec::from_iter(line.iter().copied().map(location))}),
            ),
            Self::Polyline(decimals) => {
                let coords = line
                    .iter()
                    .map(|&point| geo_types::Coord::from(location(point)));
                Ok(polyline::encode_coordinates(coords, decimals)
                    .map_err(Failure::invalid)?
                    .into())
            }
        }
    }
}

pub(super) fn location(point: Position) -> [f64; 2] {
    [point.lon, point.lat].map(|degrees| rounded(degrees, DECIMALS))
}

/// A line with only the points that show when all of it is in view.
pub(super) fn overview(line: &[Position]) -> Vec<Position> {
    let steps = |degrees: f64| (degrees * STEPS_PER_DEGREE).round() as i32;
    let points = Vec::from_iter(
        line.iter()
            .map(|point| Point::new(steps(point.lon), steps(point.lat))),
    );

    let (low, high) = envelope(&points).unwrap_or_default();
    let extent = (high.x - low.x).max(high.y - low.y);
    let degrees = |steps: i32| f64::from(steps) / STEPS_PER_DEGREE;
    let kept = simplify(&points, f64::from(extent) / OVERVIEW_PIXELS);
    kept.iter()
        .map(|point| Position::new(degrees(point.y), degrees(point.x)))
        .collect()
}

/// The coordinates of a path, which may end in the name of a format.
pub(super) fn read_coordinates(text: &str) -> Result<Vec<Position>, Failure> {
    if text.ends_with(".flatbuffers") {
        return Err(refusal(code::INVALID_OPTIONS, "the only format is json"));
    }
    let text = text.strip_suffix(".json").unwrap_or(text);

    let encoded =
        [("polyline(", 5), ("polyline6(", 6)]
            .into_iter()
            .find_map(|(opening, decimals)| {
                Some((text.strip_prefix(opening)?.strip_suffix(')')?, decimals))
            });
    let pairs: Vec<(f64, f64)> = match encoded {
        Some((encoded, decimals)) => {
            let line = polyline::decode_polyline(encoded, decimals).map_err(Failure::invalid)?;
            line.coords().map(geo_types::Coord::x_y).collect()
        }
        None => text.split(';').map(read_pair).collect::<Result<_, _>>()?,
    };

    let checked = |(lon, lat)| {
        Position::checked(lat, lon).map_err(|cause| {
            refusal(
                code::INVALID_VALUE,
                format!("{cause}; a coordinate is LON,LAT"),
            )
        })
    };
    pairs.into_iter().map(checked).collect()
}

fn read_pair(text: &str) -> Result<(f64, f64), Failure> {
    let (lon, lat) = text
        .split_once(',')
        .ok_or_else(|| Failure::invalid(format!("a coordinate is LON,LAT, not \"{text}\"")))?;
    Ok((parse("a longitude", lon)?, parse("a latitude", lat)?))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The example in Google's description of the format.
    const EXAMPLE: &str = "_p~iF~ps|U_ulLnnqC_mqNvxq`@";

    #[test]
    fn polyline_is_googles() {
        let line = read_coordinates(&format!("polyline({EXAMPLE}).json")).unwrap();

        assert_eq!(
            line,
            read_coordinates("-120.2,38.5;-120.95,40.7;-126.453,43.252").unwrap()
        );
        assert_eq!(Encoding::Polyline(5).write(&line).unwrap(), EXAMPLE);
    }

    proptest! {
        #![proptest_config(crate::seeded(1024))]

        #[test]
        fn any_text_gives_points_on_earth_or_an_error(text in r"polyline6?\([ -~é]{0,40}\)|polyline\([_-~]{0,30}[?-~]\)|[-0-9.,;eNainf]{0,30}") {
            for point in read_coordinates(&text).unwrap_or_default() {
                prop_assert!(point.lat.abs() <= 90.0 && point.lon.abs() <= 180.0);
            }
        }
    }
}
