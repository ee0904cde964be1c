//! Opening files and Garmin maps as rasters.

use std::collections::HashSet;
use std::mem;
use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::auxiliary::Auxiliary;
use super::cache::ChunkCache;
use super::resolve::Origin;
use super::{Bytes, Given, Raster, ascii, bil, garmin, geotiff, hgt, xyz};
use crate::disk::Scratch;
use crate::disk::garmin_map::{GarminMap, MapTile, Role};
use crate::error::{At, Error, Result};
use crate::input::crs::Crs;
use crate::input::format::Format;
use crate::input::open_error::OpenError;
use crate::input::{Item, Unused};
use crate::progress::Phase;

/// Opens the rasters of one build, and holds what they have in common. Threads share it.
pub(crate) struct Opener {
    scratch: Arc<Scratch>,
    given: Given,
    cache: Arc<ChunkCache>,
}

/// The rasters among some files, and what else was there.
#[derive(Default)]
pub(crate) struct Found {
    pub rasters: Vec<Raster>,
    pub unused: Vec<Unused>,
}

impl Found {
    pub fn add(&mut self, other: Self) {
        self.rasters.extend(other.rasters);
        self.unused.extend(other.unused);
    }
}

impl Opener {
    pub fn new(scratch: &Arc<Scratch>, given: Given, cache_bytes: u64) -> Self {
        Self {
            scratch: scratch.clone(),
            given,
            cache: Arc::new(ChunkCache::new(cache_bytes)),
        }
    }

    /// The rasters in the items of one file, none of which is vector data. `phase` is told of the
    /// [bytes that are converted](bytes_to_convert).
    pub fn items(&self, items: Vec<Item>, phase: &Phase) -> Result<Found> {
        let is_named = !items.iter().any(Item::is_member);
        let bytes = if is_named && self.given.unit.is_some() {
            Bytes::AreHeights
        } else {
            Bytes::ArePicture
        };
        Ok(self.open_items(items, bytes, phase)?)
    }

    /// The rasters in the items of one file, for a caller that passes over unsuitable files. A
    /// member of an archive that cannot be used is no error.
    pub(super) fn open_items(
        &self,
        items: Vec<Item>,
        bytes: Bytes,
        phase: &Phase,
    ) -> Result<Found, OpenError> {
        let open = |item: Item| {
            let member = item.is_member().then(|| item.label.clone());
            let mut found = Found::default();

            item.report_to(phase);
            match (self.open_item(item, bytes), member) {
                (Ok(rasters), _) => found.rasters = rasters,
                (Err(error), Some(label)) => found.unused.push(error.into_unused(&label)?),
                (Err(error), None) => return Err(error),
            }
            Ok(found)
        };
        let outcomes: Vec<_> = items.into_par_iter().map(open).collect();

        let mut all = Found::default();
        for found in outcomes {
            all.add(found?);
        }
        Ok(all)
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

    /// The rasters in one item. Only a Garmin map has more than one raster.
    fn open_item(&self, mut item: Item, mut bytes: Bytes) -> Result<Vec<Raster>, OpenError> {
        let sidecars = mem::take(&mut item.sidecars);
        let auxiliary = Auxiliary::parse(sidecars.auxiliary.as_deref()).at(&item.label)?;

        if auxiliary.tells_of_heights() {
            bytes = Bytes::AreHeights;
        }

        // Bare cells of the size of a tile are no HGT if a header describes them.
        let has_header = sidecars.header.is_some() && !hgt::has_ending(&item.label);
        let origin = Origin {
            file: item.file.clone(),
            label: item.label.clone(),
            format: match item.format {
                Format::Hgt if has_header => Format::Bil,
                format => format,
            },
        };

        let mut description = match origin.format {
            Format::Hgt => hgt::open(item)?,
            Format::AsciiGrid => ascii::open(item, &self.scratch)?,
            Format::Xyz => {
                let declared = sidecars.projection.as_deref().map(Crs::parse);
                let crs = declared.and_then(Result::ok).or(self.given.crs.clone());
                xyz::open(item, crs.as_ref(), &self.scratch)?
            }
            Format::Bil => bil::open(item, &sidecars, bytes, &self.scratch)?,
            Format::GeoTiff => geotiff::open(
                &item,
                &sidecars,
                &auxiliary,
                bytes,
                &self.cache,
                &self.scratch,
            )?,
            Format::GarminDem => garmin::open(&item, &self.scratch)?,
            Format::GarminImg | Format::GarminTdb | Format::GarminTre => {
                return Ok(self.garmin_map(&origin.file)?);
            }
            // Callers set vector data aside, and an item is never an archive.
            Format::OsmPbf
            | Format::OsmXml
            | Format::OsmChange
            | Format::OsmJson
            | Format::GeoJson
            | Format::Shapefile
            | Format::Sqlite
            | Format::Zip
            | Format::Tar
            | Format::Gzip
            | Format::Bzip2 => {
                return Err(Error::input(&origin.label, "this is not a raster").into());
            }
        };

        if let Some(text) = &sidecars.projection {
            description.add_projection(text);
        }
        auxiliary.amend(&mut description).at(&origin.label)?;
        Ok(vec![description.resolve(origin, &self.given)?])
    }

    /// The DEM of one tile of a map.
    fn open_dem(&self, map: &GarminMap, tile: &MapTile) -> Result<Raster> {
        let origin = Origin {
            file: map.file_of(tile, "DEM"),
            label: map.label(tile, "DEM"),
            format: Format::GarminDem,
        };
        let bytes = map.read(tile, "DEM")?;

        let description = garmin::from_bytes(&bytes, &origin.label, &self.scratch)?;
        Ok(description.resolve(origin, &self.given)?)
    }
}

/// The most bytes that opening some items reads, to convert what cannot be read by window. Whether
/// a TIFF needs that shows only once it is open.
pub(crate) fn bytes_to_convert(items: &[Item]) -> u64 {
    let bytes_of = |item: &Item| match item.format {
        Format::AsciiGrid | Format::Bil | Format::GeoTiff => item.bytes(),
        Format::Xyz => xyz::USUAL_PASSES * item.bytes(),
        _ => 0,
    };
    items.iter().map(bytes_of).sum()
}

/// The detail tiles that have a DEM, or else any that have one. Of tiles with the same name, the
/// first counts.
fn best_tiles_with_dem(map: &GarminMap) -> Vec<&MapTile> {
    let mut names = HashSet::new();
    let mut tiles = Vec::new();
    for tile in &map.tiles {
        if tile.has_dem() && names.insert(&tile.name) {
            tiles.push(tile);
        }
    }

    if tiles.iter().any(|tile| tile.role == Role::Detail) {
        tiles.retain(|tile| tile.role == Role::Detail);
    }
    tiles
}
