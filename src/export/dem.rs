//! Exporting a Garmin DEM subfile.

use std::collections::BTreeSet;
use std::path::Path;

use super::dem_grid::{Coverage, Sampler, invalid};
use super::{Area, check_size};
use crate::blocks::elevation::{Interpolation, TILE_SAMPLES, Terrain};
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::garmin::tre::Tre;
use crate::garmin::{self, Block, Dem, DemLevel, DemUnit, Layout, Size, UNKNOWN};
use crate::input::boundary::Boundary;
use crate::input::format::Format;
use crate::input::garmin_map::{GarminMap, read_limited};
use crate::input::raster::hgt;
use crate::nds::{Level, Rect, TileId, degrees, units};
use crate::store::{BuildingBlock, Database};

/// The settings of a Garmin DEM. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DemOptions {
    /// The distance between samples for each level, in units of 360° / 2³². If empty, stored levels are used.
    pub distances: Vec<u32>,
    /// The distance for an overview map, or 0 to leave it as it is. The default is level 8's, 131072.
    pub overview_distance: Option<u32>,
    /// How to resample.
    pub interpolation: Interpolation,
    /// Samples outside this are unknown.
    pub boundary: Option<Boundary>,
    /// The height in metres to write where the database has none, in place of "unknown".
    pub missing_height: Option<i16>,
    /// The unit of the heights.
    pub unit: DemUnit,
    /// The header's date, in seconds since 1970. The default is `SOURCE_DATE_EPOCH`, or else now.
    pub created: Option<i64>,
}

