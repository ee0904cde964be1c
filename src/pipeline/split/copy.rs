//! Copying the rows that a cut keeps into a new region. They are the ones that a build would store.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use rusqlite::Connection;
use rusqlite::types::Value;

use super::census::{Census, Placed};
use crate::blocks::CATALOG;
use crate::blocks::display::{DISPLAY, OwnLayer};
use crate::blocks::elevation::ELEVATION;
use crate::blocks::names::{
    CATEGORY_WORDS, ENTRANCES, LOCALITIES, NAMES, NUMBERS, OUTLINES, ROWS, SPEECH,
};
use crate::blocks::poi::POI;
use crate::blocks::routing::ROUTING;
use crate::cancel::CancelToken;
use crate::error::{At, Result};
use crate::nds::Level;
use crate::pipeline::Cut;
use crate::store::content::{Row, Table, stored_bytes, whole_row};
use crate::store::{Batch, BuildingBlock, Region, Writer};

const BATCH_BYTES: u64 = 1 << 20;

/// The work on one new region.
pub(super) struct Copier<'a> {
    pub source: &'a Region,
    pub census: &'a Census,
    pub cut: &'a Cut,
    pub writer: &'a mut Writer,
    pub cancel: &'a CancelToken,
}

impl Copier<'_> {
    pub fn copy_all(mut self) -> Result<()> {
        let census = self.census;
        let pois = census.pois.kept_by(self.cut).into_iter();
        self.copy(POI.table, pois.map(|(tile, _)| tile.morton_range()))?;
        self.copy_names()?;
        self.writer.only_append()?;

        let mut has_detail = false;
        for (table, placed) in [
            (DISPLAY.table, &census.display),
            (ROUTING.table, &census.routing),
        ] {
            let tiles = placed.kept_by(self.cut);
            has_detail |= tiles.iter().any(|(tile, _)| tile.level() == Level::DETAIL);
            self.copy_keys(table, tiles.into_iter().map(|(_, key)| key))?;
        }
        if has_detail {
            self.copy_table(OwnLayer::TABLE)?;
        }
        self.copy_keys(ELEVATION.table, self.keys(&census.elevation))
    }

    fn copy_names(&mut self) -> Result<()> {
        let entries = self.keys(&self.census.entries);
        let mut localities = BTreeSet::new();
        let table = CATALOG.newest_table(NAMES.table);
        let locality = table.columns.iter().position(|column| column == "locality");
        self.copy_and_visit(table, entries.iter().map(|&id| id..=id), |row| {
            if let Some(&Value::Integer(id)) = locality.map(|place| &row[place]) {
                localities.insert(id);
            }
        })?;

        if !entries.is_empty() {
            let rows = self.keys(&self.census.name_rows);
            self.copy_keys(ROWS, rows.iter().copied())?;
            self.copy_sparse(NUMBERS, &rows)?;
            self.copy_sparse(ENTRANCES, &entries)?;
            self.copy_sparse(SPEECH.table, &entries)?;

            let towns = self.census.outlines.iter();
            let towns =
                Vec::from_iter(towns.filter(|(_, _, rect)| rect.intersects(self.cut.rect())));
            localities.extend(towns.iter().map(|(_, locality, _)| locality));
            self.copy_keys(OUTLINES, towns.iter().map(|(id, ..)| *id))?;
            self.copy_keys(LOCALITIES, localities)?;
            self.copy_table(CATEGORY_WORDS)?;
        }
        self.writer.index(BuildingBlock::Names)
    }

    fn keys(&self, placed: &Placed) -> Vec<i64> {
        placed
            .kept_by(self.cut)
            .into_iter()
            .map(|(_, key)| key)
            .collect()
    }

    fn copy_table(&mut self, name: &str) -> Result<()> {
        let table = CATALOG.newest_table(name);
        let rows = self.source.query(&table.select_all(), [], whole_row)?;
        self.writer
            .write(&Batch::of_stored(table, rows, &self.source.path)?)
    }

    /// Copies from a table that has a row for only few of some sorted keys.
    fn copy_sparse(&mut self, name: &str, keys: &[i64]) -> Result<()> {
        let sql = format!(
            "SELECT DISTINCT {} FROM {name} ORDER BY 1",
            CATALOG.newest_table(name).columns[0]
        );
        let mut present: Vec<i64> = self.source.query(&sql, [], |row| row.get(0))?;
        present.retain(|key| keys.binary_search(key).is_ok());
        self.copy_keys(name, present)
    }

    fn copy_keys(&mut self, name: &str, keys: impl IntoIterator<Item = i64>) -> Result<()> {
        self.copy(name, keys.into_iter().map(|key| key..=key))
    }

    fn copy(
        &mut self,
        name: &str,
        ranges: impl Iterator<Item = RangeInclusive<i64>>,
    ) -> Result<()> {
        self.copy_and_visit(CATALOG.newest_table(name), ranges, |_| {})
    }

    /// Copies the rows whose keys start with a number in one of some ranges.
    fn copy_and_visit(
        &mut self,
        table: &'static Table,
        ranges: impl Iterator<Item = RangeInclusive<i64>>,
        mut visit: impl FnMut(&Row),
    ) -> Result<()> {
        let path = &self.source.path;
        let mut ranges = ranges.peekable();

        while ranges.peek().is_some() {
            self.cancel.check()?;
            let rows = self
                .source
                .with(|connection| read_batch(connection, table, &mut ranges))
                .at(path)?;
            rows.iter().for_each(&mut visit);
            self.writer.write(&Batch::of_stored(table, rows, path)?)?;
        }
        Ok(())
    }
}

/// The rows of the next few ranges of keys.
fn read_batch(
    connection: &Connection,
    table: &Table,
    ranges: impl Iterator<Item = RangeInclusive<i64>>,
) -> rusqlite::Result<Vec<Row>> {
    // One transaction spares each look-up its own lock.
    let _reading = connection.unchecked_transaction()?;
    let Table { name, columns, .. } = table;
    let sql = format!(
        "SELECT {} FROM {name} WHERE {} BETWEEN ? AND ?",
        columns.join(", "),
        columns[0]
    );
    let mut query = connection.prepare_cached(&sql)?;

    let mut rows = Vec::new();
    let mut bytes = 0;
    for range in ranges {
        for row in query.query_map([range.start(), range.end()], whole_row)? {
            bytes += stored_bytes(rows.push_mut(row?));
        }
        if bytes >= BATCH_BYTES {
            break;
        }
    }
    Ok(rows)
}
