//! A map picture from the stored tiles alone.

mod relief;
mod style;

use std::collections::{BTreeMap, BTreeSet};

use tiny_skia::{Path, PathBuilder};

use self::relief::Relief;
use super::Area;
use super::canvas::{Canvas, Colour, Pixel, WHITE, line, trace};
use crate::blocks::display::Geometry;
use crate::disk::Output;
use crate::error::{Error, Result};
use crate::nds::{Level, Position, Rect, TileId, UNITS_PER_DEGREE, degrees, units};
use crate::store::{BuildingBlock, Database};

const MAX_SIDE: u32 = 8000;
const MAX_GRID_TILES: u64 = 20_000;
/// The finest level whose tiles are at least this many pixels high is drawn.
const TILE_PIXELS: f64 = 256.0;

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

/// An equirectangular projection that is true to scale at the middle of the picture.
struct View {
    rect: Rect,
    west: f64,
    north: f64,
    degrees_per_pixel: (f64, f64),
    width: u32,
    height: u32,
}

impl View {
    fn new(rect: Rect, size: u32) -> Self {
        // A box of no size, such as that around a single point, gets some surroundings.
        let rect = if rect.width().min(rect.height()) < 1000 {
            rect.grown(20_000)
        } else {
            rect
        };
        let (across, down) = (degrees(rect.width()), degrees(rect.height()));
        let ground = across * degrees(rect.south.midpoint(rect.north)).to_radians().cos();
        let [width, height] = [ground, down]
            .map(|side| ((f64::from(size) * side / ground.max(down)).round() as u32).max(1));
        let degrees_per_pixel = (across / f64::from(width), down / f64::from(height));
        Self {
            rect,
            west: degrees(rect.west),
            north: degrees(rect.north),
            degrees_per_pixel,
            width,
            height,
        }
    }

    fn metres_per_pixel(&self) -> f32 {
        (self.degrees_per_pixel.1 * 111_200.0) as f32
    }

    /// Projects positions near `rect`, which across 180° may lie a turn of the world from the picture.
    fn projection(&self, rect: Rect) -> impl Fn(&Position) -> Pixel {
        let west = self.west - degrees(rect.beside(self.rect).west - rect.west);
        move |at| {
            (
                ((at.lon - west) / self.degrees_per_pixel.0) as f32,
                ((self.north - at.lat) / self.degrees_per_pixel.1) as f32,
            )
        }
    }
}

/// All pieces of a class form one path. Drawn at once, pieces that meet at a tile edge leave no seam.
#[derive(Default)]
struct Layers {
    areas: BTreeMap<String, PathBuilder>,
    lines: BTreeMap<String, PathBuilder>,
    /// The rank of the class in the style, the name, and the place.
    labels: Vec<(usize, String, Pixel)>,
}

