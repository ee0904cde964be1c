//! The rows of `search_street`: the house numbers on each part of a street.
//!
//! A row has the box around its addresses. Then each address has its ID, delta-encoded, and its
//! number with any aliases.

use std::collections::BTreeSet;

use rusqlite::{Connection, OptionalExtension};

use super::damaged;
use super::tree::{read_rect, write_rect};
use crate::blocks::names::entry_id::EntryId;
use crate::blocks::names::house_number::house_number_keys;
use crate::blocks::names::{house_number_key, items, words};
use crate::error::Parsed;
use crate::nds::Rect;
use crate::store::Format;
use crate::zserio::{Reader, Writer};

/// Stands between a number and its aliases. OSM's text has no such character.
const BEFORE_ALIASES: char = '\u{1F}';

/// An address on a street, with its number as the source spells it.
pub(crate) struct HouseNumber {
    pub id: EntryId,
    pub number: String,
    /// All other numbers that it answers to, parted by semicolons, if its tags tell them.
    pub aliases: Option<String>,
}

impl HouseNumber {
    /// The keys that it is found by.
    pub fn keys(&self) -> Vec<String> {
        let Some(aliases) = &self.aliases else {
            return house_number_keys(&self.number);
        };

        let numbers = items(aliases).chain([self.number.as_str()]);
        let keys: BTreeSet<String> = numbers.map(|it| house_number_key(&words(it))).collect();
        keys.into_iter().collect()
    }
}

/// The addresses on one part of a street, and the box around them.
pub(super) struct Street {
    pub id: EntryId,
    pub rect: Rect,
    pub houses: Vec<HouseNumber>,
}

impl Street {
    pub const fn empty(id: EntryId) -> Self {
        Self {
            id,
            rect: Rect::WORLD,
            houses: Vec::new(),
        }
    }

    /// A query for all addresses, each after its `street`. It ends in a condition.
    pub fn select_houses(format: Format) -> &'static str {
        if format < Format::THIRD {
            "SELECT id - back AS street, id, number, NULL, x, y FROM name_row WHERE number NOTNULL"
        } else {
            "SELECT id - back AS street, id, number, aliases, x, y
             FROM name_row LEFT JOIN name_number USING (id) WHERE number NOTNULL"
        }
    }

    /// Adds the address in a row of that query.
    pub fn add_house(&mut self, row: &rusqlite::Row<'_>) -> rusqlite::Result<()> {
        let (_street, id, number, aliases, x, y): (i64, _, _, _, _, _) = row.try_into()?;
        let point = Rect::point(x, y);

        self.rect = if self.houses.is_empty() {
            point
        } else {
            self.rect.union(point)
        };
        self.houses.push(HouseNumber {
            id: EntryId(id),
            number,
            aliases,
        });
        Ok(())
    }

    /// The addresses of an entry, if it has any.
    pub fn read(connection: &Connection, id: EntryId) -> rusqlite::Result<Option<Self>> {
        let mut query = connection.prepare_cached("SELECT data FROM search_street WHERE id = ?")?;
        query
            .query_row([id.0], |row| Self::decode(id, row.get_ref(0)?.as_blob()?))
            .optional()
    }

    /// Adds its row, unless it has no addresses.
    pub fn write(&self, connection: &Connection) -> rusqlite::Result<()> {
        if self.houses.is_empty() {
            return Ok(());
        }

        let mut data = Writer::default();
        write_rect(&mut data, self.rect);

        let mut previous = self.id.0;
        for house in &self.houses {
            data.step(house.id.0, &mut previous);
            match &house.aliases {
                Some(aliases) => data.string(&format!("{}{BEFORE_ALIASES}{aliases}", house.number)),
                None => data.string(&house.number),
            }
        }

        let mut insert = connection.prepare_cached("INSERT INTO search_street VALUES (?, ?)")?;
        insert.execute((self.id.0, data.0)).map(drop)
    }

    pub fn decode(id: EntryId, data: &[u8]) -> rusqlite::Result<Self> {
        Self::parse(id, Reader(data)).map_err(|_| damaged("search_street"))
    }

    fn parse(id: EntryId, mut reader: Reader<'_>) -> Parsed<Self> {
        let rect = read_rect(&mut reader)?;

        let mut previous = id.0;
        let houses = reader.all(|reader| {
            let id = EntryId(reader.step(&mut previous)?);
            let mut texts = reader.string()?.split(BEFORE_ALIASES).map(str::to_owned);
            Ok(HouseNumber {
                id,
                number: texts.next().unwrap_or_default(),
                aliases: texts.next(),
            })
        })?;
        Ok(Self { id, rect, houses })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn garbage_is_an_error_or_no_more_houses_than_bytes(id: i64, data: Vec<u8>) {
            let houses = Street::decode(EntryId(id), &data).map_or(0, |street| street.houses.len());

            prop_assert!(houses <= data.len());
        }
    }
}
