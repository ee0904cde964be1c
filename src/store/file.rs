//! Recognising and opening our three kinds of SQLite file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use super::Format;
use super::schema::{self, Schema};
use crate::error::{At, Error, ErrorKind, Result, TRUNCATED};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Region,
    Root,
    Patch,
}

impl Kind {
    pub(super) const fn application_id(self) -> u32 {
        u32::from_be_bytes(match self {
            Self::Region => *b"MORT",
            Self::Root => *b"MORR",
            Self::Patch => *b"MORP",
        })
    }

    const fn noun(self) -> &'static str {
        match self {
            Self::Region => "region database",
            Self::Root => "root",
            Self::Patch => "patch",
        }
    }

    /// The kind of a file. It is an error if the file is cut short, or has a format that this
    /// release does not know.
    pub fn of(path: &Path) -> Result<Self> {
        let file = File::open(path).at(path)?;
        let header = Header::read(&file, path)?;

        let kind = [Self::Region, Self::Root, Self::Patch]
            .into_iter()
            .find(|kind| kind.application_id() == header.application_id);
        let Some(kind) = kind else {
            let cause = "this is an SQLite file, but not a mortile database";
            return Err(Error::input(path, cause));
        };

        kind.check_format(header.format, path, "it has")?;
        if file.metadata().at(path)?.len() < header.file_bytes {
            return Err(Error::damaged(path, TRUNCATED));
        }
        Ok(kind)
    }

    /// Fails unless this release knows a format. `subject` starts the message, as in "it has".
    pub(super) fn check_format(self, format: Format, path: &Path, subject: &str) -> Result<()> {
        let newest = self.newest_format();
        if format > newest {
            let cause = format!(
                "{subject} format {format}, newer than this mortile's {newest}; upgrade mortile"
            );
            return Err(Error::of_kind(ErrorKind::NewerFormat, path, cause));
        }
        if format < Format::FIRST {
            let cause = "its format number is not one that mortile has ever written";
            return Err(Error::damaged(path, cause));
        }
        Ok(())
    }

    /// Opens a file of this kind for reading. It needs no write access, to the file or its folder.
    ///
    /// Whatever its format, the file shows the tables and columns of the newest.
    pub fn open(self, path: &Path) -> Result<Connection> {
        let found = Self::of(path)?;
        if found != self {
            let cause = format!(
                "this is a {}, but a {} is needed",
                found.noun(),
                self.noun()
            );
            return Err(Error::input(path, cause));
        }

        let connection = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY).at(path)?;

        // Only a user's SQL reads a file's views, and a forged one could yield rows for ever.
        let views = DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW;
        connection.set_db_config(views, false).at(path)?;

        // The file may have been replaced since its header was read.
        let format = Format::of(&connection).at(path)?;
        self.check_format(format, path, "it has")?;
        schema::present_as_newest(&connection, self, format).at(path)?;
        Ok(connection)
    }
}

/// Lets a connection to a region read the file's views, unless one stands in for a part of our
/// schema.
pub(crate) fn allow_views(connection: &Connection, path: &Path) -> Result<()> {
    let format = Format::of(connection).at(path)?;
    let schema = Schema::of(Kind::Region, format);
    if let Some(name) = schema.forged_view(connection).at(path)? {
        let cause = format!("the view {name} is not what mortile wrote under that name");
        return Err(Error::damaged(path, cause));
    }

    let views = DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW;
    connection.set_db_config(views, true).at(path)?;
    Ok(())
}

/// What we need of the header of an SQLite file.
struct Header {
    application_id: u32,
    format: Format,
    /// The size that the file should have.
    file_bytes: u64,
}

impl Header {
    const SIGNATURE: &[u8] = b"SQLite format 3\0";
    const BYTES: usize = 100;

    // The offsets of its big-endian fields.
    const PAGE_SIZE: usize = 16;
    const PAGE_COUNT: usize = 28;
    const USER_VERSION: usize = 60;
    const APPLICATION_ID: usize = 68;

    fn read(file: &File, path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let mut start = file.take(Self::BYTES as u64);
        start.read_to_end(&mut bytes).at(path)?;

        if !bytes.starts_with(Self::SIGNATURE) {
            let cause = if bytes.is_empty() {
                "the file is empty"
            } else {
                "this is not a mortile database"
            };
            let cause = format!("{cause}; make one with `mortile build`");
            return Err(Error::input(path, cause));
        }
        if bytes.len() < Self::BYTES {
            return Err(Error::damaged(path, TRUNCATED));
        }

        let u16_at = |offset: usize| u16::from_be_bytes([bytes[offset], bytes[offset + 1]]);
        let u32_at =
            |offset: usize| u32::from(u16_at(offset)) << 16 | u32::from(u16_at(offset + 2));
        Ok(Self {
            application_id: u32_at(Self::APPLICATION_ID),
            format: Format(u32_at(Self::USER_VERSION)),
            file_bytes: u64::from(u16_at(Self::PAGE_SIZE)) * u64::from(u32_at(Self::PAGE_COUNT)),
        })
    }
}

pub(super) fn connect(path: &Path, access: OpenFlags) -> rusqlite::Result<Connection> {
    // SQLite would take a relative name that starts with "file:" for a URI.
    let path = Path::new(".").join(path);
    let connection = Connection::open_with_flags(path, access | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;

    // Our schemas have no triggers, and one in a forged file could run for ever.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, false)?;
    Ok(connection)
}

/// An empty region database in SQLite's own temporary space.
pub(crate) fn temporary_region() -> rusqlite::Result<Connection> {
    let connection = Connection::open("")?;
    connection.execute_batch("PRAGMA foreign_keys = OFF")?;
    Kind::Region.migrate(&connection, Kind::Region.newest_format())?;
    Ok(connection)
}

/// The size of the file behind a connection.
pub(super) fn file_bytes(connection: &Connection) -> rusqlite::Result<u64> {
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, u64>(0));
    Ok(pragma("page_count")? * pragma("page_size")?)
}
