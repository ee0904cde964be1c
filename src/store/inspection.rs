//! What a block's checks are given, and what they report.

use std::fmt::Display;

use rayon::prelude::*;

use super::{BuildingBlock, Database};
use crate::error::Result;
use crate::nds::TileId;
use crate::progress::Phase;

/// How many tiles a thread checks in one go.
const TILES_PER_TASK: usize = 64;

/// Something that is wrong with a tile or a row.
pub(crate) struct Problem {
    /// The table and the key.
    pub place: String,
    pub cause: String,
}

impl Problem {
    pub fn new(table: &str, key: impl Display, cause: impl Into<String>) -> Self {
        Self {
            place: format!("{table} {key}"),
            cause: cause.into(),
        }
    }
}

/// The tiles of one block of one region, as far as their IDs are sound. Threads share it.
pub(crate) struct StoredTiles<'a> {
    /// The region on its own.
    pub database: &'a Database,
    pub block: BuildingBlock,
    /// The IDs of the tiles, in ascending order.
    pub ids: Vec<TileId>,
    /// A cut selected the tiles, so features may go on in tiles that are not here.
    pub is_cut: bool,
    /// The progress of the check, with a step for each tile.
    pub phase: Phase,
}

impl StoredTiles<'_> {
    pub fn contains(&self, tile: TileId) -> bool {
        self.ids.binary_search(&tile).is_ok()
    }

    /// Whether a tile may be absent only because it lies outside the cut.
    pub fn may_be_cut_off(&self, tile: TileId) -> bool {
        self.is_cut && !self.contains(tile)
    }

    pub fn problem(&self, tile: TileId, cause: impl Into<String>) -> Problem {
        Problem::new(self.database.declaration(self.block).table, tile, cause)
    }

    /// Runs a check on each tile, in parallel.
    pub fn check_each(
        &self,
        check: impl Fn(TileId) -> Result<Vec<Problem>> + Sync,
    ) -> Vec<Problem> {
        self.check_in_batches(|tiles| {
            let mut problems = Vec::new();
            for &tile in tiles {
                problems.extend(check(tile)?);
            }
            Ok(problems)
        })
    }

    /// Runs a check on some tiles at a time, in parallel. A tile that it cannot even read has that
    /// as its problem.
    pub fn check_in_batches(
        &self,
        check: impl Fn(&[TileId]) -> Result<Vec<Problem>> + Sync,
    ) -> Vec<Problem> {
        let check_alone = |&tile: &TileId| match check(&[tile]) {
            Ok(problems) => problems,
            Err(error) => vec![self.problem(tile, error.cause_in(self.database.path()))],
        };

        self.ids
            .par_chunks(TILES_PER_TASK)
            .take_any_while(|batch| self.phase.proceed(batch.len() as u64).is_ok())
            .flat_map_iter(|batch| match check(batch) {
                Ok(problems) => problems,
                Err(_) => batch.iter().flat_map(check_alone).collect(),
            })
            .collect()
    }
}
