//! An OSM relation, as it waits in scratch space until its member ways have been read.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::members::WayNode;
use super::routes;
use crate::blocks::Tags;
use crate::blocks::display::Shape;
use crate::disk::Extent;
use crate::error::Parsed;
use crate::input::osm::{Batch, Member, Object, ObjectKind};
use crate::pipeline::collector::Sink;
use crate::pipeline::routing::tags::bans;
use crate::zserio::{Reader, Writer};

/// The records of a few relations in scratch space.
pub(super) struct RelationGroup<'a> {
    pub extent: Extent,
    /// The input that they come from, for messages.
    pub file: &'a Path,
}

/// The nodes of those ways of a relation that the input has, by the way's ID.
pub(super) type MemberWays = FxHashMap<i64, Vec<WayNode>>;

/// A relation that something may come of.
pub(super) struct Relation<'a> {
    pub id: i64,
    pub kind: Kind,
    tags: Vec<(&'a str, &'a str)>,
    members: Vec<Member<Role>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A multipolygon or a boundary.
    Outlines,
    /// A turn restriction.
    Restriction,
    /// A route for walkers, buses or anyone else.
    Route,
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
    /// A relation of a batch, unless nothing would come of it.
    pub fn if_wanted(object: &Object, batch: &'a Batch, sink: &Sink<'_>) -> Option<Self> {
        let mut pairs = batch.tags(object);
        let kind = Kind::of(Tags(&pairs))?;
        if kind == Kind::Route {
            routes::prepare_tags(&mut pairs);
        }

        let tags = Tags(&pairs);
        let is_wanted = match kind {
            Kind::Outlines | Kind::Route if !sink.may_need(tags) => false,
            Kind::Outlines => {
                let object = sink.classify(tags);
                object.is_wanted_as(Shape::Area) || object.is_wanted_as(Shape::Lines)
            }
            Kind::Restriction => !bans(tags).is_empty(),
            Kind::Route => sink.classify(tags).is_wanted_as(Shape::Lines),
        };
        if !is_wanted {
            return None;
        }

        let members = batch.members(object).map(|member| Member {
            kind: member.kind,
            id: member.id,
            role: match kind {
                Kind::Route if routes::is_stop(member.role) => Role::Unused,
                _ => Role::of(member.role),
            },
        });
        Some(Self {
            id: object.id,
            kind,
            tags: pairs,
            members: members.collect(),
        })
    }

    pub fn write_record(&self, writer: &mut Writer) {
        writer.signed(self.id);
        writer.byte(self.kind as u8);
        writer.list(&self.tags, |writer, (key, value)| {
            writer.string(key);
            writer.string(value);
        });
        writer.list(&self.members, |writer, member| {
            writer.byte(member.kind as u8);
            writer.plain(member.id);
            writer.byte(member.role as u8);
        });
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        let read_member = |reader: &mut Reader<'_>| {
            Ok(Member {
                kind: *reader.item_of(&ObjectKind::ALL)?,
                id: reader.plain()?,
                role: *reader.item_of(&Role::ALL)?,
            })
        };

        Ok(Self {
            id: reader.signed()?,
            kind: *reader.item_of(&Kind::ALL)?,
            tags: reader.list(|reader| Ok((reader.string()?, reader.string()?)))?,
            members: reader.list(read_member)?,
        })
    }

    pub fn tags(&self) -> Tags<'_> {
        Tags(&self.tags)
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
    const ALL: [Self; 3] = [Self::Outlines, Self::Restriction, Self::Route];

    fn of(tags: Tags<'_>) -> Option<Self> {
        match tags.get("type")? {
            "multipolygon" | "boundary" => Some(Self::Outlines),
            "route" => Some(Self::Route),
            // The type may go on to name a vehicle, as in `restriction:bicycle`.
            other if other.starts_with("restriction") => Some(Self::Restriction),
            _ => None,
        }
    }
}

impl Role {
    const ALL: [Self; 6] = [
        Self::Outer,
        Self::Inner,
        Self::From,
        Self::Via,
        Self::To,
        Self::Unused,
    ];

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
