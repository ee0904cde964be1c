//! The paths of web tiles, with their TileJSON, style and glyphs.

use std::sync::Arc;

use hyper::body::Bytes;

use super::reply::{Answer, Failure, Reply};
use super::request::{Request, parse};
use crate::cache::{Cache, Weigh};
use crate::error::Result;
use crate::export::{MapTileOptions, TileSet, WebTile, font_glyphs};
use crate::store::BuildingBlock;

const CACHE_BYTES: u64 = 32 << 20;

const MVT: &str = "application/vnd.mapbox-vector-tile";
const PNG: &str = "image/png";
const PROTOBUF: &str = "application/x-protobuf";

/// What has been made from one edition. Requests for the same thing wait for the first to make it.
pub(super) struct TileCache(Cache<Key, Files>);

/// One file, the four tiles of a metatile, or none.
type Files = Arc<[Bytes]>;

impl Weigh for Files {
    fn bytes(&self) -> usize {
        self.iter().map(Bytes::len).sum()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Tile(TileSet, WebTile),
    Map(WebTile, u32, MapTileOptions),
    Metatile(WebTile, MapTileOptions),
    Glyphs(u8),
}

impl TileCache {
    pub fn new() -> Self {
        Self(Cache::strict(CACHE_BYTES))
    }
}

fn cached<All: IntoIterator<Item = Vec<u8>>>(
    request: &Request<'_>,
    key: Key,
    make: impl FnOnce() -> Result<All>,
) -> Result<Files> {
    // A vector that has grown may hold twice its bytes.
    let trimmed = |file: Vec<u8>| Bytes::from(file.into_boxed_slice());
    let cache = &request.edition.tiles.0;
    cache.get_or_make(&key, || Ok(make()?.into_iter().map(trimmed).collect()))
}

/// The tile in a path such as `/tiles/14/8261/6050.mvt`, and which of some endings it has.
fn address<'a>(request: &Request<'_>, endings: &[&'a str]) -> Result<(WebTile, &'a str), Failure> {
    let [zoom, x, file] = [1, 2, 3].map(|part| request.path[part].as_str());
    let split = endings
        .iter()
        .find_map(|&ending| Some((file.strip_suffix(ending)?, ending)));
    let (y, ending) = split.ok_or_else(|| {
        Failure::not_found(format!("these tiles end in {}", endings.join(" or ")))
    })?;

    Ok((
        WebTile::new(parse("z", zoom)?, parse("x", x)?, parse("y", y)?)?,
        ending,
    ))
}

pub(super) fn vector(request: &Request<'_>) -> Answer {
    let (tile, _) = address(request, &[".mvt", ".pbf"])?;
    let files = cached(request, Key::Tile(TileSet::Vector, tile), || {
        Ok([request.database.vector_tile(tile)?])
    })?;

    Ok(if files[0].is_empty() {
        Reply::no_content()
    } else {
        Reply::new(MVT, files[0].clone())
    })
}

pub(super) fn terrain(request: &Request<'_>) -> Answer {
    let (tile, _) = address(request, &[".png"])?;
    require_terrain(request)?;
    let files = cached(request, Key::Tile(TileSet::Terrain, tile), || {
        request.database.terrain_tile(tile)
    })?;

    let png = files
        .first()
        .ok_or_else(|| Failure::not_found(format!("there are no heights in the tile {tile}")))?;
    Ok(Reply::new(PNG, png.clone()))
}

pub(super) fn map(request: &Request<'_>) -> Answer {
    const DENSE: &str = "@2x.png";

    let (tile, ending) = address(request, &[DENSE, ".png"])?;
    let size = request.query.get("size")?.unwrap_or(256);
    let options = MapTileOptions {
        is_dense: ending == DENSE,
        language: request.query.get("language")?,
    };

    let database = &request.database;
    let png = match tile.parent().filter(|_| size == 256) {
        Some(parent) => {
            let [x, y] = tile.cell().map(|cell| cell as usize % 2);
            let make = || database.map_tiles_under(parent, &options);
            cached(request, Key::Metatile(parent, options.clone()), make)?[2 * y + x].clone()
        }
        None => {
            let make = || Ok([database.map_tile(tile, size, &options)?]);
            cached(request, Key::Map(tile, size, options.clone()), make)?[0].clone()
        }
    };
    Ok(Reply::new(PNG, png))
}

pub(super) fn vector_json(request: &Request<'_>) -> Answer {
    let url = format!("{}/tiles/{{z}}/{{x}}/{{y}}.mvt", request.base_url);
    Reply::json(&request.database.tile_json(TileSet::Vector, &url)?)
}

pub(super) fn terrain_json(request: &Request<'_>) -> Answer {
    require_terrain(request)?;
    let url = format!("{}/terrain/{{z}}/{{x}}/{{y}}.png", request.base_url);
    Reply::json(&request.database.tile_json(TileSet::Terrain, &url)?)
}

pub(super) fn style(request: &Request<'_>) -> Answer {
    Reply::json(
        &request
            .database
            .web_style(request.base_url, request.query.text("language"))?,
    )
}

/// There is one font, whichever is asked for.
pub(super) fn glyphs(request: &Request<'_>) -> Answer {
    let (first, _last) = request.path[2].split_once('-').unwrap_or_default();
    let [range, _] = parse::<u16>("a range's first letter", first)?.to_be_bytes();

    let files = cached(request, Key::Glyphs(range), || Ok([font_glyphs(range)?]))?;
    Ok(Reply::new(PROTOBUF, files[0].clone()))
}

fn require_terrain(request: &Request<'_>) -> Result<(), Failure> {
    request
        .database
        .require(BuildingBlock::Elevation)
        .map_err(Failure::not_found)
}
