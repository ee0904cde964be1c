//! The attributes of nodes that matter to a route: barriers, traffic lights, landmarks and turn
//! restrictions.
//!
//! These are sorted by node, and then lie in a record file. Only the nodes' IDs stay in memory.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::tags::Control;
use crate::blocks::routing::{Node, Restriction, lone};
use crate::disk::{ExternalSorter, RecordFile, Records, Scratch};
use crate::error::{At, Parsed, Result};
use crate::progress::Phase;
use crate::zserio::Reader;

const CONTROL: u8 = 0;
const RESTRICTION: u8 = 1;

/// One thing to know about a node.
pub(in crate::pipeline) enum NodeAttribute {
    Control(Control),
    /// It is stored at the node where its first two ways meet.
    Restriction(Restriction),
}

impl NodeAttribute {
    pub fn write_record(&self, node: i64, records: &mut Records) {
        let writer = records.at(node);
        match self {
            Self::Control(control) => {
                writer.byte(CONTROL);
                lone::write_node(writer, &control.node);
                writer.plain(control.signals.map(u8::from));
            }
            Self::Restriction(restriction) => {
                writer.byte(RESTRICTION);
                lone::write_restriction(writer, restriction);
            }
        }
    }

    fn read_record(reader: &mut Reader<'_>) -> Parsed<Self> {
        match reader.byte()? {
            CONTROL => Ok(Self::Control(Control {
                node: lone::read_node(reader)?,
                signals: [reader.flag()?, reader.flag()?],
            })),
            _ => lone::read_restriction(reader).map(Self::Restriction),
        }
    }

    /// The ways whose links must not be merged: those that a restriction leads through, and those
    /// whose direction matters to one.
    fn whole_ways(&self) -> &[i64] {
        match self {
            Self::Restriction(restriction) if restriction.directions.is_some() => &restriction.ways,
            Self::Restriction(restriction) => &restriction.ways[1..restriction.ways.len() - 1],
            Self::Control(_) => &[],
        }
    }
}

/// The attributes of all nodes that have any. Threads share them for reading.
pub(in crate::pipeline) struct NodeAttributes {
    /// The nodes in ascending order. A node's place here is the number of its record in the file.
    pub node_ids: Vec<i64>,
    file: RecordFile,
    whole_ways: FxHashSet<i64>,
}

impl NodeAttributes {
    /// Empties a sorter whose keys are the IDs of nodes.
    pub fn new(sorter: &ExternalSorter, scratch: &Arc<Scratch>, phase: &Phase) -> Result<Self> {
        let mut node_ids = Vec::new();
        let mut file = RecordFile::new(scratch);
        let mut whole_ways = FxHashSet::default();

        sorter.read(phase, |batch| {
            for (node, records) in batch.by_key() {
                node_ids.push(node);
                file.push(records)?;
                for attribute in Reader(records)
                    .all(NodeAttribute::read_record)
                    .at(scratch.owner())?
                {
                    whole_ways.extend(attribute.whole_ways());
                }
            }
            Ok(())
        })?;

        Ok(Self {
            node_ids,
            file: file.close()?,
            whole_ways,
        })
    }

    /// Whether a restriction needs to see a way's links on their own.
    pub(super) fn must_stay_whole(&self, way: i64) -> bool {
        self.whole_ways.contains(&way)
    }

    /// A plain node with its attributes.
    pub(super) fn complete(&self, mut control: Control) -> Result<Control> {
        let Node { id, point, .. } = control.node;
        let Ok(place) = self.node_ids.binary_search(&id) else {
            return Ok(control);
        };

        let mut restrictions = Vec::new();
        let read = |records: &[u8]| Reader(records).all(NodeAttribute::read_record);
        for attribute in self.file.get(place, read)? {
            match attribute {
                NodeAttribute::Control(own) => control = own,
                NodeAttribute::Restriction(restriction) => restrictions.push(Arc::new(restriction)),
            }
        }
        restrictions.sort_unstable();
        restrictions.dedup();

        control.node = Node {
            id,
            point,
            restrictions,
            ..control.node
        };
        Ok(control)
    }
}
