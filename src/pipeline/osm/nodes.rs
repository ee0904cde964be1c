//! The first pass over the OSM files, for their nodes and relations.
//!
//! The files are read one after another, and the batches of each in parallel. Every node's
//! location is stored, and a tagged node is collected at once. The relations that something will
//! come of are set aside until their ways have been read.
//!
//! A lone file is taken to have each object once. If the pass cannot prove that, its work is thrown
//! away, and done again without the repeats.

use std::path::Path;
use std::sync::Mutex;

use super::borders::Borders;
use super::changes::note_old_changes;
use super::inheritance::Inheritance;
use super::locations::{LocationWriter, Locations};
use super::relation::{Kind, Relation, RelationGroup};
use super::sortedness::Sortedness;
use super::street_relations::StreetRelations;
use super::truncated::ExtractBounds;
use super::versions::open_without_repeats;
use crate::blocks::{SourceId, Tags};

use crate::error::Result;
use crate::input::Item;
use crate::input::crs::Crs;
use crate::input::osm::{Batch, OsmFile, Pass};
use crate::lock::{into_inner, locked};
use crate::nds::Rect;
use crate::pipeline::collector::{Collector, Sink};
use crate::pipeline::extent::Extent;
use crate::pipeline::job::{Job, Stage};
use crate::pipeline::names::{Entrance, Entrances};
use crate::pipeline::routing::NodeAttribute;
use crate::pipeline::routing::tags::Control;
use crate::pipeline::state::BuildState;
use crate::progress::Phase;
use crate::zserio::Writer;

/// Relations differ widely in size, so small groups share out the work best.
const RELATIONS_PER_GROUP: usize = 16;

/// What the first pass leaves for the second.
pub(in crate::pipeline) struct NodesRead<'a> {
    pub(super) files: Vec<OsmFile<'a>>,
    pub(super) locations: Locations,
    pub(super) relations: WaitingRelations<'a>,
    pub(super) bounds: ExtractBounds,
}

/// The relations that are set aside until their ways have been read.
#[derive(Default)]
pub(super) struct WaitingRelations<'a> {
    pub groups: Vec<RelationGroup<'a>>,
    /// The ways that they need, in no order.
    pub way_ids: Vec<i64>,
    pub borders: Borders,
    pub inheritance: Inheritance,
    pub streets: StreetRelations,
}

/// Stores every node's location, collects the tagged nodes, and keeps the relations for later.
pub(in crate::pipeline) fn read_nodes<'a, 'job>(
    items: &'a [Item],
    job: &'job Job<'job>,
    collector: &mut Collector<'job>,
    state: &mut BuildState<'a>,
) -> Result<NodesRead<'a>> {
    let bytes: u64 = items.iter().map(Item::bytes).sum();
    let mut phase = job.phase(Stage::Nodes, bytes);

    if let [only] = items
        && !only.is_osm_change()
    {
        let mut file = OsmFile::open(only, None)?;
        let pass = NodePass::new(collector)?;
        let sortedness = Sortedness::default();
        let extent = pass.read_file(&mut file, &sortedness, &phase)?;

        if sortedness.is_proven() {
            return pass.finish(vec![file], vec![extent], state);
        }
        *collector = Collector::new(job);
        phase = job.extra_pass_phase("reading nodes", bytes);
    }

    let comparing = job.extra_pass_phase("comparing versions", bytes);
    let mut files = open_without_repeats(items, job, &comparing, &mut state.remarks)?;
    drop(comparing);

    let pass = NodePass::new(collector)?;
    let read = |file| pass.read_file(file, &Sortedness::default(), &phase);
    let extents = files.iter_mut().map(read).collect::<Result<_>>()?;
    note_old_changes(&files, &mut state.remarks);
    pass.finish(files, extents, state)
}

/// What the pass shares between its threads.
struct NodePass<'a, 'pass> {
    collector: &'pass Collector<'pass>,
    locations: LocationWriter,
    relations: Mutex<WaitingRelations<'a>>,
    entrances: Mutex<Vec<Entrance>>,
}

impl<'a, 'pass> NodePass<'a, 'pass> {
    fn new(collector: &'pass Collector<'pass>) -> Result<Self> {
        Ok(Self {
            collector,
            locations: LocationWriter::beside(collector.job.output)?,
            relations: Mutex::default(),
            entrances: Mutex::default(),
        })
    }

