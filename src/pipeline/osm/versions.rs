//! Deduplication by external sort: of the copies of an object, in one file or in several, one counts.
//!
//! That is the one with the highest version. Of equal or unknown versions it is the first, unless a
//! later one is a change. Every object leaves a short record, the records are sorted by ID, and each
//! file is told which of its objects to leave out of the later passes. Where a lone extract repeats
//! nothing, only its changed objects leave records.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::{Pod, Zeroable};

use super::changes::Changes;
use super::sortedness::Sortedness;
use crate::disk::{ExternalSorter, Records};
use crate::error::Result;
use crate::input::Item;
use crate::input::osm::{Batch, Fingerprint, ObjectKind, OsmFile, Pass, Version};
use crate::pipeline::job::Job;
use crate::pipeline::remarks::Remarks;
use crate::progress::Phase;
use crate::wording::counted;

/// IDs that differ only in this many bits share a key, so that the sort has fewer keys to move.
const LOW_BITS: u32 = 12;
const KINDS: i64 = ObjectKind::ALL.len() as i64;

/// One copy of an object. Those of one object sort in the order of the input.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Record {
    low_id: u32,
    /// The number of its batch among those of all files.
    batch: u32,
    /// Its place among the objects of its kind in that batch, or [`DELETED`].
    place: u32,
    /// Its number, or [`UNKNOWN`] or [`IMPLIED`].
    version: u32,
    shape: u32,
    tags: u32,
}

const DELETED: u32 = u32::MAX;
const UNKNOWN: u32 = 0;
const IMPLIED: u32 = u32::MAX;

/// A copy that does not count.
struct Superseded {
    kind: ObjectKind,
    id: i64,
    record: Record,
    concern: Option<Concern>,
}

/// Why the user should hear of a copy that does not count.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Concern {
    /// It differs from the one that counts, and might be the newer.
    Doubtful,
    /// It is a change, and an extract has a higher version.
    Outdated,
}

/// The sorter with the records of some files.
struct Copies<'a> {
    sorter: ExternalSorter,
    files: Vec<OsmFile<'a>>,
    /// The number of each file's first batch, and of the batch after the last.
    first_batches: Vec<usize>,
}

impl<'a> Copies<'a> {
    fn new(job: &Job<'_>) -> Self {
        Self {
            sorter: job.large_sorter(),
            files: Vec::new(),
            first_batches: vec![0],
        }
    }

    fn batch_count(&self) -> usize {
        self.first_batches[self.files.len()]
    }

    /// Adds all objects of a file, or only the changed ones. Returns whether it surely repeats none.
    fn add(&mut self, item: &'a Item, only: Option<&Changes<'_>>, phase: &Phase) -> Result<bool> {
        let first_batch = self.batch_count();
        let batch_count = AtomicUsize::new(first_batch);
        let sortedness = Sortedness::default();

        let mut file = OsmFile::open(item, self.files.last())?;
        file.read(Pass::Versions, phase, &|batch| {
            let number = first_batch + batch.number;
            batch_count.fetch_max(number + 1, Ordering::Relaxed);
            sortedness.add(batch);
            self.sorter.add(records_of(batch, number as u32, only))
        })?;

        self.first_batches.push(batch_count.into_inner());
        self.files.push(file);
        Ok(sortedness.is_proven())
    }
}

/// Opens the files so that they give each object once. The change files come last.
pub(super) fn open_without_repeats<'a>(
    items: &'a [Item],
    job: &Job<'_>,
    phase: &Phase,
    remarks: &mut Remarks,
) -> Result<Vec<OsmFile<'a>>> {
    let changes = Changes::among(items, remarks)?;
    let extracts = Vec::from_iter(items.iter().filter(|item| !item.is_osm_change()));

    let mut copies = Copies::new(job);
    let is_lone_and_sorted = match extracts[..] {
        [only] if !changes.items.is_empty() => copies.add(only, Some(&changes), phase)?,
        _ => false,
    };
    if !is_lone_and_sorted {
        copies = Copies::new(job);
        for item in extracts {
            copies.add(item, None, phase)?;
        }
    }

    let first_change = copies.batch_count() as u32;
    for item in changes.items {
        copies.add(item, None, phase)?;
    }
    discard_superseded(copies, first_change, remarks)
}

