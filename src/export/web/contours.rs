//! The contours of a vector tile. They are traced while its map is read, and then masked by its water.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde_json::json;

use super::WebTile;
use super::encoding::Encoder;
use super::projection::{EXTENT, Projection};
use super::vector::MARGIN;
use crate::blocks::display::Parts;
use crate::error::Result;
use crate::export::style::is_index_contour;
use crate::export::water::Shores;
use crate::geometry::HeightUnit;
use crate::geometry::ring::Ring;
use crate::nds::{Level, degrees};
use crate::query::contours::{BlockSize, Request};
use crate::store::{BuildingBlock, Database};

/// The interval of the contours at each zoom that has them. Every fifth is an index contour.
const INTERVALS_M: [(u8, f64); 4] = [(11, 100.0), (12, 50.0), (13, 20.0), (14, 10.0)];
const EQUATOR_M: f64 = 40_075_017.0;

pub(super) fn contour_interval_m(zoom: u8) -> Option<f64> {
    let (_, interval_m) = INTERVALS_M.into_iter().find(|&(own, _)| own == zoom)?;
    Some(interval_m)
}

pub(super) struct Contours {
    tile: WebTile,
    interval_m: f64,
    /// The lines by their height in metres, also where they run across water.
    by_height: BTreeMap<i64, Parts>,
}

impl Contours {
    /// The contours of a tile, if it has any.
    pub fn trace(database: &Database, tile: WebTile) -> Result<Option<Self>> {
        let has_heights = database.has(BuildingBlock::Elevation);
        let Some(interval_m) = contour_interval_m(tile.zoom()).filter(|_| has_heights) else {
            return Ok(None);
        };

        // This level has 128 samples across a tile.
        let level = Level::of(tile.zoom());
        let request = Request {
            rect: tile.rect(MARGIN),
            level,
            source_level: level,
            interval: interval_m,
            unit: HeightUnit::Metre,
            block_size: BlockSize::Small,
        };
        let projection = Projection::new(tile.zoom(), request.rect);

        let mut by_height: BTreeMap<i64, Parts> = BTreeMap::new();
        database.trace_contours(request, |contour| {
            let mut line = Vec::from_iter(
                contour
                    .points
                    .iter()
                    .map(|&point| projection.project(point)),
            );
            line.dedup();
            by_height
                .entry(contour.height as i64)
                .or_default()
                .push(line);
            Ok(())
        })?;
        Ok((!by_height.is_empty()).then_some(Self {
            tile,
            interval_m,
            by_height,
        }))
    }

    /// Adds the parts that lie on land. Each ring of water comes with whether it is of the sea.
    pub fn add_to(&self, encoder: &mut Encoder, waters: Vec<(Ring, bool)>) -> Result<()> {
        let stretch = degrees(self.tile.rect(0.0).north).to_radians().cos();
        let metres_per_step = EQUATOR_M * stretch / f64::from(EXTENT << self.tile.zoom());
        let shores = Shores::new(waters, metres_per_step);

        let on_land = |(&height_m, lines): (&i64, &Parts)| {
            let dry_parts = |line| shores.contour_parts(line, height_m as f64);
            let parts = lines.iter().cloned().flat_map(dry_parts);
            (height_m, parts.filter(|part| part.len() > 1).collect())
        };
        let by_height: Vec<(i64, Parts)> = self.by_height.par_iter().map(on_land).collect();

        for (height_m, lines) in by_height {
            let is_index = is_index_contour(height_m as f64, self.interval_m);
            let properties = json!({"ele": height_m, "index": is_index});
            encoder.add(&lines, None, &properties)?;
        }
        Ok(())
    }
}
