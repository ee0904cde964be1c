//! The passes over OSM files: nodes and relations first, then ways, and then the relations once more.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use roaring::RoaringTreemap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::collector::{Collector, Sink};
use super::extent::Extent;
use super::nodes::{Cursor, NodeWriter, Nodes};
use super::relations::{MemberWay, Owners, Relation, Role};
use super::roads::{Junctions, Roads};
use crate::blocks::SourceId;
use crate::blocks::display::Shape;
use crate::blocks::routing::{Modes, tags};
use crate::blocks::zserio::Writer;
use crate::disk::{self, Scratch};
use crate::error::Result;
use crate::input::osm::{Batch, Object, OsmFile, Pass};
use crate::input::{Item, Tags};
use crate::nds::Rect;
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{is_simple, make_valid};

/// Enough to outweigh the merging of results, and few enough to keep every core busy to the end.
const WAYS_PER_TASK: usize = 1000;

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where extracts overlap, an object counts only in the first that has it.
#[derive(Default)]
struct Duplicates {
    earlier: RoaringTreemap,
    /// Nothing need be noted for the last file.
    current: Option<Mutex<RoaringTreemap>>,
}

impl Duplicates {
    fn start_file(&mut self, files_after: usize) {
        self.earlier |= self
            .current
            .take()
            .map(|ids| std::mem::take(&mut *locked(&ids)))
            .unwrap_or_default();
        self.current = (files_after > 0).then(Mutex::default);
    }

    fn unseen<'a>(
        &self,
        objects: &'a [Object],
        source: fn(i64) -> SourceId,
    ) -> impl Iterator<Item = &'a Object> {
        let key = move |object: &Object| source(object.id).0 as u64;
        self.current.iter().for_each(|current| {
            locked(current).extend(objects.iter().filter(|object| object.has_tags()).map(key))
        });
        objects
            .iter()
            .filter(move |object| !self.earlier.contains(key(object)))
    }
}

/// The OSM files of a build, after the first pass.
pub(super) struct Osm<'a> {
    files: Vec<(&'a Item, OsmFile<'a>)>,
    nodes: Nodes,
    relations: Vec<(usize, Relation)>,
    barriers: FxHashMap<i64, Modes>,
    /// What each file declares, or else what its nodes cover.
    pub bounds: Vec<Rect>,
    pub extent: Extent,
}

impl<'a> Osm<'a> {
    /// Stores every node's location, collects the tagged nodes, and keeps the relations for later.
    pub fn read_nodes(
        items: &[&'a Item],
        collector: &Collector<'_>,
        scratch: &Scratch,
        budget: usize,
        step: &(impl Fn() + Sync),
    ) -> Result<Self> {
        let (writer, mut duplicates) =
            (NodeWriter::beside(scratch.owner())?, Duplicates::default());
        let (relations, barriers) = (Mutex::new(Vec::new()), Mutex::new(FxHashMap::default()));
        let (mut files, mut bounds, mut all) = (Vec::new(), Vec::new(), Extent::default());
        for (number, &item) in items.iter().enumerate() {
            let (mut file, extent) = (OsmFile::open(item)?, Mutex::new(Extent::default()));
            duplicates.start_file(items.len() - 1 - number);
            let visit = |batch: &Batch, sink: &mut Sink<'_>| {
                writer.add(&batch.nodes, (number, batch.number))?;
                let own = Extent::of(batch.nodes.iter().map(|node| node.1));
                let mut extent = locked(&extent);
                *extent = extent.and(own);
                drop(extent);
                for node in duplicates.unseen(&batch.tagged_nodes, SourceId::node) {
                    let pairs = batch.tags(node);
                    if let blocked @ Modes(1..) = tags::blocked(Tags(&pairs)) {
                        locked(&barriers).insert(node.id, blocked);
                    }
                    sink.points(
                        SourceId::node(node.id),
                        Tags(&pairs),
                        &[batch.location(node)],
                    )?;
                }
                let wanted = duplicates
                    .unseen(&batch.relations, SourceId::relation)
                    .filter_map(|relation| keep(batch, relation, sink));
                let wanted: Vec<_> = wanted.map(|relation| (number, relation)).collect();
                locked(&relations).extend(wanted);
                step();
                Ok(())
            };
            file.read(Pass::NodesAndRelations, &|batch| {
                collector.collect(&item.label, |sink| visit(batch, sink))
            })?;
            let extent = *locked(&extent);
            bounds.extend(file.bounds.map(Rect::from).or(extent.rect()));
            all = all.and(extent);
            files.push((item, file));
        }
        let (relations, barriers) = (
            std::mem::take(&mut *locked(&relations)),
            std::mem::take(&mut *locked(&barriers)),
        );
        Ok(Self {
            files,
            nodes: writer.finish(budget)?,
            relations,
            barriers,
            bounds,
            extent: all,
        })
    }

