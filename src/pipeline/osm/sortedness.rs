//! A cheap proof that a file repeats no object: its IDs ascend, as those of every extract do.
//!
//! Batches come in any order, so each gives the range of its IDs, and the ranges must not overlap.

use std::sync::Mutex;

use crate::input::osm::{Batch, ObjectKind};
use crate::lock::locked;

type KindAndId = (u8, i64);

/// What the batches of a file have shown so far. Threads share it.
#[derive(Default)]
pub(super) struct Sortedness {
    /// The first and last ID of each kind in each batch, or `None` for IDs that do not ascend.
    ranges: Mutex<Vec<Option<[KindAndId; 2]>>>,
}

impl Sortedness {
    pub fn add(&self, batch: &Batch) {
        self.add_ids(ObjectKind::Node, &batch.nodes, |node| node.id);
        self.add_ids(ObjectKind::Way, &batch.ways, |way| way.id);
        self.add_ids(ObjectKind::Way, &batch.skipped_way_ids, |&id| id);
        self.add_ids(ObjectKind::Relation, &batch.relations, |relation| {
            relation.id
        });

        // A deletion may be meant for an object elsewhere in the file.
        if !batch.deletions.is_empty() {
            locked(&self.ranges).push(None);
        }
    }

    fn add_ids<T>(&self, kind: ObjectKind, objects: &[T], id: impl Fn(&T) -> i64) {
        if let Some((first, last)) = objects.first().zip(objects.last()) {
            let ascend = objects.is_sorted_by(|one, next| id(one) < id(next));
            let range = [first, last].map(|object| (kind as u8, id(object)));
            locked(&self.ranges).push(ascend.then_some(range));
        }
    }

    /// Whether it is sure that no object has come twice.
    pub fn is_proven(&self) -> bool {
        let ranges: Option<Vec<_>> = locked(&self.ranges).iter().copied().collect();
        ranges.is_some_and(|mut ranges| {
            ranges.sort_unstable();
            ranges.is_sorted_by(|[_, last], [next_first, _]| last < next_first)
        })
    }
}
