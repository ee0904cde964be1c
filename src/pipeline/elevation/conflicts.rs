//! Finding conflicting rasters, which cover the same ground at the same resolution and disagree
//! grossly.
//!
//! Of two such rasters the first is used. If it is the error estimate or the slope of a product
//! that mortile does not know, the terrain is wrong, and only the other raster gives that away.
//!
//! Each raster is compared with the first earlier one that shares much of its ground, at a few
//! points spread over that ground.

use rayon::prelude::*;

use super::footprints::Footprints;
use crate::error::Result;
use crate::input::raster::Raster;
use crate::nds::{Rect, degrees, metres_per_degree};
use crate::wording::listed;

/// Neighbouring tiles share less of their ground than this.
const LEAST_SHARE: f64 = 0.25;
const POINTS_A_SIDE: i64 = 5;

/// Surface and terrain models differ by less than this, which is about the height of a forest.
const GROSS_M: f32 = 40.0;
/// In low land, a smaller difference is gross too, if it is most of the height.
const GROSS_IN_LOW_LAND_M: f32 = 10.0;
/// The cells of two rasters may lie half a cell apart, on a slope of one in two.
const RISE_PER_CELL: f64 = 0.25;
/// The most conflicts that get a warning of their own.
const MAX_REPORTED: usize = 3;

/// A warning for each of the first few pairs that disagree. The last also lists the rest.
pub(super) fn warnings(rasters: &[Raster]) -> Result<Vec<String>> {
    let footprints = Footprints::new(rasters.iter().map(|raster| raster.footprint));

    let compare_with_earlier = |(number, raster): (usize, &Raster)| {
        let touching = footprints.touching(raster.footprint).into_iter();
        let mut earlier = touching.take_while(|&other| other < number);
        let used = earlier.find(|&other| may_conflict(&rasters[other], raster));

        match used {
            Some(used) => Ok(compare(&rasters[used], raster)?.map(|text| (number, text))),
            None => Ok(None),
        }
    };
    let outcomes = rasters.par_iter().enumerate().map(compare_with_earlier);
    let outcomes: Vec<Option<(usize, String)>> = outcomes.collect::<Result<_>>()?;

    let mut reported: Vec<(usize, String)> = outcomes.into_iter().flatten().collect();
    let unreported = reported.split_off(reported.len().min(MAX_REPORTED));
    let mut warnings: Vec<String> = reported.into_iter().map(|(_, text)| text).collect();
    if !unreported.is_empty() {
        let labels = unreported
            .iter()
            .map(|(number, _)| rasters[*number].label.display().to_string());
        let labels = listed(labels, MAX_REPORTED);
        warnings.push(format!(
            "{labels} likewise gave way to rasters that disagree with them"
        ));
    }
    Ok(warnings)
}

/// Whether two rasters have the same resolution and share much of their ground, and so may
/// conflict.
fn may_conflict(one: &Raster, other: &Raster) -> bool {
    one.is_as_fine_as(other) && one.shared_ground(other) >= LEAST_SHARE
}

/// The warning, if the two differ grossly at most of the points where both have a height.
fn compare(used: &Raster, unused: &Raster) -> Result<Option<String>> {
    let (_, metres_per_degree_north) = metres_per_degree(0.0);
    let slack_m = (RISE_PER_CELL * used.spacing * metres_per_degree_north) as f32;

    let mut compared = 0;
    let mut gross = Vec::new();
    for point in points_in_both(used.footprint, unused.footprint) {
        let (Some(ours), Some(theirs)) = (used.height_at(point)?, unused.height_at(point)?) else {
            continue;
        };
        let difference_m = (ours - theirs).abs();
        let is_most_of_height = 2.0 * difference_m > ours.abs().max(theirs.abs());

        compared += 1;
        if difference_m > GROSS_M + slack_m
            || (difference_m > GROSS_IN_LOW_LAND_M && is_most_of_height)
        {
            gross.push([ours, theirs]);
        }
    }
    if 2 * gross.len() <= compared {
        return Ok(None);
    }

    let [ours, theirs] = gross[gross.len() / 2];
    Ok(Some(format!(
        "{} was used, and {} was not, but they disagree on the same ground: \
        {ours:.0} m against {theirs:.0} m; name the one with the heights first, or alone",
        used.label.display(),
        unused.label.display(),
    )))
}

/// Longitudes and latitudes spread over what two boxes share.
fn points_in_both(one: Rect, other: Rect) -> Vec<[f64; 2]> {
    let other = other.beside(one);
    let spread = |low: i64, high: i64| {
        let part = (high - low) / POINTS_A_SIDE;
        (0..POINTS_A_SIDE).map(move |step| degrees(low + step * part + part / 2))
    };

    let mut points = Vec::new();
    for lat in spread(one.south.max(other.south), one.north.min(other.north)) {
        for lon in spread(one.west.max(other.west), one.east.min(other.east)) {
            points.push([lon, lat]);
        }
    }
    points
}
