//! Reading and writing the rows of a building block's table, whatever its columns.

use std::cmp::Ordering;
use std::path::Path;

use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, OptionalExtension, ToSql, params_from_iter};

use super::schema::{Relation, RelationKind, Schema};
use super::{Declaration, Tiling};
use crate::error::{At, Error, Parsed, Result};
use crate::progress::Phase;

/// The values of [`Table::columns`].
pub(crate) type Row = Vec<Value>;

/// A table of a building block, as one format has it.
pub(crate) struct Table {
    pub name: &'static str,
    /// The declaration of its block.
    pub declaration: &'static Declaration,
    /// Every stored column but a tile's `version`, the key first.
    pub columns: Vec<String>,
    /// How many columns the key has.
    pub key_length: usize,
    tiles: Option<TileColumns>,
}

/// What a table of tiles has beyond other tables.
struct TileColumns {
    tiling: &'static Tiling,
    /// The place of `data` in a row.
    data_place: usize,
}

impl Table {
    /// One of a block's tables, if the schema has it.
    pub(super) fn new(
        declaration: &'static Declaration,
        name: &'static str,
        schema: &Schema,
    ) -> Option<Self> {
        let relation = schema.relation(name)?;
        if relation.kind != RelationKind::Table {
            return None;
        }

        let is_main = name == declaration.table;
        let tiling = declaration.tiling().filter(|_| is_main);

        let mut columns = key_columns(relation);
        let key_length = columns.len();
        for column in relation.stored_columns() {
            let is_version = tiling.is_some() && column == "version";
            if !is_version && !columns.contains(&column) {
                columns.push(column);
            }
        }

        let tiles = tiling.map(|tiling| TileColumns {
            tiling,
            data_place: place_of("data", &columns),
        });
        Some(Self {
            name,
            declaration,
            columns,
            key_length,
            tiles,
        })
    }

    /// The place of `data` in a row, if this is a table of tiles.
    pub fn data_place(&self) -> Option<usize> {
        self.tiles.as_ref().map(|tiles| tiles.data_place)
    }

    /// The data of a tile's row. Other rows have none.
    pub fn data<'a>(&self, row: &'a [Value]) -> Option<&'a [u8]> {
        match row.get(self.data_place()?)? {
            Value::Blob(data) => Some(data),
            _ => None,
        }
    }

    /// Fills a row that stops short with NULLs.
    pub fn complete(&self, row: &mut Row) {
        if row.len() < self.columns.len() {
            row.resize(self.columns.len(), Value::Null);
        }
    }

    /// Turns a row into the form in which it is stored.
    pub fn pack(&self, row: &mut Row) -> Parsed<()> {
        self.convert_data(row, |tiling, data| tiling.compression.pack(data))
    }

    /// Turns a stored row of the file at `path` into the form that digests and patches cover.
    pub fn unpack(&self, row: &mut Row, path: &Path) -> Result<()> {
        self.convert_data(row, |tiling, data| tiling.compression.unpack(data))
            .map_err(|cause| Error::damaged(path, cause))
    }

    fn convert_data(
        &self,
        row: &mut Row,
        convert: impl Fn(&Tiling, Vec<u8>) -> Parsed<Vec<u8>>,
    ) -> Parsed<()> {
        if let Some(tiles) = &self.tiles
            && let Value::Integer(tile) = row[0]
            && let Value::Blob(data) = &mut row[tiles.data_place]
        {
            *data = convert(tiles.tiling, std::mem::take(data))
                .map_err(|cause| format!("{} {tile}: {cause}", self.name))?;
        }
        Ok(())
    }

    /// Orders two rows by their keys, as SQLite does.
    pub fn compare_keys(&self, a: &[Value], b: &[Value]) -> Ordering {
        let a = a[..self.key_length].iter().map(KeyPart::of);
        let b = b[..self.key_length].iter().map(KeyPart::of);
        a.cmp(b)
    }

    /// A query for all rows, in key order.
    pub fn select_all(&self) -> String {
        let columns = self.columns.join(", ");
        let key = self.columns[..self.key_length].join(", ");
        format!("SELECT {columns} FROM {} ORDER BY {key}", self.name)
    }

    /// Hands every row of the file at `path` to `visit`, unpacked and in key order. It
    /// reports their [`stored_bytes`].
    pub fn for_each_row(
        &self,
        connection: &Connection,
        path: &Path,
        phase: &Phase,
        mut visit: impl FnMut(Row),
    ) -> Result<()> {
        let mut query = connection.prepare(&self.select_all()).at(path)?;
        for row in query.query_map([], whole_row).at(path)? {
            let mut row = row.at(path)?;
            phase.proceed(stored_bytes(&row))?;
            self.unpack(&mut row, path)?;
            visit(row);
        }
        Ok(())
    }

    /// Inserts packed rows. Tiles are stamped with `version`.
    pub fn insert(
        &self,
        connection: &Connection,
        rows: &[Row],
        version: u32,
    ) -> rusqlite::Result<()> {
        let mut columns = self.columns.clone();
        let stamp = self.tiles.is_some().then_some(Value::from(version));
        if stamp.is_some() {
            columns.push("version".into());
        }

        let target = format!("{} ({})", self.name, columns.join(", "));
        insert_rows(connection, &target, rows, |row| row.iter().chain(&stamp))
    }

    /// Deletes the row with a key, and returns it as it was stored.
    pub fn take(&self, connection: &Connection, key: &[Value]) -> rusqlite::Result<Option<Row>> {
        let sql = format!(
            "DELETE FROM {} WHERE ({}) = ({}) RETURNING {}",
            self.name,
            self.columns[..self.key_length].join(", "),
            placeholders(self.key_length),
            self.columns.join(", "),
        );
        let mut delete = connection.prepare_cached(&sql)?;
        delete
            .query_row(params_from_iter(key), whole_row)
            .optional()
    }
}

