//! The first phase: sorting the paths that a build is given into OSM files, GIS files and rasters.
//!
//! All archives are unpacked in parallel, and then the rasters are opened. What the paths hold
//! keeps their order, since that decides which of two overlapping inputs counts.

use std::collections::BTreeSet;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::job::Job;
use super::remarks::{Remarks, explain_unused};
use crate::blocks::CATALOG;
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::input::crs::{Vertical, VerticalDatum};
use crate::input::raster::{
    Directory, Found, Given, Opener, Raster, bytes_to_convert, is_garmin_folder,
};
use crate::input::{Contents, Item, Unsuitable, Unused, sidecar_paths, size_if_packed, unpack};
use crate::nds::Rect;
use crate::progress::Phase;
use crate::store::file::Kind;

pub(super) struct Inputs {
    pub osm: Vec<Item>,
    pub gis: Vec<Item>,
    pub rasters: RasterInputs,
}

pub(super) struct RasterInputs {
    pub sources: Vec<RasterSource>,
    pub opener: Opener,
}

impl RasterInputs {
    pub fn is_empty(&self) -> bool {
        let is_empty = |source: &RasterSource| matches!(source, RasterSource::Open(rasters) if rasters.is_empty());
        self.sources.iter().all(is_empty)
    }

    /// The files on disk that the open rasters come from.
    pub fn files(&self) -> BTreeSet<&Path> {
        let rasters = self.sources.iter().flat_map(|source| match source {
            RasterSource::Open(rasters) => rasters.as_slice(),
            RasterSource::Directory(_) => &[],
        });
        rasters.map(|raster| raster.file.as_path()).collect()
    }
}

/// The rasters of one path.
pub(super) enum RasterSource {
    /// A file, an archive or a Garmin map.
    Open(Vec<Raster>),
    /// A directory, which is searched once the region is known.
    Directory(PathBuf),
}

/// What one path holds.
struct Opened {
    vectors: Vec<Item>,
    rasters: RasterSource,
    unused: Vec<Unused>,
}

/// Fails if the output would replace an input, a file that belongs to one, or anything in a
/// directory of inputs but an earlier region.
pub(super) fn ensure_not_replaced(paths: &[&Path], output: &Output) -> Result<()> {
    output.ensure_not_input(paths)?;
    output.ensure_not_input(paths.iter().flat_map(|path| sidecar_paths(path)))?;

    if matches!(Kind::of(output.path(), &CATALOG), Ok(Kind::Region)) {
        return Ok(());
    }
    for directory in paths.iter().filter(|path| path.is_dir()) {
        output.ensure_not_under(directory)?;
    }
    Ok(())
}

/// Opens every path. If several fail, the first one's error is returned.
pub(super) fn open(job: &Job<'_>, remarks: &mut Remarks) -> Result<Inputs> {
    let opener = Opener::new(&job.scratch, given(job), job.raster_cache_bytes() as u64);
    let paths = distinct(job.paths)?;

    let packed_bytes = paths.iter().filter_map(|path| size_if_packed(path)).sum();
    let unpacked: Vec<Result<Contents>> = job.unpacking_phase(packed_bytes, |phase| {
        let unpack = |path: &&Path| contents_of(path, job, phase);
        paths.par_iter().map(unpack).collect()
    });

    let all_items = || {
        unpacked
            .iter()
            .flatten()
            .map(|contents| contents.items.as_slice())
    };
    job.expect_vectors(all_items().flatten().filter(|item| item.format.is_vector()));
    let raster_bytes = all_items().map(bytes_to_convert).sum();
    let outcomes: Vec<Result<Opened>> = job.converting_phase(raster_bytes, |phase| {
        let open = |(path, contents): (&&Path, Result<Contents>)| {
            open_path(path, contents?, &opener, phase)
        };
        paths.par_iter().zip(unpacked).map(open).collect()
    });

    let mut vectors = Vec::new();
    let mut sources = Vec::new();
    for outcome in outcomes {
        let opened = outcome?;
        vectors.extend(opened.vectors);
        sources.push(opened.rasters);
        remarks.pass_over(opened.unused);
    }

    let (osm, gis) = vectors.into_iter().partition(|item| item.format.is_osm());
    let rasters = RasterInputs { sources, opener };
    Ok(Inputs { osm, gis, rasters })
}

/// What the options say of the rasters that do not say it themselves.
fn given(job: &Job<'_>) -> Given {
    let options = job.options;
    let vertical = match &options.crs {
        _ if options.ellipsoidal => Vertical::above(VerticalDatum::Ellipsoid),
        Some(text) => Vertical::of_text(text),
        None => Vertical::default(),
    };

    Given {
        crs: job.crs.clone(),
        vertical,
        unit: options.height_unit,
        nodata: options.nodata.map(|value| value as f32),
        has_geoid: options.geoid.is_some(),
    }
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

/// Unpacks a file or an archive. A directory gives nothing yet, since it is unpacked only when the
/// region is known.
fn contents_of(path: &Path, job: &Job<'_>, phase: &Phase) -> Result<Contents> {
    if path.is_dir() {
        Ok(Contents::default())
    } else {
        unpack(path, &job.scratch, phase)
    }
}

fn open_path(path: &Path, contents: Contents, opener: &Opener, phase: &Phase) -> Result<Opened> {
    if path.is_dir() {
        return Ok(Opened {
            vectors: Vec::new(),
            rasters: open_directory(path, opener)?,
            unused: Vec::new(),
        });
    }

    let Contents { items, mut unused } = contents;
    let (vectors, others): (Vec<Item>, _) =
        items.into_iter().partition(|item| item.format.is_vector());
    let found = opener.items(others, phase)?;
    unused.extend(found.unused);

    let is_layer = |unused: &Unused| matches!(unused.reason, Unsuitable::ProductLayer { .. });
    if vectors.is_empty() && found.rasters.is_empty() && !unused.iter().any(is_layer) {
        return Err(holds_nothing(path, "archive", &unused));
    }
    Ok(Opened {
        vectors,
        rasters: RasterSource::Open(found.rasters),
        unused,
    })
}

fn open_directory(path: &Path, opener: &Opener) -> Result<RasterSource> {
    if is_garmin_folder(path)? {
        Ok(RasterSource::Open(opener.garmin_map(path)?))
    } else {
        Ok(RasterSource::Directory(path.to_path_buf()))
    }
}

/// The rasters under a directory that touch `wanted`.
pub(super) fn search_directory(
    path: &Path,
    wanted: Rect,
    opener: &Opener,
    job: &Job<'_>,
) -> Result<Found> {
    let directory = Directory::list(path, wanted, job.output)?;
    let unpacked = job.unpacking_phase(directory.packed_bytes(), |phase| {
        directory.unpack(&job.scratch, phase)
    });
    job.converting_phase(unpacked.bytes_to_convert(), |phase| {
        opener.directory(unpacked, phase)
    })
}

/// The error for an archive or directory of which nothing can be used.
pub(super) fn holds_nothing(path: &Path, kind: &str, unused: &[Unused]) -> Error {
    let mut sentences = vec![format!(
        "this {kind} holds no elevation or map data that can be used"
    )];
    sentences.extend(explain_unused(unused));
    Error::input(path, sentences.join("; "))
}
