//! A few thousand OSM objects, kept in a handful of lists.
//!
//! Objects do not own their strings, tags, nodes or members. Those of the whole batch lie end to
//! end, and an [`Object`] holds the ranges that are its own, so that reading one allocates nothing.
//!
//! To add an object, a parser takes a [`Mark`], adds the object's tags and parts, and then finishes
//! it. All that came after the mark belongs to it.

use std::ops::Range;

use crate::error::Parsed;
use crate::input::MAX_POINTS;
use crate::nds::{Coord, Position};

/// IDs must stay below this in magnitude, so that a type and a slot fit beside them in 64 bits.
const MAX_ID: u64 = 1 << 58;

/// How far apart the negative IDs of different files are kept.
const DRAFT_RANGE: i64 = 1 << 40;

/// The objects of one PBF block, or of a stretch of XML.
#[derive(Default)]
pub(crate) struct Batch {
    /// The batch's place in its file.
    pub number: usize,
    /// How much of the file it stands for.
    pub file_bytes: u64,
    /// Every node, with or without tags.
    pub nodes: Vec<Node>,
    pub tagged_nodes: Vec<Object>,
    pub ways: Vec<Object>,
    pub relations: Vec<Object>,

    text: String,
    /// Where each string lies in `text`.
    strings: Vec<Range<usize>>,
    tags: Vec<Tag>,
    way_nodes: Vec<i64>,
    members: Vec<Member<StringId>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ObjectKind {
    Node,
    Way,
    Relation,
}

impl ObjectKind {
    pub const ALL: [Self; 3] = [Self::Node, Self::Way, Self::Relation];
}

/// Where a node lies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Node {
    pub id: i64,
    pub coord: Coord,
}

/// A tagged node, a way or a relation. Its batch tells the rest.
pub(crate) struct Object {
    pub id: i64,
    tags: Range<usize>,
    /// A node's own place in `nodes`, a way's in `way_nodes`, or a relation's in `members`.
    parts: Range<usize>,
}

/// An object that belongs to a relation.
pub(crate) struct Member<Role> {
    pub kind: ObjectKind,
    pub id: i64,
    pub role: Role,
}

/// One of a batch's strings.
#[derive(Clone, Copy)]
pub(super) struct StringId(u32);

struct Tag {
    key: StringId,
    value: StringId,
}

/// Where the tags and parts of the next object will start.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    first_tag: usize,
    first_way_node: usize,
    first_member: usize,
}

impl Object {
    pub fn has_tags(&self) -> bool {
        !self.tags.is_empty()
    }
}

/// Reading.
impl Batch {
    /// The key and value of each tag.
    pub fn tags(&self, object: &Object) -> Vec<(&str, &str)> {
        self.tags[object.tags.clone()]
            .iter()
            .map(|tag| (self.string(tag.key), self.string(tag.value)))
            .collect()
    }

    pub fn location(&self, node: &Object) -> Coord {
        self.nodes[node.parts.start].coord
    }

    pub fn node_ids(&self, way: &Object) -> &[i64] {
        &self.way_nodes[way.parts.clone()]
    }

    pub fn members(&self, relation: &Object) -> impl Iterator<Item = Member<&str>> {
        let members = &self.members[relation.parts.clone()];
        members.iter().map(|member| Member {
            kind: member.kind,
            id: member.id,
            role: self.string(member.role),
        })
    }

    fn string(&self, id: StringId) -> &str {
        &self.text[self.strings[id.0 as usize].clone()]
    }
}

/// Filling.
impl Batch {
    pub(super) fn new(number: usize) -> Self {
        Self {
            number,
            ..Self::default()
        }
    }

    pub(super) fn object_count(&self) -> usize {
        self.nodes.len() + self.ways.len() + self.relations.len()
    }

    pub(super) fn add_string(&mut self, string: &str) -> StringId {
        let id = StringId(self.strings.len() as u32);
        let start = self.text.len();

        self.text.push_str(string);
        self.strings.push(start..self.text.len());
        id
    }

    /// The string that came after `index` others, if there is one.
    pub(super) fn nth_string(&self, index: u64) -> Option<StringId> {
        (index < self.strings.len() as u64).then_some(StringId(index as u32))
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            first_tag: self.tags.len(),
            first_way_node: self.way_nodes.len(),
            first_member: self.members.len(),
        }
    }

    pub(super) fn add_tag(&mut self, key: StringId, value: StringId) {
        self.tags.push(Tag { key, value });
    }

    pub(super) fn add_way_node(&mut self, id: i64) {
        self.way_nodes.push(id);
    }

    pub(super) fn add_member(&mut self, member: Member<StringId>) {
        self.members.push(member);
    }

    pub(super) fn add_node(&mut self, id: i64, lat: f64, lon: f64) -> Parsed<()> {
        let is_on_earth = lat.abs() <= 90.0 && lon.abs() <= 180.0;
        if !is_on_earth {
            return Err(format!(
                "node {id} lies at latitude {lat}, longitude {lon}, which is not on Earth"
            ));
        }

        let coord = Position::new(lat, lon).into();
        self.nodes.push(Node { id, coord });
        Ok(())
    }

    /// Finishes the node that was added last. Only one with tags becomes an [`Object`].
    pub(super) fn finish_node(&mut self, id: i64, mark: Mark) -> Parsed<()> {
        if self.tags.len() > mark.first_tag {
            let end = self.nodes.len();
            let node = self.object(id, mark, end - 1..end)?;
            self.tagged_nodes.push(node);
        }
        Ok(())
    }

    pub(super) fn finish_way(&mut self, id: i64, mark: Mark) -> Parsed<()> {
        let way = self.object(id, mark, mark.first_way_node..self.way_nodes.len())?;
        self.ways.push(way);
        Ok(())
    }

    pub(super) fn finish_relation(&mut self, id: i64, mark: Mark) -> Parsed<()> {
        let relation = self.object(id, mark, mark.first_member..self.members.len())?;
        self.relations.push(relation);
        Ok(())
    }

    /// Whether any object has a negative ID, as an editor gives to what it has not yet uploaded.
    pub(super) fn has_drafts(&self) -> bool {
        let mut objects = self.ways.iter().chain(&self.relations);
        self.nodes.iter().any(|node| node.id < 0) || objects.any(|object| object.id < 0)
    }

    /// Moves negative IDs to another range. Each file counts them from −1, so the same one means
    /// different objects in different files.
    pub(super) fn move_drafts(&mut self, range: i64) {
        if range == 0 {
            return;
        }

        let objects = [&mut self.tagged_nodes, &mut self.ways, &mut self.relations];
        let ids = (objects.into_iter().flatten().map(|object| &mut object.id))
            .chain(self.nodes.iter_mut().map(|node| &mut node.id))
            .chain(self.members.iter_mut().map(|member| &mut member.id))
            .chain(&mut self.way_nodes);
        for id in ids.filter(|id| (-DRAFT_RANGE..0).contains(*id)) {
            *id -= range * DRAFT_RANGE;
        }
    }

    /// An object with the tags since `mark`, unless it is past a limit.
    fn object(&self, id: i64, mark: Mark, parts: Range<usize>) -> Parsed<Object> {
        if id.unsigned_abs() >= MAX_ID {
            return Err(format!("the ID {id} is past the limit of 2^58"));
        }
        if parts.len() > MAX_POINTS {
            return Err(format!(
                "object {id} has more than the limit of {MAX_POINTS} points"
            ));
        }

        Ok(Object {
            id,
            tags: mark.first_tag..self.tags.len(),
            parts,
        })
    }
}
