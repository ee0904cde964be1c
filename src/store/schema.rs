//! Which tables and columns a format has, and how an older file is made to look like a new one.
//!
//! The migrations are the only source of the schema. To learn what a format has, they are run on
//! an empty database in memory, once, and SQLite is asked.
//!
//! Reading never writes, so an older file is not migrated. Instead its connection gets a temporary
//! view for each table that has grown since, with the new columns at their defaults, and an empty
//! one for each table that is new. Temporary views hide tables of the same name and are not part of
//! the file. So every reader, and a user's SQL, can be written for the newest format alone.

use rusqlite::Connection;

use super::content::Table;
use super::file::Kind;
use super::{Catalog, Format};

/// The tables and views of one format.
pub(crate) struct Schema {
    pub relations: Vec<Relation>,
    views: Vec<View>,
    /// The tables that hold the building blocks, in the order of the blocks.
    pub content: Vec<Table>,
}

/// A table or view.
pub(crate) struct Relation {
    pub name: String,
    pub kind: RelationKind,
    pub columns: Vec<Column>,
}

/// A view as a file defines it.
#[derive(PartialEq)]
struct View {
    /// Its name, in lower case.
    name: String,
    sql: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RelationKind {
    Table,
    View,
    SearchIndex,
}

pub(crate) struct Column {
    pub name: String,
    declared_type: String,
    /// Its default value, as an SQL expression.
    default: Option<String>,
    /// Its place in the primary key, from 1.
    pub key_place: Option<u32>,
    /// It is neither generated nor hidden.
    pub is_stored: bool,
}

impl Schema {
    /// Finds out the schema of a format, by running its migrations in memory.
    pub(super) fn learn(kind: Kind, format: Format, catalog: &Catalog) -> rusqlite::Result<Self> {
        let connection = Connection::open_in_memory()?;
        catalog.migrate(kind, &connection, format)?;

        let mut schema = Self {
            relations: read_relations(&connection)?,
            views: read_views(&connection)?,
            content: Vec::new(),
        };
        for declaration in catalog.declarations() {
            for name in declaration.tables() {
                if let Some(table) = Table::new(declaration, name, &schema) {
                    schema.content.push(table);
                }
            }
        }
        Ok(schema)
    }

    pub fn relation(&self, name: &str) -> Option<&Relation> {
        self.relations.iter().find(|relation| relation.name == name)
    }

    /// The name of a view in a file that takes the place of one of these tables or views.
    pub fn forged_view(&self, file: &Connection) -> rusqlite::Result<Option<String>> {
        let is_forged =
            |view: &View| self.relation(&view.name).is_some() && !self.views.contains(view);

        let forged = read_views(file)?.into_iter().find(is_forged);
        Ok(forged.map(|view| view.name))
    }

    /// The names of the columns that a row of a table is inserted with.
    pub fn stored_columns(&self, table: &str) -> Vec<String> {
        let relation = self.relation(table);
        relation.map(Relation::stored_columns).unwrap_or_default()
    }

    /// All columns of a table with their types, as `CREATE TABLE` lists them.
    pub fn column_definitions(&self, table: &str) -> String {
        let columns = self
            .relation(table)
            .into_iter()
            .flat_map(|table| &table.columns);
        let definitions: Vec<String> = columns
            .map(|column| format!("{} {}", column.name, column.declared_type))
            .collect();
        definitions.join(", ")
    }

    /// A table of a building block.
    pub fn table(&self, name: &str) -> Option<&Table> {
        self.content.iter().find(|table| table.name == name)
    }
}

impl Relation {
    /// The names of the columns that a row is inserted with.
    pub fn stored_columns(&self) -> Vec<String> {
        let stored = self.columns.iter().filter(|column| column.is_stored);
        stored.map(|column| column.name.clone()).collect()
    }

    fn has_column(&self, name: &str) -> bool {
        let is_implied = name == "rowid" && self.kind == RelationKind::Table;
        is_implied || self.columns.iter().any(|column| column.name == name)
    }

    /// A query that yields the columns of this relation from an older form of it, if one is
    /// needed.
    fn stand_in(&self, older: Option<&Self>) -> Option<String> {
        let is_present = |column: &Column| older.is_some_and(|old| old.has_column(&column.name));
        if self.columns.iter().all(is_present) {
            return None;
        }

        let mut values = Vec::new();
        for column in &self.columns {
            let value = if is_present(column) {
                &column.name
            } else {
                column.default.as_deref().unwrap_or("NULL")
            };
            values.push(format!("{value} AS {}", column.name));
        }

        let values = values.join(", ");
        Some(match older {
            Some(older) => format!("SELECT {values} FROM main.{}", older.name),
            None => format!("SELECT {values} WHERE false"),
        })
    }
}

/// Makes a connection to a file of an older format show the tables and columns of the newest.
///
/// A view cannot stand in for a full-text index, so the reader of a new one must ask for the
/// format.
pub(super) fn present_as_newest(
    connection: &Connection,
    kind: Kind,
    format: Format,
    catalog: &Catalog,
) -> rusqlite::Result<()> {
    if format == catalog.newest_format(kind) {
        return Ok(());
    }

    let older = catalog.schema(kind, format);
    let newest = catalog.schema(kind, catalog.newest_format(kind));
    for relation in &newest.relations {
        if relation.kind != RelationKind::SearchIndex
            && let Some(query) = relation.stand_in(older.relation(&relation.name))
        {
            connection.execute_batch(&format!("CREATE TEMP VIEW {} AS {query}", relation.name))?;
        }
    }
    Ok(())
}

/// The tables and views of a database, without those that SQLite keeps for itself.
fn read_relations(connection: &Connection) -> rusqlite::Result<Vec<Relation>> {
    let mut query = connection.prepare(
        "SELECT name, type FROM pragma_table_list
         WHERE type != 'shadow' AND name NOT GLOB 'sqlite_*' ORDER BY name",
    )?;

    let relations = query.query_map([], |row| {
        let name: String = row.get("name")?;
        let kind = match row.get::<_, String>("type")?.as_str() {
            "view" => RelationKind::View,
            "virtual" => RelationKind::SearchIndex,
            _ => RelationKind::Table,
        };
        let columns = read_columns(connection, &name)?;
        Ok(Relation {
            name,
            kind,
            columns,
        })
    })?;
    relations.collect()
}

/// The views of a database. Their line ends depend on how the source was checked out, so all
/// white space is made the same.
fn read_views(connection: &Connection) -> rusqlite::Result<Vec<View>> {
    let sql = "SELECT lower(name) AS name, sql FROM main.sqlite_schema WHERE type = 'view'";
    let mut query = connection.prepare(sql)?;

    let views = query.query_map([], |row| {
        let sql: String = row.get("sql")?;
        let words: Vec<&str> = sql.split_whitespace().collect();
        Ok(View {
            name: row.get("name")?,
            sql: words.join(" "),
        })
    })?;
    views.collect()
}

fn read_columns(connection: &Connection, relation: &str) -> rusqlite::Result<Vec<Column>> {
    let mut query = connection.prepare_cached(
        "SELECT name, type, dflt_value, nullif(pk, 0) AS key_place, hidden = 0 AS is_stored
         FROM pragma_table_xinfo(?) ORDER BY cid",
    )?;

    let columns = query.query_map([relation], |row| {
        Ok(Column {
            name: row.get("name")?,
            declared_type: row.get("type")?,
            default: row.get("dflt_value")?,
            key_place: row.get("key_place")?,
            is_stored: row.get("is_stored")?,
        })
    })?;
    columns.collect()
}
