//! Which link follows which, in eight bytes a link.

use super::{Direction, Exit};

/// Stands for no exit.
const NONE: u32 = u32::MAX;

/// For each link in each direction, by [`Exit::index`], the one that goes on from its head.
pub(super) struct Onward(Vec<u32>);

impl Onward {
    /// No link goes on yet.
    pub fn new(link_count: usize) -> Self {
        Self(vec![NONE; 2 * link_count])
    }

    pub fn set(&mut self, arrival: Exit, next: Exit) {
        self.0[arrival.index()] = next.index() as u32;
    }

    pub fn after(&self, arrival: Exit) -> Option<Exit> {
        let index = self.0[arrival.index()];
        (index != NONE).then(|| exit_at(index))
    }
}

/// The inverse of [`Exit::index`].
pub(super) const fn exit_at(index: u32) -> Exit {
    Exit {
        link: index / 2,
        direction: Direction::BOTH[index as usize % 2],
    }
}
