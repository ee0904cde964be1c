//! Builds the inverted index and the packed R-tree from the rows, in one pass in Morton order.
//!
//! Memory is bounded by writing the posting lists in rounds, so a key may have several rows, which
//! a reader unites.

use std::collections::BTreeMap;
use std::fmt::Write;

use roaring::RoaringBitmap;
use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;
use rustc_hash::FxHashMap;

use super::street::Street;
use super::tree::TreeWriter;
use super::{IMPORTANCE_BANDS, Key, LONGEST_NAME, Postings, TABLES, checksum, serialise};
use crate::blocks::names::entry_id::EntryId;
use crate::blocks::names::{Locality, StoredEntry};
use crate::nds::{Coord, Rect};
use crate::progress::Phase;
use crate::store::Format;

/// The keys of so many entries are gathered in memory, and then each gets a row.
const ENTRIES_PER_ROUND: u32 = 1 << 19;
/// A round ends early once it has so many keys, which take about 40 MB.
const KEYS_PER_ROUND: usize = 200_000;

// The percentage of the time that each step takes on a country.
const FULL_TEXT_PERCENT: u64 = 25;
const ADDRESSES_PERCENT: u64 = 20;
const ENTRIES_PERCENT: u64 = 55;

/// Fills the full-text index, and the search index if the file's format has one.
pub(in crate::blocks::names) fn rebuild(
    connection: &Connection,
    phase: &Phase,
) -> rusqlite::Result<()> {
    connection.execute_batch("INSERT INTO name_index (name_index) VALUES ('rebuild')")?;
    phase.advance(FULL_TEXT_PERCENT);
    let format = Format::of(connection)?;
    if format == Format::FIRST {
        return Ok(());
    }

    for table in TABLES {
        connection.execute_batch(&format!("DELETE FROM {table}"))?;
    }
    list_addresses(connection, format)?;
    phase.advance(ADDRESSES_PERCENT);
    summarise(connection, index_entries(connection, format, phase)?)
}

/// Records the number of entries and the checksum, once the index is complete.
pub(super) fn summarise(connection: &Connection, entries: u32) -> rusqlite::Result<()> {
    connection.execute_batch("DELETE FROM search_summary")?;
    let summary = (entries, checksum(connection)?);
    connection
        .execute("INSERT INTO search_summary VALUES (?, ?)", summary)
        .map(drop)
}

/// Fills `search_street`.
fn list_addresses(connection: &Connection, format: Format) -> rusqlite::Result<()> {
    let sql = format!("{} ORDER BY street, id", Street::select_houses(format));
    let mut query = connection.prepare(&sql)?;
    let mut rows = query.raw_query();

    let mut street = Street::empty(EntryId(0));
    while let Some(row) = rows.next()? {
        let id = EntryId(row.get(0)?);
        if id != street.id {
            std::mem::replace(&mut street, Street::empty(id)).write(connection)?;
        }
        street.add_house(row)?;
    }
    street.write(connection)
}

/// Fills `search_word` and `search_node`, and returns the number of entries.
fn index_entries(connection: &Connection, format: Format, phase: &Phase) -> rusqlite::Result<u32> {
    let count: u32 =
        connection.query_row("SELECT count(*) FROM name_entry", [], |row| row.get(0))?;
    let entries_per_percent = count / ENTRIES_PERCENT as u32 + 1;

    connection.create_scalar_function(
        "morton_code",
        2,
        FunctionFlags::SQLITE_DETERMINISTIC,
        |call| Ok(Coord::new(call.get(0)?, call.get(1)?).morton()),
    )?;
    let sql = format!(
        "SELECT {}, (SELECT data FROM search_street WHERE id = name_entry.id) AS addresses
         FROM name_entry ORDER BY morton_code(x, y), id",
        StoredEntry::columns(format)
    );
    let mut query = connection.prepare(&sql)?;
    let addresses_column = query.column_index("addresses")?;
    let mut rows = query.raw_query();

    let mut tree = TreeWriter::default();
    let mut round = Round::default();
    let mut number = 0;
    while let Some(row) = rows.next()? {
        let entry = StoredEntry::read(row)?;
        let mut rect = Rect::at(entry.coord);
        round.add_entry(number, &entry);

        if let Some(data) = row.get_ref(addresses_column)?.as_blob_or_null()? {
            let street = Street::decode(entry.id, data)?;
            rect = rect.union(street.rect);
            round.add_addresses(number, &street);
        }
        tree.add(connection, entry.id, rect)?;

        number += 1;
        if number % entries_per_percent == 0 {
            phase.advance(1);
        }
        if number % ENTRIES_PER_ROUND == 0 || round.postings.len() >= KEYS_PER_ROUND {
            insert_postings(connection, std::mem::take(&mut round).finish(connection)?)?;
        }
    }

    insert_postings(connection, round.finish(connection)?)?;
    tree.finish(connection)?;
    Ok(number)
}

