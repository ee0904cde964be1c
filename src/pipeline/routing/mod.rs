//! Building the routing graph: ways are split into links at their junctions, and the major roads
//! form a hierarchy by road class above them.
//!
//! Ways wait on disk until all have been seen, since only then are the junctions known. Then:
//!
//! 1. The ways are split into links, tile by tile, so that neighbours share the terrain that is
//!    decoded for them. Most links get their climb and are stored at once.
//! 2. Bridges and tunnels ([`structures`]) are held back until each link knows the whole that it is
//!    part of, since its heights come from the ends of that.
//! 3. The links of major roads are set aside as well. For each upper level, degree-2 chain
//!    [`contraction`] merges them into longer links.

mod contraction;
mod countries;
mod cut_terrain;
mod delay;
mod draft;
mod junctions;
mod merge;
mod node_attributes;
mod numbered;
mod record;
mod runs;
mod store;
mod structures;
mod successors;
pub(super) mod tags;

use std::iter;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub(super) use cut_terrain::CutTerrain;
pub(super) use junctions::Junctions;
pub(super) use node_attributes::{NodeAttribute, NodeAttributes};
pub(super) use runs::{Vertex, write_runs};
pub(super) use store::SortedLinks;

use self::contraction::{MajorNetwork, MajorSummary};
use self::countries::Countries;
use self::draft::{Draft, RunNode};
use self::merge::merge_chain;
use self::numbered::NumberedLinks;
use self::store::LinkStore;
use self::structures::{StructureSummary, Structures};
use self::tags::Control;
use super::job::{Job, Stage};
use super::names::Gazetteer;
use crate::blocks::elevation::Terrain;
use crate::blocks::routing::{DirectedLink, Marks, Node, UPPER_LEVELS};
use crate::disk::{ExternalSorter, Records};
use crate::error::{At, Result};
use crate::geometry::grid::Grid;
use crate::nds::{Level, TileId};
use crate::progress::Phase;
use crate::zserio::Reader;

const LINKS_PER_TASK: usize = 2000;
/// Room for the links of the way that fills a task. Hardly any way has more.
const SPARE_LINKS: usize = 100;
/// A chain of more links is merged in several parts, so that each fits in memory.
const MAX_MERGED_LINKS: usize = 10_000;

/// The road network, before it is split into links.
pub(super) struct Roads {
    /// The [records](runs) of the ways, by the tile that they start in.
    pub runs: ExternalSorter,
    pub junctions: Junctions,
    pub node_attributes: NodeAttributes,
}

impl Roads {
    /// Makes the links of every level, and sorts them by tile.
    pub fn link(
        self,
        terrain: Option<&Terrain<'_>>,
        cut_terrain: Option<&CutTerrain<'_>>,
        gazetteer: Gazetteer,
        job: &Job<'_>,
    ) -> Result<SortedLinks> {
        let store = LinkStore::new(terrain, cut_terrain, job);
        let structures = job.small_sorter();

        let phase = job.phase(Stage::Links, self.runs.bytes());
        self.runs.for_each(&phase, |batch| {
            self.link_batch(batch, &structures, &gazetteer, &store, job)
        })?;
        drop(phase);
        drop((self.junctions, gazetteer));

        let phase = job.phase(Stage::UpperLevels, None);
        link_structures(&structures, &store, job, &phase)?;
        link_upper_levels(&self.node_attributes, &store, job, &phase)?;
        Ok(store.finish())
    }

