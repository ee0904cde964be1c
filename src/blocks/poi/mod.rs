//! The POI block: a table in Morton order, in which the POIs of any tile are one range.

use rusqlite::params;

use super::SourceId;
use super::zserio::{Reader, Writer};
use crate::error::{Parsed, Result};
use crate::nds::{Coord, Level, Position, TileId};
use crate::store::content::Row;
use crate::store::{BuildingBlock, Database};

/// A point of interest.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Poi {
    morton: i64,
    /// The node or area that it was made from.
    pub source_id: SourceId,
    /// Its category, such as `fuel`. An object with several has one POI for each.
    pub category: String,
    /// Its name.
    pub name: Option<String>,
}

impl Poi {
    pub(crate) fn new(
        coord: Coord,
        source_id: SourceId,
        category: &str,
        name: Option<&str>,
    ) -> Self {
        Self {
            morton: coord.morton(),
            source_id,
            category: category.to_owned(),
            name: name.map(str::to_owned),
        }
    }

    /// Where it is.
    pub fn position(&self) -> Position {
        self.coord().into()
    }

    pub(crate) fn coord(&self) -> Coord {
        Coord::from_morton(self.morton)
    }

    /// Sorts POIs by their key, and drops duplicates.
    pub(crate) fn normalise(pois: &mut Vec<Self>) {
        pois.sort_unstable();
        pois.dedup_by(|a, b| {
            (a.morton, a.source_id, &a.category) == (b.morton, b.source_id, &b.category)
        });
    }

    pub(crate) fn into_row(self) -> Row {
        vec![
            self.morton.into(),
            self.source_id.0.into(),
            self.category.into(),
            self.name.into(),
        ]
    }

    /// Writes the POI on its own, for a build to sort.
    pub(crate) fn write_record(&self, writer: &mut Writer) {
        [self.morton, self.source_id.0]
            .into_iter()
            .for_each(|number| writer.signed(number));
        [&self.category, self.name.as_deref().unwrap_or_default()]
            .into_iter()
            .for_each(|text| writer.string(text));
    }

    pub(crate) fn read_record(reader: &mut Reader<'_>) -> Parsed<Self> {
        let (coord, source, category) = (
            Coord::from_morton(reader.signed()?),
            SourceId(reader.signed()?),
            reader.string()?,
        );
        Ok(Self::new(
            coord,
            source,
            category,
            Some(reader.string()?).filter(|name| !name.is_empty()),
        ))
    }
}

impl Database {
    /// The POIs in a tile of any level, in Morton order.
    pub fn pois(&self, tile: TileId) -> Result<Vec<Poi>> {
        self.pois_of(tile, None)
    }

    pub(crate) fn pois_of(&self, tile: TileId, category: Option<&str>) -> Result<Vec<Poi>> {
        const SQL: &str = "SELECT morton, source, category, name FROM poi WHERE morton BETWEEN ?1 AND ?2 AND (?3 ISNULL OR category = ?3 COLLATE NOCASE)";
        let (range, mut pois) = (tile.morton_range(), Vec::new());
        let poi = |row: &rusqlite::Row<'_>| {
            Ok(Poi {
                morton: row.get(0)?,
                source_id: SourceId(row.get(1)?),
                category: row.get(2)?,
                name: row.get(3)?,
            })
        };
        for region in self.regions(
            BuildingBlock::Poi,
            tile.rect().grown(Level::DETAIL.tile_size()),
        )? {
            pois.extend(region?.query(SQL, params![range.start(), range.end(), category], poi)?);
        }
        Poi::normalise(&mut pois);
        Ok(pois)
    }
}
