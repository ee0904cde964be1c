//! Builds a regional navigation database from OpenStreetMap and elevation rasters, and answers
//! questions from it.
//!
//! The database is one SQLite file, cut into NDS tiles, with terrain coded as Garmin DEM blocks.
//! [`build`] makes one. [`Database`] reads one, or a root over many: heights, routes, search, SQL
//! and exports. [`diff`] and [`apply`] update one, and [`verify`] checks it.
//!
//! Building needs the cargo feature `build`, exports and pictures need `export`, and the HTTP server
//! `serve`. All are on by default. Any number of threads may share a database, and a [`CancelToken`] ends a request early.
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

// The lower layers have methods that only a build, an export or the server calls. With all those
// on, the compiler still finds the ones that nothing calls.
#![cfg_attr(not(feature = "serve"), allow(dead_code, unused_imports))]

mod blocks;
mod cache;
mod cancel;
mod disk;
mod error;
#[cfg(feature = "export")]
mod export;
pub mod garmin;
mod geometry;
mod in_order;
#[cfg(feature = "build")]
mod input;
#[doc(hidden)]
pub mod internals;
mod lock;
pub mod nds;
#[cfg(feature = "build")]
mod pipeline;
pub mod polyline;
mod progress;
mod query;
#[cfg(feature = "serve")]
mod serve;
mod simd;
mod store;
#[cfg(test)]
mod trial_format;
mod union_find;
mod verify;
mod wording;
mod zserio;

pub use blocks::display::{Attributes, Feature, Geometry};
pub use blocks::elevation::{ElevationTile, Interpolation, Sample, terrain_downloads};
pub use blocks::names::{NameKind, Pronunciation};
pub use blocks::poi::Poi;
pub use blocks::routing::{Barrier, Limits, Mode, RoadClass, RoadLink, SacScale, TurnRestriction};
pub use blocks::{
    SourceId, add_to_root, add_to_root_with, apply, apply_with, diff, remove_from_root,
    remove_from_root_with,
};
pub use cancel::CancelToken;
#[cfg(any(feature = "build", feature = "export"))]
pub use disk::text::read_text;
pub use disk::{Output, discard_unfinished_outputs};
pub use error::{Error, ErrorKind, Result};
#[cfg(feature = "export")]
pub use export::{
    Area, AttachReport, ContourOptions, DemOptions, DemReport, GarminForm, GarminOptions,
    GarminReport, GarminStyle, MapTileOptions, RenderOptions, TileSet, WebTile, font_glyphs,
};
/// The types of the `geo` crate, to which [`Position`], [`Bounds`] and [`Geometry`] convert.
pub use geo_types;
#[cfg(any(feature = "build", feature = "export"))]
pub use geometry::boundary::Boundary;
pub use geometry::{HeightUnit, Track, TrackPoint};
#[cfg(feature = "build")]
pub use input::points::{PointList, read_points};
#[cfg(feature = "build")]
pub use input::raster::UnitOrigin;
#[cfg(feature = "build")]
pub use input::track::{parse_track, read_track};
pub use nds::{Bounds, Level, Position, TileId};
#[cfg(feature = "build")]
pub use pipeline::{
    BuildOptions, BuildReport, Cut, Faults, Partition, PassedOver, RasterReport, Rules,
    SplitReport, Updated, build, split, update,
};
pub use progress::Progress;
pub use query::info::{self, info};
pub use query::{
    Approach, Branch, Contour, Gap, Hit, Indication, Lane, Language, LocalTime, Match,
    MatchedPoint, MatchedTrack, Matrix, MatrixEntry, NearestLink, Objective, PathPoint, Profile,
    RoadKinds, Route, RouteLink, RouteOptions, SearchOptions, Segment, SqlRows, Step, StepKind,
    Stop, StoredTile, TileContent, Turn, Waypoint, register_functions, register_functions_with,
};
/// The version of `rusqlite` that [`Database::sql`] and [`register_functions`] take.
pub use rusqlite;
#[cfg(feature = "serve")]
pub use serve::{Server, ServerOptions};
pub use store::patch::Applied;
pub use store::{BuildingBlock, Database, DatabaseOptions, UpdateOptions};
pub use verify::{Fault, verify};

/// The manual's examples are tested like those of the reference.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
struct Manual;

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
