//! SQL on a database, with functions that know about tiles.
//!
//! Each query gets a connection of its own: to the file itself for a region, and for a root to a
//! temporary database that [`root`] makes look like one region. A region that has been replaced
//! since it was opened is read the second way, through the connections that are still open.

mod answers;
mod binding;
mod contents;
mod merged;
mod root;
mod routes;
mod scalars;
mod virtual_table;

use std::collections::BTreeSet;
use std::sync::{Arc, mpsc};

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::types::Value;
use rusqlite::{Connection, Params, Statement};

use self::binding::Binding;
use crate::error::{At, Error, ErrorKind, Result};
use crate::store::content::whole_row;
use crate::store::{Database, Format};
use crate::wording::is_among;

/// These count as reading too, but change every connection of the process.
const GLOBAL_PRAGMAS: &str =
    "hard_heap_limit soft_heap_limit temp_store_directory data_store_directory";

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
    register(connection, &Binding::Fixed(database.clone())).at(database.path())
}

/// Adds mortile's functions to a connection whose database may change, as that of the loadable
/// extension does. Those that read content call `find` for it, at least once in each statement.
///
/// They are direct-only: a stored view, trigger or index cannot use them.
pub fn register_functions_with(
    connection: &Connection,
    find: impl Fn() -> std::result::Result<Database, Box<dyn std::error::Error + Send + Sync>>
    + Send
    + Sync
    + 'static,
) -> rusqlite::Result<()> {
    register(connection, &Binding::Late(Arc::new(find)))
}

fn register(connection: &Connection, binding: &Binding) -> rusqlite::Result<()> {
    scalars::register(connection, binding)?;
    let mut tables = contents::FUNCTIONS
        .into_iter()
        .chain(answers::FUNCTIONS)
        .chain(routes::FUNCTIONS);
    tables.try_for_each(|table| table.register(connection, binding))
}

/// The whole result of a query. It borrows nothing, and so may go to another thread.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SqlRows {
    /// The names of the columns.
    pub columns: Vec<String>,
    /// The rows, each with one value for each column.
    pub rows: Vec<Vec<Value>>,
}

impl SqlRows {
    /// Copies all values of a row of [`Database::sql`]. Text that is not UTF-8 is an error.
    pub fn values_of(row: &rusqlite::Row<'_>) -> rusqlite::Result<Vec<Value>> {
        whole_row(row)
    }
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
        self.sql_after(|_| Ok(()), query, run)
    }

    /// Does what [`Database::sql`] does, once `prepare` has added to the connection: files that it
    /// attaches, or temporary tables.
    pub fn sql_after<T>(
        &self,
        prepare: impl FnOnce(&Connection) -> Result<()>,
        query: &str,
        run: impl FnOnce(&mut Statement<'_>) -> rusqlite::Result<T>,
    ) -> Result<T> {
        let path = self.path();
        // SQLite keeps only the text of an error from one of our functions, so the token must tell.
        let failure = |error| match self.cancel_token().check() {
            Ok(()) => Error::sqlite(path, &error, ErrorKind::Invalid),
            Err(cancelled) => cancelled,
        };

        self.cancel_token().check()?;
        let to_file = match self.sole_region()? {
            Some(region) => region.connect()?,
            None => None,
        };
        let is_gathered = to_file.is_none();
        let connection = to_file.map_or_else(|| root::connect(self), Ok)?;
        register_functions(&connection, self)?;
        self.cancel_token().interrupts(&connection);
        prepare(&connection)?;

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
            let gathered = root::gather(&connection, self, &tables);
            self.cancel_token().check().and(gathered)?;
        } else {
            self.note_tables(&tables, Format::of(&connection).at(path)?);
        }

        run(&mut statement).map_err(failure)
    }

    /// Runs one read-only statement, with mortile's functions at hand, and returns all its rows.
    /// [`Database::sql`] says what the tables hold.
    ///
    /// ```
    /// use mortile::rusqlite::types::Value;
    ///
    /// let database = mortile::Database::open("tests/fixtures/format-2.sqlite")?;
    ///
    /// let cafes = database.sql_rows("SELECT name FROM poi WHERE category = ?", ["cafe"])?;
    /// assert_eq!(cafes.columns, ["name"]);
    /// assert_eq!(cafes.rows, [[Value::Text("Café Zéro".into())]]);
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn sql_rows(&self, query: &str, parameters: impl Params) -> Result<SqlRows> {
        self.sql(query, |statement| {
            let columns = statement
                .column_names()
                .into_iter()
                .map(str::to_owned)
                .collect();
            let rows = statement
                .query_map(parameters, whole_row)?
                .collect::<Result<_, _>>()?;
            Ok(SqlRows { columns, rows })
        })
    }

    /// Records the blocks that a query reads straight from the file.
    fn note_tables(&self, tables: &TablesRead, format: Format) {
        for declaration in self.catalog().declarations() {
            if declaration.tables().any(|table| tables.contains(table)) {
                self.note_reading(declaration.block, format);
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
        AuthAction::Pragma { pragma_name, .. }
            if is_among(&pragma_name.to_ascii_lowercase(), GLOBAL_PRAGMAS) =>
        {
            Authorization::Deny
        }
        AuthAction::Read { table_name, .. } => {
            // Once the user's statement is prepared, nobody listens.
            let _ = sender.send(table_name.to_ascii_lowercase());
            Authorization::Allow
        }
        _ => Authorization::Allow,
    }));
    receiver
}
