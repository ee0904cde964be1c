//! The second pass over the OSM files, for their ways.
//!
//! A way can be a road, a line and an area, all at once. Its nodes are looked up only if it is one
//! of these. Where nodes are missing, as at the edge of an extract, a road or line is kept as the
//! *runs* of nodes between the gaps, and an area closes over the gaps.
//!
//! Roads wait in scratch space until all junctions are known. So do the node IDs of the ways that
//! are members of relations.

use std::sync::Mutex;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::borders::Borders;
use super::duplicates::Duplicates;
use super::locations::{Cursor, Locations};
use super::nodes::NodesRead;
use super::relations::Relation;
use crate::blocks::SourceId;
use crate::blocks::display::Shape;
use crate::blocks::routing::tags::{self, Control, Defaults};
use crate::blocks::zserio::Writer;
use crate::disk::{Extent, Scratch};
use crate::error::Result;
use crate::input::Tags;
use crate::input::osm::{Batch, Object, OsmFile, Pass};
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{is_simple, make_valid};
use crate::pipeline::collector::{Collector, Sink};
use crate::pipeline::job::Job;
use crate::pipeline::lock::{into_inner, locked};
use crate::pipeline::roads::{self, Junctions, RoadWays, Vertex};

/// Enough to outweigh the merging of results, and few enough to keep every core busy to the end.
const WAYS_PER_TASK: usize = 1000;
/// The corners of a triangle, and the first one again.
const LEAST_NODES_IN_RING: usize = 4;

/// What the two passes leave for the relations.
pub(in crate::pipeline) struct WaysRead<'a> {
    pub(super) locations: Locations,
    pub(super) relations: Vec<Relation<'a>>,
    /// For each member of a relation that was found, where its node IDs are in scratch space.
    pub(super) members: FxHashMap<i64, Extent>,
    pub(super) borders: Borders,
    pub(super) roads: RoadWays,
    pub(super) controls: FxHashMap<i64, Control>,
}

/// Collects the lines and areas, and sets aside the roads and the members of relations.
pub(in crate::pipeline) fn read_ways<'a>(
    nodes: NodesRead<'a>,
    job: &Job<'_>,
    collector: &Collector<'_>,
) -> Result<WaysRead<'a>> {
    let step = job.options.progress.phase("reading ways", None);
    let mut pass = WayPass {
        collector,
        locations: &nodes.locations,
        scratch: &job.scratch,
        duplicates: Duplicates::new(nodes.files.len()),
        wanted_members: nodes.relations.iter().flat_map(Relation::way_ids).collect(),
        members: Mutex::default(),
        borders: Mutex::default(),
        junctions: Junctions::new(nodes.locations.count()),
        road_batches: Mutex::default(),
    };

    for file in nodes.files {
        pass.read_file(file, &step)?;
    }

    Ok(WaysRead {
        members: into_inner(pass.members),
        borders: into_inner(pass.borders),
        roads: RoadWays {
            batches: into_inner(pass.road_batches),
            junctions: pass.junctions,
        },
        locations: nodes.locations,
        relations: nodes.relations,
        controls: nodes.controls,
    })
}

/// What the pass shares between its threads.
struct WayPass<'a> {
    collector: &'a Collector<'a>,
    locations: &'a Locations,
    scratch: &'a Scratch,
    duplicates: Duplicates,
    /// The IDs of the ways that relations need.
    wanted_members: FxHashSet<i64>,
    members: Mutex<FxHashMap<i64, Extent>>,
    borders: Mutex<Borders>,
    junctions: Junctions,
    road_batches: Mutex<Vec<Extent>>,
}

struct Way<'a> {
    id: i64,
    node_ids: &'a [i64],
    tags: Tags<'a>,
}

impl Way<'_> {
    fn source(&self) -> SourceId {
        SourceId::way(self.id)
    }

    fn is_closed(&self) -> bool {
        let ids = self.node_ids;
        ids.len() >= LEAST_NODES_IN_RING && ids.first() == ids.last()
    }
}

