//! Early termination: how many entries a search may read, so that its time does not grow with the
//! map.
//!
//! Candidates are retrieved in *batches*, each from one set. A batch has a *quota* of distinct
//! results to find, and may read only so many entries in vain. Both limits shrink from one batch to
//! the next, since the sets get worse.

use rustc_hash::FxHashMap;

use super::query::Relaxation;
use super::ranking::Accepted;
use crate::blocks::names::EntryId;

/// The first quota is twice the number of results that are asked for, plus this many.
const SPARE_RESULTS: usize = 10;
/// No batch gives up after fewer misses than this.
const LEAST_MISSES: usize = 12;

/// What is left of the quota and of the allowed misses, for one pass over one region.
pub(super) struct Budget {
    pub quota: usize,
    least_quota: usize,
    misses: usize,
}

impl Budget {
    pub fn new(results: usize, relaxation: Relaxation) -> Self {
        let full_quota = results.saturating_mul(2).saturating_add(SPARE_RESULTS);
        let (quota, misses_per_result) = match relaxation {
            Relaxation::Strict => (full_quota, 8),
            Relaxation::Typos | Relaxation::ExtraWords => (full_quota / 2, 6),
        };

        Self {
            quota,
            least_quota: results.max(1),
            misses: quota.saturating_mul(misses_per_result),
        }
    }

    /// Starts a batch, which may use half the misses that are left.
    pub fn batch(&self) -> Batch {
        Batch {
            quota: self.quota,
            most_misses: (self.misses / 2).max(LEAST_MISSES),
            distances_m: FxHashMap::default(),
            misses: 0,
        }
    }

    /// Deducts what a batch has used.
    pub fn charge(&mut self, batch: &Batch) {
        self.misses = self.misses.saturating_sub(batch.misses);
        self.quota = self
            .quota
            .saturating_sub(batch.distances_m.len())
            .max(self.least_quota);
    }
}

/// What one batch of retrieval has found so far.
pub(super) struct Batch {
    quota: usize,
    most_misses: usize,
    /// The distance of each distinct result, which is 0 if the search has no point.
    distances_m: FxHashMap<EntryId, f64>,
    /// How many entries gave nothing new.
    misses: usize,
}

impl Batch {
    /// Counts what one entry gave.
    pub fn count(&mut self, results: impl Iterator<Item = Accepted>) {
        let known = self.distances_m.len();
        for Accepted {
            identity,
            distance_m,
        } in results
        {
            self.distances_m.entry(identity).or_insert(distance_m);
        }
        self.misses += usize::from(self.distances_m.len() == known);
    }

    pub const fn is_hopeless(&self) -> bool {
        self.misses >= self.most_misses
    }

    /// Whether it has its quota of results within a distance.
    pub fn is_full_within(&self, distance_m: f64) -> bool {
        let within = self
            .distances_m
            .values()
            .filter(|&&found_m| found_m <= distance_m);
        self.distances_m.len() >= self.quota && within.count() >= self.quota
    }
}
