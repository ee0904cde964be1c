//! External merge sort: sorted runs on disk, and a k-way merge with a binary heap. The sort is not
//! stable, so the records of one key come out in no fixed order.
//!
//! A worker gathers [`Records`] of its own, and adds them to the shared sort buffer under one lock.
//! A full buffer is sorted by key and spilled to scratch space as a *run*. In the end all runs are
//! merged in one pass, with one block of each in memory.
//!
//! All records of one key, such as a tile's ID, are that key's *bucket*. The merge hands out
//! *batches* of whole buckets, so each bucket must fit in memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::{iter, mem, vec};

use super::{Extent, Scratch};
use crate::error::{At, Parsed, Result};
use crate::in_order::work_in_order;
use crate::lock::locked;
use crate::progress::Phase;
use crate::zserio::{Reader, Writer};

/// A run is read back in blocks of about this size.
const BLOCK_BYTES: usize = 16 << 10;
/// A run is written in pieces of about this size.
const WRITE_BYTES: usize = 512 << 10;
/// A batch ends with the first bucket that takes it past this size.
const BATCH_BYTES: usize = 128 << 10;

/// Encoded records with their keys: a worker's input to the sort, or a batch of its output.
#[derive(Default)]
pub(crate) struct Records {
    writer: Writer,
    groups: Vec<KeyGroup>,
}

/// Successive records with one key. They end where the next group starts.
struct KeyGroup {
    key: i64,
    start: usize,
}

impl Records {
    /// An empty list, with room for what one task usually gathers of the bulkier records.
    pub fn preallocated() -> Self {
        Self {
            writer: Writer(Vec::with_capacity(2 * BATCH_BYTES)),
            groups: Vec::new(),
        }
    }

    /// Where to write the next records of a key.
    pub fn at(&mut self, key: impl Into<i64>) -> &mut Writer {
        let key = key.into();
        if self.last_key() != Some(key) {
            let start = self.writer.0.len();
            self.groups.push(KeyGroup { key, start });
        }
        &mut self.writer
    }

    /// All records, end to end.
    pub fn bytes(&self) -> &[u8] {
        &self.writer.0
    }

    /// Each key of a sorted batch, with all its records.
    pub fn by_key(&self) -> impl Iterator<Item = (i64, &[u8])> {
        (0..self.groups.len()).map(|index| self.group(index))
    }

    fn group(&self, index: usize) -> (i64, &[u8]) {
        let KeyGroup { key, start } = self.groups[index];
        let next = self.groups.get(index + 1);
        let end = next.map_or(self.bytes().len(), |next| next.start);
        (key, &self.bytes()[start..end])
    }

    fn clear(&mut self) {
        self.writer.0.clear();
        self.groups.clear();
    }

    fn last_key(&self) -> Option<i64> {
        self.groups.last().map(|group| group.key)
    }

    /// The groups in key order.
    fn sorted(&self) -> impl Iterator<Item = (i64, &[u8])> {
        let keys = self.groups.iter().map(|group| group.key);
        let mut order: Vec<(i64, usize)> = keys.zip(0..).collect();
        order.sort_unstable_by_key(|&(key, _)| key);
        order.into_iter().map(|(_, index)| self.group(index))
    }

    /// The memory that the records and their groups take. The groups count twice, since sorting
    /// makes an index of the same size.
    fn memory_bytes(&self) -> usize {
        self.bytes().len() + 2 * size_of_val(self.groups.as_slice())
    }

    /// Sorts the records and writes them as a run. Returns the run's blocks.
    fn spill(&self, scratch: &Scratch) -> Result<Vec<Extent>> {
        let mut run = RunWriter::default();
        run.buffer.0.reserve(2 * WRITE_BYTES);

        for (key, records) in self.sorted() {
            run.add(key, records, scratch)?;
        }
        run.flush(scratch)?;
        Ok(run.blocks)
    }
}

/// Cuts a run into blocks, and writes many at a time.
#[derive(Default)]
struct RunWriter {
    blocks: Vec<Extent>,
    buffer: Writer,
    /// Where each block in the buffer starts.
    starts: Vec<usize>,
}

