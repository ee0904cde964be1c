//! The records in which roads wait in scratch space.
//!
//! A record holds one *run*: two or more successive nodes of a way, none of them missing.
//!
//! | Field | Coding |
//! |---|---|
//! | The road | As in a routing tile, but with its strings in place |
//! | The index in the way of the run's first node | Unsigned |
//! | The number of nodes | Unsigned |
//! | For each node its ID, rank and point | Deltas from the node before |

use super::Junctions;
use super::draft::RunNode;
use crate::blocks::routing::{Road, lone};
use crate::disk::Records;
use crate::error::Parsed;
use crate::geometry::grid::{Grid, Point};
use crate::zserio::Reader;

/// A node of a way whose location is known.
#[derive(Clone, Copy)]
pub(in crate::pipeline) struct Vertex {
    /// The node's dense index: a number below the count of all nodes that only this one has.
    pub rank: usize,
    pub point: Point,
}

/// A record that has been read back.
pub(super) struct Run {
    pub road: Road,
    /// The index in the way of the run's first node.
    pub start: u32,
    pub nodes: Vec<RunNode>,
}

/// The node before, against which the next is delta-encoded.
#[derive(Default)]
struct Previous {
    id: i64,
    rank: i64,
    point: Point,
}

/// Writes a record for each run of a way, and notes the run's nodes in `junctions`. `vertices` has
/// an entry for each of `node_ids`, which is `None` if the node is missing.
pub(in crate::pipeline) fn write_runs(
    records: &mut Records,
    road: &Road,
    node_ids: &[i64],
    vertices: &[Option<Vertex>],
    junctions: &Junctions,
) {
    let mut start = 0;
    for run in vertices.split(Option::is_none) {
        if let [Some(first), _, ..] = run {
            let writer = records.at(Grid::DETAIL.tile(first.point).get());
            lone::write_road(writer, road);
            writer.size(start);
            writer.size(run.len());

            let mut previous = Previous::default();
            for (&id, vertex) in node_ids[start..].iter().zip(run.iter().flatten()) {
                junctions.visit(vertex.rank);
                writer.step(id, &mut previous.id);
                writer.step(vertex.rank as i64, &mut previous.rank);
                writer.point(vertex.point, &mut previous.point);
            }
        }

        // One missing node lies between this run and the next.
        start += run.len() + 1;
    }
}

pub(super) fn read_run(reader: &mut Reader<'_>, junctions: &Junctions) -> Parsed<Run> {
    let road = lone::read_road(reader)?;
    let start = reader.u32()?;

    let mut previous = Previous::default();
    let nodes = reader.list(|reader| {
        let id = reader.step(&mut previous.id)?;
        let rank = reader.step(&mut previous.rank)?;
        let point = reader.point(&mut previous.point)?;
        Ok(RunNode {
            id,
            point,
            is_junction: junctions.is_junction(rank as usize),
            has_attributes: junctions.has_attributes(rank as usize),
        })
    })?;

    Ok(Run { road, start, nodes })
}