    /// Reads one file, and returns the boxes around its nodes.
    fn read_file(
        &self,
        file: &mut OsmFile<'a>,
        sortedness: &Sortedness,
        phase: &Phase,
    ) -> Result<NodeExtents> {
        let label = file.label();
        let extent = Mutex::new(NodeExtents::default());

        file.read(Pass::NodesAndRelations, phase, &|batch| {
            sortedness.add(batch);
            self.locations.add(&batch.nodes)?;
            widen(&extent, batch);

            self.collector.collect(label, |sink| {
                self.keep_relations(batch, label, sink)?;
                self.pass_on_tags(batch, sink);
                self.add_tagged_nodes(batch, sink)
            })
        })?;
        Ok(into_inner(extent))
    }

    /// Notes the files, each of which has its extent, and readies the locations.
    fn finish(
        self,
        files: Vec<OsmFile<'a>>,
        extents: Vec<NodeExtents>,
        state: &mut BuildState<'a>,
    ) -> Result<NodesRead<'a>> {
        // A lone extract with its changes covers what the changed extract would.
        let is_lone = files
            .iter()
            .filter(|file| !file.item.is_osm_change())
            .count()
            == 1;
        let all_kept = extents
            .iter()
            .map(|extents| extents.kept)
            .fold(Extent::default(), Extent::union);

        for (file, NodeExtents { kept, superseded }) in files.iter().zip(extents) {
            let extent = match (file.item.is_osm_change(), is_lone) {
                (true, _) => Extent::default(),
                (false, true) => all_kept,
                (false, false) => kept.union(superseded),
            };
            state
                .add_vectors(file.item, Crs::WGS84, file.bounds.map(Rect::from), extent)
                .origin = file.origin();
        }
        let locations = self.locations.finish()?;
        state.node_count = locations.count();
        self.collector
            .entrances
            .get_or_init(|| Entrances::new(into_inner(self.entrances)));

        Ok(NodesRead {
            files,
            locations,
            relations: into_inner(self.relations),
            bounds: ExtractBounds::new(state.frames()),
        })
    }

    fn add_tagged_nodes(&self, batch: &Batch, sink: &mut Sink<'_>) -> Result<()> {
        for node in &batch.tagged_nodes {
            let pairs = batch.tags(node);
            let tags = Tags(&pairs);

            if let Some(control) = Control::of(tags) {
                sink.add_node_attribute(node.id, &NodeAttribute::Control(control));
            }
            if !sink.may_need(tags) {
                continue;
            }
            if let Some(entrance) = Entrance::of(tags, batch.location(node)) {
                locked(&self.entrances).push(entrance);
            }
            let object = sink.classify(tags);
            sink.add_points(SourceId::node(node.id), &object, &[batch.location(node)])?;
        }
        Ok(())
    }

    /// Notes the relations whose members take something from their tags.
    fn pass_on_tags(&self, batch: &Batch, sink: &mut Sink<'_>) {
        for relation in &batch.relations {
            let pairs = batch.tags(relation);
            let tags = Tags(&pairs);

            if Inheritance::is_from(tags, &self.collector.job.rules) {
                locked(&self.relations)
                    .inheritance
                    .add(relation, tags, batch);
            }
            if StreetRelations::is_one(tags) {
                locked(&self.relations)
                    .streets
                    .add(relation, tags, batch, &mut sink.rows.names);
            }
        }
    }

    fn keep_relations(&self, batch: &Batch, file: &'a Path, sink: &Sink<'_>) -> Result<()> {
        let wanted: Vec<Relation<'_>> = batch
            .relations
            .iter()
            .filter_map(|object| Relation::if_wanted(object, batch, sink))
            .collect();

        for relations in wanted.chunks(RELATIONS_PER_GROUP) {
            let mut records = Writer::default();
            for relation in relations {
                relation.write_record(&mut records);
            }
            let extent = self.collector.job.scratch.append(&records.0)?;

            let mut waiting = locked(&self.relations);
            waiting.groups.push(RelationGroup { extent, file });
            for relation in relations {
                waiting.way_ids.extend(relation.way_ids());
                if relation.kind == Kind::Outlines {
                    waiting
                        .borders
                        .claim_for_relation(relation, &self.collector.job.rules);
                }
            }
        }
        Ok(())
    }
}

/// The boxes around the nodes of a file that count, and around those of which another copy does.
#[derive(Default)]
struct NodeExtents {
    kept: Extent,
    superseded: Extent,
}

/// Widens a file's extents by the nodes of one batch.
fn widen(extents: &Mutex<NodeExtents>, batch: &Batch) {
    let [kept, superseded] = [&batch.nodes, &batch.superseded_nodes]
        .map(|nodes| Extent::of(nodes.iter().map(|node| node.coord)));

    let mut extents = locked(extents);
    extents.kept = extents.kept.union(kept);
    extents.superseded = extents.superseded.union(superseded);
}
