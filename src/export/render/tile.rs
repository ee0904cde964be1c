//! The map as raster tiles for the web.
//!
//! A tile is a small picture without margins. Its labels lie wholly within it, so no edge cuts one.
//! That leaves few on 256 pixels, so such tiles are cut four at a time from one of 512, a *metatile*.

use super::contours::Contours;
use super::labels::{self, CollisionGrid};
use super::relief::Relief;
use super::view::View;
use crate::error::{Error, Result};
use crate::export::canvas::Canvas;
use crate::export::web::WebTile;
use crate::nds::degrees;
use crate::store::Database;

/// All tiles of a zoom need one interval of contours. It is chosen for slopes of this gradient.
const STEEP_GRADIENT: f32 = 0.5;

/// The settings of a raster tile. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct MapTileOptions {
    /// It is for a dense screen, and has twice the pixels each way.
    pub is_dense: bool,
    /// The code of the language for the labels, such as `en`. The default is the local names.
    pub language: Option<String>,
}

impl Database {
    /// A tile of the map as a PNG of 256 or 512 pixels.
    ///
    /// ```
    /// use mortile::{Database, MapTileOptions, WebTile};
    ///
    /// let database = Database::open("tests/fixtures/format-2.sqlite")?;
    /// let png = database.map_tile(WebTile::new(13, 4096, 4095)?, 512, &MapTileOptions::default())?;
    /// assert!(png.starts_with(b"\x89PNG"));
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn map_tile(&self, tile: WebTile, size: u32, options: &MapTileOptions) -> Result<Vec<u8>> {
        if ![256, 512].contains(&size) {
            return Err(Error::invalid(format!(
                "a tile has 256 or 512 pixels, not {size}"
            )));
        }
        let canvas = self.paint_tile(tile, size, options)?;
        canvas.square_to_png([0, 0], canvas.pixmap.width())
    }

    /// The four children of a tile as PNGs of 256 pixels, in the order of [`WebTile::children`].
    pub fn map_tiles_under(&self, tile: WebTile, options: &MapTileOptions) -> Result<Vec<Vec<u8>>> {
        let canvas = self.paint_tile(tile, 512, options)?;
        let half = canvas.pixmap.width() / 2;
        let corners = [[0, 0], [half, 0], [0, half], [half, half]];
        corners
            .into_iter()
            .map(|corner| canvas.square_to_png(corner, half))
            .collect()
    }

    fn paint_tile(&self, tile: WebTile, size: u32, options: &MapTileOptions) -> Result<Canvas> {
        let extent = self.drawable_extent()?;
        let middle_lat = degrees(extent.south.midpoint(extent.north));
        let view = View::of_tile(tile, size, 1 + u32::from(options.is_dense), middle_lat);

        let relief = Relief::sample(self, &view)?;
        let interval_m = match relief {
            Some(_) => Contours::usual_interval_m(&view, STEEP_GRADIENT * view.metres_per_pixel()),
            None => 0.0,
        };

        let language = options.language.as_deref();
        let check = || self.cancel_token().check();
        let (mut canvas, labels) =
            self.paint(&view, relief.as_ref(), interval_m, language, check)?;
        labels::draw(&mut canvas, CollisionGrid::new(size, size), labels);
        Ok(canvas)
    }
}
