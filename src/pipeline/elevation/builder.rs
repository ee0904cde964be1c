//! Building the elevation pyramid: from rasters to coded tiles, level by level from the finest.
//!
//! The chunks of a level are computed in parallel. A chunk's heights come first from the level
//! below, filtered, and then from the layers that are no finer than this level. Its small holes are
//! filled, its tiles are coded, and it is filtered in turn for the level above.
//!
//! Each height depends only on where it is, so the way that the work is cut up changes nothing.

use std::sync::Arc;

use rayon::prelude::*;

use super::built::{BuiltTerrain, encode_chunk};
use super::chunk::Chunk;
use super::downsampled::{DownsampledChunk, DownsampledLevel};
use super::holes::SizeLimit;
use super::plan::{Plan, PlannedLevel};
use super::{holes, pyramid};
use crate::blocks::elevation::{Field, Window};
use crate::disk::{Extent, Scratch};
use crate::error::{At, Result};
use crate::nds::{Level, TileId};
use crate::progress::Phase;

impl Plan<'_> {
    /// Computes every tile into scratch space, and advances `phase` after each chunk.
    pub fn run(&self, scratch: &Arc<Scratch>, phase: &Phase) -> Result<BuiltTerrain> {
        let mut built = BuiltTerrain::new(scratch.clone(), self.base_level());
        let mut from_finer: Option<DownsampledLevel> = None;

        for PlannedLevel { level, tiles } in &self.levels {
            let mut for_coarser = DownsampledLevel::beside(scratch.owner())?;
            let builder = LevelBuilder {
                plan: self,
                level: *level,
                from_finer: from_finer.as_ref(),
                for_coarser: &for_coarser,
                scratch,
            };

            for chunk in builder.build_chunks(tiles.chunks().collect(), phase)? {
                for_coarser.insert(chunk.id, chunk.downsampled);
                if let Some(coded) = chunk.coded {
                    built.insert(chunk.id, coded);
                }
                built.holes_filled += chunk.holes_filled;
            }
            from_finer = Some(for_coarser);
        }
        Ok(built)
    }
}

/// What a chunk has left in scratch space.
struct BuiltChunk {
    id: TileId,
    downsampled: DownsampledChunk,
    /// Its coded tiles, if its level is stored.
    coded: Option<Extent>,
    holes_filled: u64,
}

/// The work on one level.
struct LevelBuilder<'a> {
    plan: &'a Plan<'a>,
    level: Level,
    /// What the level below has left, unless this is the finest.
    from_finer: Option<&'a DownsampledLevel>,
    for_coarser: &'a DownsampledLevel,
    /// Where coded tiles go.
    scratch: &'a Scratch,
}

impl LevelBuilder<'_> {
    /// Builds chunks on all threads, each as a task of its own.
    fn build_chunks(&self, chunks: Vec<Chunk>, phase: &Phase) -> Result<Vec<BuiltChunk>> {
        let build = |chunk: Chunk| {
            let built = self.build_chunk(chunk)?;
            phase.proceed(1)?;
            Ok(built)
        };
        chunks.into_par_iter().with_max_len(1).map(build).collect()
    }

    fn build_chunk(&self, chunk: Chunk) -> Result<BuiltChunk> {
        let tiles: Vec<TileId> = chunk.tiles().collect();
        let core = window_around(&tiles);
        let with_margin = core.grown(pyramid::REACH, pyramid::REACH);

        let mut field = self.compose(&with_margin)?;
        let holes_filled = if self.plan.fills_holes && self.has_own_layer(&with_margin) {
            self.fill_holes(&mut field, &core)?
        } else {
            0
        };

        let downsampled = self.for_coarser.write(pyramid::halve(&field, &core))?;

        let coded = if self.level <= self.plan.finest_stored {
            let bytes = encode_chunk(&field, &tiles).at(self.scratch.owner())?;
            Some(self.scratch.append(&bytes)?)
        } else {
            None
        };

        Ok(BuiltChunk {
            id: chunk.id,
            downsampled,
            coded,
            holes_filled,
        })
    }

    /// The heights in a window, each from the finest source that knows it.
    fn compose(&self, window: &Window) -> Result<Field> {
        let from_finer = match self.from_finer {
            Some(finer) => finer.read(self.level, window)?,
            None => None,
        };
        let Some(mut field) = from_finer else {
            let sampled = self.plan.stack.sample(self.level, window)?;
            return Ok(sampled.unwrap_or_else(|| Field::unknown(window.clone())));
        };

        // Finer layers have had their say through the level below.
        if !field.is_complete()
            && let Some(sampled) = self.plan.stack.sample(self.level, window)?
        {
            field.complete_from(&sampled);
        }
        Ok(field)
    }

    /// Whether a layer of this very level touches a window. Holes are filled at that level only.
    fn has_own_layer(&self, window: &Window) -> bool {
        self.plan
            .stack
            .has_layer(self.level, window.rect(self.level))
    }

    /// Fills the small holes that reach into a field, which may grow to show their rims.
    ///
    /// Returns the number of those that start in `core`, so that no two chunks count the same one.
    fn fill_holes(&self, field: &mut Field, core: &Window) -> Result<u64> {
        let window = field.window.clone();
        let mut holes = holes::find_small(field, self.level);

        let around_open_holes = holes
            .iter()
            .filter(|hole| !hole.is_enclosed(field))
            .map(|hole| hole.window.clone())
            .reduce(|a, b| a.union(&b));
        if let Some(open) = around_open_holes {
            // These run off the edge. Look far enough to see their whole rims, as the neighbouring
            // chunks will.
            *field = self.compose(&self.widened(&window, &open))?;
            holes = holes::find_small(field, self.level);
        }

        let mut count = 0;
        for hole in holes {
            if hole.is_enclosed(field) && hole.window.intersection(&window).is_some() {
                hole.fill(field);
                if hole.starts_in(core) {
                    count += 1;
                }
            }
        }
        Ok(count)
    }

    /// A window, widened to hold the rim of any small hole that has a sample in `open`.
    fn widened(&self, window: &Window, open: &Window) -> Window {
        // A hole may span the most rows at the equator, and the most columns nearest a pole.
        let rows = SizeLimit::at(self.level, 0).rows;
        let columns = SizeLimit::at(self.level, window.rows_from_equator() + rows).columns;

        open.grown(columns + 1, rows + 1).union(window)
    }
}

/// The smallest window with all samples of one or more tiles.
fn window_around(tiles: &[TileId]) -> Window {
    let mut window = Window::of_tile(tiles[0]);
    for &tile in &tiles[1..] {
        window = window.union(&Window::of_tile(tile));
    }
    window
}
