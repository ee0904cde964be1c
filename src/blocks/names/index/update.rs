//! Brings both indexes up to date after a patch, without reading the names that it leaves alone.
//!
//! The entries are numbered in Morton order, so a new one moves the numbers of all that follow. Every
//! posting list is therefore renumbered, and the tree is packed again. That is far quicker than
//! splitting every name into words, and unlike a second segment it gives the very lists of a fresh
//! build: searches answer alike, and nothing piles up.

use std::collections::{BTreeMap, BTreeSet};

use roaring::RoaringBitmap;
use rusqlite::types::Value;
use rusqlite::{Connection, OptionalExtension, params_from_iter};

use super::build::{Round, insert_postings, rebuild, summarise};
use super::street::Street;
use super::tree::{self, TreeWriter, read_rect};
use super::{damaged, deserialise, serialise};
use crate::blocks::names::{EntryId, NAMES, NUMBERS, ROWS, StoredEntry};
use crate::nds::{Coord, Rect};
use crate::progress::Phase;
use crate::store::content::whole_row;
use crate::store::{ChangedKeys, Format};
use crate::zserio::Reader;

type Sql<T> = rusqlite::Result<T>;

/// If more rows than this have changed, the indexes are built afresh, which bounds the memory.
const MAX_CHANGES: usize = 100_000;

/// Updates the indexes of `new`, which is a copy of `old` but for the changed rows.
pub(in crate::blocks::names) fn update(
    old: &Connection,
    new: &Connection,
    changed: &ChangedKeys,
    phase: &Phase,
) -> Sql<()> {
    let keys_of = |table: &str| changed.get(table).into_iter().flatten().copied();
    let mut entries = BTreeSet::from_iter(keys_of(NAMES.table));
    let mut rows = BTreeSet::from_iter(keys_of(ROWS).chain(keys_of(NUMBERS)));
    if Format::of(new)? < Format::THIRD || entries.len() + rows.len() > MAX_CHANGES {
        return rebuild(new, phase);
    }
    let _reading = old.unchecked_transaction()?;

    // An address is part of its street's entry in one index, and has that entry's name in the other.
    let mut houses_by_street: BTreeMap<i64, BTreeSet<i64>> = BTreeMap::new();
    for &row in &rows {
        for street in [street_of(old, row)?, street_of(new, row)?]
            .into_iter()
            .flatten()
        {
            houses_by_street.entry(street).or_default().insert(row);
        }
    }
    for &entry in &entries {
        rows.insert(entry);
        rows.extend(house_ids(old, entry)?);
    }
    update_full_text(old, new, &rows)?;

    for (street, mut houses) in houses_by_street {
        houses.extend(house_ids(old, street)?);
        list_houses(new, street, &houses)?;
        entries.insert(street);
    }
    if entries.is_empty() {
        return Ok(());
    }

    let old_ids = tree::all_ids(old)?;
    let new_ids = pack_tree(new)?;
    let additions = postings_of(new, &new_ids, &entries)?;
    let renumbering = Renumbering::between(&old_ids, &new_ids, &entries)?;
    update_postings(old, new, &renumbering, additions, phase)?;
    summarise(new, new_ids.len() as u32)
}

/// The entry of a row's street, if there is such a row and it is an address.
fn street_of(connection: &Connection, row: i64) -> Sql<Option<i64>> {
    let sql = "SELECT id - back FROM name_row WHERE id = ? AND number NOTNULL";
    let mut query = connection.prepare_cached(sql)?;
    query.query_row([row], |row| row.get(0)).optional()
}

fn house_ids(connection: &Connection, entry: i64) -> Sql<Vec<i64>> {
    let street = Street::read(connection, EntryId(entry))?;
    let houses = street.into_iter().flat_map(|street| street.houses);
    Ok(houses.map(|house| house.id.0).collect())
}

