//! Patches: the tiles and rows that differ between two builds of a region.

mod apply;
mod diff;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rusqlite::Connection;
use rusqlite::types::Value;

pub use apply::{Applied, apply};
pub use diff::diff;

use super::BuildingBlock;
use super::content::Row;
use super::file::Kind;
use crate::error::{At, Error, Parsed, Result};
use crate::nds::{Level, TileId};

/// What a patch holds.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct PatchInfo {
    /// The product of the region that it was made from.
    pub product: String,
    /// The name of that region.
    pub region: String,
    /// The content digest of the region that it applies to.
    pub digest_before: String,
    /// The content digest that it leads to.
    pub digest_after: String,
    /// The size of the file.
    pub bytes: u64,
    /// Its changes, by block and level.
    pub changes: Vec<ChangeCount>,
}

/// How many tiles of one level, or rows of one block, a patch touches.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct ChangeCount {
    /// The block.
    pub block: BuildingBlock,
    /// The level, if the block is tiled.
    pub level: Option<Level>,
    /// How many are new.
    pub added: u64,
    /// How many differ.
    pub changed: u64,
    /// How many are gone.
    pub removed: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Added,
    Changed,
    Removed,
}

impl Action {
    const fn name(self) -> &'static str {
        ["added", "changed", "removed"][self as usize]
    }
}

/// A row of the table `change`; `schema/patch.sql` explains it.
struct Change {
    block: BuildingBlock,
    action: Action,
    fields: Row,
    delta: Option<Vec<u8>>,
}

impl Change {
    fn parse(table: &str, action: &str, fields: &str, delta: Option<Vec<u8>>) -> Option<Self> {
        let block = BuildingBlock::ALL
            .into_iter()
            .find(|block| block.table().name == table)?;
        let action = [Action::Added, Action::Changed, Action::Removed]
            .into_iter()
            .find(|a| a.name() == action)?;
        let fields = row_from_json(&serde_json::from_str(fields).ok()?).ok()?;
        let has_data = block.is_tiled() && action != Action::Removed;
        let columns = if action == Action::Removed {
            block.table().key_columns
        } else {
            block.table().columns.len()
        };
        let fits = delta.is_some() == has_data && fields.len() + usize::from(has_data) == columns;
        fits.then_some(Self {
            block,
            action,
            fields,
            delta,
        })
    }

    fn level(&self) -> Option<Level> {
        match self.fields.first() {
            Some(&Value::Integer(id)) if self.block.is_tiled() => {
                TileId::new(id).ok().map(TileId::level)
            }
            _ => None,
        }
    }
}

fn row_to_json(row: &[Value]) -> serde_json::Value {
    let field = |value: &Value| match value {
        Value::Integer(number) => (*number).into(),
        Value::Real(number) => (*number).into(),
        Value::Text(text) => text.as_str().into(),
        Value::Null | Value::Blob(_) => serde_json::Value::Null,
    };
    row.iter().map(field).collect()
}

fn row_from_json(json: &serde_json::Value) -> Parsed<Row> {
    let field = |json: &serde_json::Value| match json {
        serde_json::Value::Null => Some(Value::Null),
        serde_json::Value::String(text) => Some(text.clone().into()),
        _ => json
            .as_i64()
            .map(Value::Integer)
            .or(json.as_f64().map(Value::Real)),
    };
    json.as_array()
        .and_then(|fields| fields.iter().map(field).collect())
        .ok_or_else(|| DAMAGED.into())
}

const DAMAGED: &str = "the patch is damaged; fetch it again";

/// An open patch.
pub(crate) struct Patch {
    path: PathBuf,
    connection: Connection,
}

impl Patch {
    pub fn open(path: &Path) -> Result<Self> {
        let connection = Kind::Patch.open(path)?;
        // A view in place of a table could yield rows without end.
        connection
            .set_db_config(
                rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW,
                false,
            )
            .at(path)?;
        Ok(Self {
            path: path.to_owned(),
            connection,
        })
    }

    pub const fn connection(&self) -> &Connection {
        &self.connection
    }

    fn field(&self, column: &str) -> Result<String> {
        self.connection
            .query_row("SELECT * FROM patch", [], |row| row.get(column))
            .at(&self.path)
    }

    fn for_each_change(&self, mut visit: impl FnMut(Change) -> Result<()>) -> Result<()> {
        let mut query = self
            .connection
            .prepare("SELECT table_name, action, fields, delta FROM change")
            .at(&self.path)?;
        for row in query
            .query_map([], |row| <(String, String, String, _)>::try_from(row))
            .at(&self.path)?
        {
            let (table, action, fields, delta) = row.at(&self.path)?;
            visit(
                Change::parse(&table, &action, &fields, delta)
                    .ok_or_else(|| Error::input(&self.path, DAMAGED))?,
            )?;
        }
        Ok(())
    }

    /// Checks what can be checked without the region: every change is well formed, and every delta a whole frame.
    pub fn check(&self) -> Result<()> {
        self.info()?;
        self.for_each_change(|change| match change.delta {
            Some(delta)
                if zstd::zstd_safe::find_frame_compressed_size(&delta) != Ok(delta.len()) =>
            {
                Err(Error::input(&self.path, DAMAGED))
            }
            _ => Ok(()),
        })
    }

    pub fn info(&self) -> Result<PatchInfo> {
        let mut counts: BTreeMap<(BuildingBlock, Option<Level>), [u64; 3]> = BTreeMap::new();
        self.for_each_change(|change| {
            counts.entry((change.block, change.level())).or_default()[change.action as usize] += 1;
            Ok(())
        })?;
        let count = |((block, level), [added, changed, removed]): (_, [u64; 3])| ChangeCount {
            block,
            level,
            added,
            changed,
            removed,
        };
        Ok(PatchInfo {
            product: self.field("product")?,
            region: self.field("region")?,
            digest_before: self.field("digest_before")?,
            digest_after: self.field("digest_after")?,
            bytes: self.path.metadata().at(&self.path)?.len(),
            changes: counts.into_iter().map(count).collect(),
        })
    }
}
