//! The footprint of a raster in longitude and latitude, and its ground sample distance. The
//! footprint comes from sampling, so it is approximate.
//!
//! A projected raster is no box in longitude and latitude. So a grid of sample points is laid over
//! it and reprojected, and the footprint is the box around those, each taken on the turn around
//! the world that is nearest to the one before. A pole may lie between the
//! points, so it is looked for separately. The spacing is measured on the cell in the middle.

use super::Placement;
use crate::error::Parsed;
use crate::input::crs::{Crs, on_nearest_turn};
use crate::nds::{Rect, WORLD, units};

/// The sample grid has this many intervals along each side.
const GRID_INTERVALS: usize = 32;
/// The outline bends between the sample points, so the footprint grows by this part of its height.
const MARGIN_DIVISOR: i64 = 2000;

/// A raster may start at any longitude and go once round the world, and its cells a little further.
const MAX_LONGITUDE: f64 = 540.0;
const MAX_LATITUDE: f64 = 91.0;

/// A raster as it lies on the Earth.
pub(super) struct GroundExtent {
    /// The box around the raster.
    pub footprint: Rect,
    /// The finer side of a cell, as an arc on the ground in degrees of latitude.
    pub spacing: f64,
    /// The longitude and latitude of the raster's centre.
    pub centre: [f64; 2],
}

impl GroundExtent {
    pub fn of(placement: Placement, crs: &Crs) -> Parsed<Self> {
        if crs.is_wgs84() {
            Self::of_geographic(placement, crs)
        } else {
            Self::of_projected(placement, crs)
        }
    }

    /// The extent of a raster in degrees, which must lie on the Earth as a whole.
    fn of_geographic(placement: Placement, crs: &Crs) -> Parsed<Self> {
        let samples = sample_grid(placement);
        if !samples.iter().copied().all(is_on_earth) {
            return Err(off_earth(crs));
        }

        let [step_x, step_y] = placement.step;
        Ok(Self {
            footprint: box_around(&samples).ok_or_else(|| off_earth(crs))?,
            spacing: step_x.abs().min(step_y.abs()),
            centre: placement.point(0.5, 0.5),
        })
    }

    /// The extent of a projected raster. Its corners may lie off the Earth, as long as its centre
    /// does not.
    fn of_projected(placement: Placement, crs: &Crs) -> Parsed<Self> {
        let mut samples = sample_grid(placement);
        crs.unproject(&mut samples)?;
        let [centre, next_column, next_row] = centre_and_neighbours(placement, crs)?;
        if !is_on_earth(centre) || !survives_round_trip(centre, placement, crs)? {
            return Err(off_earth(crs));
        }

        let mut footprint = box_around(&samples).ok_or_else(|| off_earth(crs))?;
        if !samples.iter().copied().all(is_on_earth) {
            // The edge of the world runs between the samples, where none shows how far it reaches.
            let grown = footprint.grown(footprint.width().max(footprint.height()) / 4);
            footprint = grown.normalised();
        }
        let footprint = with_poles(footprint, placement, crs)?;

        let cell_width = arc_degrees(centre, next_column);
        let cell_height = arc_degrees(centre, next_row);
        Ok(Self {
            footprint: footprint.grown(footprint.height() / MARGIN_DIVISOR),
            spacing: cell_width.min(cell_height),
            centre,
        })
    }
}

/// Points spread evenly over a raster, its edges included, in its own system. They go down one
/// column and up the next, so that each is a neighbour of the one before.
fn sample_grid(placement: Placement) -> Vec<[f64; 2]> {
    let fraction = |index: usize| index as f64 / GRID_INTERVALS as f64;

    let mut samples = Vec::new();
    for across in 0..=GRID_INTERVALS {
        for step in 0..=GRID_INTERVALS {
            let down = if across % 2 == 0 {
                step
            } else {
                GRID_INTERVALS - step
            };
            samples.push(placement.point(fraction(across), fraction(down)));
        }
    }
    samples
}

/// The longitude and latitude of the raster's centre, and of the points one column and one row
/// further on.
fn centre_and_neighbours(placement: Placement, crs: &Crs) -> Parsed<[[f64; 2]; 3]> {
    let [x, y] = placement.point(0.5, 0.5);
    let [step_x, step_y] = placement.step;

    let mut points = [[x, y], [x + step_x, y], [x, y + step_y]];
    crs.unproject(&mut points)?;
    Ok(points)
}

/// Whether the raster's centre, in degrees, projects to where it came from. Far outside its area a
/// projection gives some point all the same, but not one that survives the round trip.
fn survives_round_trip(mut centre: [f64; 2], placement: Placement, crs: &Crs) -> Parsed<bool> {
    /// The allowed error, in the system's unit. It leaves room for another datum shift.
    const TOLERANCE: f64 = 2000.0;

    crs.project(std::slice::from_mut(&mut centre))?;
    let [x, y] = placement.point(0.5, 0.5);
    let [back_x, back_y] = on_nearest_turn(centre, x, crs.turn());
    Ok((back_x - x).hypot(back_y - y) < TOLERANCE)
}

/// The box around those points of a path that lie on the Earth, if any do.
fn box_around(path: &[[f64; 2]]) -> Option<Rect> {
    let on_earth = path.iter().copied().filter(|&point| is_on_earth(point));
    let mut points = on_earth.map(|[lon, lat]| Rect::point(units(lon), units(lat)));

    let mut last = points.next()?;
    let mut all = last;
    for point in points {
        last = point.beside(last);
        all = all.around_both(last);
    }

    // Rounding must not leave a slit in a raster that goes right round.
    if all.width() > WORLD - WORLD / 100_000 {
        all.east = all.west + WORLD;
    }
    Some(all.normalised())
}

/// Extends a footprint to each pole that the raster covers, and so to every longitude.
fn with_poles(mut footprint: Rect, placement: Placement, crs: &Crs) -> Parsed<Rect> {
    for latitude in [-90.0, 90.0] {
        let mut pole = [0.0, latitude];
        crs.project(std::slice::from_mut(&mut pole))?;

        if placement.contains(pole) {
            footprint = footprint.union(Rect {
                south: units(latitude),
                north: units(latitude),
                ..Rect::WORLD
            });
        }
    }
    Ok(footprint)
}

/// The distance between two nearby points, in degrees of latitude.
fn arc_degrees([from_lon, from_lat]: [f64; 2], [to_lon, to_lat]: [f64; 2]) -> f64 {
    // The short way round, which may cross 180°.
    let lon_difference = (to_lon - from_lon + 180.0).rem_euclid(360.0) - 180.0;

    let east = lon_difference * from_lat.to_radians().cos();
    let north = to_lat - from_lat;
    east.hypot(north)
}

/// Whether a longitude and latitude are possible. It is false for NaN, which a point becomes if it
/// cannot be converted.
fn is_on_earth([lon, lat]: [f64; 2]) -> bool {
    lon.abs() <= MAX_LONGITUDE && lat.abs() <= MAX_LATITUDE
}

fn off_earth(crs: &Crs) -> String {
    format!("its coordinates lie off the Earth in {crs}; check `BuildOptions::crs`")
}