impl Database {
    /// Draws relief, water, land use, roads and place names as a PNG.
    ///
    /// ```no_run
    /// use mortile::{Area, Database, Output, RenderOptions};
    /// Database::open("andorra.sqlite")?.render(Area::All, &RenderOptions::default(), &Output::new("andorra.png"))?;
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn render(&self, area: Area, options: &RenderOptions, output: &Output) -> Result<()> {
        if !(16..=MAX_SIDE).contains(&options.size) {
            return Err(Error::invalid(format!(
                "a picture's size lies between 16 and {MAX_SIDE} pixels"
            )));
        }
        output.spare(self.files())?;
        let main = if self.has(BuildingBlock::Display) {
            BuildingBlock::Display
        } else {
            BuildingBlock::Elevation
        };
        let (pending, view) = (
            output.begin()?,
            View::new(
                area.rect().map_or_else(|| self.coverage(main), Ok)?,
                options.size,
            ),
        );
        if options
            .grid
            .is_some_and(|level| view.rect.tile_count(level) > MAX_GRID_TILES)
        {
            return Err(Error::invalid(format!(
                "the grid would have more than {MAX_GRID_TILES} tiles; choose a coarser level"
            )));
        }
        let (relief, layers) = (Relief::sample(self, &view)?, self.layers(&view)?);
        if relief.is_none()
            && self
                .tile_ids(BuildingBlock::Display, Level::OVERVIEW, view.rect)?
                .is_empty()
            && !view.rect.intersects(self.coverage(main)?)
        {
            return Err(Error::input(
                self.path(),
                "it has nothing in this area; a box is W,S,E,N",
            ));
        }
        let mut canvas = Canvas::new(view.width, view.height, style::BACKGROUND)?;
        let labels = draw_map(&mut canvas, &view, relief.as_ref(), layers);
        draw_route(&mut canvas, &view, &options.route);
        draw_labels(&mut canvas, &view, labels);
        options
            .grid
            .inspect(|&level| draw_grid(&mut canvas, &view, level));
        let sources = [BuildingBlock::Display, BuildingBlock::Elevation]
            .map(|block| self.sources(block, view.rect));
        let sources = sources.into_iter().collect::<Result<Vec<_>>>()?.concat();
        let credits: BTreeSet<String> = sources
            .into_iter()
            .filter_map(|source| source.attribution)
            .collect();
        for (row, credit) in (0_u16..).zip(&credits) {
            let corner = (
                view.width as f32 - canvas.text_width(credit, 11.0) - 6.0,
                view.height as f32 - 6.0 - 14.0 * f32::from(row),
            );
            canvas.text(credit, corner, 11.0, 0x3030_30FF);
        }
        canvas.save(pending)
    }

    fn layers(&self, view: &View) -> Result<Layers> {
        let pixels =
            |level: &Level| level.tile_size() as f64 / UNITS_PER_DEGREE / view.degrees_per_pixel.1;
        let level = Level::DETAIL
            .up_to_overview()
            .find(|level| pixels(level) >= TILE_PIXELS)
            .unwrap_or(Level::OVERVIEW);
        let mut layers = Layers::default();
        for tile in self.tile_ids(BuildingBlock::Display, level, view.rect)? {
            let project = view.projection(tile.rect());
            for feature in self.features(tile)? {
                let (paths, is_styled, parts) = match feature.geometry {
                    Geometry::Points(points) => {
                        let rank = style::LABELS
                            .iter()
                            .position(|label| label.0 == feature.class);
                        layers.labels.extend(
                            rank.zip(feature.name)
                                .zip(points.first())
                                .map(|((rank, name), at)| (rank, name, project(at))),
                        );
                        continue;
                    }
                    Geometry::Lines(lines) => (
                        &mut layers.lines,
                        style::LINES
                            .iter()
                            .any(|style| style.class == feature.class),
                        lines,
                    ),
                    Geometry::Polygons(polygons) => (
                        &mut layers.areas,
                        style::GROUND
                            .iter()
                            .chain(&style::SURFACES)
                            .any(|style| style.0 == feature.class),
                        polygons.concat(),
                    ),
                };
                let path = paths
                    .entry(if is_styled {
                        feature.class
                    } else {
                        String::new()
                    })
                    .or_default();
                parts
                    .iter()
                    .for_each(|part| trace(path, part.iter().map(&project)));
            }
        }
        Ok(layers)
    }
}

/// Returns the labels, which go over everything else.
fn draw_map(
    canvas: &mut Canvas,
    view: &View,
    relief: Option<&Relief>,
    layers: Layers,
) -> Vec<(usize, String, Pixel)> {
    let finish = |paths: BTreeMap<String, PathBuilder>| -> BTreeMap<String, Path> {
        paths
            .into_iter()
            .filter_map(|(class, path)| Some((class, path.finish()?)))
            .collect()
    };
    let (areas, lines) = (finish(layers.areas), finish(layers.lines));
    let fill = |canvas: &mut Canvas, styles: &[(&str, Colour)]| {
        styles
            .iter()
            .for_each(|&(class, colour)| canvas.fill(areas.get(class), colour))
    };
    relief.inspect(|relief| relief.tint(canvas));
    fill(canvas, &style::GROUND);
    relief.inspect(|relief| relief.shade(canvas));
    fill(canvas, &style::SURFACES);
    let scale = (20.0 / view.metres_per_pixel()).powf(0.5).clamp(0.6, 5.0);
    let (first_road, width) = (
        style::LINES.iter().position(|style| style.has_casing),
        |style: &style::LineStyle| style.width * scale,
    );
    for (index, style) in style::LINES.iter().enumerate() {
        // All casings go under all roads, so that junctions are open.
        for road in style::LINES
            .iter()
            .filter(|road| road.has_casing && Some(index) == first_road)
        {
            canvas.stroke(lines.get(road.class), style::CASING, width(road) + 1.2, 0.0);
        }
        canvas.stroke(
            lines.get(style.class),
            style.colour,
            width(style),
            style.dash * scale.max(1.0),
        );
    }
    layers.labels
}

