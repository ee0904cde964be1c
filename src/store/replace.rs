//! Atomic replacement of an SQLite file, without corrupting it.
//!
//! SQLite finds a database's journal and write-ahead log by their names alone. One that is left
//! beside a new file is played into it (<https://sqlite.org/howtocorrupt.html>, section 1.4). So
//! the old file first takes in what they hold, its write lock keeps other programs out, and
//! whatever still lies beside it is deleted before the new file gets the name.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, io};

use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::file::connect;
use crate::error::{At, Error, Result};

/// What SQLite appends to the name of a database, for the files that it keeps beside it.
const COMPANIONS: [&str; 3] = ["-journal", "-wal", "-shm"];
/// How long another program gets to finish a transaction.
const PATIENCE: Duration = Duration::from_secs(1);

/// The right to replace a file. No other program can write to it while this lives.
pub(crate) struct Claim {
    /// With symbolic links resolved, as SQLite does.
    path: PathBuf,
    /// Holds the write lock, if the file is a database that can be written.
    lock: Option<Connection>,
}

impl Claim {
    /// Makes a database complete in its one file, and locks it. The file need not exist.
    ///
    /// On POSIX systems the lock ends as soon as this process closes any handle of the file, so
    /// it cannot be kept while the file is read.
    pub fn take(path: &Path) -> Result<Self> {
        let has_content = fs::metadata(path).is_ok_and(|old| old.is_file() && old.len() > 0);
        let lock = match has_content.then(|| lock(path)) {
            Some(Ok(connection)) => Some(connection),
            Some(Err(error)) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {
                return Err(busy(path, "is writing to it, or has it open for writing"));
            }
            // Nobody writes to what SQLite cannot open.
            Some(Err(_)) | None => None,
        };

        Ok(Self {
            path: path.canonicalize().unwrap_or_else(|_| path.to_owned()),
            lock,
        })
    }

    /// Deletes what SQLite would take for a part of the new file, and has `rename` put that in
    /// place.
    pub fn replace(mut self, rename: impl FnOnce() -> Result<()>) -> Result<()> {
        // Windows does not replace a file that is open, which keeps writers safe as well.
        if cfg!(windows) {
            self.lock = None;
        }

        for suffix in COMPANIONS {
            let mut companion = self.path.clone().into_os_string();
            companion.push(suffix);
            match fs::remove_file(&companion) {
                Err(error) if is_absence(&error) => {}
                removed => removed.at(companion.as_ref())?,
            }
        }
        rename()
    }
}

/// Whether there is no such file. A name may also be too long to take a suffix.
fn is_absence(error: &io::Error) -> bool {
    use io::ErrorKind::{InvalidFilename, NotFound};
    matches!(error.kind(), NotFound | InvalidFilename)
}

/// Takes the write lock of a database. Opening rolls back a hot journal. Leaving WAL mode empties
/// the log, and succeeds only if no other connection has the file open.
fn lock(path: &Path) -> rusqlite::Result<Connection> {
    let connection = connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.busy_timeout(PATIENCE)?;
    connection.execute_batch("PRAGMA journal_mode = DELETE; BEGIN IMMEDIATE")?;
    Ok(connection)
}

fn busy(path: &Path, deed: &str) -> Error {
    let cause = format!("another program {deed}; close that and try again");
    Error::Io {
        path: path.to_owned(),
        source: io::Error::new(io::ErrorKind::ResourceBusy, cause),
    }
}

/// What tells whether a file has been written to since some moment.
#[derive(PartialEq)]
pub(super) struct Stamp {
    bytes: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    pub fn of(path: &Path) -> Result<Self> {
        let metadata = fs::metadata(path).at(path)?;
        Ok(Self {
            bytes: metadata.len(),
            modified: metadata.modified().ok(),
        })
    }

    /// Fails if the file has changed, since replacing it would lose that change.
    pub fn confirm(&self, path: &Path) -> Result<()> {
        if Self::of(path)? != *self {
            return Err(busy(path, "has written to it meanwhile"));
        }
        Ok(())
    }
}
