//! Indexes that are derived from all tiles of a block, and so lie outside digests and patches.
//!
//! A region and a root each hold their own. One is made last of all, by reading the nearly finished
//! file as a [`Database`], so that it sees just what a later request will.

use std::path::Path;
use std::sync::Arc;

use rusqlite::{Connection, Params};

use super::inspection::Problem;
use super::pool::Pool;
use super::region::all_rows;
use super::{BuildingBlock, Catalog, Database, DatabaseOptions, Draft, Format, Region};
use crate::error::{At, ErrorKind, Result};
use crate::progress::Meter;

/// The memory limit of a build or an update that is given none.
pub(crate) const DEFAULT_MEMORY_BYTES: u64 = 2 << 30;

/// The cache budget of the database that is being indexed. It reads each tile about once.
const CACHE_BYTES: u64 = 48 << 20;

/// How a block makes and checks its index.
#[derive(Clone, Copy)]
pub(crate) struct TileIndex {
    /// What messages call it.
    pub name: &'static str,
    /// The blocks that it is made from.
    pub made_from: &'static [BuildingBlock],
    /// Records that a region's digest has gone from one to another, while those blocks stayed the same.
    pub carry_over: fn(&Connection, &str, &str) -> rusqlite::Result<()>,
    /// Empties its tables.
    pub discard: fn(&Connection) -> rusqlite::Result<()>,
    /// Fills its tables afresh, unless they fit, and may return a warning.
    pub rebuild: fn(&IndexJob<'_>) -> Result<Option<String>>,
    /// Checks the index in the very file that a database has opened.
    pub verify: fn(&Database) -> Result<Vec<Problem>>,
}

/// What a block is given to make its index.
pub(crate) struct IndexJob<'a> {
    /// The draft as it was before. It cannot be read once the draft has been written to.
    pub database: &'a Database,
    pub draft: &'a Draft,
    pub memory_bytes: u64,
    pub meter: &'a Meter,
    /// How much of the meter's effort to spend.
    pub effort: f64,
}

/// How regions and roots are updated. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct UpdateOptions {
    /// About how many bytes the route index may take while it is made. The default is 2 GiB. If that
    /// is too little, the file gets none.
    pub memory: Option<u64>,
}

/// What it takes to index a draft.
#[derive(Clone, Copy)]
pub(crate) struct Indexing<'a> {
    pub catalog: &'static Catalog,
    pub memory: Option<u64>,
    pub meter: &'a Meter,
    pub effort: f64,
}

impl Indexing<'_> {
    /// Makes the indexes of a draft that is otherwise complete, and returns any warnings.
    pub fn run(self, draft: &Draft) -> Result<Vec<String>> {
        if Format::of(&draft.connection).at(draft.name())? < Format::THIRD {
            return Ok(Vec::new());
        }

        // Other connections see only what is committed.
        draft
            .connection
            .execute_batch("COMMIT; BEGIN")
            .at(draft.name())?;
        let options = DatabaseOptions {
            cache_bytes: CACHE_BYTES,
            ..DatabaseOptions::default()
        };
        let database = Database::new(draft.temporary(), &options, self.catalog)?;
        let job = IndexJob {
            database: &database.cancellable(self.meter.cancel_token()),
            draft,
            memory_bytes: self.memory.unwrap_or(DEFAULT_MEMORY_BYTES),
            meter: self.meter,
            effort: self.effort,
        };

        let is_root = database.sole_region()?.is_none();
        let mut warnings = Vec::new();
        for (block, index) in self.catalog.tile_indexes() {
            match (index.rebuild)(&job) {
                // A root must stay usable while a region is missing or damaged, or products overlap.
                Err(cause) if is_root && is_about_input(cause.kind()) => {
                    let root = draft.name().display();
                    let warning = format!("{root} has no {} of its own: {cause}", index.name);
                    warnings.extend(database.has(block).then_some(warning));
                }
                other => warnings.extend(other?),
            }
        }
        self.meter.cancel_token().check()?;
        Ok(warnings)
    }
}

const fn is_about_input(kind: ErrorKind) -> bool {
    matches!(
        kind,
        ErrorKind::Input | ErrorKind::Damaged | ErrorKind::NewerFormat
    )
}

/// A file that may hold an index. Threads may share it.
pub(crate) struct IndexFile<'a>(pub(super) Holder<'a>);

pub(super) enum Holder<'a> {
    Root(&'a Path, &'a Pool),
    Region(Arc<Region>),
}

impl IndexFile<'_> {
    pub fn path(&self) -> &Path {
        match &self.0 {
            Holder::Root(path, _) => path,
            Holder::Region(region) => &region.path,
        }
    }

    /// Runs a query, and reads each of its rows with `read`.
    pub fn query<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        match &self.0 {
            Holder::Root(path, pool) => pool
                .with(|connection| all_rows(connection, sql, parameters, read))
                .at(path),
            Holder::Region(region) => region.query(sql, parameters, read),
        }
    }
}
