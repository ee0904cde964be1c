//! SQL on a database, with functions that know about tiles.

mod contents;
mod root;
mod scalars;
mod virtual_table;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::{Connection, Statement};

use crate::error::{At, Error, Result};
use crate::store::Database;
use crate::store::file::Kind;

/// Adds mortile's functions to a connection of your own. Those that read content read it from `database`.
///
/// `docs/sql.md` lists them.
///
/// ```no_run
/// let connection = mortile::rusqlite::Connection::open("my-stations.sqlite")?;
/// mortile::register_functions(&connection, &mortile::Database::open("andorra.sqlite")?)?;
/// connection.execute("UPDATE station SET elevation = height(lat, lon)", [])?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn register_functions(connection: &Connection, database: &Database) -> Result<()> {
    scalars::register(connection, database)
        .and_then(|()| contents::register(connection, database))
        .at(database.path())
}

impl Database {
    /// Prepares one read-only statement, with mortile's functions at hand, and lends it to `run`.
    ///
    /// On a root, each table holds the rows of all regions, merged.
    ///
    /// ```no_run
    /// let database = mortile::Database::open("andorra.sqlite")?;
    /// let tiles: i64 = database.sql("SELECT count(*) FROM tile", |query| query.query_row([], |row| row.get(0)))?;
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn sql<T>(
        &self,
        query: &str,
        run: impl FnOnce(&mut Statement<'_>) -> rusqlite::Result<T>,
    ) -> Result<T> {
        let path = self.path();
        let connection = if self.is_root() {
            root::connect(self)?
        } else {
            Kind::Region.open(path)?
        };
        register_functions(&connection, self)?;
        let tables = Arc::new(Mutex::new(BTreeSet::new()));
        let read = tables.clone();
        connection.authorizer(Some(move |context: AuthContext<'_>| match context.action {
            // Attaching counts as reading, but it can create a file, and VACUUM INTO goes through it.
            AuthAction::Attach { .. } => Authorization::Deny,
            AuthAction::Read { table_name, .. } => {
                read.lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .insert(table_name.to_owned());
                Authorization::Allow
            }
            _ => Authorization::Allow,
        }));
        let mut statement = connection.prepare(query).at(path)?;
        if !statement.readonly() || statement.column_count() == 0 {
            return Err(Error::invalid(
                "only one read-only query, such as a SELECT, can be run",
            ));
        }
        if self.is_root() {
            let tables = tables
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .clone();
            root::gather(&connection, self, &tables)?;
        }
        run(&mut statement).at(path)
    }
}
