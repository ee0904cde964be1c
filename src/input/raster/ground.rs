//! Where a raster lies on the Earth, and how fine it is there.
//!
//! A projected raster is no box in longitude and latitude. So a net of points is laid over it and
//! converted, and the footprint is the box around those. A pole may lie between the points, so it
//! is looked for separately. The spacing is measured on the cell in the middle.

use super::Placement;
use crate::error::Parsed;
use crate::input::crs::Crs;
use crate::nds::{Rect, units};

/// The net has this many meshes along each side.
const NET_MESHES: usize = 32;
/// The outline bends between the points of the net, so the footprint grows by this part of its
/// height.
const MARGIN_DIVISOR: i64 = 2000;

/// Longitudes may run from 0° to 360°, and the outermost cells may reach past the world's edge.
const MAX_LONGITUDE: f64 = 361.0;
const MAX_LATITUDE: f64 = 91.0;

/// A raster as it lies on the Earth.
pub(super) struct Ground {
    /// The box around the raster.
    pub footprint: Rect,
    /// The finer side of a cell, in degrees of latitude or their like on the ground.
    pub spacing: f64,
    /// Longitude and latitude.
    pub centre: [f64; 2],
}

impl Ground {
    pub fn of(placement: Placement, crs: &Crs) -> Parsed<Self> {
        if crs.is_wgs84() {
            Self::of_geographic(placement, crs)
        } else {
            Self::of_projected(placement, crs)
        }
    }

    /// A raster in degrees must lie on the Earth as a whole.
    fn of_geographic(placement: Placement, crs: &Crs) -> Parsed<Self> {
        let net = net_over(placement);
        if !net.iter().copied().all(is_on_earth) {
            return Err(off_earth(crs));
        }

        let [step_x, step_y] = placement.step;
        Ok(Self {
            footprint: box_around(&net).ok_or_else(|| off_earth(crs))?,
            spacing: step_x.abs().min(step_y.abs()),
            centre: placement.point(0.5, 0.5),
        })
    }

    /// The corners of a projected raster may lie off the Earth, as long as its centre does not.
    fn of_projected(placement: Placement, crs: &Crs) -> Parsed<Self> {
        let mut net = net_over(placement);
        crs.unproject(&mut net)?;
        let [centre, next_column, next_row] = centre_and_neighbours(placement, crs)?;
        if !is_on_earth(centre) || !leads_back(centre, placement, crs)? {
            return Err(off_earth(crs));
        }

        let footprint = box_around(&net).ok_or_else(|| off_earth(crs))?;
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

/// Points spread evenly over a raster, its edges included, in its own system.
fn net_over(placement: Placement) -> Vec<[f64; 2]> {
    let fraction = |index: usize| index as f64 / NET_MESHES as f64;

    let mut net = Vec::new();
    for across in 0..=NET_MESHES {
        for down in 0..=NET_MESHES {
            net.push(placement.point(fraction(across), fraction(down)));
        }
    }
    net
}

/// In degrees: the raster's centre, and the points one column and one row further on.
fn centre_and_neighbours(placement: Placement, crs: &Crs) -> Parsed<[[f64; 2]; 3]> {
    let [x, y] = placement.point(0.5, 0.5);
    let [step_x, step_y] = placement.step;

    let mut points = [[x, y], [x + step_x, y], [x, y + step_y]];
    crs.unproject(&mut points)?;
    Ok(points)
}

/// Whether the raster's centre, in degrees, projects to where it came from. Far outside its area a
/// projection gives some point all the same, but not one that leads back.
fn leads_back(mut centre: [f64; 2], placement: Placement, crs: &Crs) -> Parsed<bool> {
    /// In the system's unit. It leaves room for another shift, and for a turn of the world.
    const TOLERANCE: f64 = 2000.0;

    crs.project(std::slice::from_mut(&mut centre))?;
    let [x, y] = placement.point(0.5, 0.5);
    Ok((centre[0] - x).hypot(centre[1] - y) < TOLERANCE)
}

/// The box around those points that lie on the Earth, if any do.
fn box_around(points: &[[f64; 2]]) -> Option<Rect> {
    let on_earth = points.iter().copied().filter(|&point| is_on_earth(point));
    on_earth
        .map(|[lon, lat]| Rect::point(units(lon), units(lat)))
        .reduce(Rect::union)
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

/// False also for NaN, which a point becomes if it cannot be converted.
fn is_on_earth([lon, lat]: [f64; 2]) -> bool {
    lon.abs() <= MAX_LONGITUDE && lat.abs() <= MAX_LATITUDE
}

fn off_earth(crs: &Crs) -> String {
    format!("its coordinates lie off the Earth in {crs}; check --crs")
}
