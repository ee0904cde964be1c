//! The checks of a region's tiles: each on its own, and against its neighbours.

use std::sync::Arc;

use rayon::prelude::*;
use rusqlite::Connection;
use rustc_hash::FxHashSet;

use super::Findings;
use crate::blocks::SourceId;
use crate::blocks::decode_copies;
use crate::blocks::display::{self, Parts, Shape, border_vertices};
use crate::blocks::elevation::Tiles;
use crate::blocks::routing::{Graph, Link, UPPER_LEVELS};
use crate::error::{At, Result};
use crate::garmin;
use crate::nds::grid::{Grid, Point};
use crate::nds::{Coord, Level, Rect, TileId};
use crate::store::{BuildingBlock, Database, Metadata};

/// The source, shape and place of every vertex on a display tile's edges.
type Border = FxHashSet<(SourceId, Shape, Point)>;

struct Checker<'a> {
    database: &'a Database,
    stored: FxHashSet<TileId>,
    is_cut: bool,
    borders: quick_cache::sync::Cache<TileId, Arc<Border>>,
}

pub(super) fn check(
    database: &Database,
    connection: &Connection,
    block: BuildingBlock,
    findings: &mut Findings<'_>,
) -> Result<()> {
    let (file, table, mut tiles) = (findings.file, block.table().name, Vec::new());
    let metadata = Metadata::read(connection).at(file)?;
    let is_level_of_block = |level: Level| match block {
        BuildingBlock::Elevation => level >= Level::OVERVIEW,
        BuildingBlock::Display => (Level::OVERVIEW..=Level::DETAIL).contains(&level),
        _ => level == Level::DETAIL || UPPER_LEVELS.iter().any(|upper| upper.0 == level),
    };
    let mut query = connection
        .prepare(&format!("SELECT tile_id, version FROM {table}"))
        .at(file)?;
    for row in query
        .query_map([], |row| <(i64, i64)>::try_from(row))
        .at(file)?
    {
        let (id, version) = row.at(file)?;
        let problem = match TileId::new(id) {
            Ok(tile) if i64::from(tile.get()) != id => "the ID is not in its signed form",
            Ok(tile) if !is_level_of_block(tile.level()) => "the block has no such level",
            Ok(tile) if !tile.rect().intersects(metadata.extent.into()) => {
                "the tile lies outside the region"
            }
            Ok(_) if !(1..=metadata.version.into()).contains(&version) => {
                "its version is not one that the region has had"
            }
            Ok(tile) => {
                tiles.push(tile);
                continue;
            }
            Err(_) => "this is not a valid tile ID",
        };
        findings.add(format!("{table} {id}"), problem);
    }
    let (stored, borders) = (
        tiles.iter().copied().collect(),
        quick_cache::sync::Cache::new(4096),
    );
    let checker = Checker {
        database,
        stored,
        is_cut: metadata.is_cut,
        borders,
    };
    let check_some = |some: &[TileId]| -> Vec<(TileId, String)> {
        let each = |check: &dyn Fn(TileId) -> Result<Vec<String>>| {
            let problems =
                |tile: TileId| check(tile).unwrap_or_else(|error| vec![error.to_string()]);
            some.iter()
                .flat_map(|&tile| {
                    problems(tile)
                        .into_iter()
                        .map(move |problem| (tile, problem))
                })
                .collect()
        };
        match block {
            // If a row cannot even be read, go one by one to find which.
            BuildingBlock::Elevation => checker.elevation(some).unwrap_or_else(|_| {
                each(&|tile| {
                    Ok(checker
                        .elevation(&[tile])?
                        .into_iter()
                        .map(|fault| fault.1)
                        .collect())
                })
            }),
            BuildingBlock::Display => each(&|tile| checker.display(tile)),
            _ => each(&|tile| checker.routing(tile)),
        }
    };
    for (tile, problem) in tiles
        .par_chunks(64)
        .flat_map_iter(check_some)
        .collect::<Vec<_>>()
    {
        findings.add(format!("{table} {tile}"), problem);
    }
    Ok(())
}

fn is_inside<'a>(points: impl IntoIterator<Item = &'a Point>, tile: TileId) -> bool {
    points
        .into_iter()
        .all(|point| point.x.abs().max(point.y.abs()) <= Grid::of(tile.level()).half_tile())
}

