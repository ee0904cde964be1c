//! The table-valued SQL functions that route. `docs/sql.md` lists them for users.

use super::binding::Body::Reading;
use super::virtual_table::{Arguments, Columns, Definition, Input, Outcome, Rows, row, rows_of};
use crate::error::{Error, Result};
use crate::geometry::Track;
use crate::nds::Position;
use crate::polyline;
use crate::query::route::unless_no_route;
use crate::query::{MatchedTrack, MatrixEntry, Route, RouteOptions, Stop};
use crate::store::Database;
use crate::store::content::Row;

pub(super) const FUNCTIONS: [Definition; 3] = [ROUTE, MATCH_TRACK, MATRIX];

/// The columns of [`route_row`].
macro_rules! route_columns {
    () => {
        "distance_m, duration_s, ascent_m, descent_m, warnings, steps, geometry, wkb, segments"
    };
}

/// `route(from_lat, from_lon, to_lat, to_lon [, mode [, options]])`: one row, or none if there is no
/// route.
const ROUTE: Definition = Definition {
    name: "route",
    input: Input::Arguments(6),
    columns: Columns::Named(route_columns!()),
    rows: Reading(route),
};

fn route(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    let [from, to] = [arguments.position(0)?, arguments.position(2)?];
    let found = unless_no_route(database.route(from, to, options(arguments, 4)?))?;
    Ok(rows_of(found, route_row))
}

/// `match_track(points [, mode [, options]])`: one row, or none if the track follows no road.
const MATCH_TRACK: Definition = Definition {
    name: "match_track",
    input: Input::Arguments(3),
    columns: Columns::Named(concat!(route_columns!(), ", points, gaps")),
    rows: Reading(match_track),
};

fn match_track(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    let track = Track::from_iter(points(arguments.text(0)?)?);
    let found = unless_no_route(database.match_track(&track, options(arguments, 1)?))?;

    Ok(rows_of(found, |matched: MatchedTrack| {
        let summary = matched.summary();
        let more: Row = row![summary["points"].to_string(), summary["gaps"].to_string()];
        [route_row(matched.route), more].concat()
    }))
}

/// `matrix(sources, targets [, mode [, options]])`: a row for each pair.
const MATRIX: Definition = Definition {
    name: "matrix",
    input: Input::Arguments(4),
    columns: Columns::Named("source, target, distance_m, duration_s"),
    rows: Reading(matrix),
};

fn matrix(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    let stops = |index: usize| -> Outcome<Vec<Stop>> {
        Ok(points(arguments.text(index)?)?
            .into_iter()
            .map(Stop::from)
            .collect())
    };
    let matrix = database.matrix(&stops(0)?, &stops(1)?, options(arguments, 2)?)?;

    let pairs = (0_i64..).zip(matrix.rows).flat_map(|(source, entries)| {
        let with_numbers = move |(target, entry)| (source, target, entry);
        (0_i64..).zip(entries).map(with_numbers)
    });
    Ok(rows_of(
        pairs,
        |(source, target, entry): (_, _, Option<MatrixEntry>)| {
            row![
                source,
                target,
                entry.map(|entry| entry.distance_m),
                entry.map(|entry| entry.duration_s),
            ]
        },
    ))
}

/// The points of a JSON array like `[[lat, lon], …]`, or of a flexible polyline.
fn points(text: &str) -> Outcome<Vec<Position>> {
    if !text.trim_start().starts_with('[') {
        let (_header, points) = polyline::decode(text)?;
        return Ok(points
            .into_iter()
            .map(|[lat, lon, _z]| Position::new(lat, lon))
            .collect());
    }

    let pairs: Vec<[f64; 2]> = serde_json::from_str(text)
        .map_err(|cause| format!("points are a JSON array of [lat, lon]: {cause}"))?;
    Ok(pairs
        .into_iter()
        .map(|[lat, lon]| Position::new(lat, lon))
        .collect())
}

/// The two optional arguments from an index on: the mode, and the other options.
fn options(arguments: Arguments<'_>, first: usize) -> Outcome<RouteOptions> {
    let mut options = RouteOptions::default();
    if arguments.has(first + 1) {
        options = road_options(arguments.text(first + 1)?)?;
    }
    if arguments.has(first) {
        options.mode = arguments.text(first)?.parse()?;
    }
    Ok(options)
}

/// The options in a JSON object, whose keys are the flags of `mortile route`.
fn road_options(json: &str) -> Result<RouteOptions> {
    #[derive(serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Given {
        avoid: Option<String>,
        height: Option<f64>,
        width: Option<f64>,
        length: Option<f64>,
        weight: Option<f64>,
        depart: Option<String>,
        language: Option<String>,
    }

    let given: Given = serde_json::from_str(json).map_err(|cause| {
        Error::invalid(format!("the options of a route are a JSON object: {cause}"))
    })?;
    Ok(RouteOptions {
        avoid: given.avoid.unwrap_or_default().parse()?,
        height_m: given.height,
        width_m: given.width,
        length_m: given.length,
        weight_t: given.weight,
        depart: given.depart.map(|time| time.parse()).transpose()?,
        language: given.language.map(|code| code.parse()).transpose()?,
        ..RouteOptions::default()
    })
}

fn route_row(route: Route) -> Row {
    let summary = route.summary();
    let geometry = route.geometry();

    row![
        route.distance_m,
        route.duration_s,
        route.ascent_m,
        route.descent_m,
        summary["warnings"].to_string(),
        summary["steps"].to_string(),
        geometry.to_geojson().to_string(),
        geometry.to_wkb(),
        summary["segments"].to_string(),
    ]
}
