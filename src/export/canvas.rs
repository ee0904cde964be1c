//! Rasterising lines, areas and text into a PNG. Text is not shaped, so it has no kerning and runs
//! only from left to right.
//!
//! Everything becomes an outline, which the [`Rasteriser`] fills. `tiny-skia` finds those of lines.
//! Those of text are the embedded font's glyphs, set side by side or each at a place of its own.

use std::io::Write;
use std::ops::Range;

use ab_glyph::{Font, FontRef, GlyphId, OutlineCurve, Point};
use tiny_skia::{
    BYTES_PER_PIXEL, Color, LineCap, LineJoin, Path, PathBuilder, Pixmap, Stroke, StrokeDash,
};

use super::rasteriser::Rasteriser;
use crate::cancel::CancelToken;
use crate::error::{Error, Result};

/// Red, green, blue and alpha, as `0xRRGGBBAA`.
pub(super) type Colour = u32;

pub(super) const WHITE: Colour = 0xFFFF_FFFF;

const PNG_CHUNK_BYTES: usize = 1 << 16;

/// A line of fewer pixels across has straight corners. Those sharper than about 110° are bevelled.
const THIN_LINE: f32 = 3.0;
const MITER_LIMIT: f32 = 1.2;

/// The halo around text, which keeps it legible on any background.
const HALO: Pen = Pen::solid(0xFFFF_FFD0, 3.0);

/// The font units to the em in DejaVu Sans.
const UNITS_PER_EM: f32 = 2048.0;
/// What a font gives for a letter that it lacks.
const MISSING_GLYPH: GlyphId = GlyphId(0);
/// Hebrew, Arabic and the scripts next to them in Unicode.
const RIGHT_TO_LEFT: Range<char> = '\u{590}'..'\u{900}';

/// A place in the picture, from its top left corner.
#[derive(Clone, Copy)]
pub(super) struct Pixel {
    pub x: f32,
    pub y: f32,
}

impl Pixel {
    pub const fn new(x: f32, y: f32) -> Self {
        Self { x, y }
    }

    pub fn distance_to(self, other: Self) -> f32 {
        (other.x - self.x).hypot(other.y - self.y)
    }

    /// The place that lies so far ahead and to the right, for one who faces along an angle.
    pub fn moved(self, angle: f32, ahead: f32, right: f32) -> Self {
        let (sin, cos) = angle.sin_cos();
        Self::new(
            self.x + ahead * cos - right * sin,
            self.y + ahead * sin + right * cos,
        )
    }
}

/// How a line is drawn. Lengths are in pixels.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub colour: Colour,
    pub width: f32,
    /// The length of each dash and of each gap, unless the line is solid.
    pub dash: Option<[f32; 2]>,
    /// Whether the line has butt caps, and not round ones.
    pub is_blunt: bool,
}

impl Pen {
    pub const fn solid(colour: Colour, width: f32) -> Self {
        Self {
            colour,
            width,
            dash: None,
            is_blunt: false,
        }
    }
}

/// How text is written.
#[derive(Clone, Copy)]
pub(super) struct TextStyle {
    /// Pixels to the em.
    pub size: f32,
    pub colour: Colour,
    /// How far a letter leans to the right, for its height.
    slant: f32,
}

impl TextStyle {
    pub const fn upright(size: f32, colour: Colour) -> Self {
        Self {
            size,
            colour,
            slant: 0.0,
        }
    }

    pub const fn italic(size: f32, colour: Colour) -> Self {
        Self {
            slant: 0.2,
            ..Self::upright(size, colour)
        }
    }
}

/// Where a letter stands.
#[derive(Clone, Copy)]
pub(super) struct Letter {
    /// The left end of its baseline.
    pub origin: Pixel,
    /// The direction of the baseline, in radians clockwise from the right.
    pub angle: f32,
}

/// A picture being drawn. An empty path is `None`, as in `tiny-skia`, and draws nothing.
pub(super) struct Canvas {
    pub pixmap: Pixmap,
    font: FontRef<'static>,
    rasteriser: Rasteriser,
    /// How many pixels of the pixmap go to each one that is drawn in.
    scale: f32,
    /// Once it has ended, nothing more is drawn, and [`Canvas::to_png`] fails.
    pub cancel: CancelToken,
}

impl Canvas {
    /// `background` must be opaque.
    pub fn new(width: u32, height: u32, background: Colour, cancel: CancelToken) -> Result<Self> {
        let mut pixmap = Pixmap::new(width, height)
            .ok_or_else(|| Error::invalid("a picture needs at least one pixel"))?;
        pixmap.fill(skia_colour(background));

        Ok(Self {
            rasteriser: Rasteriser::new(&pixmap),
            pixmap,
            font: font()?,
            scale: 1.0,
            cancel,
        })
    }

