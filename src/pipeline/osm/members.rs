//! The ways that relations need, which wait in scratch space with the points of their nodes.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use crate::disk::{Extent, Scratch};
use crate::error::{At, Result};
use crate::geometry::grid::Point;
use crate::pipeline::routing::Vertex;
use crate::zserio::{Reader, Writer};

/// Stands for the place of a way that has not been met.
const ABSENT: u64 = u64::MAX;
/// Stands for the point of a node that the input lacks.
const MISSING: Point = Point::new(i32::MIN, i32::MIN);

pub(super) struct WayNode {
    pub id: i64,
    /// `None` if the input lacks the node.
    pub point: Option<Point>,
}

/// Where each member way is in scratch space. The three lists run side by side, and threads share
/// them.
pub(super) struct Members {
    /// The IDs of the ways that relations need, in ascending order.
    ids: Vec<i64>,
    offsets: Vec<AtomicU64>,
    lengths: Vec<AtomicU32>,
}

/// The member ways that one worker has met, and not yet written.
#[derive(Default)]
pub(super) struct MemberBuffer {
    records: Writer,
    /// The place of each in the lists, and its extent among the records.
    places: Vec<(usize, Extent)>,
}

impl Members {
    pub fn expecting(mut ids: Vec<i64>) -> Self {
        ids.sort_unstable();
        ids.dedup();
        ids.shrink_to_fit();

        Self {
            offsets: ids.iter().map(|_| AtomicU64::new(ABSENT)).collect(),
            lengths: ids.iter().map(|_| AtomicU32::new(0)).collect(),
            ids,
        }
    }

    pub fn has(&self, id: i64) -> bool {
        self.ids.binary_search(&id).is_ok()
    }

    /// Gathers a way if it is a member, and returns whether it is.
    pub fn gather(
        &self,
        id: i64,
        node_ids: &[i64],
        vertices: &[Option<Vertex>],
        buffer: &mut MemberBuffer,
    ) -> bool {
        let Ok(place) = self.ids.binary_search(&id) else {
            return false;
        };

        let start = buffer.records.0.len();
        for (&node_id, vertex) in node_ids.iter().zip(vertices) {
            buffer.records.plain(node_id);
            buffer
                .records
                .plain(vertex.map_or(MISSING, |vertex| vertex.point));
        }

        let extent = Extent {
            offset: start as u64,
            length: buffer.records.0.len() - start,
        };
        buffer.places.push((place, extent));
        true
    }

    /// Writes what has been gathered.
    pub fn keep(&self, buffer: MemberBuffer, scratch: &Scratch) -> Result<()> {
        let all = scratch.append(&buffer.records.0)?;

        for (place, Extent { offset, length }) in buffer.places {
            self.offsets[place].store(all.offset + offset, Ordering::Relaxed);
            self.lengths[place].store(length as u32, Ordering::Relaxed);
        }
        Ok(())
    }

    /// The nodes of a way, if the input has it.
    pub fn load(&self, id: i64, scratch: &Scratch) -> Result<Option<Vec<WayNode>>> {
        let Ok(place) = self.ids.binary_search(&id) else {
            return Ok(None);
        };
        let extent = Extent {
            offset: self.offsets[place].load(Ordering::Relaxed),
            length: self.lengths[place].load(Ordering::Relaxed) as usize,
        };
        if extent.offset == ABSENT {
            return Ok(None);
        }

        let nodes = Reader(&scratch.read(extent)?).all(|reader| {
            Ok(WayNode {
                id: reader.plain()?,
                point: Some(reader.plain()?).filter(|&point| point != MISSING),
            })
        });
        nodes.map(Some).at(scratch.owner())
    }
}
