//! What works on whole files: building, updating, splitting and checking.

use std::path::PathBuf;

use mortile::{Boundary, BuildOptions, Cut, Partition, Rules, UpdateOptions};
use pyo3::prelude::*;

use crate::arguments::{self, Edges, parsed};
use crate::errors::{OrRaise, invalid, warn};
use crate::interrupts::interruptible;
use crate::results::{self, Object};

/// Build a database from OSM, GIS and elevation files.
///
/// The options are the flags of `mortile build`, and `memory` is in bytes.
#[pyfunction]
#[pyo3(signature = (
    inputs, output, *, force=false, bbox=None, poly=None, rules=None, elevation_level=None,
    keep_voids=false, crs=None, height_unit=None, nodata=None, ellipsoidal=false, geoid=None,
    product=None, region=None, threads=None, memory=None, blocks=None,
))]
pub fn build<'py>(
    inputs: &Object<'py>,
    output: PathBuf,
    force: bool,
    bbox: Option<Edges>,
    poly: Option<PathBuf>,
    rules: Option<PathBuf>,
    elevation_level: Option<i64>,
    keep_voids: bool,
    crs: Option<String>,
    height_unit: Option<&str>,
    nodata: Option<f64>,
    ellipsoidal: bool,
    geoid: Option<PathBuf>,
    product: Option<String>,
    region: Option<String>,
    threads: Option<usize>,
    memory: Option<u64>,
    blocks: Option<Vec<String>>,
) -> PyResult<Object<'py>> {
    let py = inputs.py();
    let inputs = arguments::paths(inputs)?;
    let output = arguments::output(output, force);
    output
        .ensure_not_input(poly.iter().chain(&rules))
        .or_raise()?;

    let mut options = BuildOptions::default();
    options.cut = match (bbox, poly) {
        (None, None) => None,
        (Some(edges), None) => Some(Cut::Bounds(arguments::bounds(edges)?)),
        (None, Some(path)) => Some(Cut::Boundary(Boundary::read(path).or_raise()?)),
        (Some(_), Some(_)) => return Err(invalid("give `bbox` or `poly`, not both")),
    };
    options.rules = rules.map(Rules::read).transpose().or_raise()?;
    options.elevation_level = elevation_level.map(arguments::level).transpose()?;
    options.keep_voids = keep_voids;
    options.crs = crs;
    options.height_unit = height_unit.map(parsed).transpose()?;
    options.nodata = nodata;
    options.ellipsoidal = ellipsoidal;
    options.geoid = geoid;
    options.product = product;
    options.region = region;
    options.threads = threads;
    options.blocks = blocks
        .map(|names| names.iter().map(|name| parsed(name)).collect())
        .transpose()?;
    options.memory = memory;

    let report = interruptible(py, |_| mortile::build(&inputs, &output, &options))?;
    warn(py, &report.warnings)?;
    results::build_report(py, &report)
}

/// Write the patch that turns the region `old` into `new`.
#[pyfunction]
#[pyo3(signature = (old, new, output, *, force=false))]
pub fn diff(
    py: Python<'_>,
    old: PathBuf,
    new: PathBuf,
    output: PathBuf,
    force: bool,
) -> PyResult<Object<'_>> {
    let output = arguments::output(output, force);
    let patch = interruptible(py, |_| mortile::diff(old, new, &output))?;
    results::patch(py, &patch)
}

/// Update a region, or the right region of a root, with a patch. `memory` is in bytes.
#[pyfunction]
#[pyo3(signature = (database, patch, *, memory=None))]
pub fn apply(
    py: Python<'_>,
    database: PathBuf,
    patch: PathBuf,
    memory: Option<u64>,
) -> PyResult<Object<'_>> {
    let options = update_options(memory);
    let applied = interruptible(py, |_| mortile::apply_with(database, patch, &options))?;
    warn(py, &applied.warnings)?;
    results::applied(py, &applied)
}

/// Build a region again with the options that it records, and bring its file up to date.
///
/// `patch` gets the patch that does the same for its copies. `memory` is in bytes.
#[pyfunction]
#[pyo3(signature = (database, inputs, *, patch=None, force=false, memory=None))]
pub fn update<'py>(
    database: PathBuf,
    inputs: &Object<'py>,
    patch: Option<PathBuf>,
    force: bool,
    memory: Option<u64>,
) -> PyResult<Object<'py>> {
    let py = inputs.py();
    let inputs = arguments::paths(inputs)?;
    let patch = patch.map(|path| arguments::output(path, force));
    let options = update_options(memory);

    let updated = interruptible(py, |_| {
        mortile::update(database, &inputs, patch.as_ref(), &options)
    })?;
    warn(py, &updated.build.warnings)?;
    results::applied(py, &updated.applied)
}

/// Cut a region into one for each polygon file, or for each tile of the level `grid`.
///
/// They go beside the new `root`, and their paths are returned. `memory` is in bytes.
#[pyfunction]
#[pyo3(signature = (database, root, *, poly=None, grid=None, force=false, memory=None))]
pub fn split(
    py: Python<'_>,
    database: PathBuf,
    root: PathBuf,
    poly: Option<&Object<'_>>,
    grid: Option<i64>,
    force: bool,
    memory: Option<u64>,
) -> PyResult<Vec<PathBuf>> {
    let root = arguments::output(root, force);
    let partition = match (poly, grid) {
        (Some(files), None) => {
            let files = arguments::paths(files)?;
            root.ensure_not_input(&files).or_raise()?;
            Partition::of_polygons(&files).or_raise()?
        }
        (None, Some(level)) => Partition::Grid(arguments::level(level)?),
        _ => return Err(invalid("give either `poly` or `grid`")),
    };
    let options = update_options(memory);

    let report = interruptible(py, |_| {
        mortile::split(database, &partition, &root, &options)
    })?;
    warn(py, &report.warnings)?;
    Ok(report.regions)
}

fn update_options(memory: Option<u64>) -> UpdateOptions {
    let mut options = UpdateOptions::default();
    options.memory = memory;
    options
}

/// The faults of a database, root, patch, Garmin DEM or Garmin map. A sound one has none.
#[pyfunction]
pub fn verify(py: Python<'_>, path: PathBuf) -> PyResult<Vec<Object<'_>>> {
    let faults = interruptible(py, |_| mortile::verify(path))?;
    results::list(py, &faults, results::fault)
}
