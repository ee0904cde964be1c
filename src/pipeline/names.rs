//! From the collector's buckets to the rows of the names block and the speech block.
//!
//! Streets and then postcodes are merged first, and join the other entries. Each of those is
//! located as it becomes a row, and the localities that were used come last.

use std::collections::BTreeSet;
use std::mem;
use std::path::Path;

use super::collector::Collector;
use super::lock::locked;
use crate::blocks::names::{
    CATEGORY_WORDS, Entry, Gazetteer, LOCALITIES, NameKind, NameRow, Namesake, OUTLINES, ROWS,
    merge_lines, merge_postcodes, words,
};
use crate::blocks::zserio::Reader;
use crate::error::{At, Parsed, Result};
use crate::store::content::Row;
use crate::store::{Batch, BuildingBlock};

/// Hands the rows of each table to `send`, in key order. `output` is named in messages.
pub(super) fn encode(
    collector: &Collector<'_>,
    output: &Path,
    send: &dyn Fn(Vec<Batch>) -> Result<()>,
) -> Result<()> {
    let landmarks = mem::take(&mut locked(&collector.tally).landmarks);
    let gazetteer = Gazetteer::new(landmarks);

    add_lines(collector, &gazetteer, output)?;
    add_postcodes(collector, output)?;
    collector.collect(output, |sink| {
        for town in gazetteer.postal_towns() {
            sink.rows.add_entry(&town);
        }
        Ok(())
    })?;

    let mut localities = BTreeSet::new();
    collector.names.drain(
        |_, records| EntryRows::of(records, &gazetteer).at(output),
        |round| {
            let mut batches = Vec::new();
            for rows in round {
                localities.extend(rows.localities);
                batches.extend([rows.entries, rows.phonetics]);
            }
            send(batches)
        },
    )?;
    if localities.is_empty() {
        return Ok(());
    }

    collector
        .name_rows
        .drain(|_, records| row_batch(records).at(output), send)?;

    let (towns, outlines): (Vec<i64>, Vec<Row>) =
        gazetteer.outlines(collector.reach()).into_iter().unzip();
    localities.extend(towns);
    let localities = localities
        .into_iter()
        .filter_map(|id| gazetteer.locality(id));

    send(vec![
        Batch::of_table(OUTLINES, outlines).at(output)?,
        Batch::of_table(LOCALITIES, localities.map(|it| it.to_row()).collect()).at(output)?,
        Batch::of_table(CATEGORY_WORDS, category_rows(collector)).at(output)?,
    ])
}

/// Merges the ways and addresses of each name.
fn add_lines(collector: &Collector<'_>, gazetteer: &Gazetteer, output: &Path) -> Result<()> {
    let merge = |_, records: &[u8]| {
        let namesakes = Reader(records).all(Namesake::read_record).at(output)?;
        let merged = merge_lines(namesakes, gazetteer);

        collector.collect(output, |sink| {
            for entry in &merged.entries {
                sink.rows.add_entry(entry);
                if entry.listing.kind == NameKind::Address {
                    sink.rows
                        .add_postcode(entry.id.source(), &entry.postal, entry.coord);
                }
            }
            for address in &merged.addresses {
                sink.rows.add_name_row(address);
            }
            Ok(())
        })
    };
    collector.streets.drain(merge, |_| Ok(()))
}

fn add_postcodes(collector: &Collector<'_>, output: &Path) -> Result<()> {
    let merge = |_, records: &[u8]| {
        let samples = Reader(records).all(Entry::read_record).at(output)?;

        collector.collect(output, |sink| {
            for postcode in merge_postcodes(samples) {
                sink.rows.add_entry(&postcode);
            }
            Ok(())
        })
    };
    collector.postcodes.drain(merge, |_| Ok(()))
}

/// What one bucket of entries becomes.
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
            entries: Batch::new(BuildingBlock::Names, rows)?,
            phonetics: Batch::new(BuildingBlock::Speech, phonetics)?,
            localities,
        })
    }
}

fn row_batch(records: &[u8]) -> Parsed<Batch> {
    let mut rows = Reader(records).all(NameRow::read_record)?;
    rows.sort_unstable();
    rows.dedup_by_key(|row| row.id);

    Batch::of_table(ROWS, rows.into_iter().map(NameRow::into_row).collect())
}

fn category_rows(collector: &Collector<'_>) -> Vec<Row> {
    let mut pairs = BTreeSet::new();
    for (category, phrases) in &collector.rules.words {
        pairs.extend(
            phrases
                .iter()
                .map(|phrase| (words(phrase).join(" "), category)),
        );
    }

    let row = |(word, category): (String, &String)| vec![word.into(), category.clone().into()];
    pairs.into_iter().map(row).collect()
}
