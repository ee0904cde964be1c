//! The second pass over the OSM files, for their ways.
//!
//! A way can be a road, a line and an area, all at once. Where nodes are missing, as at the edge of
//! an extract, a road or line is kept as the *runs* of nodes between the gaps, and an area closes
//! along the bounds of the extract, or else straight over the gaps.
//!
//! Roads wait in scratch space until all junctions are known. So do the ways that are members of
//! relations.

use std::sync::Mutex;

use rayon::prelude::*;

use super::borders::Borders;
use super::inheritance::Inheritance;
use super::locations::Locations;
use super::members::{MemberBuffer, Members};
use super::nodes::NodesRead;
use super::relation::RelationGroup;
use super::routes::OwnRoutes;
use super::street_relations::StreetRelations;
use super::truncated::{Evidence, ExtractBounds, Remnant};
use crate::blocks::display::Shape;
use crate::blocks::routing::RoadClass;
use crate::blocks::{SourceId, Tags};
use crate::disk::{ExternalSorter, Records, Scratch};
use crate::error::Result;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{is_simple, make_valid};
use crate::input::osm::{Batch, Object, OsmFile, Pass};
use crate::lock::{into_inner, locked};
use crate::pipeline::collector::{Classified, Collector, Sink};
use crate::pipeline::display::Outline;
use crate::pipeline::job::{Job, Stage};
use crate::pipeline::names::Interpolation;
use crate::pipeline::routing::{self, Junctions, Vertex, tags};
use crate::pipeline::rules::Defaults;
use crate::progress::Phase;
use crate::store::BuildingBlock;

/// A task has enough ways to outweigh the merging of its results, and few enough to keep every core
/// busy to the end.
const WAYS_PER_TASK: usize = 1000;
/// A task of long ways ends sooner, since each node takes about 100 bytes while it is looked up.
const NODES_PER_TASK: usize = 30_000;
/// The corners of a triangle, and the first one again.
const LEAST_NODES_IN_RING: usize = 4;

/// What the two passes leave for the relations.
pub(in crate::pipeline) struct WaysRead<'a> {
    pub(super) locations: Locations,
    pub(super) relations: Vec<RelationGroup<'a>>,
    pub(super) members: Members,
    pub(super) borders: Borders,
    pub(super) own_routes: OwnRoutes,
    pub(super) roads: ExternalSorter,
    pub(super) junctions: Junctions,
    pub(super) bounds: ExtractBounds,
}

/// Collects the lines and areas, and sets aside the roads and the members of relations.
pub(in crate::pipeline) fn read_ways<'a>(
    nodes: NodesRead<'a>,
    job: &Job<'_>,
    collector: &Collector<'_>,
) -> Result<WaysRead<'a>> {
    let bytes: u64 = nodes.files.iter().map(OsmFile::bytes_with_ways).sum();
    let phase = job.phase(Stage::Ways, bytes);
    let pass = WayPass {
        collector,
        locations: &nodes.locations,
        scratch: &job.scratch,
        bounds: &nodes.bounds,
        members: Members::expecting(nodes.relations.way_ids),
        borders: Mutex::new(nodes.relations.borders),
        own_routes: Mutex::default(),
        inheritance: nodes.relations.inheritance,
        streets: nodes.relations.streets,
        junctions: Junctions::new(nodes.locations.count()),
        roads: job.large_sorter(),
    };

    for file in nodes.files {
        pass.read_file(file, &phase)?;
    }

    Ok(WaysRead {
        members: pass.members,
        borders: into_inner(pass.borders),
        own_routes: into_inner(pass.own_routes),
        roads: pass.roads,
        junctions: pass.junctions,
        locations: nodes.locations,
        relations: nodes.relations.groups,
        bounds: nodes.bounds,
    })
}

/// What the pass shares between its threads.
struct WayPass<'a> {
    collector: &'a Collector<'a>,
    locations: &'a Locations,
    scratch: &'a Scratch,
    bounds: &'a ExtractBounds,
    members: Members,
    borders: Mutex<Borders>,
    own_routes: Mutex<OwnRoutes>,
    inheritance: Inheritance,
    streets: StreetRelations,
    junctions: Junctions,
    roads: ExternalSorter,
}

