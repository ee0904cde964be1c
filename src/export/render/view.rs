//! The projection from positions to pixels. A picture is equirectangular, and true to scale only at
//! its middle latitude. A web tile is in Web Mercator.

use crate::export::canvas::Pixel;
use crate::export::web::{WebTile, latitude_at, northing};
use crate::geometry::grid::Point;
use crate::nds::{Position, Rect, WORLD, degrees, units};

/// A box with a side shorter than this many units, 9 m, counts as having no size.
const MIN_SIDE: i64 = 1000;
/// The margin around a box of no size, in units: 190 m.
const SURROUNDINGS: i64 = 20_000;
const METRES_PER_DEGREE_OF_LATITUDE: f64 = 111_200.0;

/// No line or symbol reaches further from its place, in pixels.
const REACH_PIXELS: f64 = 16.0;

/// Lines and areas are joined and clipped on an integer grid with this many steps to a pixel.
pub(super) const STEPS_PER_PIXEL: f32 = 8.0;

/// The box that a picture shows, and its size in pixels.
pub(super) struct View {
    pub rect: Rect,
    pub width: u32,
    pub height: u32,
    /// The degrees of longitude across a pixel.
    pub lon_per_pixel: f64,
    /// The degrees of latitude down a pixel. All web tiles of a zoom have those of one latitude, so
    /// that they get the same level and the same pens.
    pub lat_per_pixel: f64,
    /// How many pixels of the screen there are across one of the picture.
    pub density: u32,
    /// The northing of the top edge, if it is a web tile.
    mercator_top: Option<f64>,
}

impl View {
    /// A view whose longer side has `size` pixels.
    pub fn new(rect: Rect, size: u32) -> Self {
        // A box of no size, such as that around a single point, gets some surroundings.
        let rect = if rect.width().min(rect.height()) < MIN_SIDE {
            rect.grown(SURROUNDINGS)
        } else {
            rect
        };
        let lon_span = degrees(rect.width());
        let lat_span = degrees(rect.height());

        // Lengths on the ground, in degrees of latitude.
        let middle_lat = degrees(rect.south.midpoint(rect.north));
        let ground_width = lon_span * middle_lat.to_radians().cos();
        let longer_side = ground_width.max(lat_span);

        let pixels = |side: f64| ((f64::from(size) * side / longer_side).round() as u32).max(1);
        let width = pixels(ground_width);
        let height = pixels(lat_span);
        Self {
            rect,
            width,
            height,
            lon_per_pixel: lon_span / f64::from(width),
            lat_per_pixel: lat_span / f64::from(height),
            density: 1,
            mercator_top: None,
        }
    }

    /// The view of a web tile, with the scale that it would have at some latitude.
    pub fn of_tile(tile: WebTile, size: u32, density: u32, scale_lat: f64) -> Self {
        let lon_per_pixel = tile.degrees() / f64::from(size);
        Self {
            rect: tile.rect(0.0),
            width: size,
            height: size,
            lon_per_pixel,
            lat_per_pixel: lon_per_pixel * scale_lat.to_radians().cos(),
            density,
            mercator_top: Some(tile.top()),
        }
    }

    pub const fn is_tile(&self) -> bool {
        self.mercator_top.is_some()
    }

    /// The box of all that may show. A web tile must draw what reaches into it from its neighbours.
    pub fn reach(&self) -> Rect {
        match self.mercator_top {
            Some(_) if self.rect.width() < WORLD => {
                self.rect.grown(units(REACH_PIXELS * self.lon_per_pixel))
            }
            _ => self.rect,
        }
    }

    /// The latitude so many pixels from the top.
    pub fn lat_at(&self, y: f64) -> f64 {
        match self.mercator_top {
            Some(top) => latitude_at(top - y * self.lon_per_pixel),
            None => self.north() - y * self.lat_per_pixel,
        }
    }

    fn y_at(&self, lat: f64) -> f64 {
        match self.mercator_top {
            Some(top) => (top - northing(lat)) / self.lon_per_pixel,
            None => (self.north() - lat) / self.lat_per_pixel,
        }
    }

    /// The longitude of the left edge.
    pub fn west(&self) -> f64 {
        degrees(self.rect.west)
    }

    /// The latitude of the top edge.
    fn north(&self) -> f64 {
        degrees(self.rect.north)
    }

    pub fn metres_per_pixel(&self) -> f32 {
        (self.lat_per_pixel * METRES_PER_DEGREE_OF_LATITUDE) as f32
    }

    /// Projects positions near `rect`, which across 180° may lie a turn of the world from the
    /// picture.
    pub fn projection_near(&self, rect: Rect) -> impl Fn(&Position) -> Pixel {
        let whole_turns = degrees(rect.beside(self.rect).west - rect.west);
        let west = self.west() - whole_turns;

        move |position| Pixel {
            x: ((position.lon - west) / self.lon_per_pixel) as f32,
            y: self.y_at(position.lat) as f32,
        }
    }
}

/// The box of a picture that shows some points: with a margin, and not much longer than it is wide.
pub(super) fn frame<'a>(points: impl Iterator<Item = &'a Position>) -> Option<Rect> {
    const MARGIN_SHARE: f64 = 0.08;
    const LEAST_ASPECT: f64 = 0.6;

    let rect = points
        .map(|&point| Rect::at(point.into()))
        .reduce(Rect::union)?;
    let stretch = 1.0
        / degrees(rect.south.midpoint(rect.north))
            .to_radians()
            .cos()
            .max(0.01);

    // Lengths on the ground, in units of latitude.
    let sides = [rect.width() as f64 / stretch, rect.height() as f64];
    let longer = sides[0].max(sides[1]).max(SURROUNDINGS as f64);
    let [across, up] =
        sides.map(|side| (longer * LEAST_ASPECT - side).max(0.0) / 2.0 + longer * MARGIN_SHARE);

    let across = ((across * stretch) as i64).min((WORLD - rect.width()) / 2);
    Some(Rect {
        west: rect.west - across,
        east: rect.east + across,
        south: Rect::WORLD.south.max(rect.south - up as i64),
        north: Rect::WORLD.north.min(rect.north + up as i64),
    })
}

pub(super) fn to_steps(pixel: Pixel) -> Point {
    // This is far outside any picture, and leaves room for arithmetic.
    const LIMIT: f32 = (1 << 28) as f32;

    let steps = |pixels: f32| (pixels * STEPS_PER_PIXEL).round().clamp(-LIMIT, LIMIT) as i32;
    Point::new(steps(pixel.x), steps(pixel.y))
}

pub(super) fn to_pixel(point: Point) -> Pixel {
    Pixel::new(
        point.x as f32 / STEPS_PER_PIXEL,
        point.y as f32 / STEPS_PER_PIXEL,
    )
}
