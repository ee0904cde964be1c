//! The pipeline that feeds the blocks. `docs/architecture.md` walks through it.

mod buckets;
mod collector;
mod extent;
mod gis;
mod inputs;
mod nodes;
mod options;
mod osm;
mod relations;
mod roads;
mod rules;
mod tables;

use std::path::Path;
use std::sync::{Arc, PoisonError, mpsc};

pub use options::{BuildOptions, BuildReport, Cut, Faults, Progress, RasterReport};
pub use rules::Rules;

use self::collector::Collector;
use self::inputs::Inputs;
use self::osm::Osm;
use self::roads::Roads;
use self::tables::Tables;
use crate::blocks::elevation::{BuiltTerrain, Plan, Terrain};
use crate::disk::{Output, Scratch};
use crate::error::{At, Error, Result};
use crate::input::Item;
use crate::input::crs::Crs;
use crate::input::format::Format;
use crate::input::raster::{Opener, Raster};
use crate::nds::{Level, Rect};
use crate::store::{Batch, Metadata, Writer};

const DEFAULT_MEMORY: u64 = 2 << 30;

/// Builds a region database from OSM files, GIS files, elevation rasters, Garmin maps and directories of rasters.
///
/// The same inputs give the same rows, whatever the number of threads or the memory limit.
///
/// ```no_run
/// use mortile::{BuildOptions, Output};
/// let inputs = ["andorra-latest.osm.pbf", "N42E001.hgt.zip"];
/// let report = mortile::build(&inputs, &Output::new("andorra.sqlite"), &BuildOptions::default())?;
/// println!("{} holes filled", report.holes_filled);
/// # Ok::<(), mortile::Error>(())
/// ```
pub fn build(
    inputs: &[impl AsRef<Path>],
    output: &Output,
    options: &BuildOptions,
) -> Result<BuildReport> {
    let paths: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    if options
        .elevation_level
        .is_some_and(|level| level < Level::OVERVIEW)
    {
        return Err(Error::invalid("the elevation level lies between 6 and 15"));
    }
    output.spare(paths.iter().copied().chain(options.geoid.as_deref()))?;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(options.threads.unwrap_or(0).min(1024))
        .build();
    pool.map_err(|cause| Error::invalid(format!("the threads cannot be started: {cause}")))?
        .install(|| run(&paths, output, options))
}

