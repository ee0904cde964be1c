//! OSM XML, from the API, JOSM, Overpass or osmium. Objects may come in any order.
//!
//! The children of the root element are objects, and their children are tags, nodes and members. In
//! an OsmChange, one level lies between: the actions `create`, `modify` and `delete`.

use std::borrow::Cow;
use std::io::BufRead;

use super::assembler::{Assembler, Location, NO_OBJECT, SERVER_FAILED, check_remark, kind_named};
use super::{HISTORY, ObjectKind, Version};
use crate::error::Parsed;
use crate::input::xml::{self, Element, Token, number};

const ROOT_DEPTH: usize = 0;
const OBJECT_DEPTH: usize = 1;
const PART_DEPTH: usize = 2;
const MEMBER_POINT_DEPTH: usize = 3;

pub(super) fn parse(text: impl BufRead, assembler: &mut Assembler<'_>) -> Parsed<()> {
    let mut parser = Parser {
        assembler,
        is_change: false,
        action: None,
        is_in_remark: false,
        last_object: None,
        member_way: None,
    };
    xml::parse(text, |token| parser.take(token))
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    CreateOrModify,
    Delete,
}

struct Parser<'a, 'b> {
    assembler: &'a mut Assembler<'b>,
    is_change: bool,
    /// The action that is open, in an OsmChange.
    action: Option<Action>,
    is_in_remark: bool,
    last_object: Option<(ObjectKind, i64, Version)>,
    /// The member being read, if it is a way, and the points that Overpass may give inside it.
    member_way: Option<(i64, Vec<Option<Location>>)>,
}

impl Parser<'_, '_> {
    fn take(&mut self, mut token: Token<'_>) -> Parsed<()> {
        // What lies in an action is read as if it lay in the root.
        if let Token::Open(Element { depth, .. }) | Token::Close(depth) = &mut token {
            *depth -= usize::from(self.action.is_some());
        }

        match token {
            Token::Open(element) if element.depth == ROOT_DEPTH => {
                self.is_change = element.name().eq_ignore_ascii_case("osmChange");
                self.declare_time(&element, "timestamp")
            }
            Token::Close(ROOT_DEPTH) => {
                self.action = None;
                Ok(())
            }
            Token::Open(element) if element.depth == OBJECT_DEPTH => self.open_child(&element),
            Token::Open(element) if element.depth == PART_DEPTH => self.add_part(&element),
            Token::Open(element) if element.depth == MEMBER_POINT_DEPTH => {
                if let Some((_, points)) = &mut self.member_way {
                    points.push(location(element.attributes(["lat", "lon"])?)?);
                }
                Ok(())
            }
            Token::Close(PART_DEPTH) => match self.member_way.take() {
                Some((id, points)) => self.assembler.add_member_shape(id, &points),
                None => Ok(()),
            },
            Token::Close(OBJECT_DEPTH) => self.assembler.close(),
            Token::Text(text) if self.is_in_remark => check_remark(text),
            _ => Ok(()),
        }
    }

    /// Starts on a child of the root element.
    fn open_child(&mut self, element: &Element<'_>) -> Parsed<()> {
        let name = element.name();
        self.is_in_remark = name == "remark";

        if self.is_change && self.action.is_none() {
            return self.open_action(name);
        }

        match kind_named(name) {
            Some(kind) => self.open_object(kind, element),
            None if name == "meta" => self.declare_time(element, "osm_base"),
            None if name == "bounds" => {
                let edges = element.attributes(["minlon", "minlat", "maxlon", "maxlat"])?;
                let edges = edges.map(|edge| number(edge, "").unwrap_or(f64::NAN));
                self.assembler.add_bounds(edges);
                Ok(())
            }
            None if name == "error" => Err(SERVER_FAILED.into()),
            None => Ok(()),
        }
    }

    fn open_action(&mut self, name: &str) -> Parsed<()> {
        self.action = match name {
            "create" | "modify" => Some(Action::CreateOrModify),
            "delete" => Some(Action::Delete),
            "bounds" | "bound" | "note" | "meta" => None,
            _ => {
                return Err(format!(
                    "<{name}> is none of <create>, <modify> and <delete>"
                ));
            }
        };
        Ok(())
    }

    fn declare_time(&mut self, element: &Element<'_>, key: &str) -> Parsed<()> {
        let [time] = element.attributes([key])?;
        self.assembler.declare_time(time.as_deref());
        Ok(())
    }

    fn open_object(&mut self, kind: ObjectKind, element: &Element<'_>) -> Parsed<()> {
        // Every pass looks into ways and relations, which may carry the points of their parts.
        if kind == ObjectKind::Node && !self.assembler.pass.wants(kind) {
            self.assembler.skip_node();
            return Ok(());
        }

        let [id, lat, lon, action, visible, version, time] = element.attributes([
            "id",
            "lat",
            "lon",
            "action",
            "visible",
            "version",
            "timestamp",
        ])?;
        self.assembler.note_edit(time.as_deref());
        let id = number(id, "id")?;
        let version = Version::of(version.and_then(|text| text.parse().ok()).unwrap_or(0));

        // A history lists the versions of an object in a row, and says of each whether it is
        // visible. Extracts that were merged do not say that.
        let last = self.last_object.replace((kind, id, version));
        let is_next_version =
            last.is_some_and(|last| (last.0, last.1) == (kind, id) && last.2 != version);
        if is_next_version && visible.is_some() && !self.is_change {
            return Err(HISTORY.into());
        }

        let is_deleted = self.action == Some(Action::Delete) || action.as_deref() == Some("delete");
        if is_deleted || visible.as_deref() == Some("false") {
            self.assembler.add_deletion(kind, id, version);
        } else if kind == ObjectKind::Node {
            let location = [number(lat, "lat")?, number(lon, "lon")?];
            self.assembler.open_node(id, version, location)?;
        } else {
            self.assembler.open(kind, id, version);
        }
        Ok(())
    }

    fn add_part(&mut self, element: &Element<'_>) -> Parsed<()> {
        match (element.name(), self.assembler.open_kind()) {
            ("tag", _) if self.assembler.is_wanted() => {
                let [key, value] = element
                    .attributes(["k", "v"])?
                    .map(Option::unwrap_or_default);
                self.assembler.add_tag(&key, &value);
            }
            ("nd", Some(ObjectKind::Way)) => {
                let [id, lat, lon] = element.attributes(["ref", "lat", "lon"])?;
                let point = location([lat, lon])?;
                if id.is_none() && point.is_some() {
                    self.assembler.add_way_point(point)?;
                } else {
                    self.assembler.add_way_node(number(id, "ref")?, point)?;
                }
            }
            ("center", _) => self.assembler.add_centre(),
            ("member", Some(ObjectKind::Relation)) => {
                let [kind, id, role] = element.attributes(["type", "ref", "role"])?;
                let kind = kind.as_deref().and_then(kind_named).ok_or(NO_OBJECT)?;
                let id = number(id, "ref")?;

                self.assembler
                    .add_member(kind, id, &role.unwrap_or_default());
                self.member_way = (kind == ObjectKind::Way).then(|| (id, Vec::new()));
            }
            _ => {}
        }
        Ok(())
    }
}

/// The location in the attributes `lat` and `lon`, if an element has them.
fn location(attributes: [Option<Cow<'_, str>>; 2]) -> Parsed<Option<Location>> {
    match attributes {
        [None, _] => Ok(None),
        [lat, lon] => Ok(Some([number(lat, "lat")?, number(lon, "lon")?])),
    }
}
