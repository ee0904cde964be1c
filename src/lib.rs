//! Builds a regional navigation database from OpenStreetMap and elevation rasters, and answers
//! questions from it.
//!
//! The database is one SQLite file, cut into NDS tiles, with terrain coded as Garmin DEM blocks.
//! [`build`] makes one. [`Database`] reads one, or a root over many: heights, routes, search, SQL
//! and exports. [`diff`] and [`apply`] update one, and [`verify`] checks it.
//!
//! ```
//! use mortile::{BuildOptions, Database, Output, Position, RouteOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("sample.sqlite");
//! let inputs = ["data/sample.osm", "data/sample.asc"];
//! mortile::build(&inputs, &Output::new(&path), &BuildOptions::default())?;
//!
//! let database = Database::open(&path)?;
//! let station = Position::new(-0.004, -0.006);
//! let summit = Position::new(0.012, 0.012);
//! let route = database.route(station, summit, RouteOptions::default())?;
//! assert!(route.ascent_m > Some(100.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blocks;
mod disk;
mod error;
mod export;
pub mod garmin;
mod input;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod lock;
pub mod nds;
mod pipeline;
pub mod polyline;
mod progress;
mod query;
mod simd;
mod store;
#[cfg(test)]
mod trial_format;
mod verify;

pub use blocks::SourceId;
pub use blocks::display::{Attributes, Feature, Geometry};
pub use blocks::elevation::{ElevationTile, Interpolation, Sample};
pub use blocks::names::{NameKind, Pronunciation};
pub use blocks::poi::Poi;
pub use blocks::routing::{Barrier, Mode, RoadClass, RoadLink, SacScale, TurnRestriction};
pub use disk::{Output, discard_unfinished_outputs};
pub use error::{Error, ErrorKind, Result};
pub use export::{
    Area, AttachReport, ContourOptions, DemOptions, DemReport, GarminForm, GarminOptions,
    GarminReport, GarminStyle, RenderOptions,
};
/// The types of the `geo` crate, to which [`Position`], [`Bounds`] and [`Geometry`] convert.
pub use geo_types;
pub use input::boundary::Boundary;
pub use input::points::read_points;
pub use input::raster::{HeightUnit, UnitOrigin};
pub use input::text::read_text;
pub use input::track::{Track, TrackPoint, parse_track, read_track};
pub use nds::{Bounds, Level, Position, TileId};
pub use pipeline::{
    BuildOptions, BuildReport, Cut, Faults, PassedOver, RasterReport, Rules, build,
};
pub use progress::Progress;
pub use query::info::{self, info};
pub use query::{
    Contour, Hit, Match, Objective, PathPoint, Profile, Route, RouteOptions, SearchOptions, Step,
    StepKind, Turn, Waypoint, register_functions,
};
/// The version of `rusqlite` that [`Database::sql`] and [`register_functions`] take.
pub use rusqlite;
pub use store::patch::{Applied, apply, diff};
pub use store::root::{add_to_root, remove_from_root};
pub use store::{BuildingBlock, Database};
pub use verify::{Fault, verify};

/// Settings for a property test that tries the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
