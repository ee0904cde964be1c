//! What one level of a build hands on to the next coarser.
//!
//! Each chunk leaves its *half*: its heights, filtered onto a lattice with half as many points a
//! side. Halves wait in a scratch file as raw floats, so they are not rounded from level to level,
//! and memory does not grow with the area.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::chunk::chunk_level;
use super::{Field, Window};
use crate::disk::{Extent, Scratch};
use crate::error::Result;
use crate::nds::{Level, TileId, WORLD};

/// Where the half of one chunk is.
pub(super) struct Half {
    /// On the coarser level's lattice.
    window: Window,
    /// In the scratch file.
    extent: Extent,
}

/// The halves of one level's chunks. Dropping them frees their disk space.
pub(super) struct Halves {
    scratch: Arc<Scratch>,
    by_chunk: BTreeMap<TileId, Half>,
}

impl Halves {
    /// None yet, with a scratch file of their own in the folder of `output`.
    pub fn beside(output: &Path) -> Result<Self> {
        Ok(Self {
            scratch: Scratch::beside(output)?,
            by_chunk: BTreeMap::new(),
        })
    }

    /// Writes a half to disk, from any thread. It can be read after [`Halves::insert`].
    pub fn write(&self, field: Field) -> Result<Half> {
        let extent = self.scratch.append(bytemuck::cast_slice(&field.values))?;
        Ok(Half {
            window: field.window,
            extent,
        })
    }

    pub fn insert(&mut self, chunk: TileId, half: Half) {
        self.by_chunk.insert(chunk, half);
    }

    /// A window of `level`, which is the coarser one, unless no half reaches into it.
    pub fn read(&self, level: Level, window: &Window) -> Result<Option<Field>> {
        let finer_chunks = Level::of(chunk_level(level).get() + 1);
        let mut field: Option<Field> = None;

        for chunk in window.rect(level).tiles(finer_chunks) {
            let Some(half) = self.by_chunk.get(&chunk) else {
                continue;
            };
            if let Some(rows) = self.read_rows(half, level, window)? {
                let field = field.get_or_insert_with(|| Field::unknown(window.clone()));
                field.complete_from(&rows);
            }
        }
        Ok(field)
    }

    /// The whole rows of a half that reach into a window. They lie together in the file.
    fn read_rows(&self, half: &Half, level: Level, window: &Window) -> Result<Option<Field>> {
        let placed = moved_beside(&half.window, window, level);
        let Some(shared) = placed.intersection(window) else {
            return Ok(None);
        };

        let row_bytes = (placed.width() * size_of::<f32>()) as u64;
        let rows_skipped = (shared.y.start - placed.y.start) as u64;
        let offset = half.extent.offset + rows_skipped * row_bytes;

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
