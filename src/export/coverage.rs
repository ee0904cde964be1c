//! Terrain coverage: the finest level that a database has in a box, and the sources of its heights.
//!
//! An export looks both up once, and derives its defaults from them. The grid of a DEM level
//! overhangs the box by up to a sample, and may find other terrain there. So [`TerrainCoverage`]
//! also answers for such a grid, and goes back to the database only where the overhang can change
//! the answer.

use std::collections::BTreeSet;

use crate::blocks::elevation::{Tiles, hgt_name};
use crate::error::Result;
use crate::nds::{Level, Rect, UNITS_PER_DEGREE, degrees, units};
use crate::store::{BuildingBlock, Database, Source};

/// Sources whose spacings differ by less than this factor count as one.
const ALIKE_SPACING: f64 = 1.05;
/// Coarser sources dominate only if they cover more than this many times the area of finer ones.
const CLEARLY_MORE_AREA: f64 = 1.01;
/// Lets a spacing that was rounded to degrees still match the sample distance that it equals.
const SPACING_TOLERANCE: f64 = 1.000_001;
/// The share of a degree square that sources must cover for its file not to count as missing.
const COVERED_SHARE: f64 = 0.999;

/// The terrain of a database in one box.
pub(super) struct TerrainCoverage<'a> {
    pub database: &'a Database,
    pub rect: Rect,
    /// The finest level that has a tile in the box.
    pub finest: Option<Level>,
    /// How many regions with terrain touch the box.
    region_count: usize,
    /// The sources of the regions with terrain that touch the box.
    sources: Vec<Source>,
}

impl<'a> TerrainCoverage<'a> {
    pub fn of(database: &'a Database, rect: Rect) -> Result<Self> {
        Ok(Self {
            database,
            rect,
            finest: database.finest_terrain(rect)?,
            region_count: count_regions(database, rect)?,
            sources: database.sources(BuildingBlock::Elevation, rect)?,
        })
    }

    /// The level at which most of the box is stored in full detail.
    pub fn dominant_level(&self) -> Result<Level> {
        let spacing = dominant_spacing(&self.sources, self.rect).unwrap_or(0.0);
        let finest = self.finest.unwrap_or(Level::OVERVIEW);
        let base = self.database.base_level(self.rect)?;
        let base = base.unwrap_or(Level::OVERVIEW);

        let has_full_detail = |level: &Level| {
            *level >= base && level.sample_distance() as f64 <= spacing * SPACING_TOLERANCE
        };
        let mut coarsest_first = finest.up_to_overview().rev();
        Ok(coarsest_first.find(has_full_detail).unwrap_or(finest))
    }

    /// Whether any elevation tile lies in the box.
    pub fn has_heights(&self) -> bool {
        self.finest.is_some()
    }

    /// The stored levels that a DEM has unless it is told otherwise, the finest first.
    ///
    /// A box that no source touches, such as open sea, gets the levels of the database as a whole,
    /// so that it matches its neighbours.
    pub fn default_levels(&self) -> Result<impl Iterator<Item = Level>> {
        let covers = self
            .sources
            .iter()
            .filter_map(|source| CoveredArea::of(source, self.rect));
        let covered_area: f64 = covers.map(|cover| cover.area).sum();

        let finest = if covered_area > 0.0 {
            self.level_nearest_source()
        } else {
            Self::of(self.database, Rect::WORLD)?.level_nearest_source()
        };
        Ok(finest.up_to_overview())
    }

    /// The stored level whose sample distance is nearest, as a ratio, to the dominant spacing.
    fn level_nearest_source(&self) -> Level {
        let spacing = dominant_spacing(&self.sources, self.rect).unwrap_or(f64::MAX);
        let finest = self.finest.unwrap_or(Level::OVERVIEW);

        let misfit = |level: &Level| (level.sample_distance() as f64 / spacing).ln().abs();
        finest
            .up_to_overview()
            .min_by(|a, b| misfit(a).total_cmp(&misfit(b)))
            .unwrap_or(finest)
    }

    /// The level to resample for a grid that covers the box, with samples `distance` apart: the
    /// coarsest that is at least as fine, or else the finest there is.
    pub fn level_to_sample(&self, grid: Rect, distance: i64) -> Result<Level> {
        let mut coarsest_first = Level::MAX.up_to_overview().rev();
        let wanted = coarsest_first
            .find(|level| level.sample_distance() <= distance)
            .unwrap_or(Level::MAX);
        if wanted <= self.finest.unwrap_or(Level::OVERVIEW) {
            return Ok(wanted);
        }

        // The box has nothing so fine, but the overhang may.
        let finest = self.database.finest_terrain(grid)?;
        Ok(wanted.min(finest.unwrap_or(Level::OVERVIEW)))
    }

    /// The spacing, in units, of the sources that cover most of a grid that covers the box.
    pub fn dominant_spacing_under(&self, grid: Rect) -> Result<Option<f64>> {
        if count_regions(self.database, grid)? == self.region_count {
            return Ok(dominant_spacing(&self.sources, grid));
        }

        // The overhang reaches further regions of a root.
        let sources = self.database.sources(BuildingBlock::Elevation, grid)?;
        Ok(dominant_spacing(&sources, grid))
    }

