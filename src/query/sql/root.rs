//! The tables of a region, over all the regions of a root.
//!
//! A query runs on an empty region in temporary space. Tables whose key tells a place are replaced
//! by virtual ones, which open only the regions that the asked range of keys touches. So are
//! the blocks' views, whose rows are [merged](MergedRows) as they are asked for. The others are
//! filled from all regions, but only if the query reads them.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use rusqlite::types::Value;
use rusqlite::{Connection, params_from_iter};

use super::TablesRead;
use super::merged::MergedRows;
use super::virtual_table::{Arguments, Key, Outcome, Rows, register_keyed};
use crate::error::{At, Result};
use crate::nds::{Coord, Level, Rect, TileId};
use crate::store::content::{Row, Table, placeholders, whole_row};
use crate::store::{BuildingBlock, Content, Database, METADATA_TABLES, Region, RowMerge, Tiling};

/// In a table of tiles, `version` follows `tile_id`.
const VERSION_PLACE: usize = 1;

/// How a table gets the rows of the regions.
#[derive(Clone, Copy)]
enum Supply {
    /// On demand, by a range of tile IDs.
    Tiles(&'static Tiling),
    /// On demand, by a range of Morton codes.
    Places,
    /// All at once, before the query runs.
    Copy,
}

impl Supply {
    fn of(table: &Table) -> Self {
        if table.name != table.declaration.table {
            return Self::Copy;
        }

        match &table.declaration.content {
            Content::Tiles(tiling) => Self::Tiles(tiling),
            Content::Rows(rows) => match rows.merge {
                RowMerge::ByPlace => Self::Places,
                RowMerge::ByKey => Self::Copy,
            },
        }
    }
}

/// A connection with all the tables of a region. Those that are copied are still empty.
pub(super) fn connect(database: &Database) -> Result<Connection> {
    let path = database.path();
    let connection = database.catalog().temporary_region().at(path)?;

    for table in &database.catalog().newest_schema().content {
        let root = database.clone();
        let replaced = match Supply::of(table) {
            Supply::Tiles(tiling) => make_virtual(&connection, database, table, move |keys| {
                tile_rows(&root, table, tiling, keys)
            }),
            Supply::Places => make_virtual(&connection, database, table, move |keys| {
                placed_rows(&root, table, keys)
            }),
            Supply::Copy => Ok(()),
        };
        replaced.at(path)?;
    }

    for declaration in database.catalog().declarations() {
        if let Some(view) = declaration.view() {
            make_view_virtual(&connection, database, declaration.block, view).at(path)?;
        }
    }
    Ok(connection)
}

/// Replaces a table by a virtual one with the same columns. `rows` is given the range of keys that
/// a query asks for.
fn make_virtual(
    connection: &Connection,
    database: &Database,
    table: &'static Table,
    rows: impl Fn(RangeInclusive<i64>) -> Outcome<Rows> + Send + Sync + 'static,
) -> rusqlite::Result<()> {
    connection.execute_batch(&format!("DROP TABLE {}", table.name))?;

    let columns = database
        .catalog()
        .newest_schema()
        .column_definitions(table.name);
    let key = match Supply::of(table) {
        Supply::Tiles(_) => Key::Rowid,
        Supply::Places | Supply::Copy => Key::Columns(table.key_length),
    };
    register_keyed(connection, table.name, &columns, key, move |arguments| {
        rows(key_range(arguments))
    })
}

/// Replaces a block's view by a virtual table, which merges the rows of the regions.
fn make_view_virtual(
    connection: &Connection,
    database: &Database,
    block: BuildingBlock,
    view: &'static str,
) -> rusqlite::Result<()> {
    connection.execute_batch(&format!("DROP VIEW {view}"))?;

    let columns = database.catalog().newest_schema().column_definitions(view);
    if let Some(indexes) = database.declaration(block).indexes() {
        index_a_copy(connection, indexes.full_text, view, &columns)?;
    }

    let database = database.clone();
    register_keyed(
        connection,
        view,
        &columns,
        Key::Columns(1),
        move |arguments| {
            let rows = MergedRows::new(&database, block, view, key_range(arguments))?;
            Ok(Box::new(rows.map(|row| Ok(row?))))
        },
    )
}

/// A full-text index cannot read a virtual table, so it gets a table of its own, which is empty.
fn index_a_copy(
    connection: &Connection,
    index: &str,
    view: &str,
    columns: &str,
) -> rusqlite::Result<()> {
    let sql = "SELECT sql FROM sqlite_schema WHERE name = ?";
    let definition: String = connection.query_row(sql, [index], |row| row.get(0))?;
    let of_copy = definition.replace(
        &format!("content = {view}"),
        &format!("content = {view}_copy"),
    );

    connection.execute_batch(&format!(
        "CREATE TABLE {view}_copy ({columns}, PRIMARY KEY (id)); DROP TABLE {index}; {of_copy}"
    ))
}

fn key_range(arguments: Arguments<'_>) -> RangeInclusive<i64> {
    match arguments.0 {
        &[Value::Integer(least), Value::Integer(greatest)] => least..=greatest,
        _ => i64::MIN..=i64::MAX,
    }
}

/// The smallest tile that holds both, and so all that lie between them in Morton order.
fn enclosing(first: TileId, last: TileId) -> Rect {
    if first.level() != last.level() {
        return Rect::WORLD;
    }

    let mut ancestors = std::iter::successors(Some(first), |tile| tile.parent());
    let common = ancestors.find(|&tile| last.ancestor(tile.level()) == Some(tile));
    common.map_or(Rect::WORLD, TileId::rect)
}

/// The tiles in a range of IDs. Each is read and merged only when its row is asked for.
fn tile_rows(
    database: &Database,
    table: &'static Table,
    tiling: &'static Tiling,
    ids: RangeInclusive<i64>,
) -> Outcome<Rows> {
    let (least, greatest) = ids.into_inner();
    let area = match (TileId::new(least), TileId::new(greatest)) {
        (Ok(first), Ok(last)) => enclosing(first, last),
        _ => Rect::WORLD,
    };

    let sql = format!(
        "SELECT tile_id FROM {} WHERE tile_id BETWEEN ? AND ?",
        table.name
    );
    let mut tiles = BTreeSet::new();
    for region in database.regions(table.declaration.block, area)? {
        tiles.extend(region?.query(&sql, [least, greatest], |row| row.get::<_, TileId>(0))?);
    }

    let database = database.clone();
    let row = move |tile| Ok(tile_row(&database, table, tiling, tile)?);
    Ok(Box::new(tiles.into_iter().map(row)))
}

/// A tile as it is stored if all regions agree on it, and else merged. It has the highest version
/// of its copies.
fn tile_row(database: &Database, table: &Table, tiling: &Tiling, tile: TileId) -> Result<Row> {
    let sql = format!("SELECT * FROM {} WHERE tile_id = ?", table.name);

    let mut copies = Vec::new();
    let mut version = None;
    for region in database.regions(table.declaration.block, tile.rect())? {
        for mut copy in region?.query(&sql, [tile.get()], whole_row)? {
            if let Value::Integer(own_version) = copy.remove(VERSION_PLACE) {
                version = version.max(Some(own_version));
            }
            copies.push(copy);
        }
    }
    copies.dedup();

    let mut row = if copies.len() == 1 {
        copies.remove(0)
    } else {
        let mut merged = (tiling.merge)(database, tile)?;
        table.pack(&mut merged).at(database.path())?;
        merged
    };
    row.insert(VERSION_PLACE, version.into());
    Ok(row)
}

/// The rows in a range of Morton codes, in key order and each key once.
fn placed_rows(database: &Database, table: &Table, codes: RangeInclusive<i64>) -> Outcome<Rows> {
    let (least, greatest) = codes.into_inner();
    let tile_of = |morton: i64| TileId::at(Coord::from_morton(morton.max(0)), Level::DETAIL);
    let area = enclosing(tile_of(least), tile_of(greatest));

    let sql = format!(
        "SELECT * FROM {} WHERE {} BETWEEN ? AND ?",
        table.name, table.columns[0]
    );
    let mut rows = Vec::new();
    for region in database.regions(table.declaration.block, area)? {
        rows.extend(region?.query(&sql, [least, greatest], whole_row)?);
    }

    rows.sort_by(|a, b| table.compare_keys(a, b));
    rows.dedup_by(|a, b| table.compare_keys(a, b).is_eq());
    Ok(Box::new(rows.into_iter().map(Ok)))
}

/// Fills the copied tables that a query reads.
pub(super) fn gather(
    connection: &Connection,
    database: &Database,
    read: &TablesRead,
) -> Result<()> {
    let path = database.path();
    let transaction = connection.unchecked_transaction().at(path)?;

    for table in METADATA_TABLES {
        if read.contains(table) {
            for region in database.all_regions() {
                copy_rows(region?.as_ref(), table, connection)?;
            }
        }
    }

    for table in &database.catalog().newest_schema().content {
        if read.contains(table.name) && matches!(Supply::of(table), Supply::Copy) {
            for region in database.regions(table.declaration.block, Rect::WORLD)? {
                copy_rows(region?.as_ref(), table.name, connection)?;
            }
        }
    }

    for declaration in database.catalog().declarations() {
        if let Some((view, indexes)) = declaration.view().zip(declaration.indexes())
            && read.contains(indexes.full_text)
        {
            let index = indexes.full_text;
            let fill = format!(
                "INSERT INTO {view}_copy SELECT * FROM {view};
                 INSERT INTO {index} ({index}) VALUES ('rebuild')"
            );
            connection.execute_batch(&fill).at(path)?;
        }
    }

    transaction.commit().at(path)
}

/// Copies a region's table, but for the rows whose key is there already.
fn copy_rows(region: &Region, table: &str, target: &Connection) -> Result<()> {
    let columns = region.catalog.newest_schema().stored_columns(table);
    let select = format!("SELECT {} FROM {table}", columns.join(", "));
    let insert = format!(
        "INSERT OR IGNORE INTO {table} VALUES ({})",
        placeholders(columns.len())
    );

    let mut insert = target.prepare_cached(&insert).at(&region.path)?;
    for row in region.query(&select, [], whole_row)? {
        insert.execute(params_from_iter(row)).at(&region.path)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The virtual tables take a row of `SELECT *` for one that starts with its key.
    #[test]
    fn keys_and_versions_are_where_the_virtual_tables_expect_them() {
        let schema = crate::blocks::CATALOG.newest_schema();

        for table in &schema.content {
            let mut declared = schema.stored_columns(table.name);
            if table.data_place().is_some() {
                assert_eq!(declared.remove(VERSION_PLACE), "version");
            }
            assert_eq!(declared, table.columns);
        }
    }
}
