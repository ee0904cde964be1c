//! The formats of our three kinds of file, and the migrations between them.
//!
//! A format only grows, by a migration at the end of its kind's list. Format n is what the first n
//! migrations make of an empty file, and is recorded as SQLite's `user_version`. A migration that
//! has been released is never edited.

use std::fmt;

use rusqlite::Connection;
use rusqlite::types::{FromSql, FromSqlResult, ToSql, ToSqlOutput, ValueRef};

use super::BuildingBlock;
use super::file::Kind;

/// The step from one format to the next.
pub(crate) struct Migration {
    /// It must be deterministic, because `diff` and `apply` run it on different machines and rely
    /// on the same rows.
    pub sql: &'static str,
    /// The blocks that give poorer answers in older files. Only a build can add what they lack.
    pub enriches: &'static [BuildingBlock],
}

const REGION_MIGRATIONS: &[Migration] = &[
    Migration::plain(include_str!("../../migrations/001_region.sql")),
    Migration {
        sql: include_str!("../../migrations/002_region.sql"),
        enriches: &[
            BuildingBlock::Display,
            BuildingBlock::Routing,
            BuildingBlock::Names,
        ],
    },
    #[cfg(test)]
    crate::trial_format::MIGRATION,
];

const ROOT_MIGRATIONS: &[Migration] = &[
    Migration::plain(include_str!("../../migrations/root/001_root.sql")),
    Migration::plain(include_str!("../../migrations/root/002_root.sql")),
];

const PATCH_MIGRATIONS: &[Migration] = &[
    Migration::plain(include_str!("../../migrations/patch/001_patch.sql")),
    Migration::plain(include_str!("../../migrations/patch/002_patch.sql")),
];

impl Migration {
    /// A migration that makes no answer better.
    const fn plain(sql: &'static str) -> Self {
        Self { sql, enriches: &[] }
    }
}

/// The number of a format: how many migrations a file has had.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Format(pub u32);

impl Format {
    pub const FIRST: Self = Self(1);

    /// The format of an open file.
    pub fn of(connection: &Connection) -> rusqlite::Result<Self> {
        connection.pragma_query_value(None, "user_version", |row| row.get(0))
    }

    /// Whether a region of this format lacks something that a new build has in a block.
    pub fn is_poorer_in(self, block: BuildingBlock) -> bool {
        let mut later = REGION_MIGRATIONS.iter().skip(self.0 as usize);
        later.any(|migration| migration.enriches.contains(&block))
    }
}

impl Kind {
    const fn migrations(self) -> &'static [Migration] {
        match self {
            Self::Region => REGION_MIGRATIONS,
            Self::Root => ROOT_MIGRATIONS,
            Self::Patch => PATCH_MIGRATIONS,
        }
    }

    /// The format in which new files are written.
    pub const fn newest_format(self) -> Format {
        Format(self.migrations().len() as u32)
    }

    /// Brings an empty or older file to a format.
    pub fn migrate(self, connection: &Connection, target: Format) -> rusqlite::Result<()> {
        let done = Format::of(connection)?;
        let needed = self.migrations().iter().take(target.0 as usize);
        for migration in needed.skip(done.0 as usize) {
            connection.execute_batch(migration.sql)?;
        }
        connection.pragma_update(None, "user_version", target)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trial_format::RELEASED_FORMAT;

    /// The statements that define a file, without comments and white space.
    fn definitions(connection: &Connection) -> Vec<String> {
        let sql = "SELECT sql FROM sqlite_schema WHERE sql NOT NULL ORDER BY name";
        let mut query = connection.prepare(sql).unwrap();
        let statements = query.query_map([], |row| row.get::<_, String>(0)).unwrap();

        let bare = |statement: String| {
            let code = statement
                .lines()
                .filter(|line| !line.trim().starts_with("--"));
            code.flat_map(str::split_whitespace).collect()
        };
        statements.map(Result::unwrap).map(bare).collect()
    }

    fn assert_describes(commented_schema: &str, kind: Kind, format: Format) {
        let described = Connection::open_in_memory().unwrap();
        described.execute_batch(commented_schema).unwrap();

        let migrated = Connection::open_in_memory().unwrap();
        kind.migrate(&migrated, format).unwrap();

        assert_eq!(definitions(&described), definitions(&migrated));
    }

    #[test]
    fn commented_schemas_equal_the_result_of_the_migrations() {
        let region = include_str!("../../schema/region.sql");
        let root = include_str!("../../schema/root.sql");
        let patch = include_str!("../../schema/patch.sql");

        assert_describes(region, Kind::Region, RELEASED_FORMAT);
        assert_describes(root, Kind::Root, Kind::Root.newest_format());
        assert_describes(patch, Kind::Patch, Kind::Patch.newest_format());
    }
}
