//! From road ways to the links in each routing tile.
//!
//! Ways wait on disk until all have been seen, since only then are the junctions known. Then:
//!
//! 1. Each batch of ways is split into links. Most get their climb and are stored at once.
//! 2. Bridges and tunnels are held back until they have found their chains, since their heights
//!    come from the ends of the whole structure.
//! 3. The links of major roads stay in memory, and are merged for each upper level.

mod junctions;
mod runs;

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use junctions::Junctions;
pub(super) use runs::{Vertex, write_runs};

use super::buckets::Outbox;
use super::collector::Collector;
use super::job::Job;
use super::lock::locked;
use crate::blocks::elevation::Terrain;
use crate::blocks::routing::tags::Control;
use crate::blocks::routing::{
    self, Draft, Link, Node, Restriction, RoutingTile, Stop, UPPER_LEVELS,
};
use crate::blocks::zserio::Reader;
use crate::disk::{Extent, Scratch};
use crate::error::{At, Parsed, Result};
use crate::nds::{Level, TileId};

const STRUCTURES_PER_TASK: usize = 1000;
const UPPER_LINKS_PER_TASK: usize = 4000;

/// The road ways of all the input.
pub(super) struct RoadWays {
    /// Where their [records](runs) are in scratch space.
    pub batches: Vec<Extent>,
    pub junctions: Junctions,
}

/// A turn restriction, and the node at which it is stored.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RestrictionAt {
    pub node: i64,
    pub restriction: Arc<Restriction>,
}

/// The road network, before it is split into links.
pub(super) struct Roads {
    ways: RoadWays,
    /// The nodes with a barrier or a landmark, by their ID.
    controls: FxHashMap<i64, Control>,
    /// By the ID of the node at which they are stored.
    restrictions: FxHashMap<i64, Vec<Arc<Restriction>>>,
    /// The ways whose links must not be merged: those that restrictions lead through, and those
    /// whose direction matters to one.
    unmerged_ways: FxHashSet<i64>,
}

/// The links that need to see each other, and so stay in memory.
#[derive(Default)]
struct Held {
    /// Bridges and tunnels, which are not stored yet.
    structures: Vec<Draft>,
    /// Links for the upper levels, which are stored on level 13 already.
    major: Vec<Draft>,
}

impl Roads {
    pub fn new(
        ways: RoadWays,
        controls: FxHashMap<i64, Control>,
        mut placed: Vec<RestrictionAt>,
    ) -> Self {
        placed.sort_unstable();
        placed.dedup();

        let mut restrictions: FxHashMap<i64, Vec<Arc<Restriction>>> = FxHashMap::default();
        let mut unmerged_ways = FxHashSet::default();
        for RestrictionAt { node, restriction } in placed {
            if restriction.directions.is_some() {
                unmerged_ways.extend(&restriction.ways);
            } else if let [_from, via @ .., _to] = restriction.ways.as_slice() {
                unmerged_ways.extend(via);
            }
            restrictions.entry(node).or_default().push(restriction);
        }

        Self {
            ways,
            controls,
            restrictions,
            unmerged_ways,
        }
    }

    /// Makes the links of every level, and sorts them into the collector's routing buckets.
    pub fn link(
        self,
        terrain: Option<&Terrain<'_>>,
        job: &Job<'_>,
        collector: &Collector<'_>,
    ) -> Result<()> {
        let store = LinkStore { terrain, collector };

        let mut held = self.link_batches(job, &store)?;
        held.major.extend(link_structures(held.structures, &store)?);
        self.link_upper_levels(held.major, &store)
    }

    /// Splits every way into links, and stores all but the bridges and tunnels.
    fn link_batches(&self, job: &Job<'_>, store: &LinkStore<'_>) -> Result<Held> {
        let batches = &self.ways.batches;
        let steps = batches.len() as u64;
        let step = job.options.progress.phase("linking roads", Some(steps));

        let parts: Vec<Held> = batches
            .par_iter()
            .with_max_len(1)
            .map(|&batch| {
                let held = self.link_batch(batch, &job.scratch, store)?;
                step();
                Ok(held)
            })
            .collect::<Result<_>>()?;

        let mut held = Held::default();
        for part in parts {
            held.structures.extend(part.structures);
            held.major.extend(part.major);
        }
        Ok(held)
    }

    fn link_batch(&self, batch: Extent, scratch: &Scratch, store: &LinkStore<'_>) -> Result<Held> {
        let links_by_run = Reader(&scratch.read(batch)?)
            .all(|reader| self.split_next_run(reader))
            .at(scratch.owner())?;

        let (structures, on_ground) = links_by_run
            .into_iter()
            .flatten()
            .partition(|draft| draft.link.road.is_structure());

        let major = store.add_detailed(on_ground)?;
        Ok(Held { structures, major })
    }

