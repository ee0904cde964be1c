//! Exporting the stored pieces of a block as GeoJSON.
//!
//! Features are written as their tiles are read, one to a line, so memory does not grow with the
//! export.

use std::io::Write;
use std::path::Path;

use serde_json::{Value, json};

use super::Area;
use super::properties::add_properties;
use crate::blocks::CATALOG;
use crate::blocks::display::{Feature, Geometry, OwnLayer};
use crate::blocks::routing::{Graph, Link, RoadLink, positions};
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::nds::{Level, Rect, TileId};
use crate::progress::for_each_with_progress;
use crate::store::{BuildingBlock, Database};

impl Database {
    /// Writes the display, routing or POI block as a FeatureCollection, and returns the number of
    /// features.
    ///
    /// Objects are cut at the edges of tiles, and what one tile holds of an object is one feature.
    /// All tiles that touch the area are written. Open sea comes in larger tiles. POIs have no
    /// levels: `level` only says which `tile_id` they are given.
    pub fn export_geojson(
        &self,
        block: BuildingBlock,
        level: Level,
        area: Area,
        output: &Output,
    ) -> Result<u64> {
        output.ensure_not_input(self.files())?;

        let pending = output.begin()?;
        pending.write_with(|file| self.write_geojson(block, level, area, file, output.path()))
    }

    /// Writes the FeatureCollection of [`Database::export_geojson`] into a stream, and returns the
    /// number of features. `name` stands for the stream in messages.
    pub fn write_geojson(
        &self,
        block: BuildingBlock,
        level: Level,
        area: Area,
        stream: &mut dyn Write,
        name: &Path,
    ) -> Result<u64> {
        self.require(block)?;
        let rect = area.rect().unwrap_or(Rect::WORLD);

        let write_features = match block {
            BuildingBlock::Display => Export::write_display,
            BuildingBlock::Routing => Export::write_routing,
            BuildingBlock::Poi => Export::write_pois,
            BuildingBlock::Elevation | BuildingBlock::Names | BuildingBlock::Speech => {
                let cause = format!("the {block} block cannot be exported as GeoJSON");
                return Err(Error::invalid(cause));
            }
        };
        check_level(block, level)?;

        let export = Export {
            database: self,
            level,
            rect,
        };
        let mut collection = Collection::begin(stream, name)?;
        write_features(&export, &mut collection)?;
        collection.end()
    }
}

/// Refuses a level that a tiled block does not have.
pub(super) fn check_level(block: BuildingBlock, level: Level) -> Result<()> {
    let Some(tiling) = CATALOG.declaration(block).tiling() else {
        return Ok(());
    };
    if (tiling.has_level)(level) {
        return Ok(());
    }

    let mut levels: Vec<u8> = (0..=Level::MAX.get()).collect();
    levels.retain(|&number| (tiling.has_level)(Level::of(number)));
    let cause = format!("the {block} block has the levels {levels:?}, but not {level}");
    Err(Error::invalid(cause))
}

/// The level and the box that one export reads.
struct Export<'a> {
    database: &'a Database,
    level: Level,
    rect: Rect,
}

