//! How the routing block is stored, merged and verified.
//!
//! Every tile that a link touches has a copy of it. Verifying compares each copy with those in the
//! tiles of the link's ends, and follows its geo line through the tiles between.

use super::index::ROUTE_INDEX;
use super::{Graph, Link, Node, UPPER_LEVELS};
use crate::blocks::coordinates::{lie_in_tile, section_ends};
use crate::blocks::tiles_touching;
use crate::error::Result;
use crate::nds::{Coord, Level, TileId};
use crate::store::compression::Compression;
use crate::store::content::Row;
use crate::store::inspection::{Problem, StoredTiles};
use crate::store::{BuildingBlock, Content, Database, Declaration, Tiling};

pub(crate) const ROUTING: Declaration = Declaration {
    block: BuildingBlock::Routing,
    made_from: "OpenStreetMap data",
    table: "routing_tile",
    side_tables: &[],
    content: Content::Tiles(Tiling {
        has_level,
        compression: Compression::Zstd {
            breaks: |message| section_ends(message, &[]),
        },
        merge,
        verify,
        index: Some(ROUTE_INDEX),
    }),
};

fn has_level(level: Level) -> bool {
    level == Level::DETAIL || UPPER_LEVELS.iter().any(|upper| upper.level == level)
}

/// Merges the regions' copies of a tile into one message with all their links.
fn merge(database: &Database, tile: TileId) -> Result<Row> {
    let message = Graph::of(database).tile(tile)?.tile.encode();
    Ok(vec![tile.get().into(), message.into()])
}

fn verify(tiles: &StoredTiles<'_>) -> Vec<Problem> {
    let checker = Checker {
        tiles,
        graph: Graph::of(tiles.database),
    };
    tiles.check_each(|tile| checker.check_tile(tile))
}

struct Checker<'a> {
    tiles: &'a StoredTiles<'a>,
    graph: Graph<'a>,
}

impl Checker<'_> {
    fn check_tile(&self, tile: TileId) -> Result<Vec<Problem>> {
        let mut problems = Vec::new();
        for link in &self.graph.tile(tile)?.tile.links {
            for cause in self.check_link(link, tile) {
                let cause = format!("a link of w{} {cause}", link.road.way);
                problems.push(self.tiles.problem(tile, cause));
            }
        }
        Ok(problems)
    }

    /// What is wrong with a tile's copy of a link.
    fn check_link(&self, link: &Link, tile: TileId) -> Vec<String> {
        let level = tile.level();
        let mut causes = Vec::new();

        if !link
            .pieces
            .iter()
            .all(|piece| lie_in_tile(&piece.points, tile))
        {
            causes.push("has geometry outside the tile".to_owned());
        }

        for node in &link.ends {
            let home = node.tile(level);
            if home != tile && self.is_missing_at(link, node, level) {
                let node = node.id;
                causes.push(format!(
                    "ends at node {node}, but tile {home} does not have it there"
                ));
            }
        }

        let [start, _] = &link.ends;
        if start.tile(level) == tile && self.has_gap(link, tile) {
            causes.push("lacks part of its geo line".to_owned());
        }
        causes
    }

    /// Whether the tile of one of a link's ends lacks it, or knows it differently.
    fn is_missing_at(&self, link: &Link, end: &Node, level: Level) -> bool {
        let home = end.tile(level);
        if self.tiles.may_be_cut_off(home) {
            return false;
        }

        // A tile that cannot be decoded has its own report.
        let Ok(home) = self.graph.tile(home) else {
            return false;
        };
        let Some(copy) = home.find(link.key()) else {
            return true;
        };
        without_pieces(copy) != without_pieces(link)
    }

    /// Whether a link's geo line breaks off, other than at the edge of a cut.
    fn has_gap(&self, link: &Link, tile: TileId) -> bool {
        let Ok((shape, is_whole)) = self.graph.shape(link, tile) else {
            return false;
        };
        if is_whole {
            return false;
        }

        // From where it breaks off, the shape runs straight to its end.
        let last_known = Coord::from(shape[shape.len() - 2]);
        !tiles_touching(last_known, tile.level()).any(|tile| self.tiles.may_be_cut_off(tile))
    }
}

/// What all copies of a link have in common.
fn without_pieces(link: &Link) -> Link {
    Link {
        pieces: Vec::new(),
        ..link.clone()
    }
}
