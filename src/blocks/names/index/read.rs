//! Reads the inverted index of one region: posting lists for words and for prefix search, and the
//! entries that they number.

use std::sync::Arc;

use roaring::{MultiOps, RoaringBitmap};
use rusqlite::{Connection, Transaction};

use super::street::{HouseNumber, Street};
use super::tree::{self, NearestLeaves};
use super::{Key, Postings, damaged, deserialise};
use crate::blocks::SourceId;
use crate::blocks::names::entry_id::EntryId;
use crate::blocks::names::{AdminContext, Locality, StoredEntry};
use crate::cache::Weigh;
use crate::error::{At, Result};
use crate::nds::{Coord, Position, Rect};
use crate::store::{CacheShare, Database, Format, Region};

/// What tells the index of one region from the others in a database's caches.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct IndexId {
    member: usize,
    /// A root may close a region and open it again. By then, another release may have indexed the
    /// same rows in another way.
    checksum: i64,
}

impl Weigh for Arc<Postings> {
    fn bytes(&self) -> usize {
        self.named.serialized_size() + self.located.serialized_size()
    }
}

/// One thread's view of a region's index, for one pass of a search. What it decodes is kept in the
/// database's caches, for later searches and other threads.
pub(crate) struct Index<'a> {
    /// One transaction saves each of the many small queries from locking the file.
    pub connection: Transaction<'a>,
    database: &'a Database,
    id: IndexId,
    entries: u32,
    format: Format,
}

/// What the rows say of an address, beyond its number.
pub(crate) struct HouseDetails {
    pub coord: Coord,
    /// The object that it is from, if that has several addresses.
    pub source: Option<SourceId>,
    pub is_interpolated: bool,
}

