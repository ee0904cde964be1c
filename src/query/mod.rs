//! Questions to a database: heights and contours, routing, geocoding, SQL, and what a file holds.

pub(crate) mod contours;
pub mod info;
pub(crate) mod path;
mod profile;
mod route;
mod search;
mod slope;
mod sql;
mod tile_content;

pub use contours::Contour;
pub use path::PathPoint;
pub use profile::Profile;
pub(crate) use route::{Admission, Traveller};
pub use route::{
    Approach, Branch, Gap, Indication, Lane, Language, LocalTime, MatchedPoint, MatchedTrack,
    Matrix, MatrixEntry, NearestLink, Objective, RoadKinds, Route, RouteLink, RouteOptions,
    Segment, Step, StepKind, Stop, Turn, Waypoint,
};
pub(crate) use search::Candidate;
pub use search::{Hit, Match, SearchOptions};
pub use sql::{SqlRows, register_functions, register_functions_with};
pub use tile_content::{StoredTile, TileContent};

use crate::error::{Error, Result};
use crate::nds::Position;

/// Refuses a caller's point that is not on Earth.
fn check_position(position: Position) -> Result<Position> {
    Position::checked(position.lat, position.lon).map_err(|cause| Error::invalid(cause.to_string()))
}

fn check_positions(positions: &[Position]) -> Result<()> {
    positions
        .iter()
        .try_for_each(|&position| check_position(position).map(drop))
}