/// One value of a key, in a form that sorts as SQLite sorts it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum KeyPart<'a> {
    /// Keys are integers and text. Anything else is damage, which the digest reveals.
    Unsound,
    Integer(i64),
    Text(&'a str),
}

impl<'a> KeyPart<'a> {
    fn of(value: &'a Value) -> Self {
        match value {
            Value::Integer(number) => Self::Integer(*number),
            Value::Text(text) => Self::Text(text),
            Value::Null | Value::Real(_) | Value::Blob(_) => Self::Unsound,
        }
    }
}

fn key_columns(relation: &Relation) -> Vec<String> {
    let mut key: Vec<_> = relation.columns.iter().collect();
    key.retain(|column| column.key_place.is_some());
    key.sort_by_key(|column| column.key_place);
    key.iter().map(|column| column.name.clone()).collect()
}

fn place_of(name: &str, columns: &[String]) -> usize {
    let place = columns.iter().position(|column| column == name);
    place.expect("the migrations create the columns that a declaration relies on")
}

/// About how much of a file a row stands for, with its share of the indexes.
pub(crate) fn stored_bytes(row: &[Value]) -> u64 {
    const BYTES_PER_VALUE: usize = 6;

    let length = |value: &Value| match value {
        Value::Text(text) => text.len(),
        Value::Blob(bytes) => bytes.len(),
        Value::Null | Value::Integer(_) | Value::Real(_) => 0,
    };
    row.iter()
        .map(|value| (BYTES_PER_VALUE + length(value)) as u64)
        .sum()
}

/// All the values of a query's row.
pub(crate) fn whole_row(row: &rusqlite::Row<'_>) -> rusqlite::Result<Row> {
    let count = row.as_ref().column_count();
    (0..count)
        .map(|place| owned_value(row.get_ref(place)?))
        .collect()
}

/// Copies a value. SQLite lets text be any bytes, and `rusqlite`'s own conversion panics unless they
/// are UTF-8.
pub(crate) fn owned_value(value: ValueRef<'_>) -> rusqlite::Result<Value> {
    match value {
        ValueRef::Text(bytes) => Ok(Value::Text(str::from_utf8(bytes)?.to_owned())),
        other => Ok(other.into()),
    }
}

/// Inserts rows of one length into a table, which may be followed by the names of its columns.
///
/// A statement takes many rows, which spares SQLite a search for the end of the table for each.
pub(crate) fn insert_rows<'a, R, Values: IntoIterator<Item: ToSql>>(
    connection: &Connection,
    table: &str,
    rows: &'a [R],
    values: impl Fn(&'a R) -> Values,
) -> rusqlite::Result<()> {
    const VALUES_PER_STATEMENT: usize = 256;

    let Some(width) = rows.first().map(|row| values(row).into_iter().count()) else {
        return Ok(());
    };
    let many = VALUES_PER_STATEMENT.div_ceil(width);
    let (most, rest) = rows.split_at(rows.len() - rows.len() % many);

    for (rows, at_once) in [(most, many), (rest, 1)] {
        if rows.is_empty() {
            continue;
        }
        let tuples = vec![placeholders(width); at_once].join("), (");
        let mut insert =
            connection.prepare_cached(&format!("INSERT OR FAIL INTO {table} VALUES ({tuples})"))?;
        for some in rows.chunks(at_once) {
            insert.execute(params_from_iter(some.iter().flat_map(&values)))?;
        }
    }
    Ok(())
}

pub(crate) fn placeholders(count: usize) -> String {
    vec!["?"; count].join(", ")
}
