//! The rows of the table `source`, which say what a region was built from.
//!
//! Each vector file and each raster gets a row. The members of an archive share its digest, so
//! each file on disk is hashed once.

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;

use super::gis::is_from_osm;
use crate::disk::file_name;
use crate::error::Result;
use crate::input::crs::{Crs, VerticalDatum};
use crate::input::osm::Origin;
use crate::input::raster::Raster;
use crate::input::{Item, sha256};
use crate::nds::Rect;
use crate::store::Source;

const OSM_CREDIT: &str = "© OpenStreetMap contributors";
const COPERNICUS_CREDIT: &str =
    "Copernicus DEM © DLR and Airbus DS, provided under COPERNICUS by the EU and ESA";
const SRTM_CREDIT: &str = "NASA/USGS SRTM";

/// An OSM or GIS file that has been read.
pub(super) struct VectorFile<'a> {
    pub item: &'a Item,
    pub crs: Crs,
    /// The box around its points, if it has any.
    pub extent: Option<Rect>,
    pub origin: Origin,
}

/// The rows of `source`: first one for each vector file, and then one for each raster.
pub(super) fn describe(vectors: &[VectorFile<'_>], rasters: &[Raster]) -> Result<Vec<Source>> {
    let vector_paths = vectors.iter().map(|vector| vector.item.file.as_path());
    let raster_paths = rasters.iter().map(|raster| raster.file.as_path());
    let files = Files::hash(vector_paths.chain(raster_paths))?;

    let vector_rows = vectors.iter().map(|vector| vector_row(vector, &files));
    let raster_rows = rasters.iter().map(|raster| raster_row(raster, &files));
    Ok(vector_rows.chain(raster_rows).collect())
}

fn vector_row(vector: &VectorFile<'_>, files: &Files<'_>) -> Source {
    let item = vector.item;
    Source {
        name: files.source_name(&item.file, &item.label),
        format: item.format.name().into(),
        digest: files.digest(&item.file),
        crs: vector.crs.to_string(),
        vertical_datum: None,
        attribution: (item.format.is_osm() || is_from_osm(&item.name())).then(|| OSM_CREDIT.into()),
        spacing: None,
        bounds: None,
        time: vector.origin.time.map(|time| time.to_string()),
        replication_url: vector.origin.url.clone(),
        replication_sequence: vector.origin.sequence,
    }
}

fn raster_row(raster: &Raster, files: &Files<'_>) -> Source {
    let vertical_datum = match &raster.datum {
        VerticalDatum::Undeclared => "undeclared",
        VerticalDatum::Ellipsoid => "ellipsoid, converted with a geoid grid",
        VerticalDatum::Named(name) => name,
    };

    Source {
        name: files.source_name(&raster.file, &raster.label),
        format: raster.format.into(),
        digest: files.digest(&raster.file),
        crs: raster.crs.to_string(),
        vertical_datum: Some(vertical_datum.into()),
        attribution: credit(raster).map(str::to_owned),
        spacing: Some(raster.spacing),
        bounds: Some(raster.footprint.into()),
        time: None,
        replication_url: None,
        replication_sequence: None,
    }
}

/// The credit for the well-known products that a raster's name gives away.
fn credit(raster: &Raster) -> Option<&'static str> {
    let name = file_name(&raster.label).to_ascii_lowercase();

    if name.contains("copernicus") || name.contains("glo30") || name.contains("glo90") {
        Some(COPERNICUS_CREDIT)
    } else if name.contains("srtm") {
        Some(SRTM_CREDIT)
    } else {
        None
    }
}

/// The files on disk that the sources come from.
struct Files<'a> {
    source_counts: BTreeMap<&'a Path, usize>,
    digests: BTreeMap<&'a Path, String>,
}

impl<'a> Files<'a> {
    /// Hashes the files in parallel. `paths` names the file of each source, and so may repeat.
    fn hash(paths: impl Iterator<Item = &'a Path>) -> Result<Self> {
        let mut source_counts = BTreeMap::new();
        for path in paths {
            *source_counts.entry(path).or_default() += 1;
        }

        let digests = source_counts
            .par_iter()
            .map(|(&path, _)| Ok((path, sha256(path)?)))
            .collect::<Result<_>>()?;

        Ok(Self {
            source_counts,
            digests,
        })
    }

    fn digest(&self, file: &Path) -> String {
        self.digests[file].clone()
    }

    /// A file's name, followed by the member's name if it is an archive of several.
    fn source_name(&self, file: &Path, label: &Path) -> String {
        if self.source_counts[file] > 1 && file != label {
            format!("{}/{}", file_name(file), file_name(label))
        } else {
            file_name(file)
        }
    }
}
