//! Approximate reprojection through a mesh: where the samples of a level lie on a raster's lattice.
//!
//! Transforming a point to another coordinate system is slow, and the result changes smoothly. So
//! only every 16th sample of every 16th row is transformed, as a *node*, and the samples between
//! four nodes are placed by bilinear interpolation. The nodes do not depend on the window, so
//! neither do the results.
//!
//! The catch is the seam, where a raster of the whole world is cut open. A cell of the mesh that lies
//! across it has nodes at both ends of the raster, so each of its samples is transformed.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::mosaic::Mosaic;
use crate::blocks::elevation::{Window, Xy};
use crate::error::Result;
use crate::nds::{Level, degrees};

/// Samples from one node to the next.
const NODE_DISTANCE: i64 = 16;
/// A cell is torn by the seam if it is this many times as wide as it is high.
const TORN_ASPECT: f64 = 16.0;

/// The ground that one sample stands for, on a raster's lattice.
pub(super) struct SampleArea {
    /// NaN if the raster's coordinate system has no such place.
    pub centre: Xy,
    /// How many cells it spans.
    pub size: Xy,
}

impl SampleArea {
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
    /// Where each sample in a torn cell lies.
    across_seam: FxHashMap<(i64, i64), Xy>,
}

impl Mesh {
    /// The mesh that places a window of a level's samples on a mosaic.
    pub fn new(mosaic: &Mosaic<'_>, level: Level, samples: &Window) -> Result<Self> {
        let nodes = Window {
            x: nodes_around(&samples.x),
            y: nodes_around(&samples.y),
        };

        let spacing = degrees(level.sample_distance());
        let in_degrees =
            |(x, y): (i64, i64)| [x as f64 * spacing, (y as f64 * spacing).clamp(-90.0, 90.0)];
        let sample_at = |(x, y): (i64, i64)| (x * NODE_DISTANCE, y * NODE_DISTANCE);

        let mut mesh = Self {
            places: mosaic.places(nodes.points().map(sample_at).map(in_degrees).collect())?,
            nodes,
            across_seam: FxHashMap::default(),
        };

        let torn: Vec<(i64, i64)> = mesh.torn_cells().flat_map(samples_in_cell).collect();
        let places = mosaic.places(torn.iter().copied().map(in_degrees).collect())?;
        mesh.across_seam = torn.into_iter().zip(places).collect();
        Ok(mesh)
    }

    /// The south-west node of each cell that lies across the seam.
    fn torn_cells(&self) -> impl Iterator<Item = (i64, i64)> {
        let is_cell = |&(x, y): &(i64, i64)| self.nodes.contains(x + 1, y + 1);
        let is_torn = |&(x, y): &(i64, i64)| {
            let [south_west, south_east, north_west, north_east] = self.corners(x, y);
            let width = distance(south_west, south_east).max(distance(north_west, north_east));
            width > TORN_ASPECT * distance(south_west, north_west)
        };
        self.nodes.points().filter(is_cell).filter(is_torn)
    }

    /// The places of a node, and of those to its east, north and north-east.
    fn corners(&self, x: i64, y: i64) -> [Xy; 4] {
        let stride = self.nodes.width();
        let first = (y - self.nodes.y.start) as usize * stride + (x - self.nodes.x.start) as usize;
        [0, 1, stride, stride + 1].map(|offset| self.places[first + offset])
    }

    /// The ground that a sample in the window stands for.
    pub fn sample_area(&self, x: i64, y: i64) -> SampleArea {
        let [south_west, south_east, north_west, north_east] =
            self.corners(x.div_euclid(NODE_DISTANCE), y.div_euclid(NODE_DISTANCE));

        if let Some(&centre) = self.across_seam.get(&(x, y)) {
            let side = distance(south_west, north_west) / NODE_DISTANCE as f64;
            let size = Xy { x: side, y: side };
            return SampleArea { centre, size };
        }

        let south = mix(south_west, south_east, fraction_past_node(x));
        let north = mix(north_west, north_east, fraction_past_node(x));
        let centre = mix(south, north, fraction_past_node(y));

        // The lattices may be turned against each other, so a step east and a step north both
        // move along each of the raster's axes.
        let size = Xy {
            x: cells_per_sample(south_east.x - south_west.x, north_west.x - south_west.x),
            y: cells_per_sample(south_east.y - south_west.y, north_west.y - south_west.y),
        };
        SampleArea { centre, size }
    }
}

/// Along one axis, from the node at or before the first sample to the node after the last.
fn nodes_around(samples: &Range<i64>) -> Range<i64> {
    let first = samples.start.div_euclid(NODE_DISTANCE);
    let last = (samples.end - 1).div_euclid(NODE_DISTANCE) + 1;
    first..last + 1
}

/// The samples of the cell that has this node in its south-west.
fn samples_in_cell((x, y): (i64, i64)) -> impl Iterator<Item = (i64, i64)> {
    let along = |node: i64| node * NODE_DISTANCE..(node + 1) * NODE_DISTANCE;
    along(y).flat_map(move |y| along(x).map(move |x| (x, y)))
}

fn distance(from: Xy, to: Xy) -> f64 {
    (to.x - from.x).hypot(to.y - from.y)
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
