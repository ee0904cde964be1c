//! Building the geocoder's data: the names block and the speech block, from the sorted records to
//! their rows.
//!
//! Houses that name no street are given one, and more are interpolated. All are gathered into
//! address groups, which are merged with the ways of their streets. The
//! streets and then the postcodes join the other entries. Each entry is located as it becomes a
//! row, and the localities that were used come last.

mod entrances;
mod entry;
mod gazetteer;
mod house;
mod interpolation;
mod lines;
mod numbering;
mod other_names;
mod outline;
mod postal;
mod postcodes;
mod row;
mod sorter;
mod streetless;

use std::collections::BTreeSet;
use std::mem;

use rustc_hash::FxHashMap;

pub(super) use entrances::{Airports, Entrance, Entrances};
pub(super) use entry::{Entry, Listing};
pub(super) use gazetteer::{Gazetteer, admin_level, bears_on_country, is_gazetteer_area};
pub(super) use interpolation::Interpolation;
pub(super) use numbering::{HOUSE_NAME, is_house, usual_tags};
pub(super) use other_names::{translations, with_translations};
pub(super) use sorter::{NameSink, NameSorter};

use self::house::House;
use self::lines::{Fragment, group_addresses, merge_lines};
use self::postal::Postal;
use self::postcodes::merge_postcodes;
use self::row::NameRow;
use self::sorter::Sorter;
use super::job::{Job, Stage};
use crate::blocks::names::{
    CATEGORY_WORDS, ENTRANCES, LOCALITIES, NAMES, NUMBERS, NameKind, OUTLINES, ROWS, SPEECH, words,
};
use crate::blocks::{CATALOG, SourceId};
use crate::disk::Records;
use crate::error::{At, Parsed, Result};
use crate::lock::locked;
use crate::nds::{Coord, TileId};
use crate::store::Batch;
use crate::store::content::Row;
use crate::zserio::Reader;

/// Hands the rows of each table to `send`, in key order.
pub(super) fn encode(
    job: &Job<'_>,
    names: &NameSorter<'_>,
    gazetteer: &Gazetteer,
    send: &(dyn Fn(Vec<Batch>) -> Result<()> + Sync),
) -> Result<()> {
    let output = job.output;
    let mut gathered = mem::take(&mut *locked(&names.gathered));
    let airport_entrances = gathered.airports.entrances();
    gathered.interpolation_nodes.sort_unstable();

    let stages = Stages {
        job,
        names,
        gazetteer,
    };
    stages.find_streets()?;
    stages.add_houses(Sorter::Houses, Stage::Houses, &gathered.interpolation_nodes)?;
    stages.interpolate()?;
    stages.add_lines()?;
    stages.add_postcodes()?;
    let mut sink = names.sink();
    for town in gazetteer.postal_towns() {
        sink.add_entry(&town);
    }
    names.add(sink)?;

    let [entries, name_rows] = [Sorter::Entries, Sorter::NameRows].map(|it| names.sorter(it));
    let bytes = entries.bytes() + name_rows.bytes();
    let phase = job.phase(Stage::Names, bytes);

    let mut localities = BTreeSet::new();
    entries.drain(
        &phase,
        |sorted| EntryRows::of(sorted.bytes(), job, gazetteer, &airport_entrances).at(output),
        |rows| {
            localities.extend(rows.localities);
            send(vec![rows.entries, rows.phonetics, rows.entrances])
        },
    )?;
    if localities.is_empty() {
        return Ok(());
    }

    name_rows.drain(
        &phase,
        |sorted| row_batches(sorted.bytes(), job).at(output),
        send,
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

/// The stages before the rows, each of which empties one sorter into later ones.
struct Stages<'a> {
    job: &'a Job<'a>,
    names: &'a NameSorter<'a>,
    gazetteer: &'a Gazetteer,
}

impl Stages<'_> {
    /// Hands `work` the records of each key of a sorter, and a sink for what comes of them.
    fn empty(
        &self,
        sorter: Sorter,
        stage: Stage,
        work: impl Fn(i64, Reader<'_>, &mut NameSink<'_>) -> Parsed<()> + Sync,
    ) -> Result<()> {
        let take = |sorted: &Records| {
            let mut sink = self.names.sink();
            for (key, records) in sorted.by_key() {
                work(key, Reader(records), &mut sink).at(self.job.output)?;
            }
            self.names.add(sink)
        };

        let sorter = self.names.sorter(sorter);
        sorter.for_each(&self.job.phase(stage, sorter.bytes()), take)
    }

    fn find_streets(&self) -> Result<()> {
        self.empty(
            Sorter::Streetless,
            Stage::FurtherHouses,
            |_, records, sink| {
                streetless::join_by_source(&records.all(streetless::Party::read_record)?, sink);
                Ok(())
            },
        )?;
        self.empty(Sorter::Roadside, Stage::Roadside, |key, records, sink| {
            let tile = TileId::new(key).map_err(|error| error.to_string())?;
            streetless::join_by_tile(tile, &records.all(streetless::Party::read_record)?, sink);
            Ok(())
        })
    }

    /// Makes the rows of the addresses, and passes their groups on. `interpolation_nodes` has the
    /// IDs of nodes in order, each with that of an interpolation through it.
    fn add_houses(
        &self,
        sorter: Sorter,
        stage: Stage,
        interpolation_nodes: &[(i64, i64)],
    ) -> Result<()> {
        self.empty(sorter, stage, |_, records, sink| {
            let houses = records.all(House::read_record)?;
            for house in &houses {
                let first = interpolation_nodes
                    .partition_point(|&(node, _)| SourceId::node(node) < house.source);
                let is_own = |&&(node, _): &&(i64, i64)| SourceId::node(node) == house.source;
                for &(_, way) in interpolation_nodes[first..].iter().take_while(is_own) {
                    sink.add_house_to_way(house, way);
                }
            }

            for group in group_addresses(houses, self.gazetteer) {
                for address in &group.addresses {
                    sink.add_name_row(address);
                }
                sink.add_address_group(group.part);
            }
            Ok(())
        })
    }

    fn interpolate(&self) -> Result<()> {
        self.empty(
            Sorter::Interpolations,
            Stage::FurtherHouses,
            |_, records, sink| {
                interpolation::interpolate(records.all(interpolation::Party::read_record)?, sink);
                Ok(())
            },
        )?;
        self.add_houses(Sorter::Interpolated, Stage::FurtherHouses, &[])
    }

    /// Merges the ways and address groups of each name.
    fn add_lines(&self) -> Result<()> {
        self.empty(Sorter::Streets, Stage::Streets, |_, records, sink| {
            for entry in merge_lines(records.all(Fragment::read_record)?, self.gazetteer) {
                sink.add_entry(&entry);
                if entry.listing.kind == NameKind::Address {
                    sink.add_postcode(entry.id.source(), &entry.postal, entry.coord);
                }
            }
            Ok(())
        })
    }

    fn add_postcodes(&self) -> Result<()> {
        self.empty(Sorter::Postcodes, Stage::Postcodes, |_, records, sink| {
            for postcode in merge_postcodes(records.all(Entry::read_record)?) {
                sink.add_entry(&postcode);
            }
            Ok(())
        })
    }
}

