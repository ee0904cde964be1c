//! How an SQL function comes by the database that it reads, and how it fails.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use rusqlite::ffi;

use super::virtual_table::{Arguments, Outcome};
use crate::error::{Error, ErrorKind};
use crate::store::Database;

/// The database that the functions of one connection read.
#[derive(Clone)]
pub(super) enum Binding {
    Fixed(Database),
    /// It is looked for anew in each statement.
    Late(Arc<dyn Fn() -> Outcome<Database> + Send + Sync>),
}

impl Binding {
    pub fn database(&self) -> Outcome<Database> {
        match self {
            Self::Fixed(database) => Ok(database.clone()),
            Self::Late(find) => find(),
        }
    }
}

/// What computes a function.
pub(super) enum Body<T> {
    /// The result follows from the arguments alone.
    Pure(fn(Arguments<'_>) -> Outcome<T>),
    Reading(fn(&Database, Arguments<'_>) -> Outcome<T>),
}

impl<T> Body<T> {
    /// Computes the function. `database` is called only if it needs one.
    pub fn call(
        &self,
        arguments: Arguments<'_>,
        database: impl FnOnce() -> Outcome<Database>,
    ) -> Outcome<T> {
        match self {
            Self::Pure(compute) => compute(arguments),
            Self::Reading(compute) => compute(&database()?, arguments),
        }
    }

    pub const fn trust(&self, binding: &Binding) -> Trust {
        match (self, binding) {
            (Self::Pure(_), _) => Trust::Innocuous,
            (Self::Reading(_), Binding::Fixed(_)) => Trust::Usual,
            (Self::Reading(_), Binding::Late(_)) => Trust::DirectOnly,
        }
    }
}

/// Where SQLite lets a function be used.
#[derive(Clone, Copy)]
pub(super) enum Trust {
    /// Anywhere, even in the schema of a file that is not trusted.
    Innocuous,
    /// Anywhere but there.
    Usual,
    /// Only in a user's own statements and temporary views. Its results change with the file that is
    /// attached, and would corrupt an index.
    DirectOnly,
}

/// Does some work of the function `name` for SQLite, into which no panic may unwind.
///
/// Damage and cancelling get SQLite's codes for them, so that they stay apart from a mistake in the query.
pub(super) fn guarded<T>(name: &str, work: impl FnOnce() -> Outcome<T>) -> rusqlite::Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let outcome = outcome.unwrap_or_else(|_| Err("it has met a bug in mortile".into()));

    outcome.map_err(|cause| {
        let message = format!("{name}: {cause}");
        let (code, message) = match cause.downcast_ref().map(Error::kind) {
            Some(ErrorKind::Cancelled) => (ffi::SQLITE_INTERRUPT, None),
            Some(ErrorKind::Damaged) => (ffi::SQLITE_CORRUPT_VTAB, Some(message)),
            _ => (ffi::SQLITE_ERROR, Some(message)),
        };
        rusqlite::Error::SqliteFailure(ffi::Error::new(code), message)
    })
}
