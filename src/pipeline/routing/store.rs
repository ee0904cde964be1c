//! Collecting finished links, and sorting them into the records of their tiles.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::CutTerrain;
use super::draft::Draft;
use crate::blocks::elevation::{Sampler, Terrain};
use crate::blocks::routing::{Link, RoutingTile};
use crate::disk::{ExternalSorter, Records};
use crate::error::Result;
use crate::lock::{into_inner, locked};
use crate::nds::{Level, TileId};
use crate::pipeline::coverage::Squares;
use crate::pipeline::job::Job;

/// The links of all levels.
pub(in crate::pipeline) struct SortedLinks {
    /// Each record is a routing tile with some of its links.
    pub by_tile: ExternalSorter,
    /// Where roads lack heights.
    pub without_terrain: Squares,
}

/// Takes in finished links, from any thread.
pub(super) struct LinkStore<'a> {
    terrain: Option<&'a Terrain<'a>>,
    /// Where that terrain ends, if it is the stored one of a cut.
    cut_terrain: Option<&'a CutTerrain<'a>>,
    job: &'a Job<'a>,
    by_tile: ExternalSorter,
    without_terrain: Mutex<Squares>,
    /// The links that the upper levels need, by their way.
    pub major: ExternalSorter,
}

impl<'a> LinkStore<'a> {
    pub fn new(
        terrain: Option<&'a Terrain<'a>>,
        cut_terrain: Option<&'a CutTerrain<'a>>,
        job: &'a Job<'a>,
    ) -> Self {
        Self {
            terrain,
            cut_terrain,
            job,
            by_tile: job.large_sorter(),
            without_terrain: Mutex::default(),
            major: job.small_sorter(),
        }
    }

    /// Measures and stores links of level 13, and sets aside those that the upper levels need.
    pub fn add_detailed(&self, mut drafts: Vec<Draft>) -> Result<()> {
        if let Some(terrain) = self.terrain {
            self.measure(&mut drafts, terrain)?;
        }

        let mut major = Records::default();
        for draft in drafts.iter().filter_map(Draft::for_upper_levels) {
            draft.write_record(major.at(draft.link.road.way));
        }
        self.major.add(major)?;
        self.add(drafts, Level::DETAIL)
    }

    /// Sets the climbs, and notes where the terrain has no heights.
    fn measure(&self, drafts: &mut [Draft], terrain: &Terrain<'_>) -> Result<()> {
        let mut sampler = Sampler::new(terrain);
        let mut unknown = Vec::new();
        for draft in drafts {
            let voids = draft.measure_climb(&mut sampler)?;
            draft.leaves_cut = self.cut_terrain.is_some_and(|cut| !cut.covers(draft));
            if !draft.leaves_cut {
                unknown.extend(voids);
            }
        }

        unknown.retain(|&position| self.job.keeps_row(position.into()));
        let squares = &mut locked(&self.without_terrain);
        for position in unknown {
            squares.add(position);
        }
        Ok(())
    }

    /// Adds links to the sorter, each tile's share as a small routing tile of its own.
    pub fn add(&self, drafts: Vec<Draft>, level: Level) -> Result<()> {
        let mut shares: FxHashMap<(TileId, bool), Vec<Link>> = FxHashMap::default();
        for draft in drafts {
            let leaves_cut = draft.leaves_cut;
            draft.distribute(level, &mut |tile, link| {
                shares.entry((tile, leaves_cut)).or_default().push(link);
            });
        }
        shares.retain(|&(tile, _), _| self.job.keeps(tile));

        let mut records = Records::default();
        for ((id, leave_cut), mut links) in shares {
            if leave_cut && let Some(cut_terrain) = self.cut_terrain {
                cut_terrain.restore_climbs(id, &mut links)?;
            }
            let share = RoutingTile {
                id,
                has_heights: self.terrain.is_some(),
                links,
            };
            records.at(id.get()).bytes(&share.encode());
        }
        self.by_tile.add(records)
    }

    pub fn finish(self) -> SortedLinks {
        SortedLinks {
            by_tile: self.by_tile,
            without_terrain: into_inner(self.without_terrain),
        }
    }
}
