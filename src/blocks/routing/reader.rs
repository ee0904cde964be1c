//! The road network as a graph whose tiles are loaded when they are needed, merged over regions.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Direction, Link, LinkKey, Message, Node, ROUTING, RoutingTile};
use crate::blocks::{decode_copies, stored_copies, tiles_touching};
use crate::cache::{Cache, Weigh};
use crate::error::{At, Result};
use crate::geometry::grid::{Grid, Point};
use crate::nds::{Position, TileId};
use crate::store::{BuildingBlock, CacheShare, Database, damaged_tile};

/// About how much memory a link takes, with its road, nodes and shape.
const BYTES_PER_LINK: usize = 600;

/// A link in one direction of travel, which is an edge of the directed graph. `link` is its index
/// in a list, such as a tile's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct DirectedLink {
    pub link: u32,
    pub direction: Direction,
}

impl DirectedLink {
    pub const fn reversed(self) -> Self {
        Self {
            link: self.link,
            direction: self.direction.reversed(),
        }
    }

    /// The index in a list that has each link forward and then backward.
    pub const fn index(self) -> usize {
        2 * self.link as usize + self.direction as usize
    }
}

/// An adjacency list: both directions of each link with the ID of the node that they leave, sorted
/// by that ID.
fn departures<'a>(links: impl ExactSizeIterator<Item = &'a Link>) -> Vec<(i64, DirectedLink)> {
    let mut departures = Vec::with_capacity(2 * links.len());
    for (index, link) in (0..).zip(links) {
        for direction in Direction::BOTH {
            let directed = DirectedLink {
                link: index,
                direction,
            };
            departures.push((link.tail(direction).id, directed));
        }
    }

    departures.sort_unstable_by_key(|&(node, directed)| {
        (i128::from(node) << 64) + directed.index() as i128
    });
    departures
}

/// The directed links that leave one node, from among sorted [`departures`].
fn outgoing_at(
    departures: &[(i64, DirectedLink)],
    node: i64,
) -> impl Iterator<Item = DirectedLink> {
    let first = departures.partition_point(|&(id, _)| id < node);
    let own = departures[first..]
        .iter()
        .take_while(move |&&(id, _)| id == node);
    own.map(|&(_, directed)| directed)
}

/// A routing tile, indexed by node. Threads share it through the cache.
pub(crate) struct GraphTile {
    pub tile: RoutingTile,
    departures: Vec<(i64, DirectedLink)>,
}

impl GraphTile {
    /// The links that leave a node, whoever may use them. Only its home tile has all of them.
    pub fn outgoing_links(&self, node: i64) -> impl Iterator<Item = DirectedLink> {
        outgoing_at(&self.departures, node)
    }

    pub fn link(&self, index: u32) -> &Link {
        &self.tile.links[index as usize]
    }

    pub fn find(&self, key: LinkKey) -> Option<&Link> {
        let index = self.tile.links.binary_search_by_key(&key, Link::key).ok()?;
        Some(&self.tile.links[index])
    }
}

impl Weigh for Arc<GraphTile> {
    fn bytes(&self) -> usize {
        BYTES_PER_LINK * self.tile.links.len()
    }
}

/// The links at a few nodes, for someone who follows one long path. Decoding only those is many
/// times quicker than whole tiles, which would also churn the shared cache.
pub(crate) struct Excerpt {
    nodes: FxHashSet<i64>,
    tiles: Cache<TileId, Arc<GraphTile>>,
}

impl Excerpt {
    /// A path passes each place once, so few tiles need to be kept.
    const CACHE_BYTES: u64 = 5 << 20;

    pub fn at(nodes: impl Iterator<Item = i64>) -> Self {
        Self {
            nodes: nodes.collect(),
            tiles: Cache::new(Self::CACHE_BYTES),
        }
    }
}

/// The road network of a database. Threads may share it.
#[derive(Clone, Copy)]
pub(crate) struct Graph<'a> {
    pub database: &'a Database,
    cache: &'a Cache<TileId, Arc<GraphTile>>,
    /// If given, tiles have only the links that end at one of these nodes.
    only_at: Option<&'a FxHashSet<i64>>,
}

impl<'a> Graph<'a> {
    pub fn of(database: &'a Database) -> Self {
        Self {
            database,
            cache: database.cache(CacheShare::RoutingTiles),
            only_at: None,
        }
    }

    /// This graph with only the links of an excerpt, whose indices in their tiles differ.
    pub const fn within(self, excerpt: &'a Excerpt) -> Self {
        Self {
            cache: &excerpt.tiles,
            only_at: Some(&excerpt.nodes),
            ..self
        }
    }