/// FTS5 keeps no text of its own, so it must be told the old text of a row to forget it.
fn update_full_text(old: &Connection, new: &Connection, rows: &BTreeSet<i64>) -> Sql<()> {
    let text_in = |connection: &Connection, id: i64| {
        let mut query =
            connection.prepare_cached("SELECT id, name, terms, town FROM name WHERE id = ?")?;
        query.query_row([id], whole_row).optional()
    };
    let mut insert = new.prepare(
        "INSERT INTO name_index (name_index, rowid, name, terms, town) VALUES (?, ?, ?, ?, ?)",
    )?;

    for &id in rows {
        let [before, after] = [text_in(old, id)?, text_in(new, id)?];
        if before == after {
            continue;
        }
        for (command, text) in [
            (Value::from("delete".to_owned()), before),
            (Value::Null, after),
        ] {
            if let Some(text) = text {
                insert.execute(params_from_iter([command].into_iter().chain(text)))?;
            }
        }
    }
    Ok(())
}

/// Writes a street's row of `search_street` again, with those of some rows that are its addresses.
fn list_houses(connection: &Connection, street: i64, rows: &BTreeSet<i64>) -> Sql<()> {
    connection
        .prepare_cached("DELETE FROM search_street WHERE id = ?")?
        .execute([street])?;

    let sql = format!(
        "{} AND street = ? AND id = ?",
        Street::select_houses(Format::THIRD)
    );
    let mut query = connection.prepare_cached(&sql)?;
    let mut listed = Street::empty(EntryId(street));
    for &id in rows {
        if let Some(row) = query.query([street, id])?.next()? {
            listed.add_house(row)?;
        }
    }
    listed.write(connection)
}

/// Fills `search_node` afresh, and returns the IDs of the entries in the order of their numbers.
fn pack_tree(connection: &Connection) -> Sql<Vec<EntryId>> {
    let mut entries: Vec<(i64, EntryId, Rect)> = Vec::new();
    let mut query = connection.prepare("SELECT id, x, y FROM name_entry ORDER BY id")?;
    let mut rows = query.raw_query();
    while let Some(row) = rows.next()? {
        let coord = Coord::new(row.get(1)?, row.get(2)?);
        entries.push((coord.morton(), EntryId(row.get(0)?), Rect::at(coord)));
    }

    let mut query = connection.prepare("SELECT id, data FROM search_street ORDER BY id")?;
    let mut rows = query.raw_query();
    let mut by_id = entries.iter_mut().peekable();
    while let Some(row) = rows.next()? {
        let street = EntryId(row.get(0)?);
        let houses = read_rect(&mut Reader(row.get_ref(1)?.as_blob()?))
            .map_err(|_| damaged("search_street"))?;
        while let Some((_, id, rect)) = by_id.next_if(|(_, id, _)| *id <= street) {
            if *id == street {
                *rect = rect.union(houses);
            }
        }
    }
    entries.sort_unstable_by_key(|&(morton, id, _)| (morton, id));

    connection.execute_batch("DELETE FROM search_node")?;
    let mut tree = TreeWriter::default();
    for &(_, id, rect) in &entries {
        tree.add(connection, id, rect)?;
    }
    tree.finish(connection)?;
    Ok(entries.into_iter().map(|(_, id, _)| id).collect())
}

/// The posting lists of the changed entries alone.
fn postings_of(connection: &Connection, ids: &[EntryId], changed: &BTreeSet<i64>) -> Sql<Round> {
    let sql = format!(
        "SELECT {} FROM name_entry WHERE id = ?",
        StoredEntry::columns(Format::THIRD)
    );
    let mut query = connection.prepare(&sql)?;

    let mut round = Round::default();
    for (number, &id) in (0..).zip(ids).filter(|(_, id)| changed.contains(&id.0)) {
        round.add_entry(number, &query.query_row([id.0], StoredEntry::read)?);
        if let Some(street) = Street::read(connection, id)? {
            round.add_addresses(number, &street);
        }
    }
    Ok(round)
}

/// The new numbers of the entries that have not changed. They keep their order, so they move in runs.
struct Renumbering(Vec<Run>);

struct Run {
    first: u32,
    last: u32,
    new_first: u32,
}

