//! Creating, recognising, opening and migrating our three kinds of SQLite file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use crate::disk::Pending;
use crate::error::{At, Error, Result, TRUNCATED};

pub(crate) const SQLITE_SIGNATURE: &[u8] = b"SQLite format 3\0";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Region,
    Root,
    Patch,
}

impl Kind {
    const fn application_id(self) -> [u8; 4] {
        match self {
            Self::Region => *b"MORT",
            Self::Root => *b"MORR",
            Self::Patch => *b"MORP",
        }
    }

    /// The steps from an empty file to the current format. A file's `user_version` counts those it has had.
    const fn migrations(self) -> &'static [&'static str] {
        match self {
            Self::Region => &[include_str!("../../migrations/001_region.sql")],
            Self::Root => &[include_str!("../../migrations/root/001_root.sql")],
            Self::Patch => &[include_str!("../../migrations/patch/001_patch.sql")],
        }
    }

    const fn noun(self) -> &'static str {
        match self {
            Self::Region => "region database",
            Self::Root => "root",
            Self::Patch => "patch",
        }
    }

    /// The kind of a file, from its header.
    pub fn of(path: &Path) -> Result<Self> {
        let (file, mut header) = (File::open(path).at(path)?, Vec::new());
        (&file).take(100).read_to_end(&mut header).at(path)?;
        if header.len() < 100 || !header.starts_with(SQLITE_SIGNATURE) {
            let cause = if header.is_empty() {
                "the file is empty"
            } else {
                "this is not a mortile database"
            };
            return Err(Error::input(
                path,
                format!("{cause}; make one with `mortile build`"),
            ));
        }
        let word =
            |at: usize| u64::from(u32::from_be_bytes(std::array::from_fn(|i| header[at + i])));
        let kind = [Self::Region, Self::Root, Self::Patch]
            .into_iter()
            .find(|k| k.application_id() == header[68..72]);
        let kind = kind.ok_or_else(|| {
            Error::input(path, "this is an SQLite file, but not a mortile database")
        })?;
        let (format, known) = (word(60), kind.migrations().len() as u64);
        if format > known {
            let cause = format!(
                "it has format {format}, newer than this mortile's {known}; upgrade mortile"
            );
            return Err(Error::input(path, cause));
        }
        if file.metadata().at(path)?.len() < (word(16) >> 16) * word(28) {
            return Err(Error::input(path, TRUNCATED));
        }
        Ok(kind)
    }

    /// Opens a file of this kind for reading. It needs no write access, to the file or to its folder.
    pub fn open(self, path: &Path) -> Result<Connection> {
        let found = Self::of(path)?;
        if found != self {
            return Err(Error::input(
                path,
                format!(
                    "this is a {}, but a {} is needed",
                    found.noun(),
                    self.noun()
                ),
            ));
        }
        let connection = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY).at(path)?;
        if format(&connection).at(path)? != self.migrations().len() {
            return Err(Error::input(
                path,
                "its format number is not one that mortile has ever written",
            ));
        }
        Ok(connection)
    }

    /// Opens a pending file for writing, in a transaction, and brings it to the current format.
    ///
    /// The file is deleted if anything fails, and synced when it is committed, so SQLite needs no journal.
    pub fn write(self, pending: &Pending, page_size: u32) -> Result<Connection> {
        let migrate = || {
            let connection = connect(pending.temporary(), OpenFlags::SQLITE_OPEN_READ_WRITE)?;
            connection.pragma_update(None, "page_size", page_size)?;
            connection.execute_batch(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF; BEGIN",
            )?;
            self.migrations()
                .iter()
                .skip(format(&connection)?)
                .try_for_each(|step| connection.execute_batch(step))?;
            connection.pragma_update(
                None,
                "application_id",
                i32::from_be_bytes(self.application_id()),
            )?;
            connection.pragma_update(None, "user_version", self.migrations().len())?;
            Ok::<_, rusqlite::Error>(connection)
        };
        migrate().at(pending.name())
    }
}

fn connect(path: &Path, access: OpenFlags) -> rusqlite::Result<Connection> {
    // SQLite would take a relative name that starts with "file:" for a URI.
    let connection = Connection::open_with_flags(
        Path::new(".").join(path),
        access | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?;
    // Our schemas have no triggers, and one in a forged file could run for ever.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, false)?;
    Ok(connection)
}

fn format(connection: &Connection) -> rusqlite::Result<usize> {
    connection.pragma_query_value(None, "user_version", |row| row.get(0))
}

/// Ends the transaction that [`Kind::write`] began, and gives the file its name.
pub(crate) fn commit(connection: Connection, pending: Pending) -> Result<()> {
    connection.execute_batch("COMMIT").at(pending.name())?;
    connection
        .close()
        .map_err(|(_, error)| error)
        .at(pending.name())?;
    pending.commit()
}

/// Keeps other processes from updating a file until the result is dropped.
pub(crate) fn lock(path: &Path) -> Result<File> {
    // An update replaces the file, so the lock is on its folder. Windows cannot open one, but neither does it replace
    // a file that is open.
    let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let Ok(folder) = File::open(crate::disk::directory_of(&real)) else {
        return tempfile::tempfile().at(path);
    };
    // A file system without locks gives no protection, which is no reason to refuse the update.
    let _ = folder.lock();
    Ok(folder)
}

/// An empty region database in SQLite's own temporary space.
pub(crate) fn temporary_region() -> rusqlite::Result<Connection> {
    let connection = Connection::open("")?;
    connection.execute_batch("PRAGMA foreign_keys = OFF")?;
    Kind::Region
        .migrations()
        .iter()
        .try_for_each(|step| connection.execute_batch(step))?;
    Ok(connection)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn schema(script: &str) -> Vec<String> {
        let connection = Connection::open_in_memory().unwrap();
        connection.execute_batch(script).unwrap();
        let mut query = connection
            .prepare("SELECT sql FROM sqlite_schema WHERE sql NOT NULL ORDER BY name")
            .unwrap();
        let uncommented = |sql: String| {
            sql.lines()
                .filter(|line| !line.trim().starts_with("--"))
                .collect::<String>()
        };
        query
            .query_map([], |row| row.get(0))
            .unwrap()
            .map(|sql| uncommented(sql.unwrap()))
            .collect()
    }

    #[test]
    fn commented_schemas_equal_the_result_of_the_migrations() {
        for (kind, commented) in [
            (Kind::Region, include_str!("../../schema/region.sql")),
            (Kind::Root, include_str!("../../schema/root.sql")),
            (Kind::Patch, include_str!("../../schema/patch.sql")),
        ] {
            assert_eq!(schema(&kind.migrations().concat()), schema(commented));
        }
    }
}
