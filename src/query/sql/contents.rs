//! The table-valued SQL functions: tiles that are related to others, and what tiles hold.

use rusqlite::Connection;

use super::virtual_table::{Arguments, Definition, Input, Outcome, Rows};
use crate::blocks::display::{Feature, Geometry};
use crate::blocks::elevation::{TILE_SAMPLES, Terrain};
use crate::blocks::poi::Poi;
use crate::blocks::routing::{Mode, RoadLink};
use crate::garmin::UNKNOWN;
use crate::nds::{Bounds, Level, TileId, degrees};
use crate::polyline;
use crate::store::Database;
use crate::store::content::Row;

macro_rules! row {
    ($($value:expr),* $(,)?) => { vec![$($value.into()),*] };
}

fn rows<T: 'static>(
    items: impl IntoIterator<Item = T, IntoIter: 'static>,
    row: impl Fn(T) -> Row + 'static,
) -> Outcome<Rows> {
    Ok(Box::new(items.into_iter().map(row).map(Ok)))
}

fn tiles(tiles: impl IntoIterator<Item = TileId, IntoIter: 'static>) -> Outcome<Rows> {
    rows(tiles, |tile| row![tile.get()])
}

const fn function(
    name: &'static str,
    arguments: usize,
    columns: &'static str,
    rows: fn(&Database, Arguments<'_>) -> Outcome<Rows>,
) -> Definition {
    Definition {
        name,
        columns,
        input: Input::Arguments(arguments),
        rows,
    }
}

const LINK_COLUMNS: &str = "source_id, class, name, number, length_m, speed, speed_backward, ascent_m, descent_m, \
    start_node, start_lat, start_lon, end_node, end_lat, end_lon, \
    car_forward, car_backward, bike_forward, bike_backward, foot_forward, foot_backward, \
    bridge, tunnel, roundabout, toll, ferry, unpaved, destination";

const FUNCTIONS: [Definition; 8] = [
    function("tiles_in_box", 5, "tile_id", |_, a| {
        tiles(Bounds::new(a.real(0)?, a.real(1)?, a.real(2)?, a.real(3)?)?.tiles(a.level(4)?))
    }),
    function("tile_neighbours", 1, "tile_id", |_, a| {
        tiles(a.tile(0)?.neighbours())
    }),
    function("tile_children", 2, "tile_id", |_, a| {
        let level = if a.0.len() > 1 {
            Some(a.level(1)?)
        } else {
            Level::new(a.tile(0)?.level().get() + 1).ok()
        };
        let tile = a.tile(0)?;
        let ids = level
            .and_then(|level| tile.descendants(level))
            .into_iter()
            .flat_map(|ids| ids.start().get()..=ids.end().get());
        rows(ids, |id| row![id])
    }),
    function(
        "features",
        1,
        "source_id, class, name, shape, length_m, area_m2, geometry",
        |db, a| rows(db.features(a.tile(0)?)?, feature),
    ),
    function("links", 1, LINK_COLUMNS, |db, a| {
        rows(db.links(a.tile(0)?)?, link)
    }),
    function("samples", 1, "col, row, lat, lon, height", |db, a| {
        samples(db, a.tile(0)?)
    }),
    function("pois", 1, "source_id, category, name, lat, lon", |db, a| {
        rows(db.pois(a.tile(0)?)?, poi)
    }),
    function("polyline_points", 1, "number, lat, lon, z", |_, a| {
        let (header, points) = polyline::decode(a.text(0)?)?;
        rows((1_i64..).zip(points), move |(number, [lat, lon, z])| {
            row![number, lat, lon, header.third().map(|_| z)]
        })
    }),
];

fn feature(
    Feature {
        source_id,
        class,
        name,
        geometry,
    }: Feature,
) -> Row {
    let shape = match geometry {
        Geometry::Points(_) => "point",
        Geometry::Lines(_) => "line",
        Geometry::Polygons(_) => "area",
    };
    row![
        source_id.to_string(),
        class,
        name,
        shape.to_owned(),
        geometry.length_m(),
        geometry.area_m2(),
        geometry.to_geojson().to_string()
    ]
}

fn link(link: RoadLink) -> Row {
    let RoadLink {
        source_id,
        class,
        name,
        number,
        start,
        end,
        length_m,
        speed_kmh,
        access,
        climb_m,
        flags,
    } = link;
    let mut row: Row = row![
        source_id.to_string(),
        class.name().to_owned(),
        name,
        number,
        length_m,
        speed_kmh[0],
        speed_kmh[1]
    ];
    row.extend([0, 1].map(|side| climb_m.map(|climb| climb[side]).into()));
    row.extend(
        [start, end]
            .into_iter()
            .flat_map(|(id, at)| -> Row { row![id, at.lat, at.lon] }),
    );
    row.extend(
        Mode::ALL
            .iter()
            .flat_map(|mode| access.iter().map(|modes| modes.contains(mode).into())),
    );
    row.extend(
        RoadLink::FLAGS
            .iter()
            .map(|flag| flags.contains(flag).into()),
    );
    row
}

fn poi(poi: Poi) -> Row {
    let position = poi.position();
    row![
        poi.source_id.to_string(),
        poi.category,
        poi.name,
        position.lat,
        position.lon
    ]
}

fn samples(database: &Database, tile: TileId) -> Outcome<Rows> {
    let heights = Terrain::of(database)
        .decoded(&[tile])?
        .pop()
        .flatten()
        .map(|heights| heights.to_vec())
        .unwrap_or_default();
    let (rect, distance, side) = (
        tile.rect(),
        tile.level().sample_distance(),
        TILE_SAMPLES as i64,
    );
    rows((0_i64..).zip(heights), move |(index, height)| {
        let (column, row) = (index % side, index / side);
        let (lat, lon) = (
            degrees(rect.south + (side - 1 - row) * distance),
            degrees(rect.west + column * distance),
        );
        row![
            column,
            row,
            lat,
            lon,
            Some(height).filter(|&height| height != UNKNOWN)
        ]
    })
}

pub(super) fn register(connection: &Connection, database: &Database) -> rusqlite::Result<()> {
    FUNCTIONS
        .into_iter()
        .try_for_each(|definition| definition.register(connection, database))
}
