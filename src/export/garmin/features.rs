//! Turning display features into the elements of a [`Sheet`]: styling, clipping and
//! generalising them.
//!
//! Each tile of the display level that suits the sheet is read on its own, in parallel. Its points
//! and areas become elements at once. Lines that look alike are first joined across the tiles, so
//! that a street is one line with one label. On a routable map, the lines of roads are set aside
//! for [`roads`](super::roads) instead.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::areas::add_area;
use super::gazetteer::Gazetteer;
use super::job::Job;
use super::label;
use super::lines::{add_line, join};
use super::points::{address_of, point_element};
use super::roads::{DisplayLine, Look};
use super::sheet::Sheet;
use super::style::{List, Role, Symbol};
use super::styler::Styler;
use crate::blocks::Tags;
use crate::blocks::display::{Cover, Piece, Shape};
use crate::error::Result;
use crate::export::water::{Shores, WaterMask};
use crate::garmin::routing::is_reserved;
use crate::garmin::vector::{Code, Element, UNIT_BITS};
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, double_area, unite};
use crate::geometry::simplify::{simplify, simplify_ring};
use crate::nds::{Level, TileId};
use crate::store::BuildingBlock;

/// On all levels but the finest, a ring of fewer square steps than this is dropped as a speck.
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

struct Line {
    code: Code,
    label: String,
    points: Vec<Point>,
}

struct Area {
    code: Code,
    role: Option<Role>,
    label: String,
    rings: Vec<Ring>,
}

/// What one display tile adds to a sheet: finished elements, and lines and areas that are not yet
/// elements.
#[derive(Default)]
struct TileFeatures {
    elements: Vec<Element>,
    lines: Vec<Line>,
    areas: Vec<Area>,
    roads: Vec<DisplayLine>,
}

/// The display features on a sheet.
#[derive(Default)]
pub(super) struct Features {
    pub elements: Vec<Element>,
    /// The lines that have been set aside, if the sheet is of the finest level.
    pub roads: Vec<DisplayLine>,
}

pub(super) fn features_on(
    job: &Job<'_>,
    sheet: &Sheet<'_>,
    gazetteer: &Gazetteer,
) -> Result<Features> {
    if job.options.overlay || !job.database.has(BuildingBlock::Display) {
        return Ok(Features::default());
    }
    let level = display_level(sheet.bits);
    let cover = job.database.display_cover(level, sheet.rect.owned())?;
    let (stored, open_sea): (Vec<Cover>, Vec<Cover>) = cover
        .into_iter()
        .partition(|part| matches!(part, Cover::Stored(_)));

    let by_tile: Vec<TileFeatures> = stored
        .par_iter()
        .map(|part| read_stored(job, sheet, gazetteer, part))
        .collect::<Result<_>>()?;

    let mut elements = open_sea_elements(job, sheet, &open_sea)?;
    let mut lines = Vec::new();
    let mut roads = Vec::new();
    for features in by_tile {
        elements.extend(features.elements);
        lines.extend(features.lines);
        roads.extend(features.roads);
    }
    elements.extend(line_elements(sheet, lines));
    Ok(Features { elements, roads })
}

/// The water on a sheet, also if that is of an overlay, which does not show it.
pub(super) fn shores_on(job: &Job<'_>, sheet: &Sheet<'_>) -> Result<Shores> {
    if !job.database.has(BuildingBlock::Display) {
        return Ok(Shores::default());
    }

    let rings_in = |part: &Cover| {
        let mut rings = Vec::new();
        job.database.for_each_piece(part, |tile, piece| {
            if piece.shape == Shape::Area
                && job.styler.is_water(piece.class, Tags(&piece.attributes))
            {
                rings.extend(on_sheet(sheet, tile, &piece).map(|ring| (ring, piece.is_sea())));
            }
        })?;
        Ok(rings)
    };
    let cover = job
        .database
        .display_cover(display_level(sheet.bits), sheet.rect.owned())?;
    let rings: Vec<Vec<(Ring, bool)>> = cover.par_iter().map(rings_in).collect::<Result<_>>()?;
    Ok(Shores::new(rings.concat(), sheet.step_m()))
}

