//! The one error type of the library.

use std::io;
use std::path::{Path, PathBuf};

use rusqlite::ErrorCode;

use crate::garmin::FormatError;

/// The cause given for any file that stops short.
pub(crate) const TRUNCATED: &str = "the file ends too early; the download may be incomplete";

/// A result whose error is mortile's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What a parser returns. It knows the cause of a failure; its caller adds the file with
/// [`At::at`].
pub(crate) type Parsed<T> = Result<T, String>;

/// Why an operation failed. The message names the file, the cause and, where there is one, the way
/// out. A setting is named as a program would write it, such as `BuildOptions::crs`. To act on an error, ask for its [`kind`](Error::kind).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the operating system reported.
        source: io::Error,
    },
    /// A file is damaged, of the wrong kind, or past a limit.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Input {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
        /// The same, for a program to act on.
        kind: ErrorKind,
    },
    /// SQLite failed on a database, patch or root.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Database {
        /// The file.
        path: PathBuf,
        /// What SQLite reported.
        cause: String,
        /// The same, for a program to act on.
        kind: ErrorKind,
    },
    /// The output exists and may not be replaced.
    #[error("{} already exists; use `Output::replacing` to replace it", path.display())]
    #[non_exhaustive]
    Exists {
        /// The output.
        path: PathBuf,
    },
    /// The request cannot be met as it stands.
    #[error("{0}")]
    Invalid(String),
    /// No route joins the two points, or one of them is far from any road.
    #[error("{0}")]
    NoRoute(String),
    /// Nothing has the name that was asked for.
    #[error("{0}")]
    NotFound(String),
    /// The request's [`CancelToken`](crate::CancelToken) has ended it.
    #[error("the request was cancelled, or has passed its deadline")]
    Cancelled,
}

/// What a program can do about an [`Error`](enum@Error).
///
/// ```
/// use mortile::{Database, ErrorKind};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// let whole = std::fs::read("tests/fixtures/format-1.sqlite")?;
/// std::fs::write(&path, &whole[..whole.len() / 2])?;
///
/// let error = Database::open(&path).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Damaged);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not read or write a file: it is missing, say, or the disk is full.
    Io,
    /// A region, root or patch is corrupt or cut short: fetch or build it again.
    ///
    /// Damage to a file of another format cannot always be told from a variant that mortile does
    /// not read, and may then count as [`Input`](Self::Input).
    Damaged,
    /// A later release wrote the file: upgrade mortile.
    NewerFormat,
    /// The patch is for another region, or for another version of it.
    WrongPatch,
    /// A file cannot be used for another reason, such as being of the wrong kind or past a limit.
    Input,
    /// The output exists and may not be replaced.
    Exists,
    /// The request, or the SQL in it, cannot be met as it stands.
    Invalid,
    /// No route joins the two points.
    NoRoute,
    /// Nothing has the name that was asked for.
    NotFound,
    /// The request was cancelled, or has passed its deadline. The database is none the worse.
    Cancelled,
}

impl Error {
    /// What kind of failure this is. Unlike the message, it stays the same in later releases.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Io { .. } => ErrorKind::Io,
            Self::Input { kind, .. } | Self::Database { kind, .. } => *kind,
            Self::Exists { .. } => ErrorKind::Exists,
            Self::Invalid(_) => ErrorKind::Invalid,
            Self::NoRoute(_) => ErrorKind::NoRoute,
            Self::NotFound(_) => ErrorKind::NotFound,
            Self::Cancelled => ErrorKind::Cancelled,
        }
    }

    /// Something is wrong with a file.
    pub(crate) fn of_kind(kind: ErrorKind, path: &Path, cause: impl Into<String>) -> Self {
        Self::Input {
            path: path.to_owned(),
            cause: cause.into(),
            kind,
        }
    }

    pub(crate) fn input(path: &Path, cause: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Input, path, cause)
    }

    pub(crate) fn damaged(path: &Path, cause: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Damaged, path, cause)
    }

    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::Invalid(cause.into())
    }

    /// A failure of SQLite. It is of the kind `otherwise` unless SQLite blames the system or the
    /// file.
    pub(crate) fn sqlite(path: &Path, error: &rusqlite::Error, otherwise: ErrorKind) -> Self {
        let kind = match error.sqlite_error_code() {
            Some(ErrorCode::OperationInterrupted) => return Self::Cancelled,
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => ErrorKind::Damaged,
            Some(
                ErrorCode::CannotOpen
                | ErrorCode::DatabaseBusy
                | ErrorCode::DiskFull
                | ErrorCode::FileLockingProtocolFailed
                | ErrorCode::OutOfMemory
                | ErrorCode::PermissionDenied
                | ErrorCode::ReadOnly
                | ErrorCode::SystemIoFailure,
            ) => ErrorKind::Io,
            _ => otherwise,
        };

        Self::Database {
            path: path.to_owned(),
            cause: error.to_string(),
            kind,
        }
    }

    /// The message for someone who knows already that it is about `file`.
    pub(crate) fn cause_in(&self, file: &Path) -> String {
        match self {
            Self::Io { path, source } if path == file => source.to_string(),
            Self::Input { path, cause, .. } if path == file => cause.clone(),
            Self::Database { path, cause, .. } if path == file => cause.clone(),
            about_something_else => about_something_else.to_string(),
        }
    }
}

/// Names the file in which a lower-level operation failed.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|source| match source.kind() {
            io::ErrorKind::UnexpectedEof => Error::damaged(path, TRUNCATED),
            _ => Error::Io {
                path: path.to_owned(),
                source,
            },
        })
    }
}

impl<T> At<T> for Parsed<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::input(path, cause))
    }
}

impl<T> At<T> for Result<T, FormatError> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::input(path, cause.to_string()))
    }
}

impl<T> At<T> for rusqlite::Result<T> {
    /// Our own statements work on every sound file, so a missing table or a value of the wrong
    /// type means damage.
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|error| Error::sqlite(path, &error, ErrorKind::Damaged))
    }
}
