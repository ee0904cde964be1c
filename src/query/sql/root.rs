//! The tables of a region, over all the regions of a root.
//!
//! The tile tables and `poi` are virtual, and open only the regions that the asked range of keys touches. The others
//! have no key that tells a place, and are copied if a query reads them.

use std::collections::BTreeSet;

use rusqlite::types::Value;
use rusqlite::{Connection, params_from_iter};

use super::virtual_table::{Arguments, Definition, Input, Outcome, Rows};
use crate::blocks::display;
use crate::blocks::elevation::Terrain;
use crate::blocks::routing::Graph;
use crate::error::{At, Result};
use crate::nds::{Coord, Level, Rect, TileId};
use crate::store::content::Row;
use crate::store::{BuildingBlock, Database, file};

const fn table(
    name: &'static str,
    columns: &'static str,
    rows: fn(&Database, Arguments<'_>) -> Outcome<Rows>,
) -> Definition {
    Definition {
        name,
        columns,
        input: Input::KeyRange,
        rows,
    }
}

const VECTOR_COLUMNS: &str = "tile_id INTEGER, version INTEGER, data BLOB";

const TABLES: [Definition; 4] = [
    table(
        "elevation_tile",
        "tile_id INTEGER, version INTEGER, base INTEGER, span INTEGER, flags INTEGER, data BLOB",
        |db, a| tile_rows(db, BuildingBlock::Elevation, a),
    ),
    table("display_tile", VECTOR_COLUMNS, |db, a| {
        tile_rows(db, BuildingBlock::Display, a)
    }),
    table("routing_tile", VECTOR_COLUMNS, |db, a| {
        tile_rows(db, BuildingBlock::Routing, a)
    }),
    table(
        "poi",
        "morton INTEGER, source INTEGER, category TEXT, name TEXT, x INTEGER, y INTEGER, lat REAL, lon REAL, source_id TEXT",
        poi_rows,
    ),
];

pub(super) fn connect(database: &Database) -> Result<Connection> {
    let connection = file::temporary_region().at(database.path())?;
    for definition in TABLES {
        connection
            .execute_batch(&format!("DROP TABLE {}", definition.name))
            .at(database.path())?;
        definition
            .register(&connection, database)
            .at(database.path())?;
    }
    Ok(connection)
}

fn whole_row(row: &rusqlite::Row<'_>) -> rusqlite::Result<Row> {
    (0..row.as_ref().column_count())
        .map(|index| row.get(index))
        .collect()
}

fn key_range(arguments: Arguments<'_>) -> [i64; 2] {
    if let &[Value::Integer(least), Value::Integer(greatest)] = arguments.0 {
        [least, greatest]
    } else {
        [i64::MIN, i64::MAX]
    }
}

/// The smallest tile that holds both, and so all that lie between them in Morton order.
fn enclosing(first: TileId, last: TileId) -> Rect {
    let common = std::iter::successors(Some(first), |tile| tile.parent())
        .find(|&tile| last.ancestor(tile.level()) == Some(tile));
    common
        .filter(|_| first.level() == last.level())
        .map_or(Rect::WORLD, TileId::rect)
}

fn tile_rows(database: &Database, block: BuildingBlock, arguments: Arguments<'_>) -> Outcome<Rows> {
    let ([least, greatest], mut tiles) = (key_range(arguments), BTreeSet::<TileId>::new());
    let area = TileId::new(least)
        .ok()
        .zip(TileId::new(greatest).ok())
        .map_or(Rect::WORLD, |(first, last)| enclosing(first, last));
    let sql = format!(
        "SELECT tile_id FROM {} WHERE tile_id BETWEEN ? AND ?",
        block.table().name
    );
    for region in database.regions(block, area)? {
        tiles.extend(region?.query(&sql, [least, greatest], |row| row.get::<_, TileId>(0))?);
    }
    let database = database.clone();
    Ok(Box::new(
        tiles
            .into_iter()
            .map(move |tile| tile_row(&database, block, tile)),
    ))
}

fn tile_row(database: &Database, block: BuildingBlock, tile: TileId) -> Outcome<Row> {
    let (sql, mut copies) = (
        format!("SELECT * FROM {} WHERE tile_id = ?", block.table().name),
        Vec::new(),
    );
    for region in database.regions(block, tile.rect())? {
        copies.extend(region?.query(&sql, [tile.get()], whole_row)?);
    }
    let version = copies
        .iter()
        .filter_map(|row| {
            if let Value::Integer(version) = row[1] {
                Some(version)
            } else {
                None
            }
        })
        .max();
    copies.dedup_by(|a, b| a[2..] == b[2..]);
    let mut row: Row = vec![tile.get().into()];
    match block {
        _ if copies.len() == 1 => row.extend(copies.remove(0).drain(2..)),
        BuildingBlock::Elevation => {
            let merged = Terrain::of(database)
                .merged(&[tile])?
                .pop()
                .flatten()
                .ok_or("a tile has vanished")?;
            row.extend([
                merged.base.into(),
                merged.span.into(),
                merged.flags.into(),
                merged.stream.into(),
            ]);
        }
        _ => {
            let routing = || Ok(Graph::of(database).tile(tile)?.tile.encode());
            row.push(
                if block == BuildingBlock::Display {
                    display::merged_blob(database, tile)
                } else {
                    routing()
                }?
                .into(),
            );
            block.pack(&mut row)?;
        }
    }
    row.insert(1, version.into());
    Ok(row)
}

fn poi_rows(database: &Database, arguments: Arguments<'_>) -> Outcome<Rows> {
    let (range, mut seen, mut rows) = (key_range(arguments), BTreeSet::new(), Vec::new());
    let [first, last] =
        range.map(|morton| TileId::at(Coord::from_morton(morton.max(0)), Level::DETAIL));
    for region in database.regions(BuildingBlock::Poi, enclosing(first, last))? {
        let read =
            |row: &rusqlite::Row<'_>| Ok((<(i64, i64, String)>::try_from(row)?, whole_row(row)?));
        let found = region?.query(
            "SELECT * FROM poi WHERE morton BETWEEN ? AND ?",
            range,
            read,
        )?;
        rows.extend(
            found
                .into_iter()
                .filter(|(key, _)| seen.insert(key.clone())),
        );
    }
    rows.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(Box::new(rows.into_iter().map(|(_, row)| Ok(row))))
}

/// Copies those of the other tables that a query reads.
pub(super) fn gather(
    connection: &Connection,
    database: &Database,
    tables: &BTreeSet<String>,
) -> Result<()> {
    let (path, reads) = (database.path(), |name: &str| {
        tables.iter().any(|table| table.eq_ignore_ascii_case(name))
    });
    let insert = |table: &str, rows: Vec<Row>| {
        let sql = format!(
            "INSERT OR IGNORE INTO {table} VALUES ({})",
            vec!["?"; rows.first().map_or(0, Vec::len)].join(", ")
        );
        rows.into_iter()
            .try_for_each(|row| {
                connection
                    .prepare_cached(&sql)?
                    .execute(params_from_iter(row))
                    .map(drop)
            })
            .at(path)
    };
    let transaction = connection.unchecked_transaction().at(path)?;
    for name in ["region", "source"].into_iter().filter(|name| reads(name)) {
        database.all_regions().try_for_each(|region| {
            insert(
                name,
                region?.query(&format!("SELECT * FROM {name}"), [], whole_row)?,
            )
        })?;
    }
    for (block, is_read) in [
        (BuildingBlock::Names, reads("name") || reads("name_index")),
        (BuildingBlock::Speech, reads("phonetic")),
    ] {
        if is_read {
            let table = block.table();
            database
                .regions(block, Rect::WORLD)?
                .try_for_each(|region| {
                    insert(
                        table.name,
                        region?.query(&table.select("true"), [], whole_row)?,
                    )
                })?;
        }
    }
    if reads("name_index") {
        connection
            .execute_batch("INSERT INTO name_index (name_index) VALUES ('rebuild')")
            .at(path)?;
    }
    transaction.commit().at(path)
}
