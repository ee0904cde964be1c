//! Filling batches from a text, which gives each object and then its tags, nodes and members.
//!
//! Overpass's `out geom` writes the locations of a way's nodes into the way, and the points of a
//! member way into the member, without IDs. Those become implied nodes and ways. A point without an
//! ID is numbered by where it lies.

use std::mem;
use std::sync::mpsc::SyncSender;

use jiff::Timestamp;
use sha2::{Digest, Sha256};

use super::batch::{Deletion, Mark};
use super::origin::parse_time;
use super::{Batch, Member, ObjectKind, Pass, Version};
use crate::error::Parsed;
use crate::nds::{Bounds, Rect};

/// A batch has as many objects as the writers of PBF put in a block.
const OBJECTS_PER_BATCH: usize = 8000;

/// The IDs that are made from positions lie above this, and far above those of OSM. No node has
/// this one itself, so it stands for a point that has been cut off.
const POSITION_IDS: i64 = 1 << 57;

/// A latitude and a longitude.
pub(super) type Location = [f64; 2];

pub(super) struct Assembler<'a> {
    pub pass: Pass,
    sender: &'a SyncSender<Batch>,
    batch: Batch,
    /// The objects of the batch, with those that the pass skips.
    object_count: usize,
    /// The object whose parts are coming, if there is one.
    open: Option<OpenObject>,
    declared: Declared,
}

/// What a text says about itself.
#[derive(Default)]
pub(super) struct Declared {
    pub bounds: Option<Rect>,
    pub time: Option<Timestamp>,
}

#[derive(Clone, Copy)]
struct OpenObject {
    kind: ObjectKind,
    id: i64,
    mark: Mark,
    has_centre: bool,
    has_parts: bool,
}

impl<'a> Assembler<'a> {
    pub fn new(pass: Pass, sender: &'a SyncSender<Batch>) -> Self {
        Self {
            pass,
            sender,
            batch: Batch::new(0),
            object_count: 0,
            open: None,
            declared: Declared::default(),
        }
    }

    /// Widens the declared bounds: JOSM lists every area that it has downloaded. Edges that make no
    /// box are ignored.
    pub fn add_bounds(&mut self, [west, south, east, north]: [f64; 4]) {
        if let Ok(bounds) = Bounds::new(west, south, east, north) {
            let area = Rect::from(bounds);
            let so_far = self.declared.bounds.unwrap_or(area);
            self.declared.bounds = Some(area.union(so_far));
        }
    }

    /// Notes the time of the whole file.
    pub fn declare_time(&mut self, text: Option<&str>) {
        self.declared.time = self.declared.time.max(text.and_then(parse_time));
    }

    /// Notes when an object was edited.
    pub fn note_edit(&mut self, text: Option<&str>) {
        if self.pass != Pass::Ways {
            self.batch.note_edit(text.and_then(parse_time));
        }
    }

    /// Counts a node that the pass does not want, in the place of opening it or its deletion.
    pub fn skip_node(&mut self) {
        self.object_count += 1;
    }

    pub fn add_deletion(&mut self, kind: ObjectKind, id: i64, version: Version) {
        self.object_count += 1;
        self.batch.deletions.push(Deletion { kind, id, version });
    }

    pub fn open_node(&mut self, id: i64, version: Version, location: Location) -> Parsed<()> {
        self.add_node(id, version, location)?;
        self.begin(ObjectKind::Node, id);
        Ok(())
    }

    /// Opens a way or a relation.
    pub fn open(&mut self, kind: ObjectKind, id: i64, version: Version) {
        self.note(kind, id, version);
        self.begin(kind, id);
    }

    /// The kind of the open object.
    pub fn open_kind(&self) -> Option<ObjectKind> {
        self.open.map(|object| object.kind)
    }

    /// Whether the pass is after the open object.
    pub fn is_wanted(&self) -> bool {
        self.open_kind().is_some_and(|kind| self.pass.wants(kind))
    }

    pub fn add_tag(&mut self, key: &str, value: &str) {
        if self.is_wanted() {
            let key = self.batch.add_string(key);
            let value = self.batch.add_string(value);
            self.batch.add_tag(key, value);
        }
    }

    /// Notes that the open object has come with the point in its middle.
    pub fn add_centre(&mut self) {
        if let Some(object) = &mut self.open {
            object.has_centre = true;
        }
    }

    /// Adds a node that has no ID to the open way. `None` is one that is cut off.
    pub fn add_way_point(&mut self, point: Option<Location>) -> Parsed<()> {
        self.add_way_node(point.map_or(POSITION_IDS, id_of_location), point)
    }

