//! Sorting records by key, in bounded memory.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::blocks::zserio::Writer;
use crate::disk::{Extent, Scratch};
use crate::error::Result;

/// How many bytes of records are worked on at once.
const BYTES_PER_ROUND: usize = 1 << 20;

/// What one worker has gathered, by key.
#[derive(Default)]
pub(super) struct Outbox(FxHashMap<i64, Writer>);

impl Outbox {
    pub fn at(&mut self, key: impl Into<i64>) -> &mut Writer {
        self.0.entry(key.into()).or_default()
    }
}

/// The records of each key, in no fixed order. When they pass a budget, all move to disk.
pub(super) struct Buckets {
    state: Mutex<State>,
    scratch: Arc<Scratch>,
    budget: usize,
}

#[derive(Default)]
struct State {
    buckets: BTreeMap<i64, Bucket>,
    held: usize,
}

#[derive(Default)]
struct Bucket {
    held: Vec<u8>,
    spilled: Vec<Extent>,
}

impl Buckets {
    pub fn new(scratch: &Arc<Scratch>, budget: usize) -> Self {
        Self {
            state: Mutex::default(),
            scratch: scratch.clone(),
            budget,
        }
    }

    pub fn add(&self, outbox: Outbox) -> Result<()> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        for (key, Writer(records)) in outbox.0 {
            state.held += records.len();
            state
                .buckets
                .entry(key)
                .or_default()
                .held
                .extend_from_slice(&records);
        }
        // A growing vector may reserve twice what it holds.
        if 2 * state.held > self.budget {
            for bucket in state
                .buckets
                .values_mut()
                .filter(|bucket| !bucket.held.is_empty())
            {
                bucket
                    .spilled
                    .push(self.scratch.append(&std::mem::take(&mut bucket.held))?);
            }
            state.held = 0;
        }
        Ok(())
    }

    /// Works on the buckets in parallel, and hands over the results in key order, a few at a time.
    pub fn drain<T: Send>(
        &self,
        work: impl Fn(i64, &[u8]) -> Result<T> + Sync,
        mut take: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let state = std::mem::take(&mut *self.state.lock().unwrap_or_else(PoisonError::into_inner));
        let gather = |(key, Bucket { mut held, spilled }): (i64, Bucket)| {
            for extent in spilled {
                held.append(&mut self.scratch.read(extent)?);
            }
            work(key, &held)
        };
        let mut buckets = state.buckets.into_iter().peekable();
        while buckets.peek().is_some() {
            let (mut round, mut bytes) = (Vec::new(), 0);
            while let Some((key, bucket)) = buckets.next_if(|_| {
                bytes < BYTES_PER_ROUND || round.len() < 2 * rayon::current_num_threads()
            }) {
                bytes += bucket.held.len()
                    + bucket
                        .spilled
                        .iter()
                        .map(|extent| extent.length)
                        .sum::<usize>();
                round.push((key, bucket));
            }
            take(round.into_par_iter().map(gather).collect::<Result<_>>()?)?;
        }
        Ok(())
    }
}
