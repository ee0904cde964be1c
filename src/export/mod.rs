//! Writing what a database holds in other formats.

mod attach;
mod canvas;
mod dem;
mod dem_grid;
mod geojson;
mod geotiff;
mod plot;
mod render;

pub use attach::AttachReport;
pub use dem::{DemOptions, DemReport};
pub use render::RenderOptions;

use crate::blocks::elevation::Tiles;
use crate::error::{Error, Result};
use crate::nds::{Bounds, Level, Rect, TileId, UNITS_PER_DEGREE};
use crate::store::{BuildingBlock, Database};

/// The most heights in one export. As 16-bit numbers they fit a classic TIFF.
const MAX_SAMPLES: u64 = 2_000_000_000;

/// The part of a database to export.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Area {
    /// The whole region, or all regions of a root.
    #[default]
    All,
    /// A box.
    Bounds(Bounds),
    /// A tile.
    Tile(TileId),
}

impl Area {
    /// The points of the area, unless it is [`Area::All`].
    fn rect(self) -> Option<Rect> {
        match self {
            Self::All => None,
            Self::Bounds(bounds) => Some(bounds.points()),
            Self::Tile(tile) => Some(tile.rect().owned()),
        }
    }
}

fn check_size(samples: u64, way_out: &str) -> Result<()> {
    if samples > MAX_SAMPLES {
        return Err(Error::invalid(format!(
            "the export would have {samples} samples, but the limit is {MAX_SAMPLES}; {way_out}"
        )));
    }
    Ok(())
}

impl Database {
    /// The spacing, in units, of the elevation sources that cover most of a box. The finer wins a near tie.
    fn dominant_spacing(&self, rect: Rect) -> Result<Option<f64>> {
        let mut covered: Vec<(f64, f64)> = Vec::new();
        for source in self.sources(BuildingBlock::Elevation, rect)? {
            if let (Some(spacing), Some(bounds)) = (source.spacing, source.bounds) {
                covered.push((
                    spacing * UNITS_PER_DEGREE,
                    rect.grown(1).shared_area(bounds.into()),
                ));
            }
        }
        covered.sort_by(|a, b| a.0.total_cmp(&b.0));
        let alike = covered
            .chunk_by(|a, b| b.0 < 1.05 * a.0)
            .map(|group| (group[0].0, group.iter().map(|source| source.1).sum::<f64>()));
        Ok(alike
            .reduce(|best, next| if next.1 > 1.01 * best.1 { next } else { best })
            .map(|best| best.0))
    }

    /// The level at which most of a box is stored in full detail.
    fn dominant_level(&self, rect: Rect) -> Result<Level> {
        let (spacing, finest) = (
            self.dominant_spacing(rect)?.unwrap_or(0.0),
            self.finest_terrain(rect)?.unwrap_or(Level::OVERVIEW),
        );
        let base = self.base_level(rect)?.unwrap_or(Level::OVERVIEW);
        let fits =
            |level: &Level| *level >= base && level.sample_distance() as f64 <= spacing * 1.000_001;
        Ok(finest.up_to_overview().rev().find(fits).unwrap_or(finest))
    }
}
