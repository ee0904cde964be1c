//! The extent of a map, as a set of boxes: what the regions cover of the area that is asked for.

use crate::error::Result;
use crate::garmin::tre::MAP_UNIT;
use crate::geometry::boundary::Boundary;
use crate::geometry::grid::Grid;
use crate::nds::Rect;
use crate::store::{BuildingBlock, Database};

/// The edges of tiles lie on the steps of their coarsest level, which has 18 bits.
pub(super) const EDGE_STEP: i64 = 64 * MAP_UNIT;

/// Readers take 180°E for 180°W, so a map ends 10 m before it.
const EASTMOST_EDGE: i64 = Rect::WORLD.east - 4 * MAP_UNIT;

/// The parts of the regions that are asked for.
pub(super) struct Territory {
    /// The boxes may overlap, but none crosses 180°.
    pub boxes: Vec<Rect>,
}

impl Territory {
    /// The ground inside `wanted` and the box of `boundary` that regions with any of `blocks`
    /// cover.
    pub fn new(
        database: &Database,
        blocks: &[BuildingBlock],
        wanted: Rect,
        boundary: Option<&Boundary>,
    ) -> Result<Self> {
        let mut boxes = Vec::new();
        for &block in blocks {
            for region in database.regions(block, wanted)? {
                boxes.extend(with_far_edges(region?.metadata.bounds.into()).split_at_180());
            }
        }
        boxes.sort_unstable_by_key(|rect| rect.edges());
        boxes.dedup();

        let mut territory = Self { boxes }.within(wanted);
        if let Some(boundary) = boundary {
            territory = territory.within(boundary.rect());
        }
        Ok(territory)
    }

    fn within(self, limit: Rect) -> Self {
        let parts = |rect: Rect| {
            limit
                .split_at_180()
                .filter_map(move |half| half.overlap(rect))
        };
        let boxes = self.boxes.into_iter().flat_map(parts).collect();
        Self { boxes }
    }

    /// The box around the whole territory, which may cross 180°.
    pub fn rect(&self) -> Option<Rect> {
        self.boxes.iter().copied().reduce(Rect::union)
    }

    /// The parts of the territory in a box, with their edges moved outward to where a tile's edges
    /// may lie.
    pub fn parts_in(&self, rect: Rect) -> impl Iterator<Item = Rect> {
        let round_down = |edge: i64| edge - edge.rem_euclid(EDGE_STEP);
        let round_up = move |edge: i64| -round_down(-edge);

        let parts = self.boxes.iter().filter_map(move |part| part.overlap(rect));
        parts.map(move |part| Rect {
            west: round_down(part.west),
            south: round_down(part.south),
            east: round_up(part.east).min(EASTMOST_EDGE),
            north: round_up(part.north),
        })
    }
}

/// A region has what lies on its east and north edges, but a tile does not. So this reaches a step
/// of the display's grid further, which also gives a region of one point some area.
fn with_far_edges(bounds: Rect) -> Rect {
    let step = 1 << Grid::DETAIL.shift;
    let ends_at_180 = bounds.east == Rect::WORLD.east;

    Rect {
        east: if ends_at_180 {
            bounds.east
        } else {
            bounds.east + step
        },
        north: Rect::WORLD.north.min(bounds.north + step),
        ..bounds
    }
}
