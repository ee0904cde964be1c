//! The routing block: nodes at junctions, links between them, and the links' shapes as geo lines.

mod blob;
mod builder;
mod chains;
mod columns;
mod declaration;
mod heading;
mod heights;
mod link;
mod major;
mod mode;
mod onward;
mod reader;
mod record;
mod road;
mod road_link;
pub(crate) mod tags;
mod upper;

pub(crate) use blob::{Message, Record, RoutingTile, read_lone_road, write_lone_road};
pub(crate) use builder::{Draft, Stop, split};
pub(crate) use chains::{StructureArm, Structures};
pub(super) use declaration::ROUTING;
pub(crate) use heading::{Heading, bearing, turn_angle};
pub(crate) use heights::{Station, climb, heights_along, stations};
pub(crate) use link::{Chain, Direction, GeoPiece, Landmark, Link, LinkKey, Node, Restriction};
pub(crate) use major::{MajorArm, MajorNetwork};
pub use mode::Mode;
pub(crate) use mode::Modes;
pub(crate) use reader::{Exit, Graph, GraphTile, positions};
pub(crate) use road::{Flags, Notes, Road, Traits};
pub use road::{RoadClass, SacScale};
pub use road_link::{Barrier, RoadLink, TurnRestriction};
pub(crate) use upper::{UPPER_LEVELS, UpperLevel, merge_run, stored_level};
