//! The table-valued SQL functions that geocode and route. `docs/sql.md` lists them for users.

use super::binding::Body::Reading;
use super::virtual_table::{Arguments, Columns, Definition, Input, Outcome, Rows, row, rows_of};
use crate::error::{Error, Result};
use crate::query::{Hit, Route, RouteOptions, SearchOptions};
use crate::store::Database;
use crate::store::content::Row;

pub(super) const FUNCTIONS: [Definition; 3] = [REVERSE, SEARCH, ROUTE];

/// The columns of [`hit_row`].
macro_rules! hit_columns {
    () => {
        "source_id, kind, name, label, street, house_number, postcode, suburb, town, region, \
         country, lat, lon, distance_m"
    };
}

fn hit_row(hit: Hit) -> Row {
    row![
        hit.source_id.to_string(),
        hit.kind.name().to_owned(),
        hit.name,
        hit.label,
        hit.street,
        hit.house_number,
        hit.postcode,
        hit.suburb,
        hit.town,
        hit.region,
        hit.country,
        hit.position.lat,
        hit.position.lon,
        hit.distance_m,
    ]
}

/// `reverse(lat, lon)`: the address, the street and the town at a point.
const REVERSE: Definition = Definition {
    name: "reverse",
    input: Input::Arguments(2),
    columns: Columns::Named(concat!(hit_columns!(), ", interpolated")),
    rows: Reading(reverse),
};

fn reverse(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    Ok(rows_of(database.reverse(arguments.position(0)?)?, |hit| {
        let more: Row = row![hit.interpolated];
        [hit_row(hit), more].concat()
    }))
}

/// `search(text [, lat, lon])`: what a text may mean, the best first, perhaps near a point.
const SEARCH: Definition = Definition {
    name: "search",
    input: Input::Arguments(3),
    columns: Columns::Named(concat!(
        hit_columns!(),
        ", category, matched, rank, interpolated"
    )),
    rows: Reading(search),
};

fn search(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    let options = SearchOptions {
        text: Some(arguments.words(0)?),
        near: arguments
            .has(1)
            .then(|| arguments.position(1))
            .transpose()?,
        ..SearchOptions::default()
    };

    // A column of addresses has empty cells, which must not end the whole query.
    let is_blank = options
        .text
        .as_ref()
        .is_some_and(|text| text.trim().is_empty());
    let hits = if is_blank {
        Vec::new()
    } else {
        database.search(&options)?
    };

    Ok(rows_of((1_i64..).zip(hits), |(rank, hit)| {
        let matched = serde_json::json!(hit.matched).as_str().map(str::to_owned);
        let more: Row = row![hit.category.clone(), matched, rank, hit.interpolated];
        [hit_row(hit), more].concat()
    }))
}

/// `route(from_lat, from_lon, to_lat, to_lon [, mode [, options]])`: one row, or none if there is no
/// route.
const ROUTE: Definition = Definition {
    name: "route",
    input: Input::Arguments(6),
    columns: Columns::Named(
        "distance_m, duration_s, ascent_m, descent_m, warnings, steps, geometry, wkb, segments",
    ),
    rows: Reading(route),
};

fn route(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    let mut options = RouteOptions::default();
    if arguments.has(5) {
        options = road_options(arguments.text(5)?)?;
    }
    if arguments.has(4) {
        options.mode = arguments.text(4)?.parse()?;
    }

    let found = match database.route(arguments.position(0)?, arguments.position(2)?, options) {
        Err(Error::NoRoute(_)) => None,
        other => Some(other?),
    };
    Ok(rows_of(found, route_row))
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