    /// Draws everything so many times as large from now on, for a dense screen.
    pub fn magnify(&mut self, factor: u32) {
        self.scale = factor as f32;
    }

    pub fn fill(&mut self, path: Option<&Path>, colour: Colour) {
        let Some(path) = path.filter(|_| !self.cancel.is_cancelled()) else {
            return;
        };

        self.rasteriser
            .fill(&mut self.pixmap, path, self.scale, colour.to_be_bytes());
    }

    pub fn fill_circle(&mut self, centre: Pixel, radius: f32, colour: Colour) {
        let circle = PathBuilder::from_circle(centre.x, centre.y, radius);
        self.fill(circle.as_ref(), colour);
    }

    pub fn stroke(&mut self, path: Option<&Path>, pen: Pen) {
        let Some(path) = path.filter(|_| !self.cancel.is_cancelled()) else {
            return;
        };

        let dash = pen
            .dash
            .and_then(|lengths| StrokeDash::new(lengths.to_vec(), 0.0));
        // Nobody sees the corners of a thin line, and rounding them would double the work.
        let (line_cap, line_join) = if pen.width < THIN_LINE {
            (LineCap::Square, LineJoin::Miter)
        } else {
            (LineCap::Round, LineJoin::Round)
        };
        // Caps would close the gaps between dashes.
        let is_blunt = dash.is_some() || pen.is_blunt;
        let stroke = Stroke {
            width: pen.width,
            line_cap: if is_blunt { LineCap::Butt } else { line_cap },
            line_join,
            miter_limit: MITER_LIMIT,
            dash: None,
        };

        let outline = match dash {
            Some(dash) => path
                .dash(&dash, self.scale)
                .and_then(|dashes| dashes.stroke(&stroke, self.scale)),
            None => path.stroke(&stroke, self.scale),
        };
        self.fill(outline.as_ref(), pen.colour);
    }

    /// Draws a line through some pixels.
    pub fn line(&mut self, pixels: impl IntoIterator<Item = Pixel>, pen: Pen) {
        self.stroke(path_through(pixels).as_ref(), pen);
    }

    /// The width of each letter.
    pub fn advances(&self, text: &str, style: TextStyle) -> Vec<f32> {
        let scale = self.pixels_per_font_unit(style);
        let glyphs = text.chars().map(|letter| self.font.glyph_id(letter));
        glyphs
            .map(|glyph| self.font.h_advance_unscaled(glyph) * scale)
            .collect()
    }

    pub fn text_width(&self, text: &str, style: TextStyle) -> f32 {
        self.advances(text, style).iter().sum()
    }

    /// Writes text with a white halo, from the left end of its baseline.
    pub fn text(&mut self, text: &str, start: Pixel, style: TextStyle) {
        self.turned_text(text, &self.in_a_row(text, start, style), style);
    }

    /// Writes text without a halo, from the left end of its baseline.
    pub fn bare_text(&mut self, text: &str, start: Pixel, style: TextStyle) {
        let path = self.outlines(text, &self.in_a_row(text, start, style), style);
        self.fill(path.as_ref(), style.colour);
    }

    /// Writes text with a white halo, each letter at its own place.
    pub fn turned_text(&mut self, text: &str, letters: &[Letter], style: TextStyle) {
        let path = self.outlines(text, letters, style);
        self.stroke(path.as_ref(), HALO);
        self.fill(path.as_ref(), style.colour);
    }

    /// Places the letters of a text side by side on a level baseline.
    fn in_a_row(&self, text: &str, mut origin: Pixel, style: TextStyle) -> Vec<Letter> {
        let mut letters = Vec::new();
        for advance in self.advances(text, style) {
            letters.push(Letter { origin, angle: 0.0 });
            origin.x += advance;
        }
        letters
    }

    /// The outlines of a text's glyphs as one path, each at the place of its letter.
    fn outlines(&self, text: &str, letters: &[Letter], style: TextStyle) -> Option<Path> {
        let scale = self.pixels_per_font_unit(style);

        let mut path = PathBuilder::new();
        for (character, Letter { origin, angle }) in text.chars().zip(letters) {
            // A font's y runs up, and a picture's down.
            let place = |point: Point| {
                let ahead = point.x + style.slant * point.y;
                origin.moved(*angle, ahead * scale, -point.y * scale)
            };
            if let Some(outline) = self.font.outline(self.font.glyph_id(character)) {
                trace_glyph(&mut path, &outline.curves, place);
            }
        }
        path.finish()
    }

    fn pixels_per_font_unit(&self, style: TextStyle) -> f32 {
        style.size / self.font.units_per_em().unwrap_or(UNITS_PER_EM)
    }

    /// The bytes of a PNG file. A large one takes seconds, so it is encoded row by row, and can be
    /// cancelled in between.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.pixmap.width(), self.pixmap.height());
        encoder.set_color(png::ColorType::Rgba);

