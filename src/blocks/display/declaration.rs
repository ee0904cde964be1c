//! How the display block is stored, merged and verified.
//!
//! Each piece records its joints: how many of its vertices it shares with pieces of the same
//! feature in other tiles. Verifying counts them again, and so finds a missing or shifted piece.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::blob::section_ends;
use super::cutting::border_vertices;
use super::reader::Copies;
use super::{OwnLayer, Piece, Shape, encode};
use crate::blocks::coordinates::lie_in_tile;
use crate::blocks::{SourceId, tiles_touching};
use crate::cache::{Cache, Weigh};
use crate::error::Result;
use crate::geometry::grid::{Grid, Point};
use crate::nds::{Level, TileId};
use crate::store::compression::Compression;
use crate::store::content::Row;
use crate::store::inspection::{Problem, StoredTiles};
use crate::store::{BuildingBlock, Content, Database, Declaration, Tiling};

pub(crate) const DISPLAY: Declaration = Declaration {
    block: BuildingBlock::Display,
    made_from: "OpenStreetMap data",
    table: "display_tile",
    side_tables: &[OwnLayer::TABLE],
    content: Content::Tiles(Tiling {
        has_level: |level| (Level::OVERVIEW..=Level::DETAIL).contains(&level),
        compression: Compression::Zstd {
            breaks: section_ends,
        },
        merge,
        verify,
        index: None,
    }),
};

/// The size of the cache for the borders of tiles, which are kept while their neighbours are
/// checked.
const BORDER_CACHE_BYTES: u64 = 32 << 20;

/// Merges the regions' copies of a tile into one message with all their pieces.
fn merge(database: &Database, tile: TileId) -> Result<Row> {
    let copies = Copies::load(database, tile)?;
    let message = encode(copies.pieces()?, tile.level());
    Ok(vec![tile.get().into(), message.into()])
}

fn verify(tiles: &StoredTiles<'_>) -> Vec<Problem> {
    let checker = Checker {
        tiles,
        borders: Cache::new(BORDER_CACHE_BYTES),
    };
    tiles.check_each(|tile| checker.check_tile(tile))
}

/// A vertex of a piece on the edge of its tile.
#[derive(PartialEq, Eq, Hash)]
struct BorderVertex {
    source: SourceId,
    shape: Shape,
    /// Its position on the grid, counted from longitude 0 and the equator.
    point: Point,
}

impl BorderVertex {
    fn all_of(piece: &Piece<'_>, tile: TileId) -> impl Iterator<Item = Self> {
        let points = border_vertices(tile, &piece.parts).into_iter();
        points.map(|point| Self {
            source: piece.source,
            shape: piece.shape,
            point,
        })
    }
}

/// The border vertices of all the pieces in a tile.
type Border = FxHashSet<BorderVertex>;

impl Weigh for Arc<Border> {
    fn bytes(&self) -> usize {
        self.capacity() * size_of::<BorderVertex>()
    }
}

/// Whether a border vertex is shared with another tile.
enum Joint {
    Found,
    Absent,
    /// No tile was found that shares it, but one that touches it cannot be judged.
    Uncertain,
}

struct Checker<'a> {
    tiles: &'a StoredTiles<'a>,
    borders: Cache<TileId, Arc<Border>>,
}

impl Checker<'_> {
    fn check_tile(&self, tile: TileId) -> Result<Vec<Problem>> {
        let copies = Copies::load(self.tiles.database, tile)?;
        let pieces = copies.pieces()?;

        let causes = pieces
            .iter()
            .filter_map(|piece| self.check_piece(piece, tile));
        Ok(causes
            .map(|cause| self.tiles.problem(tile, cause))
            .collect())
    }

    /// What is wrong with a piece, if anything.
    fn check_piece(&self, piece: &Piece<'_>, tile: TileId) -> Option<String> {
        let source = piece.source;
        if !piece.parts.iter().all(|part| lie_in_tile(part, tile)) {
            return Some(format!("{source} has geometry outside the tile"));
        }

        if source.is_derived() {
            return None;
        }

        let mut found = 0;
        let mut uncertain = 0;
        for vertex in BorderVertex::all_of(piece, tile) {
            match self.joint_at(&vertex, tile) {
                Joint::Found => found += 1,
                Joint::Uncertain => uncertain += 1,
                Joint::Absent => {}
            }
        }

        let recorded = piece.joints;
        if (found..=found + uncertain).contains(&recorded) {
            return None;
        }
        Some(format!(
            "{source} should meet its pieces in other tiles at {recorded} points on the edge, \
             but does at {found}"
        ))
    }

    fn joint_at(&self, vertex: &BorderVertex, tile: TileId) -> Joint {
        let level = tile.level();
        let place = Grid::of(level).coord(vertex.point);

        let mut joint = Joint::Absent;
        for neighbour in tiles_touching(place, level).filter(|&other| other != tile) {
            match self.border(neighbour) {
                Some(border) if border.contains(vertex) => return Joint::Found,
                Some(_) => {}
                None => joint = Joint::Uncertain,
            }
        }
        joint
    }

    /// The border vertices of a tile. `None` if it cannot be judged: it is damaged, or a cut may
    /// have left it out.
    fn border(&self, tile: TileId) -> Option<Arc<Border>> {
        if self.tiles.may_be_cut_off(tile) {
            return None;
        }
        self.borders
            .get_or_make(&tile, || self.read_border(tile))
            .ok()
    }

    fn read_border(&self, tile: TileId) -> Result<Arc<Border>> {
        let copies = Copies::load(self.tiles.database, tile)?;

        let mut border = Border::default();
        for piece in copies.pieces()? {
            border.extend(BorderVertex::all_of(&piece, tile));
        }
        Ok(Arc::new(border))
    }
}
