//! The road network as a graph whose tiles are loaded when they are needed, merged over regions.

use std::sync::Arc;

use super::{Direction, Link, LinkKey, Message, RoutingTile};
use crate::blocks::{decode_copies, tiles_touching};
use crate::error::{At, Result};
use crate::nds::grid::{Grid, Point};
use crate::nds::{Position, TileId};
use crate::store::{BuildingBlock, Database};

/// A link takes about 600 bytes with its road, nodes and shape.
const CACHED_LINKS: u64 = 100_000;
const FEW_CACHED_LINKS: u64 = 8_000;
/// A cache has room for so many tiles, however large they are.
const LEAST_CACHED_TILES: u64 = 8;
const CACHED_TILES: usize = 512;

/// A link of a list, and the direction in which it is travelled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Exit {
    pub link: u32,
    pub direction: Direction,
}

impl Exit {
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

/// Both directions of each link, with the ID of the node that they leave, in the order of those.
fn departures<'a>(links: impl ExactSizeIterator<Item = &'a Link>) -> Vec<(i64, Exit)> {
    let mut departures = Vec::with_capacity(2 * links.len());
    for (index, link) in (0..).zip(links) {
        for direction in Direction::BOTH {
            let exit = Exit {
                link: index,
                direction,
            };
            departures.push((link.tail(direction).id, exit));
        }
    }

    departures
        .sort_unstable_by_key(|&(node, exit)| (i128::from(node) << 64) + exit.index() as i128);
    departures
}

/// The exits of one node among sorted [`departures`].
fn exits_at(departures: &[(i64, Exit)], node: i64) -> impl Iterator<Item = Exit> {
    let first = departures.partition_point(|&(id, _)| id < node);
    let own = departures[first..]
        .iter()
        .take_while(move |&&(id, _)| id == node);
    own.map(|&(_, exit)| exit)
}

/// A routing tile, indexed by node.
pub(crate) struct GraphTile {
    pub tile: RoutingTile,
    departures: Vec<(i64, Exit)>,
}

impl GraphTile {
    /// The links that leave a node, whoever may use them. Only its home tile has all of them.
    pub fn exits(&self, node: i64) -> impl Iterator<Item = Exit> {
        exits_at(&self.departures, node)
    }

    pub fn link(&self, index: u32) -> &Link {
        &self.tile.links[index as usize]
    }

    pub fn find(&self, key: LinkKey) -> Option<&Link> {
        let index = self.tile.links.binary_search_by_key(&key, Link::key).ok()?;
        Some(&self.tile.links[index])
    }
}

#[derive(Clone)]
struct LinkCount {
    most: u64,
}

impl quick_cache::Weighter<TileId, Arc<GraphTile>> for LinkCount {
    fn weight(&self, _: &TileId, tile: &Arc<GraphTile>) -> u64 {
        (tile.tile.links.len() as u64 + 1).min(self.most)
    }
}

struct Cache(quick_cache::sync::Cache<TileId, Arc<GraphTile>, LinkCount>);

impl Default for Cache {
    fn default() -> Self {
        Self::for_links(CACHED_LINKS)
    }
}

impl Cache {
    /// A cache holds nothing that is heavier than one of its shards, so there is just one.
    fn for_links(capacity: u64) -> Self {
        let options = quick_cache::OptionsBuilder::new()
            .shards(1)
            .estimated_items_capacity(CACHED_TILES)
            .weight_capacity(capacity)
            .build()
            .expect("the options are constant");
        let weighter = LinkCount {
            most: capacity / LEAST_CACHED_TILES,
        };
        let (hasher, lifecycle) = Default::default();
        Self(quick_cache::sync::Cache::with_options(
            options, weighter, hasher, lifecycle,
        ))
    }
}

#[derive(Clone)]
pub(crate) struct Graph<'a> {
    database: &'a Database,
    cache: Arc<Cache>,
}

impl<'a> Graph<'a> {
    pub fn of(database: &'a Database) -> Self {
        Self {
            database,
            cache: database.cache(),
        }
    }

    /// The same graph for someone who passes each place once.
    pub fn with_small_cache(&self) -> Self {
        Self {
            database: self.database,
            cache: Arc::new(Cache::for_links(FEW_CACHED_LINKS)),
        }
    }

    /// A tile, which is empty if it is not stored.
    pub fn tile(&self, id: TileId) -> Result<Arc<GraphTile>> {
        self.cache.0.get_or_insert_with(&id, || {
            let tile = self.decode(id)?;
            let departures = departures(tile.links.iter());
            Ok(Arc::new(GraphTile { tile, departures }))
        })
    }

    /// Looks at a tile's message, which is quicker than [`Graph::tile`] and keeps nothing. Its links
    /// are in the same order.
    pub fn glance<T>(&self, id: TileId, look: impl Fn(&Message<'_>) -> T) -> Result<T> {
        let look_at = |bytes: &[u8]| Ok(look(&Message::parse(id, bytes)?));
        let mut results = decode_copies(self.database, BuildingBlock::Routing, id, look_at)?;
        if results.len() == 1 {
            return Ok(results.remove(0));
        }

        // The tile is absent, or regions share it.
        look_at(&self.decode(id)?.encode()).at(self.database.path())
    }

    fn decode(&self, id: TileId) -> Result<RoutingTile> {
        let decode = |message: &[u8]| RoutingTile::decode(id, message);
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
pub(crate) fn positions(tile: TileId, offsets: &[Point]) -> impl Iterator<Item = Position> {
    let grid = Grid::of(tile.level());
    let anchor = grid.anchor(tile);

    let absolute = move |offset: &Point| Point::new(anchor.x + offset.x, anchor.y + offset.y);
    offsets
        .iter()
        .map(move |offset| grid.position(absolute(offset)))
}
