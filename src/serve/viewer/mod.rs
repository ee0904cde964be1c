//! The viewer: its files, which are compiled in, and the answers that only it asks for.

mod directions;
mod download;
mod inspect;
mod sql;

use serde_json::json;

pub(super) use self::directions::{match_track, route};
pub(super) use self::download::download;
pub(super) use self::inspect::inspect;
pub(super) use self::sql::sql;

use super::access::Privilege;
use super::reply::{Answer, Failure, Reply};
use super::request::Request;
use crate::nds::{Bounds, Level};
use crate::query::SearchOptions;
use crate::store::BuildingBlock;

/// The most tiles in a box whose versions and sizes are asked for.
const MAX_LISTED_TILES: u64 = 20_000;

macro_rules! page_files {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = &page_files![
    "icon.svg",
    "index.html",
    "style.css",
    "api.js",
    "dom.js",
    "download.js",
    "format.js",
    "gestures.js",
    "grid.js",
    "inspect.js",
    "main.js",
    "map.js",
    "mercator.js",
    "nds.js",
    "profile.js",
    "raster.js",
    "route.js",
    "search.js",
    "shapes.js",
    "sql.js",
];

pub(super) fn file(request: &Request<'_>) -> Answer {
    let wanted = request.path.last().map_or("index.html", String::as_str);
    let found = FILES.iter().find(|(name, _)| *name == wanted);
    let (name, content) = found.ok_or_else(|| Failure::not_found("the viewer has no such file"))?;

    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(Reply::new(media_type, *content))
}

/// What the page must know to start, and the number by which it notices a patch.
pub(super) fn info(request: &Request<'_>) -> Answer {
    let database = &request.database;
    let (bounds, credits) = database.map_extent()?;

    Reply::json(&json!({
        "name": database.path().file_name().unwrap_or_default().to_string_lossy(),
        "edition": request.edition.number,
        "bounds": [bounds.west(), bounds.south(), bounds.east(), bounds.north()],
        "credits": credits,
        "blocks": Vec::from_iter(BuildingBlock::ALL.iter().filter(|&&block| database.has(block))),
        "sql": request.access.grants(Privilege::Sql),
        "downloads": request.access.grants(Privilege::Downloads),
    }))
}

pub(super) fn height(request: &Request<'_>) -> Answer {
    Reply::json(&request.database.height(request.query.require_point()?)?)
}

pub(super) fn search(request: &Request<'_>) -> Answer {
    let options = SearchOptions {
        text: Some(request.query.require("q")?),
        near: request.query.point()?,
        ..SearchOptions::default()
    };
    Reply::json(&request.database.search(&options)?)
}

pub(super) fn stored_tiles(request: &Request<'_>) -> Answer {
    let query = request.query;
    let (level, bounds): (Level, Bounds) = (query.require("level")?, query.require("bbox")?);
    if bounds.points().tile_count(level) > MAX_LISTED_TILES {
        return Err(Failure::invalid(format!(
            "the box has more than {MAX_LISTED_TILES} tiles of level {level}"
        )));
    }

    let name: String = query.require("block")?;
    let block = BuildingBlock::ALL
        .iter()
        .find(|block| block.to_string() == name);
    let block = block.ok_or_else(|| Failure::invalid(format!("there is no block \"{name}\"")))?;
    Reply::json(&request.database.stored_tiles(*block, level, bounds)?)
}
