//! OSRM's HTTP API, version 5: the services `route`, `nearest`, `table` and `match`.
//!
//! A [`call`] is read from the path and the query. A route is laid out as a [`course`], which is then
//! cut into [`legs`] and [`steps`]. Points are `LON,LAT` here.

mod call;
mod course;
mod geometry;
mod legs;
mod matching;
mod route;
mod steps;
mod table;

use serde_json::{Value, json};

use self::call::Call;
use super::reply::{Answer, Failure, Reply};
use super::request::Request;
use crate::query::NearestLink;

/// The most results of `nearest`.
const MAX_NEAREST: usize = 100;

/// OSRM's codes of errors.
mod code {
    pub const INVALID_URL: &str = "InvalidUrl";
    pub const INVALID_SERVICE: &str = "InvalidService";
    pub const INVALID_VERSION: &str = "InvalidVersion";
    pub const INVALID_QUERY: &str = "InvalidQuery";
    pub const INVALID_OPTIONS: &str = "InvalidOptions";
    pub const INVALID_VALUE: &str = "InvalidValue";
    pub const NO_SEGMENT: &str = "NoSegment";
    pub const NO_ROUTE: &str = "NoRoute";
    pub const NO_MATCH: &str = "NoMatch";
    pub const TOO_BIG: &str = "TooBig";
}

/// One of OSRM's services.
struct Service {
    /// Its own parameters, parted by blanks.
    parameters: &'static str,
    /// The least and the most coordinates.
    coordinates: [usize; 2],
    /// The fields of its answer that `skip_waypoints` leaves out.
    waypoint_fields: &'static [&'static str],
    answer: fn(&Call<'_>) -> Result<Value, Failure>,
}

const NEAREST: Service = Service {
    parameters: "number",
    coordinates: [1, 1],
    waypoint_fields: &["waypoints"],
    answer: nearest,
};

pub(super) fn answer(request: &Request<'_>) -> Answer {
    let [service, version, profile, coordinates @ ..] = request.path else {
        return Err(malformed_url());
    };
    let service = match service.as_str() {
        _ if coordinates.is_empty() => return Err(malformed_url()),
        "route" => route::SERVICE,
        "nearest" => NEAREST,
        "table" => table::SERVICE,
        "match" => matching::SERVICE,
        other => {
            return Err(refusal(
                code::INVALID_SERVICE,
                format!("the services are route, nearest, table and match, not {other}"),
            ));
        }
    };
    if version != "v1" {
        return Err(refusal(
            code::INVALID_VERSION,
            format!("the version is v1, not {version}"),
        ));
    }

    // Whatever has no code of its own has failed to parse.
    let call = Call::read(request, &service, profile, &coordinates.join("/"));
    let answer = call.and_then(|call| {
        let skips_waypoints = call.query.get("skip_waypoints")?.unwrap_or(false);
        let mut fields = (service.answer)(&call)?;

        let mut answer = json!({"code": "Ok"});
        for (key, value) in fields.as_object_mut().into_iter().flatten() {
            if !(skips_waypoints && service.waypoint_fields.contains(&key.as_str())) {
                answer[key] = value.take();
            }
        }
        Ok(answer)
    });
    Reply::json(&answer.map_err(|failure| failure.coded(code::INVALID_QUERY))?)
}

fn refusal(code: &'static str, message: impl ToString) -> Failure {
    Failure::invalid(message).coded(code)
}

fn malformed_url() -> Failure {
    refusal(
        code::INVALID_URL,
        "the path is /SERVICE/v1/PROFILE/LON,LAT;LON,LAT",
    )
}

fn nearest(call: &Call<'_>) -> Result<Value, Failure> {
    let count = call.query.get("number")?.unwrap_or(1);
    match count {
        0 => return Err(refusal(code::INVALID_OPTIONS, "number is at least 1")),
        1..=MAX_NEAREST => {}
        _ => {
            return Err(refusal(
                code::TOO_BIG,
                format!("number is at most {MAX_NEAREST}"),
            ));
        }
    }

    let stop = &call.stops[0];
    let describe = |nearest: &NearestLink| {
        let link = &nearest.link;
        let mut waypoint = call.waypoint(stop.position, nearest.position, link.name.as_deref());
        waypoint["nodes"] = json!([link.start.0, link.end.0]);
        waypoint
    };
    let links = call.nearest(0, count)?;
    Ok(json!({"waypoints": Value::from_iter(links.iter().map(describe))}))
}

fn no_segment(index: usize) -> Failure {
    refusal(
        code::NO_SEGMENT,
        format!(
            "no road within 5 km, or within its radius and bearing, fits coordinate {index}; a coordinate is LON,LAT"
        ),
    )
}

/// The library has refused a request that could be parsed.
fn invalid_value(error: crate::error::Error) -> Failure {
    Failure::from(error).coded(code::INVALID_VALUE)
}
