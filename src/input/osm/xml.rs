//! OSM XML, from the API, JOSM, Overpass or osmium. Objects may come in any order.

use std::io::BufRead;

use super::{Batch, MemberKind, Pass};
use crate::error::Parsed;
use crate::input::xml::{self, Element, Token, number};
use crate::nds::{Bounds, Rect};

const OBJECTS_PER_BATCH: usize = 8000;

/// Hands over batches for as long as `send` accepts them, and returns the declared bounds.
pub(super) fn parse(
    text: impl BufRead,
    pass: Pass,
    send: impl Fn(Batch) -> bool,
) -> Parsed<Option<Bounds>> {
    let mut parser = Parser {
        pass,
        batch: Batch::default(),
        open: None,
        bounds: None,
        in_remark: false,
    };
    xml::parse(text, |token| {
        match token {
            Token::Open(element) if element.depth == 1 => parser.open_object(&element)?,
            Token::Open(element) if element.depth == 2 => parser.add_part(&element)?,
            Token::Close(1) => parser.close_object()?,
            Token::Text(text) if parser.in_remark && text.contains("runtime error") => {
                return Err(format!(
                    "Overpass did not finish the query: {}",
                    text.trim()
                ));
            }
            _ => {}
        }
        let Batch {
            number,
            nodes,
            ways,
            relations,
            ..
        } = &parser.batch;
        if parser.open.is_none() && nodes.len() + ways.len() + relations.len() >= OBJECTS_PER_BATCH
        {
            let next = Batch {
                number: number + 1,
                ..Batch::default()
            };
            if !send(std::mem::replace(&mut parser.batch, next)) {
                return Err("the build has stopped".into());
            }
        }
        Ok(())
    })?;
    send(parser.batch);
    Ok(parser.bounds.map(Bounds::from))
}

struct Parser {
    pass: Pass,
    batch: Batch,
    open: Option<Open>,
    bounds: Option<Rect>,
    in_remark: bool,
}

/// The object being read, and where its tags and its nodes or members start in the batch.
struct Open {
    kind: MemberKind,
    id: i64,
    first_tag: usize,
    first_part: usize,
}

fn kind(name: &str) -> Option<MemberKind> {
    match name {
        "node" => Some(MemberKind::Node),
        "way" => Some(MemberKind::Way),
        "relation" => Some(MemberKind::Relation),
        _ => None,
    }
}

impl Parser {
    fn wants(&self, kind: MemberKind) -> bool {
        (kind == MemberKind::Way) == (self.pass == Pass::Ways)
    }

    fn open_object(&mut self, element: &Element<'_>) -> Parsed<()> {
        self.in_remark = element.name() == "remark";
        if element.name() == "bounds" {
            let edges = element.attributes(["minlon", "minlat", "maxlon", "maxlat"])?;
            let [west, south, east, north] = edges.map(|edge| number(edge, "").unwrap_or(f64::NAN));
            // JOSM lists every area that it has downloaded.
            self.bounds = Bounds::new(west, south, east, north)
                .map(Rect::from)
                .into_iter()
                .chain(self.bounds)
                .reduce(Rect::union);
        }
        let Some(kind) =
            kind(element.name()).filter(|&kind| kind == MemberKind::Way || self.wants(kind))
        else {
            return Ok(());
        };
        let [id, lat, lon, action, visible] =
            element.attributes(["id", "lat", "lon", "action", "visible"])?;
        if action.as_deref() == Some("delete") || visible.as_deref() == Some("false") {
            return Ok(());
        }
        let id = number(id, "id")?;
        if kind == MemberKind::Node {
            self.batch
                .add_node(id, number(lat, "lat")?, number(lon, "lon")?)?;
        }
        let first_part = if kind == MemberKind::Way {
            self.batch.references.len()
        } else {
            self.batch.members.len()
        };
        self.open = Some(Open {
            kind,
            id,
            first_tag: self.batch.tags.len(),
            first_part,
        });
        Ok(())
    }

    fn add_part(&mut self, element: &Element<'_>) -> Parsed<()> {
        let Some(parent) = self.open.as_ref().map(|open| open.kind) else {
            return Ok(());
        };
        match (element.name(), parent) {
            ("tag", _) if self.wants(parent) => {
                let tag = element
                    .attributes(["k", "v"])?
                    .map(|text| self.batch.add_string(&text.unwrap_or_default()));
                self.batch.tags.push(tag.into());
            }
            ("nd", MemberKind::Way) => {
                match (element.attributes(["ref", "lat", "lon"])?, self.pass) {
                    ([id, ..], Pass::Ways) => self.batch.references.push(number(id, "ref")?),
                    // Overpass's "out geom" gives locations here, and no nodes.
                    ([id, lat @ Some(_), lon], _) => self.batch.add_node(
                        number(id, "ref")?,
                        number(lat, "lat")?,
                        number(lon, "lon")?,
                    )?,
                    _ => {}
                }
            }
            ("member", MemberKind::Relation) => {
                let [name, id, role] = element.attributes(["type", "ref", "role"])?;
                let kind = name
                    .as_deref()
                    .and_then(kind)
                    .ok_or("a member is not a node, way or relation")?;
                let role = self.batch.add_string(&role.unwrap_or_default());
                self.batch.members.push((kind, number(id, "ref")?, role));
            }
            _ => {}
        }
        Ok(())
    }

    fn close_object(&mut self) -> Parsed<()> {
        let Some(Open {
            kind,
            id,
            first_tag,
            first_part,
        }) = self.open.take()
        else {
            return Ok(());
        };
        let batch = &mut self.batch;
        match (kind, self.pass) {
            (MemberKind::Node, _) => batch.finish_node(first_tag)?,
            (MemberKind::Way, Pass::Ways) => {
                batch
                    .ways
                    .push(batch.object(id, first_tag, first_part..batch.references.len())?)
            }
            (MemberKind::Way, _) => {}
            (MemberKind::Relation, _) => batch.relations.push(batch.object(
                id,
                first_tag,
                first_part..batch.members.len(),
            )?),
        }
        Ok(())
    }
}
