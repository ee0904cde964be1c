//! What a build reports.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::geometry::HeightUnit;
use crate::input::raster::UnitOrigin;

/// What a build read, mended and left out. [`info`](crate::info()) tells what it stored.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BuildReport {
    /// The elevation sources.
    pub rasters: Vec<RasterReport>,
    /// The files in directories and archives that were not used. The warnings sum them up.
    pub passed_over: Vec<PassedOver>,
    /// How many of the unused files are rasters that lie outside the region.
    pub rasters_outside: u64,
    /// Holes in the terrain that were filled.
    pub holes_filled: u64,
    /// The HGT files that would cover the streets without heights, or the whole region if there is no
    /// terrain. [`terrain_downloads`](crate::terrain_downloads) says where they can be had.
    pub missing_files: Vec<String>,
    /// The layers of GIS files that were stored as they are, each with the number of its features.
    pub own_layers: BTreeMap<String, u64>,
    /// Faults in the vector input.
    pub faults: Faults,
    /// Anything else that the user should know.
    pub warnings: Vec<String>,
}

/// A file that was not used.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PassedOver {
    /// Its path. The path of an archive's member starts with the path of its archive.
    pub file: PathBuf,
    /// Why, in words.
    pub reason: String,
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
    /// Areas that the extract cuts, which were closed along its bounds.
    pub areas_closed: u64,
    /// Areas that were skipped, because their rings do not close or enclose nothing.
    pub areas_skipped: u64,
    /// Turn restrictions that were skipped, because members are missing, do not meet, or fit
    /// several turns.
    pub restrictions_skipped: u64,
    /// GIS features that were skipped, because no rule fits them.
    pub features_unmatched: u64,
}

impl Faults {
    pub(super) const fn add(&mut self, other: Self) {
        self.ways_with_missing_nodes += other.ways_with_missing_nodes;
        self.areas_repaired += other.areas_repaired;
        self.areas_closed += other.areas_closed;
        self.areas_skipped += other.areas_skipped;
        self.restrictions_skipped += other.restrictions_skipped;
        self.features_unmatched += other.features_unmatched;
    }
}
