//! Changing the rows of a region as a patch says.
//!
//! SQLite takes the old rows out and puts the new ones in, a batch at a time. In between, all threads
//! unpack, patch, hash and pack them.

use std::mem;
use std::path::Path;

use rayon::prelude::*;
use rusqlite::types::Value;

use super::change::{Action, Change};
use super::{BATCH_BYTES, DAMAGED, Patch};
use crate::error::{At, Error, Result};
use crate::progress::Phase;
use crate::store::compression::decompress;
use crate::store::content::{Row, Table, stored_bytes};
use crate::store::digest::Digest;
use crate::store::{ChangedKeys, Draft};

/// What has become of a region's rows.
#[derive(Default)]
pub(super) struct Edits {
    /// What its digest has gained.
    pub gain: Digest,
    pub keys: ChangedKeys,
}

/// A change, and the row that it replaces or removes, as that was stored.
struct Edit {
    change: Change,
    old: Option<Row>,
}

impl Patch {
    /// Makes all changes. Tiles are stamped with `version`.
    pub(super) fn change_rows(
        &self,
        region: &mut Draft,
        version: u32,
        phase: &Phase,
    ) -> Result<Edits> {
        let mut edits = Edits::default();
        let mut batch = Vec::new();
        let mut batch_bytes = 0;

        self.for_each_change(|change| {
            phase.proceed(1)?;
            let table = change.table;
            let old = table
                .take(&region.connection, change.key())
                .at(region.name())?;
            if old.is_none() != (change.action == Action::Added) {
                return Err(self.damaged());
            }
            if let &[Value::Integer(key)] = change.key() {
                edits.keys.entry(table.name).or_default().push(key);
            }

            batch_bytes += old.as_deref().map_or(0, stored_bytes) + change.bytes();
            batch.push(Edit { change, old });
            if batch_bytes >= BATCH_BYTES {
                edits
                    .gain
                    .add(self.put_in(mem::take(&mut batch), region, version)?);
                region.sync_behind(mem::take(&mut batch_bytes))?;
            }
            Ok(())
        })?;

        edits.gain.add(self.put_in(batch, region, version)?);
        Ok(edits)
    }

    /// Inserts the new rows of some edits, and returns what the digest gains by them all.
    fn put_in(&self, batch: Vec<Edit>, region: &Draft, version: u32) -> Result<Digest> {
        let paths = [region.name(), &self.path];
        let outcomes: Vec<_> = batch
            .into_par_iter()
            .map(|edit| edit.carry_out(paths))
            .collect::<Result<_>>()?;

        let mut total = Digest::default();
        for (table, new, gain) in outcomes {
            total.add(gain);
            table
                .insert(&region.connection, new.as_slice(), version)
                .at(region.name())?;
        }
        Ok(total)
    }
}

impl Edit {
    /// The new row as it is stored, unless it is removed, and what the digest gains.
    fn carry_out(
        self,
        [region, patch]: [&Path; 2],
    ) -> Result<(&'static Table, Option<Row>, Digest)> {
        let Self { change, mut old } = self;
        let table = change.table;
        if let Some(old) = &mut old {
            table.unpack(old, region)?;
        }

        let mut row = change.row;
        if let Some((delta, place)) = change.delta.zip(table.data_place()) {
            let old_data = old.as_deref().and_then(|old| table.data(old));
            let data = decompress(&delta, old_data.unwrap_or_default())
                .map_err(|cause| Error::damaged(patch, format!("{DAMAGED}: {cause}")))?;
            row[place] = data.into();
        }

        let mut new = (change.action != Action::Removed).then_some(row);
        let gain = Digest::of_change(table, old.as_deref(), new.as_deref());
        if let Some(new) = &mut new {
            table.pack(new).at(patch)?;
        }
        Ok((table, new, gain))
    }
}
