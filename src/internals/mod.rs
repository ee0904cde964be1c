//! Private code, opened to this project's tests, benchmarks and fuzz targets. This is not part of
//! the API.

#[cfg(feature = "internals")]
mod entry_points;

use std::path::Path;

#[cfg(feature = "internals")]
pub use entry_points::*;

use crate::disk::garmin_map::{GarminMap, Role};
use crate::error::Result;
pub use crate::garmin::routing::{Arc, Attributes, Graph, GraphRoad, Kind, Vehicles};

/// The roads and nodes of each detail tile of a Garmin map, as `verify` reads them.
pub fn garmin_graphs(path: &Path) -> Result<Vec<Graph>> {
    let map = GarminMap::open(path)?;

    let mut graphs = Vec::new();
    for tile in map.tiles.iter().filter(|tile| tile.role == Role::Detail) {
        graphs.extend(map.census(tile)?.map(|census| census.graph));
    }
    Ok(graphs)
}
