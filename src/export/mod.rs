//! Writing what a database holds in other formats.
//!
//! Each export is a method of [`Database`](crate::Database), in the module named for what it
//! writes. Those that write heights start from the terrain's [`coverage`] of their box, and the
//! pictures share a [`canvas`]. Maps of all kinds share their [`style`] and their [`naming`].
//! The tiles of [`web`] maps are made one at a time for a server, or all at once for an archive.

mod attach;
mod canvas;
mod contours;
mod coverage;
mod dem;
mod garmin;
mod geojson;
mod geopackage;
mod geotiff;
mod height_grid;
mod naming;
mod plot;
mod properties;
mod protobuf;
mod rasteriser;
mod render;
mod style;
mod water;
mod web;

pub use attach::AttachReport;
pub use contours::ContourOptions;
pub use dem::{DemOptions, DemReport};
pub use garmin::{GarminForm, GarminOptions, GarminReport, GarminStyle};
pub use render::{MapTileOptions, RenderOptions};
pub(crate) use web::gzip;
pub use web::{TileSet, WebTile, font_glyphs};

use std::collections::BTreeSet;

use crate::error::{Error, Result};
use crate::nds::{Bounds, Rect, TileId};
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
    /// The box of the points that the area holds, or `None` for [`Area::All`].
    fn rect(self) -> Option<Rect> {
        match self {
            Self::All => None,
            Self::Bounds(bounds) => Some(bounds.points()),
            Self::Tile(tile) => Some(tile.rect().owned()),
        }
    }
}

/// Refuses an export of too many heights. `way_out` tells the user how to ask for fewer.
fn check_size(samples: u64, way_out: &str) -> Result<()> {
    if samples > MAX_SAMPLES {
        return Err(Error::invalid(format!(
            "the export would have {samples} samples, but the limit is {MAX_SAMPLES}; {way_out}"
        )));
    }
    Ok(())
}

impl Database {
    /// The credits that the sources of some blocks in a box ask for, each once.
    fn credits(&self, blocks: &[BuildingBlock], rect: Rect) -> Result<BTreeSet<String>> {
        let mut credits = BTreeSet::new();
        for &block in blocks {
            let sources = self.sources(block, rect)?.into_iter();
            credits.extend(sources.filter_map(|source| source.attribution));
        }
        Ok(credits)
    }
}