/// Tells each file which objects to leave out. The batches from `first_change` on are changes.
fn discard_superseded<'a>(
    copies: Copies<'a>,
    first_change: u32,
    remarks: &mut Remarks,
) -> Result<Vec<OsmFile<'a>>> {
    let Copies {
        sorter,
        mut files,
        first_batches,
    } = copies;

    // Each concern of each file has an example and a count.
    let mut concerns: BTreeMap<(usize, Concern), (String, u64)> = BTreeMap::new();
    let mark = |all: Vec<Superseded>| {
        for Superseded {
            kind,
            id,
            record,
            concern,
        } in all
        {
            let batch = record.batch as usize;
            let file = first_batches.partition_point(|&first| first <= batch) - 1;
            let places = files[file]
                .superseded
                .entry((batch - first_batches[file], kind));
            places.or_default().insert(record.place);

            if let Some(concern) = concern {
                let example = || (format!("{}{id}", ["n", "w", "r"][kind as usize]), 0);
                concerns.entry((file, concern)).or_insert_with(example).1 += 1;
            }
        }
        Ok(())
    };
    sorter.drain(
        &Phase::default(),
        |sorted| Ok(superseded_among(sorted, first_change)),
        mark,
    )?;

    for ((file, concern), (example, count)) in concerns {
        let objects = counted(count, "object");
        let cause = match concern {
            Concern::Doubtful => {
                "an earlier copy differs and was used, since no version tells which is the newer"
            }
            Concern::Outdated => {
                "the change has an older version than the extract, or none, and was ignored"
            }
        };
        remarks.note(
            files[file].label(),
            format!("for {objects} in it, such as {example}, {cause}"),
        );
    }
    Ok(files)
}

fn records_of(batch: &Batch, batch_number: u32, only: Option<&Changes<'_>>) -> Records {
    let mut records = Records::preallocated();
    let mut add = |kind: ObjectKind, place: u32, object: Fingerprint| {
        let key = (object.id >> LOW_BITS) * KINDS + kind as i64;
        records.at(key).plain(Record {
            low_id: object.id.rem_euclid(1 << LOW_BITS) as u32,
            batch: batch_number,
            place,
            version: match object.version {
                Version::Numbered(number) => number,
                Version::Unknown => UNKNOWN,
                Version::Implied => IMPLIED,
            },
            shape: object.shape,
            tags: object.tags,
        });
    };

    for kind in ObjectKind::ALL {
        let ids = batch.ids(kind);
        // The IDs of a batch ascend, or else these records are thrown away.
        let places: Vec<usize> = match (only, ids.first().zip(ids.last())) {
            (Some(changes), Some((&first, &last))) => {
                let changed = changes.ids_between(kind, first, last).iter();
                changed
                    .filter_map(|id| ids.binary_search(id).ok())
                    .collect()
            }
            _ => (0..ids.len()).collect(),
        };
        for place in places {
            add(kind, place as u32, batch.fingerprint(kind, place));
        }
    }
    for deletion in &batch.deletions {
        let (id, version) = (deletion.id, deletion.version);
        add(
            deletion.kind,
            DELETED,
            Fingerprint {
                id,
                version,
                shape: 0,
                tags: 0,
            },
        );
    }
    records
}

/// The copies that do not count, among sorted records.
fn superseded_among(sorted: &Records, first_change: u32) -> Vec<Superseded> {
    let is_change = |record: Record| record.batch >= first_change;

    let mut superseded = Vec::new();
    for (key, bytes) in sorted.by_key() {
        let kind = ObjectKind::ALL[key.rem_euclid(KINDS) as usize];
        let mut records: Vec<Record> = bytemuck::pod_collect_to_vec(bytes);
        records.sort_unstable();

        for copies in records.chunk_by(|one, next| one.low_id == next.low_id) {
            let choose = |best: Record, &later: &Record| {
                let wins = if is_change(later) {
                    later.changes(best)
                } else {
                    later.replaces(best)
                };
                if wins { later } else { best }
            };
            let best = copies[1..].iter().fold(copies[0], choose);

            let concern = |record: Record| match (is_change(record), is_change(best)) {
                (false, false) => record.conflicts_with(best).then_some(Concern::Doubtful),
                (true, false) => Some(Concern::Outdated),
                (_, true) => None,
            };
            let others = copies.iter().filter(|&&copy| copy != best);
            superseded.extend(others.map(|&record| Superseded {
                kind,
                id: key.div_euclid(KINDS) << LOW_BITS | i64::from(record.low_id),
                record,
                concern: concern(record),
            }));
        }
    }
    superseded
}

impl Record {
    /// Whether this copy counts before an earlier one.
    fn replaces(self, earlier: Self) -> bool {
        match (earlier.version, self.version) {
            (_, IMPLIED) => false,
            (IMPLIED, _) => true,
            (UNKNOWN, _) | (_, UNKNOWN) => earlier.is_skeleton_of(self),
            (earlier, own) => own > earlier,
        }
    }

    /// Whether this change counts before an earlier copy. An unknown version is the lowest.
    fn changes(self, earlier: Self) -> bool {
        earlier.version == IMPLIED || (self.version != IMPLIED && self.version >= earlier.version)
    }

    /// Whether this is the other without its tags, as Overpass repeats an object for `out skel`.
    fn is_skeleton_of(self, other: Self) -> bool {
        self.shape == other.shape && self.tags == 0 && other.tags != 0
    }

    /// Whether this differs from the copy that counts, though their versions cannot be compared.
    fn conflicts_with(self, best: Self) -> bool {
        let is_comparable = self.version != UNKNOWN && best.version != UNKNOWN;
        let differs = (self.shape, self.tags) != (best.shape, best.tags);
        let is_object = self.version != IMPLIED && self.place != DELETED;
        is_object && differs && !is_comparable && !self.is_skeleton_of(best)
    }
}
