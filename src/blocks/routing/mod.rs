//! The routing block, or road graph: nodes at junctions, links between them, and the links' shapes
//! as geo lines.

mod blob;
mod columns;
mod declaration;
mod heading;
mod heights;
mod link;
mod mode;
mod reader;
mod road;
mod road_link;
mod upper;

pub(crate) use blob::{
    DIRECTIONS, Message, Record, RoutingTile, read_landmark, read_lone_road, write_landmark,
    write_lone_road,
};
pub(crate) use declaration::ROUTING;
pub(crate) use heading::{Heading, bearing, turn_angle};
pub(crate) use heights::{Station, climb, heights_along, stations};
pub(crate) use link::{Chain, Direction, GeoPiece, Landmark, Link, LinkKey, Node, Restriction};
pub use mode::Mode;
pub(crate) use mode::Modes;
pub(crate) use reader::{DirectedLink, Graph, GraphTile, positions};
pub(crate) use road::{Flags, Notes, Road, TOP_SPEED, Traits};
pub use road::{RoadClass, SacScale};
pub use road_link::{Barrier, RoadLink, TurnRestriction};
pub(crate) use upper::{UPPER_LEVELS, UpperLevel, stored_level};