impl RunWriter {
    fn add(&mut self, key: i64, records: &[u8], scratch: &Scratch) -> Result<()> {
        if self.buffer.0.len() >= WRITE_BYTES {
            self.flush(scratch)?;
        }

        let end = self.buffer.0.len();
        if self
            .starts
            .last()
            .is_none_or(|start| end - start >= BLOCK_BYTES)
        {
            self.starts.push(end);
        }
        self.buffer.plain(key);
        self.buffer.bytes(records);
        Ok(())
    }

    fn flush(&mut self, scratch: &Scratch) -> Result<()> {
        let all = scratch.append(&self.buffer.0)?;
        self.starts.push(all.length);
        for &[start, end] in self.starts.array_windows() {
            self.blocks.push(Extent {
                offset: all.offset + start as u64,
                length: end - start,
            });
        }

        self.buffer.0.clear();
        self.starts.clear();
        Ok(())
    }
}

/// Sorts records by a 64-bit key in bounded memory. Many threads may add to it at once.
pub(crate) struct ExternalSorter {
    state: Mutex<State>,
    scratch: Arc<Scratch>,
    buffer_bytes: usize,
}

#[derive(Default)]
struct State {
    /// The sort buffer, which holds the records that have not been spilled yet.
    buffer: Records,
    /// An empty buffer that keeps its allocation, to take the place of a full one.
    spare: Records,
    /// The blocks of each run that has been spilled.
    runs: Vec<Vec<Extent>>,
    total_bytes: u64,
}

impl ExternalSorter {
    /// A sorter that spills a run to `scratch` whenever its buffer reaches `buffer_bytes`.
    pub fn new(scratch: &Arc<Scratch>, buffer_bytes: usize) -> Self {
        Self {
            state: Mutex::default(),
            scratch: scratch.clone(),
            buffer_bytes,
        }
    }

    /// Adds a worker's records. The thread that fills the buffer also spills it.
    pub fn add(&self, records: Records) -> Result<()> {
        let groups = records.sorted();

        let mut state = locked(&self.state);
        state.total_bytes += records.bytes().len() as u64;
        for (key, bytes) in groups {
            state.buffer.at(key).0.extend_from_slice(bytes);
        }
        if state.buffer.memory_bytes() < self.buffer_bytes {
            return Ok(());
        }

        // Other workers start the next buffer while this one is written.
        let next = mem::take(&mut state.spare);
        let mut full = mem::replace(&mut state.buffer, next);
        drop(state);
        let run = full.spill(&self.scratch)?;
        full.clear();

        let mut state = locked(&self.state);
        state.runs.push(run);
        state.spare = full;
        Ok(())
    }

    /// The size of all records, and so the steps that [`ExternalSorter::drain`] reports.
    pub fn bytes(&self) -> u64 {
        locked(&self.state).total_bytes
    }

    /// Merges the runs, which empties the sorter. `work` gets the batches in parallel, and `take`
    /// gets its results in key order.
    pub fn drain<T: Send>(
        &self,
        phase: &Phase,
        work: impl Fn(&Records) -> Result<T> + Sync,
        take: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        let mut merge = self.merge()?;
        let batches = iter::from_fn(|| merge.next_batch().transpose());
        let work_and_report = |batch: Records| {
            let result = work(&batch);
            phase.proceed(batch.bytes().len() as u64)?;
            result
        };
        work_in_order(batches, work_and_report, take)
    }

    /// Empties the sorter, and has `work` handle the batches in parallel and in any order.
    pub fn for_each(
        &self,
        phase: &Phase,
        work: impl Fn(&Records) -> Result<()> + Sync,
    ) -> Result<()> {
        self.drain(phase, work, Ok)
    }

    /// Empties the sorter, and hands the batches to `take` in key order, on this thread alone.
    pub fn read(&self, phase: &Phase, mut take: impl FnMut(&Records) -> Result<()>) -> Result<()> {
        let mut merge = self.merge()?;
        while let Some(batch) = merge.next_batch()? {
            take(&batch)?;
            phase.proceed(batch.bytes().len() as u64)?;
        }
        Ok(())
    }

    /// Spills what is left in the buffer as the last run, and starts the merge.
    fn merge(&self) -> Result<Merge<'_>> {
        let State {
            buffer, mut runs, ..
        } = mem::take(&mut *locked(&self.state));
        runs.push(buffer.spill(&self.scratch)?);
        Merge::new(runs, &self.scratch)
    }
}

