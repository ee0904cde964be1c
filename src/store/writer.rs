//! Writing a new region.

use std::path::Path;

use super::content::{Row, Table, stored_bytes};
use super::digest::Digest;
use super::draft::Draft;
use super::file::Kind;
use super::{BuildingBlock, Catalog, Metadata, Source};
use crate::cancel::CancelToken;
use crate::disk::Pending;
use crate::error::{At, Parsed, Result};
use crate::progress::Phase;

/// The version of a region, and of its tiles, that no patch has touched.
const FIRST_VERSION: u32 = 1;

/// The size of SQLite's page cache once rows are only appended.
const APPENDING_CACHE_KIB: i32 = 512;

/// Rows that are ready to insert. Making one does the hashing and compressing, so that any thread
/// can.
pub(crate) struct Batch {
    table: &'static Table,
    rows: Vec<Row>,
    /// About how much the file grows by.
    bytes: u64,
    digest: Digest,
}

impl Batch {
    /// Rows of one of the blocks' tables. Columns that they leave out at the end are NULL.
    pub fn new(table: &str, mut rows: Vec<Row>, catalog: &Catalog) -> Parsed<Self> {
        let table = catalog.newest_table(table);

        let mut digest = Digest::default();
        for row in &mut rows {
            table.complete(row);
            digest.add_row(table, row);
            table.pack(row)?;
        }
        Ok(Self {
            table,
            bytes: rows.iter().map(|row| stored_bytes(row)).sum(),
            rows,
            digest,
        })
    }

    /// Rows as the file at `path` stores them, which need no packing.
    pub fn of_stored(table: &'static Table, rows: Vec<Row>, path: &Path) -> Result<Self> {
        let mut digest = Digest::default();
        for row in &rows {
            let mut unpacked = row.clone();
            table.unpack(&mut unpacked, path)?;
            digest.add_row(table, &unpacked);
        }
        Ok(Self {
            table,
            bytes: rows.iter().map(|row| stored_bytes(row)).sum(),
            rows,
            digest,
        })
    }
}

/// Fills a region. Each table's rows should arrive in key order, which leaves SQLite's pages full.
pub(crate) struct Writer {
    draft: Draft,
    catalog: &'static Catalog,
    /// Whether the file is meant to be committed, and so is worth syncing.
    pub is_durable: bool,
    digest: Digest,
}

impl Writer {
    pub fn new(pending: Pending, page_size: u32, catalog: &'static Catalog) -> Result<Self> {
        Ok(Self {
            draft: Draft::new(Kind::Region, pending, page_size, catalog)?,
            catalog,
            is_durable: true,
            digest: Digest::default(),
        })
    }

    /// Makes long statements, such as those that fill indexes, end when `token` does.
    pub fn cancel_with(&self, token: &CancelToken) {
        token.interrupts(&self.draft.connection);
    }

    pub fn write(&mut self, batch: &Batch) -> Result<()> {
        self.digest.add(batch.digest);

        let inserted = batch
            .table
            .insert(&self.draft.connection, &batch.rows, FIRST_VERSION);
        inserted.at(self.draft.name())?;

        if self.is_durable {
            self.draft.sync_behind(batch.bytes)?;
        }
        Ok(())
    }

    /// Fills the indexes of a block, once all its rows are written.
    pub fn index(&mut self, block: BuildingBlock) -> Result<()> {
        // It runs beside other work, which tells the progress.
        self.draft.index(block, self.catalog, &Phase::default())
    }

    /// Says that all further rows go to the ends of their tables. No page is then needed again, so
    /// they need not wait in SQLite's cache, where a sync cannot reach them.
    pub fn only_append(&mut self) -> Result<()> {
        let connection = &self.draft.connection;
        let shrunk = connection.pragma_update(None, "cache_size", -APPENDING_CACHE_KIB);
        shrunk.and(connection.cache_flush()).at(self.draft.name())
    }

    pub fn is_empty(&self) -> bool {
        self.digest == Digest::default()
    }

    /// Describes the region, with its digest filled in. The draft lacks only the indexes of its tiles.
    pub fn finish(
        self,
        mut metadata: Metadata,
        sources: &[Source],
        options: &str,
    ) -> Result<Draft> {
        let draft = self.draft;

        metadata.digest = self.digest.to_string();
        metadata
            .write(options, &draft.connection)
            .at(draft.name())?;
        for source in sources {
            source.write(&draft.connection).at(draft.name())?;
        }
        Ok(draft)
    }
}
