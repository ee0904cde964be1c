//! Opening files, maps and directories as rasters.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::{ChunkCache, ChunkWeight, Description, HeightUnit, Raster, Seen, UnitOrigin};
use super::{ascii, garmin, geotiff, hgt, locate};
use crate::disk::Scratch;
use crate::error::{At, Error, Result};
use crate::garmin::MAX_DEM_BYTES;
use crate::input::crs::{Crs, NO_CRS};
use crate::input::format::Format;
use crate::input::garmin_map::{GarminMap, Role, files_under};
use crate::input::{Item, file_name, unpack};
use crate::nds::Rect;

/// What every raster of one build shares.
pub(crate) struct Opener {
    scratch: Arc<Scratch>,
    crs: Option<Crs>,
    unit: Option<HeightUnit>,
    cache: Arc<ChunkCache>,
    opened: AtomicUsize,
}

/// Why a file in a directory was passed over.
pub(crate) type Skipped = String;

impl Opener {
    /// `crs` and `unit` apply to the rasters that declare none.
    pub fn new(
        scratch: &Arc<Scratch>,
        crs: Option<Crs>,
        unit: Option<HeightUnit>,
        cache_bytes: u64,
    ) -> Self {
        let options = quick_cache::OptionsBuilder::new()
            .shards(1)
            .estimated_items_capacity(4096)
            .weight_capacity(cache_bytes)
            .build();
        let cache = options.map_or_else(
            |_| ChunkCache::with_weighter(4096, cache_bytes, ChunkWeight),
            |options| {
                ChunkCache::with_options(
                    options,
                    ChunkWeight,
                    Default::default(),
                    Default::default(),
                )
            },
        );
        Self {
            scratch: scratch.clone(),
            crs,
            unit,
            cache: Arc::new(cache),
            opened: AtomicUsize::new(0),
        }
    }

    pub fn item(&self, item: Item) -> Result<Vec<Raster>> {
        let (file, label, format) = (item.file.clone(), item.label.clone(), item.format);
        let description = match format {
            Format::Hgt => hgt::open(item)?,
            Format::AsciiGrid => ascii::open(item, &self.scratch)?,
            Format::GeoTiff => geotiff::open(
                item,
                &self.cache,
                self.opened.fetch_add(1, Ordering::Relaxed),
                &self.scratch,
            )?,
            Format::GarminDem => {
                let reader = item.storage.open().at(&label)?;
                garmin::open(
                    &reader
                        .slice(0, reader.length.min(MAX_DEM_BYTES as u64))
                        .at(&label)?,
                    &label,
                    &self.scratch,
                )?
            }
            _ => return self.garmin_map(&file),
        };
        Ok(vec![self.complete(description, file, label, format)?])
    }

    /// The DEMs of a map's detail tiles, or else of its overview.
    pub fn garmin_map(&self, path: &Path) -> Result<Vec<Raster>> {
        let (map, mut names) = (GarminMap::open(path)?, HashSet::new());
        let mut tiles: Vec<_> = map
            .tiles
            .iter()
            .filter(|tile| tile.size_of("DEM").is_some() && names.insert(&tile.name))
            .collect();
        if tiles.iter().any(|tile| tile.role == Role::Detail) {
            tiles.retain(|tile| tile.role == Role::Detail);
        }
        if tiles.is_empty() {
            return Err(Error::input(
                path,
                "this Garmin map has no DEM, so it is no source of heights",
            ));
        }
        let raster = |tile| {
            let (file, label) = (map.file_of(tile, "DEM"), map.label(tile, "DEM"));
            let description = garmin::open(&map.read(tile, "DEM")?, &label, &self.scratch)?;
            self.complete(description, file, label, Format::GarminDem)
        };
        tiles.into_par_iter().map(raster).collect()
    }

    /// The rasters under a directory that touch `region`.
    pub fn directory(&self, path: &Path, region: Rect) -> Result<(Vec<Raster>, Vec<Skipped>)> {
        const ENDINGS: [&str; 9] = [
            "hgt", "hgt.gz", "hgt.bz2", "zip", "tif", "tiff", "asc", "asc.gz", "dem",
        ];
        let wanted = |name: &str| hgt::footprint(name).is_none_or(|tile| tile.intersects(region));
        let is_raster = |file: &PathBuf| {
            let name = file_name(file).to_ascii_lowercase();
            !name.starts_with('.')
                && ENDINGS
                    .iter()
                    .any(|ending| name.ends_with(&format!(".{ending}")))
        };
        let files: Vec<PathBuf> = files_under(path)?.into_iter().filter(is_raster).collect();
        if files.is_empty() {
            return Err(Error::input(
                path,
                "this directory holds no elevation rasters; name vector files one by one",
            ));
        }
        let open = |file: &PathBuf| {
            if !wanted(&file.to_string_lossy()) {
                return Ok(Vec::new());
            }
            let items = unpack(file, &self.scratch, &wanted)?
                .into_iter()
                .filter(|item| !item.format.is_vector());
            Ok(items
                .map(|item| self.item(item))
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect())
        };
        let (mut rasters, mut skipped) = (Vec::new(), Vec::new());
        for result in files
            .par_iter()
            .map(open)
            .collect::<Vec<Result<Vec<Raster>>>>()
        {
            match result {
                Ok(found) => rasters.extend(
                    found
                        .into_iter()
                        .filter(|raster| raster.footprint.intersects(region)),
                ),
                // A directory may hold other things than this build needs, but a damaged file is still an error.
                Err(Error::Input { path, cause })
                    if cause == NO_CRS || cause.starts_with(geotiff::PICTURE) =>
                {
                    skipped.push(format!("{} was not used: {cause}", path.display()));
                }
                Err(error) => return Err(error),
            }
        }
        Ok((rasters, skipped))
    }

    fn complete(
        &self,
        description: Description,
        file: PathBuf,
        label: PathBuf,
        format: Format,
    ) -> Result<Raster> {
        let Description {
            placement,
            crs,
            unit,
            scale,
            offset,
            nodata,
            datum,
            cells,
        } = description;
        let crs = Crs::resolve(crs, self.crs.as_ref()).at(&label)?;
        let (footprint, spacing) = locate(placement.check().at(&label)?, &crs).at(&label)?;
        let unit = match (unit, self.unit) {
            (Some(unit), _) => (unit, UnitOrigin::Declared),
            (None, Some(unit)) => (unit, UnitOrigin::Given),
            (None, None) => (HeightUnit::Metre, UnitOrigin::Assumed),
        };
        Ok(Raster {
            to_metres: [scale, offset].map(|factor| (factor * unit.0.metres()) as f32),
            nodata: nodata.unwrap_or(f32::NAN),
            seen: Mutex::new(Seen {
                lowest: f32::INFINITY,
                highest: f32::NEG_INFINITY,
                suggests_feet: false,
            }),
            format: format.name(),
            file,
            label,
            placement,
            crs,
            unit,
            datum,
            footprint,
            spacing,
            cells,
        })
    }
}