impl Renumbering {
    fn between(old: &[EntryId], new: &[EntryId], changed: &BTreeSet<i64>) -> Sql<Self> {
        let [mut old, mut new] =
            [old, new].map(|ids| (0..).zip(ids).filter(|(_, id)| !changed.contains(&id.0)));

        let mut runs: Vec<Run> = Vec::new();
        loop {
            let (from, to) = match (old.next(), new.next()) {
                (None, None) => return Ok(Self(runs)),
                (Some((from, id)), Some((to, same))) if id == same => (from, to),
                _ => return Err(damaged("search_node")),
            };
            match runs.last_mut() {
                Some(run) if run.last + 1 == from && run.new_first + (from - run.first) == to => {
                    run.last = from
                }
                _ => runs.push(Run {
                    first: from,
                    last: from,
                    new_first: to,
                }),
            }
        }
    }

    /// A set in the new numbers, without the changed entries.
    fn apply(&self, set: &RoaringBitmap) -> RoaringBitmap {
        let mut moved = RoaringBitmap::new();
        let mut runs = self.0.as_slice();

        let mut numbers = set.iter();
        while let Some(range) = numbers.next_range() {
            let (first, last) = range.into_inner();
            if runs.first().is_some_and(|run| run.last < first) {
                runs = &runs[runs.partition_point(|run| run.last < first)..];
            }

            for run in runs.iter().take_while(|run| run.first <= last) {
                let [from, to] = [first.max(run.first), last.min(run.last)]
                    .map(|number| number - run.first + run.new_first);
                if from == to {
                    moved.try_push(from).expect("the numbers keep their order");
                } else {
                    moved.insert_range(from..=to);
                }
            }
        }
        moved
    }
}

/// Renumbers every row of `search_word`. What is added goes to the first row of its key.
fn update_postings(
    old: &Connection,
    new: &Connection,
    renumbering: &Renumbering,
    additions: Round,
    phase: &Phase,
) -> Sql<()> {
    let mut additions = additions.finish(new)?;
    let mut update =
        new.prepare("UPDATE search_word SET named = ?, located = ? WHERE rowid = ?")?;
    let mut delete = new.prepare("DELETE FROM search_word WHERE rowid = ?")?;

    let mut query = old.prepare("SELECT rowid, word, named, located FROM search_word")?;
    let mut rows = query.raw_query();
    while let Some(row) = rows.next()? {
        phase.cancel_token().check_in_sqlite()?;
        let rowid: i64 = row.get(0)?;
        let added = additions
            .remove(row.get_ref(1)?.as_str()?)
            .unwrap_or_default();
        let before = [row.get_ref(2)?.as_blob()?, row.get_ref(3)?.as_blob()?];

        let named = serialise(renumbering.apply(&deserialise(before[0])?) | added.named);
        let located = serialise(renumbering.apply(&deserialise(before[1])?) | added.located);
        if named.is_empty() && located.is_empty() {
            delete.execute([rowid])?;
        } else if before != [&named[..], &located] {
            update.execute((named, located, rowid))?;
        }
    }
    insert_postings(new, additions)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        /// Each entry is in the old index or not, in the new or not, changed or not, and in the set or not.
        #[test]
        fn renumbered_set_names_the_same_entries(entries: Vec<[bool; 4]>) {
            let those = |flag: usize| Vec::from_iter((0..).zip(&entries).filter(|(_, flags)| flags[flag]).map(|(id, _)| EntryId(id)));
            let [old, new, edited, members] = [0, 1, 2, 3].map(those);
            let is_changed = |id: &EntryId| edited.contains(id) || old.contains(id) != new.contains(id);
            let changed = old.iter().chain(&new).filter(|id| is_changed(id)).map(|id| id.0).collect();
            let set = (0..).zip(&old).filter(|(_, id)| members.contains(id)).map(|(number, _)| number).collect();

            let moved = Renumbering::between(&old, &new, &changed).unwrap().apply(&set);

            let named = Vec::from_iter(moved.iter().map(|number| new[number as usize]));
            let expected = old.iter().copied().filter(|id| members.contains(id) && !is_changed(id));
            prop_assert_eq!(named, Vec::from_iter(expected));
        }
    }
}
