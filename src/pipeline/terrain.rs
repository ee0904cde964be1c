//! The terrain phase: from rasters to coded elevation tiles, which wait in scratch space.
//!
//! It follows the nodes and the GIS features, since they tell which rasters of a directory are
//! needed. The elevation block does the computing. Meanwhile, the input files are hashed.

use super::coverage::Squares;
use super::inputs::{RasterInputs, RasterSource, holds_nothing, search_directory};
use super::job::Job;
use super::survey::Survey;
use super::{BuildReport, Cut, RasterReport, rivals, sources};
use crate::blocks::elevation::{BuiltTerrain, Plan};
use crate::error::{Error, Result};
use crate::input::crs::VerticalDatum;
use crate::input::raster::geoid::Geoid;
use crate::input::raster::{GivenUse, Raster, is_named_like_a_raster};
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
    let rasters = gather_rasters(inputs, wanted, job, survey)?;
    survey.report.warnings.extend(rivals::warnings(&rasters)?);
    warn_of_unused_options(&rasters, job, survey);

    let (sources, terrain) = rayon::join(
        || sources::describe(&survey.vector_files, &rasters),
        || compute_tiles(&rasters, job, &mut survey.report),
    );
    survey.sources = sources?;
    let terrain = terrain?;

    let raster_sources = &survey.sources[survey.vector_files.len()..];
    for (raster, source) in rasters.iter().zip(raster_sources) {
        survey.report.rasters.push(describe(raster, source));
        for remark in remarks_on(raster) {
            survey.remarks.note(&raster.label, remark);
        }
    }

    let footprints = rasters.iter().map(|raster| raster.footprint);
    survey.raster_extent = footprints.reduce(Rect::union);
    survey.terrain_level = terrain.as_ref().map(|terrain| terrain.base);
    Ok(terrain)
}

/// The rasters in the order of the inputs. Of those in a directory, only such as touch `wanted`.
fn gather_rasters(
    inputs: RasterInputs,
    wanted: Rect,
    job: &Job<'_>,
    survey: &mut Survey<'_>,
) -> Result<Vec<Raster>> {
    let mut rasters = Vec::new();
    for source in inputs.sources {
        let directory = match source {
            RasterSource::Directory(directory) => directory,
            RasterSource::Open(open) => {
                rasters.extend(open);
                continue;
            }
        };

        let found = search_directory(&directory, wanted, &inputs.opener, job)?;
        if found.rasters.is_empty() {
            if !found
                .unused
                .iter()
                .any(|it| is_named_like_a_raster(&it.label))
            {
                return Err(holds_nothing(&directory, "directory", &found.unused));
            }

            let mut warning = format!(
                "no usable raster in {} touches the region",
                directory.display()
            );
            if let Some(region) = job.cut().map(Cut::rect).or(survey.vector_region()) {
                warning += &format!(", which lies in {}", Squares::under(region).tile_names());
            }
            survey.report.warnings.push(warning);
        }
        survey.remarks.pass_over(found.unused);
        rasters.extend(found.rasters);
    }
    Ok(rasters)
}

/// An option for inputs that declare nothing may have been meant to overrule one that does.
fn warn_of_unused_options(rasters: &[Raster], job: &Job<'_>, survey: &mut Survey<'_>) {
    let options = job.options;
    let is_used = |part: fn(GivenUse) -> bool| rasters.iter().any(|it| part(it.given_use));
    let mut vector_systems = survey.vector_files.iter().map(|file| &file.crs);
    let is_crs_used = is_used(|it| it.crs || it.vertical)
        || vector_systems.any(|crs| Some(crs) == job.crs.as_ref());

    let flags = [
        ("--crs", options.crs.is_some() && !is_crs_used),
        (
            "--height-unit",
            options.height_unit.is_some() && !is_used(|it| it.unit),
        ),
        (
            "--nodata",
            options.nodata.is_some() && !is_used(|it| it.nodata),
        ),
        (
            "--ellipsoidal",
            options.ellipsoidal && !is_used(|it| it.vertical),
        ),
    ];
    for (flag, is_unused) in flags {
        if is_unused {
            let warning = format!("{flag} was not used, since no input needs it");
            survey.report.warnings.push(warning);
        }
    }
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

    let phase = job.terrain_phase(plan.chunk_count());
    let terrain = plan.run(&job.scratch, &|| phase.advance(1))?;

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
            let warning = "--geoid was not used, since no source declares ellipsoidal heights; \
                if they have such heights, add --ellipsoidal";
            report.warnings.push(warning.into());
            Geoid::open(path).map(Some)
        }
        (Some(path), Some(_)) => Geoid::open(path).map(Some),
    }
}

fn describe(raster: &Raster, source: &Source) -> RasterReport {
    let seen = raster.seen();
    let has_heights = seen.lowest <= seen.highest;
    let (unit, unit_origin) = raster.unit;

    RasterReport {
        name: source.name.clone(),
        heights_m: has_heights.then_some((seen.lowest, seen.highest)),
        unit,
        unit_origin,
    }
}

/// What opening and reading a raster have shown.
fn remarks_on(raster: &Raster) -> Vec<String> {
    let mut remarks = raster.remarks.clone();
    let seen = raster.seen();

    if seen.suggests_feet {
        let remark = "it has values above any summit, which count as voids; \
            if they are feet, use --height-unit";
        remarks.push(remark.into());
    } else if seen.has_implausible && seen.lowest > seen.highest {
        let remark = "none of its values is a height in metres, so all count as voids; \
            if they have another unit, use --height-unit";
        remarks.push(remark.into());
    }
    remarks
}
