//! The caches of what a database has decoded, within one memory budget.
//!
//! Each kind of value has a cache of its own, with a fixed share of the budget. So an export that
//! streams terrain cannot push out the roads that routes need. A cache may borrow the shares of
//! those that have not been needed yet, and gives them back when the next is made.

use std::any::Any;
use std::hash::Hash;
use std::panic::RefUnwindSafe;
use std::sync::OnceLock;

use crate::cache::{Cache, Weigh};

/// The caches of a database. The layers above decide on the type of each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CacheShare {
    /// Whole routing tiles, for snapping points to roads and for SQL.
    RoutingTiles,
    /// Routing tiles that are reduced to the costs of one profile, for A*.
    SearchTiles,
    /// The shapes, heights and junctions of the links that routes have taken.
    TracedLinks,
    /// The numbers that the route index gives the nodes of each tile.
    JunctionNumbers,
    /// The pages of the route index.
    Bounds,
    /// The posting lists of the geocoder's inverted index.
    Postings,
    /// Elevation tiles.
    Terrain,
    /// Suburbs, towns and regions, with the words that they are found by.
    Localities,
    /// Which tiles are all sea.
    OpenSea,
}

impl CacheShare {
    const ALL: [Self; 9] = [
        Self::RoutingTiles,
        Self::SearchTiles,
        Self::TracedLinks,
        Self::JunctionNumbers,
        Self::Bounds,
        Self::Postings,
        Self::Terrain,
        Self::Localities,
        Self::OpenSea,
    ];

    /// How many bytes of a budget this cache gets.
    pub const fn of(self, budget_bytes: u64) -> u64 {
        let percent = match self {
            Self::RoutingTiles => 26,
            Self::SearchTiles => 24,
            Self::TracedLinks => 7,
            Self::JunctionNumbers => 2,
            Self::Bounds => 4,
            Self::Postings => 19,
            Self::Terrain => 13,
            Self::Localities => 4,
            Self::OpenSea => 1,
        };
        budget_bytes / 100 * percent
    }
}

/// The caches of one database, each made when it is first needed. Threads share them.
pub(super) struct Caches {
    budget_bytes: u64,
    by_share: [OnceLock<Box<dyn AnyCache>>; CacheShare::ALL.len()],
}

// A value enters a cache only when it is whole, so a panic in one request leaves nothing broken for
// the next.
impl RefUnwindSafe for Caches {}

impl Caches {
    pub fn new(budget_bytes: u64) -> Self {
        Self {
            budget_bytes,
            by_share: Default::default(),
        }
    }

    pub fn get<K, V>(&self, share: CacheShare) -> &Cache<K, V>
    where
        K: Clone + Eq + Hash + Send + Sync + 'static,
        V: Weigh + Send + Sync + 'static,
    {
        let make = || {
            for (share, cache) in self.made() {
                cache.resize(share.of(self.budget_bytes));
            }
            Box::new(Cache::<K, V>::new(share.of(self.budget_bytes))) as _
        };
        let cache: &dyn Any = self.by_share[share as usize].get_or_init(make).as_ref();
        cache.downcast_ref().expect("each share has one type")
    }

    /// Lets a cache take all of the budget that no other has claimed.
    pub fn widen(&self, wanted: CacheShare) {
        let others = self.made().filter(|&(share, _)| share != wanted);
        let claimed_bytes: u64 = others.map(|(share, _)| share.of(self.budget_bytes)).sum();

        if let Some(cache) = self.by_share[wanted as usize].get() {
            cache.resize(self.budget_bytes - claimed_bytes);
        }
    }

    /// How much of the budget is in use.
    pub fn bytes(&self) -> u64 {
        self.made().map(|(_, cache)| cache.bytes()).sum()
    }

    fn made(&self) -> impl Iterator<Item = (CacheShare, &dyn AnyCache)> {
        let with_cache = |share: CacheShare| Some((share, &**self.by_share[share as usize].get()?));
        CacheShare::ALL.into_iter().filter_map(with_cache)
    }
}

/// A cache, whatever it holds.
trait AnyCache: Any + Send + Sync {
    fn bytes(&self) -> u64;
    fn resize(&self, bytes: u64);
}

impl<K, V> AnyCache for Cache<K, V>
where
    K: Clone + Eq + Hash + Send + Sync + 'static,
    V: Weigh + Send + Sync + 'static,
{
    fn bytes(&self) -> u64 {
        Self::bytes(self)
    }

    fn resize(&self, bytes: u64) {
        Self::resize(self, bytes);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    #[test]
    fn borrowed_shares_go_back_when_another_cache_is_made() {
        let caches = Caches::new(10_000_000);
        let fill = |share: CacheShare| {
            let cache = caches.get::<u32, Arc<str>>(share);
            (0..2000).for_each(|key| cache.insert(key, "x".repeat(10_000).into()));
            cache.bytes().div_ceil(100_000)
        };

        assert_eq!(fill(CacheShare::Terrain), 13);
        caches.widen(CacheShare::Terrain);
        assert_eq!(fill(CacheShare::Terrain), 100);

        assert_eq!(fill(CacheShare::RoutingTiles), 26);
        assert!(caches.bytes() <= 3_900_000);
        caches.widen(CacheShare::Terrain);
        assert_eq!(fill(CacheShare::Terrain), 74);
    }
}
