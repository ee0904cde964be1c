//! Climbs in the update of a cut that keeps its stored terrain.
//!
//! A cut stores links that lead far out of it, above all on the upper levels, but not the terrain
//! under them. Those that have not moved keep the climbs that the whole terrain gave them.

use std::sync::atomic::{AtomicBool, Ordering};

use super::draft::Draft;
use crate::blocks::routing::{Link, RoutingTile};
use crate::error::{At, Result};
use crate::geometry::grid::Grid;
use crate::geometry::ring::envelope;
use crate::nds::{Level, TileId};
use crate::pipeline::Cut;
use crate::store::{BuildingBlock, Region};

/// A height is interpolated from the samples within this many of it.
const REACH_SAMPLES: i64 = 3;

/// Threads share it.
pub(in crate::pipeline) struct CutTerrain<'a> {
    region: &'a Region,
    cut: &'a Cut,
    /// The level whose tiles end nearest to the cut.
    finest: Level,
    /// How far around a link the terrain bears on its climbs, in units.
    reach: i64,
    lacks_climbs: AtomicBool,
}

impl<'a> CutTerrain<'a> {
    /// The terrain of a region, if that has any.
    pub fn of(region: &'a Region, cut: &'a Cut) -> Result<Option<Self>> {
        let finest = region.finest_level(BuildingBlock::Elevation)?;
        let levels = finest.zip(region.metadata.terrain_level);
        Ok(levels.map(|(finest, base)| Self {
            region,
            cut,
            finest,
            reach: REACH_SAMPLES * base.sample_distance(),
            lacks_climbs: AtomicBool::new(false),
        }))
    }

    /// Whether it gives a link of level 13 the climbs that the whole terrain would.
    pub(super) fn covers(&self, draft: &Draft) -> bool {
        let chain_ends = draft.link.chain.iter().flat_map(|chain| &chain.ends);
        let (low, high) = envelope(draft.points.iter().chain(chain_ends)).unwrap_or_default();

        let ground = Grid::DETAIL.rect(low, high).grown(self.reach);
        ground.tiles(self.finest).all(|tile| self.cut.keeps(tile))
    }

    /// Gives some links of a tile their stored climbs, if they run as they did.
    pub(super) fn restore_climbs(&self, tile: TileId, links: &mut [Link]) -> Result<()> {
        let stored = match self.region.tile_data(BuildingBlock::Routing, tile)? {
            Some(data) => {
                RoutingTile::decode(tile, &data)
                    .at(&self.region.path)?
                    .links
            }
            None => Vec::new(),
        };

        for link in links {
            let found = stored.binary_search_by_key(&link.key(), Link::key);
            match found.map(|index| &stored[index]) {
                Ok(old)
                    if (old.length_cm, old.chain, &old.pieces)
                        == (link.length_cm, link.chain, &link.pieces) =>
                {
                    link.climb_dm = old.climb_dm;
                }
                _ => self.lacks_climbs.store(true, Ordering::Relaxed),
            }
        }
        Ok(())
    }

    pub fn warning(&self) -> Option<String> {
        self.lacks_climbs.load(Ordering::Relaxed).then(|| {
            "some new or moved roads lead out of the stored terrain, and have no climbs there; give the rasters to measure them"
                .to_owned()
        })
    }
}
