//! Exporting a Garmin DEM subfile.
//!
//! A DEM has one level for each of its sample distances. For a box, each level gets the grid that
//! mkgmap would give it, and [`grid`] samples the terrain there and codes the blocks. For a tile,
//! [`copy`] takes the stored BLOBs as they are, since each is already a Garmin block.

mod copy;
mod grid;
mod options;

use std::iter;
use std::ops::AddAssign;
use std::path::Path;

pub use options::DemOptions;

use self::grid::Sampler;
use super::coverage::TerrainCoverage;
use super::{Area, check_size};
use crate::disk::garmin_map::{GarminMap, read_limited};
use crate::disk::{Output, Pending, Signature};
use crate::error::{At, Error, Result};
use crate::garmin::tre::Tre;
use crate::garmin::{Dem, FormatError, Layout};
use crate::nds::{Level, Rect};
use crate::progress::Meter;
use crate::store::{BuildingBlock, Database};

/// The default sample distance of an overview's DEM, which is that of a stored level.
pub(super) const OVERVIEW_DISTANCE: u32 = Level::of(8).sample_distance() as u32;

/// What went into a DEM.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct DemReport {
    /// The distance of each level.
    pub distances: Vec<u32>,
    /// The size of the subfile.
    pub bytes: u64,
    /// The share of the first level's samples for which the database has no height, from 0 to 1.
    pub unknown_share: f64,
    /// The HGT files that would cover what no source does.
    pub missing_files: Vec<String>,
}

impl Database {
    /// Writes a Garmin DEM subfile.
    ///
    /// For [`Area::Tile`] the stored BLOBs of the tile's descendants are copied as they are, as one
    /// level. That grid ends at the tile's own samples, so it is for exchange and not for a map.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// use mortile::{Area, Database, DemOptions, Output};
    ///
    /// let database = Database::open(&path)?;
    /// let area = Area::Bounds("-0.01,-0.01,0.01,0.01".parse()?);
    /// let output = Output::new(folder.path().join("63240001.DEM"));
    ///
    /// let report = database.export_dem(area, &DemOptions::default(), &output)?;
    /// assert_eq!(report.distances[..3], [16384, 32768, 65536]);
    /// assert_eq!(report.unknown_share, 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export_dem(
        &self,
        area: Area,
        options: &DemOptions,
        output: &Output,
    ) -> Result<DemReport> {
        let pending = self.begin_dem(output)?;

        let rect = match area {
            Area::Tile(tile) => return copy::stored_tiles(self, tile, options)?.save(pending),
            Area::Bounds(bounds) => bounds.into(),
            Area::All => self.coverage(BuildingBlock::Elevation)?,
        };
        let coverage = TerrainCoverage::of(self, rect)?;
        let distances = options.distances_or(coverage.default_levels()?);

        EncodedDem::sample(&coverage, &distances, &[], options)?.save(pending)
    }

    /// Writes a Garmin DEM subfile with the bounds and the number of levels of a TRE or a tile IMG.
    pub fn export_dem_like(
        &self,
        map: impl AsRef<Path>,
        options: &DemOptions,
        output: &Output,
    ) -> Result<DemReport> {
        let path = map.as_ref();
        output.ensure_not_input([path])?;
        let tre = read_sole_tre(path)?;
        let pending = self.begin_dem(output)?;

        let coverage = TerrainCoverage::of(self, Rect::from_edges(tre.bounds))?;
        EncodedDem::for_map_levels(&coverage, tre.resolutions.len(), options)?.save(pending)
    }

    /// Checks that there is terrain and that the output may be written, before any work is done.
    fn begin_dem(&self, output: &Output) -> Result<Pending> {
        self.require(BuildingBlock::Elevation)?;
        output.ensure_not_input(self.files())?;
        output.begin()
    }
}

/// Reads a TRE file, or the TRE of a map that has just one tile.
fn read_sole_tre(path: &Path) -> Result<Tre> {
    if !path.is_dir() && Signature::of(path)? == Some(Signature::GarminTre) {
        return Tre::read(&read_limited(path)?).at(path);
    }

    match GarminMap::open(path)?.tiles.as_slice() {
        [tile] => Ok(tile.tre.clone()),
        tiles => {
            let cause = format!(
                "it holds {} tiles; name one tile's IMG or TRE, or use `mortile attach`",
                tiles.len()
            );
            Err(Error::input(path, cause))
        }
    }
}

/// A DEM subfile in memory.
pub(super) struct EncodedDem {
    pub bytes: Vec<u8>,
    pub report: DemReport,
    /// Whether the database knows any sample of the first level.
    pub has_terrain: bool,
    /// Whether any sample of the first level is written as the missing height.
    pub has_missing_height: bool,
}

