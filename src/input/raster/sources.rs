//! Opening files, maps and directories as rasters.
//!
//! A file that the user names must be usable. In a directory, only files named like rasters are
//! opened, and of HGT tiles only those whose name places them in the region. Pictures and rasters
//! without a coordinate system are passed over there, with a warning.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::cache::ChunkCache;
use super::ground::Ground;
use super::metres::Conversion;
use super::{Description, HeightUnit, Raster, Seen, UnitOrigin, ascii, garmin, geotiff, hgt};
use crate::disk::Scratch;
use crate::error::{At, Error, Result};
use crate::input::archive::open_items;
use crate::input::crs::Crs;
use crate::input::format::Format;
use crate::input::garmin_map::{GarminMap, MapTile, Role, files_under};
use crate::input::open_error::{OpenError, Unsuitable};
use crate::input::{Item, file_name};
use crate::nds::Rect;

/// The files of a directory that are opened.
const RASTER_ENDINGS: [&str; 9] = [
    ".hgt", ".hgt.gz", ".hgt.bz2", ".zip", ".tif", ".tiff", ".asc", ".asc.gz", ".dem",
];

/// What every raster of one build shares.
pub(crate) struct Opener {
    scratch: Arc<Scratch>,
    given_crs: Option<Crs>,
    given_unit: Option<HeightUnit>,
    cache: Arc<ChunkCache>,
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
        Self {
            scratch: scratch.clone(),
            given_crs: crs,
            given_unit: unit,
            cache: Arc::new(ChunkCache::new(cache_bytes)),
        }
    }

    /// The rasters in an item that is not vector data. Only a Garmin map has more than one.
    pub fn item(&self, item: Item) -> Result<Vec<Raster>> {
        Ok(self.open_item(item)?)
    }

    /// The DEMs of a map's detail tiles, or else of its overview.
    pub fn garmin_map(&self, path: &Path) -> Result<Vec<Raster>> {
        let map = GarminMap::open(path)?;
        let tiles = best_tiles_with_dem(&map);
        if tiles.is_empty() {
            let cause = "this Garmin map has no DEM, so it is no source of heights";
            return Err(Error::input(path, cause));
        }

        let rasters = tiles.into_par_iter().map(|tile| self.open_dem(&map, tile));
        rasters.collect()
    }

    /// The rasters under a directory that touch `region`, and a warning for each unsuitable file.
    pub fn directory(&self, path: &Path, region: Rect) -> Result<(Vec<Raster>, Vec<Skipped>)> {
        let mut files = files_under(path)?;
        files.retain(|file| is_named_like_a_raster(file));
        if files.is_empty() {
            let cause = "this directory holds no elevation rasters; name vector files one by one";
            return Err(Error::input(path, cause));
        }

        let outcomes: Vec<_> = files
            .par_iter()
            .map(|file| self.open_touching(file, region))
            .collect();

        let mut rasters = Vec::new();
        let mut skipped = Vec::new();
        for outcome in outcomes {
            match outcome {
                Ok(found) => rasters.extend(found),
                Err(OpenError::Unsuitable { label, reason }) => {
                    skipped.push(format!("{} was not used: {reason}", label.display()));
                }
                Err(OpenError::Failed(error)) => return Err(error),
            }
        }
        Ok((rasters, skipped))
    }

    /// The rasters in a file that touch `region`.
    fn open_touching(&self, file: &Path, region: Rect) -> Result<Vec<Raster>, OpenError> {
        // The name of an HGT tile tells where it lies, which saves unpacking it.
        let may_touch =
            |name: &str| hgt::footprint(name).is_none_or(|tile| tile.intersects(region));
        if !may_touch(&file.to_string_lossy()) {
            return Ok(Vec::new());
        }

        let mut rasters = Vec::new();
        for item in open_items(file, &self.scratch, &may_touch)? {
            if !item.format.is_vector() {
                rasters.extend(self.open_item(item)?);
            }
        }

        rasters.retain(|raster| raster.footprint.intersects(region));
        Ok(rasters)
    }

    fn open_item(&self, item: Item) -> Result<Vec<Raster>, OpenError> {
        let file = item.file.clone();
        let label = item.label.clone();
        let format = item.format;

        let description = match format {
            Format::Hgt => hgt::open(item)?,
            Format::AsciiGrid => ascii::open(item, &self.scratch)?,
            Format::GeoTiff => geotiff::open(item, &self.cache, &self.scratch)?,
            Format::GarminDem => garmin::open(&item, &self.scratch)?,
            Format::GarminImg | Format::GarminTdb | Format::GarminTre => {
                return Ok(self.garmin_map(&file)?);
            }
            // Callers set vector data aside, and an item is never an archive.
            Format::OsmPbf
            | Format::OsmXml
            | Format::GeoJson
            | Format::Sqlite
            | Format::Zip
            | Format::Gzip
            | Format::Bzip2 => return Err(Error::input(&label, "this is not a raster").into()),
        };
        Ok(vec![self.complete(description, file, label, format)?])
    }

    /// The DEM of one tile of a map.
    fn open_dem(&self, map: &GarminMap, tile: &MapTile) -> Result<Raster> {
        let file = map.file_of(tile, "DEM");
        let label = map.label(tile, "DEM");
        let bytes = map.read(tile, "DEM")?;

        let description = garmin::from_bytes(&bytes, &label, &self.scratch)?;
        Ok(self.complete(description, file, label, Format::GarminDem)?)
    }

    /// Makes a raster of what a file says, with the build's options for what it leaves unsaid.
    fn complete(
        &self,
        description: Description,
        file: PathBuf,
        label: PathBuf,
        format: Format,
    ) -> Result<Raster, OpenError> {
        let crs = Crs::choose(description.crs, self.given_crs.as_ref()).at(&label)?;
        let crs = crs.ok_or_else(|| Unsuitable::NoCrs.at(&label))?;

        let placement = description.placement;
        placement.check().at(&label)?;
        let Ground { footprint, spacing } = Ground::of(placement, &crs).at(&label)?;

        let (unit, unit_origin) = match (description.unit, self.given_unit) {
            (Some(declared), _) => (declared, UnitOrigin::Declared),
            (None, Some(given)) => (given, UnitOrigin::Given),
            (None, None) => (HeightUnit::Metre, UnitOrigin::Assumed),
        };

        Ok(Raster {
            file,
            label,
            format: format.name(),
            placement,
            crs,
            unit: (unit, unit_origin),
            datum: description.datum,
            footprint,
            spacing,
            cells: description.cells,
            conversion: Conversion::new(description.scaling, unit, description.nodata),
            seen: Mutex::new(Seen::NOTHING),
        })
    }
}