    /// The HGT files of the degree squares in which the sources leave part of the box uncovered.
    pub fn missing_files(&self) -> Vec<String> {
        // Degrees are floored to units, which puts a whole degree just outside its square. So the
        // box is shrunk a little, unless that would leave it no area.
        let inner = if self.rect.width().min(self.rect.height()) > 4 {
            self.rect.grown(-2)
        } else {
            self.rect.grown(1)
        };
        let whole_degree = |edge: i64| degrees(edge).floor() as i32;
        let longitudes = whole_degree(inner.west)..=whole_degree(inner.east);
        let latitudes = whole_degree(inner.south).max(-90)..=whole_degree(inner.north).min(89);

        let mut names = BTreeSet::new();
        for lon in longitudes {
            for lat in latitudes.clone() {
                let part_of_square = Rect {
                    west: units(lon.into()).max(inner.west),
                    south: units(lat.into()).max(inner.south),
                    east: units((lon + 1).into()).min(inner.east),
                    north: units((lat + 1).into()).min(inner.north),
                };
                if !self.sources_cover(part_of_square) {
                    names.insert(hgt_name(lon, lat));
                }
            }
        }
        names.into_iter().collect()
    }

    fn sources_cover(&self, rect: Rect) -> bool {
        let footprints = self.sources.iter().filter_map(|source| source.bounds);
        let covered_area: f64 = footprints
            .map(|footprint| rect.shared_area(footprint.into()))
            .sum();
        let whole_area = rect.shared_area(rect);
        covered_area >= COVERED_SHARE * whole_area
    }
}

/// How many regions with terrain touch a box. This takes no query.
fn count_regions(database: &Database, rect: Rect) -> Result<usize> {
    Ok(database.regions(BuildingBlock::Elevation, rect)?.count())
}

/// How much of a box is covered at one spacing.
struct CoveredArea {
    /// In units.
    spacing: f64,
    /// In square units.
    area: f64,
}

impl CoveredArea {
    /// What a source covers of a box, if it is a raster.
    fn of(source: &Source, rect: Rect) -> Option<Self> {
        Some(Self {
            spacing: source.spacing? * UNITS_PER_DEGREE,
            area: rect.grown(1).shared_area(source.bounds?.into()),
        })
    }
}

/// The spacing, in units, of the sources that cover most of a box. The finer wins a near tie.
fn dominant_spacing(sources: &[Source], rect: Rect) -> Option<f64> {
    let mut covers: Vec<CoveredArea> = sources
        .iter()
        .filter_map(|source| CoveredArea::of(source, rect))
        .collect();
    covers.sort_by(|a, b| a.spacing.total_cmp(&b.spacing));

    let mut groups = covers
        .chunk_by(|finer, coarser| coarser.spacing < ALIKE_SPACING * finer.spacing)
        .map(|alike| CoveredArea {
            spacing: alike[0].spacing,
            area: alike.iter().map(|cover| cover.area).sum(),
        });

    let mut dominant = groups.next()?;
    for coarser in groups {
        if coarser.area > CLEARLY_MORE_AREA * dominant.area {
            dominant = coarser;
        }
    }
    Some(dominant.spacing)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::{BuildOptions, Output, add_to_root, build};

    /// Builds a region of 40 × 40 flat cells, whose south-west corner is at 10°N and `west`.
    fn build_flat_region(path: &Path, west: f64, cell_size: f64) {
        let header =
            format!("ncols 40\nnrows 40\nxllcorner {west}\nyllcorner 10\ncellsize {cell_size}\n");
        let raster = path.with_extension("asc");
        std::fs::write(&raster, header + &"100 ".repeat(40 * 40)).unwrap();

        let options = BuildOptions {
            crs: Some("EPSG:4326".into()),
            ..BuildOptions::default()
        };
        build(&[raster], &Output::new(path), &options).unwrap();
    }

    /// A root over a region of level 11 at 10°E and one of level 14 at 10.5°E.
    fn coarse_and_fine_regions(folder: &Path) -> Database {
        let coarse = folder.join("coarse.sqlite");
        let fine = folder.join("fine.sqlite");
        let root = folder.join("both.root");
        build_flat_region(&coarse, 10.0, 0.002);
        build_flat_region(&fine, 10.5, 0.0002);
        add_to_root(&root, &[coarse, fine]).unwrap();
        Database::open(root).unwrap()
    }

    fn rect_between(west: f64, east: f64) -> Rect {
        Rect::from_edges([units(west), units(10.001), units(east), units(10.007)])
    }

    #[test]
    fn grid_samples_finer_terrain_that_only_its_overhang_touches() {
        let folder = tempfile::tempdir().unwrap();
        let database = coarse_and_fine_regions(folder.path());
        let coarse_only = rect_between(10.01, 10.02);
        let both = rect_between(10.01, 10.51);

        let coverage = TerrainCoverage::of(&database, coarse_only).unwrap();
        let level = |grid, distance| coverage.level_to_sample(grid, distance).unwrap().get();

        assert_eq!(level(coarse_only, 4096), 11);
        assert_eq!(level(both, 4096), 13);
        assert_eq!(level(both, 1024), 14);
        assert_eq!(level(both, 40_000), 10);
    }

    #[test]
    fn grid_weighs_the_sources_of_a_region_that_only_its_overhang_touches() {
        let folder = tempfile::tempdir().unwrap();
        let database = coarse_and_fine_regions(folder.path());
        let fine_only = rect_between(10.501, 10.507);
        let both = rect_between(10.0, 10.507);

        let coverage = TerrainCoverage::of(&database, fine_only).unwrap();
        let spacing = |grid| coverage.dominant_spacing_under(grid).unwrap().unwrap();

        assert!((spacing(fine_only) / UNITS_PER_DEGREE - 0.0002).abs() < 1e-5);
        assert!((spacing(both) / UNITS_PER_DEGREE - 0.002).abs() < 1e-4);
    }
}
