//! Patches: the tiles and rows that differ between two builds of a region.
//!
//! A patch leads from one format and content digest to another. If the formats differ, both `diff`
//! and `apply` first migrate a copy of the old region, so the changes are always between two files
//! of the newer format. `schema/patch.sql` explains the file.

mod apply;
mod change;
mod diff;
mod fields;
mod header;
mod info;
mod rows;

use std::path::{Path, PathBuf};

use rusqlite::Connection;

pub use apply::Applied;
pub(crate) use apply::apply;
pub(crate) use diff::{diff, draft_patch};
pub use info::{ChangeCount, PatchInfo};

use self::change::Change;
use self::header::Header;
use super::compression::is_whole_frame;
use super::digest::Digest;
use super::draft::Draft;
use super::file::Kind;
use super::schema::Schema;
use super::{Catalog, Format, Region};
use crate::disk::Pending;
use crate::error::{At, Error, ErrorKind, Result};
use crate::progress::Meter;

const DAMAGED: &str = "the patch is damaged; fetch it again";

/// An open patch.
pub(crate) struct Patch {
    path: PathBuf,
    connection: Connection,
    header: Header,
    catalog: &'static Catalog,
}

impl Patch {
    pub fn open(path: &Path, catalog: &'static Catalog) -> Result<Self> {
        let connection = Kind::Patch.open(path, catalog)?;
        let header = Header::read(&connection, path, catalog)?;
        Ok(Self {
            path: path.to_owned(),
            connection,
            header,
            catalog,
        })
    }

    pub const fn connection(&self) -> &Connection {
        &self.connection
    }

    /// Checks what can be checked without the region: every change is well formed, and every delta
    /// a whole frame.
    pub fn check(&self) -> Result<()> {
        self.for_each_change(|change| match change.delta {
            Some(delta) if !is_whole_frame(&delta) => Err(self.damaged()),
            _ => Ok(()),
        })
    }

    /// The schema of the region that it leads to, which its changes are for.
    fn schema(&self) -> &'static Schema {
        self.catalog.schema(Kind::Region, self.header.after.format)
    }

    fn for_each_change(&self, mut visit: impl FnMut(Change) -> Result<()>) -> Result<()> {
        let layouts = change::layouts(self.schema(), &self.header.columns);

        let mut query = self
            .connection
            .prepare("SELECT * FROM change")
            .at(&self.path)?;
        for change in query
            .query_map([], |row| Change::read(row, &layouts))
            .at(&self.path)?
        {
            match change.at(&self.path)? {
                Some(change) => visit(change)?,
                None => return Err(self.damaged()),
            }
        }
        Ok(())
    }

    fn damaged(&self) -> Error {
        Error::damaged(&self.path, DAMAGED)
    }
}

/// The unit in which the effort for a patch is counted: reading all rows of a region once.
const PASS_EFFORT: f64 = 1.0;

/// Changes are worked on in parallel, in batches of about so many stored bytes.
const BATCH_BYTES: u64 = 8 << 20;

/// Copies a region, and brings it to a newer format. That changes its digest, so the old one is
/// checked, and the new one returned.
fn migrated_copy(
    region: &Region,
    format: Format,
    pending: Pending,
    meter: &Meter,
) -> Result<(Draft, Digest)> {
    let Region { path, catalog, .. } = region;
    meter.expect_more(2.0 * PASS_EFFORT);
    let copy = Draft::copy_of(path, pending)?;
    let digest_of_copy = || Digest::of(&copy.connection, path, catalog, meter, PASS_EFFORT);

    digest_of_copy()?.confirm(&region.metadata.digest, path)?;
    catalog
        .migrate(Kind::Region, &copy.connection, format)
        .at(path)?;
    let digest = digest_of_copy()?;
    Ok((copy, digest))
}

/// If some work has met with damage, and that lies in one of the regions, this says so instead.
fn blame_regions<T>(outcome: Result<T>, regions: &[&Region], meter: &Meter) -> Result<T> {
    if outcome
        .as_ref()
        .is_err_and(|error| error.kind() == ErrorKind::Damaged)
    {
        for region in regions {
            Digest::check(region, meter, 0.0)?;
        }
    }
    outcome
}