struct Way<'a> {
    id: i64,
    node_ids: &'a [i64],
    /// One for each node, or `None` where the input lacks it.
    vertices: &'a [Option<Vertex>],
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

    /// The way as an interpolation of addresses. On a building, the tag is about its own numbers.
    fn interpolation(&self) -> Option<Interpolation<'_>> {
        let rule = (self.tags.get("addr:interpolation")).filter(|_| !self.is_closed())?;
        let nodes = self.node_ids.iter().zip(self.vertices);
        let known = nodes.filter_map(|(&id, vertex)| Some((id, vertex.as_ref()?.point)));

        Some(Interpolation {
            way: self.id,
            rule,
            street: self.tags.get("addr:street").unwrap_or_default(),
            nodes: known.collect(),
        })
    }
}

impl WayPass<'_> {
    fn read_file(&self, mut file: OsmFile<'_>, phase: &Phase) -> Result<()> {
        let label = file.label();

        file.read(Pass::Ways, phase, &|batch| {
            tasks(batch).into_par_iter().try_for_each(|task| {
                self.collector
                    .collect(label, |sink| self.add_ways(task, batch, sink))
            })
        })
    }

    /// Adds some of a batch's ways. Their nodes are looked up together.
    fn add_ways(&self, objects: &[Object], batch: &Batch, sink: &mut Sink<'_>) -> Result<()> {
        let objects = Vec::from_iter(objects.iter().filter(|way| self.may_need(way, batch)));
        let node_ids: Vec<&[i64]> = objects.iter().map(|way| batch.node_ids(way)).collect();
        let vertices = self.locations.find(&node_ids.concat())?;
        let mut vertices = vertices.as_slice();

        let mut members = MemberBuffer::default();
        let mut road_records = Records::preallocated();
        for (object, node_ids) in objects.iter().zip(node_ids) {
            let pairs = batch.tags(object);
            let way = Way {
                id: object.id,
                node_ids,
                vertices: vertices.split_off(..node_ids.len()).unwrap_or_default(),
                tags: Tags(&pairs),
            };

            if self
                .members
                .gather(way.id, node_ids, way.vertices, &mut members)
            {
                sink.has_match = true;
                self.claim_itself(&way);
            }
            self.add_way(&way, &mut road_records, sink)?;
            self.streets
                .name_houses(way.id, way.tags, &mut sink.rows.names);
            if let Some(interpolation) = way.interpolation() {
                sink.rows.names.add_interpolation(interpolation);
            }
        }

        self.members.keep(members, self.scratch)?;
        self.roads.add(road_records)
    }

    /// Whether anything may come of a way, as far as that is quick to tell.
    fn may_need(&self, way: &Object, batch: &Batch) -> bool {
        let job = self.collector.job;
        if job.stores_features() {
            return true;
        }

        let tags = Tags(&batch.tags(way));
        job.rules.road(tags).is_some()
            || job.may_need(tags)
            || self.members.has(way.id)
            || self.inheritance.tags_of(way.id, tags).is_some()
    }

    /// Notes that a member of a relation draws itself, if it is a boundary or a route.
    fn claim_itself(&self, way: &Way<'_>) {
        let Some(rule) = self.collector.job.rules.feature(way.tags, Shape::Lines) else {
            return;
        };

        if rule.is_boundary {
            locked(&self.borders).claim_for_way(way.id, rule.level);
        }
        if rule.is_route
            && let Some(kind) = way.tags.get("route")
        {
            locked(&self.own_routes).add(way.id, kind);
        }
    }

    /// Adds a way as a road, as a line and as an area, as far as the rules want each.
    fn add_way(
        &self,
        way: &Way<'_>,
        road_records: &mut Records,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let tags = way.tags;
        let object = sink.classify(tags);
        let is_area = way.is_closed() && !tags.is("area", "no") && object.is_wanted_as(Shape::Area);
        let is_only_area = is_area && tags.is("area", "yes");
        let is_line = !is_only_area && object.is_wanted_as(Shape::Lines);
        let is_coast = tags.is("natural", "coastline");

        // A highway stays what it is, whatever route leads over it or area lies beside it.
        let may_inherit = object
            .road
            .is_none_or(|road| road.class == RoadClass::Ferry);
        let inherited = (self.inheritance.tags_of(way.id, tags)).filter(|_| may_inherit);
        let (road_tags, road) = match &inherited {
            Some(pairs) => (Tags(pairs), self.collector.job.rules.road(Tags(pairs))),
            None => (tags, object.road),
        };
        if road.is_none() && !is_line && !is_area && !is_coast {
            return Ok(());
        }
        sink.has_match = true;

        let vertices = way.vertices;
        if vertices.iter().any(Option::is_none) {
            sink.faults.ways_with_missing_nodes += 1;
        }

        if let Some(defaults) = road {
            let way = Way {
                tags: road_tags,
                ..*way
            };
            self.add_road(&way, defaults, road_records, sink);
        }
        if is_coast {
            for run in runs(vertices) {
                sink.shore.add_coastline(points(run));
            }
        }
        if is_line {
            sink.add_lines(way.source(), &object, || {
                runs(vertices).map(points).collect()
            })?;
        }
        if is_area {
            add_area(way, &object, self.bounds, sink)?;
        }
        Ok(())
    }

    /// Writes a road's records. Its longest run also stands for it in the search for streets.
    fn add_road(
        &self,
        way: &Way<'_>,
        defaults: Defaults,
        records: &mut Records,
        sink: &mut Sink<'_>,
    ) {
        let vertices = way.vertices;
        let Some(longest) = runs(vertices).max_by_key(|run| run.len()) else {
            return;
        };
        let longest = points(longest);
        if !tags::is_pier_or_platform(way.tags) {
            sink.rows
                .add_street(way.source(), way.tags, defaults.class, &longest);
        }
        sink.shore.add_road(way.tags, defaults.class, &longest);

        if !self.collector.job.stores(BuildingBlock::Routing) {
            return;
        }

        let whole_shape = (longest.len() == vertices.len()).then_some(longest.as_slice());
        let road = tags::road(way.id, way.tags, defaults, whole_shape);
        routing::write_runs(records, &road, way.node_ids, vertices, &self.junctions);
    }
}

