//! The features and POIs on a sheet.
//!
//! Each tile of the display level that suits the sheet is read on its own, in parallel. Its points
//! and areas become elements at once. Lines that look alike are first joined across the tiles, so
//! that a street is one line with one label.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::areas::{Waters, add_area};
use super::job::Job;
use super::label;
use super::lines::{add_line, join};
use super::sheet::{Sheet, element};
use super::style::{List, Look, Role};
use crate::blocks::display::{Cover, Piece, Shape};
use crate::blocks::poi::Poi;
use crate::error::Result;
use crate::garmin::vector::{self, Element, UNIT_BITS};
use crate::input::Tags;
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{Ring, double_area, unite};
use crate::nds::simplify::{simplify, simplify_ring};
use crate::nds::{Level, TileId};
use crate::store::BuildingBlock;

/// On all levels but the finest, a smaller ring is a speck.
const LEAST_SQUARE_STEPS: i64 = 8;

/// The display level that a level of the map is made from. Its grid is finer by two bits or more.
const fn display_level(bits: u8) -> Level {
    Level::of(match bits {
        23.. => 13,
        21.. => 12,
        19.. => 10,
        18 => 8,
        17 => 7,
        _ => 6,
    })
}

/// How far a line may stray when it is simplified, in steps.
pub(super) const fn tolerance(bits: u8) -> f64 {
    if bits == UNIT_BITS { 0.4 } else { 1.0 }
}

struct Line {
    code: u16,
    label: String,
    points: Vec<Point>,
}

struct Area {
    look: Look,
    label: String,
    rings: Vec<Ring>,
}

/// What one display tile has for a sheet.
#[derive(Default)]
struct Finds {
    elements: Vec<Element>,
    lines: Vec<Line>,
    areas: Vec<Area>,
}

impl Job<'_> {
    pub fn feature_elements(&self, sheet: &Sheet<'_>) -> Result<Vec<Element>> {
        if self.options.overlay || !self.database.has(BuildingBlock::Display) {
            return Ok(Vec::new());
        }
        let level = display_level(sheet.bits);
        let cover = self.database.display_cover(level, sheet.rect.owned())?;
        let (stored, open_sea): (Vec<Cover>, Vec<Cover>) = cover
            .into_iter()
            .partition(|part| matches!(part, Cover::Stored(_)));

        let all_finds: Vec<Finds> = stored
            .par_iter()
            .map(|part| self.read_stored(sheet, part))
            .collect::<Result<_>>()?;

        let mut elements = self.open_sea_elements(sheet, &open_sea)?;
        let mut lines = Vec::new();
        for finds in all_finds {
            elements.extend(finds.elements);
            lines.extend(finds.lines);
        }
        elements.extend(line_elements(sheet, lines));
        Ok(elements)
    }

    /// The POIs on a sheet, out of those of its tile.
    pub fn poi_elements(&self, sheet: &Sheet<'_>, pois: &[(Poi, Look)]) -> Vec<Element> {
        let mut elements = Vec::new();
        for (poi, look) in pois.iter().filter(|(_, look)| look.bits <= sheet.bits) {
            let point = sheet.snap_position(poi.position());
            if sheet.shows(point) {
                let label = label::of_name(poi.name.as_deref().unwrap_or_default());
                elements.push(element(vector::Shape::Point, look.code, &label, &[point]));
            }
        }
        elements
    }

    fn read_stored(&self, sheet: &Sheet<'_>, part: &Cover) -> Result<Finds> {
        let mut finds = Finds::default();
        self.database.for_each_piece(part, |tile, piece| {
            if let Some(look) = self.look_of(&piece, sheet) {
                finds.add(sheet, tile, &piece, look);
            }
        })?;

        finds.turn_areas_into_elements();
        Ok(finds)
    }

    /// The sea of the tiles that are not stored, in as few polygons as it takes.
    fn open_sea_elements(&self, sheet: &Sheet<'_>, cover: &[Cover]) -> Result<Vec<Element>> {
        let mut squares: BTreeMap<u16, Vec<Ring>> = BTreeMap::new();
        for part in cover {
            self.database.for_each_piece(part, |tile, piece| {
                if let Some(look) = self.look_of(&piece, sheet) {
                    let rings = on_sheet(sheet, tile, &piece);
                    squares.entry(look.code).or_default().extend(rings);
                }
            })?;
        }

        let mut elements = Vec::new();
        for (code, rings) in squares {
            add_area(&mut elements, code, "", &sheet.crop_area(unite(&rings)));
        }
        Ok(elements)
    }

    /// How a piece is drawn, if the sheet shows it.
    fn look_of(&self, piece: &Piece<'_>, sheet: &Sheet<'_>) -> Option<Look> {
        let list = match piece.shape {
            Shape::Points => List::Point,
            Shape::Lines => List::Line,
            Shape::Area => List::Area,
        };
        let look = self.look(list, piece.class, Tags(&piece.attributes))?;
        (look.bits <= sheet.bits).then_some(look)
    }
}