    pub fn node_count(&self) -> usize {
        self.nodes.count()
    }

    /// Collects the ways and then the relations, and returns the roads, which are yet to be split into links.
    pub fn read_ways(
        mut self,
        collector: &Collector<'_>,
        scratch: &Arc<Scratch>,
        step: &(impl Fn() + Sync),
    ) -> Result<Roads> {
        let wanted = self
            .relations
            .iter()
            .flat_map(|(_, relation)| relation.ways())
            .collect();
        let junctions = Junctions::new(self.nodes.count());
        let ways = Ways {
            collector,
            nodes: &self.nodes,
            scratch,
            wanted,
            junctions,
            members: Mutex::default(),
            owners: Mutex::default(),
            roads: Mutex::default(),
        };
        let (mut duplicates, count) = (Duplicates::default(), self.files.len());
        for (number, (item, file)) in self.files.iter_mut().enumerate() {
            duplicates.start_file(count - 1 - number);
            file.read(Pass::Ways, &|batch| {
                let unseen: Vec<&Object> = duplicates.unseen(&batch.ways, SourceId::way).collect();
                let add = |some: &[&Object]| {
                    collector.collect(&item.label, |sink| ways.add_all(batch, some, sink))
                };
                unseen.par_chunks(WAYS_PER_TASK).try_for_each(add)?;
                ways.nodes.release();
                step();
                Ok(())
            })?;
        }
        let members = std::mem::take(&mut *locked(&ways.members));
        let mut owners = std::mem::take(&mut *locked(&ways.owners));
        self.relations
            .iter()
            .for_each(|(_, relation)| relation.claim(collector.rules, &mut owners));
        let resolve = |(number, relation): &(usize, Relation)| {
            let found = relation
                .ways()
                .filter_map(|id| Some(ways.member(*members.get(&id)?).map(|way| (id, way))));
            let found = found.collect::<Result<FxHashMap<i64, MemberWay>>>()?;
            collector.collect(&self.files[*number].0.label, |sink| {
                relation.resolve(&found, &owners, sink)
            })
        };
        let mut restrictions = Vec::new();
        for some in self.relations.chunks(4096) {
            restrictions.extend(
                some.par_iter()
                    .with_max_len(4)
                    .map(resolve)
                    .collect::<Result<Vec<_>>>()?
                    .into_iter()
                    .flatten(),
            );
            self.nodes.release();
        }
        let batches = std::mem::take(&mut *locked(&ways.roads));
        Ok(Roads::new(
            scratch,
            batches,
            ways.junctions,
            self.barriers,
            restrictions,
        ))
    }
}

fn keep(batch: &Batch, relation: &Object, sink: &Sink<'_>) -> Option<Relation> {
    let pairs = batch.tags(relation);
    Relation::is_wanted(Tags(&pairs), sink).then(|| Relation {
        id: relation.id,
        tags: pairs
            .iter()
            .map(|&(key, value)| (key.to_owned(), value.to_owned()))
            .collect(),
        members: batch
            .members(relation)
            .map(|(kind, id, role)| (kind, id, Role::of(role)))
            .collect(),
    })
}

