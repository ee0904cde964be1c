//! Tiles for web maps, in the Web Mercator [grid](tile): [`vector`] tiles with a [`style`] and its
//! [`glyphs`], and [`terrain`] tiles. An [`archive`] holds all tiles of one kind.

mod archive;
mod contours;
mod encoding;
mod glyphs;
mod projection;
mod style;
mod terrain;
mod tile;
mod vector;

use serde_json::{Value, json};

pub(crate) use self::archive::gzip;
pub use self::glyphs::font_glyphs;
pub use self::tile::WebTile;
pub(super) use self::tile::{latitude_at, northing};

use self::tile::MAX_LATITUDE;
use super::render::BLOCKS;
use crate::disk::file_stem;
use crate::error::Result;
use crate::nds::{Bounds, Rect, WORLD, degrees, wrap_longitude};
use crate::store::{BuildingBlock, Database};

/// A kind of web tile.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TileSet {
    /// Mapbox vector tiles, with the layers `areas`, `lines`, `points`, `poi` and `contours`.
    Vector,
    /// PNGs with heights in the Terrarium encoding.
    Terrain,
}

impl Database {
    /// The TileJSON of a kind of tile. `url` has `{z}`, `{x}` and `{y}` in it.
    pub fn tile_json(&self, set: TileSet, url: &str) -> Result<Value> {
        let mut json = self.describe_tiles(set, self.extent_of(set)?)?;
        json["tiles"] = json!([url]);
        Ok(json)
    }

    /// The box that the map shows, and the credits that its sources ask for.
    pub fn map_extent(&self) -> Result<(Bounds, Vec<String>)> {
        let rect = self.drawable_extent()?;
        Ok((
            rect.into(),
            Vec::from_iter(self.credits(&BLOCKS, Rect::WORLD)?),
        ))
    }

    fn extent_of(&self, set: TileSet) -> Result<Rect> {
        match set {
            TileSet::Vector => self.drawable_extent(),
            TileSet::Terrain => self.coverage(BuildingBlock::Elevation),
        }
    }

    fn max_zoom_of(&self, set: TileSet) -> Result<u8> {
        match set {
            TileSet::Vector => Ok(vector::MAX_ZOOM),
            TileSet::Terrain => terrain::max_zoom(self),
        }
    }

    /// All of the TileJSON but the address, for the tiles in a box.
    fn describe_tiles(&self, set: TileSet, rect: Rect) -> Result<Value> {
        let blocks = match set {
            TileSet::Vector => &BLOCKS[..],
            TileSet::Terrain => &[BuildingBlock::Elevation],
        };
        // Clients show the attribution as HTML.
        let credits = Vec::from_iter(self.credits(blocks, rect)?).join("; ");
        let (centre, zoom) = opening_view(rect);
        let max_zoom = self.max_zoom_of(set)?;

        let mut json = json!({
            "tilejson": "3.0.0",
            "name": file_stem(self.path()),
            "attribution": quick_xml::escape::escape(credits),
            "minzoom": 0,
            "maxzoom": max_zoom,
            "bounds": web_bounds(rect),
            "center": [centre[0], centre[1], zoom.min(max_zoom)],
        });
        match set {
            TileSet::Vector => json["vector_layers"] = encoding::vector_layers(),
            TileSet::Terrain => {
                json["encoding"] = "terrarium".into();
                json["tileSize"] = terrain::SIZE.into();
            }
        }
        Ok(json)
    }
}

/// A box as web maps take it. They know none across 180°, so that one goes right round.
fn web_bounds(rect: Rect) -> [f64; 4] {
    let bounds = Bounds::from(rect);
    let [south, north] =
        [bounds.south(), bounds.north()].map(|lat| lat.clamp(-MAX_LATITUDE, MAX_LATITUDE));
    if bounds.crosses_180() {
        [-180.0, south, 180.0, north]
    } else {
        [bounds.west(), south, bounds.east(), north]
    }
}

/// The longitude and latitude of a box's middle, and the zoom at which the box is about one tile.
fn opening_view(rect: Rect) -> ([f64; 2], u8) {
    let lon = wrap_longitude(degrees(rect.west.midpoint(rect.east)));
    let lat = degrees(rect.south.midpoint(rect.north));
    let zoom = (WORLD / rect.width().max(rect.height()).clamp(1, WORLD)).ilog2();
    ([lon, lat], zoom as u8)
}