impl Finds {
    fn add(&mut self, sheet: &Sheet<'_>, tile: TileId, piece: &Piece<'_>, look: Look) {
        let code = look.code;
        let label = label::of_piece(piece, look);
        let parts = on_sheet(sheet, tile, piece);

        match piece.shape {
            Shape::Points => {
                for point in parts.flatten().filter(|&point| sheet.shows(point)) {
                    let point = element(vector::Shape::Point, code, &label, &[point]);
                    self.elements.push(point);
                }
            }
            Shape::Lines => {
                for points in parts.flat_map(|line| sheet.crop_line(line)) {
                    let label = label.clone();
                    self.lines.push(Line {
                        code,
                        label,
                        points,
                    });
                }
            }
            Shape::Area => {
                let rings = parts.filter_map(|ring| generalise(sheet, tile.level(), &ring));
                let rings = sheet.crop_area(rings.collect());
                self.areas.push(Area { look, label, rings });
            }
        }
    }

    fn turn_areas_into_elements(&mut self) {
        let areas = std::mem::take(&mut self.areas);

        let mut waters = Waters::default();
        for area in areas.iter().filter(|it| it.look.role == Some(Role::Water)) {
            waters.add(&area.rings);
        }

        for Area { look, label, rings } in &areas {
            let rings = match look.role {
                Some(Role::Ground) => &waters.cut_out_of(rings),
                Some(Role::Water) | None => rings,
            };
            add_area(&mut self.elements, look.code, label, rings);
        }
    }
}

/// The parts of a piece, in the steps of a sheet.
fn on_sheet(
    sheet: &Sheet<'_>,
    tile: TileId,
    piece: &Piece<'_>,
) -> impl Iterator<Item = Vec<Point>> {
    let grid = Grid::of(tile.level());
    let anchor = grid.anchor(tile);
    let snap = move |offset: &Point| {
        let x = i64::from(anchor.x + offset.x) << grid.shift;
        let y = i64::from(anchor.y + offset.y) << grid.shift;
        sheet.snap(x, y)
    };

    piece.parts.iter().map(move |part| {
        let mut points: Vec<Point> = part.iter().map(snap).collect();
        points.dedup();
        points
    })
}

/// A ring with fewer vertices, unless it is a speck. Those on the edge of its display tile stay, so
/// that it still meets the piece beyond.
fn generalise(sheet: &Sheet<'_>, level: Level, ring: &[Point]) -> Option<Ring> {
    let tile_steps = (level.tile_size() >> sheet.shift()) as i32;
    let is_on_edge = |point: &Point| point.x % tile_steps == 0 || point.y % tile_steps == 0;

    let is_speck = sheet.bits < UNIT_BITS
        && double_area(ring).abs() < 2 * LEAST_SQUARE_STEPS
        && !ring.iter().any(is_on_edge);
    (!is_speck).then(|| simplify_ring(ring, tolerance(sheet.bits), is_on_edge))
}

fn line_elements(sheet: &Sheet<'_>, mut lines: Vec<Line>) -> Vec<Element> {
    lines.par_sort_by(|a, b| (a.code, &a.label).cmp(&(b.code, &b.label)));
    let alike = lines.par_chunk_by_mut(|a, b| a.code == b.code && a.label == b.label);

    let elements_of = |alike: &mut [Line]| {
        let parts = alike.iter_mut().map(|it| std::mem::take(&mut it.points));
        let joined = join(parts.collect());

        let mut elements = Vec::new();
        for line in joined {
            let line = simplify(&line, tolerance(sheet.bits));
            add_line(&mut elements, alike[0].code, &alike[0].label, &line);
        }
        elements
    };
    alike.flat_map_iter(elements_of).collect()
}
