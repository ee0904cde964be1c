//! SQL on a database, with functions that know about tiles.
//!
//! Each query gets a connection of its own: to the file itself for a region, and for a root to a
//! temporary database that [`root`] makes look like one region. A region that has been replaced
//! since it was opened is read the second way, through the handle that is still open.

mod contents;
mod merged;
mod root;
mod scalars;
mod virtual_table;

use std::collections::BTreeSet;
use std::sync::mpsc;

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::{Connection, Statement};

use crate::error::{At, Error, ErrorKind, Result};
use crate::store::file::{Kind, allow_views};
use crate::store::{BuildingBlock, Database, Format, Metadata};

/// Adds mortile's functions to a connection of your own. Those that read content read it from
/// `database`.
///
/// `docs/sql.md` lists them.
///
/// ```
/// use mortile::Database;
/// use mortile::rusqlite::Connection;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// # let inputs = ["data/sample.osm", "data/sample.asc"];
/// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
/// let connection = Connection::open_in_memory()?;
/// mortile::register_functions(&connection, &Database::open(&path)?)?;
///
/// let summit_m: f64 = connection.query_row("SELECT height(0.012, 0.012)", [], |row| row.get(0))?;
/// assert!((summit_m - 300.0).abs() < 2.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn register_functions(connection: &Connection, database: &Database) -> Result<()> {
    scalars::register(connection, database).at(database.path())?;
    contents::register(connection, database).at(database.path())
}

impl Database {
    /// Prepares one read-only statement, with mortile's functions at hand, and lends it to `run`.
    ///
    /// On a root, each table holds the rows of all regions, merged. A file of an older format has
    /// the tables and columns of the newest, and those that it lacks are empty.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// let database = mortile::Database::open(&path)?;
    ///
    /// let sql = "SELECT name FROM poi WHERE category = ?";
    /// let cafe: String = database.sql(sql, |query| query.query_row(["cafe"], |row| row.get(0)))?;
    /// assert_eq!(cafe, "Café Zéro");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sql<T>(
        &self,
        query: &str,
        run: impl FnOnce(&mut Statement<'_>) -> rusqlite::Result<T>,
    ) -> Result<T> {
        let path = self.path();
        let failure = |error| Error::sqlite(path, &error, ErrorKind::Invalid);

        let to_file = self.connect_to_file()?;
        let is_gathered = to_file.is_none();
        let connection = to_file.map_or_else(|| root::connect(self), Ok)?;
        register_functions(&connection, self)?;

        let reads = watch(&connection);
        let mut statement = connection.prepare(query).map_err(failure)?;
        if !statement.readonly() || statement.column_count() == 0 {
            return Err(Error::invalid(
                "only one read-only query, such as a SELECT, can be run",
            ));
        }

        let tables = TablesRead(reads.try_iter().collect());
        drop(reads);
        if is_gathered {
            root::gather(&connection, self, &tables)?;
        } else {
            self.note_tables(&tables, Format::of(&connection).at(path)?);
        }

        run(&mut statement).map_err(failure)
    }

    /// A new connection to the region's file. There is none for a root, nor if the path no longer
    /// leads to the version that was opened.
    fn connect_to_file(&self) -> Result<Option<Connection>> {
        let path = self.path();
        let Some(opened) = self.sole_region()? else {
            return Ok(None);
        };
        let Ok(connection) = Kind::Region.open(path) else {
            return Ok(None);
        };
        if !Metadata::read(&connection).is_ok_and(|now| now == opened.metadata) {
            return Ok(None);
        }

        allow_views(&connection, path)?;
        Ok(Some(connection))
    }

    /// Records the blocks that a query reads straight from the file.
    fn note_tables(&self, tables: &TablesRead, format: Format) {
        for &block in BuildingBlock::ALL {
            if block.tables().any(|table| tables.contains(table)) {
                self.note_reading(block, format);
            }
        }
    }
}

/// The names of the tables that a statement reads, also through views, in lower case.
struct TablesRead(BTreeSet<String>);

impl TablesRead {
    fn contains(&self, table: &str) -> bool {
        self.0.contains(table)
    }
}

/// Forbids a connection to attach files, and reports each table that its statements will read, as
/// they are prepared.
fn watch(connection: &Connection) -> mpsc::Receiver<String> {
    let (sender, receiver) = mpsc::channel();

    connection.authorizer(Some(move |context: AuthContext<'_>| match context.action {
        // Attaching counts as reading, but it can create a file, and VACUUM INTO goes through it.
        AuthAction::Attach { .. } => Authorization::Deny,
        AuthAction::Read { table_name, .. } => {
            // Once the user's statement is prepared, nobody listens.
            let _ = sender.send(table_name.to_ascii_lowercase());
            Authorization::Allow
        }
        _ => Authorization::Allow,
    }));
    receiver
}