    /// A tile, which is empty if it is not stored.
    pub fn tile(&self, id: TileId) -> Result<Arc<GraphTile>> {
        self.database.cancel_token().check()?;
        self.cache.get_or_make(&id, || {
            let tile = self.decode(id)?;
            let departures = departures(tile.links.iter());
            Ok(Arc::new(GraphTile { tile, departures }))
        })
    }

    /// Hands a tile's message to `look`, which is quicker than [`Graph::tile`] and keeps nothing.
    /// Its links are in the same order as that tile's.
    pub fn with_message<T>(
        &self,
        id: TileId,
        look: impl FnOnce(&Message<'_>) -> Result<T>,
    ) -> Result<T> {
        let copies = stored_copies(self.database, BuildingBlock::Routing, id)?;
        if let [(region, bytes)] = copies.as_slice() {
            let damaged = |cause| damaged_tile(&region.path, &ROUTING, id, cause);
            return look(&Message::parse(id, bytes).map_err(damaged)?);
        }

        // The tile is absent, or regions share it.
        let merged = self.decode(id)?.encode();
        look(&Message::parse(id, &merged).at(self.database.path())?)
    }

    /// A tile, past the cache.
    pub fn decode(&self, id: TileId) -> Result<RoutingTile> {
        let is_wanted = |end: &Node| self.only_at.is_none_or(|nodes| nodes.contains(&end.id));
        let decode = |bytes: &[u8]| Message::parse(id, bytes)?.into_tile(is_wanted);

        let mut copies = decode_copies(self.database, BuildingBlock::Routing, id, decode)?;
        if copies.len() == 1 {
            return Ok(copies.remove(0));
        }
        Ok(RoutingTile::merge(id, copies))
    }

    /// The geo line of a link from one tile, and whether all of it was there. Further pieces are
    /// collected from their tiles, and what is missing is drawn straight.
    pub fn shape(&self, link: &Link, tile: TileId) -> Result<(Vec<Position>, bool)> {
        let grid = Grid::of(tile.level());
        let [start, end] = [0, 1].map(|end| grid.snap(Grid::DETAIL.coord(link.ends[end].point)));

        let mut points = Vec::new();
        let mut reached = start;
        for sequence in 0..link.piece_count {
            let Some(piece) = self.next_piece(link, tile, sequence, reached)? else {
                break;
            };
            // Each piece starts where the last one ended.
            points.extend_from_slice(&piece[usize::from(sequence > 0)..]);
            reached = grid.wrap(piece[piece.len() - 1]);
        }

        let is_whole = reached == end && (link.piece_count == 0 || !points.is_empty());
        if points.is_empty() {
            points.push(start);
        }
        if reached != end || points.len() < 2 {
            points.push(end);
        }

        let shape = points.into_iter().map(|point| grid.position(point));
        Ok((shape.collect(), is_whole))
    }

    /// The piece that starts at a point, from `tile` or else from one that touches the point.
    fn next_piece(
        &self,
        link: &Link,
        tile: TileId,
        sequence: u32,
        start: Point,
    ) -> Result<Option<Vec<Point>>> {
        if let Some(piece) = piece_from(link, tile, sequence, start) {
            return Ok(Some(piece));
        }

        let level = tile.level();
        for neighbour in tiles_touching(Grid::of(level).coord(start), level) {
            if let Some(copy) = self.tile(neighbour)?.find(link.key())
                && let Some(piece) = piece_from(copy, neighbour, sequence, start)
            {
                return Ok(Some(piece));
            }
        }
        Ok(None)
    }
}

/// The absolute points of a piece in a tile's copy of a link, if it has one that starts at `start`.
fn piece_from(link: &Link, tile: TileId, sequence: u32, start: Point) -> Option<Vec<Point>> {
    let grid = Grid::of(tile.level());
    let anchor = grid.anchor(tile);
    let absolute = |offset: &Point| Point::new(anchor.x + offset.x, anchor.y + offset.y);

    let piece = link.pieces.iter().find(|piece| {
        piece.sequence == sequence && grid.wrap(absolute(&piece.points[0])) == start
    })?;
    Some(piece.points.iter().map(absolute).collect())
}

/// Offsets from a tile's anchor, as positions.
pub(crate) fn positions(
    tile: TileId,
    offsets: &[Point],
) -> impl DoubleEndedIterator<Item = Position> {
    let grid = Grid::of(tile.level());
    let anchor = grid.anchor(tile);

    let absolute = move |offset: &Point| Point::new(anchor.x + offset.x, anchor.y + offset.y);
    offsets
        .iter()
        .map(move |offset| grid.position(absolute(offset)))
}
