//! The one error type of the library.

use std::io;
use std::path::{Path, PathBuf};

use crate::garmin::FormatError;

/// A result whose error is mortile's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What a parser returns. It knows the cause of a failure; its caller adds the file with [`At::at`].
pub(crate) type Parsed<T> = Result<T, String>;

/// Why an operation failed. The message names the file, the cause and, where there is one, the way out.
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
    },
    /// SQLite failed on a database, patch or root.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Database {
        /// The file.
        path: PathBuf,
        /// What SQLite reported.
        cause: String,
    },
    /// The output exists and may not be replaced.
    #[error("{} already exists; use --force to replace it", path.display())]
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
}

impl Error {
    pub(crate) fn input(path: &Path, cause: impl Into<String>) -> Self {
        Self::Input {
            path: path.to_owned(),
            cause: cause.into(),
        }
    }

    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::Invalid(cause.into())
    }
}

/// Names the file in which a lower-level operation failed.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|source| match source.kind() {
            io::ErrorKind::UnexpectedEof => Error::input(path, TRUNCATED),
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
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::Database {
            path: path.to_owned(),
            cause: cause.to_string(),
        })
    }
}

/// The cause given for any file that stops short.
pub(crate) const TRUNCATED: &str = "the file ends too early; the download may be incomplete";