/// Divides the ways of a batch among tasks.
fn tasks(batch: &Batch) -> Vec<&[Object]> {
    let mut tasks = Vec::new();
    for some in batch.ways.chunks(WAYS_PER_TASK) {
        let mut start = 0;
        let mut node_count = 0;
        for (end, way) in (1..).zip(some) {
            node_count += batch.node_ids(way).len();
            if node_count >= NODES_PER_TASK || end == some.len() {
                tasks.push(&some[start..end]);
                start = end;
                node_count = 0;
            }
        }
    }
    tasks
}

/// Adds a closed way as an area, and counts it as a fault if it crosses or touches itself.
fn add_area(
    way: &Way<'_>,
    object: &Classified<'_>,
    bounds: &ExtractBounds,
    sink: &mut Sink<'_>,
) -> Result<()> {
    if way.vertices.iter().any(Option::is_none) && object.may_be_truncated() {
        let outline = Remnant::of_ways([runs(way.vertices).map(points).collect()]);
        if let Some(rings) = bounds.close(way.source(), &outline, &Evidence::default()) {
            sink.faults.areas_closed += 1;
            return sink.add_area(way.source(), object, rings);
        }
    }
    let mut ring = points(way.vertices);
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }

    // A fault is only counted here. The repair happens when the area is clipped.
    let mut continuous = ring.clone();
    Grid::DETAIL.unwrap(&mut continuous);
    let is_simple_ring = is_simple(&continuous);
    if !is_simple_ring {
        if make_valid(vec![continuous]).is_empty() {
            sink.faults.areas_skipped += 1;
        } else {
            sink.faults.areas_repaired += 1;
        }
    }

    sink.add_area(
        way.source(),
        object,
        Outline {
            parts: vec![ring],
            is_simple_ring,
        },
    )
}

/// The stretches of two or more nodes between those that are missing.
fn runs(vertices: &[Option<Vertex>]) -> impl Iterator<Item = &[Option<Vertex>]> {
    vertices.split(Option::is_none).filter(|run| run.len() > 1)
}

/// The points of the nodes that are not missing.
fn points(vertices: &[Option<Vertex>]) -> Vec<Point> {
    let mut points = Vec::with_capacity(vertices.len());
    for vertex in vertices.iter().flatten() {
        points.push(vertex.point);
    }
    points
}
