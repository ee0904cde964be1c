//! Coded tiles in scratch space, from when they are computed until the build ends.
//!
//! The tiles of a chunk lie together, each as a record of its ID and the columns of its row in
//! `elevation_tile`.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::chunk::{Chunk, chunk_of};
use crate::blocks::elevation::{Field, Tiles, Window, read_blocks, to_block_heights};
use crate::cancel::CancelToken;
use crate::disk::{Extent, Scratch};
use crate::error::{At, Parsed, Result};
use crate::garmin::{self, Block, CodedBlock, FormatError, Size};
use crate::nds::{Level, Rect, TileId};
use crate::store::Region;
use crate::zserio::{Reader, Writer};

/// All tiles of a build. A cut has not been applied to them, so links that leave it still get
/// their heights.
pub(in crate::pipeline) struct BuiltTerrain {
    scratch: Arc<Scratch>,
    chunks: BTreeMap<TileId, Extent>,
    /// The finest level that has no gaps but real voids.
    pub base: Level,
    pub holes_filled: u64,
}

impl BuiltTerrain {
    pub(super) fn new(scratch: Arc<Scratch>, base: Level) -> Self {
        Self {
            scratch,
            chunks: BTreeMap::new(),
            base,
            holes_filled: 0,
        }
    }

    /// Copies the tiles of a region.
    pub(super) fn stored_in(
        region: &Region,
        base: Level,
        scratch: &Arc<Scratch>,
        cancel: &CancelToken,
    ) -> Result<Self> {
        let ids = region.query(
            "SELECT tile_id FROM elevation_tile ORDER BY tile_id",
            [],
            |row| row.get(0),
        )?;

        let mut terrain = Self::new(scratch.clone(), base);
        for tiles in ids.chunk_by(|&a, &b| chunk_of(a) == chunk_of(b)) {
            cancel.check()?;
            let mut writer = Writer::default();
            for (tile, block) in region
                .with(|connection| read_blocks(connection, tiles))
                .at(&region.path)?
            {
                write_record(&mut writer, tile, &block);
            }
            terrain.insert(chunk_of(tiles[0]), scratch.append(&writer.0)?);
        }
        Ok(terrain)
    }

    /// Notes where in the scratch file the result of [`encode_chunk`] is.
    pub(super) fn insert(&mut self, chunk: TileId, extent: Extent) {
        self.chunks.insert(chunk, extent);
    }

    /// The chunks, in the order of their tiles' IDs.
    pub fn chunks(&self) -> Vec<TileId> {
        // The chunks' own IDs have another order, since tiles of level 15 have negative ones.
        let mut chunks: Vec<TileId> = self.chunks.keys().copied().collect();
        chunks.sort_by_cached_key(|&chunk| Chunk::whole(chunk).tiles().next());
        chunks
    }

    /// The size of all coded tiles.
    pub fn bytes(&self) -> u64 {
        let extents = self.chunks.values();
        extents.map(|extent| extent.length as u64).sum()
    }

    /// The tiles of a chunk, in ID order.
    pub fn read_chunk(&self, chunk: TileId) -> Result<Vec<(TileId, CodedBlock)>> {
        let Some(&extent) = self.chunks.get(&chunk) else {
            return Ok(Vec::new());
        };

        let bytes = self.scratch.read(extent)?;
        Reader(&bytes).all(read_record).at(self.scratch.owner())
    }
}

impl Tiles for BuiltTerrain {
    fn path(&self) -> &Path {
        self.scratch.owner()
    }

    fn base_level(&self, _: Rect) -> Result<Option<Level>> {
        Ok(Some(self.base))
    }

    fn coded(&self, tiles: &[TileId]) -> Result<Vec<(TileId, CodedBlock)>> {
        let mut found = Vec::new();
        for wanted in tiles.chunk_by(|&a, &b| chunk_of(a) == chunk_of(b)) {
            let stored = self.read_chunk(chunk_of(wanted[0]))?;
            found.extend(stored.into_iter().filter(|(tile, _)| wanted.contains(tile)));
        }
        Ok(found)
    }
}

/// Cuts tiles out of a field, codes them all in one go, and returns their records.
pub(super) fn encode_chunk(field: &Field, tiles: &[TileId]) -> Result<Vec<u8>, FormatError> {
    let mut blocks = Vec::with_capacity(tiles.len());
    for &tile in tiles {
        let heights_m = to_block_heights(field, &Window::of_tile(tile), 1.0);
        blocks.push(Block::new(Size::STANDARD, heights_m)?);
    }

    let mut writer = Writer::default();
    for (&tile, block) in tiles.iter().zip(garmin::encode(&blocks)) {
        write_record(&mut writer, tile, &block);
    }
    Ok(writer.0)
}

fn write_record(writer: &mut Writer, tile: TileId, block: &CodedBlock) {
    writer.signed(tile.get().into());
    writer.signed(block.base.into());
    writer.signed(block.span.into());
    writer.signed(block.flags.into());
    writer.bytes(&block.stream);
}

fn read_record(reader: &mut Reader<'_>) -> Parsed<(TileId, CodedBlock)> {
    let tile = TileId::new(reader.signed()?).map_err(|error| error.to_string())?;
    let block = CodedBlock {
        size: Size::STANDARD,
        base: reader.signed()? as i16,
        span: reader.signed()? as u16,
        flags: reader.signed()? as u8,
        stream: reader.bytes()?.to_vec(),
    };
    Ok((tile, block))
}
