//! Making a patch, by a sort-merge comparison of two regions.
//!
//! Each table is read from both regions in key order, as in a merge join, so only two rows are in
//! memory at a time. The same pass sums the content digests, so that a damaged region never yields
//! a patch.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::path::Path;

use rusqlite::{Connection, Rows};

use super::change::{self, Action, Change};
use super::fields::{self, ColumnNames};
use super::header::{Header, State};
use super::{PASS_EFFORT, Patch, PatchInfo, migrated_copy};
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::progress::{Meter, Phase};
use crate::store::content::{Row, Table, stored_bytes, whole_row};
use crate::store::digest::Digest;
use crate::store::draft::Draft;
use crate::store::file::{Kind, file_bytes};
use crate::store::schema::Schema;
use crate::store::{Catalog, METADATA_TABLES, Region, compression};

/// The smallest page that SQLite allows, so that a small change makes a small patch.
const PAGE_SIZE: u32 = 512;
const COMPARE_EFFORT: f64 = 2.0 * PASS_EFFORT;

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
    if old.format == new.format {
        let digest = old.with(|connection| writer.compare(connection, &old.path, &new, &meter))?;
        digest.confirm(&old.metadata.digest, &old.path)?;
    } else {
        // The copy is never committed, so it is deleted again.
        meter.expect_more(PASS_EFFORT);
        let copy = migrated_copy(&old, new.format, output.begin()?, &meter)?;
        writer.compare(&copy.connection, &old.path, &new, &meter)?;
    }

    writer.finish(&old, &new)?;
    Patch::open(output.path(), catalog)?.info()
}

struct PatchWriter {
    draft: Draft,
    /// The schema of the new region.
    schema: &'static Schema,
    /// The names of the fields, for each table that the patch has rows of.
    columns: BTreeMap<String, Vec<String>>,
}

impl PatchWriter {
    /// Writes the changes of every table, and returns the digest of what the old region held.
    fn compare(
        &mut self,
        old: &Connection,
        old_path: &Path,
        new: &Region,
        meter: &Meter,
    ) -> Result<Digest> {
        new.with(|new_connection| {
            let bytes = file_bytes(old).at(old_path)? + file_bytes(new_connection).at(&new.path)?;
            let phase = meter.phase("comparing", COMPARE_EFFORT, Some(bytes));
            let mut old_digest = Digest::default();
            let mut new_digest = Digest::default();

            for table in &self.schema.content {
                let mut old_query = old.prepare(&table.select_all()).at(old_path)?;
                let mut new_query = new_connection.prepare(&table.select_all()).at(&new.path)?;
                let mut before = Cursor::new(table, old_query.raw_query(), old_path, &phase)?;
                let mut after = Cursor::new(table, new_query.raw_query(), &new.path, &phase)?;

                self.compare_table(table, &mut before, &mut after)?;
                old_digest.add(before.digest);
                new_digest.add(after.digest);
            }

            new_digest.confirm(&new.metadata.digest, &new.path)?;
            Ok(old_digest)
        })
    }

    fn compare_table(
        &mut self,
        table: &'static Table,
        before: &mut Cursor<'_>,
        after: &mut Cursor<'_>,
    ) -> Result<()> {
        loop {
            let order = match (&before.current, &after.current) {
                (Some(old), Some(new)) => table.compare_keys(old, new),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (None, None) => return Ok(()),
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
                self.record(table, old, new)?;
            }
        }
    }

    /// Writes the change from the old row of a key to its new row. One of them may be absent.
    fn record(&mut self, table: &'static Table, old: Option<Row>, new: Option<Row>) -> Result<()> {
        let old_data = old.as_deref().and_then(|row| table.data(row));
        let new_data = new.as_deref().and_then(|row| table.data(row));
        let delta = new_data.map(|data| compression::delta(data, old_data.unwrap_or_default()));
        let delta = delta.transpose().at(self.draft.name())?;

        let (action, row) = match (old, new) {
            (None, Some(new)) => (Action::Added, new),
            (Some(_), Some(new)) => (Action::Changed, new),
            (Some(old), None) => (Action::Removed, old),
            (None, None) => return Ok(()),
        };
        let change = Change {
            table,
            action,
            row,
            delta,
        };

        let names = self.columns.entry(table.name.to_owned());
        names.or_insert_with(|| change::field_columns(table));
        change.write(&self.draft.connection).at(self.draft.name())
    }

    /// Writes the header, and gives the patch its name.
    fn finish(mut self, old: &Region, new: &Region) -> Result<()> {
        let mut metadata = BTreeMap::new();
        for table in METADATA_TABLES {
            let columns = self.schema.stored_columns(table);
            metadata.insert(table.to_owned(), rows_as_json(new, table, &columns)?);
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
        self.draft.commit()
    }
}

fn rows_as_json(
    region: &Region,
    table: &str,
    columns: &[String],
) -> Result<Vec<serde_json::Value>> {
    let sql = format!("SELECT {} FROM {table}", columns.join(", "));
    let rows = region.query(&sql, [], whole_row)?;

    let arrays: Option<Vec<_>> = rows.iter().map(fields::to_json).collect();
    arrays.ok_or_else(|| Error::damaged(&region.path, format!("the table {table} holds a BLOB")))
}

/// A place in a table of one of the two regions.
struct Cursor<'a> {
    table: &'a Table,
    rows: Rows<'a>,
    path: &'a Path,
    phase: &'a Phase,
    /// The row here, unpacked. `None` at the end.
    current: Option<Row>,
    /// The digest of the rows read so far.
    digest: Digest,
}

impl<'a> Cursor<'a> {
    /// A cursor on the first of the rows.
    fn new(table: &'a Table, rows: Rows<'a>, path: &'a Path, phase: &'a Phase) -> Result<Self> {
        let mut cursor = Self {
            table,
            rows,
            path,
            phase,
            current: None,
            digest: Digest::default(),
        };
        cursor.advance()?;
        Ok(cursor)
    }

    /// Moves on, and returns the row that it was on.
    fn advance(&mut self) -> Result<Option<Row>> {
        let left_behind = self.current.take();

        if let Some(stored) = self.rows.next().at(self.path)? {
            let mut row = whole_row(stored).at(self.path)?;
            self.phase.proceed(stored_bytes(&row))?;
            self.table.unpack(&mut row, self.path)?;
            self.digest.add_row(self.table, &row);
            self.current = Some(row);
        }
        Ok(left_behind)
    }
}
