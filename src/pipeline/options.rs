//! What a build is told, and what it reports.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Rules;
use crate::input::boundary::Boundary;
use crate::input::raster::{HeightUnit, UnitOrigin};
use crate::nds::{Bounds, Level, Rect, TileId};

/// Which tiles a build keeps. Each kept tile is the same as in a build without a cut.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Cut {
    /// Those that touch a box.
    Bounds(Bounds),
    /// Those that touch a boundary.
    Boundary(Boundary),
}

impl Cut {
    pub(super) fn rect(&self) -> Rect {
        match self {
            Self::Bounds(bounds) => bounds.points(),
            Self::Boundary(boundary) => boundary.rect(),
        }
    }

    pub(super) fn keeps(&self, tile: TileId) -> bool {
        match self {
            Self::Bounds(bounds) => bounds.points().intersects(tile.rect().owned()),
            Self::Boundary(boundary) => boundary.touches(tile.rect().owned()),
        }
    }
}

/// The settings of a build. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BuildOptions {
    /// Which tiles to keep. The default is all.
    pub cut: Option<Cut>,
    /// The rules, in place of the embedded ones.
    pub rules: Option<Rules>,
    /// The finest elevation level. The default is the coarsest that is no coarser than each source.
    pub elevation_level: Option<Level>,
    /// Leave holes in the terrain unknown, however small.
    pub keep_voids: bool,
    /// The coordinate system of inputs that declare none, or an unknown one, such as `EPSG:32613`.
    pub crs: Option<String>,
    /// The height unit of rasters that declare none. The default is metres.
    pub height_unit: Option<HeightUnit>,
    /// A GTX geoid grid, for rasters that declare ellipsoidal heights.
    pub geoid: Option<PathBuf>,
    /// The product's name. The default is `default`.
    pub product: Option<String>,
    /// The region's name. The default is that of the output, without its ending.
    pub region: Option<String>,
    /// The number of worker threads. The default is one for each core.
    pub threads: Option<usize>,
    /// The memory to aim for, in bytes. The default is 2 GiB.
    pub memory: Option<u64>,
    /// Who to tell how far the build is.
    pub progress: Progress,
}

/// A listener for the progress of a build.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<Listener>>);

type Listener = dyn Fn(&str, u64, Option<u64>) + Send + Sync;

impl Progress {
    /// `listener` gets the phase, the steps done in it, and their total if that is known. Any thread may call it.
    pub fn new(listener: impl Fn(&str, u64, Option<u64>) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }

    /// Announces a phase, and returns what to call after each of its steps.
    pub(super) fn phase<'a>(&'a self, name: &'a str, total: Option<u64>) -> impl Fn() + Sync + 'a {
        let done = AtomicU64::new(0);
        let step = move || {
            self.0
                .iter()
                .for_each(|tell| tell(name, done.fetch_add(1, Ordering::Relaxed), total))
        };
        step();
        step
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

/// What a build read, mended and left out. [`crate::info`] tells what it stored.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BuildReport {
    /// The elevation sources.
    pub rasters: Vec<RasterReport>,
    /// Holes in the terrain that were filled.
    pub holes_filled: u64,
    /// Faults in the vector input.
    pub faults: Faults,
    /// Anything else that the user should know.
    pub warnings: Vec<String>,
}

/// One elevation source.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RasterReport {
    /// Its name.
    pub name: String,
    /// Its lowest and highest height in metres, unless none was read.
    pub heights_m: Option<(f32, f32)>,
    /// The unit of its values.
    pub unit: HeightUnit,
    /// How that unit is known.
    pub unit_origin: UnitOrigin,
}

/// Counts of the objects that could not be used as they were.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Faults {
    /// Ways with missing nodes, which were kept as far as they go.
    pub ways_with_missing_nodes: u64,
    /// Invalid areas that were repaired.
    pub areas_repaired: u64,
    /// Areas that were skipped, because their rings do not close or enclose nothing.
    pub areas_skipped: u64,
    /// Turn restrictions that were skipped, because members are missing or do not meet.
    pub restrictions_skipped: u64,
    /// GIS features that were skipped, because no rule fits them.
    pub features_unmatched: u64,
}

impl Faults {
    pub(super) const fn add(&mut self, other: Self) {
        self.ways_with_missing_nodes += other.ways_with_missing_nodes;
        self.areas_repaired += other.areas_repaired;
        self.areas_skipped += other.areas_skipped;
        self.restrictions_skipped += other.restrictions_skipped;
        self.features_unmatched += other.features_unmatched;
    }
}