    /// Reads a run of a way, and splits it at junctions, barriers and restrictions.
    fn split_next_run(&self, reader: &mut Reader<'_>) -> Parsed<Vec<Draft>> {
        let run = runs::read_run(reader, |id, rank| {
            self.ways.junctions.is_junction(rank)
                || self.controls.contains_key(&id)
                || self.restrictions.contains_key(&id)
        })?;

        let road = Arc::new(run.road);
        let node_at = |stop: &Stop| self.node_at(stop);
        Ok(routing::split(&road, run.start, &run.stops, node_at))
    }

    fn node_at(&self, stop: &Stop) -> Node {
        let control = self.controls.get(&stop.id).cloned().unwrap_or_default();
        let restrictions = self.restrictions.get(&stop.id).cloned();
        Node {
            id: stop.id,
            point: stop.point,
            blocked: control.blocked,
            landmark: control.landmark,
            restrictions: restrictions.unwrap_or_default(),
        }
    }

    /// Merges the links of major roads into longer ones, and stores those on each upper level.
    fn link_upper_levels(&self, mut major: Vec<Draft>, store: &LinkStore<'_>) -> Result<()> {
        major.par_sort_unstable_by_key(|draft| draft.link.key());
        major.dedup_by_key(|draft| draft.link.key());
        let pinned = self.pinned_nodes(&major);

        UPPER_LEVELS.par_iter().try_for_each(|upper| {
            let on_level: Vec<&Draft> = major
                .iter()
                .filter(|draft| upper.holds(&draft.link.road))
                .collect();

            routing::merge_chains(&on_level, upper.level, &pinned)
                .into_par_iter()
                .chunks(UPPER_LINKS_PER_TASK)
                .try_for_each(|task| store.add(task, upper.level))
        })
    }

    /// The nodes that no merged link may run through, since a restriction must see each of its
    /// ways.
    fn pinned_nodes(&self, major: &[Draft]) -> FxHashSet<i64> {
        let mut pinned: FxHashSet<i64> = self.restrictions.keys().copied().collect();
        for Draft { link, .. } in major {
            if self.unmerged_ways.contains(&link.road.way) {
                pinned.extend(link.ends.iter().map(|node| node.id));
            }
        }
        pinned
    }
}

/// Chains and stores the bridges and tunnels. Returns those that the upper levels need.
fn link_structures(mut structures: Vec<Draft>, store: &LinkStore<'_>) -> Result<Vec<Draft>> {
    routing::find_chains(&mut structures);

    let major: Vec<Vec<Draft>> = structures
        .into_par_iter()
        .chunks(STRUCTURES_PER_TASK)
        .map(|task| store.add_detailed(task))
        .collect::<Result<_>>()?;
    Ok(major.into_iter().flatten().collect())
}

/// The way into the collector's routing buckets.
struct LinkStore<'a> {
    terrain: Option<&'a Terrain<'a>>,
    collector: &'a Collector<'a>,
}

impl LinkStore<'_> {
    /// Measures and stores links of level 13, and returns those that the upper levels need.
    fn add_detailed(&self, mut drafts: Vec<Draft>) -> Result<Vec<Draft>> {
        if let Some(terrain) = self.terrain {
            let mut unknown = Vec::new();
            for draft in &mut drafts {
                unknown.extend(draft.measure_climb(terrain)?);
            }

            unknown.retain(|&position| self.collector.keeps_row(position.into()));
            let squares = &mut locked(&self.collector.tally).without_terrain;
            for position in unknown {
                squares.add(position);
            }
        }

        let major = drafts.iter().filter_map(Draft::for_upper_levels).collect();
        self.add(drafts, Level::DETAIL)?;
        Ok(major)
    }

    /// Adds links to their tiles' buckets, each tile's share as a small tile of its own.
    fn add(&self, drafts: Vec<Draft>, level: Level) -> Result<()> {
        let mut by_tile: FxHashMap<TileId, Vec<Link>> = FxHashMap::default();
        for draft in drafts {
            draft.distribute(level, &mut |tile, link| {
                by_tile.entry(tile).or_default().push(link);
            });
        }

        let mut outbox = Outbox::default();
        for (id, links) in by_tile {
            if self.collector.keeps(id) {
                let share = RoutingTile {
                    id,
                    has_heights: self.terrain.is_some(),
                    links,
                };
                outbox.at(id.get()).bytes(&share.encode());
            }
        }
        self.collector.routing.add(outbox)
    }
}
