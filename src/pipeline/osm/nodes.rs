//! The first pass over the OSM files, for their nodes and relations.
//!
//! The files are read one after another, and the batches of each in parallel. Every node's
//! location is stored, and a tagged node is collected at once. The relations that something will
//! come of wait in memory for their ways.

use std::path::Path;
use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::duplicates::Duplicates;
use super::locations::{LocationWriter, Locations, Precedence};
use super::relations::Relation;
use crate::blocks::SourceId;
use crate::blocks::routing::tags::Control;
use crate::error::Result;
use crate::input::crs::Crs;
use crate::input::osm::{Batch, OsmFile, Pass};
use crate::input::{Item, Tags};
use crate::nds::Rect;
use crate::pipeline::collector::{Collector, Sink};
use crate::pipeline::extent::Extent;
use crate::pipeline::job::Job;
use crate::pipeline::lock::{into_inner, locked};
use crate::pipeline::survey::Survey;

/// What the first pass leaves for the second.
pub(in crate::pipeline) struct NodesRead<'a> {
    pub(super) files: Vec<OsmFile<'a>>,
    pub(super) locations: Locations,
    pub(super) relations: Vec<Relation<'a>>,
    /// The nodes that mean something to a route, by their ID.
    pub(super) controls: FxHashMap<i64, Control>,
}

/// Stores every node's location, collects the tagged nodes, and keeps the relations for later.
pub(in crate::pipeline) fn read_nodes<'a>(
    items: &'a [Item],
    job: &Job<'_>,
    collector: &Collector<'_>,
    survey: &mut Survey<'a>,
) -> Result<NodesRead<'a>> {
    let step = job.options.progress.phase("reading nodes", None);
    let mut pass = NodePass {
        duplicates: Duplicates::new(items.len()),
        locations: LocationWriter::beside(job.output)?,
        relations: Mutex::default(),
        controls: Mutex::default(),
    };

    let mut files = Vec::new();
    for (file_number, item) in items.iter().enumerate() {
        let mut file = OsmFile::open(item, files.last())?;
        let extent = pass.read_file(&mut file, file_number, collector, &step)?;
        survey.add_vectors(item, Crs::WGS84, file.bounds.map(Rect::from), extent);
        files.push(file);
    }

    let locations = pass.locations.finish(job.memory_share_bytes())?;
    survey.node_count = locations.count();

    Ok(NodesRead {
        files,
        locations,
        relations: into_inner(pass.relations),
        controls: into_inner(pass.controls),
    })
}

/// What the pass shares between its threads.
struct NodePass<'a> {
    duplicates: Duplicates,
    locations: LocationWriter,
    relations: Mutex<Vec<Relation<'a>>>,
    controls: Mutex<FxHashMap<i64, Control>>,
}

impl<'a> NodePass<'a> {
    /// Reads one file, and returns the box around its nodes.
    fn read_file(
        &mut self,
        file: &mut OsmFile<'a>,
        file_number: usize,
        collector: &Collector<'_>,
        step: &(impl Fn() + Sync),
    ) -> Result<Extent> {
        let label = file.label();
        let extent = Mutex::new(Extent::default());
        self.duplicates.start_file();

        file.read(Pass::NodesAndRelations, &|batch| {
            self.store_locations(batch, file_number)?;
            widen(&extent, batch);

            collector.collect(label, |sink| {
                self.keep_relations(batch, label, sink);
                self.add_tagged_nodes(batch, sink)
            })?;
            step();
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
                locked(&self.controls).insert(node.id, control);
            }
            sink.add_points(SourceId::node(node.id), tags, &[batch.location(node)])?;
        }
        Ok(())
    }

    fn keep_relations(&self, batch: &Batch, file: &'a Path, sink: &Sink<'_>) {
        let unseen = self.duplicates.unseen(&batch.relations, SourceId::relation);
        let wanted: Vec<Relation<'a>> = unseen
            .filter_map(|object| Relation::if_wanted(object, batch, file, sink))
            .collect();

        locked(&self.relations).extend(wanted);
    }
}

/// Widens a file's extent by the nodes of one batch.
fn widen(extent: &Mutex<Extent>, batch: &Batch) {
    let of_batch = Extent::of(batch.nodes.iter().map(|node| node.coord));

    let mut extent = locked(extent);
    *extent = extent.union(of_batch);
}
