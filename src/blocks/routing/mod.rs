//! The routing block, or road graph: nodes at junctions, links between them, and the links' shapes
//! as geo lines.

mod automaton;
mod blob;
mod climbs;
mod columns;
mod cost;
mod declaration;
mod dimensions;
mod heading;
mod heights;
pub(crate) mod index;
mod link;
mod mode;
mod reader;
mod regulation;
mod road;
mod road_link;
mod turn_cost;
mod upper;

pub(crate) use automaton::{Automaton, RestrictionState, Ruling, WayChange, breaks};
pub(crate) use blob::{Message, Record, RoutingTile, lone};
pub(crate) use climbs::Climbs;
pub(crate) use cost::{LinkCost, Measures, centiseconds, least_cost_per_m};
pub(crate) use declaration::ROUTING;
pub(crate) use dimensions::{Dimension, Size};
pub(crate) use heading::{Heading, bearing, turn_angle};
pub(crate) use heights::{Station, climb, heights_along, stations};
pub(crate) use link::{Chain, Direction, GeoPiece, Landmark, Link, LinkKey, Node, Restriction};
pub use mode::Mode;
pub(crate) use mode::Modes;
pub(crate) use reader::{DirectedLink, Excerpt, Graph, positions};
pub(crate) use regulation::{Condition, MAX_CONDITIONS, Regulation, Terms, Validity, tags_of};
pub(crate) use road::{Flags, Marks, Notes, Road, Signage, TOP_SPEED, Traits};
pub use road::{RoadClass, SacScale};
pub use road_link::{Barrier, Limits, RoadLink, TurnRestriction};
pub(crate) use turn_cost::{Corner, HAIRPIN_DEGREES, TrafficSide, Transition};
pub(crate) use upper::{UPPER_LEVELS, UpperLevel, stored_level};
