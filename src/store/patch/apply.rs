//! Applying a patch.
//!
//! The work is one transaction on a copy, which then takes the region's name. So a reader keeps the version that it
//! opened, and a crash leaves no journal that a read-only reader could not roll back.

use std::fs::File;
use std::path::{Path, PathBuf};

use rusqlite::types::Value;
use rusqlite::{Connection, OptionalExtension, params, params_from_iter};

use super::{Action, Change, DAMAGED, Patch, row_from_json};
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::store::content::{Digest, inflate};
use crate::store::file::{self, Kind};
use crate::store::root::{self, Listing};
use crate::store::writer::{index_names, unindex_name};
use crate::store::{BuildingBlock, Metadata, Region, Source};

/// What [`apply`] did.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Applied {
    /// The region file that the patch is for.
    pub region: PathBuf,
    /// The region's version now.
    pub version: u32,
    /// The region had the patch's content before, and was left as it was.
    pub already_applied: bool,
}

/// Applies a patch to a region file, or to the region of a root that it was made for.
pub fn apply(database: impl AsRef<Path>, patch: impl AsRef<Path>) -> Result<Applied> {
    let (database, patch) = (database.as_ref(), Patch::open(patch.as_ref())?);
    let _lock = file::lock(database)?;
    if Kind::of(database)? != Kind::Root {
        return apply_to_region(database, &patch);
    }
    let (mut listings, info) = (root::read(database)?, patch.info()?);
    let by_name =
        |listing: &Listing| (listing.name == info.region, listing.product == info.product);
    let fitting = listings
        .iter_mut()
        .filter(|l| l.digest == info.digest_before || l.digest == info.digest_after);
    let Some(listing) =
        fitting.max_by_key(|listing| (by_name(listing), listing.digest == info.digest_before))
    else {
        return Err(foreign(&patch, database));
    };
    let applied = apply_to_region(&listing.path, &patch)?;
    // This also completes an update that was interrupted between the region and the root.
    let updated = Listing::of(&Region::open(&listing.path)?)?;
    if updated != std::mem::replace(listing, updated.clone()) {
        root::write(database, &listings)?;
    }
    Ok(applied)
}

fn foreign(patch: &Patch, database: &Path) -> Error {
    let cause = format!(
        "this patch was made for another database, or another version, than {}",
        database.display()
    );
    Error::input(&patch.path, cause)
}

fn apply_to_region(path: &Path, patch: &Patch) -> Result<Applied> {
    let old = Region::open(path)?.metadata;
    let digest_after = patch.field("digest_after")?;
    if old.digest == digest_after {
        return Ok(Applied {
            region: path.to_owned(),
            version: old.version,
            already_applied: true,
        });
    }
    if old.digest != patch.field("digest_before")? {
        return Err(foreign(patch, path));
    }
    if path.metadata().at(path)?.permissions().readonly() {
        return Err(Error::input(path, "the file is read-only"));
    }
    let pending = Output::replacing(path).begin()?;
    let mut copy = File::options()
        .write(true)
        .open(pending.temporary())
        .at(path)?;
    std::io::copy(&mut File::open(path).at(path)?, &mut copy).at(path)?;
    let connection = Kind::Region.write(&pending, 0)?;
    if Digest::of(&connection, path)?.to_string() != old.digest {
        return Err(Error::input(
            path,
            "its content does not match its digest; run `mortile verify`",
        ));
    }
    let version = old.version.saturating_add(1);
    patch
        .for_each_change(|change| apply_change(&connection, change, version, path, &patch.path))?;
    if Digest::of(&connection, &patch.path)?.to_string() != digest_after {
        return Err(Error::input(&patch.path, DAMAGED));
    }
    replace_metadata(&connection, patch)?;
    let identity = params![old.product, old.name, version, digest_after];
    connection
        .execute(
            "UPDATE region SET product = ?, name = ?, version = ?, digest = ?",
            identity,
        )
        .at(path)?;
    file::commit(connection, pending)?;
    Ok(Applied {
        region: path.to_owned(),
        version,
        already_applied: false,
    })
}

fn apply_change(
    connection: &Connection,
    change: Change,
    version: u32,
    region: &Path,
    patch: &Path,
) -> Result<()> {
    let Change {
        block,
        action,
        mut fields,
        delta,
    } = change;
    let table = block.table();
    let key = || params_from_iter(&fields[..table.key_columns]);
    let mut select = connection
        .prepare_cached(&table.select(&table.key_condition()))
        .at(region)?;
    let mut old = select
        .query_row(key(), |row| table.row(row))
        .optional()
        .at(region)?;
    if old.is_some() == (action == Action::Added) {
        return Err(Error::input(patch, DAMAGED));
    }
    if let Some(old) = &mut old {
        let delete = format!("DELETE FROM {} WHERE {}", table.name, table.key_condition());
        connection
            .prepare_cached(&delete)
            .and_then(|mut delete| delete.execute(key()))
            .at(region)?;
        if block == BuildingBlock::Names {
            unindex_name(connection, old).at(region)?;
        }
        block.unpack(old).at(region)?;
    }
    if action == Action::Removed {
        return Ok(());
    }
    if let Some(delta) = delta {
        let prefix = if let Some([.., Value::Blob(data)]) = old.as_deref() {
            data.as_slice()
        } else {
            &[]
        };
        fields.push(
            inflate(&delta, prefix)
                .map_err(|cause| format!("{DAMAGED}: {cause}"))
                .at(patch)?
                .into(),
        );
    }
    block.pack(&mut fields).at(patch)?;
    let rows = [fields];
    table.insert(connection, &rows, version).at(region)?;
    if block == BuildingBlock::Names {
        index_names(connection, &rows).at(region)?;
    }
    Ok(())
}

fn replace_metadata(connection: &Connection, patch: &Patch) -> Result<()> {
    let path = &patch.path;
    let metadata: serde_json::Value =
        serde_json::from_str(&patch.field("metadata")?).unwrap_or_default();
    for table in ["region", "source"] {
        connection
            .execute(&format!("DELETE FROM {table}"), [])
            .at(path)?;
        for row in metadata[table]
            .as_array()
            .ok_or_else(|| Error::input(path, DAMAGED))?
        {
            let row = row_from_json(row).at(path)?;
            let insert = format!(
                "INSERT INTO {table} VALUES ({})",
                vec!["?"; row.len()].join(", ")
            );
            connection
                .execute(&insert, params_from_iter(row))
                .at(path)?;
        }
    }
    // The digest does not cover these rows, so at least make sure that they can be read.
    Metadata::read(connection)
        .and(Source::read_all(connection))
        .map(drop)
        .map_err(|_| Error::input(path, DAMAGED))
}
