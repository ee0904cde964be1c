//! The heights along a link. The builder and the router both use this, so that stored and computed
//! climbs agree.
//!
//! A road follows the ground. A bridge or tunnel runs evenly between the ground at the ends of its
//! chain, and a ferry between its own ends.

use super::{Chain, Link};
use crate::blocks::elevation::Sampler;
use crate::error::Result;
use crate::geometry::grid::Grid;
use crate::nds::Position;

/// The longest stretch between two heights.
const SPACING_M: f64 = 30.0;

/// A point on a link.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Station {
    pub position: Position,
    /// Metres from the link's start.
    pub along: f64,
    pub height: Option<f64>,
}

/// The vertices of a shape, without heights, and with more between them where they are over
/// `spacing_m` apart.
pub(crate) fn stations(shape: &[Position], spacing_m: f64) -> Vec<Station> {
    let mut stations = Vec::with_capacity(2 * shape.len());
    let mut add = |position: Position, along: f64| {
        stations.push(Station {
            position,
            along,
            height: None,
        });
    };

    let mut along = 0.0;
    if let Some(&start) = shape.first() {
        add(start, along);
    }

    for &[from, to] in shape.array_windows() {
        let length_m = from.distance_to(to);
        let steps = (length_m / spacing_m).ceil().max(1.0);
        for step in 1..steps as usize {
            let share = step as f64 / steps;
            add(from.towards(to, share), along + length_m * share);
        }

        along += length_m;
        add(to, along);
    }
    stations
}

/// The stations of a link with the given shape, with their heights.
pub(crate) fn heights_along(
    link: &Link,
    shape: &[Position],
    terrain: &mut Sampler<'_>,
) -> Result<Vec<Station>> {
    match link.chain {
        Some(chain) => along_chain(chain, shape, terrain),
        None if link.road.is_ferry() => {
            let crossing = Chain {
                ends: [link.ends[0].point, link.ends[1].point],
                before_cm: 0,
                total_cm: link.length_cm,
            };
            along_chain(crossing, shape, terrain)
        }
        None => along_ground(shape, terrain),
    }
}

fn along_ground(shape: &[Position], terrain: &mut Sampler<'_>) -> Result<Vec<Station>> {
    let mut stations = stations(shape, SPACING_M);
    for station in &mut stations {
        station.height = terrain.height(station.position)?;
    }
    Ok(stations)
}

fn along_chain(
    chain: Chain,
    shape: &[Position],
    terrain: &mut Sampler<'_>,
) -> Result<Vec<Station>> {
    let mut stations = stations(shape, f64::INFINITY);
    let [start, end] = chain.ends.map(|end| Grid::DETAIL.position(end));
    let (Some(start_m), Some(end_m)) = (terrain.height(start)?, terrain.height(end)?) else {
        return Ok(stations);
    };

    for station in &mut stations {
        let along_cm = f64::from(chain.before_cm) + 100.0 * station.along;
        let share = along_cm / f64::from(chain.total_cm.max(1));
        station.height = Some(start_m + (end_m - start_m) * share.min(1.0));
    }
    Ok(stations)
}

/// The ascent and the descent in decimetres. Stretches without heights count for nothing.
pub(crate) fn climb(stations: &[Station]) -> [u32; 2] {
    let mut ascent_m = 0.0;
    let mut descent_m = 0.0;
    for [from, to] in stations.array_windows() {
        if let (Some(from_m), Some(to_m)) = (from.height, to.height) {
            ascent_m += (to_m - from_m).max(0.0);
            descent_m += (from_m - to_m).max(0.0);
        }
    }
    [ascent_m, descent_m].map(|metres: f64| (10.0 * metres).round() as u32)
}
