//! Supplies the sea of tiles that are not stored, by inheritance in the quadtree of tiles.
//!
//! A tile that is all sea is stored only on the coarsest level where that holds. So an absent tile
//! is sea if the nearest ancestor that has any sea is filled by it. An ancestor that only looks
//! filled, because its islets are too small to show, does no harm: around those islets, every tile
//! is stored.

use std::sync::Arc;

use super::reader::Copies;
use super::waters::fills_tile;
use crate::blocks::SourceId;
use crate::error::Result;
use crate::nds::{Level, Rect, TileId};
use crate::store::{BuildingBlock, CacheShare, Database};

/// A part of the map on one level.
pub(crate) enum Cover {
    Stored(TileId),
    /// A tile of that level or a coarser one, all of whose tiles are absent and sea.
    OpenSea {
        tile: TileId,
        class: Arc<str>,
    },
}

impl Database {
    /// The class of the sea that a tile is filled with if it is absent.
    pub(super) fn inherited_sea(&self, tile: TileId) -> Result<Option<Arc<str>>> {
        let Some(parent) = tile
            .parent()
            .filter(|parent| parent.level() >= Level::OVERVIEW)
        else {
            return Ok(None);
        };

        self.cache(CacheShare::OpenSea).get_or_make(&parent, || {
            let copies = Copies::load(self, parent)?;
            let pieces = copies.pieces()?;
            match pieces.iter().find(|piece| piece.source == SourceId::SEA) {
                Some(sea) => Ok(fills_tile(sea, parent.level()).then(|| sea.class.into())),
                None => self.inherited_sea(parent),
            }
        })
    }

    /// All that a level has in the tiles that touch a box, in Morton order.
    pub(crate) fn display_cover(&self, level: Level, rect: Rect) -> Result<Vec<Cover>> {
        let mut stored = Vec::new();
        for any in level.up_to_overview() {
            stored.extend(self.tile_ids(BuildingBlock::Display, any, rect)?);
        }
        stored.sort_unstable();

        let walk = Walk {
            database: self,
            level,
            rect,
            extents: self.extents(BuildingBlock::Display)?,
            stored,
        };
        let mut cover = Vec::new();
        for hemisphere in Rect::WORLD.tiles(Level::of(0)) {
            walk.visit(hemisphere, &mut cover)?;
        }
        Ok(cover)
    }
}

/// A walk down the tile tree to one level.
struct Walk<'a> {
    database: &'a Database,
    level: Level,
    rect: Rect,
    /// The extents of the regions. A coarse tile may reach past them, but its sea does not.
    extents: Vec<Rect>,
    /// The stored tiles of all levels down to `level`, in ID order.
    stored: Vec<TileId>,
}

impl Walk<'_> {
    fn visit(&self, tile: TileId, cover: &mut Vec<Cover>) -> Result<()> {
        let ground = tile.rect().owned();
        if !self.rect.intersects(ground) {
            return Ok(());
        }

        let is_last = tile.level() == self.level;
        if !self.has_stored_under(tile) {
            let is_in_a_region = self.extents.iter().any(|extent| extent.intersects(ground));
            let class = self
                .database
                .inherited_sea(tile)?
                .filter(|_| is_in_a_region);
            let Some(class) = class else {
                return Ok(());
            };

            if is_last || self.is_wholly_wanted(ground) {
                cover.push(Cover::OpenSea { tile, class });
                return Ok(());
            }
        } else if is_last {
            cover.push(Cover::Stored(tile));
            return Ok(());
        }

        for child in tile.children().into_iter().flatten() {
            self.visit(child, cover)?;
        }
        Ok(())
    }

    /// Whether a tile or any of its descendants is stored.
    fn has_stored_under(&self, tile: TileId) -> bool {
        let levels = self.level.up_to_overview();
        levels
            .filter_map(|level| tile.descendants(level))
            .any(|ids| {
                let first = self.stored.partition_point(|stored| stored < ids.start());
                self.stored
                    .get(first)
                    .is_some_and(|tile| ids.contains(tile))
            })
    }

    /// Whether all tiles of the level on some ground touch both the box and one region.
    fn is_wholly_wanted(&self, ground: Rect) -> bool {
        let inner = ground.grown(1 - self.level.tile_size());
        let holds = |outer: &Rect| outer.holds(inner);
        holds(&self.rect) && self.extents.iter().any(holds)
    }
}
