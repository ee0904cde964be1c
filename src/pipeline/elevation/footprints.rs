//! A spatial index (R-tree) over footprints, which finds those that touch a box on any turn around
//! the world.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::nds::{Rect, WORLD};

pub(super) struct Footprints(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl Footprints {
    pub fn new(footprints: impl Iterator<Item = Rect>) -> Self {
        let entries = footprints.enumerate().map(|(number, footprint)| {
            GeomWithData::new(footprint.normalised().envelope().into(), number)
        });
        Self(RTree::bulk_load(entries.collect()))
    }

    /// The numbers of the footprints that touch a box, in ascending order.
    pub fn touching(&self, rect: Rect) -> Vec<usize> {
        let mut numbers = Vec::new();
        for turn in [-WORLD, 0, WORLD] {
            let envelope = rect.normalised().moved_east(turn).envelope();
            let entries = self.0.locate_in_envelope_intersecting(envelope);
            numbers.extend(entries.map(|entry| entry.data));
        }

        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }
}
