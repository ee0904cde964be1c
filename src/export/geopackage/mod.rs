//! Exporting the map, the roads, the POIs and the outlines of the tiles as a GeoPackage.
//!
//! Unlike in GeoJSON, an object is one feature however many tiles it lies in.

mod blob;
mod dissolve;
mod own;
mod qgis;
mod rtree;
mod writer;

use std::collections::BTreeMap;

use rusqlite::types::Value;

pub(super) use self::qgis::Look;
pub(super) use self::writer::{GeoPackage, LayerDefinition};

use self::own::{Names, OwnTable};
use self::writer::Layer;
use super::Area;
use super::geojson::check_level;
use crate::blocks::display::{Attributes, Feature, Geometry, GeometryType};
use crate::blocks::poi::Poi;
use crate::blocks::routing::{RoadLink, stored_level};
use crate::disk::Output;
use crate::error::Result;
use crate::in_order::read_ahead;
use crate::nds::{Level, Position, Rect, TileId, degrees};
use crate::progress::Meter;
use crate::store::{BuildingBlock, Database};

/// The progress meter's effort for the roads, where the map has an effort of 1.
const ROADS_EFFORT: f64 = 0.5;

/// The names and types of the columns that each layer of the map begins with.
const IDENTITY: &[(&str, &str)] = &[("source_id", "TEXT"), ("class", "TEXT"), ("name", "TEXT")];

const POI_IDENTITY: &[(&str, &str)] = &[
    ("source_id", "TEXT"),
    ("category", "TEXT"),
    ("name", "TEXT"),
];
const TILE_COLUMNS: &[(&str, &str)] = &[
    ("block", "TEXT"),
    ("tile_id", "INTEGER"),
    ("level", "SMALLINT"),
];

/// The names that no layer of a user's can have.
const TABLES: [&str; 7] = [
    "points",
    "lines",
    "areas",
    "roads",
    "poi",
    "tiles",
    "layer_styles",
];

impl Database {
    /// Writes the layers `points`, `lines`, `areas`, `roads`, `poi` and `tiles`, and any that the
    /// build has stored as they are, with styles for QGIS. Returns the number of features.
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

        let rect = area.rect().unwrap_or(Rect::WORLD);
        let blocks = [BuildingBlock::Display, BuildingBlock::Poi];
        let export = Export {
            database: self,
            package: GeoPackage::create(output.begin()?, self.cancel_token())?,
            level,
            meter: Meter::expecting(1.0 + ROADS_EFFORT),
            rect,
            credit: Vec::from_iter(self.credits(&blocks, rect)?).join("; "),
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
    credit: String,
    meter: Meter,
}

impl Export<'_> {
    fn layer(
        &self,
        name: &str,
        kind: GeometryType,
        columns: &[&[(&str, &str)]],
        look: Look,
    ) -> Result<Layer<'_>> {
        self.package.layer(LayerDefinition::new(
            name,
            kind,
            columns,
            look,
            &self.credit,
        ))
    }

    fn write_map(&self) -> Result<u64> {
        // A GIS draws the first layer on top.
        let mut own_tables = self.own_tables()?;
        let columns = &[IDENTITY, &Attributes::COLUMNS];
        let mut points = self.layer("points", GeometryType::Point, columns, Look::Places)?;
        let mut lines = self.layer("lines", GeometryType::MultiLineString, columns, Look::Lines)?;
        let mut areas = self.layer("areas", GeometryType::MultiPolygon, columns, Look::Areas)?;

        let write = |feature: Feature| {
            let own_layer = feature.possible_layer();
            if let Some(table) = own_layer.and_then(|name| own_tables.get_mut(name)) {
                return table.add(feature);
            }

            match &feature.geometry {
                Geometry::Points(all) => all.iter().try_for_each(|&point| {
                    points.add(&Geometry::Points(vec![point]), values(&feature))
                }),
                Geometry::Lines(_) => lines.add(&feature.geometry, values(&feature)),
                Geometry::Polygons(_) => areas.add(&feature.geometry, values(&feature)),
            }
        };
        let Self {
            database,
            level,
            rect,
            meter,
            ..
        } = self;
        let scratch = &self.package.scratch;
        read_ahead(
            |send| dissolve::for_each(database, *level, *rect, scratch, meter, send),
            write,
        )?;

        let own_count: u64 = own_tables
            .into_values()
            .map(OwnTable::finish)
            .sum::<Result<_>>()?;
        Ok(own_count + points.finish()? + lines.finish()? + areas.finish()?)
    }

    /// A table for each of the user's own layers, by its class.
    fn own_tables(&self) -> Result<BTreeMap<String, OwnTable<'_>>> {
        let mut names = Names::of(&TABLES);
        let mut tables = BTreeMap::new();
        for (class, schema) in self.database.own_layers(self.rect)? {
            let table = OwnTable::create(&self.package, &schema, &mut names)?;
            tables.insert(class, table);
        }
        Ok(tables)
    }

    fn write_roads(&self) -> Result<u64> {
        let database = self.database;
        let mut layer = self.layer(
            "roads",
            GeometryType::MultiLineString,
            &[&RoadLink::COLUMNS],
            Look::Roads,
        )?;

        let level = stored_level(self.level);
        let tiles = database.tile_ids(BuildingBlock::Routing, level, self.rect)?;
        let phase = self
            .meter
            .phase("writing the roads", ROADS_EFFORT, Some(tiles.len() as u64));
        let read = |send: &mut dyn FnMut(_) -> Result<()>| {
            for tile in tiles {
                phase.proceed(1)?;
                for link in database.links(tile)? {
                    let shape = Geometry::of_line(&database.link_geometry(&link)?);
                    send((shape, link.into_columns()))?;
                }
            }
            Ok(())
        };
        read_ahead(read, |(shape, columns)| layer.add(&shape, columns))?;
        layer.finish()
    }

    fn write_pois(&self) -> Result<u64> {
        let mut layer = self.layer(
            "poi",
            GeometryType::Point,
            &[POI_IDENTITY, &Poi::COLUMNS],
            Look::Pois,
        )?;

        self.database.for_each_poi(self.rect, &mut |poi| {
            let point = Geometry::Points(vec![poi.position()]);
            let source_id = poi.source_id.to_string();
            let identity = [source_id.into(), poi.category.into(), poi.name.into()];
            layer.add(
                &point,
                identity.into_iter().chain(Poi::columns_of(&poi.attributes)),
            )
        })?;
        layer.finish()
    }

    fn write_tiles(&self) -> Result<u64> {
        let mut layer = self.layer("tiles", GeometryType::Polygon, &[TILE_COLUMNS], Look::Tiles)?;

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
