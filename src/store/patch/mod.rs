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

use std::path::{Path, PathBuf};

use rusqlite::Connection;

pub use apply::Applied;
pub(crate) use apply::apply;
pub(crate) use diff::diff;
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
use crate::error::{At, Error, Result};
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

/// Copies a region, makes sure that the copy has the content on record, and brings it to a format.
fn migrated_copy(
    region: &Region,
    format: Format,
    pending: Pending,
    meter: &Meter,
) -> Result<Draft> {
    let path = &region.path;
    let copy = Draft::copy_of(path, pending)?;
    Digest::of(&copy.connection, path, region.catalog, meter, PASS_EFFORT)?
        .confirm(&region.metadata.digest, path)?;

    region
        .catalog
        .migrate(Kind::Region, &copy.connection, format)
        .at(path)?;
    Ok(copy)
}