fn run(paths: &[&Path], output: &Output, options: &BuildOptions) -> Result<BuildReport> {
    let (pending, scratch) = (output.begin()?, Scratch::beside(output.path())?);
    let (progress, cut, mut report) = (
        &options.progress,
        options.cut.as_ref(),
        BuildReport::default(),
    );
    // The sorted records, the node locations and the raster cache get a quarter each. The rest is for work in hand.
    let share = options.memory.unwrap_or(DEFAULT_MEMORY) as usize / 4;
    let crs = options
        .crs
        .as_deref()
        .map(Crs::given)
        .transpose()
        .map_err(Error::Invalid)?;
    let opener = Opener::new(
        &scratch,
        crs.clone(),
        options.height_unit,
        share.min(256 << 20) as u64,
    );
    let Inputs {
        vectors,
        mut rasters,
        directories,
    } = Inputs::open(paths, &opener, &scratch)?;
    let rules = options.rules.clone().map_or_else(
        || Rules::parse(Rules::DEFAULT).at(Path::new("rules.toml")),
        Ok,
    )?;
    let collector = Collector::new(&rules, cut, &scratch, share);

    let (osm_items, gis_items): (Vec<&Item>, Vec<&Item>) = vectors
        .iter()
        .partition(|item| matches!(item.format, Format::OsmPbf | Format::OsmXml));
    let osm = Osm::read_nodes(
        &osm_items,
        &collector,
        &scratch,
        share,
        &progress.phase("reading nodes", None),
    )?;
    let mut systems: Vec<(&Item, Crs)> = osm_items.iter().map(|&item| (item, Crs::WGS84)).collect();
    let (mut declared, mut extent) = (osm.bounds.clone(), osm.extent);
    for item in gis_items {
        let (system, own) = gis::read(item, crs.as_ref(), &collector)?;
        systems.push((item, system));
        declared.extend(own.rect());
        extent = extent.and(own);
    }
    let region = cut
        .map(Cut::rect)
        .or(declared.into_iter().reduce(Rect::union));

    let wanted = cut
        .map(|cut| Plan::reach(cut.rect()))
        .or(region)
        .unwrap_or(Rect::WORLD);
    rasters.extend(inputs::open_directories(
        &directories,
        &opener,
        wanted,
        &mut report,
    )?);
    let (sources, terrain) = rayon::join(
        || inputs::describe(&systems, &rasters),
        || build_terrain(&rasters, options, &scratch, &mut report),
    );
    let (sources, terrain) = (sources?, terrain?);
    inputs::report_rasters(&rasters, &sources, &mut report);

    let mut writer = Writer::new(pending, page_size(terrain.as_ref(), osm.node_count()))?;
    let roads = osm.read_ways(&collector, &scratch, &progress.phase("reading ways", None))?;
    let tiles = write(
        &mut writer,
        &collector,
        roads,
        terrain.as_ref(),
        output.path(),
        progress,
    )?;
    report.faults = collector
        .tally
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .faults;

    let ground = rasters
        .iter()
        .map(|raster| raster.footprint)
        .reduce(Rect::union);
    let everything = cut.map(Cut::rect).or(tiles
        .into_iter()
        .chain(extent.rect())
        .chain(ground)
        .reduce(Rect::union));
    let everything = everything
        .filter(|_| !writer.is_empty())
        .ok_or_else(|| nothing_to_store(paths, cut, &report))?;
    let stem = || {
        output
            .path()
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let metadata = Metadata {
        product: options.product.clone().unwrap_or_else(|| "default".into()),
        name: options.region.clone().unwrap_or_else(stem),
        version: 1,
        digest: String::new(),
        is_cut: cut.is_some(),
        terrain_level: terrain.map(|terrain| terrain.base),
        bounds: region.unwrap_or(everything).into(),
        extent: everything.into(),
    };
    writer.finish(metadata, &sources).map(|()| report)
}

fn build_terrain(
    rasters: &[Raster],
    options: &BuildOptions,
    scratch: &Arc<Scratch>,
    report: &mut BuildReport,
) -> Result<Option<BuiltTerrain>> {
    let geoid = inputs::open_geoid(options.geoid.as_deref(), rasters, report)?;
    if rasters.is_empty() {
        return Ok(None);
    }
    let region = options.cut.as_ref().map_or(Rect::WORLD, Cut::rect);
    let mut plan = Plan::new(rasters, geoid.as_ref(), options.elevation_level, region)?;
    plan.fills_holes = !options.keep_voids;
    let terrain = plan.run(
        scratch,
        &options
            .progress
            .phase("terrain", Some(plan.chunk_count() as u64)),
    )?;
    report.holes_filled = terrain.holes_filled;
    Ok(Some(terrain))
}

/// SQLite leaves about half a row unused in each page. Elevation tiles, of a kilobyte or two, waste least in large
/// pages; larger vector tiles spill into overflow pages that are always full, and so waste least in small ones.
fn page_size(terrain: Option<&BuiltTerrain>, nodes: usize) -> u32 {
    match terrain
        .map_or(0, BuiltTerrain::bytes)
        .saturating_sub(8 * nodes as u64)
        >> 20
    {
        0 => 512,
        1..4 => 8192,
        _ => 16384,
    }
}

/// Encodes every block while a thread of its own inserts the rows. Returns the box around the vector tiles.
fn write(
    writer: &mut Writer,
    collector: &Collector<'_>,
    roads: Roads,
    terrain: Option<&BuiltTerrain>,
    output: &Path,
    progress: &Progress,
) -> Result<Option<Rect>> {
    let (sender, receiver) = mpsc::sync_channel::<Vec<Batch>>(8);
    let encode = |tables: Tables<'_>| {
        // Indexing the names keeps the writer busy while the links are made.
        tables.names()?;
        tables.pois()?;
        let step = progress.phase("linking roads", Some(roads.batch_count() as u64));
        roads.link(
            collector,
            terrain.map(|tiles| Terrain::from_tiles(tiles)).as_ref(),
            &step,
        )?;
        let extents = [tables.display()?, tables.routing()?];
        terrain.map_or(Ok(()), |terrain| tables.elevation(terrain))?;
        Ok(extents.into_iter().flatten().reduce(Rect::union))
    };
    std::thread::scope(|scope| {
        let inserting = scope.spawn(move || {
            receiver
                .into_iter()
                .flatten()
                .try_for_each(|batch| writer.write(&batch))
        });
        let encoded = encode(Tables {
            collector,
            output,
            writer: sender,
            step: &progress.phase("writing", None),
        });
        inserting
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            .and(encoded)
    })
}

fn nothing_to_store(paths: &[&Path], cut: Option<&Cut>, report: &BuildReport) -> Error {
    let cause = match cut {
        Some(_) => {
            "nothing in the input lies in the region; check --bbox (W,S,E,N) or --poly".to_owned()
        }
        None => format!(
            "the input holds no heights, and nothing that the rules keep ({} areas were skipped)",
            report.faults.areas_skipped
        ),
    };
    let cause = [cause]
        .into_iter()
        .chain(report.warnings.iter().cloned())
        .collect::<Vec<_>>()
        .join("; ");
    paths.first().map_or_else(
        || Error::invalid("a build needs at least one input"),
        |path| Error::input(path, cause),
    )
}