/// What the pass over the ways shares between its threads.
struct Ways<'a> {
    collector: &'a Collector<'a>,
    nodes: &'a Nodes,
    scratch: &'a Scratch,
    /// The members of relations, and for those found so far, where their node IDs are.
    wanted: FxHashSet<i64>,
    members: Mutex<FxHashMap<i64, disk::Extent>>,
    owners: Mutex<Owners>,
    junctions: Junctions,
    roads: Mutex<Vec<disk::Extent>>,
}

impl Ways<'_> {
    fn add_all(&self, batch: &Batch, ways: &[&Object], sink: &mut Sink<'_>) -> Result<()> {
        let (mut roads, mut cursor) = (Writer::default(), Cursor::default());
        for way in ways {
            let (ids, pairs) = (batch.node_ids(way), batch.tags(way));
            if self.wanted.contains(&way.id) {
                let extent = self.scratch.append(bytemuck::cast_slice(ids))?;
                locked(&self.members).entry(way.id).or_insert(extent);
                // A way that is itself a boundary wins a tie with its relations.
                let own = self
                    .collector
                    .rules
                    .feature(Tags(&pairs), Shape::Lines)
                    .filter(|rule| rule.class.ends_with("boundary"));
                locked(&self.owners)
                    .extend(own.map(|rule| (way.id, (rule.level, SourceId(i64::MIN)))));
            }
            self.add(way.id, ids, Tags(&pairs), &mut cursor, &mut roads, sink)?;
        }
        let extent = self.scratch.append(&roads.0)?;
        locked(&self.roads).push(extent);
        Ok(())
    }

    fn add(
        &self,
        id: i64,
        ids: &[i64],
        tags: Tags<'_>,
        cursor: &mut Cursor,
        roads: &mut Writer,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (source, defaults) = (SourceId::way(id), self.collector.rules.road(tags));
        let is_closed = ids.len() > 3 && ids.first() == ids.last();
        let is_area = is_closed && !tags.is("area", "no") && sink.wants(tags, Shape::Area);
        let is_line = !(is_area && tags.is("area", "yes")) && sink.wants(tags, Shape::Lines);
        if !is_area && !is_line && defaults.is_none() {
            return Ok(());
        }
        let found: Vec<Option<(usize, Point)>> = ids
            .iter()
            .map(|&id| {
                self.nodes
                    .find(id, cursor)
                    .map(|(rank, at)| (rank, Grid::DETAIL.snap(at)))
            })
            .collect();
        let points = |run: &[Option<(usize, Point)>]| -> Vec<Point> {
            run.iter().flatten().map(|node| node.1).collect()
        };
        let runs = || found.split(Option::is_none).filter(|run| run.len() > 1);
        sink.faults.ways_with_missing_nodes += u64::from(found.contains(&None));
        if let (Some(defaults), Some(longest)) = (defaults, runs().max_by_key(|run| run.len())) {
            sink.street(source, tags, defaults.class, &points(longest));
            self.junctions
                .write_way(roads, &tags::road(id, tags, defaults), ids, &found);
        }
        if is_line {
            sink.lines(source, tags, || runs().map(points).collect())?;
        }
        if is_area {
            let mut ring = points(&found);
            ring.dedup();
            ring.truncate(ring.len() - usize::from(ring.len() > 1 && ring.first() == ring.last()));
            let mut continuous = ring.clone();
            Grid::DETAIL.unwrap(&mut continuous);
            if !is_simple(&continuous) {
                let is_empty = make_valid(vec![continuous]).is_empty();
                *if is_empty {
                    &mut sink.faults.areas_skipped
                } else {
                    &mut sink.faults.areas_repaired
                } += 1;
            }
            sink.area(source, tags, vec![ring])?;
        }
        Ok(())
    }

    fn member(&self, extent: disk::Extent) -> Result<MemberWay> {
        let (mut ids, mut cursor) = (vec![0_i64; extent.length / 8], Cursor::default());
        self.scratch
            .read_into(bytemuck::cast_slice_mut(&mut ids), extent.offset)?;
        Ok(ids
            .into_iter()
            .map(|id| {
                (
                    id,
                    self.nodes
                        .find(id, &mut cursor)
                        .map(|node| Grid::DETAIL.snap(node.1)),
                )
            })
            .collect())
    }
}