impl Export<'_> {
    fn tiles(&self, block: BuildingBlock) -> Result<Vec<TileId>> {
        self.database.tile_ids(block, self.level, self.rect)
    }

    fn write_display(&self, collection: &mut Collection<'_>) -> Result<()> {
        let cover = self.database.display_cover(self.level, self.rect)?;
        let own_layers = self.database.own_layers(self.rect)?;
        for_each_with_progress("writing the map", cover, |part| {
            let mut features = Vec::new();
            self.database.for_each_piece(&part, |tile, piece| {
                features.push((tile, Feature::in_tile(&piece, tile)));
            })?;

            for (tile, feature) in features {
                let own_layer = feature
                    .possible_layer()
                    .and_then(|name| own_layers.get(name));
                collection.add(
                    feature_properties(&feature, own_layer, tile),
                    &feature.geometry,
                )?;
            }
            Ok(())
        })
    }

    fn write_routing(&self, collection: &mut Collection<'_>) -> Result<()> {
        let graph = Graph::of(self.database);
        let tiles = self.tiles(BuildingBlock::Routing)?;
        for_each_with_progress("writing the roads", tiles, |tile| {
            let routing = &graph.tile(tile)?.tile;

            // The tiles of its end nodes list a link even if none of its shape lies in them.
            for link in routing.links.iter().filter(|link| !link.pieces.is_empty()) {
                let properties = link_properties(RoadLink::new(link, routing), tile);
                collection.add(properties, &shape_in_tile(link, tile))?;
            }
            Ok(())
        })
    }

    fn write_pois(&self, collection: &mut Collection<'_>) -> Result<()> {
        let batches = self.database.poi_batches(self.rect)?;
        for_each_with_progress("writing the POIs", batches, |batch| {
            for poi in self.database.pois_in(batch, self.rect)? {
                let mut properties = json!({
                    "tile_id": TileId::at(poi.coord(), self.level),
                    "class": poi.category,
                    "name": poi.name,
                    "source_id": poi.source_id,
                });
                add_properties(&mut properties, &poi.attributes, None);
                collection.add(properties, &Geometry::Points(vec![poi.position()]))?;
            }
            Ok(())
        })
    }
}

/// The properties of a display feature: its identity, and each attribute that it has.
fn feature_properties(feature: &Feature, own_layer: Option<&OwnLayer>, tile: TileId) -> Value {
    let mut properties = json!({
        "tile_id": tile,
        "class": feature.class,
        "name": feature.name,
        "source_id": feature.source_id,
    });
    add_properties(&mut properties, &feature.attributes, own_layer);
    properties
}

/// The pieces that a tile has of a link's shape.
fn shape_in_tile(link: &Link, tile: TileId) -> Geometry {
    let pieces = link.pieces.iter();
    Geometry::Lines(
        pieces
            .map(|piece| positions(tile, &piece.points).collect())
            .collect(),
    )
}

fn link_properties(link: RoadLink, tile: TileId) -> Value {
    let (start_node, _position) = link.start;
    let (end_node, _position) = link.end;
    let [forward_speed, _backward_speed] = link.speed_kmh;
    let [forward, backward] = link.access;

    json!({
        "tile_id": tile,
        "class": link.class.name(),
        "name": link.name,
        "source_id": link.source_id,
        "number": link.number,
        "start_node": start_node,
        "end_node": end_node,
        "link_length_m": link.length_m,
        "speed": forward_speed,
        "forward": forward,
        "backward": backward,
        "flags": link.flags,
    })
}

/// A FeatureCollection that is being written.
pub(super) struct Collection<'a> {
    stream: &'a mut dyn Write,
    /// What messages call the stream.
    name: &'a Path,
    count: u64,
}

impl<'a> Collection<'a> {
    pub fn begin(stream: &'a mut dyn Write, name: &'a Path) -> Result<Self> {
        let opening = br#"{"type":"FeatureCollection","features":["#;
        stream.write_all(opening).at(name)?;
        Ok(Self {
            stream,
            name,
            count: 0,
        })
    }

    fn add(&mut self, properties: Value, geometry: &Geometry) -> Result<()> {
        let feature = json!({
            "type": "Feature",
            "properties": properties,
            "geometry": geometry.to_geojson(),
        });
        self.add_text(feature.to_string().as_bytes())
    }

    /// Adds a feature that is JSON already.
    pub fn add_text(&mut self, feature: &[u8]) -> Result<()> {
        let separator = if self.count == 0 { "" } else { "," };
        self.count += 1;

        writeln!(self.stream, "{separator}").at(self.name)?;
        self.stream.write_all(feature).at(self.name)
    }

    /// Closes the collection, and returns the number of its features.
    pub fn end(self) -> Result<u64> {
        self.stream.write_all(b"\n]}\n").at(self.name)?;
        self.stream.flush().at(self.name)?;
        Ok(self.count)
    }
}
