//! Writes a route as a flexible polyline, GPX, JSON or GeoJSON.

use serde_json::{Value, json};

use super::{RoadKinds, Route, Segment, Step, Waypoint};
use crate::blocks::display::Geometry;
use crate::error::Result;
use crate::nds::Position;
use crate::query::path::{self, PathPoint, rounded};

/// About a centimetre.
const DEGREE_DECIMALS: i32 = 7;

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
        path::to_gpx([self.points.as_slice()], &waypoints)
    }

    /// The route as JSON, with its shape as a polyline.
    pub fn to_json(&self) -> Result<Value> {
        let mut json = self.summary();
        json["polyline"] = self.to_polyline()?.into();
        Ok(json)
    }

    /// The route as a GeoJSON collection of one line.
    pub fn to_geojson(&self) -> Value {
        let geometry = match cut_at_antimeridian(coordinates(&self.points)).as_slice() {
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
        let lines = cut_at_antimeridian(coordinates(&self.points)).into_iter();
        let position = |point: &Coordinates| Position::new(point[1], point[0]);
        Geometry::Lines(
            lines
                .map(|line| line.iter().map(position).collect())
                .collect(),
        )
    }

    /// The properties that the JSON and the GeoJSON share, which is everything but the shape.
    pub(crate) fn summary(&self) -> Value {
        let waypoints: Vec<Value> = self.waypoints.iter().map(waypoint_json).collect();
        let steps: Vec<Value> = self.steps.iter().map(step_json).collect();

        json!({
            "distance_m": rounded(self.distance_m, 2),
            "duration_s": rounded(self.duration_s, 1),
            "cost": rounded(self.cost, 1),
            "ascent_m": self.ascent_m.map(|metres| rounded(metres, 1)),
            "descent_m": self.descent_m.map(|metres| rounded(metres, 1)),
            "sac_scale": self.sac_scale,
            "waypoints": waypoints,
            "warnings": self.warnings,
            "steps": steps,
            "segments": self.segments.iter().map(segment_json).collect::<Value>(),
        })
    }
}

fn waypoint_json(waypoint: &Waypoint) -> Value {
    json!({
        "lat": rounded(waypoint.position.lat, DEGREE_DECIMALS),
        "lon": rounded(waypoint.position.lon, DEGREE_DECIMALS),
        "offset_m": rounded(waypoint.offset_m, 1),
    })
}

fn step_json(step: &Step) -> Value {
    json!({
        "instruction": step.instruction,
        "kind": step.kind,
        "turn": step.turn,
        "name": step.name,
        "number": step.number,
        "exit": step.exit,
        "destination": step.destination,
        "phonetics": step.phonetics,
        "lanes": step.lanes,
        "distance_m": rounded(step.distance_m, 2),
        "duration_s": rounded(step.duration_s, 1),
        "lat": rounded(step.position.lat, DEGREE_DECIMALS),
        "lon": rounded(step.position.lon, DEGREE_DECIMALS),
    })
}

fn segment_json(segment: &Segment) -> Value {
    let mut json = json!({
        "source_id": segment.source_id,
        "class": segment.class.name(),
        "name": segment.name,
        "distance_m": rounded(segment.distance_m, 2),
        "duration_s": rounded(segment.duration_s, 1),
        "from": segment.from,
        "to": segment.to,
        "speed_limit": segment.speed_limit_kmh,
        "bridge": segment.is_bridge,
        "tunnel": segment.is_tunnel,
        "roundabout": segment.is_roundabout,
        "private": segment.is_private,
    });

    let all = RoadKinds::all();
    for (name, kind) in all.names().zip(all) {
        json[name] = segment.kinds.contains(kind).into();
    }
    json
}

fn coordinates(points: &[PathPoint]) -> Vec<Coordinates> {
    let is_3d = points.iter().all(|point| point.height_m.is_some());

    let of_point = |point: &PathPoint| {
        let lon = rounded(point.position.lon, DEGREE_DECIMALS);
        let lat = rounded(point.position.lat, DEGREE_DECIMALS);
        match point.height_m {
            Some(height_m) if is_3d => vec![lon, lat, rounded(height_m, 1)],
            _ => vec![lon, lat],
        }
    };
    points.iter().map(of_point).collect()
}

/// RFC 7946 wants a line cut where it crosses 180°. A route has a vertex there, which both parts
/// get.
fn cut_at_antimeridian(points: Vec<Coordinates>) -> Vec<Vec<Coordinates>> {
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
