//! Writing a new region.

use rusqlite::Connection;

use super::content::{Digest, Row};
use super::file::{self, Kind};
use super::{BuildingBlock, Metadata, Source};
use crate::disk::Pending;
use crate::error::{At, Parsed, Result};

/// Rows that are ready to insert. Making one does the hashing and compressing, so that any thread can.
pub(crate) struct Batch {
    block: BuildingBlock,
    rows: Vec<Row>,
    digest: Digest,
}

impl Batch {
    pub fn new(block: BuildingBlock, mut rows: Vec<Row>) -> Parsed<Self> {
        let mut digest = Digest::default();
        for row in &mut rows {
            digest.add_row(block, row);
            block.pack(row)?;
        }
        Ok(Self {
            block,
            rows,
            digest,
        })
    }
}

/// Fills a region. Each table's rows should arrive in key order, which leaves SQLite's pages full.
pub(crate) struct Writer {
    // The connection must close before the file is deleted.
    connection: Connection,
    pending: Pending,
    digest: Digest,
}

impl Writer {
    pub fn new(pending: Pending, page_size: u32) -> Result<Self> {
        Ok(Self {
            connection: Kind::Region.write(&pending, page_size)?,
            pending,
            digest: Digest::default(),
        })
    }

    pub fn write(&mut self, batch: &Batch) -> Result<()> {
        self.digest.add(batch.digest);
        batch
            .block
            .table()
            .insert(&self.connection, &batch.rows, 1)
            .at(self.pending.name())?;
        if batch.block == BuildingBlock::Names {
            index_names(&self.connection, &batch.rows).at(self.pending.name())?;
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.digest == Digest::default()
    }

    /// Describes the region, with its digest filled in, and gives the file its name.
    pub fn finish(self, metadata: Metadata, sources: &[Source]) -> Result<()> {
        let Self {
            connection,
            pending,
            digest,
        } = self;
        Metadata {
            digest: digest.to_string(),
            ..metadata
        }
        .write(&connection)
        .at(pending.name())?;
        sources
            .iter()
            .try_for_each(|source| source.write(&connection))
            .at(pending.name())?;
        file::commit(connection, pending)
    }
}

/// Adds rows of `name` to the full-text index.
pub(super) fn index_names(connection: &Connection, rows: &[Row]) -> rusqlite::Result<()> {
    let mut insert = connection
        .prepare_cached("INSERT INTO name_index (rowid, name, terms, town) VALUES (?, ?, ?, ?)")?;
    rows.iter()
        .try_for_each(|row| insert.execute(indexed(row)).map(drop))
}

/// Takes a row of `name` out of the full-text index.
pub(super) fn unindex_name(connection: &Connection, row: &Row) -> rusqlite::Result<()> {
    let sql = "INSERT INTO name_index (name_index, rowid, name, terms, town) VALUES ('delete', ?, ?, ?, ?)";
    connection
        .prepare_cached(sql)?
        .execute(indexed(row))
        .map(drop)
}

/// The ID, name, terms and town of a row of `name`.
fn indexed(row: &Row) -> impl rusqlite::Params {
    (&row[0], &row[3], &row[5], &row[6])
}
