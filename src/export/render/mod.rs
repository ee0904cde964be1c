//! Rendering a topographic map as a PNG, from the stored tiles alone, by the painter's algorithm.
//!
//! A [`view`] maps the area to pixels. The terrain is sampled into a [`relief`], and the features
//! of one display level are gathered into [`layers`]. These are painted from the ground up in their
//! [`style`], with the [`contours`] among them. Over them go the scale and the credits
//! ([`margins`]), the [`labels`], and then the route and the tile grid ([`overlays`]).

mod contours;
mod labels;
mod layers;
mod margins;
mod overlays;
mod relief;
mod tile;
mod view;

pub(super) use self::labels::{LABELS, LabelStyle, Placement, Subject};
pub use self::tile::MapTileOptions;

use self::contours::Contours;
use self::labels::{CollisionGrid, Labels};
use self::layers::{Layers, ZLevel};
use self::relief::Relief;
use self::view::View;
use super::Area;
use super::canvas::{Canvas, writable_letters};
use super::naming::Naming;
use super::style::{self, LineStyle};
use crate::disk::Output;
use crate::error::{Error, Result};
use crate::nds::{Level, Position, Rect, WORLD};
use crate::progress::Meter;
use crate::store::{BuildingBlock, Database};

const MIN_SIZE: u32 = 16;
const MAX_SIZE: u32 = 8000;
const MAX_GRID_TILES: u64 = 20_000;
/// The blocks that a picture is made from.
pub(super) const BLOCKS: [BuildingBlock; 3] = [
    BuildingBlock::Display,
    BuildingBlock::Poi,
    BuildingBlock::Elevation,
];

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
    /// Draw these lines too, such as the parts of a [`Track`](crate::Track).
    pub tracks: Vec<Vec<Position>>,
    /// For [`Area::All`], show the route and the tracks with their surroundings, if there are any.
    pub frames_route: bool,
    /// The code of the language for the labels, such as `en`. The default is the local names.
    pub language: Option<String>,
    /// The interval of the contours, or 0 for none. By default it suits the scale and the slopes.
    pub contours_m: Option<f64>,
}

impl Default for RenderOptions {
    fn default() -> Self {
        Self {
            size: 1600,
            grid: None,
            route: Vec::new(),
            tracks: Vec::new(),
            frames_route: false,
            language: None,
            contours_m: None,
        }
    }
}

impl RenderOptions {
    fn lines(&self) -> impl Iterator<Item = &Vec<Position>> {
        self.tracks.iter().chain([&self.route])
    }
}

