//! OSRM's service `table`.

use serde_json::{Value, json};

use super::call::Call;
use super::{Service, code, invalid_value, no_segment, refusal};
use crate::query::path::rounded;
use crate::query::{MatrixEntry, Stop, Waypoint};
use crate::serve::reply::Failure;

pub(super) const SERVICE: Service = Service {
    parameters: "sources destinations annotations fallback_speed fallback_coordinate scale_factor",
    coordinates: [2, 5000],
    waypoint_fields: &["sources", "destinations"],
    answer,
};

const MAX_ENTRIES: usize = 250_000;

fn answer(call: &Call<'_>) -> Result<Value, Failure> {
    let [sources, targets] = [call.indices("sources")?, call.indices("destinations")?];
    if sources.len() * targets.len() > MAX_ENTRIES {
        return Err(refusal(
            code::TOO_BIG,
            format!("a table has at most {MAX_ENTRIES} entries"),
        ));
    }
    let annotations = call.choice(
        "annotations",
        &[
            "duration",
            "distance",
            "duration,distance",
            "distance,duration",
        ],
    )?;
    let falls_back_on_input = call.choice("fallback_coordinate", &["input", "snapped"])? == "input";
    let fallback_speed = positive(call, "fallback_speed")?;
    let scale_factor = positive(call, "scale_factor")?.unwrap_or(1.0);

    let stops = |indices: &[usize]| -> Vec<Stop> {
        indices
            .iter()
            .map(|&index| call.stops[index].clone())
            .collect()
    };
    let mut matrix = call
        .database
        .matrix(&stops(&sources), &stops(&targets), call.options)
        .map_err(invalid_value)?;
    let sources = all_snapped(&sources, &matrix.sources)?;
    let targets = all_snapped(&targets, &matrix.targets)?;
    let mut json =
        json!({"sources": waypoints(call, &sources)?, "destinations": waypoints(call, &targets)?});

    if let Some(speed) = fallback_speed {
        let place = |waypoint: &Waypoint| {
            if falls_back_on_input {
                waypoint.asked
            } else {
                waypoint.position
            }
        };
        let mut estimated = Vec::new();
        for (row, entries) in matrix.rows.iter_mut().enumerate() {
            for (column, entry) in entries
                .iter_mut()
                .enumerate()
                .filter(|(_, entry)| entry.is_none())
            {
                let distance_m = place(&sources[row]).distance_to(place(&targets[column]));
                *entry = Some(MatrixEntry {
                    distance_m,
                    duration_s: distance_m / speed,
                });
                estimated.push([row, column]);
            }
        }
        json["fallback_speed_cells"] = json!(estimated);
    }

    let table = |field: &dyn Fn(MatrixEntry) -> f64| -> Value {
        let cell = |entry: &Option<MatrixEntry>| entry.map(|entry| rounded(field(entry), 1));
        matrix
            .rows
            .iter()
            .map(|row| Value::from_iter(row.iter().map(cell)))
            .collect()
    };
    if annotations.contains("duration") {
        json["durations"] = table(&|entry| entry.duration_s * scale_factor);
    }
    if annotations.contains("distance") {
        json["distances"] = table(&|entry| entry.distance_m);
    }
    Ok(json)
}

fn positive(call: &Call<'_>, key: &str) -> Result<Option<f64>, Failure> {
    match call.query.get::<f64>(key)? {
        Some(value) if !value.is_finite() || value <= 0.0 => Err(refusal(
            code::INVALID_OPTIONS,
            format!("{key} must be more than 0"),
        )),
        value => Ok(value),
    }
}

fn all_snapped(
    indices: &[usize],
    waypoints: &[Option<Waypoint>],
) -> Result<Vec<Waypoint>, Failure> {
    let pairs = indices.iter().zip(waypoints);
    pairs
        .map(|(&index, waypoint)| waypoint.ok_or_else(|| no_segment(index)))
        .collect()
}

fn waypoints(call: &Call<'_>, snapped: &[Waypoint]) -> Result<Value, Failure> {
    let describe = |waypoint: &Waypoint| {
        let name = call.name_at(waypoint.position)?;
        Ok(call.waypoint(waypoint.asked, waypoint.position, name.as_deref()))
    };
    snapped.iter().map(describe).collect()
}
