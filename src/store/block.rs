//! The building blocks, and what each must declare so that it can be stored, merged and checked.
//!
//! Writing, digests, patches, SQL on a root and `verify` all work from the declarations, and name
//! no block. The declarations themselves are with the blocks, which provide
//! [`BuildingBlock::declaration`].

use std::fmt;

use rusqlite::Connection;

use super::compression::Compression;
use super::content::Row;
use super::inspection::{Problem, StoredTiles};
use super::{Database, Format, Region};
use crate::error::Result;
use crate::nds::{Level, TileId};

/// One kind of content, which NDS calls a building block.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BuildingBlock {
    /// Terrain heights, in tiles.
    Elevation,
    /// What a map shows, in tiles. The coarser levels are the overview.
    Display,
    /// The road network, in tiles.
    Routing,
    /// What can be searched for by name.
    Names,
    /// Pronunciations of names.
    Speech,
    /// Points of interest.
    Poi,
}

/// All that the rest of mortile must know about a building block.
pub(crate) struct Declaration {
    /// In lower case.
    pub name: &'static str,
    /// The input that a build needs for it, in the words of an error message.
    pub made_from: &'static str,
    /// The table of its tiles or rows.
    pub table: &'static str,
    /// Any further tables. Their rows are stored plainly, and merged by key.
    pub side_tables: &'static [&'static str],
    pub content: Content,
}

/// How a block's table is keyed.
pub(crate) enum Content {
    Tiles(Tiling),
    Rows(Rows),
}

/// A table with the key `tile_id`, a `version`, and a BLOB in `data`.
pub(crate) struct Tiling {
    pub has_level: fn(Level) -> bool,
    pub compression: Compression,
    /// Makes one uncompressed row of the copies of a tile that the regions of a root hold.
    pub merge: fn(&Database, TileId) -> Result<Row>,
    /// Checks the BLOBs, each on its own and against its neighbours.
    pub verify: fn(&StoredTiles<'_>) -> Vec<Problem>,
}

/// A table of ordinary rows.
pub(crate) struct Rows {
    /// The view through which users read the tables, with an integer key as its first column. In
    /// format 1 it is the block's only table.
    pub view: Option<&'static str>,
    /// A table with a row for each of the view's, which is far quicker to count.
    pub view_rows: Option<&'static str>,
    pub indexes: Option<Indexes>,
    pub merge: RowMerge,
    /// Checks what the content digest and SQLite cannot.
    pub verify: fn(&Region) -> Result<Vec<Problem>>,
}

/// Tables that are derived from a block's rows, and so are left out of digests and patches.
pub(crate) struct Indexes {
    /// The one that users query with `MATCH`.
    pub full_text: &'static str,
    /// Fills them all afresh, in a file of any format.
    pub rebuild: fn(&Connection, AdvancePercent<'_>) -> rusqlite::Result<()>,
}

/// Is told whenever some more percent of a piece of work are done.
pub(crate) type AdvancePercent<'a> = &'a dyn Fn(u64);

/// How the rows of a root's regions become one table. Of those with the same key, the first counts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RowMerge {
    /// The key starts with a Morton code, so a range of keys needs only the regions there.
    ByPlace,
    /// The key tells no place, so every region is needed.
    ByKey,
}

impl BuildingBlock {
    /// The block's name in lower case.
    pub const fn name(self) -> &'static str {
        self.declaration().name
    }

    /// The name of the table of its tiles or rows.
    pub(crate) const fn table(self) -> &'static str {
        self.declaration().table
    }

    /// The names of all its tables, in any format.
    pub(crate) fn tables(self) -> impl Iterator<Item = &'static str> {
        let side_tables = self.declaration().side_tables.iter().copied();
        std::iter::once(self.table())
            .chain(self.view())
            .chain(side_tables)
    }

    /// The name of the table that has its tiles or rows in a format.
    pub(crate) fn table_in(self, format: Format) -> &'static str {
        match self.view() {
            Some(former_table) if format == Format::FIRST => former_table,
            _ => self.table(),
        }
    }

    /// The name of a table with as many rows as users see of the block.
    pub(crate) fn table_to_count(self, format: Format) -> &'static str {
        match &self.declaration().content {
            Content::Rows(rows) if format != Format::FIRST => {
                rows.view_rows.unwrap_or(self.table())
            }
            _ => self.table_in(format),
        }
    }

    pub(crate) const fn view(self) -> Option<&'static str> {
        match &self.declaration().content {
            Content::Tiles(_) => None,
            Content::Rows(rows) => rows.view,
        }
    }

    /// How it is tiled, if it is.
    pub(crate) const fn tiling(self) -> Option<&'static Tiling> {
        match &self.declaration().content {
            Content::Tiles(tiling) => Some(tiling),
            Content::Rows(_) => None,
        }
    }

    pub(crate) const fn indexes(self) -> Option<&'static Indexes> {
        match &self.declaration().content {
            Content::Tiles(_) => None,
            Content::Rows(rows) => rows.indexes.as_ref(),
        }
    }
}

impl fmt::Display for BuildingBlock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
