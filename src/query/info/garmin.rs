//! Describing a Garmin DEM or map.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::disk::garmin_map::{GarminMap, MapTile, Role};
use crate::error::{At, Result};
use crate::garmin::vector::Census;
use crate::garmin::{Dem, DemLevel, DemUnit, Layout};
use crate::nds::{Bounds, Rect};

/// A Garmin DEM.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DemInfo {
    /// The unit of its heights.
    pub unit: DemUnit,
    /// Its levels.
    pub levels: Vec<DemLevelInfo>,
}

/// One level of a Garmin DEM.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DemLevelInfo {
    /// Its grid, in units.
    #[serde(flatten)]
    pub layout: Layout,
    /// The box from its first sample to its last.
    pub bounds: Bounds,
    /// Its lowest and highest known height.
    pub heights: Option<(i16, i16)>,
    /// The size of its bit streams.
    pub bytes: u64,
}

/// One tile of a Garmin map.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct MapTileInfo {
    /// Its name, which is usually its number.
    pub name: String,
    /// The file that holds its TRE.
    pub file: PathBuf,
    /// It is the overview map, and not a detail tile.
    pub is_overview: bool,
    /// Its bounds.
    pub bounds: Bounds,
    /// The bits of resolution of its map levels.
    pub map_levels: Vec<u8>,
    /// The type and size of each subfile.
    pub subfiles: Vec<(String, u64)>,
    /// Its DEM.
    pub dem: Option<DemInfo>,
    /// Its points, lines and polygons, unless they cannot be read.
    pub vectors: Option<VectorInfo>,
}

/// The points, lines and polygons of a map tile. Those of extended types are among them.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct VectorInfo {
    /// The code page of its labels, or 0 if it names none.
    pub code_page: u16,
    /// Its levels, the finest first.
    pub levels: Vec<VectorLevelInfo>,
    /// Some elements of extended types have fields that mortile cannot read, and are not counted.
    pub is_partial: bool,
    /// Its roads, if it has a NET.
    pub roads: usize,
    /// The nodes of its road network, if it is routable.
    pub nodes: usize,
}

/// What one level of a map tile holds.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct VectorLevelInfo {
    /// Its resolution.
    pub bits: u8,
    /// The boxes that its content is kept in.
    pub subdivisions: usize,
    /// Its POIs and places.
    pub points: usize,
    /// Its lines.
    pub lines: usize,
    /// Its polygons, with those of the background.
    pub polygons: usize,
}

/// Describes the bytes of a DEM. `label` stands for it in messages.
pub(super) fn dem_info(bytes: &[u8], label: &Path) -> Result<DemInfo> {
    let dem = Dem::from_bytes(bytes).at(label)?;

    Ok(DemInfo {
        unit: dem.unit,
        levels: dem.levels.iter().map(level_info).collect(),
    })
}

fn level_info(level: &DemLevel) -> DemLevelInfo {
    let layout = level.layout;
    let edges = [layout.west, layout.south(), layout.east(), layout.north];
    let stream_sizes = level.blocks.iter().map(|block| block.stream.len() as u64);

    DemLevelInfo {
        layout,
        bounds: Rect::from_edges(edges).into(),
        heights: level.height_range(),
        bytes: stream_sizes.sum(),
    }
}

pub(super) fn tiles_of(map: &GarminMap) -> Result<Vec<MapTileInfo>> {
    map.tiles.iter().map(|tile| tile_info(map, tile)).collect()
}

fn tile_info(map: &GarminMap, tile: &MapTile) -> Result<MapTileInfo> {
    let dem = match tile.size_of("DEM").filter(|_| tile.has_dem()) {
        Some(_) => Some(dem_info(&map.read(tile, "DEM")?, &map.label(tile, "DEM"))?),
        None => None,
    };

    Ok(MapTileInfo {
        name: tile.name.clone(),
        file: map.file_of(tile, "TRE"),
        is_overview: tile.role == Role::Overview,
        bounds: Rect::from_edges(tile.tre.bounds).into(),
        map_levels: tile.tre.resolutions.clone(),
        subfiles: tile.subfiles.clone(),
        dem,
        vectors: map.census(tile).ok().flatten().map(vector_info),
    })
}

fn vector_info(census: Census) -> VectorInfo {
    let levels = census.levels.into_iter().map(|level| VectorLevelInfo {
        bits: level.bits,
        subdivisions: level.subdivisions,
        points: level.points,
        lines: level.lines,
        polygons: level.polygons,
    });

    VectorInfo {
        code_page: census.code_page,
        is_partial: census.is_partial,
        levels: levels.collect(),
        roads: census.graph.roads.len(),
        nodes: census.graph.nodes.len(),
    }
}
