//! The ways that relations need, which wait in scratch space with the points of their nodes.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use crate::blocks::zserio::{Reader, Writer};
use crate::disk::{Extent, Scratch};
use crate::error::{At, Result};
use crate::nds::grid::Point;
use crate::pipeline::roads::Vertex;

/// Stands for the place of a way that has not been met.
const ABSENT: u64 = u64::MAX;
/// Stands for the point of a node that the input lacks.
const MISSING: Point = Point::new(i32::MIN, i32::MIN);

pub(super) struct WayNode {
    pub id: i64,
    /// `None` if the input lacks the node.
    pub point: Option<Point>,
}

/// Where each member is in scratch space. The three lists run side by side.
pub(super) struct Members {
    /// In ascending order.
    ids: Vec<i64>,
    offsets: Vec<AtomicU64>,
    lengths: Vec<AtomicU32>,
}

/// The members that one worker has met.
#[derive(Default)]
pub(super) struct Gathered {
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

    /// Gathers a way if it is a member, and returns whether it is.
    pub fn gather(
        &self,
        id: i64,
        node_ids: &[i64],
        vertices: &[Option<Vertex>],
        gathered: &mut Gathered,
    ) -> bool {
        let Ok(place) = self.ids.binary_search(&id) else {
            return false;
        };

        let start = gathered.records.0.len();
        for (&node_id, vertex) in node_ids.iter().zip(vertices) {
            gathered.records.plain(node_id);
            gathered
                .records
                .plain(vertex.map_or(MISSING, |it| it.point));
        }

        let extent = Extent {
            offset: start as u64,
            length: gathered.records.0.len() - start,
        };
        gathered.places.push((place, extent));
        true
    }

    /// Writes what has been gathered. Of two versions of a way, that of the earlier file stays.
    pub fn keep(&self, gathered: Gathered, scratch: &Scratch) -> Result<()> {
        let all = scratch.append(&gathered.records.0)?;

        for (place, Extent { offset, length }) in gathered.places {
            let claim = self.offsets[place].compare_exchange(
                ABSENT,
                all.offset + offset,
                Ordering::Relaxed,
                Ordering::Relaxed,
            );
            if claim.is_ok() {
                self.lengths[place].store(length as u32, Ordering::Relaxed);
            }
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
