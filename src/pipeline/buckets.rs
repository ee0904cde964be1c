//! Sorting records by key, in bounded memory.
//!
//! Each key, such as a tile's ID, has a bucket of bytes. A worker gathers [`Records`] of its own,
//! and adds them to a shared pile under one lock. A full pile is sorted, and goes to scratch space
//! as a *run*. In the end the runs are merged, and handed out as *stretches* of whole buckets.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::{iter, mem, vec};

use super::in_order::work_in_order;
use crate::blocks::zserio::{Reader, Writer};
use crate::disk::{Extent, Scratch};
use crate::error::{At, Parsed, Result};
use crate::lock::locked;
use crate::progress::Phase;

/// A run is read back in blocks of about this size.
const BLOCK_BYTES: usize = 16 << 10;
const WRITE_BYTES: usize = 512 << 10;
/// A stretch ends with the first bucket that takes it past this size.
const STRETCH_BYTES: usize = 128 << 10;

/// Records with their keys.
#[derive(Default)]
pub(super) struct Records {
    writer: Writer,
    parcels: Vec<Parcel>,
}

/// Successive records with one key. They end where the next parcel starts.
struct Parcel {
    key: i64,
    start: usize,
}

impl Records {
    /// With room for what one task usually gathers of the bulkier records.
    pub fn roomy() -> Self {
        Self {
            writer: Writer(Vec::with_capacity(2 * STRETCH_BYTES)),
            parcels: Vec::new(),
        }
    }

    /// Where to write the next records of a key.
    pub fn at(&mut self, key: impl Into<i64>) -> &mut Writer {
        let key = key.into();
        if self.last_key() != Some(key) {
            let start = self.writer.0.len();
            self.parcels.push(Parcel { key, start });
        }
        &mut self.writer
    }

    /// All records, end to end.
    pub fn bytes(&self) -> &[u8] {
        &self.writer.0
    }

    /// Each key of a stretch, with its records.
    pub fn buckets(&self) -> impl Iterator<Item = (i64, &[u8])> {
        (0..self.parcels.len()).map(|index| self.parcel(index))
    }

    fn parcel(&self, index: usize) -> (i64, &[u8]) {
        let Parcel { key, start } = self.parcels[index];
        let next = self.parcels.get(index + 1);
        let end = next.map_or(self.bytes().len(), |next| next.start);
        (key, &self.bytes()[start..end])
    }

    fn clear(&mut self) {
        self.writer.0.clear();
        self.parcels.clear();
    }

    fn last_key(&self) -> Option<i64> {
        self.parcels.last().map(|parcel| parcel.key)
    }

    fn sorted(&self) -> impl Iterator<Item = (i64, &[u8])> {
        let keys = self.parcels.iter().map(|parcel| parcel.key);
        let mut order: Vec<(i64, usize)> = keys.zip(0..).collect();
        order.sort_unstable_by_key(|&(key, _)| key);
        order.into_iter().map(|(_, index)| self.parcel(index))
    }

    /// Sorting takes as much again as the parcels do.
    fn memory_bytes(&self) -> usize {
        self.bytes().len() + 2 * size_of_val(self.parcels.as_slice())
    }

    /// Writes them as a run.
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

/// The records of each key, in no fixed order.
pub(super) struct Buckets {
    state: Mutex<State>,
    scratch: Arc<Scratch>,
    pile_bytes: usize,
}

#[derive(Default)]
struct State {
    pile: Records,
    /// An empty pile that still has its room.
    spare: Records,
    /// The blocks of each.
    runs: Vec<Vec<Extent>>,
    total_bytes: u64,
}

impl Buckets {
    pub fn new(scratch: &Arc<Scratch>, pile_bytes: usize) -> Self {
        Self {
            state: Mutex::default(),
            scratch: scratch.clone(),
            pile_bytes,
        }
    }

    pub fn add(&self, records: Records) -> Result<()> {
        let parcels = records.sorted();

        let mut state = locked(&self.state);
        state.total_bytes += records.bytes().len() as u64;
        for (key, bytes) in parcels {
            state.pile.at(key).0.extend_from_slice(bytes);
        }
        if state.pile.memory_bytes() < self.pile_bytes {
            return Ok(());
        }

        // Other workers start the next pile while this one is written.
        let next = mem::take(&mut state.spare);
        let mut full = mem::replace(&mut state.pile, next);
        drop(state);
        let run = full.spill(&self.scratch)?;
        full.clear();

        let mut state = locked(&self.state);
        state.runs.push(run);
        state.spare = full;
        Ok(())
    }

