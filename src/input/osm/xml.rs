//! OSM XML, from the API, JOSM, Overpass or osmium. Objects may come in any order.
//!
//! The children of the root element are objects, and their children are tags, nodes and members.

use std::io::BufRead;
use std::mem;
use std::sync::mpsc::SyncSender;

use super::batch::Mark;
use super::{Batch, Member, ObjectKind, Pass};
use crate::error::Parsed;
use crate::input::xml::{self, Element, Token, number};
use crate::nds::{Bounds, Rect};

/// As many as the writers of PBF put in a block.
const OBJECTS_PER_BATCH: usize = 8000;

const OBJECT_DEPTH: usize = 1;
const PART_DEPTH: usize = 2;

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
        // Both passes look into ways, since they may carry the locations of their nodes.
        if kind != ObjectKind::Way && !self.pass.wants(kind) {
            return Ok(());
        }

        let [id, lat, lon, action, visible] =
            element.attributes(["id", "lat", "lon", "action", "visible"])?;
        if action.as_deref() == Some("delete") || visible.as_deref() == Some("false") {
            return Ok(());
        }

        let id = number(id, "id")?;
        if kind == ObjectKind::Node {
            let lat = number(lat, "lat")?;
            let lon = number(lon, "lon")?;
            self.batch.add_node(id, lat, lon)?;
        }

        let mark = self.batch.mark();
        self.open = Some(OpenObject { kind, id, mark });
        Ok(())
    }

    fn add_part(&mut self, element: &Element<'_>) -> Parsed<()> {
        let Some(parent) = self.open else {
            return Ok(());
        };

        match (element.name(), parent.kind) {
            ("tag", kind) if self.pass.wants(kind) => self.add_tag(element),
            ("nd", ObjectKind::Way) => self.add_way_node(element),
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

    fn add_way_node(&mut self, element: &Element<'_>) -> Parsed<()> {
        let [id, lat, lon] = element.attributes(["ref", "lat", "lon"])?;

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

        let member = Member {
            kind: kind.ok_or("a member is not a node, way or relation")?,
            id: number(id, "ref")?,
            role: self.batch.add_string(&role.unwrap_or_default()),
        };
        self.batch.add_member(member);
        Ok(())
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
