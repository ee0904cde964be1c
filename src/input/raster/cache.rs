//! The block cache: decoded chunks (tiles or strips) of compressed rasters, kept because
//! neighbouring windows share them.
//!
//! One cache serves every raster of a build, so its memory is bounded however many there are.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::cache::{Cache, Weigh};
use crate::error::Result;

/// The values of a chunk, row after row.
pub(super) type Chunk = Arc<Vec<f32>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ChunkKey {
    /// The raster's number, which [`ChunkCache::new_raster_number`] gives out.
    pub raster: usize,
    pub chunk: usize,
}

/// The decoded chunks of all rasters of a build. Threads share it.
pub(super) struct ChunkCache {
    chunks: Cache<ChunkKey, Chunk>,
    raster_count: AtomicUsize,
}

impl ChunkCache {
    pub fn new(capacity_bytes: u64) -> Self {
        Self {
            chunks: Cache::strict(capacity_bytes),
            raster_count: AtomicUsize::new(0),
        }
    }

    /// A number that no other raster has, for its keys.
    pub fn new_raster_number(&self) -> usize {
        self.raster_count.fetch_add(1, Ordering::Relaxed)
    }

    /// A chunk. If it is not at hand, one thread decodes it while any others wait.
    pub fn get_or_decode(
        &self,
        key: ChunkKey,
        decode: impl FnOnce() -> Result<Vec<f32>>,
    ) -> Result<Chunk> {
        self.chunks.get_or_make(&key, || decode().map(Arc::new))
    }
}

impl Weigh for Chunk {
    fn bytes(&self) -> usize {
        size_of_val(self.as_slice())
    }
}