/// The rows that a sorted batch of entries becomes, and the localities that they use.
struct EntryRows {
    entries: Batch,
    phonetics: Batch,
    entrances: Batch,
    localities: BTreeSet<i64>,
}

impl EntryRows {
    fn of(
        records: &[u8],
        job: &Job<'_>,
        gazetteer: &Gazetteer,
        airport_entrances: &FxHashMap<SourceId, Coord>,
    ) -> Parsed<Self> {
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
        // The cut comes after that, so that it cannot change which one counts.
        entries.retain(|entry| job.keeps_row(entry.coord));

        let mut rows = Vec::new();
        let mut phonetics = Vec::new();
        let mut entrances = Vec::new();
        let mut localities = BTreeSet::new();
        for mut entry in entries {
            let locality = gazetteer.locate(&mut entry, "");
            localities.insert(locality.id);
            rows.push(entry.to_row(&locality));
            phonetics.extend(entry.phonetic_rows());

            let of_terminal = airport_entrances.get(&entry.id.source()).copied();
            if let Some(entrance) = of_terminal.or(entry.entrance)
                && matches!(entry.listing.kind, NameKind::Poi | NameKind::Area)
            {
                entrances.push(vec![
                    entry.id.0.into(),
                    entrance.x().into(),
                    entrance.y().into(),
                ]);
            }
        }

        Ok(Self {
            entries: Batch::new(NAMES.table, rows, &CATALOG)?,
            phonetics: Batch::new(SPEECH.table, phonetics, &CATALOG)?,
            entrances: Batch::new(ENTRANCES, entrances, &CATALOG)?,
            localities,
        })
    }
}

/// The rows of `name_row` and of `name_number`.
fn row_batches(records: &[u8], job: &Job<'_>) -> Parsed<Vec<Batch>> {
    let mut rows = Reader(records).all(NameRow::read_record)?;
    rows.sort_unstable();
    rows.dedup_by_key(|row| row.id);
    rows.retain(|row| job.keeps_row(row.coord));

    let extras = rows.iter().filter_map(NameRow::extras_row).collect();
    let rows = rows.into_iter().map(NameRow::into_row).collect();
    Ok(vec![
        Batch::new(ROWS, rows, &CATALOG)?,
        Batch::new(NUMBERS, extras, &CATALOG)?,
    ])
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
