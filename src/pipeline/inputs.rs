//! Sorting the paths that a build is given into vector files and rasters, and describing them as sources.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::{BuildReport, RasterReport};
use crate::disk::Scratch;
use crate::error::{At, Error, Result};
use crate::input::crs::Crs;
use crate::input::format::Format;
use crate::input::garmin_map::GarminMap;
use crate::input::raster::geoid::Geoid;
use crate::input::raster::{Opener, Raster, VerticalDatum};
use crate::input::{Item, file_name, sha256, unpack};
use crate::nds::Rect;
use crate::store::Source;

#[derive(Default)]
pub(super) struct Inputs {
    pub vectors: Vec<Item>,
    pub rasters: Vec<Raster>,
    /// Directories of rasters, which are opened once the region is known.
    pub directories: Vec<PathBuf>,
}

impl Inputs {
    pub fn open(paths: &[&Path], opener: &Opener, scratch: &Arc<Scratch>) -> Result<Self> {
        let open = |path: &&Path| {
            let mut found = Self::default();
            if !path.is_dir() {
                for item in unpack(path, scratch, &|_| true)? {
                    if item.format.is_vector() {
                        found.vectors.push(item)
                    } else {
                        found.rasters.extend(opener.item(item)?)
                    }
                }
            } else if GarminMap::is_in(path)? {
                found.rasters = opener.garmin_map(path)?;
            } else {
                found.directories.push(path.to_path_buf());
            }
            Ok(found)
        };
        let (mut seen, mut distinct, mut all) = (HashSet::new(), Vec::new(), Self::default());
        for &path in paths {
            distinct.extend(seen.insert(path.canonicalize().at(path)?).then_some(path));
        }
        for found in distinct.par_iter().map(open).collect::<Vec<Result<Self>>>() {
            let Self {
                vectors,
                rasters,
                directories,
            } = found?;
            all.vectors.extend(vectors);
            all.rasters.extend(rasters);
            all.directories.extend(directories);
        }
        Ok(all)
    }
}

/// The rasters in some directories that touch a region.
pub(super) fn open_directories(
    directories: &[PathBuf],
    opener: &Opener,
    region: Rect,
    report: &mut BuildReport,
) -> Result<Vec<Raster>> {
    let mut rasters = Vec::new();
    for directory in directories {
        let (found, mut skipped) = opener.directory(directory, region)?;
        report.warnings.append(&mut skipped);
        report.warnings.extend(
            found
                .is_empty()
                .then(|| format!("no raster in {} touches the region", directory.display())),
        );
        rasters.extend(found);
    }
    Ok(rasters)
}

/// Opens the geoid, and makes sure that there is one if a raster needs it.
pub(super) fn open_geoid(
    path: Option<&Path>,
    rasters: &[Raster],
    report: &mut BuildReport,
) -> Result<Option<Geoid>> {
    match (
        path,
        rasters
            .iter()
            .find(|raster| raster.datum == VerticalDatum::Ellipsoid),
    ) {
        (None, Some(raster)) => {
            let cause = "its heights are ellipsoidal; convert them to sea level with --geoid and a grid such as egm96_15.gtx";
            return Err(Error::input(&raster.label, cause));
        }
        (Some(_), None) => report
            .warnings
            .push("--geoid was not used, since no source declares ellipsoidal heights".into()),
        _ => {}
    }
    path.map(Geoid::open).transpose()
}

/// A file's name, followed by that of the member if it is an archive of several.
fn source_name(file: &Path, label: &Path, members: usize) -> String {
    if members > 1 && file != label {
        format!("{}/{}", file_name(file), file_name(label))
    } else {
        file_name(file)
    }
}

/// The rows of the table `source`: first those of the vector files, then those of the rasters.
pub(super) fn describe(vectors: &[(&Item, Crs)], rasters: &[Raster]) -> Result<Vec<Source>> {
    let mut members: BTreeMap<&Path, usize> = BTreeMap::new();
    vectors
        .iter()
        .map(|(item, _)| &item.file)
        .chain(rasters.iter().map(|r| &r.file))
        .for_each(|file| *members.entry(file).or_default() += 1);
    let digests = members
        .par_iter()
        .map(|(&file, _)| Ok((file, sha256(file)?)))
        .collect::<Result<BTreeMap<_, _>>>()?;
    let source = |file: &Path, label: &Path, format: &str, crs: &Crs| Source {
        name: source_name(file, label, members[file]),
        format: format.into(),
        digest: digests[file].clone(),
        crs: crs.to_string(),
        vertical_datum: None,
        attribution: None,
        spacing: None,
        bounds: None,
    };
    let vectors = vectors.iter().map(|(item, crs)| {
        let is_osm = matches!(item.format, Format::OsmPbf | Format::OsmXml);
        let attribution = is_osm.then(|| "© OpenStreetMap contributors".into());
        Source {
            attribution,
            ..source(&item.file, &item.label, item.format.name(), crs)
        }
    });
    let rasters = rasters.iter().map(|raster| Source {
        vertical_datum: Some(match &raster.datum {
            VerticalDatum::Undeclared => "undeclared".into(),
            VerticalDatum::Ellipsoid => "ellipsoid, converted with a geoid grid".into(),
            VerticalDatum::Named(name) => name.clone(),
        }),
        attribution: credit(raster).map(str::to_owned),
        spacing: Some(raster.spacing),
        bounds: Some(raster.footprint.into()),
        ..source(&raster.file, &raster.label, raster.format, &raster.crs)
    });
    Ok(vectors.chain(rasters).collect())
}

/// The credit for the well-known products that a raster's name gives away.
fn credit(raster: &Raster) -> Option<&'static str> {
    let name = file_name(&raster.label).to_ascii_lowercase();
    if ["copernicus", "glo30", "glo90"]
        .iter()
        .any(|word| name.contains(word))
    {
        return Some(
            "Copernicus DEM © DLR and Airbus DS, provided under COPERNICUS by the EU and ESA",
        );
    }
    name.contains("srtm").then_some("NASA/USGS SRTM")
}

/// Adds what reading the rasters has shown to the report.
pub(super) fn report_rasters(rasters: &[Raster], sources: &[Source], report: &mut BuildReport) {
    for (raster, source) in rasters
        .iter()
        .zip(&sources[sources.len() - rasters.len()..])
    {
        let (seen, name, (unit, unit_origin)) = (raster.seen(), source.name.clone(), raster.unit);
        if seen.suggests_feet {
            report.warnings.push(format!(
                "{name} has values above any summit, which count as voids; if they are feet, use --height-unit"
            ));
        }
        let heights_m = (seen.lowest <= seen.highest).then_some((seen.lowest, seen.highest));
        report.rasters.push(RasterReport {
            name,
            heights_m,
            unit,
            unit_origin,
        });
    }
}
