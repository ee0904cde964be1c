//! Checking SQLite's full-text index, `name_index`.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use rusqlite::Connection;

use crate::error::{At, Result};
use crate::store::Region;
use crate::store::inspection::Problem;

/// Indexes the table afresh, and lists the rows whose words differ from those in the stored index.
///
/// FTS5's own integrity check counts as a write, which a read-only file does not allow.
pub(super) fn verify(region: &Region) -> Result<Vec<Problem>> {
    let index_afresh = "
        CREATE VIRTUAL TABLE temp.fresh USING fts5 (
            name, terms, town,
            content = '', detail = none, tokenize = 'unicode61 remove_diacritics 2'
        );
        INSERT INTO temp.fresh (rowid, name, terms, town) SELECT id, name, terms, town FROM name;
        CREATE VIRTUAL TABLE temp.expected USING fts5vocab (temp, fresh, instance);
        CREATE VIRTUAL TABLE temp.stored USING fts5vocab (main, name_index, instance);";
    // Temporary tables belong to their connection.
    let ids = region.with(|connection| {
        connection.execute_batch(index_afresh)?;
        differing_rows(connection)
    });
    let ids = ids.at(&region.path)?;
    let cause = "the full-text index does not match the names";
    Ok(ids
        .into_iter()
        .map(|id| Problem::new("name_index", id, cause))
        .collect())
}

/// The rows that have a word in only one of the two indexes. Both list theirs by word and then by
/// row, so they are read side by side.
fn differing_rows(connection: &Connection) -> rusqlite::Result<BTreeSet<i64>> {
    let mut stored = connection.prepare("SELECT term, doc FROM temp.stored")?;
    let mut expected = connection.prepare("SELECT term, doc FROM temp.expected")?;
    let mut stored = Occurrences::new(stored.raw_query())?;
    let mut expected = Occurrences::new(expected.raw_query())?;

    let mut ids = BTreeSet::new();
    while !stored.has_ended || !expected.has_ended {
        let behind = match stored.place().cmp(&expected.place()) {
            Ordering::Less => &mut stored,
            Ordering::Greater => &mut expected,
            Ordering::Equal => {
                stored.advance()?;
                expected.advance()?;
                continue;
            }
        };
        ids.insert(behind.id);
        behind.advance()?;
    }
    Ok(ids)
}

/// A cursor over the words of a full-text index, each with a row that has it.
struct Occurrences<'a> {
    rows: rusqlite::Rows<'a>,
    has_ended: bool,
    word: Vec<u8>,
    id: i64,
}

impl<'a> Occurrences<'a> {
    fn new(rows: rusqlite::Rows<'a>) -> rusqlite::Result<Self> {
        let mut first = Self {
            rows,
            has_ended: false,
            word: Vec::new(),
            id: 0,
        };
        first.advance()?;
        Ok(first)
    }

    fn place(&self) -> (bool, &[u8], i64) {
        (self.has_ended, &self.word, self.id)
    }

    fn advance(&mut self) -> rusqlite::Result<()> {
        let Some(row) = self.rows.next()? else {
            self.has_ended = true;
            return Ok(());
        };

        self.word.clear();
        self.word.extend(row.get_ref(0)?.as_bytes()?);
        self.id = row.get(1)?;
        Ok(())
    }
}
