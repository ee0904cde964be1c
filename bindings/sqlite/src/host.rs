//! The host's connection, and which of its files the functions read.
//!
//! They read that file through connections of their own. `apply` replaces a file, and a connection goes
//! on reading the version that it has opened. So the file is opened again only when the host's own
//! tables show another digest.

use std::mem::ManuallyDrop;
use std::sync::{Mutex, PoisonError};

use mortile_core::Database;
use rusqlite::Connection;
use rusqlite::types::Value;

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The `application_id` of each kind of file.
const REGION: i32 = i32::from_be_bytes(*b"MORT");
const ROOT: i32 = i32::from_be_bytes(*b"MORR");

const MAIN: &str = "main";

pub struct Host {
    /// If it were dropped, `rusqlite` would remove the host's authorizer and progress handler.
    connection: Mutex<ManuallyDrop<Connection>>,
    latest: Mutex<Option<(Version, Database)>>,
}

/// A region or root as the host sees it.
#[derive(PartialEq)]
struct Version {
    path: String,
    is_root: bool,
    /// That of the region, or those of all that the root lists.
    digests: Option<String>,
}

/// A region or root among the databases of a connection.
struct Schema {
    name: String,
    path: String,
    is_root: bool,
}

impl Host {
    pub const fn new(connection: Connection) -> Self {
        Self {
            connection: Mutex::new(ManuallyDrop::new(connection)),
            latest: Mutex::new(None),
        }
    }

    /// Lends the connection. This is sound only within a call from the host.
    pub fn with<T>(&self, work: impl FnOnce(&Connection) -> T) -> T {
        work(
            &self
                .connection
                .lock()
                .unwrap_or_else(PoisonError::into_inner),
        )
    }

    /// The database that the functions read now.
    pub fn database(&self) -> Outcome<Database> {
        let version = self.with(|connection| chosen_schema(connection)?.version(connection))?;

        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        match &*latest {
            Some((known, database)) if *known == version => Ok(database.clone()),
            _ => {
                let database = version.open()?;
                *latest = Some((version, database.clone()));
                Ok(database)
            }
        }
    }
}

/// The main database if it is ours, or else the one attached database that is.
fn chosen_schema(connection: &Connection) -> Outcome<Schema> {
    let mut list = connection.prepare("PRAGMA database_list")?;
    let mut found = Vec::new();

    for entry in list.query_map([], |row| Ok((row.get("name")?, row.get("file")?)))? {
        let (name, path): (String, String) = entry?;
        let id = connection.pragma_query_value(Some(&name), "application_id", |row| row.get(0))?;
        if !matches!(id, REGION | ROOT) {
            continue;
        }

        let schema = Schema {
            name,
            path,
            is_root: id == ROOT,
        };
        if schema.name == MAIN {
            return Ok(schema);
        }
        found.push(schema);
    }

    if found.len() > 1 {
        let names: Vec<String> = found.into_iter().map(|schema| schema.name).collect();
        let names = names.join(", ");
        return Err(format!(
            "several mortile databases are attached ({names}); keep one, or attach a root of all"
        )
        .into());
    }
    Ok(found
        .pop()
        .ok_or("no mortile database is open; open or attach a region or a root")?)
}

impl Schema {
    fn version(self, connection: &Connection) -> Outcome<Version> {
        let name = self.name.replace('"', "\"\"");
        let query = format!("SELECT group_concat(digest) FROM \"{name}\".region");

        Ok(Version {
            digests: connection.query_row(&query, [], |row| row.get(0))?,
            path: self.path,
            is_root: self.is_root,
        })
    }
}

impl Version {
    fn open(&self) -> Outcome<Database> {
        if self.path.is_empty() {
            return Err("the mortile database is in memory, and must be a file".into());
        }
        let database = Database::open(&self.path)?;

        // The regions of a root are files of their own, which the host does not hold open.
        if !self.is_root {
            let found = database.sql_rows("SELECT digest FROM region", [])?;
            if found.rows != [[Value::from(self.digests.clone())]] {
                let cause = "it has been updated since this connection opened it; open it again";
                return Err(format!("{}: {cause}", self.path).into());
            }
        }
        Ok(database)
    }
}
