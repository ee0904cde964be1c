//! Building the geocoder's data: the names block and the speech block, from the sorted records to
//! their rows.
//!
//! Houses are gathered into address groups, which are merged with the ways of their streets. The
//! streets and then the postcodes join the other entries. Each entry is located as it becomes a
//! row, and the localities that were used come last.

mod entry;
mod gazetteer;
mod lines;
mod other_names;
mod outline;
mod postal;
mod postcodes;
mod row;
mod sorter;

use std::collections::BTreeSet;
use std::mem;

pub(super) use entry::{Entry, Listing};
pub(super) use gazetteer::{admin_level, is_gazetteer_area};
pub(super) use postal::Postal;
pub(super) use sorter::{NameSink, NameSorter};

use self::gazetteer::Gazetteer;
use self::lines::{Fragment, House, group_addresses, merge_lines};
use self::postcodes::merge_postcodes;
use self::row::NameRow;
use super::job::{Job, Stage};
use crate::blocks::CATALOG;
use crate::blocks::names::{
    CATEGORY_WORDS, LOCALITIES, NAMES, NameKind, OUTLINES, ROWS, SPEECH, words,
};
use crate::disk::Records;
use crate::error::{At, Parsed, Result};
use crate::lock::locked;
use crate::store::Batch;
use crate::store::content::Row;
use crate::zserio::Reader;

/// Hands the rows of each table to `send`, in key order.
pub(super) fn encode(
    job: &Job<'_>,
    names: &NameSorter<'_>,
    send: &(dyn Fn(Vec<Batch>) -> Result<()> + Sync),
) -> Result<()> {
    let output = job.output;
    let gazetteer_input = mem::take(&mut *locked(&names.gazetteer_input));
    let gazetteer = Gazetteer::new(gazetteer_input);

    add_houses(job, names, &gazetteer)?;
    add_lines(job, names, &gazetteer)?;
    add_postcodes(job, names)?;
    let mut sink = names.sink();
    for town in gazetteer.postal_towns() {
        sink.add_entry(&town);
    }
    names.add(sink)?;

    let bytes = names.entries.bytes() + names.name_rows.bytes();
    let phase = job.phase(Stage::Names, bytes);

    let mut localities = BTreeSet::new();
    names.entries.drain(
        &phase,
        |sorted| EntryRows::of(sorted.bytes(), &gazetteer).at(output),
        |rows| {
            localities.extend(rows.localities);
            send(vec![rows.entries, rows.phonetics])
        },
    )?;
    if localities.is_empty() {
        return Ok(());
    }

    names.name_rows.drain(
        &phase,
        |sorted| row_batch(sorted.bytes()).at(output),
        |batch| send(vec![batch]),
    )?;

    let (towns, outlines): (Vec<i64>, Vec<Row>) =
        gazetteer.outlines(job.reach()).into_iter().unzip();
    localities.extend(towns);
    let localities = localities
        .into_iter()
        .filter_map(|id| gazetteer.locality(id));

    send(vec![
        Batch::new(OUTLINES, outlines, &CATALOG).at(output)?,
        Batch::new(
            LOCALITIES,
            localities.map(|locality| locality.to_row()).collect(),
            &CATALOG,
        )
        .at(output)?,
        Batch::new(CATEGORY_WORDS, category_rows(job), &CATALOG).at(output)?,
    ])
}

/// Makes the rows of the addresses, and passes their groups on.
fn add_houses(job: &Job<'_>, names: &NameSorter<'_>, gazetteer: &Gazetteer) -> Result<()> {
    let gather = |sorted: &Records| {
        let mut sink = names.sink();
        for (_, records) in sorted.by_key() {
            let houses = Reader(records).all(House::read_record).at(job.output)?;
            for group in group_addresses(houses, gazetteer) {
                for address in &group.addresses {
                    sink.add_name_row(address);
                }
                sink.add_address_group(group.part);
            }
        }
        names.add(sink)
    };

    let phase = job.phase(Stage::Houses, names.houses.bytes());
    names.houses.for_each(&phase, gather)
}

/// Merges the ways and address groups of each name.
fn add_lines(job: &Job<'_>, names: &NameSorter<'_>, gazetteer: &Gazetteer) -> Result<()> {
    let merge = |sorted: &Records| {
        let fragments = Reader(sorted.bytes()).all(Fragment::read_record);
        let entries = merge_lines(fragments.at(job.output)?, gazetteer);

        let mut sink = names.sink();
        for entry in &entries {
            sink.add_entry(entry);
            if entry.listing.kind == NameKind::Address {
                sink.add_postcode(entry.id.source(), &entry.postal, entry.coord);
            }
        }
        names.add(sink)
    };

    let phase = job.phase(Stage::Streets, names.streets.bytes());
    names.streets.for_each(&phase, merge)
}

fn add_postcodes(job: &Job<'_>, names: &NameSorter<'_>) -> Result<()> {
    let merge = |sorted: &Records| {
        let samples = Reader(sorted.bytes()).all(Entry::read_record);
        let postcodes = merge_postcodes(samples.at(job.output)?);

        let mut sink = names.sink();
        for postcode in &postcodes {
            sink.add_entry(postcode);
        }
        names.add(sink)
    };

    let phase = job.phase(Stage::Postcodes, names.postcodes.bytes());
    names.postcodes.for_each(&phase, merge)
}

/// The rows that a sorted batch of entries becomes, and the localities that they use.
struct EntryRows {
    entries: Batch,
    phonetics: Batch,
    localities: BTreeSet<i64>,
}

impl EntryRows {
    fn of(records: &[u8], gazetteer: &Gazetteer) -> Parsed<Self> {
        // A way may have two roles that share a key, such as a street and a postcode.
        let precedence = |entry: &Entry<'_>| match entry.listing.kind {
            NameKind::Address => 0,
            NameKind::Street => 1,
            NameKind::Poi | NameKind::Place | NameKind::Area => 2,
            NameKind::Line => 3,
        };
        let mut entries = Reader(records).all(Entry::read_record)?;
        entries.sort_by_key(|entry| (entry.id, precedence(entry), entry.coord));
        entries.dedup_by_key(|entry| entry.id);

        let mut rows = Vec::new();
        let mut phonetics = Vec::new();
        let mut localities = BTreeSet::new();
        for mut entry in entries {
            let locality = gazetteer.locate(&mut entry, "");
            localities.insert(locality.id);
            rows.push(entry.to_row(&locality));
            phonetics.extend(entry.phonetic_rows());
        }

        Ok(Self {
            entries: Batch::new(NAMES.table, rows, &CATALOG)?,
            phonetics: Batch::new(SPEECH.table, phonetics, &CATALOG)?,
            localities,
        })
    }
}

fn row_batch(records: &[u8]) -> Parsed<Batch> {
    let mut rows = Reader(records).all(NameRow::read_record)?;
    rows.sort_unstable();
    rows.dedup_by_key(|row| row.id);

    Batch::new(
        ROWS,
        rows.into_iter().map(NameRow::into_row).collect(),
        &CATALOG,
    )
}

/// The rows that pair each phrase of the rules with the category that it names.
fn category_rows(job: &Job<'_>) -> Vec<Row> {
    let mut pairs = BTreeSet::new();
    for (category, phrases) in &job.rules.words {
        pairs.extend(
            phrases
                .iter()
                .map(|phrase| (words(phrase).join(" "), category)),
        );
    }

    let row = |(word, category): (String, &String)| vec![word.into(), category.clone().into()];
    pairs.into_iter().map(row).collect()
}
