//! From the collector's buckets to the rows of the names block and the speech block.
//!
//! Houses are gathered into terraces, which are merged with the ways of their streets. Those and
//! then the postcodes join the other entries. Each entry is located as it becomes a row, and the
//! localities that were used come last.

use std::collections::BTreeSet;
use std::mem;

use super::buckets::Records;
use super::collector::Collector;
use super::job::{Job, Stage};
use crate::blocks::names::{
    CATEGORY_WORDS, Entry, Gazetteer, House, LOCALITIES, NameKind, NameRow, Namesake, OUTLINES,
    ROWS, merge_lines, merge_postcodes, terraces, words,
};
use crate::blocks::zserio::Reader;
use crate::error::{At, Parsed, Result};
use crate::lock::locked;
use crate::store::content::Row;
use crate::store::{Batch, BuildingBlock};

/// Hands the rows of each table to `send`, in key order.
pub(super) fn encode(
    job: &Job<'_>,
    collector: &Collector<'_>,
    send: &(dyn Fn(Vec<Batch>) -> Result<()> + Sync),
) -> Result<()> {
    let output = job.output;
    let landmarks = mem::take(&mut locked(&collector.tally).landmarks);
    let gazetteer = Gazetteer::new(landmarks);

    add_houses(job, collector, &gazetteer)?;
    add_lines(job, collector, &gazetteer)?;
    add_postcodes(job, collector)?;
    collector.collect(output, |sink| {
        for town in gazetteer.postal_towns() {
            sink.rows.add_entry(&town);
        }
        Ok(())
    })?;

    let bytes = collector.names.bytes() + collector.name_rows.bytes();
    let phase = job.phase(Stage::Names, bytes);

    let mut localities = BTreeSet::new();
    collector.names.drain(
        &phase,
        |stretch| EntryRows::of(stretch.bytes(), &gazetteer).at(output),
        |rows| {
            localities.extend(rows.localities);
            send(vec![rows.entries, rows.phonetics])
        },
    )?;
    if localities.is_empty() {
        return Ok(());
    }

    collector.name_rows.drain(
        &phase,
        |stretch| row_batch(stretch.bytes()).at(output),
        |batch| send(vec![batch]),
    )?;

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

/// Makes the rows of the addresses, and passes their terraces on.
fn add_houses(job: &Job<'_>, collector: &Collector<'_>, gazetteer: &Gazetteer) -> Result<()> {
    let gather = |stretch: &Records| {
        collector.collect(job.output, |sink| {
            for (_, records) in stretch.buckets() {
                let houses = Reader(records).all(House::read_record).at(job.output)?;
                for terrace in terraces(houses, gazetteer) {
                    for address in &terrace.addresses {
                        sink.rows.add_name_row(address);
                    }
                    sink.rows.add_terrace(terrace.part);
                }
            }
            Ok(())
        })
    };

    let phase = job.phase(Stage::Houses, collector.houses.bytes());
    collector.houses.for_each(&phase, gather)
}

/// Merges the ways and terraces of each name.
fn add_lines(job: &Job<'_>, collector: &Collector<'_>, gazetteer: &Gazetteer) -> Result<()> {
    let merge = |stretch: &Records| {
        let namesakes = Reader(stretch.bytes()).all(Namesake::read_record);
        let entries = merge_lines(namesakes.at(job.output)?, gazetteer);

        collector.collect(job.output, |sink| {
            for entry in &entries {
                sink.rows.add_entry(entry);
                if entry.listing.kind == NameKind::Address {
                    sink.rows
                        .add_postcode(entry.id.source(), &entry.postal, entry.coord);
                }
            }
            Ok(())
        })
    };

    let phase = job.phase(Stage::Streets, collector.streets.bytes());
    collector.streets.for_each(&phase, merge)
}

fn add_postcodes(job: &Job<'_>, collector: &Collector<'_>) -> Result<()> {
    let merge = |stretch: &Records| {
        let samples = Reader(stretch.bytes()).all(Entry::read_record);
        let postcodes = merge_postcodes(samples.at(job.output)?);

        collector.collect(job.output, |sink| {
            for postcode in &postcodes {
                sink.rows.add_entry(postcode);
            }
            Ok(())
        })
    };

    let phase = job.phase(Stage::Postcodes, collector.postcodes.bytes());
    collector.postcodes.for_each(&phase, merge)
}

/// What a stretch of entries becomes.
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