        let mut writer = encoder.write_header().map_err(unencodable)?;
        let mut rows = writer
            .stream_writer_with_size(PNG_CHUNK_BYTES)
            .map_err(unencodable)?;

        // The pixels are premultiplied by their alpha, which changes no opaque colour.
        let row_bytes = BYTES_PER_PIXEL * self.pixmap.width() as usize;
        for row in self.pixmap.data().chunks(row_bytes) {
            self.cancel.check()?;
            rows.write_all(row).map_err(unencodable)?;
        }

        rows.finish().map_err(unencodable)?;
        writer.finish().map_err(unencodable)?;
        Ok(file)
    }

    /// A square of the pixmap as a PNG, from its top left corner.
    pub fn square_to_png(&self, [left, top]: [u32; 2], side: u32) -> Result<Vec<u8>> {
        self.cancel.check()?;

        let rows = self.pixmap.pixels().chunks(self.pixmap.width() as usize);
        let mut rgb = Vec::with_capacity(3 * (side * side) as usize);
        for row in rows.skip(top as usize).take(side as usize) {
            let pixels = &row[left as usize..][..side as usize];
            rgb.extend(
                pixels
                    .iter()
                    .flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue()]),
            );
        }
        tile_png(&rgb, side)
    }
}

/// A square PNG from rows of red, green and blue. Someone is waiting for it, so it is packed quickly.
pub(super) fn tile_png(rgb: &[u8], side: u32) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, side, side);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);

    let mut writer = encoder.write_header().map_err(unencodable)?;
    writer.write_image_data(rgb).map_err(unencodable)?;
    writer.finish().map_err(unencodable)?;
    Ok(file)
}

pub(super) fn font() -> Result<FontRef<'static>> {
    FontRef::try_from_slice(dejavu::sans::regular())
        .map_err(|cause| Error::invalid(cause.to_string()))
}

/// Tells whether a canvas can write a letter: the font has it, and it runs from left to right.
pub(super) fn writable_letters() -> Result<impl Fn(char) -> bool + Send + Sync> {
    let font = font()?;
    Ok(move |letter: char| {
        font.glyph_id(letter) != MISSING_GLYPH && !RIGHT_TO_LEFT.contains(&letter)
    })
}

fn unencodable(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the PNG cannot be made: {cause}"))
}

fn skia_colour(colour: Colour) -> Color {
    let [red, green, blue, alpha] = colour.to_be_bytes();
    Color::from_rgba8(red, green, blue, alpha)
}

/// Adds a line through some pixels to a path.
pub(super) fn trace(path: &mut PathBuilder, pixels: impl IntoIterator<Item = Pixel>) {
    let mut pixels = pixels.into_iter();
    let Some(first) = pixels.next() else { return };

    path.move_to(first.x, first.y);
    for pixel in pixels {
        path.line_to(pixel.x, pixel.y);
    }
}

/// A path of one line, unless there are too few pixels for that.
pub(super) fn path_through(pixels: impl IntoIterator<Item = Pixel>) -> Option<Path> {
    let mut path = PathBuilder::new();
    trace(&mut path, pixels);
    path.finish()
}

/// Adds the outline of a glyph to a path. `place` leads from the font's units to pixels.
fn trace_glyph(path: &mut PathBuilder, curves: &[OutlineCurve], place: impl Fn(Point) -> Pixel) {
    let mut previous_end = None;
    for curve in curves.iter().map(Cubic::from) {
        let starts_a_contour = previous_end != Some(curve.start);
        if starts_a_contour {
            let start = place(curve.start);
            path.move_to(start.x, start.y);
        }

        let first = place(curve.first_control);
        let second = place(curve.second_control);
        let end = place(curve.end);
        path.cubic_to(first.x, first.y, second.x, second.y, end.x, end.y);
        previous_end = Some(curve.end);
    }
}

/// A cubic Bézier curve, which can stand for any piece of an outline.
struct Cubic {
    start: Point,
    first_control: Point,
    second_control: Point,
    end: Point,
}

impl From<&OutlineCurve> for Cubic {
    fn from(curve: &OutlineCurve) -> Self {
        match *curve {
            OutlineCurve::Line(start, end) => Self {
                start,
                first_control: start,
                second_control: end,
                end,
            },
            OutlineCurve::Quad(start, control, end) => Self {
                start,
                first_control: two_thirds_of_the_way(start, control),
                second_control: two_thirds_of_the_way(end, control),
                end,
            },
            OutlineCurve::Cubic(start, first_control, second_control, end) => Self {
                start,
                first_control,
                second_control,
                end,
            },
        }
    }
}

fn two_thirds_of_the_way(from: Point, to: Point) -> Point {
    Point {
        x: (from.x + 2.0 * to.x) / 3.0,
        y: (from.y + 2.0 * to.y) / 3.0,
    }
}