    pub fn add_way_node(&mut self, id: i64, location: Option<Location>) -> Parsed<()> {
        self.note_part();
        if self.pass.wants(ObjectKind::Way) {
            self.batch.add_way_node(id);
        }
        location.map_or(Ok(()), |location| {
            self.add_node(id, Version::Implied, location)
        })
    }

    pub fn add_member(&mut self, kind: ObjectKind, id: i64, role: &str) {
        self.note_part();
        if self.is_wanted() {
            let role = self.batch.add_string(role);
            self.batch.add_member(Member { kind, id, role });
        }
    }

    /// Adds a member way that has come with its points, if it has. `None` is one that is cut off.
    pub fn add_member_shape(&mut self, id: i64, points: &[Option<Location>]) -> Parsed<()> {
        if points.is_empty() {
            return Ok(());
        }

        self.note(ObjectKind::Way, id, Version::Implied);
        let mark = self.batch.mark();
        for &point in points {
            self.add_way_point(point)?;
        }

        if self.pass.wants(ObjectKind::Way) {
            self.batch.finish_way(id, mark)?;
        }
        Ok(())
    }

    /// Ends the open object, if there is one.
    pub fn close(&mut self) -> Parsed<()> {
        if self
            .open
            .is_some_and(|object| object.has_centre && !object.has_parts)
        {
            return Err("it has only the centres of its ways; ask Overpass for `out geom`".into());
        }

        if let Some(OpenObject { kind, id, mark, .. }) = self.open.take()
            && self.pass.wants(kind)
        {
            match kind {
                ObjectKind::Node => self.batch.finish_node(id, mark)?,
                ObjectKind::Way => self.batch.finish_way(id, mark)?,
                ObjectKind::Relation => self.batch.finish_relation(id, mark)?,
            }
        }

        if self.object_count >= OBJECTS_PER_BATCH {
            self.send_batch()?;
        }
        Ok(())
    }

    /// Sends the last batch.
    pub fn finish(mut self) -> Parsed<Declared> {
        self.send_batch()?;
        Ok(self.declared)
    }

    fn note_part(&mut self) {
        if let Some(object) = &mut self.open {
            object.has_parts = true;
        }
    }

    fn begin(&mut self, kind: ObjectKind, id: i64) {
        let mark = self.batch.mark();
        self.open = Some(OpenObject {
            kind,
            id,
            mark,
            has_centre: false,
            has_parts: false,
        });
    }

    fn add_node(&mut self, id: i64, version: Version, [lat, lon]: Location) -> Parsed<()> {
        self.note(ObjectKind::Node, id, version);
        if self.pass.wants(ObjectKind::Node) {
            self.batch.add_node(id, lat, lon)?;
        }
        Ok(())
    }

    /// Counts an object, and keeps what the pass needs to know of it beside its content.
    fn note(&mut self, kind: ObjectKind, id: i64, version: Version) {
        self.object_count += 1;
        match (self.pass, kind) {
            (Pass::Versions, _) => self.batch.add_version(kind, version),
            (Pass::NodesAndRelations, ObjectKind::Way) => self.batch.skipped_way_ids.push(id),
            _ => {}
        }
    }

    /// Sends the batch and starts the next.
    fn send_batch(&mut self) -> Parsed<()> {
        let next = Batch::new(self.batch.number + 1);
        let finished = mem::replace(&mut self.batch, next);
        self.object_count = 0;

        let sent = self.sender.send(finished);
        sent.map_err(|_| "the build has stopped".into())
    }
}

/// A node ID for a point that has none, from a hash of its location, so that equal points join.
fn id_of_location(location: Location) -> i64 {
    let hash = Sha256::digest(location.map(f64::to_be_bytes).as_flattened());
    let seven_bytes = hash[..7]
        .iter()
        .fold(0, |bits, &byte| bits << 8 | i64::from(byte));
    POSITION_IDS + 1 + seven_bytes
}

pub(super) fn kind_named(name: &str) -> Option<ObjectKind> {
    match name {
        "node" => Some(ObjectKind::Node),
        "way" => Some(ObjectKind::Way),
        "relation" => Some(ObjectKind::Relation),
        _ => None,
    }
}

pub(super) const NO_OBJECT: &str = "a member is not a node, way or relation";
/// The API has begun its answer when it fails, so it can only add an error to it.
pub(super) const SERVER_FAILED: &str = "the server stopped with an error; download it again";

/// Refuses an unfinished answer. When Overpass runs out of time or memory, it still ends the file
/// properly. Only a remark tells that data is missing.
pub(super) fn check_remark(remark: &str) -> Parsed<()> {
    if remark.contains("runtime error") {
        let remark = remark.trim();
        return Err(format!("Overpass did not finish the query: {remark}"));
    }
    Ok(())
}
