//! Reading the search index of one region.

use std::cell::RefCell;
use std::rc::Rc;

use roaring::{MultiOps, RoaringBitmap};
use rusqlite::{Connection, Transaction};
use rustc_hash::FxHashMap;

use super::street::{HouseNumber, Street};
use super::tree::{self, Outwards};
use super::{Key, Postings, damaged};
use crate::blocks::names::{EntryId, StoredEntry};
use crate::nds::{Coord, Position, Rect};

pub(crate) struct Index<'a> {
    /// One transaction saves each of the many small queries from locking the file.
    pub connection: Transaction<'a>,
    entries: u32,
    /// By the first and last key of a range.
    postings: RefCell<FxHashMap<[String; 2], Rc<Postings>>>,
}

impl<'a> Index<'a> {
    pub fn open(connection: &'a Connection) -> rusqlite::Result<Self> {
        let connection = connection.unchecked_transaction()?;

        // Each entry takes a byte at least, so a damaged count cannot make a set of billions.
        let sql = "SELECT min(entries, (SELECT page_count * page_size FROM pragma_page_count, pragma_page_size)) FROM search_summary";
        let entries = connection.query_row(sql, [], |row| row.get(0))?;

        Ok(Self {
            connection,
            entries,
            postings: RefCell::default(),
        })
    }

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

    pub fn postings(&self, key: Key<'_>) -> rusqlite::Result<Rc<Postings>> {
        self.postings_between([key.to_string(), key.to_string()])
    }

    /// Those of all the words with a beginning.
    pub fn postings_of_prefix(&self, prefix: &str) -> rusqlite::Result<Rc<Postings>> {
        let mut letters = prefix.chars();
        match (letters.next(), letters.next()) {
            (Some(letter), None) => self.postings(Key::Initial(letter)),
            _ => self.postings_between(range_of(prefix)),
        }
    }

    fn postings_between(&self, keys: [String; 2]) -> rusqlite::Result<Rc<Postings>> {
        if let Some(postings) = self.postings.borrow().get(&keys) {
            return Ok(postings.clone());
        }

        let sql = "SELECT named, located FROM search_word WHERE word BETWEEN ? AND ?";
        let mut query = self.connection.prepare_cached(sql)?;
        let mut rows = query.query(keys.each_ref().map(|key| key as &dyn rusqlite::ToSql))?;

        let mut named = Vec::new();
        let mut located = Vec::new();
        while let Some(row) = rows.next()? {
            named.push(deserialise(row.get_ref(0)?.as_blob()?)?);
            located.push(deserialise(row.get_ref(1)?.as_blob()?)?);
        }

        let postings = Rc::new(Postings {
            named: named.union(),
            located: located.union(),
        });
        self.postings.borrow_mut().insert(keys, postings.clone());
        Ok(postings)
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

    pub fn id_of(&self, number: u32) -> rusqlite::Result<EntryId> {
        tree::id_of(&self.connection, number)
    }

    pub fn outwards<'b>(&'b self, set: &'b RoaringBitmap, point: Position) -> Outwards<'b> {
        Outwards::new(&self.connection, self.entries, set, point)
    }

    pub fn entry(&self, id: EntryId) -> rusqlite::Result<StoredEntry> {
        let sql = format!(
            "SELECT {} FROM name_entry WHERE id = ?",
            StoredEntry::COLUMNS
        );
        self.connection
            .prepare_cached(&sql)?
            .query_row([id.0], StoredEntry::read)
    }

    /// The addresses of an entry that [has some](StoredEntry::has_addresses).
    pub fn houses(&self, street: EntryId) -> rusqlite::Result<Vec<HouseNumber>> {
        self.houses_in(street, Rect::WORLD)
    }

    /// The same, or none if none of them can lie in a box.
    pub fn houses_in(&self, street: EntryId, rect: Rect) -> rusqlite::Result<Vec<HouseNumber>> {
        let mut query = self
            .connection
            .prepare_cached("SELECT data FROM search_street WHERE id = ?")?;
        let street = query.query_row([street.0], |row| {
            Street::decode(street, row.get_ref(0)?.as_blob()?)
        })?;

        Ok(if street.rect.intersects(rect) {
            street.houses
        } else {
            Vec::new()
        })
    }

    pub fn coord_of(&self, house: &HouseNumber) -> rusqlite::Result<Coord> {
        let mut query = self
            .connection
            .prepare_cached("SELECT x, y FROM name_row WHERE id = ?")?;
        query.query_row([house.id.0], |row| Ok(Coord::new(row.get(0)?, row.get(1)?)))
    }
}

/// The first and the last key that can begin with a prefix.
fn range_of(prefix: &str) -> [String; 2] {
    [prefix.to_owned(), format!("{prefix}{}", char::MAX)]
}

fn deserialise(bytes: &[u8]) -> rusqlite::Result<RoaringBitmap> {
    if bytes.is_empty() {
        return Ok(RoaringBitmap::new());
    }

    // Runs are small in the file, but slow to combine with scattered numbers.
    let mut set = RoaringBitmap::deserialize_from(bytes).map_err(|_| damaged("search_word"))?;
    set.remove_run_compression();
    Ok(set)
}
