//! The road network of a routable tile: the NET subfile with its roads, and the NOD with its graph.
//!
//! A *road* is a line with one set of names and [`attributes`]. Roads meet only by sharing a
//! *node*, and [`arcs`] lead from node to node along them. A *stop* is a node, or a vertex at which
//! a range of [`house_numbers`] ends. Two tiles join where both have a *boundary node* at one
//! position.
//!
//! A [`Network`] is written by [`net`] and [`nod`], which groups the nodes into [`centres`]. The
//! other way, a [`graph`] is read from the tile of any classic map, for a [`check`] of all its
//! pointers.

mod arcs;
mod attributes;
mod centres;
mod check;
mod graph;
mod house_numbers;
mod net;
mod nod;
mod restriction;
#[cfg(test)]
mod tests;

pub use arcs::Arc;
pub use attributes::{Attributes, Kind, Vehicles};
pub(super) use check::{DrawnLine, read_and_check};
pub use graph::{Graph, GraphNode, GraphRoad, Vertex};
pub use house_numbers::{NumberRange, Parity, Sides};
pub use restriction::Restriction;

use super::FormatError;
use super::sort::SortTable;
use super::vector::lbl::Labels;
use super::vector::localities::Numbering;
use super::vector::{Address, Code, ElementNumber, Numbered};

/// What a network may hold. Those limits that no field's width sets are mkgmap's.
pub(crate) mod limits {
    pub const LABELS_OF_A_ROAD: usize = 4;
    pub const NODES_OF_A_ROAD: usize = 64;
    pub const ARCS_OF_A_RESTRICTION: usize = 7;
    pub const HOUSE_NUMBER: u32 = 99_999;
    /// The bytes of all roads' records.
    pub const NET_BYTES: usize = 4 << 20;
    pub const NOD_BYTES: usize = (16 << 20) - 1;
}

/// The unit of lengths.
pub(crate) const TICK_M: f64 = 4.8;

/// Whether a road's line may have this type.
pub(crate) const fn is_road_type(code: Code) -> bool {
    matches!(code, 0x01..=0x0C | 0x16 | 0x1A | 0x1B)
}

/// Whether only roads may have this type on the finest level of a routable tile. Routes are said to
/// fail near any other line that has it.
pub(crate) const fn is_reserved(code: Code) -> bool {
    is_road_type(code) || matches!(code, 0x0D..=0x13 | 0x2C..=0x2F)
}

/// The roads of a tile, before they are written. They refer to nodes by index.
#[derive(Debug, Default)]
pub(crate) struct Network {
    /// Each has a position of its own, and lies on a road.
    pub nodes: Vec<Node>,
    pub roads: Vec<Road>,
    pub restrictions: Vec<Restriction>,
    pub drives_on_left: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Node {
    /// In map units.
    pub position: [i32; 2],
    /// The position before it was rounded.
    pub exact: [f64; 2],
    pub is_boundary: bool,
}

/// A road. Its direction is that of its line, and of the traffic if it is one-way.
#[derive(Debug, Default)]
pub(crate) struct Road {
    /// The first is drawn. A road without a name has none.
    pub labels: Vec<String>,
    /// Whether a search for its names is to list it.
    pub is_listed: bool,
    pub attributes: Attributes,
    pub address: Address,
    /// Its nodes from end to end, each once.
    pub nodes: Vec<usize>,
    /// What lies between each node and the next.
    pub links: Vec<Link>,
    /// For each stop, whether it is a node.
    pub stops: Vec<bool>,
    /// The house numbers between each stop and the next.
    pub numbers: Vec<Sides>,
}

/// The part of a road from one node to the next.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    pub length_m: f64,
    /// That length as it is stored, which is at least 1.
    pub ticks: usize,
    /// The [`bearing`] in which it leaves its start, and the one in which it leaves its end.
    pub bearings: [u8; 2],
}

/// The metres east and north from one position to another, both in map units. Like mkgmap, this
/// takes the earth for a sphere with the equator's radius.
pub(crate) fn offset_m(from: [f64; 2], to: [f64; 2]) -> [f64; 2] {
    const DEGREES_PER_UNIT: f64 = 360.0 / (1 << 24) as f64;
    const UNIT_M: f64 = 111_319.5 * DEGREES_PER_UNIT;

    let latitude = from[1].midpoint(to[1]) * DEGREES_PER_UNIT;
    let east_m = (to[0] - from[0]) * UNIT_M * libm::cos(latitude.to_radians());
    [east_m, (to[1] - from[1]) * UNIT_M]
}

pub(crate) fn distance_m(from: [f64; 2], to: [f64; 2]) -> f64 {
    let [east_m, north_m] = offset_m(from, to);
    (east_m * east_m + north_m * north_m).sqrt()
}

/// The direction from one position to another, in 256ths of a turn clockwise from north.
pub(crate) fn bearing(from: [f64; 2], to: [f64; 2]) -> u8 {
    let [east_m, north_m] = offset_m(from, to);
    let turns = libm::atan2(east_m, north_m) / std::f64::consts::TAU;
    (256.0 * turns).round() as i32 as u8
}

/// What the rest of a tile gives its roads.
pub(super) struct Context<'a, 'b> {
    pub labels: &'b mut Labels<'a>,
    pub numbering: &'b Numbering<'a>,
    pub sort: &'b SortTable,
    pub created: i64,
}

/// The two subfiles.
pub(super) struct RoadFiles {
    pub net: net::Net,
    pub nod: Vec<u8>,
}

/// The lines of a road, for each level from the finest to the coarsest that has any.
type Lines = Vec<Vec<ElementNumber>>;

/// Sorts lines by their roads, whose indices they come with.
pub(super) fn lines_of_roads<'a>(
    network: &Network,
    lines: impl Iterator<Item = (usize, Numbered<'a>)>,
) -> Vec<Lines> {
    let mut by_road = vec![Lines::new(); network.roads.len()];
    for (road, line) in lines {
        let levels = &mut by_road[road];
        levels.resize(levels.len().max(line.level + 1), Vec::new());
        levels[line.level].push(line.number);
    }
    by_road
}

/// Writes a network, unless it is more than a tile can hold.
pub(super) fn write<'a>(
    network: &'a Network,
    lines: &[Lines],
    context: Context<'a, '_>,
) -> Result<Option<RoadFiles>, FormatError> {
    let created = context.created;
    let Some(net) = net::write(network, lines, context)? else {
        return Ok(None);
    };

    let nod = nod::write(network, &net.offsets, created)?;
    Ok(nod.map(|nod| RoadFiles { net, nod }))
}
