//! From road ways to the links in each routing tile.
//!
//! Ways wait on disk until all have been seen, since only then are the junctions known. Then:
//!
//! 1. The ways are split into links, tile by tile, so that neighbours share the terrain that is
//!    decoded for them. Most links get their climb and are stored at once.
//! 2. Bridges and tunnels are held back until they have found their chains, since their heights
//!    come from the ends of the whole structure.
//! 3. The links of major roads are set aside as well, and merged for each upper level.

mod junctions;
mod notes;
mod numbered;
mod runs;
mod store;

use std::iter;
use std::sync::Arc;

use rayon::prelude::*;

pub(super) use junctions::Junctions;
pub(super) use notes::{Note, Notes};
pub(super) use runs::{Vertex, write_runs};

use self::numbered::NumberedLinks;
use self::store::LinkStore;
use super::buckets::{Buckets, Records};
use super::collector::Collector;
use super::job::{Job, Stage};
use crate::blocks::elevation::Terrain;
use crate::blocks::routing::{
    self, Draft, Exit, MajorArm, MajorNetwork, Node, Stop, StructureArm, Structures, UPPER_LEVELS,
};
use crate::blocks::zserio::Reader;
use crate::error::{At, Result};
use crate::nds::Level;
use crate::nds::grid::Grid;
use crate::progress::Phase;

const LINKS_PER_TASK: usize = 2000;
/// Room for the links of the way that fills a task. Hardly any way has more.
const SPARE_LINKS: usize = 100;
/// A longer run is cut, so that it fits in memory.
const MAX_MERGED_LINKS: usize = 10_000;

/// The road network, before it is split into links.
pub(super) struct Roads {
    /// The [records](runs) of the ways, by the tile that they start in.
    pub runs: Buckets,
    pub junctions: Junctions,
    pub notes: Notes,
}

impl Roads {
    /// Makes the links of every level, and sorts them into the collector's routing buckets.
    pub fn link(
        self,
        terrain: Option<&Terrain<'_>>,
        job: &Job<'_>,
        collector: &Collector<'_>,
    ) -> Result<()> {
        let store = LinkStore::new(terrain, job, collector);
        let structures = job.small_buckets();

        let phase = job.phase(Stage::Links, self.runs.bytes());
        self.runs.for_each(&phase, |stretch| {
            self.link_stretch(stretch, &structures, &store, job)
        })?;
        drop(phase);
        drop(self.junctions);

        let phase = job.phase(Stage::UpperLevels, None);
        link_structures(&structures, &store, job, &phase)?;
        link_upper_levels(&self.notes, &store, job, &phase)
    }

    /// Splits some ways into links, and stores all but the bridges and tunnels.
    fn link_stretch(
        &self,
        stretch: &Records,
        structures: &Buckets,
        store: &LinkStore<'_>,
        job: &Job<'_>,
    ) -> Result<()> {
        let mut reader = Reader(stretch.bytes());
        while reader.remaining() > 0 {
            let mut drafts = self.split_some(&mut reader, job)?;

            let mut held_back = Records::default();
            for draft in drafts.extract_if(.., |draft| draft.link.road.is_structure()) {
                draft.write_record(held_back.at(draft.link.road.way));
            }
            structures.add(held_back)?;
            store.add_detailed(drafts)?;
        }
        Ok(())
    }

    /// The links of the next few ways. A link may take a hundred times the room of its record.
    fn split_some(&self, reader: &mut Reader<'_>, job: &Job<'_>) -> Result<Vec<Draft>> {
        let mut drafts = Vec::with_capacity(LINKS_PER_TASK + SPARE_LINKS);
        while reader.remaining() > 0 && drafts.len() < LINKS_PER_TASK {
            let run = runs::read_run(reader, &self.junctions).at(job.output)?;
            let road = Arc::new(run.road);
            let node_at = |stop: &Stop| self.node_at(stop);
            routing::split(&road, run.start, &run.stops, node_at, &mut drafts)?;
        }
        Ok(drafts)
    }

    fn node_at(&self, stop: &Stop) -> Result<Node> {
        let mut node = Node::plain(stop.id, stop.point);
        if stop.has_notes {
            self.notes.complete(&mut node)?;
        }
        Ok(node)
    }
}

/// Chains and stores the bridges and tunnels.
fn link_structures(
    by_way: &Buckets,
    store: &LinkStore<'_>,
    job: &Job<'_>,
    phase: &Phase<'_>,
) -> Result<()> {
    let (links, arms) = NumberedLinks::new(by_way, StructureArm::of, job, phase)?;
    let mut structures = Structures::new(links.count());
    arms.by_node(job, phase, |arms| structures.add_node(arms))?;
    let chains = structures.into_chains();

    // Like the other links, they are measured tile by tile.
    let by_tile = job.small_buckets();
    let numbers = (0..links.count() as u32).into_par_iter();
    numbers.chunks(LINKS_PER_TASK).try_for_each(|task| {
        let mut records = Records::default();
        for number in task {
            let draft = chains.chained(number, |number| links.read(number))?;
            draft.write_record(records.at(Grid::DETAIL.tile(draft.points[0]).get()));
        }
        by_tile.add(records)
    })?;

    by_tile.for_each(phase, |stretch| {
        let drafts = Reader(stretch.bytes()).all(Draft::read_record);
        store.add_detailed(drafts.at(job.output)?)
    })
}

/// Merges the links of major roads into longer ones, and stores those on each upper level.
fn link_upper_levels(
    notes: &Notes,
    store: &LinkStore<'_>,
    job: &Job<'_>,
    phase: &Phase<'_>,
) -> Result<()> {
    let must_stay_whole = |way| notes.must_stay_whole(way);
    let arm_of = |draft: &Draft, direction| MajorArm::of(draft, direction, must_stay_whole);
    let (links, arms) = NumberedLinks::new(&store.major, arm_of, job, phase)?;

    let mut network = MajorNetwork::new(links.count());
    arms.by_node(job, phase, |arms| network.add_node(arms))?;

    for (rank, upper) in UPPER_LEVELS.iter().enumerate() {
        let mut runs = network.runs(rank);
        iter::from_fn(|| next_task(&mut runs))
            .par_bridge()
            .try_for_each(|task| merge_runs(&task, upper.level, &links, store))?;
    }
    Ok(())
}

/// Runs with about [`LINKS_PER_TASK`] links between them, unless none is left.
fn next_task(runs: impl Iterator<Item = Vec<Exit>>) -> Option<Vec<Vec<Exit>>> {
    let mut task = Vec::new();
    let mut link_count = 0;
    for run in runs {
        link_count += run.len();
        task.push(run);
        if link_count >= LINKS_PER_TASK {
            break;
        }
    }
    (!task.is_empty()).then_some(task)
}

fn merge_runs(
    runs: &[Vec<Exit>],
    level: Level,
    links: &NumberedLinks,
    store: &LinkStore<'_>,
) -> Result<()> {
    let read = |exit: &Exit| Ok((links.read(exit.link)?, exit.direction));

    let mut merged = Vec::new();
    for run in runs.iter().flat_map(|run| run.chunks(MAX_MERGED_LINKS)) {
        let drafts: Vec<_> = run.iter().map(read).collect::<Result<_>>()?;
        merged.push(routing::merge_run(&drafts, level));
    }
    store.add(merged, level)
}
