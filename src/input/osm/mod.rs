//! OpenStreetMap data, in batches of a few thousand objects.

mod pbf;
mod protobuf;
mod xml;

use std::ops::Range;
use std::path::Path;
use std::sync::mpsc;

use rayon::prelude::*;

use super::Item;
use super::format::Format;
use crate::error::{At, Parsed, Result};
use crate::nds::{Bounds, Coord, Position};

/// IDs must stay below this in magnitude, so that a type and a slot fit beside them in 64 bits.
const MAX_ID: u64 = 1 << 58;

/// Which objects a pass over a file is after.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pass {
    NodesAndRelations,
    Ways,
}

/// A tagged node, a way or a relation.
pub(crate) struct Object {
    pub id: i64,
    tags: Range<usize>,
    /// A node's own place in `nodes`, a way's in `references`, or a relation's in `members`.
    parts: Range<usize>,
}

impl Object {
    pub fn has_tags(&self) -> bool {
        !self.tags.is_empty()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MemberKind {
    Node,
    Way,
    Relation,
}

#[derive(Default)]
pub(crate) struct Batch {
    /// The batch's place in its file.
    pub number: usize,
    /// Every node, with or without tags.
    pub nodes: Vec<(i64, Coord)>,
    pub tagged_nodes: Vec<Object>,
    pub ways: Vec<Object>,
    pub relations: Vec<Object>,
    text: String,
    strings: Vec<Range<usize>>,
    tags: Vec<(u32, u32)>,
    references: Vec<i64>,
    members: Vec<(MemberKind, i64, u32)>,
}

impl Batch {
    fn string(&self, index: u32) -> &str {
        &self.text[self.strings[index as usize].clone()]
    }

    fn add_string(&mut self, string: &str) -> u32 {
        self.strings
            .push(self.text.len()..self.text.len() + string.len());
        self.text.push_str(string);
        self.strings.len() as u32 - 1
    }

    pub fn tags(&self, object: &Object) -> Vec<(&str, &str)> {
        self.tags[object.tags.clone()]
            .iter()
            .map(|&(key, value)| (self.string(key), self.string(value)))
            .collect()
    }

    pub fn location(&self, node: &Object) -> Coord {
        self.nodes[node.parts.start].1
    }

    pub fn node_ids(&self, way: &Object) -> &[i64] {
        &self.references[way.parts.clone()]
    }

    /// The kind, ID and role of each member.
    pub fn members(&self, relation: &Object) -> impl Iterator<Item = (MemberKind, i64, &str)> {
        self.members[relation.parts.clone()]
            .iter()
            .map(|&(kind, id, role)| (kind, id, self.string(role)))
    }

    fn add_node(&mut self, id: i64, lat: f64, lon: f64) -> Parsed<()> {
        if !(lat.abs() <= 90.0 && lon.abs() <= 180.0) {
            return Err(format!(
                "node {id} lies at latitude {lat}, longitude {lon}, which is not on Earth"
            ));
        }
        self.nodes.push((id, Position::new(lat, lon).into()));
        Ok(())
    }

    /// An object that has the tags from `first_tag` on.
    fn object(&self, id: i64, first_tag: usize, parts: Range<usize>) -> Parsed<Object> {
        if id.unsigned_abs() >= MAX_ID {
            return Err(format!("the ID {id} is past the limit of 2^58"));
        }
        if parts.len() > super::MAX_POINTS {
            return Err(format!(
                "object {id} has more than the limit of {} points",
                super::MAX_POINTS
            ));
        }
        Ok(Object {
            id,
            tags: first_tag..self.tags.len(),
            parts,
        })
    }

    /// Records the last node as tagged, if any tags have come since `first_tag`.
    fn finish_node(&mut self, first_tag: usize) -> Parsed<()> {
        if let (true, Some(&(id, _))) = (self.tags.len() > first_tag, self.nodes.last()) {
            self.tagged_nodes.push(self.object(
                id,
                first_tag,
                self.nodes.len() - 1..self.nodes.len(),
            )?);
        }
        Ok(())
    }
}

/// An OSM file, which can be read more than once.
pub(crate) struct OsmFile<'a> {
    item: &'a Item,
    pbf: Option<pbf::Index>,
    /// The bounds that the file declares. For XML they are known after the first pass.
    pub bounds: Option<Bounds>,
}

impl<'a> OsmFile<'a> {
    pub fn open(item: &'a Item) -> Result<Self> {
        let pbf = (item.format == Format::OsmPbf)
            .then(|| pbf::Index::read(item))
            .transpose()?;
        Ok(Self {
            item,
            bounds: pbf.as_ref().and_then(|index| index.bounds),
            pbf,
        })
    }

    /// What messages call the file.
    pub fn label(&self) -> &'a Path {
        &self.item.label
    }

    /// Hands every batch to `visit`, in parallel and in no fixed order.
    pub fn read(
        &mut self,
        pass: Pass,
        visit: &(impl Fn(&Batch) -> Result<()> + Sync),
    ) -> Result<()> {
        if let Some(index) = &mut self.pbf {
            return index.read_batches(self.item, pass, visit);
        }
        let (text, (sender, receiver)) = (self.item.text()?, mpsc::sync_channel(4));
        let (parsed, visited) = std::thread::scope(|scope| {
            let parser =
                scope.spawn(move || xml::parse(text, pass, |batch| sender.send(batch).is_ok()));
            // Workers must not block on the channel while they hold stolen work, so take a few batches at a time.
            let visit_some = |first: Batch| {
                let batches: Vec<Batch> = [first]
                    .into_iter()
                    .chain(receiver.try_iter().take(4))
                    .collect();
                batches.par_iter().try_for_each(visit)
            };
            let visited = receiver.iter().try_for_each(visit_some);
            drop(receiver);
            (
                parser
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                visited,
            )
        });
        visited?;
        self.bounds = parsed.at(&self.item.label)?;
        Ok(())
    }
}
