//! An arena for a few thousand OSM objects, which are kept in a handful of lists.
//!
//! Objects do not own their strings, tags, nodes or members. Those of the whole batch lie end to
//! end, and an [`Object`] holds the ranges that are its own, so that reading one allocates nothing.
//!
//! To add an object, a parser takes a [`Mark`], adds the object's tags and parts, and then finishes
//! it. All that came after the mark belongs to it.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use jiff::Timestamp;
use roaring::RoaringBitmap;
use rustc_hash::FxHasher;

use crate::error::Parsed;
use crate::geometry::MAX_POINTS;
use crate::nds::{Coord, Position};

/// IDs must stay below this in magnitude, so that a type and a slot fit beside them in 64 bits.
const MAX_ID: u64 = 1 << 58;

/// How far apart the negative IDs of different files are kept.
const PLACEHOLDER_RANGE: i64 = 1 << 40;

/// The objects of one PBF block, or of a stretch of XML.
#[derive(Default)]
pub(crate) struct Batch {
    /// The batch's place in its file.
    pub number: usize,
    /// Every node, with or without tags.
    pub nodes: Vec<Node>,
    pub tagged_nodes: Vec<Object>,
    pub ways: Vec<Object>,
    pub relations: Vec<Object>,
    /// The objects that an editor has marked as deleted.
    pub deletions: Vec<Deletion>,
    /// The IDs of the ways, in the pass that skips them.
    pub skipped_way_ids: Vec<i64>,
    /// The nodes that are left out, since another copy counts.
    pub superseded_nodes: Vec<Node>,
    /// When the newest of its objects was edited, if the pass has looked.
    pub(super) newest_edit: Option<Timestamp>,

    /// The version of each node, way and relation, in the pass that reads those.
    versions: [Vec<Version>; 3],
    text: String,
    /// Where each string lies in `text`.
    strings: Vec<Range<usize>>,
    tags: Vec<Tag>,
    way_nodes: Vec<i64>,
    members: Vec<Member<StringId>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ObjectKind {
    Node,
    Way,
    Relation,
}

impl ObjectKind {
    pub const ALL: [Self; 3] = [Self::Node, Self::Way, Self::Relation];
}

/// Which version of an object a file has.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Version {
    Numbered(u32),
    Unknown,
    /// It is no object of its own, but a location or a shape that another one carries.
    Implied,
}

impl Version {
    /// The version with this number. Writers that have none give 0 or −1.
    pub(super) fn of(number: i64) -> Self {
        match i32::try_from(number) {
            Ok(number @ 1..) => Self::Numbered(number.cast_unsigned()),
            _ => Self::Unknown,
        }
    }
}

pub(crate) struct Deletion {
    pub kind: ObjectKind,
    pub id: i64,
    pub version: Version,
}

/// What tells one copy of an object from another.
pub(crate) struct Fingerprint {
    pub id: i64,
    pub version: Version,
    /// A hash of its location, its nodes or its members.
    pub shape: u32,
    /// A hash of its tags in any order, which is 0 if it has none.
    pub tags: u32,
}

/// Where a node lies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Node {
    pub id: i64,
    pub coord: Coord,
}

/// A tagged node, a way or a relation. Its tags, nodes and members lie in its batch.
pub(crate) struct Object {
    pub id: i64,
    tags: Range<usize>,
    /// A node's own place in `nodes`, a way's in `way_nodes`, or a relation's in `members`.
    parts: Range<usize>,
}

/// An object that belongs to a relation.
#[derive(Hash)]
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

