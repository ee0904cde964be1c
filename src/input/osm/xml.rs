//! OSM XML, from the API, JOSM, Overpass or osmium. Objects may come in any order.
//!
//! The children of the root element are objects, and their children are tags, nodes and members.
//!
//! Overpass's `out geom` writes the points of a member way inside the member, without IDs. Such a
//! member is read as a way without tags, whose nodes are numbered by where they lie.

use std::io::BufRead;
use std::mem;
use std::sync::mpsc::SyncSender;

use rustc_hash::FxHashSet;
use sha2::{Digest, Sha256};

use super::batch::Mark;
use super::{Batch, HISTORY, Member, ObjectKind, Pass};
use crate::error::Parsed;
use crate::input::xml::{self, Element, Token, number};
use crate::nds::{Bounds, Rect};

/// As many as the writers of PBF put in a block.
const OBJECTS_PER_BATCH: usize = 8000;

const OBJECT_DEPTH: usize = 1;
const PART_DEPTH: usize = 2;
const MEMBER_POINT_DEPTH: usize = 3;

/// The IDs that are made from positions lie above this, and far above those of OSM. No node has
/// this one itself, so it stands for a point that has been cut off.
const POSITION_IDS: i64 = 1 << 57;

/// Sends batches for as long as they are received, and returns the declared bounds.
pub(super) fn parse(
    text: impl BufRead,
    pass: Pass,
    sender: &SyncSender<Batch>,
) -> Parsed<Option<Bounds>> {
    let mut parser = Parser {
        pass,
        sender,
        batch: Batch::new(0),
        open: None,
        bounds: None,
        is_in_remark: false,
        last_version: None,
        member_way: None,
        ways_with_points: FxHashSet::default(),
    };

    xml::parse(text, |token| parser.take(token))?;
    parser.send_batch()?;
    Ok(parser.bounds.map(Bounds::from))
}

struct Parser<'a> {
    pass: Pass,
    sender: &'a SyncSender<Batch>,
    batch: Batch,
    /// The object being read, unless it is being skipped.
    open: Option<OpenObject>,
    bounds: Option<Rect>,
    is_in_remark: bool,
    /// Of the last object that had one.
    last_version: Option<Version>,
    /// The member being read, if it is a way that has not been given yet.
    member_way: Option<MemberWay>,
    /// The ways that have come with their points.
    ways_with_points: FxHashSet<i64>,
}

#[derive(Clone, Copy)]
struct Version {
    kind: ObjectKind,
    id: i64,
    number: u64,
}

struct MemberWay {
    id: i64,
    mark: Mark,
    has_points: bool,
}

#[derive(Clone, Copy)]
struct OpenObject {
    kind: ObjectKind,
    id: i64,
    mark: Mark,
}