/// The posting lists of some consecutive entries, while they are gathered in memory.
#[derive(Default)]
pub(super) struct Round {
    postings: Vec<Postings>,
    /// The index of each key in `postings`.
    places: FxHashMap<String, usize>,
    /// Room to spell a key in.
    key_text: String,
    /// The entries of each locality. Its words are looked at once, at the end.
    localities: FxHashMap<i64, RoaringBitmap>,
}

impl Round {
    /// The posting lists of a key, which are added if it is new.
    fn at(&mut self, key: Key<'_>) -> &mut Postings {
        self.key_text.clear();
        write!(self.key_text, "{key}").expect("a string takes all text");

        let place = match self.places.get(&self.key_text) {
            Some(&place) => place,
            None => {
                self.places
                    .insert(self.key_text.clone(), self.postings.len());
                self.postings.push(Postings::default());
                self.postings.len() - 1
            }
        };
        &mut self.postings[place]
    }

    pub fn add_entry(&mut self, number: u32, entry: &StoredEntry) {
        let mut add = |key: Key<'_>| self.at(key).named.insert(number);

        for spelling in entry.own_spellings().iter().chain(&entry.other_spellings()) {
            add(Key::Length(spelling.words.len().clamp(1, LONGEST_NAME)));
            for word in &spelling.words {
                add(Key::Word(word));
                add(Key::Initial(word.chars().next().unwrap_or_default()));
            }
        }

        for category in entry.poi_categories() {
            add(Key::Category(category));
            add(Key::Poi);
        }
        add(Key::Class(&entry.class));
        if entry.is_street() {
            add(Key::Street);
        }

        // A whole goes before its parts.
        let importance = if entry.whole.is_some() {
            0
        } else {
            entry.importance
        };
        let band = IMPORTANCE_BANDS
            .into_iter()
            .find(|&least| least <= importance);
        add(Key::Band(band.unwrap_or(0)));

        for word in entry.postal_words() {
            self.at(Key::Word(&word)).located.insert(number);
        }
        self.localities
            .entry(entry.locality)
            .or_default()
            .insert(number);
    }

    pub fn add_addresses(&mut self, number: u32, street: &Street) {
        self.at(Key::HasAddresses).named.insert(number);
        for house in &street.houses {
            for key in house.keys() {
                self.at(Key::HouseNumber(&key)).located.insert(number);
            }
        }
    }

    /// The posting lists of each key.
    pub fn finish(
        mut self,
        connection: &Connection,
    ) -> rusqlite::Result<BTreeMap<String, Postings>> {
        for (id, entries) in std::mem::take(&mut self.localities) {
            let locality = Locality::read(connection, id)?;
            for word in locality.own_words().iter().chain(&locality.further_words()) {
                self.at(Key::Word(word)).located |= &entries;
            }
        }

        let take = |(key, place): (String, usize)| (key, std::mem::take(&mut self.postings[place]));
        Ok(self.places.into_iter().map(take).collect())
    }
}

/// Adds a row of `search_word` for each key.
pub(super) fn insert_postings(
    connection: &Connection,
    by_key: BTreeMap<String, Postings>,
) -> rusqlite::Result<()> {
    let mut insert = connection.prepare_cached("INSERT INTO search_word VALUES (?, ?, ?)")?;
    for (key, postings) in by_key {
        insert.execute((key, serialise(postings.named), serialise(postings.located)))?;
    }
    Ok(())
}
