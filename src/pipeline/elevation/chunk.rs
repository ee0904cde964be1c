//! The unit of work in a build: the 8 × 8 tiles that share an ancestor three levels up.
//!
//! A chunk goes by the ID of that ancestor. The IDs of its 64 tiles are consecutive, so one `u64`
//! tells which of them exist.

use std::collections::BTreeMap;

use crate::nds::{Level, TileId};

/// A chunk is the tile this many levels up.
const CHUNK_LEVELS: u8 = 3;
const TILES_PER_CHUNK: u32 = 1 << (2 * CHUNK_LEVELS);

/// The level of the chunks whose tiles have `level`.
pub(super) fn chunk_level(level: Level) -> Level {
    Level::of(level.get().saturating_sub(CHUNK_LEVELS))
}

/// The ID of the chunk that holds a tile.
pub(super) fn chunk_of(tile: TileId) -> TileId {
    tile.ancestor(chunk_level(tile.level())).unwrap_or(tile)
}

/// Some of the tiles of one chunk.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub id: TileId,
    /// A bit for each tile, in Morton order.
    mask: u64,
}

impl Chunk {
    /// A chunk with all its tiles.
    pub const fn whole(id: TileId) -> Self {
        Self { id, mask: u64::MAX }
    }

    /// The tiles, in ID order.
    pub fn tiles(self) -> impl Iterator<Item = TileId> {
        let level = Level::of(self.id.level().get() + CHUNK_LEVELS);
        let descendants = self.id.descendants(level);
        let first_id = descendants.map_or(0, |tiles| i64::from(tiles.start().get()));

        (0..TILES_PER_CHUNK)
            .filter(move |bit| self.mask & (1 << bit) != 0)
            .filter_map(move |bit| TileId::new(first_id + i64::from(bit)).ok())
    }
}

/// A set of tiles of one level, kept by chunk.
#[derive(Default)]
pub(super) struct TileSet {
    masks: BTreeMap<TileId, u64>,
}

impl TileSet {
    pub fn insert(&mut self, tile: TileId) {
        let mask = self.masks.entry(chunk_of(tile)).or_default();
        *mask |= 1 << (tile.number() % TILES_PER_CHUNK);
    }

    /// The chunks that have any tile, in ID order.
    pub fn chunks(&self) -> impl ExactSizeIterator<Item = Chunk> {
        self.masks.iter().map(|(&id, &mask)| Chunk { id, mask })
    }

    /// The tiles one level up that hold any of these.
    pub fn parents(&self) -> Self {
        let tiles = self.chunks().flat_map(Chunk::tiles);

        let mut parents = Self::default();
        for parent in tiles.filter_map(TileId::parent) {
            parents.insert(parent);
        }
        parents
    }
}