impl Parser<'_> {
    fn take(&mut self, token: Token<'_>) -> Parsed<()> {
        match token {
            Token::Open(element) if element.depth == OBJECT_DEPTH => self.open_child(&element),
            Token::Open(element) if element.depth == PART_DEPTH => self.add_part(&element),
            Token::Open(element) if element.depth == MEMBER_POINT_DEPTH => {
                self.add_member_point(&element)
            }
            Token::Close(PART_DEPTH) => self.close_member(),
            Token::Close(OBJECT_DEPTH) => self.close_object(),
            Token::Text(text) if self.is_in_remark => check_remark(text),
            _ => Ok(()),
        }
    }

    /// Starts on a child of the root element.
    fn open_child(&mut self, element: &Element<'_>) -> Parsed<()> {
        let name = element.name();
        self.is_in_remark = name == "remark";

        match kind_named(name) {
            Some(kind) => self.open_object(kind, element),
            None if name == "bounds" => self.add_bounds(element),
            // The API has begun its answer by then, so it can only add this.
            None if name == "error" => {
                Err("the server stopped with an error; download it again".into())
            }
            None => Ok(()),
        }
    }

    /// Widens the declared bounds: JOSM lists every area that it has downloaded. An element that
    /// makes no box is ignored.
    fn add_bounds(&mut self, element: &Element<'_>) -> Parsed<()> {
        let edges = element.attributes(["minlon", "minlat", "maxlon", "maxlat"])?;
        let [west, south, east, north] = edges.map(|edge| number(edge, "").unwrap_or(f64::NAN));

        if let Ok(bounds) = Bounds::new(west, south, east, north) {
            let area = Rect::from(bounds);
            self.bounds = Some(self.bounds.map_or(area, |so_far| area.union(so_far)));
        }
        Ok(())
    }

    fn open_object(&mut self, kind: ObjectKind, element: &Element<'_>) -> Parsed<()> {
        // Both passes look into ways and relations, which may carry the points of their parts.
        if kind == ObjectKind::Node && !self.pass.wants(kind) {
            return Ok(());
        }

        let [id, lat, lon, action, visible, version] =
            element.attributes(["id", "lat", "lon", "action", "visible", "version"])?;
        let id = number(id, "id")?;
        if let Some(number) = version.and_then(|text| text.parse().ok()) {
            self.refuse_history(Version { kind, id, number })?;
        }
        if action.as_deref() == Some("delete") || visible.as_deref() == Some("false") {
            return Ok(());
        }

        if kind == ObjectKind::Node {
            let lat = number(lat, "lat")?;
            let lon = number(lon, "lon")?;
            self.batch.add_node(id, lat, lon)?;
        }

        let mark = self.batch.mark();
        self.open = Some(OpenObject { kind, id, mark });
        Ok(())
    }

    /// A history has the versions of an object one after the other.
    fn refuse_history(&mut self, version: Version) -> Parsed<()> {
        match self.last_version.replace(version) {
            Some(last) if (last.kind, last.id) != (version.kind, version.id) => Ok(()),
            Some(last) if last.number != version.number => Err(HISTORY.into()),
            _ => Ok(()),
        }
    }

    fn add_part(&mut self, element: &Element<'_>) -> Parsed<()> {
        let Some(parent) = self.open else {
            return Ok(());
        };

        match (element.name(), parent.kind) {
            ("tag", kind) if self.pass.wants(kind) => self.add_tag(element),
            ("nd", ObjectKind::Way) => self.add_way_node(element, parent.id),
            ("member", ObjectKind::Relation) => self.add_member(element),
            _ => Ok(()),
        }
    }

    fn add_tag(&mut self, element: &Element<'_>) -> Parsed<()> {
        let [key, value] = element.attributes(["k", "v"])?;

        let key = self.batch.add_string(&key.unwrap_or_default());
        let value = self.batch.add_string(&value.unwrap_or_default());
        self.batch.add_tag(key, value);
        Ok(())
    }

    fn add_way_node(&mut self, element: &Element<'_>, way: i64) -> Parsed<()> {
        let [id, lat, lon] = element.attributes(["ref", "lat", "lon"])?;
        if lat.is_some() {
            self.ways_with_points.insert(way);
        }

        match self.pass {
            Pass::Ways => self.batch.add_way_node(number(id, "ref")?),
            // Overpass's "out geom" gives locations here, and no nodes.
            Pass::NodesAndRelations if lat.is_some() => {
                let id = number(id, "ref")?;
                let lat = number(lat, "lat")?;
                let lon = number(lon, "lon")?;
                self.batch.add_node(id, lat, lon)?;
            }
            Pass::NodesAndRelations => {}
        }
        Ok(())
    }

    fn add_member(&mut self, element: &Element<'_>) -> Parsed<()> {
        let [kind, id, role] = element.attributes(["type", "ref", "role"])?;
        let kind = kind.as_deref().and_then(kind_named);
        let kind = kind.ok_or("a member is not a node, way or relation")?;
        let id = number(id, "ref")?;

        if kind == ObjectKind::Way && !self.ways_with_points.contains(&id) {
            self.member_way = Some(MemberWay {
                id,
                mark: self.batch.mark(),
                has_points: false,
            });
        }
        if self.pass.wants(ObjectKind::Relation) {
            let role = self.batch.add_string(&role.unwrap_or_default());
            self.batch.add_member(Member { kind, id, role });
        }
        Ok(())
    }

    fn add_member_point(&mut self, element: &Element<'_>) -> Parsed<()> {
        let Some(way) = &mut self.member_way else {
            return Ok(());
        };
        way.has_points = true;

        let position = match element.attributes(["lat", "lon"])? {
            [None, _] => None,
            [lat, lon] => Some([number(lat, "lat")?, number(lon, "lon")?]),
        };
        let id = position.map_or(POSITION_IDS, id_of_position);

        match (self.pass, position) {
            (Pass::Ways, _) => self.batch.add_way_node(id),
            (Pass::NodesAndRelations, Some([lat, lon])) => self.batch.add_node(id, lat, lon)?,
            (Pass::NodesAndRelations, None) => {}
        }
        Ok(())
    }

    fn close_member(&mut self) -> Parsed<()> {
        let Some(way) = self.member_way.take().filter(|way| way.has_points) else {
            return Ok(());
        };

        self.ways_with_points.insert(way.id);
        match self.pass {
            Pass::Ways => self.batch.finish_way(way.id, way.mark),
            Pass::NodesAndRelations => Ok(()),
        }
    }

    fn close_object(&mut self) -> Parsed<()> {
        if let Some(OpenObject { kind, id, mark }) = self.open.take()
            && self.pass.wants(kind)
        {
            match kind {
                ObjectKind::Node => self.batch.finish_node(id, mark)?,
                ObjectKind::Way => self.batch.finish_way(id, mark)?,
                ObjectKind::Relation => self.batch.finish_relation(id, mark)?,
            }
        }

        if self.batch.object_count() >= OBJECTS_PER_BATCH {
            self.send_batch()?;
        }
        Ok(())
    }

    /// Sends the batch and starts the next.
    fn send_batch(&mut self) -> Parsed<()> {
        let next = Batch::new(self.batch.number + 1);
        let finished = mem::replace(&mut self.batch, next);

        let sent = self.sender.send(finished);
        sent.map_err(|_| "the build has stopped".into())
    }
}

fn id_of_position(position: [f64; 2]) -> i64 {
    let hash = Sha256::digest(position.map(f64::to_be_bytes).as_flattened());
    let seven_bytes = hash[..7]
        .iter()
        .fold(0, |bits, &byte| bits << 8 | i64::from(byte));
    POSITION_IDS + 1 + seven_bytes
}

fn kind_named(name: &str) -> Option<ObjectKind> {
    match name {
        "node" => Some(ObjectKind::Node),
        "way" => Some(ObjectKind::Way),
        "relation" => Some(ObjectKind::Relation),
        _ => None,
    }
}

/// When Overpass runs out of time or memory, it still ends the file properly. Only a remark tells
/// that data is missing.
fn check_remark(remark: &str) -> Parsed<()> {
    if remark.contains("runtime error") {
        let remark = remark.trim();
        return Err(format!("Overpass did not finish the query: {remark}"));
    }
    Ok(())
}
