//! Building the elevation block: from rasters to coded elevation tiles, which wait in scratch
//! space.
//!
//! This phase follows the nodes and the GIS features, since they tell which rasters of a directory
//! are needed. Meanwhile, the input files are hashed.
//!
//! 1. `layer` groups the rasters whose cells line up (`lattice`), reads each group as one
//!    (`mosaic`), and samples it on a level's lattice (directly, or through `mesh`). `stack` lays
//!    the groups on each other, and smooths their edges (`blend`).
//! 2. `plan` lists the tiles of every level, in chunks of 8 × 8 (`chunk`).
//! 3. `builder` computes the chunks, from the finest level up. It fills small voids (`holes`), and
//!    hands each level on to the next (`pyramid`, `downsampled`).
//! 4. `built` holds the coded tiles until they are written.

mod blend;
mod builder;
mod built;
mod chunk;
mod conflicts;
mod downsampled;
mod footprints;
mod holes;
mod lattice;
mod layer;
mod mesh;
mod mosaic;
mod plan;
mod pyramid;
mod stack;

pub(super) use built::BuiltTerrain;

use self::plan::Plan;
use super::coverage::Squares;
use super::inputs::{RasterInputs, RasterSource, holds_nothing, search_directory};
use super::job::Job;
use super::state::BuildState;
use super::{BuildReport, Cut, RasterReport, sources};
use crate::error::{Error, Result};
use crate::input::crs::VerticalDatum;
use crate::input::raster::geoid::Geoid;
use crate::input::raster::{GivenUse, Raster, is_named_like_a_raster};
use crate::nds::Rect;
use crate::store::{BuildingBlock, Region, Source};
use crate::wording::listed;

const MAX_NAMED_TILES: usize = 12;

/// Builds the terrain, if there are any rasters.
pub(super) fn build(
    inputs: RasterInputs,
    job: &Job<'_>,
    state: &mut BuildState<'_>,
) -> Result<Option<BuiltTerrain>> {
    if let Some(region) = job.previous.filter(|_| inputs.is_empty()) {
        return keep_stored(region, job, state);
    }

    let wanted = match job.cut() {
        Some(cut) => Plan::reach(cut.rect()),
        None => state.vector_region().unwrap_or(Rect::WORLD),
    };
    // Roads take their climbs from the terrain, even where it is not stored.
    let rasters = if job.stores(BuildingBlock::Elevation) || job.stores(BuildingBlock::Routing) {
        gather_rasters(inputs, wanted, job, state)?
    } else {
        Vec::new()
    };
    state.report.warnings.extend(conflicts::warnings(&rasters)?);
    warn_of_unused_options(&rasters, job, state);

    let (sources, terrain) = rayon::join(
        || sources::describe(&state.vector_files, &rasters),
        || compute_tiles(&rasters, job, &mut state.report),
    );
    state.sources = sources?;
    let terrain = terrain?;

    let raster_sources = &state.sources[state.vector_files.len()..];
    for (raster, source) in rasters.iter().zip(raster_sources) {
        state.report.rasters.push(describe(raster, source));
        for remark in remarks_on(raster) {
            state.remarks.note(&raster.label, remark);
        }
    }

    if job.stores(BuildingBlock::Elevation) {
        let footprints = rasters.iter().map(|raster| raster.footprint);
        state.raster_extent = footprints.reduce(Rect::union);
        state.terrain_level = terrain.as_ref().map(|terrain| terrain.base);
    }
    Ok(terrain)
}

/// Takes over the terrain of the region that is being updated, with its sources.
fn keep_stored(
    region: &Region,
    job: &Job<'_>,
    state: &mut BuildState<'_>,
) -> Result<Option<BuiltTerrain>> {
    let mut rasters = region.sources()?;
    rasters.retain(Source::is_raster);
    if let Some(raster) = rasters.first()
        && !job.stores(BuildingBlock::Elevation)
    {
        let cause = format!(
            "its roads have climbs, but it stores no terrain; give its rasters again, such as {}",
            raster.name
        );
        return Err(Error::input(&region.path, cause));
    }

    let footprints = rasters.iter().filter_map(|raster| raster.bounds);
    state.raster_extent = footprints.map(Rect::from).reduce(Rect::union);
    state.terrain_level = region.metadata.terrain_level;
    state.keeps_terrain = true;
    state.sources = sources::describe(&state.vector_files, &[])?;
    state.sources.extend(rasters);

    let read = |base| BuiltTerrain::stored_in(region, base, &job.scratch, job.cancel_token());
    state.terrain_level.map(read).transpose()
}

/// The rasters in the order of the inputs. A directory gives only the rasters that touch `wanted`.
fn gather_rasters(
    inputs: RasterInputs,
    wanted: Rect,
    job: &Job<'_>,
    state: &mut BuildState<'_>,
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
                .any(|file| is_named_like_a_raster(&file.label))
            {
                return Err(holds_nothing(&directory, "directory", &found.unused));
            }

            let mut warning = format!(
                "no usable raster in {} touches the region",
                directory.display()
            );
            if let Some(region) = job.cut().map(Cut::rect).or(state.vector_region()) {
                let names = Squares::under(region).file_names();
                warning += &format!(
                    ", which lies in {}",
                    listed(names.into_iter(), MAX_NAMED_TILES)
                );
            }
            state.report.warnings.push(warning);
        }
        state.remarks.pass_over(found.unused);
        rasters.extend(found.rasters);
    }
    Ok(rasters)
}

/// Warns of each option that no input needed. Such an option applies to inputs that declare
/// nothing, and may have been meant to overrule one that does.
fn warn_of_unused_options(rasters: &[Raster], job: &Job<'_>, state: &mut BuildState<'_>) {
    let options = job.options;
    let is_used = |part: fn(GivenUse) -> bool| rasters.iter().any(|raster| part(raster.given_use));
    let mut vector_systems = state.vector_files.iter().map(|file| &file.crs);
    let is_crs_used = is_used(|used| used.crs || used.vertical)
        || vector_systems.any(|crs| Some(crs) == job.crs.as_ref());

    let unused = [
        ("`BuildOptions::crs`", options.crs.is_some() && !is_crs_used),
        (
            "`BuildOptions::height_unit`",
            options.height_unit.is_some() && !is_used(|used| used.unit),
        ),
        (
            "`BuildOptions::nodata`",
            options.nodata.is_some() && !is_used(|used| used.nodata),
        ),
        (
            "`BuildOptions::ellipsoidal`",
            options.ellipsoidal && !is_used(|used| used.vertical),
        ),
    ];
    for (option, is_unused) in unused {
        if is_unused {
            let warning = format!("{option} was not used, since no input needs it");
            state.report.warnings.push(warning);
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
    let terrain = plan.run(&job.scratch, &phase)?;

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
                convert them to sea level with `BuildOptions::geoid` and a grid such as egm96_15.gtx";
            Err(Error::input(&raster.label, cause))
        }
        (Some(path), None) => {
            let warning = "`BuildOptions::geoid` was not used, since no source declares ellipsoidal heights; \
                if they have such heights, add `BuildOptions::ellipsoidal`";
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
            if they are feet, use `BuildOptions::height_unit`";
        remarks.push(remark.into());
    } else if seen.has_implausible && seen.lowest > seen.highest {
        let remark = "none of its values is a height in metres, so all count as voids; \
            if they have another unit, use `BuildOptions::height_unit`";
        remarks.push(remark.into());
    } else if seen.lowest > seen.highest {
        let remark =
            "it adds no heights: it has none, or lies outside the region or under other rasters";
        remarks.push(remark.into());
    }
    remarks
}
