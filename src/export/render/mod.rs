//! A map picture from the stored tiles alone.
//!
//! A [`view`] maps the area to pixels. The terrain is sampled into a [`relief`], and the features
//! of one display level are gathered into [`layers`]. These are painted from the ground up in their
//! [`style`]. Over them go the route, the [`labels`], the tile grid and the credits ([`overlays`]).

mod labels;
mod layers;
mod overlays;
mod relief;
mod style;
mod view;

use std::collections::BTreeSet;

use self::layers::Layers;
use self::relief::Relief;
use self::view::View;
use super::Area;
use super::canvas::Canvas;
use crate::disk::Output;
use crate::error::{Error, Result};
use crate::nds::{Level, Position, Rect};
use crate::store::{BuildingBlock, Database};

const MIN_SIZE: u32 = 16;
const MAX_SIZE: u32 = 8000;
const MAX_GRID_TILES: u64 = 20_000;

/// The settings of a picture. Start from the default, and set the fields that you need.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RenderOptions {
    /// The longer side in pixels, up to 8000. The default is 1600.
    pub size: u32,
    /// Overlay the edges and IDs of this level's tiles.
    pub grid: Option<Level>,
    /// Draw this line over the map.
    pub route: Vec<Position>,
}

impl Default for RenderOptions {
    fn default() -> Self {
        Self {
            size: 1600,
            grid: None,
            route: Vec::new(),
        }
    }
}

impl Database {
    /// Draws relief, water, land use, roads and place names as a PNG.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// use mortile::{Area, Database, Output, RenderOptions};
    ///
    /// let mut options = RenderOptions::default();
    /// options.size = 400;
    /// let picture = folder.path().join("town.png");
    ///
    /// Database::open(&path)?.render(Area::All, &options, &Output::new(&picture))?;
    /// assert!(std::fs::read(&picture)?.starts_with(b"\x89PNG"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn render(&self, area: Area, options: &RenderOptions, output: &Output) -> Result<()> {
        check_picture_size(options.size)?;
        output.spare(self.files())?;
        let pending = output.begin()?;

        let rect = match area.rect() {
            Some(rect) => rect,
            None => self.drawable_extent()?,
        };
        let view = View::new(rect, options.size);
        if let Some(level) = options.grid {
            check_grid_size(&view, level)?;
        }

        let relief = Relief::sample(self, &view)?;
        let layers = Layers::read(self, &view)?;
        if relief.is_none() {
            self.check_map_is_near(view.rect)?;
        }

        let mut canvas = Canvas::new(view.width, view.height, style::BACKGROUND)?;
        draw_map(&mut canvas, &view, relief.as_ref(), &layers);
        overlays::draw_route(&mut canvas, &view, &options.route);
        labels::draw(&mut canvas, &view, layers.labels);
        if let Some(level) = options.grid {
            overlays::draw_grid(&mut canvas, &view, level);
        }
        overlays::draw_credits(&mut canvas, &view, &self.credits(view.rect)?);

        canvas.save(pending)
    }

    /// What the display block covers, or the terrain if there is no such block.
    fn drawable_extent(&self) -> Result<Rect> {
        if self.has(BuildingBlock::Display) {
            self.coverage(BuildingBlock::Display)
        } else {
            self.coverage(BuildingBlock::Elevation)
        }
    }

    /// Refuses a box far from all data, which most often has latitude and longitude swapped.
    fn check_map_is_near(&self, rect: Rect) -> Result<()> {
        let coarsest_tiles = self.tile_ids(BuildingBlock::Display, Level::OVERVIEW, rect)?;
        if coarsest_tiles.is_empty() && !rect.intersects(self.drawable_extent()?) {
            let cause = "it has nothing in this area; a box is W,S,E,N";
            return Err(Error::input(self.path(), cause));
        }
        Ok(())
    }

    /// The credits that the sources of a picture ask for, each once.
    fn credits(&self, rect: Rect) -> Result<BTreeSet<String>> {
        let mut sources = self.sources(BuildingBlock::Display, rect)?;
        sources.extend(self.sources(BuildingBlock::Elevation, rect)?);

        let credits = sources.into_iter().filter_map(|source| source.attribution);
        Ok(credits.collect())
    }
}

fn check_picture_size(size: u32) -> Result<()> {
    if !(MIN_SIZE..=MAX_SIZE).contains(&size) {
        return Err(Error::invalid(format!(
            "a picture's size lies between {MIN_SIZE} and {MAX_SIZE} pixels"
        )));
    }
    Ok(())
}

fn check_grid_size(view: &View, level: Level) -> Result<()> {
    if view.rect.tile_count(level) > MAX_GRID_TILES {
        return Err(Error::invalid(format!(
            "the grid would have more than {MAX_GRID_TILES} tiles; choose a coarser level"
        )));
    }
    Ok(())
}

/// Paints the terrain, areas and lines. Land use is shaded, but water and buildings lie flat.
fn draw_map(canvas: &mut Canvas, view: &View, relief: Option<&Relief>, layers: &Layers) {
    if let Some(relief) = relief {
        relief.tint(canvas);
    }
    layers.fill_areas(canvas, style::GROUND);
    if let Some(relief) = relief {
        relief.shade(canvas);
    }
    layers.fill_areas(canvas, style::SURFACES);

    // All casings go under all roads, so that junctions are open.
    let scale = style::line_scale(view.metres_per_pixel());
    layers.stroke_lines(canvas, style::UNDER_ROADS, scale);
    layers.stroke_casings(canvas, style::ROADS, scale);
    layers.stroke_lines(canvas, style::ROADS, scale);
    layers.stroke_lines(canvas, style::OVER_ROADS, scale);
}
