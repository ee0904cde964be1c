//! Deduplication by external sort: of the copies of an object, in one file or in several, one counts.
//!
//! That is the one with the highest version. Of equal or unknown versions it is the first. Every
//! object leaves a short record, the records are sorted by ID, and each file is told which of its
//! objects to leave out of the later passes.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::{Pod, Zeroable};

use crate::disk::Records;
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
    /// It differs from the one that counts, and might be the newer.
    is_doubtful: bool,
}

/// Opens the files so that they give each object once.
pub(super) fn open_without_repeats<'a>(
    items: &'a [Item],
    job: &Job<'_>,
    phase: &Phase,
    remarks: &mut Remarks,
) -> Result<Vec<OsmFile<'a>>> {
    let sorter = job.large_sorter();
    let mut files: Vec<OsmFile<'a>> = Vec::new();
    let mut first_batches = Vec::new();
    let batch_count = AtomicUsize::new(0);

    for item in items {
        let first_batch = batch_count.load(Ordering::Relaxed);
        let mut file = OsmFile::open(item, files.last())?;
        file.read(Pass::Versions, phase, &|batch| {
            let number = first_batch + batch.number;
            batch_count.fetch_max(number + 1, Ordering::Relaxed);
            sorter.add(records_of(batch, number as u32))
        })?;
        first_batches.push(first_batch);
        files.push(file);
    }

    let mut doubts: BTreeMap<usize, (String, u64)> = BTreeMap::new();
    let mark = |all: Vec<Superseded>| {
        for Superseded {
            kind,
            id,
            record,
            is_doubtful,
        } in all
        {
            let batch = record.batch as usize;
            let file = first_batches.partition_point(|&first| first <= batch) - 1;
            let places = files[file]
                .superseded
                .entry((batch - first_batches[file], kind));
            places.or_default().insert(record.place);

            if is_doubtful {
                let example = || (format!("{}{id}", ["n", "w", "r"][kind as usize]), 0);
                doubts.entry(file).or_insert_with(example).1 += 1;
            }
        }
        Ok(())
    };
    sorter.drain(
        &Phase::default(),
        |sorted| Ok(superseded_among(sorted)),
        mark,
    )?;

    for (file, (example, count)) in doubts {
        let objects = counted(count, "object");
        let remark = format!(
            "for {objects} in it, such as {example}, an earlier copy differs and was used, \
            since no version tells which is the newer"
        );
        remarks.note(files[file].label(), remark);
    }
    Ok(files)
}

fn records_of(batch: &Batch, batch_number: u32) -> Records {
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
        for (place, object) in (0..).zip(batch.fingerprints(kind)) {
            add(kind, place, object);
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
fn superseded_among(sorted: &Records) -> Vec<Superseded> {
    let mut superseded = Vec::new();
    for (key, bytes) in sorted.by_key() {
        let kind = ObjectKind::ALL[key.rem_euclid(KINDS) as usize];
        let mut records: Vec<Record> = bytemuck::pod_collect_to_vec(bytes);
        records.sort_unstable();

        for copies in records.chunk_by(|one, next| one.low_id == next.low_id) {
            let choose =
                |best: Record, &later: &Record| if later.replaces(best) { later } else { best };
            let best = copies[1..].iter().fold(copies[0], choose);

            let others = copies
                .iter()
                .filter(|&&copy| copy != best && copy.place != DELETED);
            superseded.extend(others.map(|&record| Superseded {
                kind,
                id: key.div_euclid(KINDS) << LOW_BITS | i64::from(record.low_id),
                record,
                is_doubtful: record.conflicts_with(best),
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

    /// Whether this is the other without its tags, as Overpass repeats an object for `out skel`.
    fn is_skeleton_of(self, other: Self) -> bool {
        self.shape == other.shape && self.tags == 0 && other.tags != 0
    }

    /// Whether this differs from the copy that counts, though their versions cannot be compared.
    fn conflicts_with(self, best: Self) -> bool {
        let is_comparable = self.version != UNKNOWN && best.version != UNKNOWN;
        let differs = (self.shape, self.tags) != (best.shape, best.tags);
        differs && !is_comparable && self.version != IMPLIED && !self.is_skeleton_of(best)
    }
}
