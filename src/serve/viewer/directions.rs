//! Routes and matched tracks for the viewer: the command's JSON, with the shape as plain numbers.

use serde_json::{Value, json};

use crate::geometry::Track;
use crate::input::format::Format;
use crate::nds::Position;
use crate::query::path::rounded;
use crate::query::{PathPoint, Route, RouteOptions, Stop};
use crate::serve::reply::{Answer, Failure, Reply};
use crate::serve::request::Request;

const MAX_STOPS: usize = 50;
const MAX_TRACK_POINTS: usize = 100_000;

/// Each `stop` is a point, or a name to search for.
pub(in crate::serve) fn route(request: &Request<'_>) -> Answer {
    let database = &request.database;
    if request.query.all("stop").count() > MAX_STOPS {
        return Err(Failure::invalid(format!(
            "a route has at most {MAX_STOPS} stops"
        )));
    }

    let mut stops: Vec<Stop> = Vec::new();
    let mut labels = Vec::new();
    for text in request.query.all("stop") {
        let (stop, label) = match Position::pasted(text) {
            Some(point) => (point.map_err(Failure::invalid)?.into(), text.to_owned()),
            None => {
                let hit = database.locate(text, stops.last().map(|stop| stop.position))?;
                (Stop::from(&hit), hit.label)
            }
        };
        stops.push(stop);
        labels.push(label);
    }

    let route = database.route_between(&stops, options(request)?)?;
    let mut json = with_shape(route.to_json()?, &route);
    json["labels"] = labels.into();
    Reply::json(&json)
}

/// The body is a track's file, and `name` its name.
pub(in crate::serve) fn match_track(request: &Request<'_>) -> Answer {
    let name = request.query.text("name").unwrap_or("the track");
    // The limit on a request's size would mean nothing for an archive.
    if matches!(
        Format::by_signature(request.body),
        Some(Format::Gzip | Format::Zip)
    ) {
        return Err(Failure::invalid(format!(
            "{name} is packed; unpack it first"
        )));
    }

    let track = Track::from_reader(&request.body[..], name)?;
    let lines = track.lines();
    if lines.iter().map(Vec::len).sum::<usize>() > MAX_TRACK_POINTS {
        return Err(Failure::invalid(format!(
            "{name} has more than the limit of {MAX_TRACK_POINTS} points"
        )));
    }

    let matched = request.database.match_track(&track, options(request)?)?;
    let mut json = with_shape(matched.route.to_json()?, &matched.route);
    json["track"] = lines
        .iter()
        .map(|line| Value::from_iter(line.iter().map(|point| vec![point.lon, point.lat])))
        .collect();
    Reply::json(&json)
}

fn options(request: &Request<'_>) -> Result<RouteOptions, Failure> {
    Ok(RouteOptions {
        mode: request.query.get("mode")?.unwrap_or_default(),
        ..request.query.route_options()?
    })
}

/// Adds the longitude, latitude, distance and height of each point, and where the route jumps.
fn with_shape(mut json: Value, route: &Route) -> Value {
    let numbers = |point: &PathPoint| {
        let [lon, lat] =
            [point.position.lon, point.position.lat].map(|degrees| rounded(degrees, 6));
        json!([
            lon,
            lat,
            rounded(point.distance_m, 1),
            point.height_m.map(|height_m| rounded(height_m, 1))
        ])
    };
    json["shape"] = route.points.iter().map(numbers).collect();
    json["jumps"] = json!(route.jumps);
    json
}
