//! The shape of a map feature in degrees, and its conversions.
//!
//! GeoJSON is built as a `serde_json::Value`, since that is the type which the library returns and
//! the format is no more than nested arrays.

use geographiclib_rs::{Geodesic, PolygonArea, Winding};
use serde_json::{Value, json};

use crate::nds::Position;

/// GeoJSON gets 9 decimals, which is a tenth of a millimetre.
const GEOJSON_SCALE: f64 = 1e9;

/// One or more points, lines or polygons.
#[derive(Debug, Clone, PartialEq)]
pub enum Geometry {
    /// Points.
    Points(Vec<Position>),
    /// Lines.
    Lines(Vec<Vec<Position>>),
    /// Polygons, each an anticlockwise outer ring and then its clockwise holes. A ring ends with
    /// its first point.
    Polygons(Vec<Vec<Vec<Position>>>),
}

impl Geometry {
    /// The distance from a point nearby, which is 0 within a polygon.
    pub(crate) fn distance_m(&self, point: Position) -> f64 {
        let edges = |line: &Vec<Position>| -> Vec<[(f64, f64); 2]> {
            line.array_windows()
                .map(|ends| ends.map(|end| point.offset_to(end)))
                .collect()
        };
        let edges: Vec<[(f64, f64); 2]> = match self {
            Self::Points(points) => points
                .iter()
                .map(|&other| [point.offset_to(other); 2])
                .collect(),
            Self::Lines(lines) => lines.iter().flat_map(edges).collect(),
            Self::Polygons(polygons) => polygons.iter().flatten().flat_map(edges).collect(),
        };

        // The point is the origin. It is inside if a ray to the east crosses an odd number of edges.
        let crosses_ray = |&&[(ax, ay), (bx, by)]: &&[(f64, f64); 2]| {
            (ay > 0.0) != (by > 0.0) && ax - ay * (bx - ax) / (by - ay) > 0.0
        };
        if matches!(self, Self::Polygons(_)) && edges.iter().filter(crosses_ray).count() % 2 == 1 {
            return 0.0;
        }

        let distance_m = |&[(ax, ay), (bx, by)]: &[(f64, f64); 2]| {
            let (dx, dy) = (bx - ax, by - ay);
            let share = (-(ax * dx + ay * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
            (ax + share * dx).hypot(ay + share * dy)
        };
        edges.iter().map(distance_m).fold(f64::INFINITY, f64::min)
    }

    /// The shape of a link, cut at 180° so that no part leaps across the world. The points must have
    /// one at 180° wherever they cross that, as those of
    /// [`Database::link_geometry`](crate::Database::link_geometry) do.
    pub fn of_line(points: &[Position]) -> Self {
        let mut lines: Vec<Vec<Position>> = Vec::new();
        for part in points.chunk_by(|a, b| (a.lon - b.lon).abs() <= 180.0) {
            let before = lines.last().and_then(|line| line.last());
            let start = before.map(|end| Position::new(end.lat, 180_f64.copysign(part[0].lon)));
            lines.push(start.into_iter().chain(part.iter().copied()).collect());
        }

        lines.retain(|line| line.len() > 1);
        Self::Lines(lines)
    }

    /// The length of its lines, in metres.
    pub fn length_m(&self) -> f64 {
        let Self::Lines(lines) = self else { return 0.0 };

        let segments = lines.iter().flat_map(|line| line.array_windows());
        segments.map(|[from, to]| from.distance_to(*to)).sum()
    }

    /// The area of its polygons, in square metres.
    pub fn area_m2(&self) -> f64 {
        let Self::Polygons(polygons) = self else {
            return 0.0;
        };

        // A hole runs clockwise, so its area is negative.
        let rings = polygons.iter().flatten();
        rings.map(|ring| signed_area_m2(ring)).sum()
    }

    /// The longitude and latitude of a point, rounded for GeoJSON.
    pub(crate) fn geojson_point(point: &Position) -> [f64; 2] {
        [point.lon, point.lat].map(|degrees| (degrees * GEOJSON_SCALE).round() / GEOJSON_SCALE)
    }

    /// The geometry as GeoJSON, to 9 decimals, which is a tenth of a millimetre.
    pub fn to_geojson(&self) -> Value {
        match self {
            Self::Points(points) => geojson("Point", points, geojson_point),
            Self::Lines(lines) => geojson("LineString", lines, |line| geojson_line(line)),
            Self::Polygons(polygons) => geojson("Polygon", polygons, |rings| {
                rings.iter().map(|ring| geojson_line(ring)).collect()
            }),
        }
    }
}

/// A geometry of the plain type if there is one part, and else of its `Multi` type.
fn geojson<T>(plain_type: &str, parts: &[T], coordinates: impl Fn(&T) -> Value) -> Value {
    let mut geometry = json!({ "type": plain_type });
    if let [only] = parts {
        geometry["coordinates"] = coordinates(only);
    } else {
        geometry["type"] = format!("Multi{plain_type}").into();
        geometry["coordinates"] = parts.iter().map(coordinates).collect();
    }
    geometry
}

fn geojson_line(line: &[Position]) -> Value {
    line.iter().map(geojson_point).collect()
}

fn geojson_point(point: &Position) -> Value {
    json!(Geometry::geojson_point(point))
}

/// The result is a `MultiPoint`, `MultiLineString` or `MultiPolygon`, with the longitude as x.
///
/// ```
/// use mortile::{Geometry, Position, geo_types};
///
/// let street = vec![Position::new(42.5063, 1.5218), Position::new(42.5070, 1.5230)];
/// let converted = geo_types::Geometry::from(Geometry::Lines(vec![street]));
///
/// let expected = geo_types::wkt!(MULTILINESTRING((1.5218 42.5063, 1.5230 42.5070)));
/// assert_eq!(converted, expected.into());
/// ```
impl From<&Geometry> for geo_types::Geometry {
    fn from(geometry: &Geometry) -> Self {
        match geometry {
            Geometry::Points(points) => Self::MultiPoint(points.iter().copied().collect()),
            Geometry::Lines(lines) => {
                Self::MultiLineString(lines.iter().map(|line| line_string(line)).collect())
            }
            Geometry::Polygons(polygons) => {
                Self::MultiPolygon(polygons.iter().filter_map(|rings| polygon(rings)).collect())
            }
        }
    }
}

impl From<Geometry> for geo_types::Geometry {
    fn from(geometry: Geometry) -> Self {
        Self::from(&geometry)
    }
}

/// The geodesic area of a ring on WGS 84, which is positive if it runs anticlockwise.
fn signed_area_m2(ring: &[Position]) -> f64 {
    let ellipsoid = Geodesic::wgs84();
    let mut polygon = PolygonArea::new(&ellipsoid, Winding::CounterClockwise);
    for point in ring {
        polygon.add_point(point.lat, point.lon);
    }

    let is_signed = true;
    let (_perimeter, area, _points) = polygon.compute(is_signed);
    area
}

fn line_string(points: &[Position]) -> geo_types::LineString {
    points.iter().copied().collect()
}

fn polygon(rings: &[Vec<Position>]) -> Option<geo_types::Polygon> {
    let (outer, holes) = rings.split_first()?;
    let holes = holes.iter().map(|hole| line_string(hole)).collect();
    Some(geo_types::Polygon::new(line_string(outer), holes))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ring(corners: &[(f64, f64)]) -> Vec<Position> {
        corners
            .iter()
            .map(|&(lon, lat)| Position::new(lat, lon))
            .collect()
    }

    #[test]
    fn polygon_keeps_its_hole_as_a_geo_type() {
        let outer = ring(&[(0.0, 0.0), (8.0, 0.0), (0.0, 4.0), (0.0, 0.0)]);
        let hole = ring(&[(1.0, 1.0), (1.0, 2.0), (3.0, 1.0), (1.0, 1.0)]);

        let converted = geo::Geometry::from(Geometry::Polygons(vec![vec![outer, hole]]));

        let expected = geo::wkt!(MULTIPOLYGON((
            (0.0 0.0, 8.0 0.0, 0.0 4.0, 0.0 0.0),
            (1.0 1.0, 1.0 2.0, 3.0 1.0, 1.0 1.0)
        )));
        assert_eq!(converted, expected.into());
    }
}