impl Database {
    /// Draws a topographic map as a PNG.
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
        output.ensure_not_input(self.files())?;
        output.begin()?.write(&self.render_png(area, options)?)
    }

    /// Returns the bytes of the PNG that [`Database::render`] writes.
    ///
    /// ```
    /// use mortile::{Area, Database, RenderOptions};
    ///
    /// let mut options = RenderOptions::default();
    /// options.size = 256;
    ///
    /// let database = Database::open("tests/fixtures/format-2.sqlite")?;
    /// let png = database.render_png(Area::All, &options)?;
    /// assert!(png.starts_with(b"\x89PNG"));
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn render_png(&self, area: Area, options: &RenderOptions) -> Result<Vec<u8>> {
        /// The steps of progress: relief, map, ground, contours, z-levels and labels.
        const STEPS: u64 = 6;

        check_picture_size(options.size)?;

        let frame = || view::frame(options.lines().flatten()).filter(|_| options.frames_route);
        let rect = match area.rect().or_else(frame) {
            Some(rect) => rect,
            None => self.drawable_extent()?,
        };
        let view = View::new(rect, options.size);
        if let Some(level) = options.grid {
            check_grid_size(&view, level)?;
        }

        let meter = Meter::expecting(1.0);
        let phase = meter.phase("drawing", 1.0, Some(STEPS));
        let end_step = || {
            phase.advance(1);
            self.cancel_token().check()
        };

        let relief = Relief::sample(self, &view)?;
        end_step()?;

        let interval_m = match &relief {
            Some(relief) => options
                .contours_m
                .unwrap_or_else(|| Contours::usual_interval_m(&view, relief.steep_rise_m())),
            None => {
                let hint = if area.rect().is_some() {
                    "a box is W,S,E,N"
                } else {
                    "that is where the route lies"
                };
                self.check_map_is_near(view.rect, hint)?;
                0.0
            }
        };

        let language = options.language.as_deref();
        let (mut canvas, labels) =
            self.paint(&view, relief.as_ref(), interval_m, language, end_step)?;

        let mut collisions = CollisionGrid::new(view.width, view.height);
        margins::draw_scale(&mut canvas, &view, interval_m, &mut collisions);
        let credits = self.credits(&BLOCKS, view.rect)?;
        margins::draw_credits(&mut canvas, &view, &credits, &mut collisions);
        labels::draw(&mut canvas, collisions, labels);
        for line in options.lines() {
            overlays::draw_route(&mut canvas, &view, line);
        }
        if let Some(level) = options.grid {
            overlays::draw_grid(&mut canvas, &view, level);
        }

        end_step()?;
        canvas.to_png()
    }

    /// Paints all that lies under the labels, and gathers those. `end_step` is called four times.
    fn paint(
        &self,
        view: &View,
        relief: Option<&Relief>,
        interval_m: f64,
        language: Option<&str>,
        end_step: impl Fn() -> Result<()>,
    ) -> Result<(Canvas, Labels)> {
        let mut labels = Labels::new(view, Naming::new(language, writable_letters()?)?);
        let mut layers = Layers::read(self, view, &mut labels)?;
        self.label_pois(view, &mut labels)?;
        end_step()?;

        let [width, height] = [view.width, view.height].map(|pixels| pixels * view.density);
        let mut canvas = Canvas::new(
            width,
            height,
            style::BACKGROUND,
            self.cancel_token().clone(),
        )?;
        canvas.magnify(view.density);
        draw_ground(&mut canvas, relief, &layers);
        end_step()?;

        Contours::draw(
            self,
            view,
            interval_m,
            std::mem::take(&mut layers.waters),
            &mut canvas,
            &mut labels,
        )?;
        layers.fill_areas(&mut canvas, style::WATERS);
        end_step()?;

        draw_z_levels(
            &mut canvas,
            &layers,
            style::line_scale(view.metres_per_pixel()),
        );
        end_step()?;
        Ok((canvas, labels))
    }

    fn label_pois(&self, view: &View, labels: &mut Labels) -> Result<()> {
        let categories = labels.poi_categories();
        if categories.is_empty() {
            return Ok(());
        }

        for batch in self.poi_batches(view.rect)? {
            let project = view.projection_near(batch.rect());
            for poi in self.pois_of(batch, Some(&categories))? {
                labels.add_poi(&poi, project(&poi.position()));
            }
        }
        Ok(())
    }

    /// What the display block covers, or else the terrain, or else the POIs.
    pub(super) fn drawable_extent(&self) -> Result<Rect> {
        if self.has(BuildingBlock::Display) {
            // An extract across 180° may declare bounds that go right round the world.
            let bounds = self.coverage(BuildingBlock::Display)?;
            let extent = self
                .extents(BuildingBlock::Display)?
                .into_iter()
                .reduce(Rect::union);
            let narrower =
                extent.filter(|extent| extent.width() < WORLD / 2 && bounds.width() > WORLD / 2);
            Ok(narrower.map_or(bounds, |extent| Rect {
                west: extent.west,
                east: extent.east,
                ..bounds
            }))
        } else if self.has(BuildingBlock::Poi) && !self.has(BuildingBlock::Elevation) {
            let pois = self.coverage(BuildingBlock::Poi)?;
            Ok(pois.grown(pois.width().max(pois.height()) / 20))
        } else {
            self.coverage(BuildingBlock::Elevation)
        }
    }

    /// Refuses a box far from all data, which most often has latitude and longitude swapped.
    fn check_map_is_near(&self, rect: Rect, hint: &str) -> Result<()> {
        let coarsest_tiles = self.tile_ids(BuildingBlock::Display, Level::OVERVIEW, rect)?;
        if coarsest_tiles.is_empty() && !rect.intersects(self.drawable_extent()?) {
            let cause = format!("it has nothing in this area; {hint}");
            return Err(Error::input(self.path(), cause));
        }
        Ok(())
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

/// Paints the terrain and the areas. Land use is shaded, but water lies flat.
fn draw_ground(canvas: &mut Canvas, relief: Option<&Relief>, layers: &Layers) {
    if let Some(relief) = relief {
        relief.tint(canvas);
    }
    layers.fill_areas(canvas, style::GROUND);
    if let Some(relief) = relief {
        relief.shade(canvas);
    }
}

/// Paints all that runs under, on and over the ground, in that order.
fn draw_z_levels(canvas: &mut Canvas, layers: &Layers, scale: f32) {
    let plain = |style: &LineStyle| style.pen_at(scale);
    let ways = [style::UNDER_ROADS, style::ROADS, style::RAILS];

    layers.stroke_lines(canvas, ZLevel::Ground, style::WATERWAYS, plain);
    layers.stroke_lines(canvas, ZLevel::Tunnel, style::WATERWAYS, |style| {
        style.culvert_at(scale)
    });
    for styles in ways {
        layers.stroke_lines(canvas, ZLevel::Tunnel, styles, |style| {
            style.tunnel_at(scale)
        });
    }
    layers.fill_areas(canvas, style::STRUCTURES);

    // All casings of a z-level go under all its roads, so that junctions are open.
    layers.stroke_lines(canvas, ZLevel::Ground, style::UNDER_ROADS, plain);
    layers.stroke_lines(canvas, ZLevel::Ground, style::ROADS, |style| {
        style.casing_at(scale)
    });
    layers.stroke_lines(canvas, ZLevel::Ground, style::ROADS, plain);
    layers.stroke_lines(canvas, ZLevel::Ground, style::RAILS, plain);

    let bridges = layers.bridge_z_levels();
    for &z_level in &bridges {
        for pen in [LineStyle::parapet_at, LineStyle::deck_at, LineStyle::pen_at] {
            for styles in ways {
                layers.stroke_lines(canvas, z_level, styles, |style| pen(style, scale));
            }
        }
        layers.stroke_lines(canvas, z_level, style::WATERWAYS, plain);
    }

    for z_level in [ZLevel::Ground].into_iter().chain(bridges) {
        layers.stroke_lines(canvas, z_level, style::OVERHEAD, plain);
    }
}
