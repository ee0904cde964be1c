//! What some nodes mean to a route: barriers, landmarks and turn restrictions.
//!
//! These are sorted by node, and then lie on a shelf. Only the nodes' IDs stay in memory.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::blocks::routing::tags::Control;
use crate::blocks::routing::{Node, Restriction};
use crate::blocks::zserio::Reader;
use crate::disk::{Scratch, Shelf};
use crate::error::{At, Parsed, Result};
use crate::pipeline::buckets::{Buckets, Records};
use crate::progress::Phase;

const CONTROL: u8 = 0;
const RESTRICTION: u8 = 1;

/// One thing to know about a node.
pub(in crate::pipeline) enum Note {
    Control(Control),
    /// It is stored at the node where its first two ways meet.
    Restriction(Restriction),
}

impl Note {
    pub fn write_record(&self, node: i64, records: &mut Records) {
        let writer = records.at(node);
        match self {
            Self::Control(control) => {
                writer.byte(CONTROL);
                control.write_record(writer);
            }
            Self::Restriction(restriction) => {
                writer.byte(RESTRICTION);
                restriction.write_record(writer);
            }
        }
    }

    fn read_record(reader: &mut Reader<'_>) -> Parsed<Self> {
        match reader.byte()? {
            CONTROL => Control::read_record(reader).map(Self::Control),
            _ => Restriction::read_record(reader).map(Self::Restriction),
        }
    }

    /// The ways whose links must not be merged: those that a restriction leads through, and those
    /// whose direction matters to one.
    fn whole_ways(&self) -> &[i64] {
        match self {
            Self::Restriction(it) if it.directions.is_some() => &it.ways,
            Self::Restriction(it) => &it.ways[1..it.ways.len() - 1],
            Self::Control(_) => &[],
        }
    }
}

/// The notes of all nodes.
pub(in crate::pipeline) struct Notes {
    /// In ascending order, and so by their place on the shelf.
    pub node_ids: Vec<i64>,
    shelf: Shelf,
    whole_ways: FxHashSet<i64>,
}

impl Notes {
    pub fn new(buckets: &Buckets, scratch: &Arc<Scratch>, phase: &Phase<'_>) -> Result<Self> {
        let mut node_ids = Vec::new();
        let mut shelf = Shelf::new(scratch);
        let mut whole_ways = FxHashSet::default();

        buckets.read(phase, |stretch| {
            for (node, records) in stretch.buckets() {
                node_ids.push(node);
                shelf.push(records)?;
                for note in Reader(records).all(Note::read_record).at(scratch.owner())? {
                    whole_ways.extend(note.whole_ways());
                }
            }
            Ok(())
        })?;

        Ok(Self {
            node_ids,
            shelf: shelf.close()?,
            whole_ways,
        })
    }

    /// Whether a restriction needs to see a way's links on their own.
    pub(super) fn must_stay_whole(&self, way: i64) -> bool {
        self.whole_ways.contains(&way)
    }

    /// Gives a node what is noted of it.
    pub(super) fn complete(&self, node: &mut Node) -> Result<()> {
        let Ok(place) = self.node_ids.binary_search(&node.id) else {
            return Ok(());
        };

        let read = |records: &[u8]| Reader(records).all(Note::read_record);
        for note in self.shelf.get(place, read)? {
            match note {
                Note::Control(control) => {
                    node.blocked = control.blocked;
                    node.landmark = control.landmark;
                }
                Note::Restriction(restriction) => node.restrictions.push(Arc::new(restriction)),
            }
        }

        node.restrictions.sort_unstable();
        node.restrictions.dedup();
        Ok(())
    }
}
