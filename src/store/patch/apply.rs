//! Applying a patch.
//!
//! The work is one transaction on a copy, which then takes the region's name. So a reader keeps the
//! version that it opened, and a crash leaves no journal that a read-only reader could not roll
//! back. The region is migrated only as far as the patch leads, so that the next patch from the
//! same source fits it too.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, params, params_from_iter};

use super::change::{Action, Change};
use super::header::State;
use super::{DAMAGED, PASS_EFFORT, Patch, fields, migrated_copy};
use crate::disk::{Output, lock_for_update};
use crate::error::{At, Error, ErrorKind, Result};
use crate::progress::Meter;
use crate::store::compression::decompress;
use crate::store::content::insert_statement;
use crate::store::digest::Digest;
use crate::store::draft::Draft;
use crate::store::file::Kind;
use crate::store::root::{self, Listing};
use crate::store::{
    BuildingBlock, Catalog, Claim, Indexing, METADATA_TABLES, Metadata, Region, Source,
    UpdateOptions,
};

/// The effort of applying the changes, for the progress meter.
const CHANGE_EFFORT: f64 = 0.5 * PASS_EFFORT;
/// The effort of rebuilding the indexes.
const INDEX_EFFORT: f64 = 2.0 * PASS_EFFORT;
/// The effort of making the route index, for the region and again for a root.
const ROUTE_INDEX_EFFORT: f64 = 2.0 * PASS_EFFORT;

/// What [`apply`](crate::apply) did.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Applied {
    /// The region file that the patch is for.
    pub region: PathBuf,
    /// The region's version now.
    pub version: u32,
    /// The region had the patch's content before, and was left as it was.
    pub already_applied: bool,
    /// What the user should know, as English sentences.
    pub warnings: Vec<String>,
}

/// Applies a patch to a region file, or to the region of a root that it was made for.
pub(crate) fn apply(
    database: &Path,
    patch: &Path,
    options: &UpdateOptions,
    catalog: &'static Catalog,
) -> Result<Applied> {
    let patch = Patch::open(patch, catalog)?;
    let _lock = lock_for_update(database);

    let region_effort = 2.0 * PASS_EFFORT + CHANGE_EFFORT + INDEX_EFFORT + ROUTE_INDEX_EFFORT;
    let indexing = Indexing {
        catalog,
        memory: options.memory,
        meter: &Meter::expecting(region_effort),
        effort: ROUTE_INDEX_EFFORT,
    };
    match Kind::of(database, catalog)? {
        Kind::Root => patch.apply_to_root(database, indexing),
        Kind::Region | Kind::Patch => patch.apply_to_region(database, indexing),
    }
}

impl Patch {
    fn apply_to_root(&self, root: &Path, indexing: Indexing<'_>) -> Result<Applied> {
        let mut listings = root::read(root, self.catalog)?;
        let Some(listing) = self.choose(&mut listings) else {
            return Err(self.is_not_for(root));
        };

        indexing.meter.expect_more(indexing.effort);
        let mut applied = self.apply_to_region(&listing.path, indexing)?;

        // This also completes an update that was interrupted between the region and the root.
        let updated = Listing::of(&Region::open(&listing.path, self.catalog)?)?;
        if updated != *listing {
            *listing = updated;
            applied
                .warnings
                .extend(root::write(root, &listings, indexing)?);
        }
        Ok(applied)
    }

