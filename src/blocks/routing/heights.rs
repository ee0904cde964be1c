//! The heights along a link. The builder and the router both use this, so stored and computed climbs agree.

use super::{Flags, Link};
use crate::blocks::elevation::Terrain;
use crate::error::Result;
use crate::nds::Position;
use crate::nds::grid::Grid;

/// The longest stretch between two heights, in metres.
const SPACING: f64 = 30.0;

/// A point on a link.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Station {
    pub position: Position,
    /// Metres from the link's start.
    pub along: f64,
    pub height: Option<f64>,
}

/// The vertices of a link's shape, without heights, and with more between them where they are over `spacing` apart.
pub(crate) fn stations(shape: &[Position], spacing: f64) -> Vec<Station> {
    let mut stations = Vec::from_iter(shape.first().map(|&position| Station {
        position,
        along: 0.0,
        height: None,
    }));
    let mut along = 0.0;
    for pair in shape.windows(2) {
        let length = pair[0].distance_to(pair[1]);
        let steps = (length / spacing).ceil().max(1.0);
        let fractions = (1..steps as usize).map(|step| step as f64 / steps);
        stations.extend(fractions.map(|t| Station {
            position: pair[0].towards(pair[1], t),
            along: along + length * t,
            height: None,
        }));
        along += length;
        stations.push(Station {
            position: pair[1],
            along,
            height: None,
        });
    }
    stations
}

/// A road follows the ground. A bridge or tunnel runs evenly between the ground at the ends of its chain, and a ferry
/// between its own ends.
pub(crate) fn heights_along(
    link: &Link,
    shape: &[Position],
    terrain: &Terrain<'_>,
) -> Result<Vec<Station>> {
    let even = match link.chain {
        Some(chain) => Some((chain.ends, chain.before_cm, chain.total_cm)),
        None => link.road.flags.contains(Flags::FERRY).then_some((
            [link.ends[0].point, link.ends[1].point],
            0,
            link.length_cm,
        )),
    };
    let Some((ends, before_cm, total_cm)) = even else {
        let mut stations = stations(shape, SPACING);
        let heights = terrain.heights(
            &stations
                .iter()
                .map(|station| station.position)
                .collect::<Vec<_>>(),
        )?;
        stations
            .iter_mut()
            .zip(heights)
            .for_each(|(station, height)| station.height = height);
        return Ok(stations);
    };
    let (mut stations, ground) = (
        stations(shape, f64::INFINITY),
        terrain.heights(&ends.map(|end| Grid::DETAIL.position(end)))?,
    );
    for station in &mut stations {
        let fraction = (f64::from(before_cm) + 100.0 * station.along) / f64::from(total_cm.max(1));
        station.height = ground[0]
            .zip(ground[1])
            .map(|(start, end)| start + (end - start) * fraction.min(1.0));
    }
    Ok(stations)
}

/// The ascent and the descent in decimetres. Stretches without heights count for nothing.
pub(crate) fn climb(stations: &[Station]) -> [u32; 2] {
    let rises = || {
        stations
            .windows(2)
            .filter_map(|pair| Some(pair[1].height? - pair[0].height?))
    };
    [1.0, -1.0].map(|sign: f64| {
        (10.0 * rises().map(|rise| (sign * rise).max(0.0)).sum::<f64>()).round() as u32
    })
}
