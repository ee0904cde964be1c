//! The options of a build, and the cut that limits it to an area.

use std::path::PathBuf;

use super::Rules;
use crate::geometry::HeightUnit;
use crate::geometry::boundary::Boundary;
use crate::nds::{Bounds, Level, Rect, TileId};
use crate::progress::Progress;
use crate::store::BuildingBlock;

/// Which tiles a build keeps. Each kept tile is the same as in a build without a cut.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Cut {
    /// The tiles that touch a box.
    Bounds(Bounds),
    /// The tiles that touch a boundary.
    Boundary(Boundary),
}

impl Cut {
    /// The box around the cut.
    pub(super) fn rect(&self) -> Rect {
        match self {
            Self::Bounds(bounds) => bounds.points(),
            Self::Boundary(boundary) => boundary.rect(),
        }
    }

    pub(super) fn keeps(&self, tile: TileId) -> bool {
        let ground = tile.rect().owned();
        match self {
            Self::Bounds(bounds) => bounds.points().intersects(ground),
            Self::Boundary(boundary) => boundary.touches(ground),
        }
    }
}

/// The settings of a build. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BuildOptions {
    /// Which tiles to keep. The default is all.
    pub cut: Option<Cut>,
    /// Which blocks to store. The default is all that the inputs give. Each is what it is in a build of
    /// all, and pronunciations go with the names.
    pub blocks: Option<Vec<BuildingBlock>>,
    /// The rules, in place of the embedded ones.
    pub rules: Option<Rules>,
    /// The finest elevation level. The default is the coarsest that is no coarser than each
    /// source.
    pub elevation_level: Option<Level>,
    /// Leave holes in the terrain unknown, however small.
    pub keep_voids: bool,
    /// The coordinate system of inputs that declare none, or an unknown one, such as `EPSG:32613`.
    pub crs: Option<String>,
    /// The height unit of rasters that declare none, or an unknown one. The default is metres.
    pub height_unit: Option<HeightUnit>,
    /// The value that marks a void in rasters that declare none.
    pub nodata: Option<f64>,
    /// Rasters that declare no vertical datum have heights above the ellipsoid.
    pub ellipsoidal: bool,
    /// A GTX geoid grid, for rasters with ellipsoidal heights.
    pub geoid: Option<PathBuf>,
    /// The product's name. The default is `default`.
    pub product: Option<String>,
    /// The region's name. The default is the output's file name, without its ending.
    pub region: Option<String>,
    /// The number of worker threads. The default is one for each core.
    pub threads: Option<usize>,
    /// The most memory to use, in bytes. The default is 2 GiB. A build needs about 100 MiB in any
    /// case.
    pub memory: Option<u64>,
    /// Who to tell how far the build is. It is short for building within [`Progress::watch`].
    pub progress: Progress,
}
