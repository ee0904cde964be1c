//! Sorting records by key, in bounded memory.
//!
//! Each key, such as a tile's ID, has a bucket of bytes. A worker gathers records in an [`Outbox`]
//! of its own, and adds them all under one lock. When the buckets pass their budget, they all move
//! to scratch space. In the end they are read back in key order, a few at a time.

use std::collections::BTreeMap;
use std::mem;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::lock::locked;
use crate::blocks::zserio::Writer;
use crate::disk::{Extent, Scratch};
use crate::error::Result;

/// How many bytes of records are worked on at once.
const BYTES_PER_ROUND: usize = 1 << 20;
/// However large the buckets are, a round has enough of them to keep every thread busy.
const LEAST_BUCKETS_PER_THREAD: usize = 2;

/// What one worker has gathered, by key.
#[derive(Default)]
pub(super) struct Outbox(FxHashMap<i64, Writer>);

impl Outbox {
    /// Where to write the records of a key.
    pub fn at(&mut self, key: impl Into<i64>) -> &mut Writer {
        self.0.entry(key.into()).or_default()
    }
}

/// The records of each key, in no fixed order.
pub(super) struct Buckets {
    state: Mutex<State>,
    scratch: Arc<Scratch>,
    budget_bytes: usize,
}

#[derive(Default)]
struct State {
    buckets: BTreeMap<i64, Bucket>,
    /// How much of all the buckets is in memory.
    held_bytes: usize,
}

#[derive(Default)]
struct Bucket {
    held: Vec<u8>,
    spilled: Vec<Extent>,
}

impl Buckets {
    pub fn new(scratch: &Arc<Scratch>, budget_bytes: usize) -> Self {
        Self {
            state: Mutex::default(),
            scratch: scratch.clone(),
            budget_bytes,
        }
    }

    pub fn add(&self, outbox: Outbox) -> Result<()> {
        let mut state = locked(&self.state);
        for (key, Writer(records)) in outbox.0 {
            state.held_bytes += records.len();
            let bucket = state.buckets.entry(key).or_default();
            bucket.held.extend_from_slice(&records);
        }

        // A growing vector may reserve twice what it holds.
        if 2 * state.held_bytes > self.budget_bytes {
            state.spill(&self.scratch)?;
        }
        Ok(())
    }

    /// Empties the buckets. `work` gets each key with its records, in parallel, and `take` gets
    /// the results in key order, a few at a time.
    pub fn drain<T: Send>(
        &self,
        work: impl Fn(i64, &[u8]) -> Result<T> + Sync,
        mut take: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let state = mem::take(&mut *locked(&self.state));
        let mut buckets = state.buckets.into_iter();

        while let Some(round) = next_round(&mut buckets) {
            let results = round
                .into_par_iter()
                .map(|(key, bucket)| work(key, &bucket.into_records(&self.scratch)?))
                .collect::<Result<_>>()?;
            take(results)?;
        }
        Ok(())
    }
}

/// The next few buckets with their keys, unless none is left.
fn next_round(buckets: impl Iterator<Item = (i64, Bucket)>) -> Option<Vec<(i64, Bucket)>> {
    let least_count = LEAST_BUCKETS_PER_THREAD * rayon::current_num_threads();

    let mut round = Vec::new();
    let mut bytes = 0;
    for (key, bucket) in buckets {
        bytes += bucket.bytes();
        round.push((key, bucket));
        if bytes >= BYTES_PER_ROUND && round.len() >= least_count {
            break;
        }
    }
    (!round.is_empty()).then_some(round)
}

impl State {
    /// Moves all that is in memory to scratch space.
    fn spill(&mut self, scratch: &Scratch) -> Result<()> {
        for bucket in self.buckets.values_mut() {
            if !bucket.held.is_empty() {
                let records = mem::take(&mut bucket.held);
                bucket.spilled.push(scratch.append(&records)?);
            }
        }
        self.held_bytes = 0;
        Ok(())
    }
}

impl Bucket {
    fn bytes(&self) -> usize {
        let spilled_bytes: usize = self.spilled.iter().map(|extent| extent.length).sum();
        self.held.len() + spilled_bytes
    }

    /// All its records, from memory and from scratch space.
    fn into_records(self, scratch: &Scratch) -> Result<Vec<u8>> {
        let mut records = self.held;
        for extent in self.spilled {
            records.append(&mut scratch.read(extent)?);
        }
        Ok(records)
    }
}
