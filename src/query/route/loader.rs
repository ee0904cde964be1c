//! Makes search tiles from routing tiles, and caches them from one route to the next.

use std::sync::Arc;

use super::profile::Profile;
use super::tile::SearchTile;
use crate::blocks::elevation::{Sampler, Terrain};
use crate::blocks::routing::{Graph, Link, RoutingTile, climb, heights_along};
use crate::cache::{Cache, Weigh};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::nds::TileId;
use crate::store::{BuildingBlock, CacheShare, Database};

/// About how much memory a link takes in a search tile.
const BYTES_PER_LINK: usize = 80;

impl Weigh for Arc<SearchTile> {
    fn bytes(&self) -> usize {
        BYTES_PER_LINK * self.links.len()
    }
}

/// The source of search tiles for one profile. Threads may share it.
pub(super) struct Loader<'a> {
    pub profile: Profile,
    pub graph: Graph<'a>,
    pub terrain: Option<Terrain<'a>>,
    /// The terrain is not the one that the links were measured on.
    terrain_is_foreign: bool,
    cache: &'a Cache<(TileId, Profile), Arc<SearchTile>>,
    pub cancel: &'a CancelToken,
}

impl<'a> Loader<'a> {
    pub fn new(database: &'a Database, profile: Profile) -> Result<Self> {
        let terrain_products = database.products(BuildingBlock::Elevation)?;
        Ok(Self {
            profile,
            graph: Graph::of(database),
            terrain: (!terrain_products.is_empty()).then(|| Terrain::of(database)),
            terrain_is_foreign: terrain_products != database.products(BuildingBlock::Routing)?,
            cache: database.cache(CacheShare::SearchTiles),
            cancel: database.cancel_token(),
        })
    }

    pub fn has_cached(&self, id: TileId) -> bool {
        self.cache.contains(&(id, self.profile))
    }

    pub fn fetch(&self, id: TileId) -> Result<Arc<SearchTile>> {
        let key = (id, self.profile);
        if let Some(tile) = self.cache.get(&key) {
            return Ok(tile);
        }

        let tile = Arc::new(self.make(id)?);
        self.cache.insert(key, tile.clone());
        Ok(tile)
    }

    /// Decodes a tile for the profile, measuring its climbs anew if the stored ones will not do.
    fn make(&self, id: TileId) -> Result<SearchTile> {
        let with_climbs = |climbs_dm: &[[u32; 2]]| {
            self.graph.with_message(id, |message| {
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

    /// The terrain on which to measure a tile's climbs. `None` if the profile ignores climbs, or if
    /// the stored ones come from this terrain.
    fn terrain_to_measure(&self, has_heights: bool) -> Option<&Terrain<'a>> {
        let is_stale = self.terrain_is_foreign || !has_heights;
        self.terrain
            .as_ref()
            .filter(|_| is_stale && self.profile.minds_climb())
    }

    /// A link's ascent forward and backward. If the profile takes climbs into account, they are
    /// those on the terrain that the database has now.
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