impl EncodedDem {
    /// The DEM for a map tile, by default with a level for each of the map's. If the stored levels
    /// run out, the coarsest is repeated.
    pub fn for_map_levels(
        coverage: &TerrainCoverage<'_>,
        level_count: usize,
        options: &DemOptions,
    ) -> Result<Self> {
        let endless_levels = coverage
            .default_levels()?
            .chain(iter::repeat(Level::OVERVIEW));
        let distances = options.distances_or(endless_levels.take(level_count));

        Self::sample(coverage, &distances, &[], options)
    }

    /// Samples the box of the coverage at each distance. If `only_within` has any boxes, the
    /// samples outside all of them stay unknown.
    pub fn sample(
        coverage: &TerrainCoverage<'_>,
        distances: &[u32],
        only_within: &[Rect],
        options: &DemOptions,
    ) -> Result<Self> {
        options.check_missing_height()?;
        let layouts = lay_out(coverage.rect, distances)?;
        check_samples(&layouts)?;
        let date = options.date()?;

        let meter = Meter::expecting(1.0);
        let phase = meter.phase("coding heights", 1.0, Some(count_samples(&layouts)));
        let sampler = Sampler::new(coverage, only_within, options);
        let mut levels = Vec::new();
        let mut first_counts = SampleCounts::default();
        for layout in layouts {
            let (level, counts) = sampler.level(layout, &phase)?;
            if levels.is_empty() {
                first_counts = counts;
            }
            levels.push(level);
        }

        let dem = Dem {
            unit: options.unit,
            levels,
        };
        Self::serialise(&dem, date, coverage, first_counts)
    }

    /// Turns a DEM into its bytes and its report. `counts` are of the first level's samples.
    fn serialise(
        dem: &Dem,
        date: i64,
        coverage: &TerrainCoverage<'_>,
        counts: SampleCounts,
    ) -> Result<Self> {
        let bytes = dem.to_bytes(date).map_err(invalid_request)?;

        let layouts = dem.levels.iter().map(|level| level.layout);
        let missing_files = if counts.unknown > 0 {
            coverage.missing_files()
        } else {
            Vec::new()
        };
        let report = DemReport {
            distances: layouts.map(|layout| layout.row_distance as u32).collect(),
            bytes: bytes.len() as u64,
            unknown_share: counts.unknown_share(),
            missing_files,
        };

        Ok(Self {
            bytes,
            report,
            has_terrain: counts.known > 0,
            has_missing_height: counts.filled > 0,
        })
    }

    fn save(self, pending: Pending) -> Result<DemReport> {
        pending.write(&self.bytes)?;
        Ok(self.report)
    }
}

/// Refuses distances at which some boxes would have too many samples in all.
pub(super) fn check_sample_count(boxes: &[Rect], distances: &[u32]) -> Result<()> {
    let mut layouts = Vec::new();
    for &rect in boxes {
        layouts.extend(lay_out(rect, distances)?);
    }
    check_samples(&layouts)
}

fn check_samples(layouts: &[Layout]) -> Result<()> {
    check_size(
        count_samples(layouts),
        "choose coarser `DemOptions::distances` or a smaller box",
    )
}

/// The grid that covers a box at each distance.
fn lay_out(rect: Rect, distances: &[u32]) -> Result<Vec<Layout>> {
    if !distances.is_sorted() {
        return Err(Error::invalid(
            "`DemOptions::distances` run from the finest level to the coarsest, so they must not decrease",
        ));
    }

    distances
        .iter()
        .map(|&distance| Layout::covering(rect.edges(), distance).map_err(invalid_request))
        .collect()
}

fn count_samples(layouts: &[Layout]) -> u64 {
    layouts
        .iter()
        .map(|layout| layout.columns as u64 * layout.rows as u64)
        .fold(0, u64::saturating_add)
}

/// Turns what a format cannot hold into an error of the request, since no file is at fault when a
/// DEM or a map is written.
pub(super) fn invalid_request(cause: FormatError) -> Error {
    Error::invalid(cause.to_string())
}

/// Counts of the requested samples, with and without a height.
#[derive(Debug, Clone, Copy, Default)]
struct SampleCounts {
    known: u64,
    unknown: u64,
    /// How many of the unknown samples are written as the missing height.
    filled: u64,
}

impl SampleCounts {
    /// The share of the samples without a height, from 0 to 1. It is 1 if there are no samples.
    fn unknown_share(self) -> f64 {
        let total = self.known + self.unknown;
        1.0 - self.known as f64 / total.max(1) as f64
    }
}

impl AddAssign for SampleCounts {
    fn add_assign(&mut self, other: Self) {
        self.known += other.known;
        self.unknown += other.unknown;
        self.filled += other.filled;
    }
}
