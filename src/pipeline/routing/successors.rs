//! A successor table: for each directed link the one that follows it, in eight bytes a link.

use crate::blocks::routing::{DirectedLink, Direction};

/// Stands for no successor.
const NONE: u32 = u32::MAX;

/// For each directed link, by [`DirectedLink::index`], the one that goes on from its head.
pub(super) struct Successors(Vec<u32>);

impl Successors {
    /// A table in which no link has a successor yet.
    pub fn new(link_count: usize) -> Self {
        Self(vec![NONE; 2 * link_count])
    }

    pub fn set(&mut self, arrival: DirectedLink, next: DirectedLink) {
        self.0[arrival.index()] = next.index() as u32;
    }

    pub fn after(&self, arrival: DirectedLink) -> Option<DirectedLink> {
        let index = self.0[arrival.index()];
        (index != NONE).then(|| directed_link_at(index))
    }
}

/// The directed link that has this [`DirectedLink::index`].
pub(super) const fn directed_link_at(index: u32) -> DirectedLink {
    DirectedLink {
        link: index / 2,
        direction: Direction::BOTH[index as usize % 2],
    }
}
