//! Making search tiles, and keeping them from one route to the next.

use std::sync::Arc;

use super::profile::Profile;
use super::tile::SearchTile;
use crate::blocks::elevation::{Sampler, Terrain};
use crate::blocks::routing::{Graph, Link, RoutingTile, climb, heights_along};
use crate::error::Result;
use crate::nds::TileId;
use crate::store::{BuildingBlock, Database};

/// About 25 MB.
const CACHED_LINKS: u64 = 300_000;
const CACHED_TILES: usize = 4096;

type Key = (TileId, Profile);

#[derive(Clone)]
struct SegmentCount;

impl quick_cache::Weighter<Key, Arc<SearchTile>> for SegmentCount {
    fn weight(&self, _: &Key, tile: &Arc<SearchTile>) -> u64 {
        tile.segments.len() as u64 + 1
    }
}

struct Cache(quick_cache::sync::Cache<Key, Arc<SearchTile>, SegmentCount>);

impl Default for Cache {
    fn default() -> Self {
        Self(quick_cache::sync::Cache::with_weighter(
            CACHED_TILES,
            CACHED_LINKS,
            SegmentCount,
        ))
    }
}

pub(super) struct Loader<'a> {
    pub profile: Profile,
    pub graph: Graph<'a>,
    pub terrain: Option<Terrain<'a>>,
    /// The terrain is not the one that the links were measured on.
    terrain_is_foreign: bool,
    cache: Arc<Cache>,
}

impl<'a> Loader<'a> {
    pub fn new(database: &'a Database, profile: Profile) -> Result<Self> {
        let terrain_products = database.products(BuildingBlock::Elevation)?;
        Ok(Self {
            profile,
            graph: Graph::of(database),
            terrain: (!terrain_products.is_empty()).then(|| Terrain::of(database)),
            terrain_is_foreign: terrain_products != database.products(BuildingBlock::Routing)?,
            cache: database.cache(),
        })
    }

    pub fn fetch(&self, id: TileId) -> Result<Arc<SearchTile>> {
        let key = (id, self.profile);
        if let Some(tile) = self.cache.0.get(&key) {
            return Ok(tile);
        }

        let tile = Arc::new(self.make(id)?);
        self.cache.0.insert(key, tile.clone());
        Ok(tile)
    }

    fn make(&self, id: TileId) -> Result<SearchTile> {
        let with_climbs = |climbs_dm: &[[u32; 2]]| {
            self.graph.glance(id, |message| {
                SearchTile::new(message, self.profile, climbs_dm)
            })
        };

        let as_stored = with_climbs(&[])?;
        if self.terrain_to_measure(as_stored.has_heights).is_none() {
            return Ok(as_stored);
        }

        let full = &self.graph.tile(id)?.tile;
        let climbs_dm = full.links.iter().map(|link| self.climb_dm(link, full));
        with_climbs(&climbs_dm.collect::<Result<Vec<_>>>()?)
    }

    /// The terrain, if the profile minds climbs and a tile's own are not from that terrain.
    fn terrain_to_measure(&self, has_heights: bool) -> Option<&Terrain<'a>> {
        let is_stale = self.terrain_is_foreign || !has_heights;
        self.terrain
            .as_ref()
            .filter(|_| is_stale && self.profile.minds_climb())
    }

    /// A link's climb on the terrain that the database has now, as far as the profile minds.
    pub fn climb_dm(&self, link: &Link, tile: &RoutingTile) -> Result<[u32; 2]> {
        let Some(terrain) = self.terrain_to_measure(tile.has_heights) else {
            return Ok(link.climb_dm);
        };

        let (shape, _is_whole) = self.graph.shape(link, tile.id)?;
        Ok(climb(&heights_along(
            link,
            &shape,
            &mut Sampler::new(terrain),
        )?))
    }
}
