//! Checking that the routable tiles of a Garmin map join.
//!
//! Nothing links two tiles but that both have a boundary node at exactly one position. So each
//! boundary node on an edge between two tiles needs its partner. Others may lie on the map's own
//! edge, or on a border between countries, where they lead into another map.

use rustc_hash::FxHashSet;

use crate::disk::garmin_map::{MapTile, TileSet};
use crate::garmin::tre::MAP_UNIT;
use crate::nds::Rect;

/// A DEM widens a tile's bounds by up to four map units.
const SLACK: i64 = 4 * MAP_UNIT;
/// A seam ends so far short of its corners that the nodes on the edges across it stay out.
const CORNER: i64 = SLACK + MAP_UNIT;

/// A routable tile, and the positions of its boundary nodes in map units.
pub(super) struct Border<'a> {
    pub tile: &'a MapTile,
    pub set: TileSet,
    pub nodes: FxHashSet<[i32; 2]>,
}

impl Border<'_> {
    fn rect(&self) -> Rect {
        Rect::from_edges(self.tile.tre.bounds)
    }

    /// The strip in which this tile meets another, if they abut.
    fn seam_with(&self, other: &Self) -> Option<Rect> {
        let shared = self.rect().grown(1).overlap(other.rect().grown(1))?;
        let is_thin = |side: i64| side <= 2 * SLACK + 2;

        match [shared.width(), shared.height()].map(is_thin) {
            [true, false] => Some(Rect {
                south: shared.south + CORNER,
                north: shared.north - CORNER,
                ..shared
            }),
            [false, true] => Some(Rect {
                west: shared.west + CORNER,
                east: shared.east - CORNER,
                ..shared
            }),
            _ => None,
        }
    }

    /// How many of its boundary nodes lie on the edge to another tile, and have no partner there.
    pub fn loose_ends_towards(&self, other: &Self) -> usize {
        let Some(seam) = self.seam_with(other).filter(|_| self.set == other.set) else {
            return 0;
        };

        let is_on_seam = |position: &&[i32; 2]| {
            let [x, y] = position.map(|units| i64::from(units) * MAP_UNIT);
            (seam.west + 1..seam.east).contains(&x) && (seam.south + 1..seam.north).contains(&y)
        };
        self.nodes
            .difference(&other.nodes)
            .filter(is_on_seam)
            .count()
    }
}
