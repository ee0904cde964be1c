//! The routing block: nodes at junctions, links between them, and the links' shapes as geo lines.

mod blob;
mod builder;
mod chains;
mod columns;
mod declaration;
mod heights;
mod model;
mod reader;
mod road_link;
pub(crate) mod tags;
mod upper;

pub(crate) use blob::{RoutingTile, read_road, write_road};
pub(crate) use builder::{Draft, Stop, split};
pub(crate) use chains::find_chains;
pub(super) use declaration::ROUTING;
pub(crate) use heights::{Station, climb, heights_along, stations};
pub(crate) use model::{
    Chain, Direction, Flags, GeoPiece, Link, LinkKey, Modes, Node, Restriction, Road,
};
pub use model::{Mode, RoadClass};
pub(crate) use reader::{Exit, Graph, GraphTile, positions};
pub use road_link::{Barrier, RoadLink, TurnRestriction};
pub(crate) use upper::{UPPER_LEVELS, belongs_to, merge_chains, stored_level};
