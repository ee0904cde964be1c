//! Schema versioning: the formats of our three kinds of file, and the migrations between them.
//!
//! A format only grows, by a migration at the end of its kind's list. Format n is what the first n
//! migrations make of an empty file, and is recorded as SQLite's `user_version`. A migration that
//! has been released is never edited.

use std::fmt;

use rusqlite::Connection;
use rusqlite::types::{FromSql, FromSqlResult, ToSql, ToSqlOutput, ValueRef};

use super::BuildingBlock;

/// The step from one format to the next.
#[derive(Clone, Copy)]
pub(crate) struct Migration {
    /// The statements. They must be deterministic, because `diff` and `apply` run them on different
    /// machines and rely on the same rows.
    pub sql: &'static str,
    /// The blocks that give poorer answers in older files. Only a build can add what they lack.
    pub enriches: &'static [BuildingBlock],
}

pub(super) const ROOT_MIGRATIONS: &[Migration] = &[
    Migration::plain(include_str!("../../migrations/root/001_root.sql")),
    Migration::plain(include_str!("../../migrations/root/002_root.sql")),
    Migration::plain(include_str!("../../migrations/root/003_root.sql")),
];

pub(super) const PATCH_MIGRATIONS: &[Migration] = &[
    Migration::plain(include_str!("../../migrations/patch/001_patch.sql")),
    Migration::plain(include_str!("../../migrations/patch/002_patch.sql")),
];

impl Migration {
    /// A migration that makes no answer better.
    pub const fn plain(sql: &'static str) -> Self {
        Self { sql, enriches: &[] }
    }
}

/// The number of a format: how many migrations a file has had.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Format(pub u32);

impl Format {
    pub const FIRST: Self = Self(1);
    pub const THIRD: Self = Self(3);

    /// The format of an open file.
    pub fn of(connection: &Connection) -> rusqlite::Result<Self> {
        connection.pragma_query_value(None, "user_version", |row| row.get(0))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromSql for Format {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        u32::column_result(value).map(Self)
    }
}

impl ToSql for Format {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        self.0.to_sql()
    }
}
