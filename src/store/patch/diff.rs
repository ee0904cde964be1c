//! Making a patch, by a sort-merge comparison of two regions.
//!
//! Each table is read from both regions in key order, as in a merge join. Rows that are stored alike
//! are passed over. The others are unpacked, hashed and delta-compressed in parallel. They must lead
//! from the one digest to the other, so that damage never gets into a patch.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;
use rusqlite::types::Value;
use rusqlite::{Connection, Rows};

use super::change::{self, Action, Change};
use super::fields::{self, ColumnNames};
use super::header::{Header, State};
use super::{BATCH_BYTES, PASS_EFFORT, Patch, PatchInfo, blame_regions, migrated_copy};
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::progress::{Meter, Phase};
use crate::store::content::{Row, Table, stored_bytes, whole_row};
use crate::store::digest::Digest;
use crate::store::draft::{Closed, Draft};
use crate::store::file::{Kind, file_bytes};
use crate::store::schema::Schema;
use crate::store::{Catalog, METADATA_TABLES, Region, compression};

/// The smallest page that SQLite allows, so that a small change makes a small patch.
const PAGE_SIZE: u32 = 512;
const COMPARE_EFFORT: f64 = PASS_EFFORT;

/// Writes the patch that turns the region `old` into `new`.
pub(crate) fn diff(
    old: &Path,
    new: &Path,
    output: &Output,
    catalog: &'static Catalog,
) -> Result<PatchInfo> {
    output.ensure_not_input([old, new])?;
    let old = Region::open(old, catalog)?;
    let new = Region::open(new, catalog)?;

    draft_patch(&old, &new, output)?.commit()?;
    Patch::open(output.path(), catalog)?.info()
}

/// Writes that patch under a temporary name.
pub(crate) fn draft_patch(old: &Region, new: &Region, output: &Output) -> Result<Closed> {
    let catalog = new.catalog;
    if new.format < old.format {
        let cause = format!(
            "it has format {}, but a patch cannot lead back from format {}; build it again",
            new.format, old.format,
        );
        return Err(Error::input(&new.path, cause));
    }

    let mut writer = PatchWriter {
        draft: Draft::new(Kind::Patch, output.begin()?, PAGE_SIZE, catalog)?,
        schema: catalog.schema(Kind::Region, new.format),
        columns: BTreeMap::new(),
    };

    let meter = Meter::expecting(COMPARE_EFFORT);
    let compared = if old.format == new.format {
        let digest = Digest::recorded(old)?;
        old.with(|connection| writer.compare(connection, digest, &old.path, new, &meter))
    } else {
        // The copy is never committed, so it is deleted again.
        let (copy, digest) = migrated_copy(old, new.format, output.begin()?, &meter)?;
        writer.compare(&copy.connection, digest, &old.path, new, &meter)
    };
    blame_regions(compared, &[old, new], &meter)?;
    writer.finish(old, new)
}

/// The old and the new row of a key, as they are stored. One of them may be absent.
type Pair = [Option<Row>; 2];

struct PatchWriter {
    draft: Draft,
    /// The schema of the new region.
    schema: &'static Schema,
    /// The names of the fields, for each table that the patch has rows of.
    columns: BTreeMap<String, Vec<String>>,
}

impl PatchWriter {
    /// Writes the changes of every table. `digest` is that of the old region.
    fn compare(
        &mut self,
        old: &Connection,
        mut digest: Digest,
        old_path: &Path,
        new: &Region,
        meter: &Meter,
    ) -> Result<()> {
        new.with(|new_connection| {
            let bytes = file_bytes(old).at(old_path)? + file_bytes(new_connection).at(&new.path)?;
            let phase = meter.phase("comparing", COMPARE_EFFORT, Some(bytes));

            for table in &self.schema.content {
                let mut old_query = old.prepare(&table.select_all()).at(old_path)?;
                let mut new_query = new_connection.prepare(&table.select_all()).at(&new.path)?;
                let before = Cursor::new(old_query.raw_query(), old_path, &phase)?;
                let after = Cursor::new(new_query.raw_query(), &new.path, &phase)?;
                digest.add(self.compare_table(table, before, after)?);
            }
            digest.confirm(&new.metadata.digest, &new.path)
        })
    }

    /// Writes the changes of a table, and returns what the digest gains by them.
    fn compare_table(
        &mut self,
        table: &'static Table,
        mut before: Cursor<'_>,
        mut after: Cursor<'_>,
    ) -> Result<Digest> {
        let paths = [before.path, after.path];
        let mut gain = Digest::default();
        let mut batch: Vec<Pair> = Vec::new();
        let mut batch_bytes = 0;

        loop {
            let order = match (&before.current, &after.current) {
                (Some(old), Some(new)) => table.compare_keys(old, new),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (None, None) => break,
            };

            // Whichever side is behind moves on, and both do if they are at the same key.
            let old = if order.is_le() {
                before.advance()?
            } else {
                None
            };
            let new = if order.is_ge() {
                after.advance()?
            } else {
                None
            };
            if old != new {
                batch_bytes += old
                    .iter()
                    .chain(&new)
                    .map(|row| stored_bytes(row))
                    .sum::<u64>();
                batch.push([old, new]);
            }
            if batch_bytes >= BATCH_BYTES {
                gain.add(self.record(table, std::mem::take(&mut batch), paths)?);
                batch_bytes = 0;
            }
        }

        gain.add(self.record(table, batch, paths)?);
        Ok(gain)
    }

