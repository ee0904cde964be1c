//! The POI block: a table in Morton order (Z-order), which serves as a spatial index because the
//! POIs of any tile are one range.

mod declaration;

use rusqlite::named_params;
use rusqlite::types::Value;

pub(crate) use declaration::POI;

use super::SourceId;
use super::display::Attributes;
use crate::error::Result;
use crate::nds::{Coord, Level, Position, Rect, TileId};
use crate::store::{BuildingBlock, Database};

/// The POIs of a large box are read by tiles of this level, which are 0.7° wide.
const BATCH_LEVEL: Level = Level::of(8);

/// A point of interest.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Poi {
    pub(crate) morton: i64,
    /// The node or area that it was made from.
    pub source_id: SourceId,
    /// Its category, such as `fuel`. An object with several has one POI for each.
    pub category: String,
    /// Its name.
    pub name: Option<String>,
    /// What the rules keep: by default `opening_hours`, `phone`, `website` and `fee`.
    pub attributes: Attributes,
}

impl Poi {
    /// The names and types of the columns that SQL and the exports have for a POI's attributes.
    pub(crate) const COLUMNS: [(&'static str, &'static str); 5] = [
        ("opening_hours", "TEXT"),
        ("phone", "TEXT"),
        ("website", "TEXT"),
        ("fee", "TEXT"),
        ("attributes", "TEXT"),
    ];

    /// The values for [`Poi::COLUMNS`].
    pub(crate) fn columns_of(attributes: &Attributes) -> [Value; 5] {
        Self::COLUMNS.map(|(name, _)| match name {
            "attributes" => attributes.json_column(),
            key => attributes.column(key),
        })
    }

    /// Where it is.
    pub fn position(&self) -> Position {
        self.coord().into()
    }

    pub(crate) fn coord(&self) -> Coord {
        Coord::from_morton(self.morton)
    }

    /// Its key in the table.
    fn key(&self) -> (i64, SourceId, &str) {
        (self.morton, self.source_id, &self.category)
    }

    /// Sorts POIs by their key, and drops duplicates. One with attributes stays before one without,
    /// which may be of an older format.
    pub(crate) fn normalise(pois: &mut Vec<Self>) {
        pois.sort_unstable_by(|a, b| {
            let by_name = (a.key(), &a.name).cmp(&(b.key(), &b.name));
            by_name.then_with(|| b.attributes.cmp(&a.attributes))
        });
        pois.dedup_by(|a, b| a.key() == b.key());
    }

    fn from_row(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            morton: row.get(0)?,
            source_id: SourceId(row.get(1)?),
            category: row.get(2)?,
            name: row.get(3)?,
            attributes: row.get(4)?,
        })
    }
}

impl Database {
    /// The POIs in a tile of any level, in Morton order.
    pub fn pois(&self, tile: TileId) -> Result<Vec<Poi>> {
        self.pois_of(tile, None)
    }

    /// The POIs in a tile: all, or those of some categories.
    pub(crate) fn pois_of(&self, tile: TileId, categories: Option<&[&str]>) -> Result<Vec<Poi>> {
        let sql = "
            SELECT morton, source, category, name, attributes FROM poi
            WHERE morton BETWEEN :first AND :last
                AND (:categories ISNULL OR category IN (SELECT value FROM json_each(:categories)))";
        let range = tile.morton_range();
        let parameters = named_params! {
            ":first": range.start(),
            ":last": range.end(),
            ":categories": categories.map(|list| serde_json::json!(list).to_string()),
        };

        // A region's rows reach as far as its tiles, which may overhang its extent.
        let surroundings = tile.rect().grown(Level::DETAIL.tile_size());
        let mut pois = Vec::new();
        for region in self.regions(BuildingBlock::Poi, surroundings)? {
            pois.extend(region?.query(sql, parameters, Poi::from_row)?);
        }

        Poi::normalise(&mut pois);
        Ok(pois)
    }

    /// The attributes of an object's POI at a point. There are none if it is no POI.
    pub(crate) fn poi_attributes(&self, source: SourceId, point: Position) -> Result<Attributes> {
        let sql = "SELECT attributes FROM poi WHERE morton = ? AND source = ? LIMIT 1";
        let tile = TileId::at(point, Level::DETAIL);
        let key = [Coord::from(point).morton(), source.0];

        for region in self.regions(BuildingBlock::Poi, tile.rect())? {
            let found = region?.query(sql, key, |row| row.get(0))?.pop();
            if let Some(attributes) = found.filter(|found| *found != Attributes::default()) {
                return Ok(attributes);
            }
        }
        Ok(Attributes::default())
    }

    /// Hands over the POIs in a box, in Morton order.
    pub(crate) fn for_each_poi(
        &self,
        rect: Rect,
        visit: &mut dyn FnMut(Poi) -> Result<()>,
    ) -> Result<()> {
        for batch in self.poi_batches(rect)? {
            self.pois_in(batch, rect)?.try_for_each(&mut *visit)?;
        }
        Ok(())
    }

    /// Whether a box has any POI.
    pub(crate) fn has_pois_in(&self, rect: Rect) -> Result<bool> {
        for batch in self.poi_batches(rect)? {
            if self.pois_in(batch, rect)?.next().is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The tiles by which the POIs in a box are read, so that few are in memory at a time.
    pub(crate) fn poi_batches(&self, rect: Rect) -> Result<Vec<TileId>> {
        let mut tiles = Vec::new();
        for hemisphere in Rect::WORLD.tiles(Level::of(0)) {
            self.find_poi_tiles(hemisphere, rect, &mut tiles)?;
        }
        Ok(tiles)
    }

    /// The POIs of a tile that lie in a box.
    pub(crate) fn pois_in(&self, tile: TileId, rect: Rect) -> Result<impl Iterator<Item = Poi>> {
        let pois = self.pois(tile)?.into_iter();
        Ok(pois.filter(move |poi| rect.contains(poi.coord())))
    }

    /// Walks down the tile tree, to the tiles that may have POIs in a box. They are of
    /// [`BATCH_LEVEL`], or as much finer as the box is smaller.
    fn find_poi_tiles(&self, tile: TileId, rect: Rect, found: &mut Vec<TileId>) -> Result<()> {
        // A cut keeps the POIs of whole tiles of level 13, so they may lie that far outside it.
        let surroundings = tile.rect().grown(Level::DETAIL.tile_size());
        let mut regions = self.regions(BuildingBlock::Poi, surroundings)?;
        if !tile.rect().owned().intersects(rect) || regions.next().transpose()?.is_none() {
            return Ok(());
        }

        let fits = tile.level().tile_size() <= rect.width().max(rect.height());
        if tile.level() == Level::DETAIL || (tile.level() >= BATCH_LEVEL && fits) {
            found.push(tile);
            return Ok(());
        }
        let mut children = tile.children().into_iter().flatten();
        children.try_for_each(|child| self.find_poi_tiles(child, rect, found))
    }
}
