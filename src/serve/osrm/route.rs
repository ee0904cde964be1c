//! OSRM's service `route`.

use serde_json::{Value, json};

use super::call::Call;
use super::course::{Course, EPSILON_M};
use super::legs::Detail;
use super::{Service, code, invalid_value, refusal};
use crate::error::Error;
use crate::query::StepKind;
use crate::serve::reply::Failure;

pub(super) const SERVICE: Service = Service {
    parameters: "steps annotations geometries overview alternatives continue_straight waypoints",
    coordinates: [2, 500],
    waypoint_fields: &["waypoints"],
    answer,
};

fn answer(call: &Call<'_>) -> Result<Value, Failure> {
    let detail = Detail::read(call)?;
    let leg_ends = call.leg_ends()?;
    // OSRM does not promise to find alternatives, and we look for none.
    if call.query.get::<bool>("alternatives").is_err() {
        call.query.get::<u32>("alternatives")?;
    }

    let goes_straight_on =
        call.choice("continue_straight", &["default", "true", "false"])? == "true";
    let mut stops = call.stops.clone();
    for stop in &mut stops {
        stop.approach.goes_straight_on = goes_straight_on;
    }

    let route = match call.database.route_between(&stops, call.options) {
        Err(Error::NoRoute(cause)) => {
            (0..stops.len()).try_for_each(|index| call.nearest(index, 1).map(drop))?;
            return Err(refusal(code::NO_ROUTE, cause));
        }
        outcome => outcome.map_err(invalid_value)?,
    };

    let course = &Course::all_of(&route)[0];
    let is_stop =
        |kind: StepKind| matches!(kind, StepKind::Depart | StepKind::Via | StepKind::Arrive);
    let stops_m = Vec::from_iter(
        course
            .steps
            .iter()
            .filter(|(_, step)| is_stop(step.kind))
            .map(|&(at_m, _)| at_m),
    );
    let cuts_m = Vec::from_iter(leg_ends.iter().map(|&index| stops_m[index]));

    let waypoint = |&index: &usize| {
        let waypoint = route.waypoints[index];
        let road = course.segment_at(stops_m[index] - 2.0 * EPSILON_M);
        call.waypoint(waypoint.asked, waypoint.position, road.name.as_deref())
    };
    let mut json = detail.route(course, &cuts_m)?;
    if !route.warnings.is_empty() {
        json["warnings"] = json!(route.warnings);
    }
    Ok(json!({"routes": [json], "waypoints": Value::from_iter(leg_ends.iter().map(waypoint))}))
}
