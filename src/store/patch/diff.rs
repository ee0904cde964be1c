//! Making a patch.

use std::cmp::Ordering;
use std::io::{self, Write};
use std::path::Path;

use rusqlite::types::Value;
use rusqlite::{Connection, params};

use super::{Action, Patch, PatchInfo, row_to_json};
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::store::content::{Digest, Row};
use crate::store::file::{self, Kind};
use crate::store::{BuildingBlock, Metadata};

/// Writes the patch that turns the region `old` into `new`.
///
/// ```no_run
/// use mortile::Output;
/// mortile::diff("2021.sqlite", "2024.sqlite", &Output::new("update.patch"))?;
/// mortile::apply("2021.sqlite", "update.patch")?;
/// # Ok::<(), mortile::Error>(())
/// ```
pub fn diff(old: impl AsRef<Path>, new: impl AsRef<Path>, output: &Output) -> Result<PatchInfo> {
    output.spare([old.as_ref(), new.as_ref()])?;
    let (mut old, mut new) = (Side::open(old.as_ref())?, Side::open(new.as_ref())?);
    let (pending, name) = (output.begin()?, output.path());
    let patch = Kind::Patch.write(&pending, 512)?;
    for block in BuildingBlock::ALL {
        diff_block(block, &mut old, &mut new, &mut |action, before, after| {
            let (fields, delta) = match (action, after.split_last()) {
                (Action::Removed, _) => (&before[..block.table().key_columns], None),
                (_, Some((Value::Blob(data), fields))) => {
                    (fields, Some(delta(before.last(), data).at(name)?))
                }
                _ => (after, None),
            };
            let row = params![
                block.table().name,
                action.name(),
                row_to_json(fields).to_string(),
                delta
            ];
            let mut insert = patch
                .prepare_cached("INSERT INTO change VALUES (?, ?, ?, ?)")
                .at(name)?;
            insert.execute(row).map(drop).at(name)
        })?;
    }
    for side in [&old, &new] {
        if side.digest.to_string() != side.metadata.digest {
            return Err(Error::input(
                side.path,
                "its content does not match its digest; run `mortile verify`",
            ));
        }
    }
    let metadata =
        serde_json::json!({ "region": new.all_rows("region")?, "source": new.all_rows("source")? });
    let Metadata {
        product,
        name: region,
        digest,
        ..
    } = &old.metadata;
    let row = params![
        product,
        region,
        digest,
        new.metadata.digest,
        metadata.to_string()
    ];
    patch
        .execute("INSERT INTO patch VALUES (?, ?, ?, ?, ?)", row)
        .at(name)?;
    file::commit(patch, pending)?;
    Patch::open(name)?.info()
}

/// One of the two regions.
struct Side<'a> {
    path: &'a Path,
    connection: Connection,
    metadata: Metadata,
    /// The digest of the rows read so far.
    digest: Digest,
}

impl<'a> Side<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let connection = Kind::Region.open(path)?;
        Ok(Self {
            path,
            metadata: Metadata::read(&connection).at(path)?,
            connection,
            digest: Digest::default(),
        })
    }

    fn all_rows(&self, table: &str) -> Result<Vec<serde_json::Value>> {
        let mut query = self
            .connection
            .prepare(&format!("SELECT * FROM {table}"))
            .at(self.path)?;
        let columns = query.column_count();
        let json = |row: &rusqlite::Row<'_>| {
            Ok(row_to_json(
                &(0..columns)
                    .map(|i| row.get(i))
                    .collect::<Result<Row, _>>()?,
            ))
        };
        query
            .query_map([], json)
            .and_then(Iterator::collect::<rusqlite::Result<_>>)
            .at(self.path)
    }
}

/// Walks both tables in key order, and reports each difference with the row before and after.
fn diff_block(
    block: BuildingBlock,
    old: &mut Side<'_>,
    new: &mut Side<'_>,
    report: &mut impl FnMut(Action, &[Value], &[Value]) -> Result<()>,
) -> Result<()> {
    let table = block.table();
    let mut old_query = old.connection.prepare(&table.select("true")).at(old.path)?;
    let mut new_query = new.connection.prepare(&table.select("true")).at(new.path)?;
    let (mut old_rows, mut new_rows) = (old_query.raw_query(), new_query.raw_query());
    let next =
        |rows: &mut rusqlite::Rows<'_>, digest: &mut Digest, path: &Path| -> Result<Option<Row>> {
            let Some(row) = rows.next().at(path)? else {
                return Ok(None);
            };
            let mut row = table.row(row).at(path)?;
            block.unpack(&mut row).at(path)?;
            digest.add_row(block, &row);
            Ok(Some(row))
        };
    let mut before = next(&mut old_rows, &mut old.digest, old.path)?;
    let mut after = next(&mut new_rows, &mut new.digest, new.path)?;
    loop {
        let order = match (&before, &after) {
            (None, None) => return Ok(()),
            (Some(a), Some(b)) => key(a, table.key_columns).cmp(key(b, table.key_columns)),
            (a, b) => b.is_some().cmp(&a.is_some()),
        };
        let (a, b) = (
            before.as_deref().unwrap_or_default(),
            after.as_deref().unwrap_or_default(),
        );
        match order {
            Ordering::Less => report(Action::Removed, a, &[])?,
            Ordering::Greater => report(Action::Added, &[], b)?,
            Ordering::Equal if a != b => report(Action::Changed, a, b)?,
            Ordering::Equal => {}
        }
        if order.is_le() {
            before = next(&mut old_rows, &mut old.digest, old.path)?;
        }
        if order.is_ge() {
            after = next(&mut new_rows, &mut new.digest, new.path)?;
        }
    }
}

/// A row's key, in a form that sorts as SQLite sorts it.
fn key(row: &Row, columns: usize) -> impl Iterator<Item = (i64, &str)> {
    row[..columns].iter().map(|value| match value {
        Value::Integer(number) => (*number, ""),
        Value::Text(text) => (0, text.as_str()),
        _ => (0, ""),
    })
}

/// Compresses a tile's new data with its old data as the prefix, so that what is unchanged costs almost nothing.
fn delta(old: Option<&Value>, new: &[u8]) -> io::Result<Vec<u8>> {
    let prefix = if let Some(Value::Blob(old)) = old {
        old.as_slice()
    } else {
        &[]
    };
    let mut encoder = zstd::Encoder::with_ref_prefix(Vec::new(), 15, prefix)?;
    encoder.set_pledged_src_size(Some(new.len() as u64))?;
    encoder.write_all(new)?;
    encoder.finish()
}
