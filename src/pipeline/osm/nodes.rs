//! The first pass over the OSM files, for their nodes and relations.
//!
//! The files are read one after another, and the batches of each in parallel. Every node's
//! location is stored, and a tagged node is collected at once. The relations that something will
//! come of are set aside until their ways have been read.

use std::path::Path;
use std::sync::Mutex;

use super::borders::Borders;
use super::duplicates::Duplicates;
use super::locations::{LocationWriter, Locations, Precedence};
use super::relations::{Parcel, Relation};
use crate::blocks::SourceId;
use crate::blocks::routing::tags::Control;
use crate::blocks::zserio::Writer;
use crate::disk::Scratch;
use crate::error::Result;
use crate::input::crs::Crs;
use crate::input::osm::{Batch, OsmFile, Pass};
use crate::input::{Item, Tags};
use crate::lock::{into_inner, locked};
use crate::nds::Rect;
use crate::pipeline::collector::{Collector, Sink};
use crate::pipeline::extent::Extent;
use crate::pipeline::job::{Job, Stage};
use crate::pipeline::roads::Note;
use crate::pipeline::survey::Survey;
use crate::progress::Phase;

/// Relations differ widely in size, so small parcels share out the work best.
const RELATIONS_PER_PARCEL: usize = 16;

/// What the first pass leaves for the second.
pub(in crate::pipeline) struct NodesRead<'a> {
    pub(super) files: Vec<OsmFile<'a>>,
    pub(super) locations: Locations,
    pub(super) relations: WaitingRelations<'a>,
}

#[derive(Default)]
pub(super) struct WaitingRelations<'a> {
    pub parcels: Vec<Parcel<'a>>,
    /// The ways that they need, in no order.
    pub way_ids: Vec<i64>,
    pub borders: Borders,
}

/// Stores every node's location, collects the tagged nodes, and keeps the relations for later.
pub(in crate::pipeline) fn read_nodes<'a>(
    items: &'a [Item],
    job: &Job<'_>,
    collector: &Collector<'_>,
    survey: &mut Survey<'a>,
) -> Result<NodesRead<'a>> {
    let phase = job.phase(Stage::Nodes, items.iter().map(Item::bytes).sum::<u64>());
    let mut pass = NodePass {
        collector,
        scratch: &job.scratch,
        duplicates: Duplicates::new(items.len()),
        locations: LocationWriter::beside(job.output)?,
        relations: Mutex::default(),
    };

    let mut files = Vec::new();
    for (file_number, item) in items.iter().enumerate() {
        let mut file = OsmFile::open(item, files.last())?;
        let extent = pass.read_file(&mut file, file_number, &phase)?;
        survey.add_vectors(item, Crs::WGS84, file.bounds.map(Rect::from), extent);
        files.push(file);
    }

    let locations = pass.locations.finish()?;
    survey.node_count = locations.count();

    Ok(NodesRead {
        files,
        locations,
        relations: into_inner(pass.relations),
    })
}

/// What the pass shares between its threads.
struct NodePass<'a, 'job> {
    collector: &'job Collector<'job>,
    scratch: &'job Scratch,
    duplicates: Duplicates,
    locations: LocationWriter,
    relations: Mutex<WaitingRelations<'a>>,
}

impl<'a> NodePass<'a, '_> {
    /// Reads one file, and returns the box around its nodes.
    fn read_file(
        &mut self,
        file: &mut OsmFile<'a>,
        file_number: usize,
        phase: &Phase<'_>,
    ) -> Result<Extent> {
        let label = file.label();
        let extent = Mutex::new(Extent::default());
        self.duplicates.start_file();

        file.read(Pass::NodesAndRelations, &|batch| {
            self.store_locations(batch, file_number)?;
            widen(&extent, batch);

            self.collector.collect(label, |sink| {
                self.keep_relations(batch, label, sink)?;
                self.add_tagged_nodes(batch, sink)
            })?;
            phase.advance(batch.file_bytes);
            Ok(())
        })?;
        Ok(into_inner(extent))
    }

    fn store_locations(&self, batch: &Batch, file_number: usize) -> Result<()> {
        let precedence = Precedence {
            file: file_number,
            batch: batch.number,
        };
        self.locations.add(&batch.nodes, precedence)
    }

    fn add_tagged_nodes(&self, batch: &Batch, sink: &mut Sink<'_>) -> Result<()> {
        for node in self.duplicates.unseen(&batch.tagged_nodes, SourceId::node) {
            let pairs = batch.tags(node);
            let tags = Tags(&pairs);

            if let Some(control) = Control::of(tags) {
                sink.add_note(node.id, &Note::Control(control));
            }
            let object = sink.classify(tags);
            sink.add_points(SourceId::node(node.id), &object, &[batch.location(node)])?;
        }
        Ok(())
    }

    fn keep_relations(&self, batch: &Batch, file: &'a Path, sink: &Sink<'_>) -> Result<()> {
        let unseen = self.duplicates.unseen(&batch.relations, SourceId::relation);
        let wanted: Vec<Relation<'_>> = unseen
            .filter_map(|object| Relation::if_wanted(object, batch, sink))
            .collect();

        for relations in wanted.chunks(RELATIONS_PER_PARCEL) {
            let mut records = Writer::default();
            for relation in relations {
                relation.write_record(&mut records);
            }
            let extent = self.scratch.append(&records.0)?;

            let mut waiting = locked(&self.relations);
            waiting.parcels.push(Parcel { extent, file });
            for relation in relations {
                waiting.way_ids.extend(relation.way_ids());
                waiting
                    .borders
                    .claim_for_relation(relation, &self.collector.rules);
            }
        }
        Ok(())
    }
}

/// Widens a file's extent by the nodes of one batch.
fn widen(extent: &Mutex<Extent>, batch: &Batch) {
    let of_batch = Extent::of(batch.nodes.iter().map(|node| node.coord));

    let mut extent = locked(extent);
    *extent = extent.union(of_batch);
}
