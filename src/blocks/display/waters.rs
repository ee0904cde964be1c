//! The sea in one tile, as a piece of the display block.

use super::{Parts, Piece};
use crate::blocks::SourceId;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, double_area};
use crate::nds::Level;

/// What a tile holds of the sea.
pub(crate) enum Waters {
    /// The tile is all sea, and so are its descendants.
    Open,
    /// The tile has a coast. These are the rings of its sea, as offsets from its anchor.
    Coastal(Parts),
}

impl Waters {
    /// The sea as an area of a class, in a tile of a level.
    pub fn into_piece(self, class: &str, level: Level) -> Piece<'_> {
        let parts = match self {
            Self::Open => vec![whole_tile(level)],
            Self::Coastal(parts) => parts,
        };
        Piece::derived(SourceId::SEA, class, parts)
    }
}

/// The ring around a tile of a level, as offsets from its anchor.
fn whole_tile(level: Level) -> Ring {
    let half = Grid::of(level).half_tile();
    let corners = [(-half, -half), (half, -half), (half, half), (-half, half)];
    corners.map(|(x, y)| Point::new(x, y)).to_vec()
}

/// Whether a piece covers all of its tile.
pub(super) fn fills_tile(piece: &Piece<'_>, level: Level) -> bool {
    matches!(&piece.parts[..], [ring] if double_area(ring) == double_area(&whole_tile(level)))
}
