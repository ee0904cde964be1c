//! The one kind of cache: bounded in bytes, shared by threads, and resistant to scans.
//!
//! `quick_cache` does the work, with its variant of CLOCK-Pro eviction. The catch is that it splits
//! its capacity among shards, by default four for each core, and refuses a value that does not fit
//! into one. A city's routing tile takes megabytes, so here the number of shards follows from the
//! capacity, and never from the machine.

use std::hash::Hash;
use std::sync::Arc;

use quick_cache::{OptionsBuilder, Weighter};

/// No cache is cut into smaller shards.
const MIN_SHARD_BYTES: u64 = 32 << 20;
const MAX_SHARDS: u64 = 64;

/// Each shard has room for about this many values, however large they are and however small it is.
/// Without that, a route would decode a large tile again for each of its links.
const MIN_VALUES_PER_SHARD: u64 = 8;

/// What an entry takes beside its value: its key, and its slots in the cache's tables.
const ENTRY_BYTES: u64 = 128;
const MIN_BYTES: u64 = MIN_VALUES_PER_SHARD * ENTRY_BYTES;
/// For sizing those tables, which grow if there are more.
const EXPECTED_ENTRIES: usize = 4096;

/// A value that can be cached. Cloning it should be cheap.
pub(crate) trait Weigh: Clone {
    /// About how much memory it holds on to.
    fn bytes(&self) -> usize;
}

impl<T: Weigh> Weigh for Option<T> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, Weigh::bytes)
    }
}

impl Weigh for Arc<str> {
    fn bytes(&self) -> usize {
        self.len()
    }
}

pub(crate) struct Cache<K, V>(quick_cache::sync::Cache<K, V, Scales>);

impl<K: Clone + Eq + Hash, V: Weigh> Cache<K, V> {
    /// A cache that always has room for a few values, even if they pass its capacity.
    pub fn new(bytes: u64) -> Self {
        let bytes = bytes.max(MIN_BYTES);
        // `quick_cache` would round any other number up to a power of two.
        let shards = 1 << (bytes / MIN_SHARD_BYTES).clamp(1, MAX_SHARDS).ilog2();

        let max_bytes = bytes / shards / MIN_VALUES_PER_SHARD;
        Self::with_shards(bytes, shards, Scales { max_bytes })
    }

    /// A cache that never passes its capacity. It has one shard, so that a value may take nearly all
    /// of that.
    pub fn strict(bytes: u64) -> Self {
        Self::with_shards(
            bytes,
            1,
            Scales {
                max_bytes: u64::MAX,
            },
        )
    }

    fn with_shards(bytes: u64, shards: u64, scales: Scales) -> Self {
        let options = OptionsBuilder::new()
            .shards(shards as usize)
            .estimated_items_capacity(EXPECTED_ENTRIES)
            .weight_capacity(bytes)
            .build()
            .expect("both capacities are set");

        let (hasher, lifecycle) = Default::default();
        Self(quick_cache::sync::Cache::with_options(
            options, scales, hasher, lifecycle,
        ))
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.0.get(key)
    }

    /// Unlike [`Cache::get`], this does not count as a use of the value.
    pub fn contains(&self, key: &K) -> bool {
        self.0.contains_key(key)
    }

    pub fn insert(&self, key: K, value: V) {
        self.0.insert(key, value);
    }

    /// The value of a key. If there is none, one thread makes it while any others wait. A failure
    /// is not kept, and the next of them tries again.
    pub fn get_or_make<E>(&self, key: &K, make: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        self.0.get_or_insert_with(key, make)
    }

    /// Changes its capacity, and evicts what no longer fits.
    pub fn resize(&self, bytes: u64) {
        self.0.set_capacity(bytes.max(MIN_BYTES));
    }

    /// Whether it can take so much more without evicting anything.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        self.0.weight() + bytes as u64 <= self.0.capacity()
    }

    /// How much of its capacity is in use.
    pub fn bytes(&self) -> u64 {
        self.0.weight()
    }
}

/// Weighs values in bytes, up to a limit.
#[derive(Clone)]
struct Scales {
    max_bytes: u64,
}

impl<K, V: Weigh> Weighter<K, V> for Scales {
    fn weight(&self, _key: &K, value: &V) -> u64 {
        (ENTRY_BYTES + value.bytes() as u64).min(self.max_bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone)]
    struct Megabytes(usize);

    impl Weigh for Megabytes {
        fn bytes(&self) -> usize {
            self.0 << 20
        }
    }

    #[test]
    fn city_tiles_are_kept_whatever_the_capacity() {
        for capacity in [0, 1 << 20, 24 << 20, 100 << 20, 64 << 30] {
            let cache = Cache::new(capacity);

            for key in 0..4 {
                cache.insert(key, Megabytes(40));
            }

            assert!((0..4).all(|key| cache.get(&key).is_some()), "{capacity}");
        }
    }

    #[test]
    fn strict_cache_keeps_what_fits_and_nothing_larger() {
        let cache = Cache::strict(256 << 20);

        cache.insert("strip", Megabytes(200));
        cache.insert("whole raster", Megabytes(300));

        assert!(cache.contains(&"strip"));
        assert!(!cache.contains(&"whole raster"));
    }

    #[test]
    fn small_values_stay_within_the_capacity() {
        let cache = Cache::new(100 << 20);

        for key in 0..1000 {
            cache.insert(key, Megabytes(1));
        }

        let kept = (0..1000).filter_map(|key| cache.get(&key)).count();
        assert!((90..=100).contains(&kept), "{kept}");
    }
}
