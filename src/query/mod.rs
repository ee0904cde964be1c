//! Questions to a database: heights, routes, names, SQL, and what a file holds.

pub(crate) mod contours;
pub mod info;
mod path;
mod profile;
mod route;
mod search;
mod sql;

use crate::error::{Error, Result};
use crate::nds::Position;

pub use contours::Contour;
pub use path::PathPoint;
pub use profile::Profile;
pub use route::{Objective, Route, RouteOptions, Step, StepKind, Turn, Waypoint};
pub use search::{Hit, Match, SearchOptions};
pub use sql::register_functions;

/// Refuses a caller's point that is not on Earth.
fn check_position(position: Position) -> Result<Position> {
    Position::checked(position.lat, position.lon).map_err(|cause| Error::invalid(cause.to_string()))
}