impl WayPass<'_> {
    fn read_file(&mut self, mut file: OsmFile<'_>, step: &(impl Fn() + Sync)) -> Result<()> {
        let label = file.label();
        self.duplicates.start_file();

        file.read(Pass::Ways, &|batch| {
            let ways: Vec<&Object> = self.duplicates.unseen(&batch.ways, SourceId::way).collect();
            ways.par_chunks(WAYS_PER_TASK).try_for_each(|task| {
                self.collector
                    .collect(label, |sink| self.add_ways(task, batch, sink))
            })?;

            self.locations.release_memory();
            step();
            Ok(())
        })
    }

    /// Adds some of a batch's ways. Their roads go to scratch space together.
    fn add_ways(&self, objects: &[&Object], batch: &Batch, sink: &mut Sink<'_>) -> Result<()> {
        let mut cursor = Cursor::default();
        let mut road_records = Writer::default();

        for object in objects {
            let pairs = batch.tags(object);
            let way = Way {
                id: object.id,
                node_ids: batch.node_ids(object),
                tags: Tags(&pairs),
            };

            if self.wanted_members.contains(&way.id) {
                self.keep_member(&way)?;
            }
            self.add_way(&way, &mut cursor, &mut road_records, sink)?;
        }

        let extent = self.scratch.append(&road_records.0)?;
        locked(&self.road_batches).push(extent);
        Ok(())
    }

    /// Sets a way aside for the relations that it is a member of.
    fn keep_member(&self, way: &Way<'_>) -> Result<()> {
        let extent = self.scratch.append(bytemuck::cast_slice(way.node_ids))?;
        locked(&self.members).entry(way.id).or_insert(extent);

        if let Some(rule) = self.collector.rules.feature(way.tags, Shape::Lines)
            && rule.is_boundary
        {
            locked(&self.borders).claim_for_way(way.id, rule.level);
        }
        Ok(())
    }

    /// Adds a way as a road, as a line and as an area, as far as the rules want each.
    fn add_way(
        &self,
        way: &Way<'_>,
        cursor: &mut Cursor,
        road_records: &mut Writer,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let tags = way.tags;
        let road_defaults = self.collector.rules.road(tags);
        let is_area = way.is_closed() && !tags.is("area", "no") && sink.wants(tags, Shape::Area);
        let is_only_area = is_area && tags.is("area", "yes");
        let is_line = !is_only_area && sink.wants(tags, Shape::Lines);
        let is_coast = tags.is("natural", "coastline");
        if road_defaults.is_none() && !is_line && !is_area && !is_coast {
            return Ok(());
        }

        let vertices = self.locate(way, cursor);
        if vertices.iter().any(Option::is_none) {
            sink.faults.ways_with_missing_nodes += 1;
        }

        if let Some(defaults) = road_defaults {
            self.add_road(way, defaults, &vertices, road_records, sink);
        }
        if is_coast {
            for run in runs(&vertices) {
                sink.shore.add_coastline(points(run));
            }
        }
        if is_line {
            sink.add_lines(way.source(), tags, || runs(&vertices).map(points).collect())?;
        }
        if is_area {
            add_area(way, &vertices, sink)?;
        }
        Ok(())
    }

    /// A vertex for each node of a way, or `None` where the input lacks the node.
    fn locate(&self, way: &Way<'_>, cursor: &mut Cursor) -> Vec<Option<Vertex>> {
        let vertex = |&id: &i64| {
            let location = self.locations.find(id, cursor)?;
            Some(Vertex {
                rank: location.rank,
                point: Grid::DETAIL.snap(location.coord),
            })
        };
        way.node_ids.iter().map(vertex).collect()
    }

    /// Writes a road's records. Its longest run also stands for it in the search for streets.
    fn add_road(
        &self,
        way: &Way<'_>,
        defaults: Defaults,
        vertices: &[Option<Vertex>],
        records: &mut Writer,
        sink: &mut Sink<'_>,
    ) {
        let Some(longest) = runs(vertices).max_by_key(|run| run.len()) else {
            return;
        };
        let longest = points(longest);
        if !tags::is_pier_or_platform(way.tags) {
            sink.rows
                .add_street(way.source(), way.tags, defaults.class, &longest);
        }
        sink.shore.add_road(way.tags, defaults.class, &longest);

        let whole_shape = (longest.len() == vertices.len()).then_some(longest.as_slice());
        let road = tags::road(way.id, way.tags, defaults, whole_shape);
        roads::write_runs(records, &road, way.node_ids, vertices, &self.junctions);
    }
}

/// Adds a closed way as an area, and counts it as a fault if it crosses or touches itself.
fn add_area(way: &Way<'_>, vertices: &[Option<Vertex>], sink: &mut Sink<'_>) -> Result<()> {
    let mut ring = points(vertices);
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }

    // This only counts the fault. The repair itself happens when the area is clipped.
    let mut continuous = ring.clone();
    Grid::DETAIL.unwrap(&mut continuous);
    if !is_simple(&continuous) {
        if make_valid(vec![continuous]).is_empty() {
            sink.faults.areas_skipped += 1;
        } else {
            sink.faults.areas_repaired += 1;
        }
    }

    sink.add_area(way.source(), way.tags, vec![ring])
}

/// The stretches of two or more nodes between those that are missing.
fn runs(vertices: &[Option<Vertex>]) -> impl Iterator<Item = &[Option<Vertex>]> {
    vertices.split(Option::is_none).filter(|run| run.len() > 1)
}

/// The points of the nodes that are not missing.
fn points(vertices: &[Option<Vertex>]) -> Vec<Point> {
    let found = vertices.iter().flatten();
    found.map(|vertex| vertex.point).collect()
}
