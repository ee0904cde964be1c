//! Terrain tiles, in the Terrarium encoding: a pixel's height is
//! red × 256 + green + blue / 256 − 32,768 metres. It knows no voids, so those are 0 m.

use super::{WebTile, latitude_at};
use crate::error::Result;
use crate::export::canvas::tile_png;
use crate::export::height_grid::HeightGrid;
use crate::nds::{Level, Rect, degrees};
use crate::store::{BuildingBlock, Database};

pub(super) const SIZE: u32 = 256;
const OFFSET_M: f32 = 32_768.0;
/// Heights are rounded to so many steps in a metre. Coarser ones would show in the shading, and
/// finer ones would not compress.
const STEPS_PER_METRE: f32 = 8.0;

impl Database {
    /// A PNG of 256 pixels with the height at the centre of each, unless none of them has one.
    ///
    /// ```
    /// use mortile::{Database, WebTile};
    ///
    /// let database = Database::open("tests/fixtures/format-2.sqlite")?;
    /// assert!(database.terrain_tile(WebTile::new(12, 2048, 2047)?)?.is_some());
    /// assert!(database.terrain_tile(WebTile::new(12, 0, 0)?)?.is_none());
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn terrain_tile(&self, tile: WebTile) -> Result<Option<Vec<u8>>> {
        self.require(BuildingBlock::Elevation)?;

        let rect = tile.rect(0.0);
        let step = tile.degrees() / f64::from(SIZE);
        let offsets = (0..SIZE).map(|pixel| (f64::from(pixel) + 0.5) * step);
        let grid = HeightGrid {
            rect,
            lons: offsets
                .clone()
                .map(|offset| degrees(rect.west) + offset)
                .collect(),
            lats: offsets
                .map(|offset| latitude_at(tile.top() - offset))
                .collect(),
            // A client magnifies a tile until it takes the next, so it gets all the detail that fits.
            degrees_per_pixel: step / 2.0,
        };

        let heights_m = grid.sample(self)?.unwrap_or_default();
        if heights_m.iter().all(|height_m| height_m.is_nan()) {
            return Ok(None);
        }
        let rgb: Vec<u8> = heights_m.into_iter().flat_map(terrarium).collect();
        tile_png(&rgb, SIZE).map(Some)
    }
}

/// The zoom at which a pixel is half as wide as the spacing of the finest samples.
pub(super) fn max_zoom(database: &Database) -> Result<u8> {
    Ok(database
        .finest_terrain(Rect::WORLD)?
        .unwrap_or(Level::OVERVIEW)
        .get())
}

fn terrarium(height_m: f32) -> [u8; 3] {
    let known_m = if height_m.is_nan() { 0.0 } else { height_m };
    let steps = ((known_m + OFFSET_M) * STEPS_PER_METRE + 0.5) as u32;
    let [_, red, green, blue] = (steps * (256 / STEPS_PER_METRE as u32)).to_be_bytes();
    [red, green, blue]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heights_are_offset_and_split_into_bytes() {
        assert_eq!(terrarium(2523.25), [137, 219, 64]);
        assert_eq!(terrarium(-0.5), [127, 255, 128]);
        assert_eq!(terrarium(f32::NAN), [128, 0, 0]);
    }
}
