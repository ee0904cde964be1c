//! Recognising and opening our three kinds of SQLite file.

use std::ffi::c_int;
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags, ffi};

use super::{Catalog, Format, schema};
use crate::error::{At, Error, ErrorKind, Result, TRUNCATED};

/// The kind of an SQLite file, which its `application_id` tells.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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

    fn with_id(application_id: u32) -> Option<Self> {
        let mut all = [Self::Region, Self::Root, Self::Patch].into_iter();
        all.find(|kind| kind.application_id() == application_id)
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
    pub fn of(path: &Path, catalog: &Catalog) -> Result<Self> {
        let header = match Header::from_sqlite(path) {
            Ok(header) if Self::with_id(header.application_id).is_some() => header,
            _ => Header::read(path)?,
        };

        let Some(kind) = Self::with_id(header.application_id) else {
            let cause = "this is an SQLite file, but not a mortile database";
            return Err(Error::input(path, cause));
        };

        kind.check_format(header.format, path, "it has", catalog)?;
        if fs::metadata(path).at(path)?.len() < header.file_bytes {
            return Err(Error::damaged(path, TRUNCATED));
        }
        Ok(kind)
    }

    /// Fails unless this release knows a format. `subject` starts the message, as in "it has".
    pub(super) fn check_format(
        self,
        format: Format,
        path: &Path,
        subject: &str,
        catalog: &Catalog,
    ) -> Result<()> {
        let newest = catalog.newest_format(self);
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
    pub fn open(self, path: &Path, catalog: &Catalog) -> Result<Connection> {
        let found = Self::of(path, catalog)?;
        if found != self {
            let cause = format!(
                "this is a {}, but a {} is needed",
                found.noun(),
                self.noun()
            );
            return Err(Error::input(path, cause));
        }

        self.connect(path, catalog)
    }

    /// Opens a file for reading, as [`Kind::open`] does, but without checking its header. The file
    /// must be known to be of this kind.
    pub(super) fn connect(self, path: &Path, catalog: &Catalog) -> Result<Connection> {
        let connection = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY).at(path)?;

        // Only a user's SQL reads a file's views, and a forged one could yield rows for ever.
        set_views(&connection, Views::Refused).at(path)?;

        // The file may have been replaced since its header was read.
        let format = Format::of(&connection).at(path)?;
        self.check_format(format, path, "it has", catalog)?;
        schema::present_as_newest(&connection, self, format, catalog).at(path)?;
        Ok(connection)
    }
}

/// Lets a connection to a region read the file's views, unless one stands in for a part of our
/// schema.
pub(crate) fn allow_views(connection: &Connection, path: &Path, catalog: &Catalog) -> Result<()> {
    let format = Format::of(connection).at(path)?;
    let schema = catalog.schema(Kind::Region, format);
    if let Some(name) = schema.forged_view(connection).at(path)? {
        let cause = format!("the view {name} is not what mortile wrote under that name");
        return Err(Error::damaged(path, cause));
    }

    set_views(connection, Views::Allowed).at(path)?;
    Ok(())
}

/// Whether the statements of a connection may read the views of its file.
#[derive(Clone, Copy)]
pub(super) enum Views {
    Refused = 0,
    Allowed = 1,
}

/// `rusqlite` offers this setting only with the bindings for its own, newest SQLite, and the system's
/// is usually older.
pub(super) fn set_views(connection: &Connection, views: Views) -> rusqlite::Result<()> {
    /// Since SQLite 3.30. An older one fails the call.
    const SQLITE_DBCONFIG_ENABLE_VIEW: c_int = 1015;

    let mut setting_now: c_int = 0;
    // SAFETY: The handle is open while `connection` is borrowed. This setting takes an `int`, and a
    // pointer to an `int` that it writes to before it returns.
    let code = unsafe {
        ffi::sqlite3_db_config(
            connection.handle(),
            SQLITE_DBCONFIG_ENABLE_VIEW,
            views as c_int,
            &raw mut setting_now,
        )
    };

    match code {
        ffi::SQLITE_OK => Ok(()),
        _ => Err(rusqlite::Error::SqliteFailure(ffi::Error::new(code), None)),
    }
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

    /// Asks SQLite, which fails unless the file has all its pages. Closing a file in any other way would
    /// drop the POSIX locks that other connections of this process hold on it.
    fn from_sqlite(path: &Path) -> rusqlite::Result<Self> {
        let connection = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, u32>(0));

        let application_id = pragma("application_id")?;
        let length = fs::metadata(path).map_or(0, |metadata| metadata.len());
        Ok(Self {
            application_id,
            format: Format::of(&connection)?,
            file_bytes: length.next_multiple_of(pragma("page_size")?.into()),
        })
    }

    /// Reads the bytes themselves, which tell best what is wrong with a file.
    fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let mut start = File::open(path).at(path)?.take(Self::BYTES as u64);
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
        // The largest size does not fit the field.
        let page_bytes = match u16_at(Self::PAGE_SIZE) {
            1 => 1 << 16,
            bytes => u64::from(bytes),
        };
        Ok(Self {
            application_id: u32_at(Self::APPLICATION_ID),
            format: Format(u32_at(Self::USER_VERSION)),
            file_bytes: page_bytes * u64::from(u32_at(Self::PAGE_COUNT)),
        })
    }
}

/// Opens a bare connection, with triggers turned off.
pub(super) fn connect(path: &Path, access: OpenFlags) -> rusqlite::Result<Connection> {
    // SQLite would take a relative name that starts with "file:" for a URI.
    let path = Path::new(".").join(path);
    let connection = Connection::open_with_flags(path, access | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;

    // Our schemas have no triggers, and one in a forged file could run for ever.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, false)?;
    Ok(connection)
}

/// The size of the file behind a connection.
pub(super) fn file_bytes(connection: &Connection) -> rusqlite::Result<u64> {
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, u64>(0));
    Ok(pragma("page_count")? * pragma("page_size")?)
}
