//! The caches of what a database has decoded, within one memory budget.
//!
//! Each kind of value has a cache of its own, with a fixed share of the budget. So an export that
//! streams terrain cannot push out the roads that routes need.

use std::any::Any;
use std::hash::Hash;
use std::sync::OnceLock;

use crate::cache::{Cache, Weigh};

/// The caches of a database. The layers above decide on the type of each.
#[derive(Clone, Copy)]
pub(crate) enum CacheShare {
    /// Whole routing tiles, for snapping points to roads and for the shapes of routes.
    RoutingTiles,
    /// Routing tiles that are reduced to the costs of one profile, for A*.
    SearchTiles,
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
    const COUNT: usize = Self::OpenSea as usize + 1;

    /// How many bytes of a budget this cache gets.
    pub const fn of(self, budget_bytes: u64) -> u64 {
        let percent = match self {
            Self::RoutingTiles => 44,
            Self::SearchTiles => 19,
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
    by_share: [OnceLock<Box<dyn AnyCache>>; CacheShare::COUNT],
}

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
        let make = || Box::new(Cache::<K, V>::new(share.of(self.budget_bytes))) as _;
        let cache: &dyn Any = self.by_share[share as usize].get_or_init(make).as_ref();
        cache.downcast_ref().expect("each share has one type")
    }

    /// How much of the budget is in use.
    pub fn bytes(&self) -> u64 {
        let made = self.by_share.iter().filter_map(OnceLock::get);
        made.map(|cache| cache.bytes()).sum()
    }
}

/// A cache, whatever it holds.
trait AnyCache: Any + Send + Sync {
    fn bytes(&self) -> u64;
}

impl<K, V> AnyCache for Cache<K, V>
where
    K: Clone + Eq + Hash + Send + Sync + 'static,
    V: Weigh + Send + Sync + 'static,
{
    fn bytes(&self) -> u64 {
        Self::bytes(self)
    }
}
