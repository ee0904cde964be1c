//! Where each tile and row of a region lies, so that any number of cuts can pick theirs without
//! reading the others.

use crate::blocks::CATALOG;
use crate::error::{At, Result};
use crate::nds::{Coord, Level, Rect, TileId};
use crate::pipeline::Cut;
use crate::store::{BuildingBlock, Region};

/// The keys of a table, each after the tile that it goes with, in the order of the tiles.
pub(super) struct Placed(Vec<(TileId, i64)>);

impl Placed {
    /// Reads a query for a key, an x and a y. Rows go with the level-13 tile that they lie in.
    fn rows(region: &Region, sql: &str) -> Result<Self> {
        let mut keys = region.query(sql, [], |row| {
            let coord = Coord::new(row.get(1)?, row.get(2)?);
            Ok((TileId::at(coord, Level::DETAIL), row.get(0)?))
        })?;
        keys.sort_unstable();
        Ok(Self(keys))
    }

    fn tiles(region: &Region, block: BuildingBlock) -> Result<Self> {
        let table = CATALOG.declaration(block).table;
        let sql = format!("SELECT tile_id, tile_id FROM {table} ORDER BY tile_id");
        region.query(&sql, [], |row| row.try_into()).map(Self)
    }

    /// The level-13 tiles that have POIs, each as its own key.
    fn pois(region: &Region) -> Result<Self> {
        let mut tiles = Vec::new();
        let found = region.with(|connection| -> rusqlite::Result<()> {
            let mut query = connection.prepare("SELECT morton FROM poi")?;
            for morton in query.query_map([], |row| row.get(0))? {
                let tile = TileId::at(Coord::from_morton(morton?), Level::DETAIL);
                if tiles.last().is_none_or(|&(last, _)| last != tile) {
                    tiles.push((tile, tile.get().into()));
                }
            }
            Ok(())
        });
        found.at(&region.path).map(|()| Self(tiles))
    }

    pub fn all_tiles(&self) -> impl Iterator<Item = TileId> {
        self.0.iter().map(|&(tile, _)| tile)
    }

    /// The tiles and keys that a cut keeps, in the order of the keys.
    pub fn kept_by(&self, cut: &Cut) -> Vec<(TileId, i64)> {
        // Most of a large region is passed over by whole overview tiles and their descendants.
        let mut kept = Vec::new();
        let mut rest = self.0.as_slice();
        while let Some(&(tile, _)) = rest.first() {
            let mut ancestors = tile
                .level()
                .up_to_overview()
                .rev()
                .filter_map(|level| tile.ancestor(level));
            let outside = ancestors.find(|&ancestor| !cut.keeps(ancestor));
            let last = outside
                .and_then(|outside| outside.descendants(tile.level()))
                .map_or(tile, |range| *range.end());

            let (group, later) = rest.split_at(rest.partition_point(|&(own, _)| own <= last));
            if outside.is_none() && cut.keeps(tile) {
                kept.extend_from_slice(group);
            }
            rest = later;
        }
        kept.sort_unstable_by_key(|&(_, key)| key);
        kept
    }
}

/// Threads share it.
pub(super) struct Census {
    pub elevation: Placed,
    pub display: Placed,
    pub routing: Placed,
    pub pois: Placed,
    pub entries: Placed,
    pub name_rows: Placed,
    /// The key, the locality and the box of each town's outline.
    pub outlines: Vec<(i64, i64, Rect)>,
}

impl Census {
    pub fn of(region: &Region) -> Result<Self> {
        let name_rows = "
            SELECT id, coalesce(x, (SELECT x FROM name_entry WHERE id = name_row.id)),
                coalesce(y, (SELECT y FROM name_entry WHERE id = name_row.id))
            FROM name_row";
        let outlines =
            "SELECT id, locality, west, south, east, north FROM name_outline ORDER BY id";

        Ok(Self {
            elevation: Placed::tiles(region, BuildingBlock::Elevation)?,
            display: Placed::tiles(region, BuildingBlock::Display)?,
            routing: Placed::tiles(region, BuildingBlock::Routing)?,
            pois: Placed::pois(region)?,
            entries: Placed::rows(region, "SELECT id, x, y FROM name_entry")?,
            name_rows: Placed::rows(region, name_rows)?,
            outlines: region.query(outlines, [], |row| {
                let (id, locality, west, south, east, north) = row.try_into()?;
                Ok((id, locality, Rect::from_edges([west, south, east, north])))
            })?,
        })
    }
}
