//! The build pipeline, which turns input files into a region: read in parallel, classify, sort
//! externally by tile, encode in parallel, and write in key order.
//!
//! [`run`] lists the phases, which `docs/architecture.md` explains. They share three things: the
//! [`Job`] says what to do, the [`Collector`] takes in all that the vector input becomes, and the
//! [`BuildState`] notes what the region will say about itself.

mod collector;
mod coverage;
mod display;
mod elevation;
mod extent;
mod gis;
mod inputs;
mod job;
mod names;
mod options;
mod osm;
mod phonetics;
mod poi;
mod recipe;
mod remarks;
mod report;
mod routing;
mod rules;
mod sources;
mod split;
mod state;
mod tables;
mod update;

use std::path::Path;

use rayon::{ThreadPool, ThreadPoolBuilder};

pub use options::{BuildOptions, Cut};
pub use report::{BuildReport, Faults, PassedOver, RasterReport};
pub use rules::Rules;
pub use split::{Partition, SplitReport, split};
pub use update::{Updated, update};

use self::collector::Collector;
use self::display::sea;
use self::job::Job;
use self::state::BuildState;
use crate::disk::{Output, Pending};
use crate::error::{Error, Result};
use crate::lock::locked;
use crate::nds::Level;
use crate::progress::Meter;
use crate::store::{Claim, Draft, Region};

/// A request for more threads gets this many.
const MAX_THREADS: usize = 1024;

/// Builds a region database from OSM files, GIS files, elevation rasters, Garmin maps and
/// directories of rasters.
///
/// The same inputs give the same rows, whatever the number of threads or the memory limit.
///
/// ```
/// use mortile::{BuildOptions, Output};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// let inputs = ["data/sample.osm", "data/sample.asc"];
/// let report = mortile::build(&inputs, &Output::new(&path), &BuildOptions::default())?;
///
/// assert_eq!(report.rasters[0].name, "sample.asc");
/// assert_eq!(report.faults.areas_skipped, 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn build(
    inputs: &[impl AsRef<Path>],
    output: &Output,
    options: &BuildOptions,
) -> Result<BuildReport> {
    if let Some(level) = options.elevation_level
        && level < Level::OVERVIEW
    {
        return Err(Error::invalid("the elevation level lies between 6 and 15"));
    }

    if options.blocks.as_ref().is_some_and(Vec::is_empty) {
        return Err(Error::invalid("`BuildOptions::blocks` names no block"));
    }

    let paths: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    output.ensure_not_input(&options.geoid)?;
    inputs::ensure_not_replaced(&paths, output)?;

    options.progress.or_watcher().watch(|| {
        let meter = Meter::expecting(0.0);
        start_threads(options.threads)?.install(|| {
            let (draft, report) = run(&paths, output, options, None, &meter)?;
            draft.commit().map(|()| report)
        })
    })
}

/// A pool of `count` threads, or else of one for each core.
fn start_threads(count: Option<usize>) -> Result<ThreadPool> {
    const ONE_FOR_EACH_CORE: usize = 0;

    ThreadPoolBuilder::new()
        .num_threads(count.unwrap_or(ONE_FOR_EACH_CORE).min(MAX_THREADS))
        .build()
        .map_err(|cause| Error::invalid(format!("the threads cannot be started: {cause}")))
}

/// Starts the output. If another program is writing to the old one, the user hears of it now, and
/// not only when the work is done.
fn begin(output: &Output) -> Result<Pending> {
    let pending = output.begin()?;
    Claim::take(output.path())?;
    Ok(pending)
}

/// The phases of a build, one a line. One that updates a `previous` region makes no indexes.
fn run(
    paths: &[&Path],
    output: &Output,
    options: &BuildOptions,
    previous: Option<&Region>,
    meter: &Meter,
) -> Result<(Draft, BuildReport)> {
    let pending = begin(output)?;
    let job = Job::new(paths, output.path(), options, previous, meter)?;
    let mut collector = Collector::new(&job);
    let mut state = BuildState::default();

    let inputs = inputs::open(&job, &mut state.remarks)?;
    let nodes = osm::read_nodes(&inputs.osm, &job, &mut collector, &mut state)?;
    gis::read_features(&inputs.gis, &inputs.rasters.files(), &collector, &mut state)?;
    let terrain = elevation::build(inputs.rasters, &job, &mut state)?;
    let ways = osm::read_ways(nodes, &job, &collector)?;
    let roads = osm::resolve_relations(ways, &job, &collector, &mut state.report.warnings)?;
    collector.label_place_areas()?;
    state.note_idle_files(&locked(&collector.matched_files), &job);
    let shore = std::mem::take(&mut *locked(&collector.shore));
    state.add_sea(sea::draw(shore, &state.frames(), &collector.display, &job)?);
    let writer = tables::write(pending, roads, terrain, &job, &collector, &mut state)?;

    // An input that was passed over because its reader was stopped must not go missing.
    meter.cancel_token().check()?;
    drop(collector);
    state::describe_region(writer, &job, state)
}
