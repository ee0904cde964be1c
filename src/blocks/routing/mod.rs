//! The routing block, or road graph: nodes at junctions, links between them, and the links' shapes
//! as geo lines.

mod blob;
mod columns;
mod declaration;
mod dimensions;
mod heading;
mod heights;
mod link;
mod mode;
mod reader;
mod regulation;
mod road;
mod road_link;
mod upper;

pub(crate) use blob::{Message, Record, RoutingTile, lone};
pub(crate) use declaration::ROUTING;
pub(crate) use dimensions::{Dimension, Size};
pub(crate) use heading::{Heading, bearing, turn_angle};
pub(crate) use heights::{Station, climb, heights_along, stations};
pub(crate) use link::{Chain, Direction, GeoPiece, Landmark, Link, LinkKey, Node, Restriction};
pub use mode::Mode;
pub(crate) use mode::Modes;
pub(crate) use reader::{DirectedLink, Graph, GraphTile, positions};
pub(crate) use regulation::{Condition, MAX_CONDITIONS, Regulation, Terms, Validity, tags_of};
pub(crate) use road::{Flags, Marks, Notes, Road, Signage, TOP_SPEED, Traits};
pub use road::{RoadClass, SacScale};
pub use road_link::{Barrier, Limits, RoadLink, TurnRestriction};
pub(crate) use upper::{UPPER_LEVELS, UpperLevel, stored_level};
