//! The road network as a graph whose tiles are loaded when they are needed, merged over regions.

use std::sync::{Arc, OnceLock};

use super::{Direction, Link, LinkKey, Node, RoutingTile};
use crate::blocks::decode_copies;
use crate::error::Result;
use crate::nds::grid::{Grid, Point};
use crate::nds::{Level, Position, Rect, TileId};
use crate::store::{BuildingBlock, Database};

/// A link of a tile, and the direction in which it is travelled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Exit {
    pub link: u32,
    pub direction: Direction,
}

/// A routing tile, indexed for searching.
pub(crate) struct GraphTile {
    pub tile: RoutingTile,
    /// The arcs that leave each node, by the node's ID.
    departures: Vec<(i64, Exit)>,
    /// For each link, where its ends are on the unit sphere.
    pub vectors: Vec<[[f32; 3]; 2]>,
    /// For each link, its climb on the terrain of another product, once a search has needed it.
    pub climbs: Vec<OnceLock<[u32; 2]>>,
}

impl GraphTile {
    fn new(tile: RoutingTile) -> Self {
        let arcs = |(link, entry): (u32, &Link)| {
            Direction::BOTH
                .map(|direction| (direction.of(&entry.ends).id, Exit { link, direction }))
        };
        let mut departures: Vec<(i64, Exit)> = (0..).zip(&tile.links).flat_map(arcs).collect();
        departures.sort_unstable();
        let vectors = tile
            .links
            .iter()
            .map(|link| [0, 1].map(|end| link.ends[end].position().unit_vector()))
            .collect();
        Self {
            vectors,
            climbs: tile.links.iter().map(|_| OnceLock::new()).collect(),
            tile,
            departures,
        }
    }

    /// The arcs that leave a node, whoever may use them. The list is complete only in the node's own tile.
    pub fn departures(&self, node: i64) -> impl Iterator<Item = Exit> {
        let first = self.departures.partition_point(|entry| entry.0 < node);
        self.departures[first..]
            .iter()
            .take_while(move |entry| entry.0 == node)
            .map(|entry| entry.1)
    }

    pub fn find(&self, key: LinkKey) -> Option<u32> {
        self.tile
            .links
            .binary_search_by_key(&key, Link::key)
            .ok()
            .map(|index| index as u32)
    }
}

#[derive(Clone)]
struct LinkCount;

impl quick_cache::Weighter<TileId, Arc<GraphTile>> for LinkCount {
    fn weight(&self, _: &TileId, tile: &Arc<GraphTile>) -> u64 {
        tile.tile.links.len() as u64 + 1
    }
}

struct Cache(quick_cache::sync::Cache<TileId, Arc<GraphTile>, LinkCount>);

impl Default for Cache {
    /// Up to half a million links, which take about 200 MiB.
    fn default() -> Self {
        Self(quick_cache::sync::Cache::with_weighter(
            2048, 500_000, LinkCount,
        ))
    }
}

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

    /// A tile, which is empty if it is not stored.
    pub fn tile(&self, id: TileId) -> Result<Arc<GraphTile>> {
        self.cache.0.get_or_insert_with(&id, || {
            let copies = decode_copies(self.database, BuildingBlock::Routing, id, |message| {
                RoutingTile::decode(id, message)
            })?;
            Ok(Arc::new(GraphTile::new(RoutingTile::merge(id, copies))))
        })
    }

    /// A link's geo line, collected from its tiles, and whether all of it was there. What is missing is drawn straight.
    pub fn shape(&self, link: &Link, level: Level) -> Result<(Vec<Position>, bool)> {
        let (grid, key) = (Grid::of(level), link.key());
        let [start, end] = [0, 1].map(|end| grid.snap(Grid::DETAIL.coord(link.ends[end].point)));
        let (mut shape, mut at) = (Vec::new(), start);
        'pieces: for sequence in 0..link.piece_count {
            // The next piece starts where the last one ended: in the tile that owns that point, or in one that touches it.
            let corner = grid.coord(at);
            let touching = Rect::point(corner.x().into(), corner.y().into())
                .grown(1)
                .tiles(level);
            for id in [grid.tile(at)].into_iter().chain(touching) {
                let (tile, anchor) = (self.tile(id)?, grid.anchor(id));
                let pieces = tile
                    .find(key)
                    .map_or(&[][..], |index| &tile.tile.links[index as usize].pieces);
                let absolute =
                    |point: &Point| grid.wrap(Point::new(anchor.x + point.x, anchor.y + point.y));
                if let Some(piece) = pieces
                    .iter()
                    .find(|piece| piece.sequence == sequence && absolute(&piece.points[0]) == at)
                {
                    shape.extend(positions(id, &piece.points).skip(usize::from(sequence > 0)));
                    at = absolute(&piece.points[piece.points.len() - 1]);
                    continue 'pieces;
                }
            }
            break;
        }
        let is_whole = at == end && (link.piece_count == 0 || !shape.is_empty());
        if shape.is_empty() {
            shape.push(grid.position(start));
        }
        if at != end || shape.len() < 2 {
            shape.push(grid.position(end));
        }
        Ok((shape, is_whole))
    }
}

/// Offsets from a tile's anchor, as positions.
pub(crate) fn positions(tile: TileId, offsets: &[Point]) -> impl Iterator<Item = Position> {
    let grid = Grid::of(tile.level());
    let anchor = grid.anchor(tile);
    offsets
        .iter()
        .map(move |offset| grid.position(Point::new(anchor.x + offset.x, anchor.y + offset.y)))
}

impl Node {
    pub fn position(&self) -> Position {
        Grid::DETAIL.position(self.point)
    }

    pub fn tile(&self, level: Level) -> TileId {
        TileId::at(Grid::DETAIL.coord(self.point), level)
    }
}