fn draw_route(canvas: &mut Canvas, view: &View, route: &[Position]) {
    let pixel = |at: &Position| view.projection(Rect::point(units(at.lon), 0))(at);
    let path = line(route.iter().map(pixel));
    canvas.stroke(path.as_ref(), WHITE, 7.0, 0.0);
    canvas.stroke(path.as_ref(), 0x1F5F_E0FF, 4.0, 0.0);
    for (x, y) in route.first().into_iter().chain(route.last()).map(pixel) {
        canvas.fill(PathBuilder::from_circle(x, y, 7.0).as_ref(), WHITE);
        canvas.fill(PathBuilder::from_circle(x, y, 5.0).as_ref(), 0x1F5F_E0FF);
    }
}

/// Writes each name above its place, unless a more important one is in the way.
fn draw_labels(canvas: &mut Canvas, view: &View, mut labels: Vec<(usize, String, Pixel)>) {
    labels.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
    let mut taken: Vec<[f32; 4]> = Vec::new();
    for (rank, name, (x, y)) in labels {
        let (_, size, colour) = style::LABELS[rank];
        // Small labels keep further apart, so that they do not crowd the map.
        let (half, gap) = (
            canvas.text_width(&name, size) / 2.0,
            if size <= 10.0 { 36.0 } else { 4.0 },
        );
        let [left, top, right, bottom] = [x - half, y - 5.0 - size, x + half, y + 3.0];
        let is_clear = taken.iter().all(|other| {
            right + gap < other[0]
                || other[2] + gap < left
                || bottom + gap < other[1]
                || other[3] + gap < top
        });
        if is_clear
            && left >= 0.0
            && top >= 0.0
            && right <= view.width as f32
            && bottom <= view.height as f32
            && canvas.can_write(&name)
        {
            taken.push([left, top, right, bottom]);
            canvas.fill(PathBuilder::from_circle(x, y, size / 6.0).as_ref(), colour);
            canvas.text(&name, (left, y - 6.0), size, colour);
        }
    }
}

fn draw_grid(canvas: &mut Canvas, view: &View, level: Level) {
    const COLOUR: Colour = 0xC020_30FF;
    let limit = |(x, y): Pixel| {
        (
            x.clamp(-9.0, view.width as f32 + 9.0),
            y.clamp(-9.0, view.height as f32 + 9.0),
        )
    };
    let corners = |tile: TileId| {
        let (rect, project) = (tile.rect(), view.projection(tile.rect()));
        [(rect.north, rect.west), (rect.south, rect.east)]
            .map(|(y, x)| limit(project(&Position::new(degrees(y), degrees(x)))))
    };
    for tile in view.rect.tiles(level) {
        let ([(left, top), (right, bottom)], label) = (corners(tile), tile.to_string());
        canvas.stroke(
            line([(left, top), (left, bottom), (right, bottom)]).as_ref(),
            COLOUR,
            1.0,
            0.0,
        );
        if right - left.max(0.0) > canvas.text_width(&label, 11.0) + 6.0
            && bottom - top.max(0.0) > 16.0
        {
            canvas.text(
                &label,
                (left.max(0.0) + 4.0, top.max(0.0) + 14.0),
                11.0,
                COLOUR,
            );
        }
    }
}
