//! A k-way merge of the rows of one view in all the regions of a root, in key order and each key
//! once.
//!
//! Every region is read a page at a time, so a query that stops early reads little. The row with
//! the least key is handed out once each region has been read past that key.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::error::Result;
use crate::store::content::{Row, whole_row};
use crate::store::{BuildingBlock, Database};

const PAGE_ROWS: usize = 512;

pub(super) struct MergedRows {
    database: Database,
    block: BuildingBlock,
    /// The query for a page of a range of keys.
    sql: String,
    last_key: i64,
    /// The regions that may have more rows.
    unread: Vec<Bookmark>,
    /// The rows that have been read and not handed out, by key. Of the copies of a row, that of the
    /// earliest region counts.
    waiting: BTreeMap<i64, RegionRow>,
}

/// How far one region has been read.
struct Bookmark {
    /// Its place among the regions that offer the block.
    rank: usize,
    member: usize,
    next_key: i64,
}

struct RegionRow {
    rank: usize,
    row: Row,
}

impl MergedRows {
    pub fn new(
        database: &Database,
        block: BuildingBlock,
        view: &str,
        keys: RangeInclusive<i64>,
    ) -> Result<Self> {
        let members = database.offering(block)?.iter().enumerate();
        let bookmarks = members.map(|(rank, &member)| Bookmark {
            rank,
            member,
            next_key: *keys.start(),
        });

        Ok(Self {
            database: database.clone(),
            block,
            sql: format!(
                "SELECT * FROM {view} WHERE id BETWEEN ? AND ? ORDER BY id LIMIT {PAGE_ROWS}"
            ),
            last_key: *keys.end(),
            unread: bookmarks.collect(),
            waiting: BTreeMap::new(),
        })
    }

    fn next_row(&mut self) -> Result<Option<Row>> {
        loop {
            let least_key = self.waiting.keys().next().copied().unwrap_or(i64::MAX);
            let is_behind = |bookmark: &Bookmark| bookmark.next_key <= least_key;
            let Some(place) = self.unread.iter().position(is_behind) else {
                return Ok(self.waiting.pop_first().map(|(_, first)| first.row));
            };

            let bookmark = self.unread.swap_remove(place);
            self.read_page(bookmark)?;
        }
    }

    fn read_page(&mut self, bookmark: Bookmark) -> Result<()> {
        let region = self.database.region(self.block, bookmark.member)?;
        region.allow_views()?;

        let keys = [bookmark.next_key, self.last_key];
        let page: Vec<(i64, Row)> =
            region.query(&self.sql, keys, |row| Ok((row.get(0)?, whole_row(row)?)))?;

        let rank = bookmark.rank;
        if let Some(&(last, _)) = page.get(PAGE_ROWS - 1)
            && let Some(next_key) = last.checked_add(1)
        {
            self.unread.push(Bookmark {
                next_key,
                ..bookmark
            });
        }
        for (key, row) in page {
            if self.waiting.get(&key).is_none_or(|other| other.rank > rank) {
                self.waiting.insert(key, RegionRow { rank, row });
            }
        }
        Ok(())
    }
}

impl Iterator for MergedRows {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Result<Row>> {
        self.next_row().transpose()
    }
}
