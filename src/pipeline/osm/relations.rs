//! The phase that resolves relations, once their ways have been read.
//!
//! First the relations settle which of them draws each stretch of border. Then each, in parallel,
//! reads its ways back from scratch space, and becomes [`outlines`] or [`restrictions`].

use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::locations::{Cursor, Locations};
use super::ways::WaysRead;
use super::{outlines, restrictions};
use crate::blocks::display::Shape;
use crate::disk::{Extent, Scratch};
use crate::error::Result;
use crate::input::Tags;
use crate::input::osm::{Batch, Member, Object, ObjectKind};
use crate::nds::grid::{Grid, Point};
use crate::pipeline::collector::{Collector, Sink};
use crate::pipeline::job::Job;
use crate::pipeline::roads::{RestrictionAt, Roads};

/// After each round, the memory of the node locations is released.
const RELATIONS_PER_ROUND: usize = 4096;
/// Relations differ widely in size, so small tasks share out the work best.
const RELATIONS_PER_TASK: usize = 4;

/// Collects the areas and borders, and returns the roads with their turn restrictions.
pub(in crate::pipeline) fn resolve_relations(
    mut read: WaysRead<'_>,
    job: &Job<'_>,
    collector: &Collector<'_>,
) -> Result<Roads> {
    for relation in &read.relations {
        read.borders.claim_for_relation(relation, &collector.rules);
    }

    let mut restrictions = Vec::new();
    for round in read.relations.chunks(RELATIONS_PER_ROUND) {
        let found: Vec<Vec<RestrictionAt>> = round
            .par_iter()
            .with_max_len(RELATIONS_PER_TASK)
            .map(|relation| resolve(relation, &read, &job.scratch, collector))
            .collect::<Result<_>>()?;

        restrictions.extend(found.into_iter().flatten());
        read.locations.release_memory();
    }

    Ok(Roads::new(read.roads, read.controls, restrictions))
}

/// Draws a relation, or else returns the turn restrictions that it stands for.
fn resolve(
    relation: &Relation<'_>,
    read: &WaysRead<'_>,
    scratch: &Scratch,
    collector: &Collector<'_>,
) -> Result<Vec<RestrictionAt>> {
    let mut ways = MemberWays::default();
    for id in relation.way_ids() {
        if let Some(&extent) = read.members.get(&id) {
            ways.insert(id, load_way(extent, scratch, &read.locations)?);
        }
    }

    collector.collect(relation.file, |sink| match relation.kind {
        Kind::Outlines => {
            outlines::draw(relation, &ways, &read.borders, sink)?;
            Ok(Vec::new())
        }
        Kind::Restriction => Ok(restrictions::resolve(relation, &ways, &mut sink.faults)),
    })
}

/// The nodes of those ways of a relation that the input has, by the way's ID.
pub(super) type MemberWays = FxHashMap<i64, Vec<WayNode>>;

pub(super) struct WayNode {
    pub id: i64,
    /// `None` if the input lacks the node.
    pub point: Option<Point>,
}

/// Reads a way's node IDs from scratch space, and looks them up.
fn load_way(extent: Extent, scratch: &Scratch, locations: &Locations) -> Result<Vec<WayNode>> {
    let mut ids = vec![0_i64; extent.length / size_of::<i64>()];
    scratch.read_into(bytemuck::cast_slice_mut(&mut ids), extent.offset)?;

    let mut cursor = Cursor::default();
    let locate = |id| {
        let location = locations.find(id, &mut cursor);
        let point = location.map(|location| Grid::DETAIL.snap(location.coord));
        WayNode { id, point }
    };
    Ok(ids.into_iter().map(locate).collect())
}

/// A relation that waits for its ways.
pub(super) struct Relation<'a> {
    pub id: i64,
    kind: Kind,
    /// The input that it comes from, for messages.
    file: &'a Path,
    tags: Vec<(String, String)>,
    members: Vec<Member<Role>>,
}

#[derive(Clone, Copy)]
enum Kind {
    /// A multipolygon or a boundary.
    Outlines,
    /// A turn restriction.
    Restriction,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// `outer`, and any role that is empty or unknown.
    Outer,
    Inner,
    From,
    Via,
    To,
    /// A member that is no part of the shape.
    Unused,
}

impl<'a> Relation<'a> {
    /// Copies a relation out of its batch, unless nothing would come of it.
    pub fn if_wanted(
        object: &Object,
        batch: &Batch,
        file: &'a Path,
        sink: &Sink<'_>,
    ) -> Option<Self> {
        let pairs = batch.tags(object);
        let tags = Tags(&pairs);

        let kind = Kind::of(tags)?;
        let is_wanted = match kind {
            Kind::Outlines => sink.wants(tags, Shape::Area) || sink.wants(tags, Shape::Lines),
            Kind::Restriction => restrictions::binds_anyone(tags),
        };
        if !is_wanted {
            return None;
        }

        let owned_tags = pairs
            .iter()
            .map(|&(key, value)| (key.to_owned(), value.to_owned()));
        let members = batch.members(object).map(|member| Member {
            kind: member.kind,
            id: member.id,
            role: Role::of(member.role),
        });
        Some(Self {
            id: object.id,
            kind,
            file,
            tags: owned_tags.collect(),
            members: members.collect(),
        })
    }

    /// Its keys and values, as [`Tags`] takes them.
    pub fn tag_pairs(&self) -> Vec<(&str, &str)> {
        self.tags
            .iter()
            .map(|(key, value)| (key.as_str(), value.as_str()))
            .collect()
    }

    /// The ways that it needs, as they are listed. One may come twice.
    pub fn way_ids(&self) -> impl Iterator<Item = i64> {
        self.members
            .iter()
            .filter(|member| member.kind == ObjectKind::Way && member.role != Role::Unused)
            .map(|member| member.id)
    }

    /// The members of one kind in one role.
    pub fn member_ids(&self, kind: ObjectKind, role: Role) -> Vec<i64> {
        self.members
            .iter()
            .filter(|member| member.kind == kind && member.role == role)
            .map(|member| member.id)
            .collect()
    }
}

impl Kind {
    fn of(tags: Tags<'_>) -> Option<Self> {
        match tags.get("type")? {
            "multipolygon" | "boundary" => Some(Self::Outlines),
            // The type may go on to name a vehicle, as in `restriction:bicycle`.
            other if other.starts_with("restriction") => Some(Self::Restriction),
            _ => None,
        }
    }
}

impl Role {
    fn of(role: &str) -> Self {
        match role {
            "inner" | "enclave" => Self::Inner,
            "from" => Self::From,
            "via" => Self::Via,
            "to" => Self::To,
            "subarea" | "label" | "admin_centre" | "location_hint" => Self::Unused,
            _ => Self::Outer,
        }
    }
}
