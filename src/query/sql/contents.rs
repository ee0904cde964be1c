//! The table-valued SQL functions: tiles that are related to others, and what tiles hold.
//!
//! Each is a [`Definition`], followed by the function that yields its rows. `docs/sql.md` lists
//! them for users.

use super::binding::Body::{Pure, Reading};
use super::virtual_table::{Arguments, Columns, Definition, Input, Outcome, Rows, row, rows_of};
use crate::blocks::display::{Attributes, Feature, Geometry};
use crate::blocks::poi::Poi;
use crate::blocks::routing::RoadLink;
use crate::nds::{Bounds, Level, Position, TileId};
use crate::polyline;
use crate::store::Database;
use crate::store::content::Row;

pub(super) const FUNCTIONS: [Definition; 8] = [
    TILES_IN_BOX,
    TILE_NEIGHBOURS,
    TILE_CHILDREN,
    FEATURES,
    LINKS,
    SAMPLES,
    POIS,
    POLYLINE_POINTS,
];

fn tile_row(tile: TileId) -> Row {
    row![tile.get()]
}

/// `tiles_in_box(west, south, east, north, level)`
const TILES_IN_BOX: Definition = Definition {
    name: "tiles_in_box",
    input: Input::Arguments(5),
    columns: Columns::Named("tile_id"),
    rows: Pure(tiles_in_box),
};

fn tiles_in_box(arguments: Arguments<'_>) -> Outcome<Rows> {
    let west = arguments.real(0)?;
    let south = arguments.real(1)?;
    let east = arguments.real(2)?;
    let north = arguments.real(3)?;
    let bounds = Bounds::new(west, south, east, north)?;
    let level = arguments.level(4)?;

    Ok(rows_of(bounds.tiles(level), tile_row))
}

/// `tile_neighbours(id)`
const TILE_NEIGHBOURS: Definition = Definition {
    name: "tile_neighbours",
    input: Input::Arguments(1),
    columns: Columns::Named("tile_id"),
    rows: Pure(tile_neighbours),
};

fn tile_neighbours(arguments: Arguments<'_>) -> Outcome<Rows> {
    let tile = arguments.tile(0)?;
    Ok(rows_of(tile.neighbours(), tile_row))
}

/// `tile_children(id [, level])`: the tiles under one, by default those of the next level.
const TILE_CHILDREN: Definition = Definition {
    name: "tile_children",
    input: Input::Arguments(2),
    columns: Columns::Named("tile_id"),
    rows: Pure(tile_children),
};

fn tile_children(arguments: Arguments<'_>) -> Outcome<Rows> {
    let asked_level = arguments.has(1).then(|| arguments.level(1)).transpose()?;
    let tile = arguments.tile(0)?;

    // The finest level has no next, and a tile has no descendants on a coarser one.
    let next_level = Level::new(tile.level().get() + 1).ok();
    let level = asked_level.or(next_level);
    let descendants = level.and_then(|level| tile.descendants(level));

    let ids = descendants
        .into_iter()
        .flat_map(|tiles| tiles.start().get()..=tiles.end().get());
    Ok(rows_of(ids, |id| row![id]))
}

/// `features(id)`: what a display tile draws.
const FEATURES: Definition = Definition {
    name: "features",
    input: Input::Arguments(1),
    columns: Columns::Typed(
        "source_id, class, name, shape, length_m, area_m2, geometry, ",
        &Attributes::COLUMNS,
        ", wkb",
    ),
    rows: Reading(features),
};

fn features(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    let tile = arguments.tile(0)?;
    Ok(rows_of(database.features(tile)?, feature_row))
}

fn feature_row(feature: Feature) -> Row {
    let geometry = feature.geometry;
    let shape = match geometry {
        Geometry::Points(_) => "point",
        Geometry::Lines(_) => "line",
        Geometry::Polygons(_) => "area",
    };

    let mut row = row![
        feature.source_id.to_string(),
        feature.class,
        feature.name,
        shape.to_owned(),
        geometry.length_m(),
        geometry.area_m2(),
        geometry.to_geojson().to_string(),
    ];
    row.extend(feature.attributes.to_columns());
    row.push(geometry.to_wkb().into());
    row
}

/// `links(id)`: the road links that start in a tile.
const LINKS: Definition = Definition {
    name: "links",
    input: Input::Arguments(1),
    columns: Columns::Typed("", &RoadLink::COLUMNS, ""),
    rows: Reading(links),
};

fn links(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    let tile = arguments.tile(0)?;
    Ok(rows_of(database.links(tile)?, RoadLink::into_columns))
}

/// `samples(id)`: the stored heights in a tile.
const SAMPLES: Definition = Definition {
    name: "samples",
    input: Input::Arguments(1),
    columns: Columns::Named("col, row, lat, lon, height"),
    rows: Reading(samples),
};

fn samples(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    let samples = database.samples(arguments.tile(0)?)?;

    Ok(rows_of(samples, |sample| {
        let column = sample.column as i64;
        let row = sample.row as i64;
        let Position { lat, lon } = sample.position;
        row![column, row, lat, lon, sample.height_m]
    }))
}

/// `pois(id)`: the points of interest in a tile.
const POIS: Definition = Definition {
    name: "pois",
    input: Input::Arguments(1),
    columns: Columns::Typed("source_id, category, name, lat, lon, ", &Poi::COLUMNS, ""),
    rows: Reading(pois),
};

fn pois(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    let tile = arguments.tile(0)?;
    Ok(rows_of(database.pois(tile)?, poi_row))
}

fn poi_row(poi: Poi) -> Row {
    let position = poi.position();
    let mut row = row![
        poi.source_id.to_string(),
        poi.category,
        poi.name,
        position.lat,
        position.lon,
    ];
    row.extend(Poi::columns_of(&poi.attributes));
    row
}

/// `polyline_points(text)`: the points of a flexible polyline, numbered from 1.
const POLYLINE_POINTS: Definition = Definition {
    name: "polyline_points",
    input: Input::Arguments(1),
    columns: Columns::Named("number, lat, lon, z"),
    rows: Pure(polyline_points),
};

fn polyline_points(arguments: Arguments<'_>) -> Outcome<Rows> {
    let (header, points) = polyline::decode(arguments.text(0)?)?;
    let has_z = header.third().is_some();

    let numbered = (1_i64..).zip(points);
    Ok(rows_of(numbered, move |(number, [lat, lon, z])| {
        row![number, lat, lon, has_z.then_some(z)]
    }))
}