    /// The region that has the content before or after the patch. Among several, the right name
    /// counts most, then the right product, and then that it still needs the patch.
    fn choose<'a>(&self, listings: &'a mut [Listing]) -> Option<&'a mut Listing> {
        let header = &self.header;
        let is_before = |listing: &Listing| listing.digest == header.before.digest;
        let is_after = |listing: &Listing| listing.digest == header.after.digest;

        listings
            .iter_mut()
            .filter(|listing| is_before(listing) || is_after(listing))
            .max_by_key(|listing| {
                let has_name = listing.name == header.region;
                let has_product = listing.product == header.product;
                (has_name, has_product, is_before(listing))
            })
    }

    fn apply_to_region(&self, path: &Path, indexing: Indexing<'_>) -> Result<Applied> {
        // The copy is of the one file, so that must hold what a journal or log beside it does.
        Claim::take(path)?;

        let region = Region::open(path, self.catalog)?;
        if State::of(&region).has_reached(&self.header.after) {
            return Ok(Applied {
                region: path.to_owned(),
                version: region.metadata.version,
                already_applied: true,
                warnings: Vec::new(),
            });
        }
        self.check_applicable(&region)?;

        let meter = indexing.meter;
        let pending = Output::replacing(path).begin()?;
        let copy = migrated_copy(&region, self.header.after.format, pending, meter)?;
        meter.cancel_token().interrupts(&copy.connection);
        let version = region.metadata.version.saturating_add(1);

        let mut changed_blocks = BTreeSet::new();
        let phase = meter.phase(
            "applying changes",
            CHANGE_EFFORT,
            Some(self.change_count()?),
        );
        self.for_each_change(|change| {
            phase.proceed(1)?;
            changed_blocks.insert(change.table.declaration.block);
            self.apply_change(change, &copy, version)
        })?;
        drop(phase);

        let digest = Digest::of(
            &copy.connection,
            &self.path,
            self.catalog,
            meter,
            PASS_EFFORT,
        )?;
        if digest.to_string() != self.header.after.digest {
            return Err(self.damaged());
        }
        self.replace_metadata(&copy.connection, &region.metadata, version)?;

        let phase = meter.phase("indexing", INDEX_EFFORT, Some(100));
        let is_migrated = region.format != self.header.after.format;
        for &block in BuildingBlock::ALL {
            if is_migrated || changed_blocks.contains(&block) {
                copy.index(block, self.catalog, &phase)?;
            }
        }
        drop(phase);
        let warnings = indexing.run(&copy)?;

        // Windows does not replace a file that is open.
        drop(region);
        meter.cancel_token().check()?;
        copy.commit()?;

        Ok(Applied {
            region: path.to_owned(),
            version,
            already_applied: false,
            warnings,
        })
    }

    fn change_count(&self) -> Result<u64> {
        let sql = "SELECT count(*) FROM change";
        self.connection
            .query_row(sql, [], |row| row.get(0))
            .at(&self.path)
    }

    fn check_applicable(&self, region: &Region) -> Result<()> {
        let path = &region.path;
        let needed = &self.header.before;

        if region.format != needed.format {
            let cause = format!(
                "this patch is for a region of format {}, but {} has format {}",
                needed.format,
                path.display(),
                region.format,
            );
            return Err(Error::of_kind(ErrorKind::WrongPatch, &self.path, cause));
        }
        if region.metadata.digest != needed.digest {
            return Err(self.is_not_for(path));
        }
        if path.metadata().at(path)?.permissions().readonly() {
            return Err(Error::input(path, "the file is read-only"));
        }
        Ok(())
    }

    fn is_not_for(&self, database: &Path) -> Error {
        let cause = format!(
            "this patch was made for another database, or another version, than {}",
            database.display(),
        );
        Error::of_kind(ErrorKind::WrongPatch, &self.path, cause)
    }

    /// Takes out the old row of a change's key, and puts in the new one.
    fn apply_change(&self, change: Change, region: &Draft, version: u32) -> Result<()> {
        let table = change.table;

        let old = table
            .take(&region.connection, change.key())
            .at(region.name())?;
        let mut old = match (change.action, old) {
            (Action::Added, None) => None,
            (Action::Changed, Some(old)) => Some(old),
            (Action::Removed, Some(_)) => return Ok(()),
            (Action::Added, Some(_)) | (Action::Changed | Action::Removed, None) => {
                return Err(self.damaged());
            }
        };
        if let Some(old) = &mut old {
            table.unpack(old, region.name())?;
        }

        let mut new = change.row;
        if let Some(delta) = &change.delta
            && let Some(place) = table.data_place()
        {
            let old_data = old.as_deref().and_then(|old| table.data(old));
            let data = decompress(delta, old_data.unwrap_or_default())
                .map_err(|cause| Error::damaged(&self.path, format!("{DAMAGED}: {cause}")))?;
            new[place] = data.into();
        }

        table.pack(&mut new).at(&self.path)?;
        table
            .insert(&region.connection, &[new], version)
            .at(region.name())
    }

    /// Takes over what the new build says about itself, but keeps the region's product and name.
    fn replace_metadata(&self, region: &Connection, old: &Metadata, version: u32) -> Result<()> {
        for table in METADATA_TABLES {
            self.replace_table(region, table)?;
        }

        let sql = "UPDATE region SET product = ?, name = ?, version = ?, digest = ?";
        let identity = params![old.product, old.name, version, self.header.after.digest];
        region.execute(sql, identity).at(&self.path)?;

        // The digest does not cover these rows, so at least make sure that they can be read.
        if Metadata::read(region).is_err() || Source::read_all(region).is_err() {
            return Err(self.damaged());
        }
        Ok(())
    }

    fn replace_table(&self, region: &Connection, table: &str) -> Result<()> {
        let expected = self.schema().stored_columns(table);
        let columns = self.header.columns.order(table, &expected);
        let columns = columns.ok_or_else(|| self.damaged())?;
        let rows = self
            .header
            .metadata
            .get(table)
            .ok_or_else(|| self.damaged())?;

        region
            .execute(&format!("DELETE FROM {table}"), [])
            .at(&self.path)?;
        let mut insert = region
            .prepare(&insert_statement(table, columns))
            .at(&self.path)?;
        for row in rows {
            let values = fields::from_json(row).ok_or_else(|| self.damaged())?;
            insert.execute(params_from_iter(values)).at(&self.path)?;
        }
        Ok(())
    }
}
