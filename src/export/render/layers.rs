//! The features of a picture, gathered by class.
//!
//! All pieces of a class form one path. Drawn at once, pieces that meet at a tile edge leave no
//! seam. Classes without a style of their own share the path of [`style::OTHER`].

use std::collections::BTreeMap;

use tiny_skia::{Path, PathBuilder};

use super::labels::Label;
use super::style::{self, AreaStyle, LineStyle};
use super::view::View;
use crate::blocks::display::Geometry;
use crate::error::Result;
use crate::export::canvas::{Canvas, trace};
use crate::nds::{Level, UNITS_PER_DEGREE};
use crate::store::{BuildingBlock, Database};

/// The finest level whose tiles are at least this many pixels high is drawn.
const MIN_TILE_PIXELS: f64 = 256.0;

/// The path of each class, in pixels, and the names to write.
pub(super) struct Layers {
    areas: BTreeMap<&'static str, Path>,
    lines: BTreeMap<&'static str, Path>,
    pub labels: Vec<Label>,
}

impl Layers {
    pub fn read(database: &Database, view: &View) -> Result<Self> {
        let mut areas = BTreeMap::new();
        let mut lines = BTreeMap::new();
        let mut labels = Vec::new();

        for tile in database.tile_ids(BuildingBlock::Display, level_to_draw(view), view.rect)? {
            let project = view.projection_near(tile.rect());
            for feature in database.features(tile)? {
                match feature.geometry {
                    Geometry::Points(points) => {
                        if let Some(rank) = style::label_rank(&feature.class)
                            && let Some(name) = feature.name
                            && let Some(place) = points.first().map(&project)
                        {
                            labels.push(Label { rank, name, place });
                        }
                    }
                    Geometry::Lines(parts) => {
                        let path = lines.entry(style::line_class(&feature.class)).or_default();
                        for part in &parts {
                            trace(path, part.iter().map(&project));
                        }
                    }
                    Geometry::Polygons(polygons) => {
                        let path = areas.entry(style::area_class(&feature.class)).or_default();
                        for ring in polygons.iter().flatten() {
                            trace(path, ring.iter().map(&project));
                        }
                    }
                }
            }
        }

        Ok(Self {
            areas: finish_paths(areas),
            lines: finish_paths(lines),
            labels,
        })
    }

    pub fn fill_areas(&self, canvas: &mut Canvas, styles: &[AreaStyle]) {
        for style in styles {
            canvas.fill(self.areas.get(style.class), style.colour);
        }
    }

    /// Draws the lines of some classes, `scale` times as wide as their styles say.
    pub fn stroke_lines(&self, canvas: &mut Canvas, styles: &[LineStyle], scale: f32) {
        for style in styles {
            canvas.stroke(self.lines.get(style.class), style.pen_at(scale));
        }
    }

    /// Draws the wider, dark lines that show as the edges of those drawn over them.
    pub fn stroke_casings(&self, canvas: &mut Canvas, styles: &[LineStyle], scale: f32) {
        for style in styles {
            canvas.stroke(self.lines.get(style.class), style.casing_at(scale));
        }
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
fn finish_paths(paths: BTreeMap<&str, PathBuilder>) -> BTreeMap<&str, Path> {
    paths
        .into_iter()
        .filter_map(|(class, path)| Some((class, path.finish()?)))
        .collect()
}
