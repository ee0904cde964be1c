//! The building blocks, and what each must declare so that it can be stored, merged and checked.
//!
//! Writing, digests, patches, SQL on a root and `verify` all work from the declarations, and name
//! no block. The declarations themselves are with the blocks, and reach the store in a
//! [`Catalog`](super::Catalog).

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use rusqlite::Connection;

use super::compression::Compression;
use super::content::Row;
use super::inspection::{Problem, StoredTiles};
use super::{Database, Format, Region, TileIndex};
use crate::error::{Error, Result};
use crate::nds::{Level, TileId};
use crate::progress::Phase;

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
    pub block: BuildingBlock,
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
    pub index: Option<TileIndex>,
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
    /// The full-text index, which users query with `MATCH`.
    pub full_text: &'static str,
    /// Fills all the indexes afresh, in a file of any format. It advances the phase by 100 steps.
    pub rebuild: fn(&Connection, &Phase) -> rusqlite::Result<()>,
    /// Does the same for the second file, which is a copy of the first but for some changed rows.
    pub update: fn(&Connection, &Connection, &ChangedKeys, &Phase) -> rusqlite::Result<()>,
}

/// For each table with an integer key, the keys of the rows that were added, changed or removed.
pub(crate) type ChangedKeys = BTreeMap<&'static str, Vec<i64>>;

/// How the rows of a root's regions become one table. Of those with the same key, the first counts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RowMerge {
    /// The key starts with a Morton code, so a range of keys needs only the regions there.
    ByPlace,
    /// The key tells no place, so every region is needed.
    ByKey,
}

impl BuildingBlock {
    pub(crate) const ALL: &[Self] = &[
        Self::Elevation,
        Self::Display,
        Self::Routing,
        Self::Names,
        Self::Speech,
        Self::Poi,
    ];

    /// The block's name in lower case.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Elevation => "elevation",
            Self::Display => "display",
            Self::Routing => "routing",
            Self::Names => "names",
            Self::Speech => "speech",
            Self::Poi => "poi",
        }
    }
}

impl Declaration {
    /// The names of all its tables, in any format.
    pub fn tables(&self) -> impl Iterator<Item = &'static str> {
        let side_tables = self.side_tables.iter().copied();
        std::iter::once(self.table)
            .chain(self.view())
            .chain(side_tables)
    }

    /// The name of the table that has its tiles or rows in a format.
    pub fn table_in(&self, format: Format) -> &'static str {
        match self.view() {
            Some(table_of_format_1) if format == Format::FIRST => table_of_format_1,
            _ => self.table,
        }
    }

    /// The name of a table with as many rows as users see of the block.
    pub fn table_to_count(&self, format: Format) -> &'static str {
        match &self.content {
            Content::Rows(rows) if format != Format::FIRST => rows.view_rows.unwrap_or(self.table),
            _ => self.table_in(format),
        }
    }

    pub const fn view(&self) -> Option<&'static str> {
        match &self.content {
            Content::Tiles(_) => None,
            Content::Rows(rows) => rows.view,
        }
    }

    /// How it is tiled, if it is.
    pub const fn tiling(&self) -> Option<&Tiling> {
        match &self.content {
            Content::Tiles(tiling) => Some(tiling),
            Content::Rows(_) => None,
        }
    }

    pub const fn indexes(&self) -> Option<&Indexes> {
        match &self.content {
            Content::Tiles(_) => None,
            Content::Rows(rows) => rows.indexes.as_ref(),
        }
    }
}

impl FromStr for BuildingBlock {
    type Err = Error;

    /// Parses the name of a block that can be built by itself.
    fn from_str(text: &str) -> Result<Self> {
        let mut choices = Self::ALL.iter().filter(|&&block| block != Self::Speech);
        let found = choices.find(|block| block.name().eq_ignore_ascii_case(text.trim()));
        found
            .copied()
            .ok_or_else(|| Error::invalid("a block is elevation, display, routing, names or poi"))
    }
}

impl fmt::Display for BuildingBlock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
