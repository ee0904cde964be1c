//! The first phase: sorting the paths that a build is given into OSM files, GIS files and rasters.
//!
//! The paths are opened in parallel, and archives are unpacked. What they hold keeps the order of
//! the paths, since that decides which of two overlapping inputs counts.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::job::Job;
use crate::error::{At, Result};
use crate::input::format::Format;
use crate::input::garmin_map::GarminMap;
use crate::input::raster::{Opener, Raster};
use crate::input::{Item, unpack};

/// The raster cache gets no more than this, however much memory there is.
const MAX_RASTER_CACHE_BYTES: usize = 256 << 20;

pub(super) struct Inputs {
    pub osm: Vec<Item>,
    pub gis: Vec<Item>,
    pub rasters: RasterInputs,
}

pub(super) struct RasterInputs {
    /// The rasters that were given one by one, or in an archive or a Garmin map.
    pub named: Vec<Raster>,
    /// Directories of rasters, which are opened once the region is known.
    pub directories: Vec<PathBuf>,
    pub opener: Opener,
}

/// One of the things that a path can hold.
enum Input {
    Osm(Item),
    Gis(Item),
    Rasters(Vec<Raster>),
    Directory(PathBuf),
}

/// Opens every path. If several fail, the error is that of the first.
pub(super) fn open(job: &Job<'_>) -> Result<Inputs> {
    let cache_bytes = job.memory_share_bytes().min(MAX_RASTER_CACHE_BYTES) as u64;
    let unit = job.options.height_unit;
    let opener = Opener::new(&job.scratch, job.crs.clone(), unit, cache_bytes);

    let opened: Vec<Result<Vec<Input>>> = distinct(job.paths)?
        .par_iter()
        .map(|path| open_path(path, &opener, job))
        .collect();

    let mut osm = Vec::new();
    let mut gis = Vec::new();
    let mut rasters = RasterInputs {
        named: Vec::new(),
        directories: Vec::new(),
        opener,
    };
    for contents in opened {
        for input in contents? {
            match input {
                Input::Osm(item) => osm.push(item),
                Input::Gis(item) => gis.push(item),
                Input::Rasters(found) => rasters.named.extend(found),
                Input::Directory(path) => rasters.directories.push(path),
            }
        }
    }
    Ok(Inputs { osm, gis, rasters })
}

/// The paths, without those that lead to the same file as an earlier one.
fn distinct<'a>(paths: &[&'a Path]) -> Result<Vec<&'a Path>> {
    let mut seen = HashSet::new();
    let mut distinct = Vec::new();
    for &path in paths {
        if seen.insert(path.canonicalize().at(path)?) {
            distinct.push(path);
        }
    }
    Ok(distinct)
}

fn open_path(path: &Path, opener: &Opener, job: &Job<'_>) -> Result<Vec<Input>> {
    if path.is_dir() {
        return Ok(vec![open_directory(path, opener)?]);
    }

    let items = unpack(path, &job.scratch, &|_| true)?;
    let open = |item| open_item(item, opener);
    items.into_iter().map(open).collect()
}

fn open_directory(path: &Path, opener: &Opener) -> Result<Input> {
    if GarminMap::is_in(path)? {
        Ok(Input::Rasters(opener.garmin_map(path)?))
    } else {
        Ok(Input::Directory(path.to_path_buf()))
    }
}

fn open_item(item: Item, opener: &Opener) -> Result<Input> {
    if is_osm(&item) {
        Ok(Input::Osm(item))
    } else if item.format.is_vector() {
        Ok(Input::Gis(item))
    } else {
        Ok(Input::Rasters(opener.item(item)?))
    }
}

pub(super) fn is_osm(item: &Item) -> bool {
    matches!(item.format, Format::OsmPbf | Format::OsmXml)
}
