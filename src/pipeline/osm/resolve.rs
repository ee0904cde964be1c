//! The phase that resolves relations, once their ways have been read.
//!
//! The relations wait in scratch space, in small groups. Each, in parallel, reads its ways back,
//! and becomes [`outlines`], [`routes`] or [`restrictions`].

use rayon::prelude::*;

use super::relation::{Kind, MemberWays, Relation, RelationGroup};
use super::ways::WaysRead;
use super::{outlines, restrictions, routes};
use crate::error::{At, Result};
use crate::lock::locked;
use crate::pipeline::collector::{Collector, Sink};
use crate::pipeline::job::{Job, Stage};
use crate::pipeline::routing::{NodeAttributes, Roads};
use crate::zserio::Reader;

const NODES_PER_LOOK_UP: usize = 1 << 16;

/// Collects the areas, borders and routes, and returns the roads with their turn restrictions.
pub(in crate::pipeline) fn resolve_relations(
    mut read: WaysRead<'_>,
    job: &Job<'_>,
    collector: &Collector<'_>,
    warnings: &mut Vec<String>,
) -> Result<Roads> {
    read.bounds.take_dry_places(&locked(&collector.shore));

    let phase = job.phase(Stage::Relations, read.relations.len() as u64);
    let groups = read.relations.par_iter().with_max_len(1);
    groups.try_for_each(|group| {
        phase.proceed(1)?;
        collector.collect(group.file, |sink| resolve(group, &read, job, sink))
    })?;
    drop(phase);
    warnings.extend(read.bounds.warning());

    let phase = job.phase(Stage::NodeAttributes, collector.node_attributes.bytes());
    let node_attributes = NodeAttributes::new(&collector.node_attributes, &job.scratch, &phase)?;
    for ids in node_attributes.node_ids.chunks(NODES_PER_LOOK_UP) {
        for vertex in read.locations.find(ids)?.into_iter().flatten() {
            read.junctions.mark_has_attributes(vertex.rank);
        }
    }

    Ok(Roads {
        runs: read.roads,
        junctions: read.junctions,
        node_attributes,
    })
}

/// Draws each relation of a group, or else notes the turn restrictions that it stands for.
fn resolve(
    group: &RelationGroup<'_>,
    read: &WaysRead<'_>,
    job: &Job<'_>,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let records = job.scratch.read(group.extent)?;
    sink.has_match = true;

    for relation in Reader(&records).all(Relation::read_record).at(job.output)? {
        let mut ways = MemberWays::default();
        for id in relation.way_ids() {
            if let Some(nodes) = read.members.load(id, &job.scratch)? {
                ways.insert(id, nodes);
            }
        }

        match relation.kind {
            Kind::Outlines => outlines::draw(&relation, &ways, &read.borders, &read.bounds, sink)?,
            Kind::Route => routes::draw(&relation, &ways, &read.own_routes, sink)?,
            Kind::Restriction => restrictions::resolve(&relation, &ways, sink),
        }
    }
    Ok(())
}
