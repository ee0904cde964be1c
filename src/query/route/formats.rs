//! Writes a route as a flexible polyline, GPX, JSON or GeoJSON.

use serde_json::{Value, json};

use super::Route;
use super::json::{DEGREE_DECIMALS, Summary, to_tree};
use crate::blocks::display::Geometry;
use crate::error::Result;
use crate::nds::Position;
use crate::query::path::{self, PathPoint, rounded};

/// Longitude, latitude and perhaps height.
type Coordinates = Vec<f64>;

impl Route {
    /// The shape as a flexible polyline, which is 3D if every height is known.
    pub fn to_polyline(&self) -> Result<String> {
        path::to_polyline(&self.points)
    }

    /// The route as a GPX track, with a waypoint for each step.
    pub fn to_gpx(&self) -> String {
        let steps = self.steps.iter();
        let waypoints: Vec<_> = steps
            .map(|step| (step.position, step.instruction.as_str()))
            .collect();
        path::to_gpx(path::parts(&self.points, &self.jumps), &waypoints)
    }

    /// The route as JSON, with its shape as a polyline.
    pub fn to_json(&self) -> Result<Value> {
        to_tree(self)
    }

    /// The route as a GeoJSON collection of one line.
    pub fn to_geojson(&self) -> Value {
        let geometry = match self.lines().as_slice() {
            [line] => json!({ "type": "LineString", "coordinates": line }),
            lines => json!({ "type": "MultiLineString", "coordinates": lines }),
        };

        let feature = json!({
            "type": "Feature",
            "properties": self.summary(),
            "geometry": geometry,
        });
        json!({ "type": "FeatureCollection", "features": [feature] })
    }

    /// Its shape without heights, in several lines if it crosses 180°.
    pub fn geometry(&self) -> Geometry {
        let lines = self.lines().into_iter();
        let position = |point: &Coordinates| Position::new(point[1], point[0]);
        Geometry::Lines(
            lines
                .map(|line| line.iter().map(position).collect())
                .collect(),
        )
    }

    /// Its shape, cut where it jumps or crosses 180°.
    fn lines(&self) -> Vec<Vec<Coordinates>> {
        let is_3d = self.points.iter().all(|point| point.height_m.is_some());
        let coordinates = |point: &PathPoint| {
            let lon = rounded(point.position.lon, DEGREE_DECIMALS);
            let lat = rounded(point.position.lat, DEGREE_DECIMALS);
            match point.height_m {
                Some(height_m) if is_3d => vec![lon, lat, rounded(height_m, 1)],
                _ => vec![lon, lat],
            }
        };

        let parts = path::parts(&self.points, &self.jumps);
        parts
            .flat_map(|part| cut_at_antimeridian(part.iter().map(coordinates)))
            .collect()
    }

    /// The properties that the JSON and the GeoJSON share, which is everything but the shape.
    pub(crate) fn summary(&self) -> Value {
        json!(Summary::of(self))
    }
}

/// RFC 7946 wants a line cut where it crosses 180°. A route has a vertex there, which both parts
/// get.
fn cut_at_antimeridian(points: impl Iterator<Item = Coordinates>) -> Vec<Vec<Coordinates>> {
    let mut lines = Vec::new();
    let mut line: Vec<Coordinates> = Vec::new();

    for point in points {
        if let Some(last) = line.last()
            && (last[0] - point[0]).abs() > 180.0
        {
            let mut across = last.clone();
            across[0] = 180.0_f64.copysign(point[0]);
            lines.push(std::mem::replace(&mut line, vec![across]));
        }
        line.push(point);
    }

    lines.push(line);
    lines.retain(|line| line.len() > 1);
    lines
}
