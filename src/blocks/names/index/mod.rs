//! The geocoder's inverted index, with Roaring bitmaps as posting lists. It is derived from the
//! rows, and a patch [updates](mod@update) it.
//!
//! The entries are numbered in Morton order. `search_word` has, for each [`Key`], the posting lists
//! of the entries that are *named* by it and of those that are *located* by it. What lies in one
//! town has long runs of numbers, so even a country's name takes little room, and a query is a few
//! operations on sets.
//!
//! `search_node` is a packed R-tree over the numbers, which turns them into IDs and visits a set
//! from the nearest outwards. `search_street` lists the house numbers of each part of a street.
//!
//! SQLite's own full-text index would not do: it merges all the words of a prefix before it gives
//! one row, knows no places, and cannot say cheaply whether a word exists.

mod build;
mod read;
mod street;
mod tree;
mod update;

use std::fmt;

use roaring::RoaringBitmap;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ffi};

pub(super) use build::rebuild;
pub(crate) use read::Index;
pub(crate) use street::HouseNumber;
pub(super) use update::update;

/// A name of more words than this counts as having this many.
pub(crate) const LONGEST_NAME: usize = 4;
/// Entries are listed in bands that begin at these importances.
pub(crate) const IMPORTANCE_BANDS: [u8; 5] = [60, 40, 30, 20, 0];

/// The tables that the checksum covers.
const TABLES: [&str; 3] = ["search_word", "search_node", "search_street"];

/// A term of the inverted index. All but words start with a mark that no word has.
#[derive(Clone, Copy)]
pub(crate) enum Key<'a> {
    Word(&'a str),
    /// The first letter of a word of a name. The words with one initial are too many to merge for a
    /// query.
    Initial(char),
    HouseNumber(&'a str),
    Category(&'a str),
    Class(&'a str),
    /// The entry has a name of so many words.
    Length(usize),
    /// The entry lies in the band that begins at this importance.
    Band(u8),
    Poi,
    Street,
    HasAddresses,
}

impl fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => f.write_str(word),
            Self::Initial(letter) => write!(f, "*{letter}"),
            Self::HouseNumber(number) => write!(f, "#{number}"),
            Self::Category(category) => write!(f, "@{}", category.to_lowercase()),
            Self::Class(class) => write!(f, ":{}", class.to_lowercase()),
            Self::Length(words) => write!(f, "!length {words}"),
            Self::Band(importance) => write!(f, "!band {importance}"),
            Self::Poi => f.write_str("!poi"),
            Self::Street => f.write_str("!street"),
            Self::HasAddresses => f.write_str("!addresses"),
        }
    }
}

/// The two posting lists of a key: the numbers of the entries that have it.
#[derive(Clone, Default)]
pub(crate) struct Postings {
    /// The entries that have it in a name, or as what they are.
    pub named: RoaringBitmap,
    /// The entries that have it in their locality or address.
    pub located: RoaringBitmap,
}

/// A set in Roaring's portable format, or no bytes for an empty one.
fn serialise(mut set: RoaringBitmap) -> Vec<u8> {
    let mut bytes = Vec::new();
    if !set.is_empty() {
        set.optimize();
        set.serialize_into(&mut bytes)
            .expect("a vector takes all bytes");
    }
    bytes
}

fn deserialise(bytes: &[u8]) -> rusqlite::Result<RoaringBitmap> {
    if bytes.is_empty() {
        return Ok(RoaringBitmap::new());
    }
    RoaringBitmap::deserialize_from(bytes).map_err(|_| damaged("search_word"))
}

/// Whether the index is still as it was written.
pub(super) fn is_intact(connection: &Connection) -> rusqlite::Result<bool> {
    let sql = "SELECT count(*) FROM search_summary WHERE checksum = ?";
    connection.query_row(sql, [checksum(connection)?], |row| row.get(0))
}

fn checksum(connection: &Connection) -> rusqlite::Result<u32> {
    let mut hasher = crc32fast::Hasher::new();
    for table in TABLES {
        let mut query = connection.prepare(&format!("SELECT * FROM {table} ORDER BY rowid"))?;
        let column_count = query.column_count();

        let mut rows = query.raw_query();
        while let Some(row) = rows.next()? {
            for column in 0..column_count {
                match row.get_ref(column)? {
                    ValueRef::Integer(number) => hasher.update(&number.to_be_bytes()),
                    ValueRef::Text(bytes) | ValueRef::Blob(bytes) => hasher.update(bytes),
                    ValueRef::Null | ValueRef::Real(_) => {}
                }
            }
        }
    }
    Ok(hasher.finalize())
}

/// The error for a row that cannot be decoded, in the form that SQLite gives its own.
pub(crate) fn damaged(table: &str) -> rusqlite::Error {
    let message = format!("the table {table} is damaged; run `mortile verify`");
    rusqlite::Error::SqliteFailure(ffi::Error::new(ffi::SQLITE_CORRUPT), Some(message))
}

/// Reads bytes as a row of `search_street` and of `search_node`, for fuzzing.
#[cfg(feature = "internals")]
pub(crate) fn decode_any_row(data: &[u8]) {
    let _ = street::Street::decode(super::EntryId(0), data);
    let _ = crate::zserio::Reader(data).all(tree::read_rect);
}