/// Reading the objects of a batch.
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

    /// The ID of each object of a kind, in order.
    pub fn ids(&self, kind: ObjectKind) -> Vec<i64> {
        match kind {
            ObjectKind::Node => self.nodes.iter().map(|node| node.id).collect(),
            ObjectKind::Way => self.ways.iter().map(|way| way.id).collect(),
            ObjectKind::Relation => self.relations.iter().map(|relation| relation.id).collect(),
        }
    }

    /// The fingerprint of the object at a place among its kind. Only the pass for versions has them.
    pub fn fingerprint(&self, kind: ObjectKind, place: usize) -> Fingerprint {
        let (id, shape, tagged) = match kind {
            ObjectKind::Node => {
                let node = self.nodes[place];
                let found = self
                    .tagged_nodes
                    .binary_search_by_key(&place, |tagged| tagged.parts.start);
                (
                    node.id,
                    hash(node.coord),
                    found.ok().map(|index| &self.tagged_nodes[index]),
                )
            }
            ObjectKind::Way => {
                let way = &self.ways[place];
                (way.id, hash(self.node_ids(way)), Some(way))
            }
            ObjectKind::Relation => {
                let relation = &self.relations[place];
                (
                    relation.id,
                    hash(Vec::from_iter(self.members(relation))),
                    Some(relation),
                )
            }
        };

        let tags = tagged.into_iter().flat_map(|object| self.tags(object));
        Fingerprint {
            id,
            version: self.versions[kind as usize][place],
            shape,
            tags: tags.map(|tag| hash(tag) | 1).fold(0, u32::wrapping_add),
        }
    }

    fn string(&self, id: StringId) -> &str {
        &self.text[self.strings[id.0 as usize].clone()]
    }
}

fn hash(value: impl Hash) -> u32 {
    let mut hasher = FxHasher::default();
    value.hash(&mut hasher);
    hasher.finish() as u32
}

/// Adding objects to a batch.
impl Batch {
    pub(super) fn new(number: usize) -> Self {
        Self {
            number,
            ..Self::default()
        }
    }

    /// Notes the version of the next object of a kind.
    pub(super) fn add_version(&mut self, kind: ObjectKind, version: Version) {
        self.versions[kind as usize].push(version);
    }

    pub(super) fn note_edit(&mut self, time: Option<Timestamp>) {
        self.newest_edit = self.newest_edit.max(time);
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

    #[inline]
    pub(super) fn add_node(&mut self, id: i64, lat: f64, lon: f64) -> Parsed<()> {
        let is_on_earth = lat.abs() <= 90.0 && lon.abs() <= 180.0;
        if !is_on_earth {
            return Err(off_earth(id, lat, lon));
        }

        let coord = Position::new(lat, lon).into();
        self.nodes.push(Node { id, coord });
        Ok(())
    }

    /// Finishes the node that was added last. Only one with tags becomes an [`Object`].
    #[inline]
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

    /// Removes the objects that have these places among those of their kind.
    pub(super) fn discard(&mut self, kind: ObjectKind, places: &RoaringBitmap) {
        let mut all_places = 0..;
        let mut is_kept = || {
            all_places
                .next()
                .is_some_and(|place| !places.contains(place))
        };

        match kind {
            ObjectKind::Way => self.ways.retain(|_| is_kept()),
            ObjectKind::Relation => self.relations.retain(|_| is_kept()),
            ObjectKind::Node => {
                self.superseded_nodes = self.nodes.extract_if(.., |_| !is_kept()).collect();
                self.tagged_nodes
                    .retain(|node| !places.contains(node.parts.start as u32));
                for node in &mut self.tagged_nodes {
                    let start = node.parts.start - places.rank(node.parts.start as u32) as usize;
                    node.parts = start..start + 1;
                }
            }
        }
    }

    /// Whether any object has a placeholder ID: a negative one, as an editor gives to what it has
    /// not yet uploaded.
    pub(super) fn has_placeholder_ids(&self) -> bool {
        let mut objects = self.ways.iter().chain(&self.relations);
        self.nodes.iter().any(|node| node.id < 0) || objects.any(|object| object.id < 0)
    }

    /// Moves negative IDs to another range. Each file counts them from −1, so the same one means
    /// different objects in different files.
    pub(super) fn move_placeholder_ids(&mut self, range: i64) {
        if range == 0 {
            return;
        }

        let objects = [&mut self.tagged_nodes, &mut self.ways, &mut self.relations];
        let ids = (objects.into_iter().flatten().map(|object| &mut object.id))
            .chain(self.nodes.iter_mut().map(|node| &mut node.id))
            .chain(self.members.iter_mut().map(|member| &mut member.id))
            .chain(self.deletions.iter_mut().map(|deletion| &mut deletion.id))
            .chain(&mut self.way_nodes);
        for id in ids.filter(|id| (-PLACEHOLDER_RANGE..0).contains(*id)) {
            *id -= range * PLACEHOLDER_RANGE;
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

#[cold]
fn off_earth(id: i64, lat: f64, lon: f64) -> String {
    format!("node {id} lies at latitude {lat}, longitude {lon}, which is not on Earth")
}
