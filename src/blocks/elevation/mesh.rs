//! Where the samples of a level lie on a raster's lattice.
//!
//! Transforming a point to another coordinate system is slow, and the result changes smoothly. So
//! only every 16th sample of every 16th row is transformed, as a *node*, and the samples between
//! four nodes are placed by bilinear interpolation. The nodes do not depend on the window, so
//! neither do the results.

use std::ops::Range;

use super::Window;
use super::lattice::Xy;
use super::mosaic::Mosaic;
use crate::error::{At, Result};
use crate::nds::{Level, degrees};

/// Samples from one node to the next.
const NODE_DISTANCE: i64 = 16;

/// The ground that one sample stands for, on a raster's lattice.
pub(super) struct Spot {
    /// NaN if the raster's coordinate system has no such place.
    pub centre: Xy,
    /// How many cells it spans.
    pub size: Xy,
}

impl Spot {
    /// Its west and east edges.
    pub fn x_edges(&self) -> [f64; 2] {
        let half = 0.5 * self.size.x;
        [self.centre.x - half, self.centre.x + half]
    }

    /// Its south and north edges.
    pub fn y_edges(&self) -> [f64; 2] {
        let half = 0.5 * self.size.y;
        [self.centre.y - half, self.centre.y + half]
    }
}

/// The nodes around a window of samples.
pub(super) struct Mesh {
    /// Node (x, y) is sample (x, y) · [`NODE_DISTANCE`].
    nodes: Window,
    /// Where each node lies on the raster's lattice, in rows from the south-west.
    places: Vec<Xy>,
}

impl Mesh {
    /// The mesh that places a window of a level's samples on a mosaic.
    pub fn new(mosaic: &Mosaic<'_>, level: Level, samples: &Window) -> Result<Self> {
        let nodes = Window {
            x: nodes_around(&samples.x),
            y: nodes_around(&samples.y),
        };

        let spacing = degrees(level.sample_distance());
        let to_degrees = |node: i64| (node * NODE_DISTANCE) as f64 * spacing;
        let mut points: Vec<[f64; 2]> = nodes
            .points()
            .map(|(x, y)| [to_degrees(x), to_degrees(y).clamp(-90.0, 90.0)])
            .collect();

        let lattice = &mosaic.lattice;
        let label = &mosaic.first_raster().label;
        lattice.crs.project(&mut points).at(label)?;

        let places = points.into_iter().map(|at| lattice.place(at)).collect();
        Ok(Self { nodes, places })
    }

    /// The spot of a sample in the window.
    pub fn spot(&self, x: i64, y: i64) -> Spot {
        let column = (x.div_euclid(NODE_DISTANCE) - self.nodes.x.start) as usize;
        let row = (y.div_euclid(NODE_DISTANCE) - self.nodes.y.start) as usize;
        let stride = self.nodes.width();
        let first = row * stride + column;

        let south_west = self.places[first];
        let south_east = self.places[first + 1];
        let north_west = self.places[first + stride];
        let north_east = self.places[first + stride + 1];

        let south = mix(south_west, south_east, fraction_past_node(x));
        let north = mix(north_west, north_east, fraction_past_node(x));
        let centre = mix(south, north, fraction_past_node(y));

        // The lattices may be turned against each other, so a step east and a step north both
        // move along each of the raster's axes.
        let size = Xy {
            x: cells_per_sample(south_east.x - south_west.x, north_west.x - south_west.x),
            y: cells_per_sample(south_east.y - south_west.y, north_west.y - south_west.y),
        };
        Spot { centre, size }
    }
}

/// Along one axis, from the node at or before the first sample to the node after the last.
fn nodes_around(samples: &Range<i64>) -> Range<i64> {
    let first = samples.start.div_euclid(NODE_DISTANCE);
    let last = (samples.end - 1).div_euclid(NODE_DISTANCE) + 1;
    first..last + 1
}

/// How far a sample is on the way from one node to the next.
fn fraction_past_node(sample: i64) -> f64 {
    sample.rem_euclid(NODE_DISTANCE) as f64 / NODE_DISTANCE as f64
}

/// The place a fraction of the way from one to another.
fn mix(from: Xy, to: Xy, fraction: f64) -> Xy {
    Xy {
        x: from.x + (to.x - from.x) * fraction,
        y: from.y + (to.y - from.y) * fraction,
    }
}

/// A sample's size along one of the raster's axes, from the cells to the next node east and north.
fn cells_per_sample(eastward: f64, northward: f64) -> f64 {
    (eastward.powi(2) + northward.powi(2)).sqrt() / NODE_DISTANCE as f64
}
