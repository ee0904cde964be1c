//! OSRM's objects for a route and its legs, with their annotations.

use serde_json::{Value, json};

use super::call::Call;
use super::course::{Course, Mark};
use super::geometry::{Encoding, overview};
use super::steps::steps;
use super::{code, refusal};
use crate::blocks::routing::Mode;
use crate::nds::Position;
use crate::query::Objective;
use crate::query::path::rounded;
use crate::serve::reply::Failure;

/// The tiles know the OSM IDs of junctions alone, so `nodes` is not among them.
const ANNOTATIONS: [&str; 5] = ["distance", "duration", "weight", "speed", "datasources"];

/// What a route's JSON is to have.
pub(super) struct Detail {
    pub mode: Mode,
    pub encoding: Encoding,
    has_steps: bool,
    overview: &'static str,
    annotations: Vec<&'static str>,
    weight_name: &'static str,
}

impl Detail {
    pub fn read(call: &Call<'_>) -> Result<Self, Failure> {
        let annotation = |name: &str| match ANNOTATIONS.into_iter().find(|&known| known == name) {
            Some(known) => Ok(known),
            None if name == "nodes" => Err(refusal(
                code::INVALID_OPTIONS,
                "annotations=nodes is not supported",
            )),
            None => Err(Failure::invalid(format!(
                "annotations cannot be \"{name}\""
            ))),
        };

        Ok(Self {
            mode: call.options.mode,
            encoding: match call.choice("geometries", &["polyline", "polyline6", "geojson"])? {
                "polyline" => Encoding::Polyline(5),
                "polyline6" => Encoding::Polyline(6),
                _ => Encoding::GeoJson,
            },
            has_steps: call.query.get("steps")?.unwrap_or(false),
            overview: call.choice("overview", &["simplified", "full", "false"])?,
            annotations: match call.query.text("annotations") {
                None | Some("false") => Vec::new(),
                Some("true") => ANNOTATIONS.to_vec(),
                Some(list) => list.split(',').map(annotation).collect::<Result<_, _>>()?,
            },
            weight_name: if call.options.objective == Objective::Shortest {
                "distance"
            } else {
                "routability"
            },
        })
    }

    /// A route with a leg from each of two or more distances to the next.
    pub fn route(&self, course: &Course<'_>, cuts_m: &[f64]) -> Result<Value, Failure> {
        let mut legs = Vec::new();
        let mut line: Vec<Position> = Vec::new();
        for &[from_m, to_m] in cuts_m.array_windows() {
            let marks = course.marks_between(from_m, to_m);
            legs.push(self.leg(course, &marks)?);

            // Each leg starts where the last has ended.
            line.pop();
            line.extend(marks.iter().map(|mark| mark.position));
        }

        let [start, end] =
            [cuts_m[0], cuts_m[cuts_m.len() - 1]].map(|distance_m| course.mark_at(distance_m));
        let mut route = totals(start, end);
        route["weight_name"] = self.weight_name.into();
        route["legs"] = legs.into();
        match self.overview {
            "simplified" => route["geometry"] = self.encoding.write(&overview(&line))?,
            "full" => route["geometry"] = self.encoding.write(&line)?,
            _ => {}
        }
        Ok(route)
    }

    fn leg(&self, course: &Course<'_>, marks: &[Mark]) -> Result<Value, Failure> {
        let [start, end] = [marks[0], marks[marks.len() - 1]];
        let steps = if self.has_steps {
            steps(course, start.distance_m, end.distance_m, self)?
        } else {
            Vec::new()
        };

        let mut leg = totals(start, end);
        leg["summary"] = summary(&steps).into();
        leg["steps"] = steps.into();
        for &name in &self.annotations {
            leg["annotation"][name] = marks
                .array_windows()
                .map(|&[a, b]| annotation(name, a, b))
                .collect();
        }
        if self.annotations.contains(&"datasources") {
            leg["annotation"]["metadata"] = json!({"datasource_names": ["mortile"]});
        }
        Ok(leg)
    }
}

/// The length, time and cost of a stretch.
pub(super) fn totals(start: Mark, end: Mark) -> Value {
    json!({
        "distance": rounded(end.distance_m - start.distance_m, 1),
        "duration": rounded(end.duration_s - start.duration_s, 1),
        "weight": rounded(end.cost - start.cost, 1),
    })
}

/// The value of an annotation from one vertex to the next.
fn annotation(name: &str, start: Mark, end: Mark) -> Value {
    let distance_m = end.distance_m - start.distance_m;
    let duration_s = end.duration_s - start.duration_s;
    match name {
        "distance" => rounded(distance_m, 3).into(),
        "duration" => rounded(duration_s, 3).into(),
        "weight" => rounded(end.cost - start.cost, 3).into(),
        "speed" if duration_s > 0.0 => rounded(distance_m / duration_s, 1).into(),
        _ => 0.into(),
    }
}

/// The names of the two roads that a leg follows longest, in its order.
fn summary(steps: &[Value]) -> String {
    let mut roads: Vec<(&str, f64)> = Vec::new();
    for step in steps {
        let mut names = [&step["name"], &step["ref"]]
            .into_iter()
            .filter_map(Value::as_str);
        let Some(name) = names.find(|name| !name.is_empty()) else {
            continue;
        };

        let distance_m = step["distance"].as_f64().unwrap_or_default();
        match roads.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total_m)) => *total_m += distance_m,
            None => roads.push((name, distance_m)),
        }
    }

    let mut longest = Vec::from_iter(0..roads.len());
    longest.sort_by(|&a, &b| roads[b].1.total_cmp(&roads[a].1));
    longest.truncate(2);
    longest.sort_unstable();
    Vec::from_iter(longest.into_iter().map(|index| roads[index].0)).join(", ")
}
