//! The features of a picture, gathered by class and by z-level.
//!
//! All pieces of a class form one path. Drawn at once, pieces that meet at a tile edge leave no
//! seam. Classes without a style of their own share the path of [`style::OTHER`].

use std::collections::{BTreeMap, BTreeSet};

use tiny_skia::{Path, PathBuilder};

use super::labels::Labels;
use super::view::{View, to_steps};
use crate::blocks::display::{Attributes, Feature, Geometry};
use crate::error::Result;
use crate::export::canvas::{Canvas, Pen, Pixel, trace};
use crate::export::style::{self, AreaStyle, LineStyle};
use crate::geometry::ring::Ring;
use crate::nds::{Bounds, Level, Position, TileId, UNITS_PER_DEGREE};
use crate::store::Database;

/// The finest level whose tiles are at least this many pixels high is drawn.
const MIN_TILE_PIXELS: f64 = 200.0;

/// How far up a line lies. Lower z-levels are drawn first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ZLevel {
    Tunnel,
    Ground,
    /// A bridge, with its OSM `layer`, which is at least 1.
    Bridge(i8),
}

impl ZLevel {
    fn of(attributes: &Attributes) -> Self {
        if attributes.is_tunnel() {
            Self::Tunnel
        } else if attributes.is_bridge() || attributes.layer() > 0 {
            Self::Bridge(attributes.layer().max(1))
        } else {
            Self::Ground
        }
    }
}

/// The path of each class, in pixels. While they are gathered, `P` is a [`PathBuilder`].
#[derive(Default)]
pub(super) struct Layers<P = Path> {
    areas: BTreeMap<&'static str, P>,
    lines: BTreeMap<(ZLevel, &'static str), P>,
    /// The rings of open water in steps, each with whether it is sea.
    pub waters: Vec<(Ring, bool)>,
}

impl Layers {
    pub fn read(database: &Database, view: &View, labels: &mut Labels) -> Result<Self> {
        let mut layers = Layers::<PathBuilder>::default();
        let reach = view.reach();

        for part in database.display_cover(level_to_draw(view), reach)? {
            database.for_each_piece_near(&part, reach, |tile, piece| {
                let feature = Feature::in_tile(&piece, tile);
                let project = view.projection_near(tile.rect());
                labels.add_feature(&feature, &project);
                layers.add(&feature, piece.is_sea(), tile, &project);
            })?;
        }

        Ok(Self {
            areas: finish_paths(layers.areas),
            lines: finish_paths(layers.lines),
            waters: layers.waters,
        })
    }

    /// The z-levels of bridges, from the lowest.
    pub fn bridge_z_levels(&self) -> BTreeSet<ZLevel> {
        let z_levels = self.lines.keys().map(|&(z_level, _)| z_level);
        z_levels
            .filter(|&z_level| z_level > ZLevel::Ground)
            .collect()
    }

    pub fn fill_areas(&self, canvas: &mut Canvas, styles: &[AreaStyle]) {
        for style in styles {
            canvas.fill(self.areas.get(style.class), style.colour);
        }
    }

    /// Draws the lines of some classes on one z-level, each with the pen that `pen` makes of its
    /// style.
    pub fn stroke_lines(
        &self,
        canvas: &mut Canvas,
        z_level: ZLevel,
        styles: &[LineStyle],
        pen: impl Fn(&LineStyle) -> Pen,
    ) {
        for style in styles {
            canvas.stroke(self.lines.get(&(z_level, style.class)), pen(style));
        }
    }
}

impl Layers<PathBuilder> {
    fn add(
        &mut self,
        feature: &Feature,
        is_sea: bool,
        tile: TileId,
        project: &impl Fn(&Position) -> Pixel,
    ) {
        let z_level = ZLevel::of(&feature.attributes);

        match &feature.geometry {
            Geometry::Points(_) => {}
            Geometry::Lines(parts) => {
                let path = self
                    .lines
                    .entry((
                        z_level,
                        style::line_class(&feature.class, &feature.attributes),
                    ))
                    .or_default();
                for part in parts {
                    trace(path, part.iter().map(project));
                }
            }
            Geometry::Polygons(_) if z_level == ZLevel::Tunnel => {}
            Geometry::Polygons(polygons) => {
                let class = style::area_class(&feature.class);
                let is_water = style::is_open_water(&feature.class, &feature.attributes);
                for ring in polygons.iter().flatten() {
                    let pixels = Vec::from_iter(ring.iter().map(project));
                    if is_water {
                        // A picture's y runs down, which turns the ring round.
                        let steps = pixels[1..].iter().rev().copied().map(to_steps);
                        self.waters.push((steps.collect(), is_sea));
                    }
                    trace(self.areas.entry(class).or_default(), pixels);
                    if style::is_outlined(class) {
                        let outline = self.lines.entry((ZLevel::Ground, class)).or_default();
                        trace_own_edges(outline, ring, tile.bounds(), project);
                    }
                }
            }
        }
    }
}

/// Adds a ring to a path, but not where it has been cut at the edge of its tile.
fn trace_own_edges(
    path: &mut PathBuilder,
    ring: &[Position],
    tile: Bounds,
    project: &impl Fn(&Position) -> Pixel,
) {
    let is_cut = |a: &Position, b: &Position| {
        let is_on_meridian = a.lon == b.lon && [tile.west(), tile.east()].contains(&a.lon);
        let is_on_parallel = a.lat == b.lat && [tile.south(), tile.north()].contains(&a.lat);
        is_on_meridian || is_on_parallel
    };

    for stretch in ring
        .chunk_by(|a, b| !is_cut(a, b))
        .filter(|stretch| stretch.len() > 1)
    {
        trace(path, stretch.iter().map(project));
    }
}

fn level_to_draw(view: &View) -> Level {
    let tile_pixels =
        |level: Level| level.tile_size() as f64 / UNITS_PER_DEGREE / view.lat_per_pixel;
    Level::DETAIL
        .up_to_overview()
        .find(|&level| tile_pixels(level) >= MIN_TILE_PIXELS)
        .unwrap_or(Level::OVERVIEW)
}

/// Finishes the path of each class, and leaves out those that are empty.
fn finish_paths<K: Ord>(paths: BTreeMap<K, PathBuilder>) -> BTreeMap<K, Path> {
    paths
        .into_iter()
        .filter_map(|(class, path)| Some((class, path.finish()?)))
        .collect()
}
