//! The terrain phase: from rasters to coded elevation tiles, which wait in scratch space.
//!
//! It follows the nodes and the GIS features, since they tell which rasters of a directory are
//! needed. The elevation block does the computing. Meanwhile, the input files are hashed.

use super::inputs::RasterInputs;
use super::job::Job;
use super::survey::Survey;
use super::{BuildReport, Cut, RasterReport, sources};
use crate::blocks::elevation::{BuiltTerrain, Plan};
use crate::error::{Error, Result};
use crate::input::raster::geoid::Geoid;
use crate::input::raster::{Raster, VerticalDatum};
use crate::nds::Rect;
use crate::store::Source;

/// Builds the terrain, if there are any rasters.
pub(super) fn build(
    inputs: RasterInputs,
    job: &Job<'_>,
    survey: &mut Survey<'_>,
) -> Result<Option<BuiltTerrain>> {
    let wanted = match job.cut() {
        Some(cut) => Plan::reach(cut.rect()),
        None => survey.vector_region().unwrap_or(Rect::WORLD),
    };
    let rasters = gather_rasters(inputs, wanted, &mut survey.report)?;

    let (sources, terrain) = rayon::join(
        || sources::describe(&survey.vector_files, &rasters),
        || compute_tiles(&rasters, job, &mut survey.report),
    );
    survey.sources = sources?;
    let terrain = terrain?;

    let raster_sources = &survey.sources[survey.vector_files.len()..];
    for (raster, source) in rasters.iter().zip(raster_sources) {
        report_raster(raster, source, &mut survey.report);
    }

    let footprints = rasters.iter().map(|raster| raster.footprint);
    survey.raster_extent = footprints.reduce(Rect::union);
    survey.terrain_level = terrain.as_ref().map(|terrain| terrain.base);
    Ok(terrain)
}

/// The named rasters, and then those in the directories that touch `wanted`.
fn gather_rasters(
    inputs: RasterInputs,
    wanted: Rect,
    report: &mut BuildReport,
) -> Result<Vec<Raster>> {
    let mut rasters = inputs.named;
    for directory in &inputs.directories {
        let (found, skipped) = inputs.opener.directory(directory, wanted)?;

        report.warnings.extend(skipped);
        if found.is_empty() {
            let warning = format!("no raster in {} touches the region", directory.display());
            report.warnings.push(warning);
        }
        rasters.extend(found);
    }
    Ok(rasters)
}

fn compute_tiles(
    rasters: &[Raster],
    job: &Job<'_>,
    report: &mut BuildReport,
) -> Result<Option<BuiltTerrain>> {
    let options = job.options;
    let geoid = open_geoid(rasters, job, report)?;
    if rasters.is_empty() {
        return Ok(None);
    }

    let region = job.cut().map_or(Rect::WORLD, Cut::rect);
    let mut plan = Plan::new(rasters, geoid.as_ref(), options.elevation_level, region)?;
    plan.fills_holes = !options.keep_voids;

    let steps = plan.chunk_count() as u64;
    let step = options.progress.phase("terrain", Some(steps));
    let terrain = plan.run(&job.scratch, &step)?;

    report.holes_filled = terrain.holes_filled;
    Ok(Some(terrain))
}

/// Opens the geoid, and makes sure that there is one if a raster needs it.
fn open_geoid(
    rasters: &[Raster],
    job: &Job<'_>,
    report: &mut BuildReport,
) -> Result<Option<Geoid>> {
    let ellipsoidal = rasters
        .iter()
        .find(|raster| raster.datum == VerticalDatum::Ellipsoid);

    match (&job.options.geoid, ellipsoidal) {
        (None, None) => Ok(None),
        (None, Some(raster)) => {
            let cause = "its heights are ellipsoidal; \
                convert them to sea level with --geoid and a grid such as egm96_15.gtx";
            Err(Error::input(&raster.label, cause))
        }
        (Some(path), None) => {
            let warning = "--geoid was not used, since no source declares ellipsoidal heights";
            report.warnings.push(warning.into());
            Geoid::open(path).map(Some)
        }
        (Some(path), Some(_)) => Geoid::open(path).map(Some),
    }
}

/// Adds what reading a raster has shown to the report.
fn report_raster(raster: &Raster, source: &Source, report: &mut BuildReport) {
    let name = source.name.clone();
    let seen = raster.seen();
    let (unit, unit_origin) = raster.unit;

    if seen.suggests_feet {
        report.warnings.push(format!(
            "{name} has values above any summit, which count as voids; \
             if they are feet, use --height-unit"
        ));
    }

    let has_heights = seen.lowest <= seen.highest;
    report.rasters.push(RasterReport {
        name,
        heights_m: has_heights.then_some((seen.lowest, seen.highest)),
        unit,
        unit_origin,
    });
}
