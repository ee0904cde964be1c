//! OSRM's service `match`. Each stretch of the route between two gaps is one *matching*.

use serde_json::{Value, json};

use super::call::Call;
use super::course::Course;
use super::legs::Detail;
use super::{Service, code, invalid_value, refusal};
use crate::error::Error;
use crate::geometry::Track;
use crate::query::path::rounded;
use crate::query::{MatchedPoint, Objective};
use crate::serve::reply::Failure;
use crate::serve::request::parse;

pub(super) const SERVICE: Service = Service {
    parameters: "steps annotations geometries overview timestamps gaps tidy waypoints",
    coordinates: [2, 5000],
    waypoint_fields: &["tracepoints"],
    answer,
};

/// A matching whose points lie so far from its roads on average has a confidence of one half.
const DOUBTFUL_OFFSET_M: f64 = 20.0;

fn answer(call: &Call<'_>) -> Result<Value, Failure> {
    let detail = Detail::read(call)?;
    let leg_ends = call.leg_ends()?;
    check_options(call)?;

    let track = Track::from_iter(call.stops.iter().map(|stop| stop.position));
    let matched = match call.database.match_track(&track, call.options) {
        Err(Error::NoRoute(cause)) => {
            let is_near_a_road = [0, call.stops.len() - 1]
                .into_iter()
                .any(|index| call.nearest(index, 1).is_ok());
            return Err(refusal(
                if is_near_a_road {
                    code::NO_MATCH
                } else {
                    code::NO_SEGMENT
                },
                cause,
            ));
        }
        outcome => outcome.map_err(invalid_value)?,
    };

    let mut tracepoints = vec![Value::Null; call.stops.len()];
    let mut matchings = Vec::new();
    let on_roads = matched
        .points
        .iter()
        .enumerate()
        .filter_map(|(index, point)| Some((index, (*point)?)));
    let on_roads: Vec<(usize, MatchedPoint)> = on_roads.collect();
    let courses = Course::all_of(&matched.route);

    for points in on_roads
        .chunk_by(|(_, a), (_, b)| a.jumps == b.jumps)
        .filter(|points| points.len() > 1)
    {
        let course = &courses[points[0].1.jumps];
        let [start_m, end_m] = course.ends_m();
        let mut cuts_m: Vec<f64> = Vec::new();

        for (rank, &(index, point)) in points.iter().enumerate() {
            let is_last = rank == points.len() - 1;
            let ends_leg = rank == 0 || is_last || leg_ends.binary_search(&index).is_ok();

            let name = course.segment_at(point.distance_m).name.as_deref();
            let tracepoint = &mut tracepoints[index];
            *tracepoint = call.waypoint(call.stops[index].position, point.position, name);
            tracepoint["matchings_index"] = matchings.len().into();
            tracepoint["waypoint_index"] = ends_leg.then_some(cuts_m.len()).into();
            tracepoint["alternatives_count"] = 0.into();

            // Noise may put a point behind the one before, but no leg runs backwards.
            match cuts_m.last() {
                None => cuts_m.push(start_m),
                Some(_) if is_last => cuts_m.push(end_m),
                Some(&last_m) if ends_leg => cuts_m.push(point.distance_m.max(last_m)),
                Some(_) => {}
            }
        }

        let mut matching = detail.route(course, &cuts_m)?;
        matching["confidence"] = confidence(points).into();
        matchings.push(matching);
    }

    if matchings.is_empty() {
        return Err(refusal(
            code::NO_MATCH,
            "no two points of the trace lie along a road",
        ));
    }
    Ok(json!({"matchings": matchings, "tracepoints": tracepoints}))
}

/// The matcher needs no times and no tidying, and splits a trace only where it leaves the roads. So
/// those options are only checked. It cannot heed those that would change the result.
fn check_options(call: &Call<'_>) -> Result<(), Failure> {
    call.choice("gaps", &["split", "ignore"])?;
    call.query.get::<bool>("tidy")?;

    let times = call
        .for_each_stop("timestamps")?
        .into_iter()
        .map(|(_, text)| parse::<u64>("a timestamp", text));
    if !times.collect::<Result<Vec<_>, _>>()?.is_sorted() {
        return Err(refusal(code::INVALID_VALUE, "timestamps must not fall"));
    }

    let has_bearings = call
        .stops
        .iter()
        .any(|stop| stop.approach.heading.is_some());
    if has_bearings
        || call.options.has_road_options()
        || call.options.objective == Objective::Shortest
    {
        return Err(refusal(
            code::INVALID_OPTIONS,
            "match takes no bearings, exclude or road options: a trace may follow any road",
        ));
    }
    Ok(())
}

fn confidence(points: &[(usize, MatchedPoint)]) -> f64 {
    let mean_m = points.iter().map(|(_, point)| point.offset_m).sum::<f64>() / points.len() as f64;
    rounded(1.0 / (1.0 + (mean_m / DOUBTFUL_OFFSET_M).powi(2)), 3)
}
