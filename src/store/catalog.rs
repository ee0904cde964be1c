//! The catalog: all that the store is told about what its files hold.
//!
//! The store itself declares no building block, and defines no format of a region. Whoever opens or
//! writes a file hands it a [`Catalog`] with both. A release has one, and a test may pass that of a
//! later release.

use std::collections::BTreeMap;
use std::sync::Mutex;

use rusqlite::Connection;

use super::content::Table;
use super::file::Kind;
use super::format::{Migration, PATCH_MIGRATIONS, ROOT_MIGRATIONS};
use super::schema::Schema;
use super::{BuildingBlock, Declaration, Format, TileIndex};
use crate::lock::locked;

/// The blocks and formats that one release knows. Threads share it.
pub(crate) struct Catalog {
    declaration: fn(BuildingBlock) -> &'static Declaration,
    region_migrations: &'static [Migration],
    /// The schemas, each of which is worked out when it is first asked for.
    schemas: Mutex<BTreeMap<(Kind, Format), &'static Schema>>,
}

impl Catalog {
    pub const fn new(
        declaration: fn(BuildingBlock) -> &'static Declaration,
        region_migrations: &'static [Migration],
    ) -> Self {
        Self {
            declaration,
            region_migrations,
            schemas: Mutex::new(BTreeMap::new()),
        }
    }

    pub fn declaration(&self, block: BuildingBlock) -> &'static Declaration {
        (self.declaration)(block)
    }

    /// The declarations of all blocks, in their order.
    pub fn declarations(&self) -> impl Iterator<Item = &'static Declaration> {
        BuildingBlock::ALL.iter().copied().map(self.declaration)
    }

    /// The blocks that have an index of their tiles.
    pub fn tile_indexes(&self) -> impl Iterator<Item = (BuildingBlock, TileIndex)> {
        self.declarations()
            .filter_map(|declaration| Some((declaration.block, declaration.tiling()?.index?)))
    }

    const fn migrations(&self, kind: Kind) -> &'static [Migration] {
        match kind {
            Kind::Region => self.region_migrations,
            Kind::Root => ROOT_MIGRATIONS,
            Kind::Patch => PATCH_MIGRATIONS,
        }
    }

    /// The format in which new files of a kind are written.
    pub const fn newest_format(&self, kind: Kind) -> Format {
        Format(self.migrations(kind).len() as u32)
    }

    /// Brings an empty or older file to a format.
    pub fn migrate(&self, kind: Kind, file: &Connection, target: Format) -> rusqlite::Result<()> {
        let done = Format::of(file)?;
        let needed = self.migrations(kind).iter().take(target.0 as usize);
        for migration in needed.skip(done.0 as usize) {
            file.execute_batch(migration.sql)?;
        }
        file.pragma_update(None, "user_version", target)
    }

    /// Whether a region of some format lacks something that a new build has in a block.
    pub fn is_outdated(&self, block: BuildingBlock, format: Format) -> bool {
        let mut later = self.region_migrations.iter().skip(format.0 as usize);
        later.any(|migration| migration.enriches.contains(&block))
    }

    /// The schema of a format that is not newer than the newest.
    pub fn schema(&self, kind: Kind, format: Format) -> &'static Schema {
        let mut known = locked(&self.schemas);
        known.entry((kind, format)).or_insert_with(|| {
            let schema = Schema::learn(kind, format, self);
            Box::leak(Box::new(schema.expect("the migrations are valid SQL")))
        })
    }

    /// The schema of new regions.
    pub fn newest_schema(&self) -> &'static Schema {
        self.schema(Kind::Region, self.newest_format(Kind::Region))
    }

    /// One of the blocks' tables, as the newest format has it.
    pub fn newest_table(&self, name: &str) -> &'static Table {
        let table = self.newest_schema().table(name);
        table.expect("the migrations create the tables of every block")
    }

    /// An empty region database in SQLite's own temporary space.
    pub fn temporary_region(&self) -> rusqlite::Result<Connection> {
        let connection = Connection::open("")?;
        connection.execute_batch("PRAGMA foreign_keys = OFF")?;
        self.migrate(Kind::Region, &connection, self.newest_format(Kind::Region))?;
        Ok(connection)
    }
}