fn read_stored(
    job: &Job<'_>,
    sheet: &Sheet<'_>,
    gazetteer: &Gazetteer,
    part: &Cover,
) -> Result<TileFeatures> {
    let mut features = TileFeatures::default();
    job.database.for_each_piece(part, |tile, piece| {
        if may_be_unstyled_road(job, &piece) {
            return features.set_aside_unstyled(sheet, &piece);
        }
        let Some(symbol) = symbol_of(&job.styler, &piece, sheet) else {
            return;
        };
        let drawn = Drawn {
            tile,
            piece: &piece,
            symbol,
        };
        match piece.shape {
            Shape::Points => features.add_points(job, sheet, gazetteer, drawn),
            Shape::Lines => features.add_lines(job, sheet, drawn),
            Shape::Area => features.add_area(job, sheet, drawn),
        }
    })?;

    features.turn_areas_into_elements();
    Ok(features)
}

/// The sea of the tiles that are not stored, in as few polygons as it takes.
fn open_sea_elements(job: &Job<'_>, sheet: &Sheet<'_>, cover: &[Cover]) -> Result<Vec<Element>> {
    let mut squares: BTreeMap<Code, Vec<Ring>> = BTreeMap::new();
    for part in cover {
        job.database.for_each_piece(part, |tile, piece| {
            if let Some(symbol) = symbol_of(&job.styler, &piece, sheet) {
                let rings = on_sheet(sheet, tile, &piece);
                squares.entry(symbol.code).or_default().extend(rings);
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
fn symbol_of<'a>(styler: &'a Styler, piece: &Piece<'_>, sheet: &Sheet<'_>) -> Option<&'a Symbol> {
    let list = match piece.shape {
        Shape::Points => List::Point,
        Shape::Lines => List::Line,
        Shape::Area => List::Area,
    };
    let symbol = styler.symbol(list, piece.class, Tags(&piece.attributes))?;
    (symbol.bits <= sheet.bits).then_some(symbol)
}

/// A routable map has every road, also those that the style has no rule for.
fn may_be_unstyled_road(job: &Job<'_>, piece: &Piece<'_>) -> bool {
    job.options.routable
        && piece.shape == Shape::Lines
        && !(job.styler).has_rule(List::Line, piece.class, Tags(&piece.attributes))
}

/// A piece of a display tile, and how it is drawn.
#[derive(Clone, Copy)]
struct Drawn<'a> {
    tile: TileId,
    piece: &'a Piece<'a>,
    symbol: &'a Symbol,
}

impl TileFeatures {
    fn add_points(
        &mut self,
        job: &Job<'_>,
        sheet: &Sheet<'_>,
        gazetteer: &Gazetteer,
        drawn: Drawn<'_>,
    ) {
        let Drawn {
            tile,
            piece,
            symbol,
        } = drawn;
        let label = label::of_piece(piece, symbol, &job.naming);

        for [x, y] in piece.parts.iter().flatten().map(to_units(tile)) {
            if let Some(point) = sheet.place(x, y) {
                let address = address_of(gazetteer, symbol, piece.source, [x, y]);
                self.elements
                    .push(point_element(symbol, &label, point, address));
            }
        }
    }

    fn add_lines(&mut self, job: &Job<'_>, sheet: &Sheet<'_>, drawn: Drawn<'_>) {
        let Drawn {
            tile,
            piece,
            symbol,
        } = drawn;
        let mark = (job.styler).symbol_if_any(List::Mark, piece.class, Tags(&piece.attributes));
        let mark = mark.filter(|mark| mark.bits <= sheet.bits);
        let is_road = job.is_routable_at(sheet.bits) && is_reserved(symbol.code);

        for points in on_sheet(sheet, tile, piece).flat_map(|line| sheet.crop_line(line)) {
            self.lines.extend(mark.map(|mark| Line {
                code: mark.code,
                label: String::new(),
                points: points.clone(),
            }));

            if !is_road {
                self.lines.push(Line {
                    code: symbol.code,
                    label: label::of_piece(piece, symbol, &job.naming),
                    points,
                });
            } else if sheet.bits == UNIT_BITS {
                self.roads.push(DisplayLine::Styled {
                    source: piece.source,
                    look: Look::of_piece(piece, symbol, job),
                    points,
                });
            }
        }
    }

    fn set_aside_unstyled(&mut self, sheet: &Sheet<'_>, piece: &Piece<'_>) {
        if sheet.bits == UNIT_BITS {
            self.roads.push(DisplayLine::Unstyled {
                source: piece.source,
                class: piece.class.to_owned(),
            });
        }
    }

    fn add_area(&mut self, job: &Job<'_>, sheet: &Sheet<'_>, drawn: Drawn<'_>) {
        let Drawn {
            tile,
            piece,
            symbol,
        } = drawn;
        let rings = on_sheet(sheet, tile, piece);
        let rings = rings.filter_map(|ring| generalise(sheet, tile.level(), &ring));

        self.areas.push(Area {
            code: symbol.code,
            role: symbol.role,
            label: label::of_piece(piece, symbol, &job.naming),
            rings: sheet.crop_area(rings.collect()),
        });
    }

    /// Turns the areas into elements, with the water cut out of the ground.
    fn turn_areas_into_elements(&mut self) {
        let areas = std::mem::take(&mut self.areas);

        let waters = LazyCell::new(|| {
            let waters = areas.iter().filter(|area| area.role == Some(Role::Water));
            WaterMask::united(&waters.map(|area| area.rings.as_slice()).collect::<Vec<_>>())
        });

        for Area {
            code,
            role,
            label,
            rings,
        } in &areas
        {
            let rings = match role {
                Some(Role::Ground) => &waters.cut_out_of(rings),
                Some(Role::Water) | None => rings,
            };
            add_area(&mut self.elements, *code, label, rings);
        }
    }
}

/// Turns the points of a display tile into NDS units.
fn to_units(tile: TileId) -> impl Fn(&Point) -> [i64; 2] + Copy {
    let grid = Grid::of(tile.level());
    let anchor = grid.anchor(tile);
    move |offset| {
        [anchor.x + offset.x, anchor.y + offset.y].map(|steps| i64::from(steps) << grid.shift)
    }
}

/// The parts of a piece, in the steps of a sheet.
fn on_sheet(
    sheet: &Sheet<'_>,
    tile: TileId,
    piece: &Piece<'_>,
) -> impl Iterator<Item = Vec<Point>> {
    let in_units = to_units(tile);
    let snap = move |offset: &Point| {
        let [x, y] = in_units(offset);
        sheet.snap(x, y)
    };

    piece.parts.iter().map(move |part| {
        let mut points: Vec<Point> = part.iter().map(snap).collect();
        points.dedup();
        points
    })
}

/// Simplifies a ring, or drops it if it is a speck. Vertices on the edge of its display tile stay,
/// so that it still meets the piece beyond.
fn generalise(sheet: &Sheet<'_>, level: Level, ring: &[Point]) -> Option<Ring> {
    let tile_steps = (level.tile_size() >> sheet.shift()) as i32;
    let is_on_edge = |point: &Point| point.x % tile_steps == 0 || point.y % tile_steps == 0;

    let is_speck = sheet.bits < UNIT_BITS
        && double_area(ring).abs() < 2 * LEAST_SQUARE_STEPS
        && !ring.iter().any(is_on_edge);
    (!is_speck).then(|| simplify_ring(ring, sheet.tolerance(), is_on_edge))
}

/// Merges the lines that have the same type and label, simplifies them, and makes their elements.
fn line_elements(sheet: &Sheet<'_>, mut lines: Vec<Line>) -> Vec<Element> {
    lines.par_sort_by(|a, b| (a.code, &a.label).cmp(&(b.code, &b.label)));
    let alike = lines.par_chunk_by_mut(|a, b| a.code == b.code && a.label == b.label);

    let elements_of = |alike: &mut [Line]| {
        let parts = alike
            .iter_mut()
            .map(|line| std::mem::take(&mut line.points));
        let joined = join(parts.collect());

        let mut elements = Vec::new();
        for line in joined {
            let line = simplify(&line, sheet.tolerance());
            add_line(&mut elements, alike[0].code, &alike[0].label, &line);
        }
        elements
    };
    alike.flat_map_iter(elements_of).collect()
}
