//! Exporting the map, the roads, the POIs and the outlines of the tiles as a GeoPackage.
//!
//! Unlike in GeoJSON, an object is one feature however many tiles it lies in.

mod blob;
mod dissolve;
mod writer;

use std::sync::Arc;

use rusqlite::types::Value;

pub(super) use self::blob::GeometryType;
pub(super) use self::writer::{GeoPackage, LayerDefinition};

use super::Area;
use super::geojson::check_level;
use crate::blocks::display::{Attributes, Feature, Geometry};
use crate::blocks::routing::{RoadLink, stored_level};
use crate::disk::{Output, Scratch};
use crate::error::Result;
use crate::nds::{Level, Position, Rect, TileId, degrees};
use crate::progress::Meter;
use crate::store::{BuildingBlock, Database};

/// The progress meter's effort for the roads, where the map has an effort of 1.
const ROADS_EFFORT: f64 = 0.5;

/// The names and types of the columns that each layer of the map begins with.
const IDENTITY: &[(&str, &str)] = &[("source_id", "TEXT"), ("class", "TEXT"), ("name", "TEXT")];

const POINTS: LayerDefinition = LayerDefinition {
    name: "points",
    geometry_type: GeometryType::Point,
    columns: &[IDENTITY, &Attributes::COLUMNS],
};
const LINES: LayerDefinition = LayerDefinition {
    name: "lines",
    geometry_type: GeometryType::MultiLineString,
    ..POINTS
};
const AREAS: LayerDefinition = LayerDefinition {
    name: "areas",
    geometry_type: GeometryType::MultiPolygon,
    ..POINTS
};
const ROADS: LayerDefinition = LayerDefinition {
    name: "roads",
    geometry_type: GeometryType::MultiLineString,
    columns: &[&RoadLink::COLUMNS],
};
const POI: LayerDefinition = LayerDefinition {
    name: "poi",
    geometry_type: GeometryType::Point,
    columns: &[&[
        ("source_id", "TEXT"),
        ("category", "TEXT"),
        ("name", "TEXT"),
    ]],
};
const TILES: LayerDefinition = LayerDefinition {
    name: "tiles",
    geometry_type: GeometryType::Polygon,
    columns: &[&[
        ("block", "TEXT"),
        ("tile_id", "INTEGER"),
        ("level", "SMALLINT"),
    ]],
};

impl Database {
    /// Writes the layers `points`, `lines`, `areas`, `roads`, `poi` and `tiles`, and returns the
    /// number of features.
    ///
    /// They hold all that is in the tiles of `level` that touch the area. The roads are those of
    /// the nearest routing level that is no coarser.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # mortile::build(&["data/sample.osm"], &mortile::Output::new(&path), &Default::default())?;
    /// use mortile::{Area, Database, Level, Output};
    ///
    /// let output = Output::new(folder.path().join("town.gpkg"));
    /// let count = Database::open(&path)?.export_geopackage(Level::DETAIL, Area::All, &output)?;
    /// assert!(count > 50);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export_geopackage(&self, level: Level, area: Area, output: &Output) -> Result<u64> {
        check_level(BuildingBlock::Display, level)?;
        output.ensure_not_input(self.files())?;

        let export = Export {
            database: self,
            package: GeoPackage::create(output.begin()?)?,
            scratch: Scratch::beside(output.path())?,
            level,
            meter: Meter::expecting(1.0 + ROADS_EFFORT),
            rect: area.rect().unwrap_or(Rect::WORLD),
        };
        let count = export.write_map()?
            + export.write_roads()?
            + export.write_pois()?
            + export.write_tiles()?;

        export.package.commit()?;
        Ok(count)
    }
}

/// One export in progress. Each method writes some layers, and returns the number of their
/// features.
struct Export<'a> {
    database: &'a Database,
    package: GeoPackage,
    level: Level,
    rect: Rect,
    scratch: Arc<Scratch>,
    meter: Meter,
}

impl Export<'_> {
    fn write_map(&self) -> Result<u64> {
        // A GIS draws the first layer on top.
        let mut points = self.package.layer(&POINTS)?;
        let mut lines = self.package.layer(&LINES)?;
        let mut areas = self.package.layer(&AREAS)?;

        dissolve::for_each(
            self.database,
            self.level,
            self.rect,
            &self.scratch,
            &self.meter,
            |feature| match &feature.geometry {
                Geometry::Points(all) => all.iter().try_for_each(|&point| {
                    points.add(&Geometry::Points(vec![point]), values(&feature))
                }),
                Geometry::Lines(_) => lines.add(&feature.geometry, values(&feature)),
                Geometry::Polygons(_) => areas.add(&feature.geometry, values(&feature)),
            },
        )?;
        Ok(points.finish()? + lines.finish()? + areas.finish()?)
    }

    fn write_roads(&self) -> Result<u64> {
        let database = self.database;
        let mut layer = self.package.layer(&ROADS)?;

        let level = stored_level(self.level);
        let tiles = database.tile_ids(BuildingBlock::Routing, level, self.rect)?;
        let phase = self
            .meter
            .phase("writing the roads", ROADS_EFFORT, Some(tiles.len() as u64));
        for tile in tiles {
            phase.advance(1);
            for link in database.links(tile)? {
                let shape = Geometry::of_line(&database.link_geometry(&link)?);
                layer.add(&shape, link.into_columns())?;
            }
        }
        layer.finish()
    }

    fn write_pois(&self) -> Result<u64> {
        let mut layer = self.package.layer(&POI)?;

        self.database.for_each_poi(self.rect, &mut |poi| {
            let point = Geometry::Points(vec![poi.position()]);
            let source_id = poi.source_id.to_string();
            layer.add(
                &point,
                [source_id.into(), poi.category.into(), poi.name.into()],
            )
        })?;
        layer.finish()
    }

    fn write_tiles(&self) -> Result<u64> {
        let mut layer = self.package.layer(&TILES)?;

        let is_tiled =
            |&&block: &&BuildingBlock| self.database.declaration(block).tiling().is_some();
        for &block in BuildingBlock::ALL.iter().filter(is_tiled) {
            for level in Level::MAX.up_to_overview().rev() {
                for tile in self.database.tile_ids(block, level, self.rect)? {
                    let values = [
                        block.to_string().into(),
                        tile.get().into(),
                        level.get().into(),
                    ];
                    layer.add(&outline(tile), values)?;
                }
            }
        }
        layer.finish()
    }
}

/// A feature's values for the columns of [`IDENTITY`] and for those of its attributes.
fn values(feature: &Feature) -> impl Iterator<Item = Value> {
    let identity = [
        feature.source_id.to_string().into(),
        feature.class.clone().into(),
        feature.name.clone().into(),
    ];
    identity.into_iter().chain(feature.attributes.to_columns())
}

fn outline(tile: TileId) -> Geometry {
    let [west, south, east, north] = tile.rect().edges().map(degrees);
    let corners = [
        (south, west),
        (south, east),
        (north, east),
        (north, west),
        (south, west),
    ];
    let ring = corners.map(|(lat, lon)| Position::new(lat, lon));
    Geometry::Polygons(vec![vec![ring.to_vec()]])
}
