//! The decoded chunks of compressed rasters, kept because neighbouring windows share them.
//!
//! One cache serves every raster of a build, so its memory is bounded however many there are.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use quick_cache::sync::Cache;
use quick_cache::{OptionsBuilder, Weighter};

use crate::error::Result;

/// About how many chunks the cache holds, for sizing its tables.
const EXPECTED_CHUNKS: usize = 4096;
/// What a chunk costs beside its values.
const OVERHEAD_BYTES: u64 = 64;

/// The values of a chunk, row after row.
pub(super) type Chunk = Arc<Vec<f32>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ChunkKey {
    /// From [`ChunkCache::new_raster_number`].
    pub raster: usize,
    pub chunk: usize,
}

pub(super) struct ChunkCache {
    chunks: Cache<ChunkKey, Chunk, WeightInBytes>,
    raster_count: AtomicUsize,
}

impl ChunkCache {
    pub fn new(capacity_bytes: u64) -> Self {
        // Shards divide the capacity among them, and a large chunk might then fit in none.
        let options = OptionsBuilder::new()
            .shards(1)
            .estimated_items_capacity(EXPECTED_CHUNKS)
            .weight_capacity(capacity_bytes)
            .build();
        let chunks = match options {
            Ok(options) => {
                let hasher = Default::default();
                let lifecycle = Default::default();
                Cache::with_options(options, WeightInBytes, hasher, lifecycle)
            }
            Err(_) => Cache::with_weighter(EXPECTED_CHUNKS, capacity_bytes, WeightInBytes),
        };

        Self {
            chunks,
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
        self.chunks
            .get_or_insert_with(&key, || decode().map(Arc::new))
    }
}

#[derive(Clone)]
struct WeightInBytes;

impl Weighter<ChunkKey, Chunk> for WeightInBytes {
    fn weight(&self, _: &ChunkKey, chunk: &Chunk) -> u64 {
        size_of_val(chunk.as_slice()) as u64 + OVERHEAD_BYTES
    }
}