    /// Splits some ways into links, and stores all but the bridges and tunnels.
    fn link_batch(
        &self,
        batch: &Records,
        structures: &ExternalSorter,
        gazetteer: &Gazetteer,
        store: &LinkStore<'_>,
        job: &Job<'_>,
    ) -> Result<()> {
        let mut reader = Reader(batch.bytes());
        while reader.remaining() > 0 {
            let mut drafts = self.split_some(&mut reader, gazetteer, job)?;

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
    fn split_some(
        &self,
        reader: &mut Reader<'_>,
        gazetteer: &Gazetteer,
        job: &Job<'_>,
    ) -> Result<Vec<Draft>> {
        let mut sides = FxHashMap::default();
        let mut drafts = Vec::with_capacity(LINKS_PER_TASK + SPARE_LINKS);

        while reader.remaining() > 0 && drafts.len() < LINKS_PER_TASK {
            let mut run = runs::read_run(reader, &self.junctions).at(job.output)?;
            let tile = Grid::DETAIL.tile(run.nodes[0].point);
            run.road.marks |= *sides
                .entry(tile)
                .or_insert_with(|| driving_side(tile, gazetteer));

            let road = Arc::new(run.road);
            let control_at = |run_node: &RunNode| self.control_at(run_node);
            draft::split(&road, run.start, &run.nodes, control_at, &mut drafts)?;
        }
        Ok(drafts)
    }

    /// The graph node for a node of a way, with any attributes that it has.
    fn control_at(&self, run_node: &RunNode) -> Result<Control> {
        let plain = Control {
            node: Node::plain(run_node.id, run_node.point),
            signals: [false; 2],
        };
        if run_node.has_attributes {
            return self.node_attributes.complete(plain);
        }
        Ok(plain)
    }
}

/// The mark for the side that traffic keeps to, in the country at the centre of a tile.
fn driving_side(tile: TileId, gazetteer: &Gazetteer) -> Marks {
    let country = gazetteer.country_at(tile.anchor());
    if Countries::get().drives_on_left(country.as_deref(), tile.anchor().into()) {
        Marks::DRIVES_ON_LEFT
    } else {
        Marks::empty()
    }
}

/// Finds the whole bridge or tunnel that each held-back link is part of, and stores the links.
fn link_structures(
    by_way: &ExternalSorter,
    store: &LinkStore<'_>,
    job: &Job<'_>,
    phase: &Phase,
) -> Result<()> {
    let (links, adjacency) = NumberedLinks::new(by_way, StructureSummary::of, job, phase)?;
    let mut structures = Structures::new(links.count());
    adjacency.by_node(job, phase, |outgoing| structures.add_node(outgoing))?;
    let chains = structures.into_chains();

    // Like the other links, they are measured tile by tile.
    let by_tile = job.small_sorter();
    let numbers = (0..links.count() as u32).into_par_iter();
    numbers.chunks(LINKS_PER_TASK).try_for_each(|task| {
        let mut records = Records::default();
        for number in task {
            let draft = chains.chained(number, |number| links.read(number))?;
            draft.write_record(records.at(Grid::DETAIL.tile(draft.points[0]).get()));
        }
        by_tile.add(records)
    })?;

    by_tile.for_each(phase, |batch| {
        let drafts = Reader(batch.bytes()).all(Draft::read_record);
        store.add_detailed(drafts.at(job.output)?)
    })
}

/// Contracts the degree-2 chains of major roads into single links, and stores those on each upper
/// level.
fn link_upper_levels(
    node_attributes: &NodeAttributes,
    store: &LinkStore<'_>,
    job: &Job<'_>,
    phase: &Phase,
) -> Result<()> {
    let must_stay_whole = |way| node_attributes.must_stay_whole(way);
    let summarise = |draft: &Draft, direction| MajorSummary::of(draft, direction, must_stay_whole);
    let (links, adjacency) = NumberedLinks::new(&store.major, summarise, job, phase)?;

    let mut network = MajorNetwork::new(links.count());
    adjacency.by_node(job, phase, |outgoing| network.add_node(outgoing))?;

    for (rank, upper) in UPPER_LEVELS.iter().enumerate() {
        let mut chains = network.chains(rank);
        iter::from_fn(|| next_task(&mut chains))
            .par_bridge()
            .try_for_each(|task| merge_chains(&task, upper.level, &links, store))?;
    }
    Ok(())
}

/// Takes chains until they have about [`LINKS_PER_TASK`] links between them. It is `None` if no
/// chain is left.
fn next_task(chains: impl Iterator<Item = Vec<DirectedLink>>) -> Option<Vec<Vec<DirectedLink>>> {
    let mut task = Vec::new();
    let mut link_count = 0;
    for chain in chains {
        link_count += chain.len();
        task.push(chain);
        if link_count >= LINKS_PER_TASK {
            break;
        }
    }
    (!task.is_empty()).then_some(task)
}

/// Merges each chain into one link, and stores those on an upper level.
fn merge_chains(
    chains: &[Vec<DirectedLink>],
    level: Level,
    links: &NumberedLinks,
    store: &LinkStore<'_>,
) -> Result<()> {
    let read = |directed: &DirectedLink| Ok((links.read(directed.link)?, directed.direction));

    let mut merged = Vec::new();
    for chain in chains
        .iter()
        .flat_map(|chain| chain.chunks(MAX_MERGED_LINKS))
    {
        let drafts: Vec<_> = chain.iter().map(read).collect::<Result<_>>()?;
        merged.push(merge_chain(&drafts, level));
    }
    store.add(merged, level)
}