/// The k-way merge of all runs.
struct Merge<'a> {
    scratch: &'a Scratch,
    runs: Vec<RunReader>,
    /// A min-heap with the next key of each unfinished run, and the run's index.
    heads: BinaryHeap<Reverse<(i64, usize)>>,
}

impl<'a> Merge<'a> {
    fn new(runs: Vec<Vec<Extent>>, scratch: &'a Scratch) -> Result<Self> {
        let mut runs: Vec<RunReader> = runs.into_iter().map(RunReader::new).collect();

        let mut heads = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            if let Some(key) = run.advance(scratch)? {
                heads.push(Reverse((key, index)));
            }
        }
        Ok(Self {
            scratch,
            runs,
            heads,
        })
    }

    fn next_batch(&mut self) -> Result<Option<Records>> {
        let mut batch = Records::preallocated();
        while let Some(mut head) = self.heads.peek_mut() {
            let Reverse((key, index)) = *head;
            if batch.bytes().len() >= BATCH_BYTES && batch.last_key() != Some(key) {
                break;
            }

            let run = &mut self.runs[index];
            batch.at(key).0.extend_from_slice(run.records());
            match run.advance(self.scratch)? {
                Some(next_key) => *head = Reverse((next_key, index)),
                None => drop(PeekMut::pop(head)),
            }
        }
        Ok((!batch.groups.is_empty()).then_some(batch))
    }
}

/// Goes through a run group by group, with one block in memory.
struct RunReader {
    blocks: vec::IntoIter<Extent>,
    block: Vec<u8>,
    /// Where in the block the records of the current group are.
    current: Range<usize>,
}

impl RunReader {
    fn new(blocks: Vec<Extent>) -> Self {
        Self {
            blocks: blocks.into_iter(),
            block: Vec::new(),
            current: 0..0,
        }
    }

    fn records(&self) -> &[u8] {
        &self.block[self.current.clone()]
    }

    /// Moves to the next group, and returns its key.
    fn advance(&mut self, scratch: &Scratch) -> Result<Option<i64>> {
        if self.current.end == self.block.len() {
            let Some(extent) = self.blocks.next() else {
                return Ok(None);
            };
            self.block = scratch.read(extent)?;
            self.current = 0..0;
        }
        self.read_group().map(Some).at(scratch.owner())
    }

    fn read_group(&mut self) -> Parsed<i64> {
        let mut reader = Reader(&self.block[self.current.end..]);
        let key = reader.plain()?;
        let length = reader.bytes()?.len();

        let end = self.block.len() - reader.remaining();
        self.current = end - length..end;
        Ok(key)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;
    use crate::progress::Meter;

    proptest! {
        #![proptest_config(crate::seeded(32))]

        #[test]
        fn each_bucket_comes_once_whole_and_in_order(
            deliveries in prop::collection::vec(
                prop::collection::vec((-40..40_i64, 0..9000_usize), 0..20),
                0..20,
            ),
            buffer_bytes in 0..300_000_usize,
        ) {
            let folder = tempfile::tempdir().unwrap();
            let scratch = Scratch::beside(&folder.path().join("x")).unwrap();
            let sorter = ExternalSorter::new(&scratch, buffer_bytes);
            let mut expected: BTreeMap<i64, Vec<u8>> = BTreeMap::new();
            for delivery in deliveries {
                let mut records = Records::default();
                for (key, length) in delivery {
                    records.at(key).0.extend(vec![key as u8; length]);
                    expected.entry(key).or_default().extend(vec![key as u8; length]);
                }
                sorter.add(records).unwrap();
            }

            let mut drained = Vec::new();
            let copy = |batch: &Records| {
                Ok(Vec::from_iter(batch.by_key().map(|(key, bytes)| (key, bytes.to_vec()))))
            };
            let keep = |copies| {
                drained.extend(copies);
                Ok(())
            };
            sorter.drain(&Meter::expecting(0.0).phase("", 0.0, None), copy, keep).unwrap();

            prop_assert_eq!(drained, Vec::from_iter(expected));
        }
    }
}