/// The detail tiles that have a DEM, or else any that have one. Of tiles with the same name, the
/// first counts.
fn best_tiles_with_dem(map: &GarminMap) -> Vec<&MapTile> {
    let mut names = HashSet::new();
    let mut tiles = Vec::new();
    for tile in &map.tiles {
        if tile.size_of("DEM").is_some() && names.insert(&tile.name) {
            tiles.push(tile);
        }
    }

    if tiles.iter().any(|tile| tile.role == Role::Detail) {
        tiles.retain(|tile| tile.role == Role::Detail);
    }
    tiles
}

fn is_named_like_a_raster(file: &Path) -> bool {
    let name = file_name(file).to_ascii_lowercase();
    let is_hidden = name.starts_with('.');
    !is_hidden && RASTER_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    const GRID: &str = "ncols 1 nrows 1 xllcorner 0 yllcorner 0 cellsize 1 5";

    fn open_directory(folder: &Path) -> Result<(Vec<Raster>, Vec<Skipped>)> {
        let scratch = Scratch::beside(&folder.join("out.sqlite"))?;
        Opener::new(&scratch, None, None, 1 << 20).directory(folder, Rect::WORLD)
    }

    #[test]
    fn directory_passes_over_pictures_and_grids_without_a_system() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("placed.asc"), GRID).unwrap();
        fs::write(folder.path().join("placed.prj"), "EPSG:4326").unwrap();
        fs::write(folder.path().join("preview.tif"), b"\x89PNG\r\n").unwrap();
        fs::write(folder.path().join("unplaced.asc"), GRID).unwrap();

        let (rasters, skipped) = open_directory(folder.path()).unwrap();

        assert_eq!(rasters.len(), 1);
        assert_eq!(skipped.len(), 2);
        assert!(skipped[0].contains("preview.tif was not used: this is a picture"));
        assert!(skipped[1].contains("unplaced.asc was not used: it declares no coordinate"));
    }

    #[test]
    fn damaged_file_in_a_directory_is_an_error() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("N42E001.hgt"), [0; 10]).unwrap();

        let outcome = open_directory(folder.path());

        assert!(matches!(outcome, Err(Error::Input { .. })));
    }
}
