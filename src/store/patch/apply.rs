//! Applying a patch.
//!
//! The work is one transaction on a copy, which then takes the region's name. So a reader keeps the
//! version that it opened, and a crash leaves no journal that a read-only reader could not roll
//! back. The region is migrated only as far as the patch leads, so that the next patch from the
//! same source fits it too.
//!
//! Only the rows that change are read and hashed. The others are taken to be what the digest says.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, params};

use super::header::State;
use super::{PASS_EFFORT, Patch, blame_regions, fields, migrated_copy};
use crate::disk::{Output, ensure_writable, lock_for_update};
use crate::error::{At, Error, ErrorKind, Result};
use crate::progress::Meter;
use crate::store::content::insert_rows;
use crate::store::digest::Digest;
use crate::store::draft::Draft;
use crate::store::file::Kind;
use crate::store::root::{self, Listing};
use crate::store::{
    BuildingBlock, Catalog, Claim, Format, Indexing, METADATA_TABLES, Metadata, Region, Source,
    UpdateOptions,
};

/// The effort of applying the changes, for the progress meter.
const CHANGE_EFFORT: f64 = 0.5 * PASS_EFFORT;
/// The effort of updating the indexes of rows.
const INDEX_EFFORT: f64 = 0.3 * PASS_EFFORT;
/// The effort of making the route index, for the region and again for a root.
const ROUTE_INDEX_EFFORT: f64 = PASS_EFFORT;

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

    let region_effort = CHANGE_EFFORT + INDEX_EFFORT + ROUTE_INDEX_EFFORT;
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
            let draft = root::relisted(root, &listings, self.catalog)?;
            self.carry_over_indexes(&draft)?;
            applied.warnings.extend(indexing.run(&draft)?);
            draft.commit()?;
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
        let version = region.metadata.version.saturating_add(1);
        let copy = blame_regions(
            self.patched_copy(&region, version, meter),
            &[&region],
            meter,
        )?;
        self.carry_over_indexes(&copy)?;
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

    /// A copy of the region with the new rows, and with the indexes of those rows.
    fn patched_copy(&self, region: &Region, version: u32, meter: &Meter) -> Result<Draft> {
        let pending = Output::replacing(&region.path).begin()?;
        let (mut copy, mut digest) = if self.migrates() {
            migrated_copy(region, self.header.after.format, pending, meter)?
        } else {
            (
                Draft::copy_of(&region.path, pending)?,
                Digest::recorded(region)?,
            )
        };
        meter.cancel_token().interrupts(&copy.connection);
        copy.sync_behind(region.path.metadata().at(&region.path)?.len())?;

        let phase = meter.phase(
            "applying changes",
            CHANGE_EFFORT,
            Some(self.change_count()?),
        );
        let edits = self.change_rows(&mut copy, version, &phase)?;
        drop(phase);

        digest.add(edits.gain);
        if digest.to_string() != self.header.after.digest {
            return Err(self.damaged());
        }
        self.replace_metadata(&copy.connection, region, version)?;

        let phase = meter.phase("indexing", INDEX_EFFORT, Some(100));
        if self.migrates() {
            for &block in BuildingBlock::ALL {
                copy.index(block, self.catalog, &phase)?;
            }
        } else {
            for block in self.changed_blocks()? {
                copy.update_index(block, region, &edits.keys, &phase)?;
            }
        }
        Ok(copy)
    }

    fn migrates(&self) -> bool {
        self.header.before.format != self.header.after.format
    }

    fn changed_blocks(&self) -> Result<BTreeSet<BuildingBlock>> {
        let sql = "SELECT 1 FROM change WHERE table_name = ?";
        let mut query = self.connection.prepare(sql).at(&self.path)?;

        let mut blocks = BTreeSet::new();
        for table in &self.schema().content {
            if query.exists([table.name]).at(&self.path)? {
                blocks.insert(table.declaration.block);
            }
        }
        Ok(blocks)
    }

    /// Keeps those indexes of a region or a root whose tiles the patch leaves alone, and discards the others.
    fn carry_over_indexes(&self, draft: &Draft) -> Result<()> {
        if Format::of(&draft.connection).at(draft.name())? < Format::THIRD {
            return Ok(());
        }

        let changed = self.changed_blocks()?;
        let [before, after] = [&self.header.before, &self.header.after];
        for (_, index) in self.catalog.tile_indexes() {
            let is_outdated =
                self.migrates() || index.made_from.iter().any(|block| changed.contains(block));
            let done = if is_outdated {
                (index.discard)(&draft.connection)
            } else {
                (index.carry_over)(&draft.connection, &before.digest, &after.digest)
            };
            done.at(draft.name())?;
        }
        Ok(())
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
        ensure_writable(path)
    }

    fn is_not_for(&self, database: &Path) -> Error {
        let cause = format!(
            "this patch was made for another database, or another version, than {}",
            database.display(),
        );
        Error::of_kind(ErrorKind::WrongPatch, &self.path, cause)
    }

    /// Takes over what the new build says about itself, but keeps the region's product and name, and
    /// its options if the patch has none.
    fn replace_metadata(&self, region: &Connection, old: &Region, version: u32) -> Result<()> {
        for table in METADATA_TABLES {
            self.replace_table(region, table)?;
        }

        let Metadata { product, name, .. } = &old.metadata;
        let sql = "UPDATE region SET product = ?, name = ?, version = ?, digest = ?";
        let identity = params![product, name, version, self.header.after.digest];
        region.execute(sql, identity).at(&self.path)?;
        if let Some(options) = old.options()? {
            let sql = "UPDATE region SET options = coalesce(options, ?)";
            region.execute(sql, [options]).at(&self.path)?;
        }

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
        let rows: Option<Vec<_>> = rows.iter().map(fields::from_json).collect();
        let rows = rows.ok_or_else(|| self.damaged())?;
        if rows.iter().any(|row| row.len() != columns.len()) {
            return Err(self.damaged());
        }

        let target = format!("{table} ({})", columns.join(", "));
        insert_rows(region, &target, &rows, |row| row).at(&self.path)
    }
}
