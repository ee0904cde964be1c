//! The table-valued SQL functions that geocode. `docs/sql.md` lists them for users.

use super::binding::Body::Reading;
use super::virtual_table::{Arguments, Columns, Definition, Input, Outcome, Rows, row, rows_of};
use crate::blocks::poi::Poi;
use crate::query::{Hit, SearchOptions};
use crate::store::Database;
use crate::store::content::Row;

pub(super) const FUNCTIONS: [Definition; 2] = [REVERSE, SEARCH];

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
    columns: Columns::Typed(
        concat!(hit_columns!(), ", category, matched, rank, interpolated, "),
        &Poi::COLUMNS,
        "",
    ),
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
        let attributes = Poi::columns_of(&hit.attributes).to_vec();
        [hit_row(hit), more, attributes].concat()
    }))
}
