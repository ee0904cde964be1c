//! Atomic writing of an SQLite file: under a temporary name, which is renamed once all is there.

use std::fs::File;
use std::io;
use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use super::file::{Kind, allow_views, connect};
use super::replace::{Claim, Stamp};
use super::{BuildingBlock, Catalog, ChangedKeys, Region};
use crate::disk::{Pending, WriteBehind};
use crate::error::{At, Result};
use crate::progress::Phase;

/// A file that is being written under a temporary name, in one transaction.
///
/// It is deleted if anything fails, and synced when it is committed, so SQLite needs no journal.
pub(crate) struct Draft {
    // Fields are dropped in order, and the connection must close before the file is deleted.
    pub connection: Connection,
    pending: Pending,
    /// How the file was when this copy of it was made.
    original: Option<Stamp>,
    write_behind: WriteBehind,
}

impl Draft {
    /// An empty file of the newest format.
    pub fn new(kind: Kind, pending: Pending, page_size: u32, catalog: &Catalog) -> Result<Self> {
        let draft = Self::blank(pending, page_size)?;

        let connection = &draft.connection;
        let marked = connection.pragma_update(None, "application_id", kind.application_id());
        marked.at(draft.name())?;
        catalog
            .migrate(kind, connection, catalog.newest_format(kind))
            .at(draft.name())?;
        Ok(draft)
    }

    /// An SQLite file without any tables.
    pub fn blank(pending: Pending, page_size: u32) -> Result<Self> {
        let create = || -> rusqlite::Result<Connection> {
            let connection = connect(pending.temporary(), OpenFlags::SQLITE_OPEN_READ_WRITE)?;
            connection.pragma_update(None, "page_size", page_size)?;
            begin(&connection)?;
            Ok(connection)
        };

        let connection = create().at(pending.name())?;
        Ok(Self {
            connection,
            pending,
            original: None,
            write_behind: WriteBehind::default(),
        })
    }

    /// A copy of a file, in the format that it has. If it is committed, it must be over that file.
    pub fn copy_of(original: &Path, pending: Pending) -> Result<Self> {
        let name = pending.name();
        let stamp = Stamp::of(original)?;
        let mut source = File::open(original).at(original)?;
        let mut copy = File::options()
            .write(true)
            .open(pending.temporary())
            .at(name)?;
        io::copy(&mut source, &mut copy).at(name)?;

        let connection =
            connect(pending.temporary(), OpenFlags::SQLITE_OPEN_READ_WRITE).at(name)?;
        begin(&connection).at(name)?;
        Ok(Self {
            connection,
            pending,
            original: Some(stamp),
            write_behind: WriteBehind::default(),
        })
    }

    /// The name to give in messages.
    pub fn name(&self) -> &Path {
        self.pending.name()
    }

    /// Where the file is until it is committed.
    pub fn temporary(&self) -> &Path {
        self.pending.temporary()
    }

    /// Fills the indexes of a block of a region afresh, if it has any. That is 100 steps.
    pub fn index(&self, block: BuildingBlock, catalog: &Catalog, phase: &Phase) -> Result<()> {
        let Some(indexes) = catalog.declaration(block).indexes() else {
            return Ok(());
        };

        allow_views(&self.connection, self.name(), catalog)?;
        (indexes.rebuild)(&self.connection, phase).at(self.name())
    }

    /// Does the same for a copy of `old` in which only some rows have changed.
    pub fn update_index(
        &self,
        block: BuildingBlock,
        old: &Region,
        changed: &ChangedKeys,
        phase: &Phase,
    ) -> Result<()> {
        let Some(indexes) = old.catalog.declaration(block).indexes() else {
            return Ok(());
        };

        old.allow_views()?;
        allow_views(&self.connection, self.name(), old.catalog)?;
        old.with(|old| (indexes.update)(old, &self.connection, changed, phase))
            .at(self.name())
    }

    /// Notes that so many bytes have been written, which are then synced in the background.
    pub fn sync_behind(&mut self, bytes: u64) -> Result<()> {
        self.write_behind
            .note(self.pending.temporary(), bytes)
            .at(self.pending.name())
    }

    /// Ends the transaction. The file can then be read under its temporary name.
    pub fn close(mut self) -> Result<Closed> {
        self.connection.execute_batch("COMMIT").at(self.name())?;
        self.write_behind.wait().at(self.pending.name())?;

        let closed = self.connection.close().map_err(|(_, error)| error);
        closed.at(self.pending.name())?;
        Ok(Closed {
            pending: self.pending,
            original: self.original,
        })
    }

    /// Ends the transaction, and gives the file its name.
    pub fn commit(self) -> Result<()> {
        self.close()?.commit()
    }
}

/// A draft that is complete. It too is deleted unless it is committed.
pub(crate) struct Closed {
    pub pending: Pending,
    original: Option<Stamp>,
}

impl Closed {
    /// Syncs the file, and gives it its name.
    pub fn commit(self) -> Result<()> {
        self.pending.sync()?;

        let claim = Claim::take(self.pending.name())?;
        if let Some(stamp) = &self.original {
            stamp.confirm(self.pending.name())?;
        }
        claim.replace(|| self.pending.put_in_place())
    }
}

fn begin(connection: &Connection) -> rusqlite::Result<()> {
    connection.execute_batch(
        "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF;
         PRAGMA cache_size = -8192; BEGIN",
    )
}
