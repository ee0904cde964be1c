//! Snapping geometry to the grid of one level of one tile, and clipping it to the tile and to the
//! map's boundary.

use crate::garmin::vector::{self, Code, Element, UNIT_BITS};
use crate::geometry::Xy;
use crate::geometry::boundary::{Boundary, Side};
use crate::geometry::clip::crop_rings;
use crate::geometry::crop::crop_line;
use crate::geometry::grid::Point;
use crate::geometry::ring::{Ring, envelope, intersect, line_within, make_valid};
use crate::nds::{Position, Rect, UNITS_PER_DEGREE};

/// The grid of one level of one tile. All points are in steps of that grid, counted from longitude
/// 0 and the equator.
pub(super) struct Sheet<'a> {
    /// The resolution: 360° are 2 to this power steps.
    pub bits: u8,
    pub rect: Rect,
    /// The corners of `rect`, rounded outward but never onto 180°E.
    low: Point,
    high: Point,
    /// The map's boundary, or `None` if there is none or the whole sheet lies inside it.
    outline: Option<Outline<'a>>,
}

struct Outline<'a> {
    boundary: &'a Boundary,
    /// The boundary's rings, cropped to the sheet.
    rings: Vec<Ring>,
}

impl<'a> Sheet<'a> {
    pub fn new(rect: Rect, bits: u8, boundary: Option<&'a Boundary>) -> Self {
        let shift = u32::BITS - u32::from(bits);
        let round_down = |units: i64| (units >> shift) as i32;
        let round_up = |units: i64| -round_down(-units);

        let last_before_180 = round_down(Rect::WORLD.east - 1);

        let mut sheet = Self {
            bits,
            rect,
            low: Point::new(round_down(rect.west), round_down(rect.south)),
            high: Point::new(
                round_up(rect.east).min(last_before_180),
                round_up(rect.north),
            ),
            outline: None,
        };
        if let Some(boundary) = boundary.filter(|boundary| boundary.side_of(rect) != Side::Inside) {
            let rings = boundary.rings();
            let rings = rings.map(|ring| ring.map(|[x, y]| sheet.snap(x, y)).collect());
            let rings = crop_rings(rings.collect(), sheet.low, sheet.high);
            sheet.outline = Some(Outline { boundary, rings });
        }
        sheet
    }

    /// A step is 2 to this power NDS units.
    pub const fn shift(&self) -> u32 {
        u32::BITS - self.bits as u32
    }

    /// How far a line may stray when it is simplified, in steps.
    pub const fn tolerance(&self) -> f64 {
        if self.bits == UNIT_BITS { 0.4 } else { 1.0 }
    }

    /// The nearest step to a place in NDS units.
    pub fn snap(&self, x: i64, y: i64) -> Point {
        let half_step = 1 << (self.shift() - 1);
        let nearest = |units: i64| ((units + half_step) >> self.shift()) as i32;
        Point::new(nearest(x), nearest(y))
    }

    /// The same, but never off the sheet.
    pub fn nearest(&self, x: i64, y: i64) -> Point {
        self.snap(x, y).north_east(self.low).south_west(self.high)
    }

    pub fn snap_position(&self, position: Position) -> Point {
        let units = |degrees: f64| (degrees * UNITS_PER_DEGREE) as i64;
        self.snap(units(position.lon), units(position.lat))
    }

    /// The ring around the whole sheet.
    pub fn border(&self) -> Ring {
        let Self { low, high, .. } = *self;
        vec![
            low,
            Point::new(high.x, low.y),
            high,
            Point::new(low.x, high.y),
        ]
    }

    /// The step for a point in NDS units, if the map shows it. Of two sheets that share an edge,
    /// only one does. That is decided before rounding, which could push it off the whole map.
    pub fn place(&self, x: i64, y: i64) -> Option<Point> {
        let Rect {
            west,
            south,
            east,
            north,
        } = self.rect;
        let point = self.nearest(x, y);

        let is_on_sheet = (west..east).contains(&x) && (south..north).contains(&y);
        (is_on_sheet && self.side_of(point, point) != Side::Outside).then_some(point)
    }

    /// How far it is from one step to the next, northward.
    pub fn step_m(&self) -> f64 {
        const EQUATOR_M: f64 = 40_075_000.0;

        EQUATOR_M / f64::from(1_u32 << self.bits)
    }

    /// The stretches of a line that the map shows.
    pub fn crop_line(&self, line: Vec<Point>) -> Vec<Vec<Point>> {
        let mut shown = Vec::new();
        for stretch in self.crop_line_to_border(line) {
            let Some((low, high)) = envelope(&stretch) else {
                continue;
            };
            match self.side_of(low, high) {
                Side::Inside => shown.push(stretch),
                Side::Outside => {}
                Side::Across => shown.extend(line_within(&stretch, &self.outline_near(low, high))),
            }
        }
        shown
    }

    fn crop_line_to_border(&self, line: Vec<Point>) -> Vec<Vec<Point>> {
        if line.iter().all(|&point| self.holds(point)) {
            return vec![line];
        }

        let line: Vec<Xy> = line.into_iter().map(Point::to_xy).collect();
        let stretches = crop_line(&line, self.low.to_xy(), self.high.to_xy()).into_iter();
        stretches
            .map(|stretch| stretch.into_iter().map(Point::nearest).collect())
            .collect()
    }

    /// Valid rings around the part of an area that the map shows.
    pub fn crop_area(&self, mut rings: Vec<Ring>) -> Vec<Ring> {
        if !rings.iter().flatten().all(|&point| self.holds(point)) {
            rings = crop_rings(rings, self.low, self.high);
        }
        let rings = make_valid(rings);

        let Some((low, high)) = envelope(rings.iter().flatten()) else {
            return rings;
        };
        match self.side_of(low, high) {
            Side::Inside => rings,
            Side::Outside => Vec::new(),
            Side::Across => intersect(&rings, &self.outline_near(low, high)),
        }
    }

    fn holds(&self, point: Point) -> bool {
        (self.low.x..=self.high.x).contains(&point.x)
            && (self.low.y..=self.high.y).contains(&point.y)
    }

    /// Where a box lies, in relation to the map's boundary.
    fn side_of(&self, low: Point, high: Point) -> Side {
        let Some(outline) = &self.outline else {
            return Side::Inside;
        };
        let edges = [low.x, low.y, high.x, high.y].map(|steps| i64::from(steps) << self.shift());
        outline.boundary.side_of(Rect::from_edges(edges))
    }

    /// The boundary's rings, cropped to just around a box, so that intersecting with them is cheap.
    fn outline_near(&self, low: Point, high: Point) -> Vec<Ring> {
        let rings = self
            .outline
            .iter()
            .flat_map(|outline| &outline.rings)
            .cloned();
        let low = Point::new(low.x - 1, low.y - 1);
        let high = Point::new(high.x + 1, high.y + 1);
        crop_rings(rings.collect(), low, high)
    }
}

/// Makes an element from points, which must keep the [`limits`](vector::limits) of one.
pub(super) fn element(shape: vector::Shape, code: Code, label: &str, points: &[Point]) -> Element {
    let vertices: Vec<[i32; 2]> = points.iter().map(|point| [point.x, point.y]).collect();
    Element::new(shape, code, label, &vertices)
}
