//! The way from finished links into the collector's routing buckets.

use rustc_hash::FxHashMap;

use crate::blocks::elevation::{Sampler, Terrain};
use crate::blocks::routing::{Draft, Link, RoutingTile};
use crate::error::Result;
use crate::lock::locked;
use crate::nds::{Level, TileId};
use crate::pipeline::buckets::{Buckets, Records};
use crate::pipeline::collector::Collector;
use crate::pipeline::job::Job;

pub(super) struct LinkStore<'a> {
    terrain: Option<&'a Terrain<'a>>,
    collector: &'a Collector<'a>,
    /// The links that the upper levels need, by their way.
    pub major: Buckets,
}

impl<'a> LinkStore<'a> {
    pub fn new(
        terrain: Option<&'a Terrain<'a>>,
        job: &Job<'_>,
        collector: &'a Collector<'a>,
    ) -> Self {
        Self {
            terrain,
            collector,
            major: job.small_buckets(),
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
            unknown.extend(draft.measure_climb(&mut sampler)?);
        }

        unknown.retain(|&position| self.collector.keeps_row(position.into()));
        let squares = &mut locked(&self.collector.tally).without_terrain;
        for position in unknown {
            squares.add(position);
        }
        Ok(())
    }

    /// Adds links to their tiles' buckets, each tile's share as a small tile of its own.
    pub fn add(&self, drafts: Vec<Draft>, level: Level) -> Result<()> {
        let mut by_tile: FxHashMap<TileId, Vec<Link>> = FxHashMap::default();
        for draft in drafts {
            draft.distribute(level, &mut |tile, link| {
                by_tile.entry(tile).or_default().push(link);
            });
        }

        let mut records = Records::default();
        for (id, links) in by_tile {
            if self.collector.keeps(id) {
                let share = RoutingTile {
                    id,
                    has_heights: self.terrain.is_some(),
                    links,
                };
                records.at(id.get()).bytes(&share.encode());
            }
        }
        self.collector.routing.add(records)
    }
}