impl Index<'_> {
    /// Lends the index of one of a database's regions to some work.
    pub fn with<T>(
        database: &Database,
        region: &Region,
        work: impl FnOnce(&Index<'_>) -> rusqlite::Result<T>,
    ) -> Result<T> {
        let outcome = region.with(|connection| {
            let connection = connection.unchecked_transaction()?;
            let (entries, checksum) = read_summary(&connection)?;
            work(&Index {
                entries,
                format: region.format,
                connection,
                database,
                id: IndexId {
                    member: region.member,
                    checksum,
                },
            })
        });
        outcome.at(&region.path)
    }

    /// The numbers of all entries.
    pub fn all(&self) -> RoaringBitmap {
        let mut all = RoaringBitmap::new();
        all.insert_range(0..self.entries);
        all.remove_run_compression();
        all
    }

    pub fn has(&self, key: Key<'_>) -> rusqlite::Result<bool> {
        let mut query = self
            .connection
            .prepare_cached("SELECT 1 FROM search_word WHERE word = ?")?;
        query.exists([key.to_string()])
    }

    pub fn postings(&self, key: Key<'_>) -> rusqlite::Result<Arc<Postings>> {
        self.postings_between([key.to_string(), key.to_string()])
    }

    /// The united posting lists of all the words with a prefix.
    pub fn postings_of_prefix(&self, prefix: &str) -> rusqlite::Result<Arc<Postings>> {
        let mut letters = prefix.chars();
        match (letters.next(), letters.next()) {
            (Some(letter), None) => self.postings(Key::Initial(letter)),
            _ => self.postings_between(range_of(prefix)),
        }
    }

    fn postings_between(&self, keys: [String; 2]) -> rusqlite::Result<Arc<Postings>> {
        self.database.cancel_token().check_in_sqlite()?;

        let cache = self.database.cache(CacheShare::Postings);
        let key = (self.id, keys);
        cache.get_or_make(&key, || self.read_postings(&key.1).map(Arc::new))
    }

    /// The union of the posting lists of a range of keys.
    fn read_postings(&self, [first, last]: &[String; 2]) -> rusqlite::Result<Postings> {
        let sql = "SELECT named, located FROM search_word WHERE word BETWEEN ? AND ?";
        let mut query = self.connection.prepare_cached(sql)?;
        let mut rows = query.query([first, last])?;

        let mut named = Vec::new();
        let mut located = Vec::new();
        while let Some(row) = rows.next()? {
            for (column, sets) in [&mut named, &mut located].into_iter().enumerate() {
                // Runs are small in the file, but slow to combine with scattered numbers.
                let mut set = deserialise(row.get_ref(column)?.as_blob()?)?;
                set.remove_run_compression();
                sets.push(set);
            }
        }

        Ok(Postings {
            named: named.union(),
            located: located.union(),
        })
    }

    /// The categories and classes that entries have.
    pub fn categories(&self) -> rusqlite::Result<Vec<String>> {
        let sql = "SELECT DISTINCT substr(word, 2) FROM search_word WHERE word BETWEEN ? AND ?";
        let mut query = self.connection.prepare_cached(sql)?;

        let mut found = Vec::new();
        for mark in [Key::Category(""), Key::Class("")] {
            let [first, last] = range_of(&mark.to_string());
            for name in query.query_map([first, last], |row| row.get(0))? {
                found.push(name?);
            }
        }
        Ok(found)
    }

    /// The categories and classes that the rules give for some folded words, parted by blanks.
    pub fn categories_called(&self, words: &str) -> rusqlite::Result<Vec<String>> {
        let mut query = self
            .connection
            .prepare_cached("SELECT category FROM name_category WHERE word = ?")?;
        query.query_map([words], |row| row.get(0))?.collect()
    }

    /// The ID of the entry with a number.
    pub fn id_of(&self, number: u32) -> rusqlite::Result<EntryId> {
        tree::id_of(&self.connection, number)
    }

    /// The IDs of the entries that lie or have addresses in a box, and of some more around it.
    pub fn ids_near(&self, rect: Rect) -> rusqlite::Result<Vec<EntryId>> {
        tree::ids_near(&self.connection, self.entries, rect)
    }

    /// Starts a nearest-neighbour search among the entries of a set.
    pub fn nearest_leaves<'b>(
        &'b self,
        set: &'b RoaringBitmap,
        point: Position,
    ) -> NearestLeaves<'b> {
        NearestLeaves::new(&self.connection, self.entries, set, point)
    }

    pub fn entry(&self, id: EntryId) -> rusqlite::Result<StoredEntry> {
        self.database.cancel_token().check_in_sqlite()?;

        let sql = format!(
            "SELECT {} FROM name_entry WHERE id = ?",
            StoredEntry::columns(self.format)
        );
        self.connection
            .prepare_cached(&sql)?
            .query_row([id.0], StoredEntry::read)
    }

    /// The locality with a key, and the words by which a query may name it.
    pub fn context(&self, locality: i64) -> rusqlite::Result<Arc<AdminContext>> {
        let cache = self.database.cache(CacheShare::Localities);
        let read = || Locality::read(&self.connection, locality).map(AdminContext::new);
        cache.get_or_make(&(self.id, locality), read)
    }

    /// The addresses of an entry that [has some](StoredEntry::has_addresses).
    pub fn houses(&self, street: EntryId) -> rusqlite::Result<Vec<HouseNumber>> {
        self.houses_in(street, Rect::WORLD)
    }

    /// The addresses of an entry that has some. The list is empty if the box around them does not
    /// touch `rect`.
    pub fn houses_in(&self, street: EntryId, rect: Rect) -> rusqlite::Result<Vec<HouseNumber>> {
        let street =
            Street::read(&self.connection, street)?.ok_or_else(|| damaged("search_street"))?;
        Ok(if street.rect.intersects(rect) {
            street.houses
        } else {
            Vec::new()
        })
    }

    pub fn details_of(&self, house: &HouseNumber) -> rusqlite::Result<HouseDetails> {
        let sql = if self.format < Format::THIRD {
            "SELECT x, y, NULL, NULL FROM name_row WHERE id = ?"
        } else {
            "SELECT x, y, source, interpolated FROM name_row LEFT JOIN name_number USING (id)
             WHERE id = ?"
        };

        let mut query = self.connection.prepare_cached(sql)?;
        query.query_row([house.id.0], |row| {
            let (x, y, source, interpolated): (_, _, Option<i64>, Option<bool>) = row.try_into()?;
            Ok(HouseDetails {
                coord: Coord::new(x, y),
                source: source.map(SourceId),
                is_interpolated: interpolated.unwrap_or(false),
            })
        })
    }
}

/// The number of entries, and the checksum of the index.
fn read_summary(connection: &Connection) -> rusqlite::Result<(u32, i64)> {
    // Each entry takes a byte at least, so a damaged count cannot make a set of billions.
    let sql = "
        SELECT min(entries, page_count * page_size), checksum
        FROM search_summary, pragma_page_count, pragma_page_size";
    connection
        .prepare_cached(sql)?
        .query_row([], |row| row.try_into())
}

/// The first and the last key that can begin with a prefix.
fn range_of(prefix: &str) -> [String; 2] {
    [prefix.to_owned(), format!("{prefix}{}", char::MAX)]
}