impl Checker<'_> {
    fn elevation(&self, tiles: &[TileId]) -> Result<Vec<(TileId, String)>> {
        let (tiles, blocks): (Vec<TileId>, Vec<_>) =
            self.database.coded(tiles)?.into_iter().unzip();
        let decoded = garmin::decode(&blocks);
        // The codec is deterministic, so a sound row is just what its heights encode to.
        let mut recoded =
            garmin::encode(&decoded.iter().flatten().cloned().collect::<Vec<_>>()).into_iter();
        let mut faults = Vec::new();
        for ((tile, block), result) in tiles.into_iter().zip(blocks).zip(decoded) {
            let is_orphan = tile.level() > Level::OVERVIEW
                && !tile
                    .parent()
                    .is_some_and(|parent| self.stored.contains(&parent));
            match result {
                Err(cause) => faults.push((tile, cause.to_string())),
                Ok(_) if recoded.next() != Some(block) => faults.push((
                    tile,
                    "its base, span, flags and data do not fit together".into(),
                )),
                Ok(_) => {
                    faults.extend(is_orphan.then(|| (tile, "its parent tile is missing".into())))
                }
            }
        }
        Ok(faults)
    }

    fn pieces(&self, tile: TileId) -> Result<Vec<(SourceId, Shape, u32, Parts)>> {
        let read = |message: &[u8]| {
            let pieces = display::decode(message, tile.level())?.into_iter();
            Ok(pieces
                .map(|piece| (piece.source, piece.shape, piece.joints, piece.parts))
                .collect::<Vec<_>>())
        };
        Ok(decode_copies(self.database, BuildingBlock::Display, tile, read)?.concat())
    }

    /// `None` for a tile that cannot be judged: it is damaged, or a cut may have left it out.
    fn border(&self, tile: TileId) -> Option<Arc<Border>> {
        let read = || -> Result<_> {
            let vertices = |(source, shape, _, parts)| {
                border_vertices(tile, &parts)
                    .into_iter()
                    .map(move |vertex| (source, shape, vertex))
            };
            Ok(Arc::new(
                self.pieces(tile)?.into_iter().flat_map(vertices).collect(),
            ))
        };
        self.borders
            .get_or_insert_with(&tile, read)
            .ok()
            .filter(|_| !self.may_be_cut_off(tile))
    }

    fn may_be_cut_off(&self, tile: TileId) -> bool {
        self.is_cut && !self.stored.contains(&tile)
    }

    fn display(&self, tile: TileId) -> Result<Vec<String>> {
        let mut problems = Vec::new();
        for (source, shape, joints, parts) in self.pieces(tile)? {
            if !is_inside(parts.iter().flatten(), tile) {
                problems.push(format!("{source} has geometry outside the tile"));
                continue;
            }
            let (mut met, mut uncertain) = (0, 0);
            for vertex in border_vertices(tile, &parts) {
                let others = touching(Grid::of(tile.level()).coord(vertex), tile.level())
                    .filter(|&other| other != tile);
                let borders: Vec<Option<Arc<Border>>> =
                    others.map(|other| self.border(other)).collect();
                let is_met = borders
                    .iter()
                    .flatten()
                    .any(|border| border.contains(&(source, shape, vertex)));
                met += u32::from(is_met);
                uncertain += u32::from(!is_met && borders.contains(&None));
            }
            if !(met..=met + uncertain).contains(&joints) {
                problems.push(format!(
                    "{source} should meet its pieces in other tiles at {joints} points on the edge, but does at {met}"
                ));
            }
        }
        Ok(problems)
    }

    fn routing(&self, tile: TileId) -> Result<Vec<String>> {
        let (graph, level, mut problems) = (Graph::of(self.database), tile.level(), Vec::new());
        for link in &graph.tile(tile)?.tile.links {
            let mut report =
                |problem: &str| problems.push(format!("a link of w{} {problem}", link.road.way));
            if !link
                .pieces
                .iter()
                .all(|piece| is_inside(&piece.points, tile))
            {
                report("has geometry outside the tile");
            }
            let attributes = |link: &Link| Link {
                pieces: Vec::new(),
                ..link.clone()
            };
            for node in link
                .ends
                .iter()
                .filter(|node| node.tile(level) != tile && !self.may_be_cut_off(node.tile(level)))
            {
                // A tile that cannot be decoded has its own report.
                let Ok(home) = graph.tile(node.tile(level)) else {
                    continue;
                };
                if home.find(link.key()).is_none_or(|index| {
                    attributes(&home.tile.links[index as usize]) != attributes(link)
                }) {
                    report(&format!(
                        "ends at node {}, but tile {} does not have it there",
                        node.id, home.tile.id
                    ));
                }
            }
            if let (true, Ok((shape, false))) =
                (link.ends[0].tile(level) == tile, graph.shape(link, level))
            {
                let gap = Coord::from(shape[shape.len() - 2]);
                if !touching(gap, level).any(|other| self.may_be_cut_off(other)) {
                    report("lacks part of its geo line");
                }
            }
        }
        Ok(problems)
    }
}

/// The up to four tiles that have a point inside them or on their edge.
fn touching(point: Coord, level: Level) -> impl Iterator<Item = TileId> {
    Rect::point(point.x().into(), point.y().into())
        .grown(1)
        .tiles(level)
}