    /// The size of all records, and so the steps that [`Buckets::drain`] reports.
    pub fn bytes(&self) -> u64 {
        locked(&self.state).total_bytes
    }

    /// Empties the buckets. `work` gets the stretches in parallel, and `take` gets the results in
    /// key order.
    pub fn drain<T: Send>(
        &self,
        phase: &Phase<'_>,
        work: impl Fn(&Records) -> Result<T> + Sync,
        take: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        let mut merge = self.merge()?;
        let stretches = iter::from_fn(|| merge.next_stretch().transpose());
        let work_and_report = |stretch: Records| {
            let result = work(&stretch);
            phase.advance(stretch.bytes().len() as u64);
            result
        };
        work_in_order(stretches, work_and_report, take)
    }

    /// Like [`Buckets::drain`], for work that has no results.
    pub fn for_each(
        &self,
        phase: &Phase<'_>,
        work: impl Fn(&Records) -> Result<()> + Sync,
    ) -> Result<()> {
        self.drain(phase, work, Ok)
    }

    /// Empties the buckets on this thread alone, in key order.
    pub fn read(
        &self,
        phase: &Phase<'_>,
        mut take: impl FnMut(&Records) -> Result<()>,
    ) -> Result<()> {
        let mut merge = self.merge()?;
        while let Some(stretch) = merge.next_stretch()? {
            take(&stretch)?;
            phase.advance(stretch.bytes().len() as u64);
        }
        Ok(())
    }

    fn merge(&self) -> Result<Merge<'_>> {
        let State { pile, mut runs, .. } = mem::take(&mut *locked(&self.state));
        runs.push(pile.spill(&self.scratch)?);
        Merge::new(runs, &self.scratch)
    }
}

/// Reads all runs side by side.
struct Merge<'a> {
    scratch: &'a Scratch,
    runs: Vec<RunReader>,
    /// The next key of each run that has one, and the run's index.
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

    fn next_stretch(&mut self) -> Result<Option<Records>> {
        let mut stretch = Records::roomy();
        while let Some(mut head) = self.heads.peek_mut() {
            let Reverse((key, index)) = *head;
            if stretch.bytes().len() >= STRETCH_BYTES && stretch.last_key() != Some(key) {
                break;
            }

            let run = &mut self.runs[index];
            stretch.at(key).0.extend_from_slice(run.records());
            match run.advance(self.scratch)? {
                Some(next_key) => *head = Reverse((next_key, index)),
                None => drop(PeekMut::pop(head)),
            }
        }
        Ok((!stretch.parcels.is_empty()).then_some(stretch))
    }
}

/// Goes through a run parcel by parcel, with one block in memory.
struct RunReader {
    blocks: vec::IntoIter<Extent>,
    block: Vec<u8>,
    /// Where in the block the records of the current parcel are.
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

    /// Moves to the next parcel, and returns its key.
    fn advance(&mut self, scratch: &Scratch) -> Result<Option<i64>> {
        if self.current.end == self.block.len() {
            let Some(extent) = self.blocks.next() else {
                return Ok(None);
            };
            self.block = scratch.read(extent)?;
            self.current = 0..0;
        }
        self.read_parcel().map(Some).at(scratch.owner())
    }

    fn read_parcel(&mut self) -> Parsed<i64> {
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
            pile_bytes in 0..300_000_usize,
        ) {
            let folder = tempfile::tempdir().unwrap();
            let buckets = Buckets::new(&Scratch::beside(&folder.path().join("x")).unwrap(), pile_bytes);
            let mut expected: BTreeMap<i64, Vec<u8>> = BTreeMap::new();
            for delivery in deliveries {
                let mut records = Records::default();
                for (key, length) in delivery {
                    records.at(key).0.extend(vec![key as u8; length]);
                    expected.entry(key).or_default().extend(vec![key as u8; length]);
                }
                buckets.add(records).unwrap();
            }

            let mut drained = Vec::new();
            let copy = |stretch: &Records| {
                Ok(Vec::from_iter(stretch.buckets().map(|(key, bytes)| (key, bytes.to_vec()))))
            };
            let keep = |copies| {
                drained.extend(copies);
                Ok(())
            };
            buckets.drain(&Meter::expecting(0.0).phase("", 0.0, None), copy, keep).unwrap();

            prop_assert_eq!(drained, Vec::from_iter(expected));
        }
    }
}
