//! Makes search tiles from routing tiles, and caches them from one route to the next.

use std::sync::Arc;

use super::profile::Profile;
use super::tile::SearchTile;
use crate::blocks::routing::{Climbs, Graph};
use crate::cache::{Cache, Weigh};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::nds::TileId;
use crate::store::{CacheShare, Database};

/// About how much memory a link takes in a search tile.
const BYTES_PER_LINK: usize = 100;

impl Weigh for Arc<SearchTile> {
    fn bytes(&self) -> usize {
        BYTES_PER_LINK * self.links.len()
    }
}

/// The source of search tiles for one profile. Threads may share it.
pub(super) struct Loader<'a> {
    pub profile: Profile,
    pub graph: Graph<'a>,
    pub climbs: Climbs<'a>,
    cache: &'a Cache<(TileId, Profile), Arc<SearchTile>>,
    pub cancel: &'a CancelToken,
}

impl<'a> Loader<'a> {
    pub fn new(database: &'a Database, profile: Profile) -> Result<Self> {
        Ok(Self {
            profile,
            graph: Graph::of(database),
            climbs: Climbs::of(database)?,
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

        let tile = self.graph.with_message(id, |message| {
            let measures = self.climbs.measures(message, self.profile.mode())?;
            Ok(Arc::new(SearchTile::new(message, self.profile, &measures)))
        })?;
        self.cache.insert(key, tile.clone());
        Ok(tile)
    }
}