    /// Writes the changes between some pairs of rows, and returns what the digest gains by them.
    fn record(
        &mut self,
        table: &'static Table,
        pairs: Vec<Pair>,
        paths: [&Path; 2],
    ) -> Result<Digest> {
        let changes: Vec<_> = pairs
            .into_par_iter()
            .map(|pair| change_between(table, pair, paths))
            .collect::<Result<_>>()?;

        let mut total = Digest::default();
        for (change, gain) in changes.into_iter().flatten() {
            let names = self.columns.entry(table.name.to_owned());
            names.or_insert_with(|| change::field_columns(table));
            change.write(&self.draft.connection).at(self.draft.name())?;
            total.add(gain);
        }
        Ok(total)
    }

    /// Writes the header.
    fn finish(mut self, old: &Region, new: &Region) -> Result<Closed> {
        // The options may hold a polygon and rules, which would be most of a small patch.
        let omitted = (old.options()? == new.options()?).then_some("options");

        let mut metadata = BTreeMap::new();
        for table in METADATA_TABLES {
            let columns = self.schema.stored_columns(table);
            metadata.insert(
                table.to_owned(),
                rows_as_json(new, table, &columns, omitted)?,
            );
            self.columns.insert(table.to_owned(), columns);
        }

        let header = Header {
            product: old.metadata.product.clone(),
            region: old.metadata.name.clone(),
            before: State::of(old),
            after: State::of(new),
            metadata,
            columns: ColumnNames::Given(self.columns),
        };
        header.write(&self.draft.connection).at(self.draft.name())?;
        self.draft.close()
    }
}

/// The change from one row to the other, and what the digest gains by it. There is none if they are
/// only packed differently.
fn change_between(
    table: &'static Table,
    mut pair: Pair,
    paths: [&Path; 2],
) -> Result<Option<(Change, Digest)>> {
    for (row, path) in pair.iter_mut().zip(paths) {
        if let Some(row) = row {
            table.unpack(row, path)?;
        }
    }
    let [old, new] = pair;
    if old == new {
        return Ok(None);
    }

    let gain = Digest::of_change(table, old.as_deref(), new.as_deref());
    let [old_data, new_data] = [&old, &new].map(|row| table.data(row.as_deref()?));
    let delta = new_data.map(|data| compression::delta(data, old_data.unwrap_or_default()));
    let delta = delta.transpose().at(paths[1])?;

    let (action, mut row) = match (old, new) {
        (Some(_), Some(new)) => (Action::Changed, new),
        (Some(old), None) => (Action::Removed, old),
        (None, new) => (Action::Added, new.unwrap_or_default()),
    };
    if let Some(place) = table.data_place() {
        row[place] = Value::Null;
    }
    Ok(Some((
        Change {
            table,
            action,
            row,
            delta,
        },
        gain,
    )))
}

/// The rows of a table, with null in the place of a column that is omitted.
fn rows_as_json(
    region: &Region,
    table: &str,
    columns: &[String],
    omitted: Option<&str>,
) -> Result<Vec<serde_json::Value>> {
    let values = columns.iter().map(|column| {
        if omitted == Some(column) {
            "NULL"
        } else {
            column
        }
    });
    let sql = format!("SELECT {} FROM {table}", Vec::from_iter(values).join(", "));
    let rows = region.query(&sql, [], whole_row)?;

    let arrays: Option<Vec<_>> = rows.iter().map(fields::to_json).collect();
    arrays.ok_or_else(|| Error::damaged(&region.path, format!("the table {table} holds a BLOB")))
}

/// A place in a table of one of the two regions.
struct Cursor<'a> {
    rows: Rows<'a>,
    path: &'a Path,
    phase: &'a Phase,
    /// The row here, as it is stored. `None` at the end.
    current: Option<Row>,
}

impl<'a> Cursor<'a> {
    /// A cursor on the first of the rows.
    fn new(rows: Rows<'a>, path: &'a Path, phase: &'a Phase) -> Result<Self> {
        let mut cursor = Self {
            rows,
            path,
            phase,
            current: None,
        };
        cursor.advance()?;
        Ok(cursor)
    }

    /// Moves on, and returns the row that it was on.
    fn advance(&mut self) -> Result<Option<Row>> {
        let left_behind = self.current.take();

        if let Some(stored) = self.rows.next().at(self.path)? {
            let row = whole_row(stored).at(self.path)?;
            self.phase.proceed(stored_bytes(&row))?;
            self.current = Some(row);
        }
        Ok(left_behind)
    }
}