impl DemOptions {
    fn date(&self) -> Result<i64> {
        match (self.created, std::env::var("SOURCE_DATE_EPOCH")) {
            (Some(seconds), _) => Ok(seconds),
            (None, Ok(text)) if !text.is_empty() => text.trim().parse().map_err(|_| {
                Error::invalid(format!(
                    "SOURCE_DATE_EPOCH is \"{text}\", not a number of seconds"
                ))
            }),
            _ => Ok(jiff::Timestamp::now().as_second()),
        }
    }
}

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
    /// For [`Area::Tile`] the stored BLOBs of the tile's descendants are copied as they are, as one level. That grid
    /// ends at the tile's own samples, so it is for exchange and not for a map.
    ///
    /// ```no_run
    /// use mortile::{Area, Database, DemOptions, Output};
    /// let area = Area::Bounds("1.41,42.42,1.79,42.66".parse()?);
    /// Database::open("andorra.sqlite")?.export_dem(area, &DemOptions::default(), &Output::new("63240001.DEM"))?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export_dem(
        &self,
        area: Area,
        options: &DemOptions,
        output: &Output,
    ) -> Result<DemReport> {
        self.write_dem(output, || {
            let rect = match area {
                Area::Tile(tile) => return self.copy_tiles(tile, options),
                Area::Bounds(bounds) => bounds.into(),
                Area::All => self.coverage(BuildingBlock::Elevation)?,
            };
            self.make_dem(rect, &self.distances(rect, None, options)?, &[], options)
        })
    }

    /// Writes a Garmin DEM subfile with the bounds and the number of levels of a TRE or a tile IMG.
    pub fn export_dem_like(
        &self,
        map: impl AsRef<Path>,
        options: &DemOptions,
        output: &Output,
    ) -> Result<DemReport> {
        let path = map.as_ref();
        output.spare([path])?;
        let tre = if !path.is_dir() && Format::of(path)? == Format::GarminTre {
            Tre::read(&read_limited(path)?).at(path)?
        } else {
            let [tile] = <[_; 1]>::try_from(GarminMap::open(path)?.tiles).map_err(|tiles| {
                Error::input(
                    path,
                    format!(
                        "it holds {} tiles; name one tile's IMG or TRE, or use `mortile attach`",
                        tiles.len()
                    ),
                )
            })?;
            tile.tre
        };
        let rect = Rect::from_edges(tre.bounds);
        self.write_dem(output, || {
            self.make_dem(
                rect,
                &self.distances(rect, Some(tre.resolutions.len()), options)?,
                &[],
                options,
            )
        })
    }

    fn write_dem(
        &self,
        output: &Output,
        make: impl FnOnce() -> Result<MadeDem>,
    ) -> Result<DemReport> {
        self.require(BuildingBlock::Elevation)?;
        output.spare(self.files())?;
        let (pending, made) = (output.begin()?, make()?);
        pending.write(&made.bytes).map(|()| made.report)
    }

    /// The given distances, or else those of stored levels: `count` of them, or all up to the overview.
    pub(super) fn distances(
        &self,
        rect: Rect,
        count: Option<usize>,
        options: &DemOptions,
    ) -> Result<Vec<u32>> {
        if !options.distances.is_empty() {
            return Ok(options.distances.clone());
        }
        let finest = self.finest_terrain(rect)?.unwrap_or(Level::OVERVIEW);
        let spacing = self.dominant_spacing(rect)?.unwrap_or(f64::MAX);
        let misfit = |level: &Level| (level.sample_distance() as f64 / spacing).ln().abs();
        let first = finest
            .up_to_overview()
            .min_by(|a, b| misfit(a).total_cmp(&misfit(b)))
            .unwrap_or(finest);
        let levels = first
            .up_to_overview()
            .chain(std::iter::repeat(Level::OVERVIEW));
        Ok(levels
            .take(count.unwrap_or(first.up_to_overview().count()))
            .map(|level| level.sample_distance() as u32)
            .collect())
    }

    pub(super) fn make_dem(
        &self,
        rect: Rect,
        distances: &[u32],
        only_within: &[Rect],
        options: &DemOptions,
    ) -> Result<MadeDem> {
        if options
            .missing_height
            .is_some_and(|metres| !(-9900..=9900).contains(&metres))
        {
            return Err(Error::invalid(
                "--missing-height lies between -9900 and 9900 m",
            ));
        } else if !distances.is_sorted() {
            return Err(Error::invalid(
                "--dem-dists run from the finest level to the coarsest, so they must not decrease",
            ));
        }
        let layouts = distances
            .iter()
            .map(|&distance| Layout::covering(rect.edges(), distance))
            .collect::<Result<Vec<_>, _>>();
        let (layouts, date) = (layouts.map_err(invalid)?, options.date()?);
        let samples = layouts.iter().fold(0, |sum: u64, layout| {
            sum.saturating_add(layout.columns as u64 * layout.rows as u64)
        });
        check_size(samples, "choose coarser --dem-dists or a smaller box")?;
        let sampler = Sampler {
            database: self,
            options,
            only_within,
            bytes: 0.into(),
        };
        let (levels, coverages): (Vec<_>, Vec<_>) = layouts
            .into_iter()
            .map(|layout| sampler.level(layout))
            .collect::<Result<_>>()?;
        self.finish_dem(
            &Dem {
                unit: options.unit,
                levels,
            },
            date,
            rect,
            coverages.first().copied().unwrap_or_default(),
        )
    }

    fn finish_dem(&self, dem: &Dem, date: i64, rect: Rect, coverage: Coverage) -> Result<MadeDem> {
        let bytes = dem.to_bytes(date).map_err(invalid)?;
        let report = DemReport {
            distances: dem
                .levels
                .iter()
                .map(|level| level.layout.row_distance as u32)
                .collect(),
            bytes: bytes.len() as u64,
            unknown_share: 1.0
                - coverage.known as f64 / (coverage.known + coverage.unknown).max(1) as f64,
            missing_files: if coverage.unknown > 0 {
                self.missing_files(rect)?
            } else {
                Vec::new()
            },
        };
        Ok(MadeDem {
            bytes,
            report,
            has_heights: coverage.known > 0,
        })
    }

    /// The degree squares in which the sources leave part of a box uncovered.
    fn missing_files(&self, rect: Rect) -> Result<Vec<String>> {
        let sources = self.sources(BuildingBlock::Elevation, rect)?;
        let footprints: Vec<Rect> = sources
            .iter()
            .filter_map(|source| source.bounds)
            .map(Rect::from)
            .collect();
        // Degrees are floored to units, which puts a whole degree just outside its square.
        let inner = if rect.width().min(rect.height()) > 4 {
            rect.grown(-2)
        } else {
            rect.grown(1)
        };
        let [west, south, east, north] = inner.edges().map(|edge| degrees(edge).floor() as i32);
        let mut names = BTreeSet::new();
        for (lon, lat) in (west..=east)
            .flat_map(|lon| (south.max(-90)..=north.min(89)).map(move |lat| (lon, lat)))
        {
            let [w, s, e, n] = [lon, lat, lon + 1, lat + 1].map(|edge| units(edge.into()));
            let part = Rect {
                west: w.max(inner.west),
                south: s.max(inner.south),
                east: e.min(inner.east),
                north: n.min(inner.north),
            };
            if footprints
                .iter()
                .map(|&footprint| part.shared_area(footprint))
                .sum::<f64>()
                < 0.999 * part.shared_area(part)
            {
                names.insert(hgt::name((lon + 180).rem_euclid(360) - 180, lat));
            }
        }
        Ok(names.into_iter().collect())
    }

    fn copy_tiles(&self, tile: TileId, options: &DemOptions) -> Result<MadeDem> {
        let rect = tile.rect().owned();
        let stored = self
            .finest_terrain(rect)?
            .filter(|&finest| finest >= tile.level());
        let finest = stored.ok_or_else(|| {
            Error::input(
                self.path(),
                format!("it has no elevation tile in or under tile {tile}"),
            )
        })?;
        let mut levels = finest
            .up_to_overview()
            .filter(|&level| level >= tile.level());
        let level = match options.distances[..] {
            _ if options.unit == DemUnit::Feet
                || options.boundary.is_some()
                || options.missing_height.is_some() =>
            {
                None
            }
            [] => Some(self.dominant_level(rect)?.max(tile.level())),
            [distance] => levels.find(|level| level.sample_distance() == i64::from(distance)),
            _ => None,
        };
        let unchanged = "--tile copies BLOBs as they are, so its only DEM option is the distance of one stored level; use --bbox";
        let level = level.ok_or_else(|| Error::invalid(unchanged))?;
        let (side, distance) = (
            TILE_SAMPLES << (level.get() - tile.level().get()),
            level.sample_distance(),
        );
        check_size((side * side) as u64, "choose a smaller tile")?;
        let (mut blocks, mut coverage, terrain) =
            (Vec::new(), Coverage::default(), Terrain::of(self));
        let empty =
            garmin::encode(&[Block::cut(Size::STANDARD, &[UNKNOWN; TILE_SAMPLES], 0)]).remove(0);
        for row in rect
            .tiles(level)
            .collect::<Vec<_>>()
            .chunks(side / TILE_SAMPLES)
            .rev()
        {
            let coded: Vec<_> = terrain
                .merged(row)?
                .into_iter()
                .map(|block| block.unwrap_or_else(|| empty.clone()))
                .collect();
            // A damaged BLOB must not pass into the export unseen.
            for (block, id) in garmin::decode(&coded).into_iter().zip(row) {
                let block = block
                    .map_err(|cause| format!("elevation_tile {id}: {cause}"))
                    .at(self.path())?;
                let unknown = block
                    .heights()
                    .iter()
                    .filter(|&&height| height == UNKNOWN)
                    .count() as u64;
                coverage = Coverage {
                    known: coverage.known + block.heights().len() as u64 - unknown,
                    unknown: coverage.unknown + unknown,
                };
            }
            blocks.extend(coded);
        }
        let layout = Layout::new(rect.west, rect.north + 1 - distance, distance, side, side);
        self.finish_dem(
            &Dem {
                unit: DemUnit::Metres,
                levels: vec![DemLevel { layout, blocks }],
            },
            options.date()?,
            rect,
            coverage,
        )
    }
}

pub(super) struct MadeDem {
    pub bytes: Vec<u8>,
    pub report: DemReport,
    pub has_heights: bool,
}
