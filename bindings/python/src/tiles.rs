//! Tile arithmetic on packed IDs, with the names of the SQL functions.

use mortile::TileId;
use mortile::nds::Coord;
use pyo3::prelude::*;

use crate::arguments::{self, position, tile};
use crate::errors::invalid;

/// The longest list of tiles, which takes 400 MB in Python.
const MAX_TILES: usize = 10_000_000;

/// The packed ID of the tile at a point, on a level from 0 to 15.
#[pyfunction]
pub fn tile_id(lat: f64, lon: f64, level: i64) -> PyResult<i32> {
    Ok(TileId::at(position(lat, lon)?, arguments::level(level)?).get())
}

/// The Morton code of a point.
#[pyfunction]
pub fn morton(lat: f64, lon: f64) -> PyResult<i64> {
    Ok(Coord::from(position(lat, lon)?).morton())
}

/// The level of a tile.
#[pyfunction]
pub fn tile_level(tile_id: i64) -> PyResult<u8> {
    Ok(tile(tile_id)?.level().get())
}

/// The west, south, east and north edge of a tile, in degrees.
#[pyfunction]
pub fn tile_bounds(tile_id: i64) -> PyResult<(f64, f64, f64, f64)> {
    let bounds = tile(tile_id)?.bounds();
    Ok((bounds.west(), bounds.south(), bounds.east(), bounds.north()))
}

/// The parent of a tile, or its ancestor on a level. None if there is none.
#[pyfunction]
#[pyo3(signature = (tile_id, level=None))]
pub fn tile_parent(tile_id: i64, level: Option<i64>) -> PyResult<Option<i32>> {
    let tile = tile(tile_id)?;
    let ancestor = match level {
        Some(number) => tile.ancestor(arguments::level(number)?),
        None => tile.parent(),
    };
    Ok(ancestor.map(TileId::get))
}

/// The four children of a tile, or its descendants on a level.
#[pyfunction]
#[pyo3(signature = (tile_id, level=None))]
pub fn tile_children(tile_id: i64, level: Option<i64>) -> PyResult<Vec<i32>> {
    let tile = tile(tile_id)?;
    let Some(number) = level else {
        return listed(tile.children().into_iter().flatten().map(TileId::get));
    };

    let descendants = tile.descendants(arguments::level(number)?).into_iter();
    listed(descendants.flat_map(|tiles| tiles.start().get()..=tiles.end().get()))
}

/// The tiles around a tile: eight, or fewer at a pole.
#[pyfunction]
pub fn tile_neighbours(tile_id: i64) -> PyResult<Vec<i32>> {
    listed(tile(tile_id)?.neighbours().into_iter().map(TileId::get))
}

/// The tiles of a level that touch a box. If west > east, it crosses 180°.
#[pyfunction]
pub fn tiles_in_box(
    west: f64,
    south: f64,
    east: f64,
    north: f64,
    level: i64,
) -> PyResult<Vec<i32>> {
    let bounds = arguments::bounds([west, south, east, north])?;
    listed(bounds.tiles(arguments::level(level)?).map(TileId::get))
}

fn listed(ids: impl Iterator<Item = i32>) -> PyResult<Vec<i32>> {
    let ids: Vec<i32> = ids.take(MAX_TILES + 1).collect();
    if ids.len() > MAX_TILES {
        return Err(invalid(format!(
            "that is more than {MAX_TILES} tiles; take a coarser level"
        )));
    }
    Ok(ids)
}
