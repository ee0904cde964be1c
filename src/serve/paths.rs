//! Which function answers which path, and within which limits.

use std::time::Duration;

use hyper::Method;

use super::access::Privilege;
use super::reply::{Answer, Reply};
use super::request::{Request, parse};
use super::workers::Lane;
use super::{osrm, photon, tiles, viewer};
use crate::nds::TileId;

pub(super) struct Endpoint {
    pub answer: fn(&Request<'_>) -> Answer,
    /// POST, or GET, which HEAD may stand for.
    pub method: Method,
    pub lane: Lane,
    pub time_limit: Duration,
    pub privilege: Option<Privilege>,
}

impl Endpoint {
    const fn get(answer: fn(&Request<'_>) -> Answer) -> Self {
        Self {
            answer,
            method: Method::GET,
            lane: Lane::Ordinary,
            time_limit: Duration::from_secs(20),
            privilege: None,
        }
    }

    fn bulk(
        answer: fn(&Request<'_>) -> Answer,
        method: Method,
        seconds: u64,
        privilege: Option<Privilege>,
    ) -> Self {
        Self {
            answer,
            method,
            lane: Lane::Bulk,
            time_limit: Duration::from_secs(seconds),
            privilege,
        }
    }

    pub fn of(path: &[String]) -> Option<Self> {
        let path = Vec::from_iter(path.iter().map(String::as_str));

        Some(match path[..] {
            [] | ["viewer", _] => Self::get(viewer::file),
            ["api"] => Self::get(photon::search),
            ["reverse"] => Self::get(photon::reverse),
            ["tiles", _, _, _] => Self::get(tiles::vector),
            ["terrain", _, _, _] => Self::get(tiles::terrain),
            ["map", _, _, _] => Self::get(tiles::map),
            ["tiles.json"] => Self::get(tiles::vector_json),
            ["terrain.json"] => Self::get(tiles::terrain_json),
            ["style.json"] => Self::get(tiles::style),
            ["fonts", _, _] => Self::get(tiles::glyphs),
            ["nds", _] => Self::get(tile_content),

            ["data", "info"] => Self::get(viewer::info),
            ["data", "height"] => Self::get(viewer::height),
            ["data", "tiles"] => Self::get(viewer::stored_tiles),
            ["data", "inspect"] => Self::get(viewer::inspect),
            ["data", "search"] => Self::get(viewer::search),
            ["data", "route"] => Self::get(viewer::route),
            ["data", "match"] => Self::bulk(viewer::match_track, Method::POST, 60, None),
            ["data", "sql"] => Self::bulk(viewer::sql, Method::POST, 10, Some(Privilege::Sql)),
            ["data", "download", _] => Self::bulk(
                viewer::download,
                Method::GET,
                120,
                Some(Privilege::Downloads),
            ),

            ["route" | "table" | "nearest" | "match", ..] | [_, "v1", ..] => {
                Self::get(osrm::answer)
            }
            _ => return None,
        })
    }
}

fn tile_content(request: &Request<'_>) -> Answer {
    let tile: TileId = parse("a tile's ID", &request.path[1])?;

    let mut json = tile.to_json();
    json["blocks"] = serde_json::json!(request.database.tile_content(tile)?);
    Reply::json(&json)
}
