//! Exporting the stored pieces of a block as GeoJSON.

use std::io::Write;
use std::path::Path;

use serde_json::{Value, json};

use super::Area;
use crate::blocks::display::Geometry;
use crate::blocks::routing::{Graph, Link, RoadLink, positions};
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::nds::{Level, Rect, TileId};
use crate::store::{BuildingBlock, Database};

impl Database {
    /// Writes the display, routing or POI block as a FeatureCollection, and returns the number of features.
    ///
    /// Each piece of the tiles that touch the area is one feature. POIs have no levels: `level` only says which
    /// `tile_id` they are given.
    pub fn export_geojson(
        &self,
        block: BuildingBlock,
        level: Level,
        area: Area,
        output: &Output,
    ) -> Result<u64> {
        output.spare(self.files())?;
        output
            .begin()?
            .write_with(|file| self.write_geojson(block, level, area, file, output.path()))
    }

    /// Like [`Database::export_geojson`], into a stream. `name` stands for the stream in messages.
    pub fn write_geojson(
        &self,
        block: BuildingBlock,
        level: Level,
        area: Area,
        stream: &mut dyn Write,
        name: &Path,
    ) -> Result<u64> {
        self.require(block)?;
        let (rect, mut count) = (area.rect().unwrap_or(Rect::WORLD), 0);
        let tiles = match block {
            BuildingBlock::Poi => Rect::WORLD.tiles(Level::of(0)).collect(),
            BuildingBlock::Display | BuildingBlock::Routing => self.tile_ids(block, level, rect)?,
            _ => {
                return Err(Error::invalid(format!(
                    "the {block} block cannot be exported as GeoJSON"
                )));
            }
        };
        let levels = if block == BuildingBlock::Routing {
            &[6, 8, 10, 13][..]
        } else {
            &[6, 7, 8, 9, 10, 11, 12, 13]
        };
        if block.is_tiled() && !levels.contains(&level.get()) {
            return Err(Error::invalid(format!(
                "the {block} block has the levels {levels:?}, but not {level}"
            )));
        }
        stream
            .write_all(br#"{"type":"FeatureCollection","features":["#)
            .at(name)?;
        let mut put = |properties: Value, geometry: &Geometry| {
            let feature = json!({ "type": "Feature", "properties": properties, "geometry": geometry.to_geojson() });
            count += 1;
            write!(stream, "{}\n{feature}", if count > 1 { "," } else { "" }).at(name)
        };
        for tile in tiles {
            match block {
                BuildingBlock::Display => self.features(tile)?.into_iter().try_for_each(|feature| {
                    put(json!({ "tile_id": tile, "class": feature.class, "name": feature.name, "source_id": feature.source_id }), &feature.geometry)
                })?,
                BuildingBlock::Routing => {
                    let routing = &Graph::of(self).tile(tile)?.tile;
                    for link in routing.links.iter().filter(|link| !link.pieces.is_empty()) {
                        put(link_properties(RoadLink::new(link, routing), tile), &geo_line(link, tile))?;
                    }
                }
                _ => self.put_pois(tile, level, rect, &mut put)?,
            }
        }
        stream.write_all(b"\n]}\n").at(name).map(|()| count)
    }

    /// Walks down the tile tree, so that only a part of the POIs is in memory at a time.
    fn put_pois(
        &self,
        tile: TileId,
        level: Level,
        rect: Rect,
        put: &mut dyn FnMut(Value, &Geometry) -> Result<()>,
    ) -> Result<()> {
        if !tile.rect().owned().intersects(rect)
            || !self.is_near(BuildingBlock::Poi, tile.rect())?
        {
            return Ok(());
        }
        if let Some(children) = tile.children().filter(|_| tile.level() < Level::of(8)) {
            return children
                .into_iter()
                .try_for_each(|child| self.put_pois(child, level, rect, put));
        }
        self.pois(tile)?.into_iter().filter(|poi| rect.contains(poi.coord())).try_for_each(|poi| {
            let (tile, point) = (TileId::at(poi.coord(), level), Geometry::Points(vec![poi.position()]));
            put(json!({ "tile_id": tile, "class": poi.category, "name": poi.name, "source_id": poi.source_id }), &point)
        })
    }

    fn is_near(&self, block: BuildingBlock, rect: Rect) -> Result<bool> {
        Ok(self
            .regions(block, rect.grown(Level::DETAIL.tile_size()))?
            .next()
            .transpose()?
            .is_some())
    }
}

fn geo_line(link: &Link, tile: TileId) -> Geometry {
    Geometry::Lines(
        link.pieces
            .iter()
            .map(|piece| positions(tile, &piece.points).collect())
            .collect(),
    )
}

fn link_properties(link: RoadLink, tile: TileId) -> Value {
    json!({
        "tile_id": tile,
        "class": link.class.name(),
        "name": link.name,
        "source_id": link.source_id,
        "number": link.number,
        "start_node": link.start.0,
        "end_node": link.end.0,
        "link_length_m": link.length_m,
        "speed": link.speed_kmh[0],
        "forward": link.access[0],
        "backward": link.access[1],
        "flags": link.flags,
    })
}
