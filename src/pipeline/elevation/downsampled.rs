//! The downsampled heights that one level of the pyramid hands on to the next coarser.
//!
//! Each chunk leaves its heights, filtered onto a lattice with half as many points a side. They
//! wait in a scratch file as raw floats, so they are not rounded from level to level, and memory
//! does not grow with the area.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::chunk::chunk_level;
use crate::blocks::elevation::{Field, Window};
use crate::disk::{Extent, Scratch};
use crate::error::Result;
use crate::nds::{Level, TileId, WORLD};

/// Where the downsampled heights of one chunk are.
pub(super) struct DownsampledChunk {
    /// Their window on the coarser level's lattice.
    window: Window,
    /// Their place in the scratch file.
    extent: Extent,
}

/// The downsampled chunks of one level. Dropping them frees their disk space.
pub(super) struct DownsampledLevel {
    scratch: Arc<Scratch>,
    by_chunk: BTreeMap<TileId, DownsampledChunk>,
}

impl DownsampledLevel {
    /// An empty level, with a scratch file of its own in the folder of `output`.
    pub fn beside(output: &Path) -> Result<Self> {
        Ok(Self {
            scratch: Scratch::beside(output)?,
            by_chunk: BTreeMap::new(),
        })
    }

    /// Writes a downsampled chunk to disk, from any thread. It can be read after
    /// [`DownsampledLevel::insert`].
    pub fn write(&self, field: Field) -> Result<DownsampledChunk> {
        let extent = self.scratch.append(bytemuck::cast_slice(&field.values))?;
        Ok(DownsampledChunk {
            window: field.window,
            extent,
        })
    }

    pub fn insert(&mut self, chunk: TileId, downsampled: DownsampledChunk) {
        self.by_chunk.insert(chunk, downsampled);
    }

    /// The heights in a window of `level`, which is the coarser one, unless no chunk reaches into
    /// it.
    pub fn read(&self, level: Level, window: &Window) -> Result<Option<Field>> {
        let finer_chunks = Level::of(chunk_level(level).get() + 1);
        let mut field: Option<Field> = None;

        for chunk in window.rect(level).tiles(finer_chunks) {
            let Some(downsampled) = self.by_chunk.get(&chunk) else {
                continue;
            };
            if let Some(rows) = self.read_rows(downsampled, level, window)? {
                let field = field.get_or_insert_with(|| Field::unknown(window.clone()));
                field.complete_from(&rows);
            }
        }
        Ok(field)
    }

    /// The whole rows of a downsampled chunk that reach into a window. They lie together in the
    /// file.
    fn read_rows(
        &self,
        downsampled: &DownsampledChunk,
        level: Level,
        window: &Window,
    ) -> Result<Option<Field>> {
        let placed = moved_beside(&downsampled.window, window, level);
        let Some(shared) = placed.intersection(window) else {
            return Ok(None);
        };

        let row_bytes = (placed.width() * size_of::<f32>()) as u64;
        let rows_skipped = (shared.y.start - placed.y.start) as u64;
        let offset = downsampled.extent.offset + rows_skipped * row_bytes;

        let mut rows = Field::unknown(Window {
            x: placed.x,
            y: shared.y,
        });
        let bytes = bytemuck::cast_slice_mut(&mut rows.values);
        self.scratch.read_into(bytes, offset)?;
        Ok(Some(rows))
    }
}

/// A window, moved to lie nearest to `other`. Across 180°, that is a turn of the world away.
fn moved_beside(window: &Window, other: &Window, level: Level) -> Window {
    let rect = window.rect(level);
    let turns = (rect.beside(other.rect(level)).west - rect.west) / WORLD;
    let columns_per_turn = WORLD / level.sample_distance();
    window.moved_east(turns * columns_per_turn)
}
