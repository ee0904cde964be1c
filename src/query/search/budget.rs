//! How many entries a search may read, so that its time does not grow with the map.
//!
//! Each time that it draws from a set, it has a *quota* of things to find, and may read only so many
//! entries in vain. Both shrink from one draw to the next, since the sets get worse.

use rustc_hash::FxHashMap;

use super::query::Leniency;
use super::ranking::Accepted;
use crate::blocks::names::EntryId;

/// The first quota is twice the results that are asked for, and these.
const SPARE_THINGS: usize = 10;
/// No draw gives up sooner.
const LEAST_MISSES: usize = 12;

pub(super) struct Budget {
    pub quota: usize,
    least_quota: usize,
    misses: usize,
}

impl Budget {
    pub fn new(results: usize, leniency: Leniency) -> Self {
        let full_quota = results.saturating_mul(2).saturating_add(SPARE_THINGS);
        let (quota, misses_per_thing) = match leniency {
            Leniency::Plain => (full_quota, 8),
            Leniency::Typos | Leniency::ExtraWords => (full_quota / 2, 6),
        };

        Self {
            quota,
            least_quota: results.max(1),
            misses: quota.saturating_mul(misses_per_thing),
        }
    }

    pub fn haul(&self) -> Haul {
        Haul {
            quota: self.quota,
            most_misses: (self.misses / 2).max(LEAST_MISSES),
            distances_m: FxHashMap::default(),
            misses: 0,
        }
    }

    pub fn charge(&mut self, haul: &Haul) {
        self.misses = self.misses.saturating_sub(haul.misses);
        self.quota = self
            .quota
            .saturating_sub(haul.distances_m.len())
            .max(self.least_quota);
    }
}

/// What one draw has brought so far.
pub(super) struct Haul {
    quota: usize,
    most_misses: usize,
    distances_m: FxHashMap<EntryId, f64>,
    /// The entries that gave nothing new.
    misses: usize,
}

impl Haul {
    /// Counts what one entry gave.
    pub fn count(&mut self, results: impl Iterator<Item = Accepted>) {
        let known = self.distances_m.len();
        for Accepted { thing, distance_m } in results {
            self.distances_m.entry(thing).or_insert(distance_m);
        }
        self.misses += usize::from(self.distances_m.len() == known);
    }

    pub const fn is_hopeless(&self) -> bool {
        self.misses >= self.most_misses
    }

    /// Whether it has its quota of things within a distance.
    pub fn is_full_within(&self, distance_m: f64) -> bool {
        let within = self.distances_m.values().filter(|&&it| it <= distance_m);
        self.distances_m.len() >= self.quota && within.count() >= self.quota
    }
}
